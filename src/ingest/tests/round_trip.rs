//! A store holds exactly the graph that a map of the input's edges does.

use std::collections::BTreeMap;

use proptest::prelude::*;
use proptest::sample::select;

use super::*;
use crate::Duplicates;
use crate::graph::Sealed;
use crate::graph::adjacency::Direction;
use crate::graph::reader::{Reader, Reuse};
use crate::testing::{cases, contents, exported};

const ODD_IDS: [&str; 12] = [
    "7",
    "007",
    "4294967297",
    "9007199254740993",
    "18446744073709551615",
    "18446744073709551616",
    "1234567890123456789012345",
    "C#",
    "北京",
    "-7",
    "New York",
    "say \"hi\"",
];

type Edge = (String, String, f64);
type Arcs = BTreeMap<(String, String), f64>;

fn edges() -> impl Strategy<Value = Vec<Edge>> {
    // Sums of these weights are exact, so their order cannot matter.
    let edge = (0..24usize, 0..24usize, select(vec![0.0, 0.25, 1.0, 3.5, 16777217.0]));
    (0..4, prop::collection::vec(edge, 1..120)).prop_map(|(style, edges)| {
        let id = |index: usize| match style {
            0 => index.to_string(),
            1 => (index as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15).to_string(),
            2 => (4_000_000_000 + 3 * index).to_string(),
            _ => ODD_IDS.get(index).map_or(format!("v{index}"), |id| id.to_string()),
        };
        // Cubing the source makes the first vertex a hub.
        edges.into_iter().map(|(a, b, weight)| (id(a.pow(3) / 600), id(b), weight)).collect()
    })
}

fn options() -> impl Strategy<Value = IngestOptions> {
    let rules = vec![Duplicates::Sum, Duplicates::Min, Duplicates::Max, Duplicates::First];
    (any::<[bool; 4]>(), select(rules)).prop_map(
        |([directed, unweighted, drop_self_loops, compress], duplicates)| {
            let mut options =
                IngestOptions { duplicates, drop_self_loops, compress, ..IngestOptions::default() };
            (options.read.directed, options.read.unweighted) = (Some(directed), unweighted);
            options.read.header = Some(false);
            options
        },
    )
}

fn as_files(edges: &[Edge]) -> Vec<String> {
    let line = |(source, target, weight): &Edge| format!("{source}\t{target}\t{weight}\n");
    edges.chunks(9).map(|edges| edges.iter().map(line).collect()).collect()
}

fn expected(edges: &[Edge], options: &IngestOptions, direction: Direction) -> Arcs {
    let direction = if options.read.directed == Some(true) { direction } else { Direction::Both };
    let mut weights: BTreeMap<_, Vec<f64>> = BTreeMap::new();
    for (source, target, weight) in
        edges.iter().filter(|edge| !options.drop_self_loops || edge.0 != edge.1)
    {
        if direction != Direction::In || source == target {
            weights.entry((source.clone(), target.clone())).or_default().push(*weight);
        }
        if direction != Direction::Out && source != target {
            weights.entry((target.clone(), source.clone())).or_default().push(*weight);
        }
    }
    let merge = |weights: Vec<f64>| match options.duplicates {
        _ if options.read.unweighted => 1.0,
        Duplicates::Sum => weights.iter().sum(),
        Duplicates::Min => weights.into_iter().fold(f64::MAX, f64::min),
        Duplicates::Max => weights.into_iter().fold(0.0, f64::max),
        Duplicates::First => weights[0],
    };
    weights.into_iter().map(|(ends, weights)| (ends, merge(weights))).collect()
}

fn stored(store: &Store, direction: Direction, context: &Context) -> Arcs {
    let rows = store.adjacency(direction, context).unwrap();
    let reader = Reader::new(&*rows, Reuse::Once, context).unwrap();
    let ids: Vec<_> = (0..store.info().vertices).map(|vertex| store.id(vertex).unwrap()).collect();
    let (mut arcs, mut cursor) = (Arcs::new(), reader.cursor());
    for block in 0..reader.layout().block_count() {
        for (vertex, row) in cursor.enter(block).unwrap().rows() {
            assert_eq!(store.vertex(&ids[vertex as usize]).unwrap(), vertex);
            row.for_each(|neighbor, weight| {
                arcs.insert((ids[vertex as usize].clone(), ids[neighbor as usize].clone()), weight);
            });
        }
    }
    arcs
}

proptest! {
    #![proptest_config(cases(150))]

    #[test]
    fn every_direction_holds_the_input_and_survives_export(edges in edges(), options in options(), size in 2..40usize) {
        let (directory, context) = (tempfile::tempdir().unwrap(), Context::for_test(3, None));
        let ingest = |texts: &[String], name, options: &IngestOptions| {
            ingest_texts(texts, &directory.path().join(name), options, tiny_runs(size), &context).unwrap()
        };
        let store = ingest(&as_files(&edges), "first", &options);
        store.verify(&context).unwrap();
        for direction in [Direction::Out, Direction::In, Direction::Both] {
            prop_assert_eq!(stored(&store, direction, &context), expected(&edges, &options, direction));
        }
        if store.info().edges > 0 {
            let again = ingest(&[exported(&store).unwrap()], "second", &IngestOptions::default());
            prop_assert_eq!(again.info().directed, store.info().directed);
            prop_assert_eq!(stored(&again, Direction::Out, &context), stored(&store, Direction::Out, &context));
        }
    }

    #[test]
    fn the_bytes_depend_on_neither_threads_nor_runs(mut edges in edges(), options in options(), size in 2..40usize) {
        // Sums of thirds round, and so would show any change of order.
        edges.iter_mut().for_each(|edge| edge.2 /= 3.0);
        let (directory, files) = (tempfile::tempdir().unwrap(), as_files(&edges));
        let (whole, split) = (directory.path().join("whole"), directory.path().join("split"));
        ingest_texts(&[files.concat()], &whole, &options, tiny_shards(), &Context::for_test(1, None)).unwrap();
        ingest_texts(&files, &split, &options, tiny_runs(size), &Context::for_test(5, None)).unwrap();
        prop_assert_eq!(contents(&whole), contents(&split));
    }
}

#[cfg(target_os = "linux")]
#[test]
fn thousands_of_runs_share_one_descriptor_and_are_all_freed() {
    let directory = tempfile::tempdir().unwrap();
    let (place, most_open) =
        (directory.path().to_owned(), std::sync::Arc::new(parking_lot::Mutex::new((0, 0))));
    let (mut context, watch) = (Context::for_test(2, None), most_open.clone());
    context.disk.before_step = Some(std::sync::Arc::new(move || {
        let mut watch = watch.lock();
        if watch.1 % 50 == 0 {
            let links = std::fs::read_dir("/proc/self/fd")?
                .flatten()
                .flat_map(|link| std::fs::read_link(link.path()));
            watch.0 = links.filter(|target| target.starts_with(&place)).count().max(watch.0);
        }
        watch.1 += 1;
        Ok(())
    }));
    let files: Vec<String> = (0..3000).map(|vertex| format!("{vertex} {}\n", vertex + 1)).collect();
    let limits = Limits { held_bytes: 0, run_edges: 1, bucket_arcs: 1000, ..Limits::default() };
    let store = ingest_texts(
        &files,
        &directory.path().join("store"),
        &IngestOptions::default(),
        limits,
        &context,
    )
    .unwrap();
    assert_eq!(store.info().edges, 3000);
    let (open, steps) = *most_open.lock();
    assert!(steps > 6000 && (1..16).contains(&open), "{open} open files in {steps} steps");
    assert_eq!(context.scratch.now(), 0);
}
