//! The inner loops: parsing, an RBR sweep and residual pushes, on one planted graph.
#![allow(missing_docs)]

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use outcore::generate::{Generator, Lfr, Model};
use outcore::ingest::{IngestOptions, ingest_to_scratch};
use outcore::input::ReadOptions;
use outcore::internal::scan;
use outcore::partition::{RbrOptions, Rounding, rbr};
use outcore::rank::{PageRankOptions, Schedule, pagerank};
use outcore::{Context, Settings};

fn kernels(criterion: &mut Criterion) {
    let context = Context::new(Settings::default()).unwrap();
    let mut file = tempfile::NamedTempFile::new().unwrap();
    let mut model = Lfr::default();
    model.vertices = 100_000;
    let edges =
        Generator::new(&Model::Lfr(model), &context).unwrap().write_edges(&mut file).unwrap();
    let store =
        ingest_to_scratch(&[file.path()], &IngestOptions::default(), &context).unwrap().store;

    let mut group = criterion.benchmark_group("edges");
    group.sample_size(10).throughput(Throughput::Elements(edges));
    group.bench_function("parse", |run| {
        run.iter(|| scan(&[file.path()], &ReadOptions::default(), &context).unwrap())
    });

    // K-means adds no sweeps of its own, as the direct rounding would.
    let mut one_sweep = RbrOptions::default();
    one_sweep.communities = 8;
    one_sweep.sweeps = 1;
    one_sweep.rounding = Rounding::KMeans;
    group
        .bench_function("rbr sweep", |run| run.iter(|| rbr(&store, &one_sweep, &context).unwrap()));

    let mut push = PageRankOptions::default();
    push.schedule = Schedule::DdPush;
    push.tolerance = 0.1;
    let visits = pagerank(&store, &push, &context).unwrap().counters().edge_visits;
    group.throughput(Throughput::Elements(visits));
    group.bench_function("push", |run| run.iter(|| pagerank(&store, &push, &context).unwrap()));
    group.finish();
}

criterion_group!(benches, kernels);
criterion_main!(benches);
