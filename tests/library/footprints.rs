//! Each job's estimate of its memory, against the budget's high-water mark.

use std::io;

use outcore::community::{Cover, Labelling};
use outcore::generate::{Generator, Lfr, Model};
use outcore::ingest::{IngestOptions, ingest_to_scratch};
use outcore::internal::high_water_mark;
use outcore::output::{GraphFormat, write_graph};
use outcore::overlap::{
    CoClusterOptions, CutOptions, KMeansOptions, LocalOptions, NeoOptions, NiseOptions, NmfOptions,
    Seeding, cocluster, cut, kmeans, local, neo, nise, nmf,
};
use outcore::partition::{LeidenOptions, RbrOptions, components, leiden, rbr};
use outcore::rank::{PageRankOptions, pagerank};
use outcore::score::{ScoreOptions, score, score_cover};
use outcore::table::Matrix;
use outcore::{Context, Error, Result, Settings};

/// Enough that state for each vertex outweighs the fixed costs.
const VERTICES: u32 = 200_000;
const GROUPS: u32 = 8;
/// An estimate holds for any graph of this size, so it may exceed what this one takes.
const MAX_EXCESS: f64 = 1.5;
/// An estimate may also hold room for writing the result, which most of these jobs do not do.
const WRITING_BYTES: f64 = (2 << 20) as f64;

fn context_with(memory: Option<u64>) -> Context {
    let mut settings = Settings::default();
    settings.threads = Some(2);
    settings.memory = memory;
    Context::new(settings).unwrap()
}

/// A job must run within the figure that its refusal names, and use a fair part of it.
#[track_caller]
fn check<T>(name: &str, job: impl Fn(&Context) -> Result<T>) {
    let estimate = match job(&context_with(Some(1))) {
        Err(Error::Memory { needed, .. }) => needed,
        Err(other) => panic!("{name}: {other}"),
        Ok(_) => panic!("{name} ran without a budget"),
    };
    // The message rounds the figure up likewise.
    let budget = estimate.next_multiple_of(1 << 20);
    let context = context_with(Some(budget));
    if let Err(error) = job(&context) {
        panic!("{name} was refused a second time: {error}");
    }
    let used = high_water_mark(&context);
    println!("{name}: {estimate} bytes estimated, {used} used");
    assert!(used <= budget, "{name} used {used} bytes of {budget}");
    let allowed = MAX_EXCESS * used as f64 + WRITING_BYTES;
    assert!(estimate as f64 <= allowed, "{name} asked for {estimate} bytes, and used {used}");
}

#[test]
#[cfg_attr(debug_assertions, ignore = "needs an optimised build")]
fn each_estimate_suffices_and_is_near_the_high_water_mark() {
    let unlimited = context_with(None);
    let mut model = Lfr::default();
    model.vertices = VERTICES;
    model.degree = 8.0;
    let model = Model::Lfr(model);
    let mut edges = tempfile::NamedTempFile::new().unwrap();
    Generator::new(&model, &unlimited).unwrap().write_edges(&mut edges).unwrap();
    let ingest =
        |context: &Context| ingest_to_scratch(&[&edges], &IngestOptions::default(), context);
    let store = ingest(&unlimited).unwrap().store;
    let vertices = store.info().vertices;

    check("ingest", ingest);
    check("generate", |context| Generator::new(&model, context)?.write_edges(&mut io::sink()));
    check("verify", |context| store.verify(context));
    check("export", |context| write_graph(&store, GraphFormat::EdgeList, &mut io::sink(), context));
    check("pagerank", |context| pagerank(&store, &PageRankOptions::default(), context));
    check("components", |context| components(&store, context));
    check("leiden", |context| leiden(&store, &LeidenOptions::default(), context));

    let mut options = RbrOptions::default();
    options.communities = GROUPS;
    options.sweeps = 2;
    check("rbr", |context| rbr(&store, &options, context));

    let mut options = NiseOptions::default();
    options.seeds = Some(2);
    options.seeding = Seeding::Random;
    options.max_size = Some(1000);
    check("nise", |context| nise(&store, &options, context));

    let query = Cover::new(vertices, [[0]], &unlimited).unwrap();
    check("local", |context| local(&store, &query, &LocalOptions::default(), context));

    let mut options = NeoOptions::default();
    options.communities = Some(GROUPS);
    options.iterations = 1;
    check("neo", |context| neo(&store, &options, context));

    let mut options = NmfOptions::default();
    options.communities = Some(GROUPS);
    options.epochs = 1;
    check("nmf", |context| nmf(&store, &options, context));

    let mut options = CutOptions::default();
    options.rounds = Some(1);
    check("cut", |context| cut(&store, &options, context));

    let labels = (0..vertices).map(|vertex| Some(vertex % GROUPS));
    let labelling = Labelling::new(labels, &unlimited).unwrap();
    check("score", |context| score(&store, &labelling, &ScoreOptions::default(), context));
    let groups = (0..GROUPS).map(|group| (group..vertices).step_by(GROUPS as usize));
    let cover = Cover::new(vertices, groups, &unlimited).unwrap();
    check("score_cover", |context| score_cover(&store, &cover, context));

    let mut random = fastrand::Rng::with_seed(1);
    let values: Vec<f64> = (0..4 * VERTICES).map(|_| random.f64()).collect();
    let table = Matrix::new(4, &values, &unlimited).unwrap();
    let mut options = KMeansOptions::default();
    options.clusters = GROUPS;
    options.restarts = Some(1);
    options.iterations = 2;
    check("kmeans", |context| kmeans(&table, &options, context));

    let mut options = CoClusterOptions::default();
    options.clusters = [GROUPS, 2];
    options.restarts = 1;
    options.iterations = 2;
    check("cocluster", |context| cocluster(&table, &options, context));
}
