//! Each job's estimate of its memory, against the budget's high-water mark.

use outcore::community::{Cover, Labelling};
use outcore::generate::{Generator, Lfr, Model};
use outcore::ingest::{IngestOptions, ingest_to_scratch};
use outcore::internal::high_water_mark;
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
/// An estimate may also hold room for writing the result, which these jobs do not do.
const WRITING_BYTES: f64 = (2 << 20) as f64;

fn context_with(memory: Option<u64>) -> Context {
    let mut settings = Settings::default();
    settings.threads = Some(2);
    settings.memory = memory;
    Context::new(settings).unwrap()
}

/// A job must run within the figure that its refusal names, and use a fair part of it.
#[track_caller]
fn check<T>(name: &str, max_excess: f64, job: impl Fn(&Context) -> Result<T>) {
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
    let allowed = max_excess * used as f64 + WRITING_BYTES;
    assert!(estimate as f64 <= allowed, "{name} asked for {estimate} bytes, and used {used}");
}

#[test]
#[ignore = "needs an optimised build"]
fn each_estimate_suffices_and_is_near_the_high_water_mark() {
    let unlimited = context_with(None);
    let mut model = Lfr::default();
    model.vertices = VERTICES;
    model.degree = 8.0;
    let mut edges = tempfile::NamedTempFile::new().unwrap();
    Generator::new(&Model::Lfr(model), &unlimited).unwrap().write_edges(&mut edges).unwrap();
    let ingest =
        |context: &Context| ingest_to_scratch(&[&edges], &IngestOptions::default(), context);
    let store = ingest(&unlimited).unwrap().store;
    let vertices = store.info().vertices;

    check("ingest", 1.5, ingest);
    check("pagerank", 1.5, |context| pagerank(&store, &PageRankOptions::default(), context));
    check("components", 1.5, |context| components(&store, context));
    check("leiden", 1.5, |context| leiden(&store, &LeidenOptions::default(), context));

    let mut options = RbrOptions::default();
    options.communities = GROUPS;
    options.sweeps = 2;
    check("rbr", 1.5, |context| rbr(&store, &options, context));

    let mut options = NiseOptions::default();
    options.seeds = Some(2);
    options.seeding = Seeding::Random;
    options.max_size = Some(1000);
    check("nise", 1.5, |context| nise(&store, &options, context));

    let query = Cover::new(vertices, [[0]], &unlimited).unwrap();
    check("local", 1.5, |context| local(&store, &query, &LocalOptions::default(), context));

    let mut options = NeoOptions::default();
    options.communities = Some(GROUPS);
    options.iterations = 1;
    check("neo", 1.5, |context| neo(&store, &options, context));

    let mut options = NmfOptions::default();
    options.communities = Some(GROUPS);
    options.epochs = 1;
    check("nmf", 1.5, |context| nmf(&store, &options, context));

    let mut options = CutOptions::default();
    options.rounds = Some(1);
    check("cut", 1.5, |context| cut(&store, &options, context));

    let labels = (0..vertices).map(|vertex| Some(vertex % GROUPS));
    let labelling = Labelling::new(labels, &unlimited).unwrap();
    check("score", 1.5, |context| score(&store, &labelling, &ScoreOptions::default(), context));
    let groups = (0..GROUPS).map(|group| (group..vertices).step_by(GROUPS as usize));
    let cover = Cover::new(vertices, groups, &unlimited).unwrap();
    check("score_cover", 1.5, |context| score_cover(&store, &cover, context));

    let mut random = fastrand::Rng::with_seed(1);
    let values: Vec<f64> = (0..4 * VERTICES).map(|_| random.f64()).collect();
    let table = Matrix::new(4, &values, &unlimited).unwrap();
    let mut options = KMeansOptions::default();
    options.clusters = GROUPS;
    options.restarts = Some(1);
    options.iterations = 2;
    check("kmeans", 1.5, |context| kmeans(&table, &options, context));

    let mut options = CoClusterOptions::default();
    options.clusters = [GROUPS, 2];
    options.restarts = 1;
    options.iterations = 2;
    check("cocluster", 1.5, |context| cocluster(&table, &options, context));
}
