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

#[derive(Clone, Debug)]
struct Edge {
    source: String,
    target: String,
    weight: f64,
}

/// The kinds of id, each of which ingest numbers in another way.
#[derive(Clone, Copy, Debug)]
enum IdStyle {
    Small,
    Scattered,
    LargeAndDense,
    Mixed,
}

impl IdStyle {
    const ALL: [Self; 4] = [Self::Small, Self::Scattered, Self::LargeAndDense, Self::Mixed];

    fn id(self, index: usize) -> String {
        match self {
            Self::Small => index.to_string(),
            Self::Scattered => (index as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15).to_string(),
            Self::LargeAndDense => (4_000_000_000 + 3 * index).to_string(),
            Self::Mixed => ODD_IDS.get(index).map_or(format!("v{index}"), |id| id.to_string()),
        }
    }
}

/// The weight of each arc, by the ids of its source and target.
type Arcs = BTreeMap<(String, String), f64>;

fn edges() -> impl Strategy<Value = Vec<Edge>> {
    // Sums of these weights are exact, so their order cannot matter.
    let edge = (0..24usize, 0..24usize, select(vec![0.0, 0.25, 1.0, 3.5, 16777217.0]));
    let styles = select(IdStyle::ALL.to_vec());
    (styles, prop::collection::vec(edge, 1..120)).prop_map(|(style, edges)| {
        // Cubing the source makes the first vertex a hub.
        let edge = |(source, target, weight): (usize, usize, f64)| Edge {
            source: style.id(source.pow(3) / 600),
            target: style.id(target),
            weight,
        };
        edges.into_iter().map(edge).collect()
    })
}

fn options() -> impl Strategy<Value = IngestOptions> {
    let rules = vec![Duplicates::Sum, Duplicates::Min, Duplicates::Max, Duplicates::First];
    (any::<[bool; 4]>(), select(rules)).prop_map(
        |([directed, unweighted, drop_self_loops, compress], duplicates)| {
            let mut options =
                IngestOptions { duplicates, drop_self_loops, compress, ..IngestOptions::default() };
            options.read.directed = Some(directed);
            options.read.unweighted = unweighted;
            options.read.header = Some(false);
            options
        },
    )
}

fn as_files(edges: &[Edge]) -> Vec<String> {
    let line = |Edge { source, target, weight }: &Edge| format!("{source}\t{target}\t{weight}\n");
    edges.chunks(9).map(|edges| edges.iter().map(line).collect()).collect()
}

fn expected(edges: &[Edge], options: &IngestOptions, direction: Direction) -> Arcs {
    let direction = if options.read.directed == Some(true) { direction } else { Direction::Both };
    let mut weights: BTreeMap<_, Vec<f64>> = BTreeMap::new();
    for Edge { source, target, weight } in edges {
        if options.drop_self_loops && source == target {
            continue;
        }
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
    let mut arcs = Arcs::new();
    let mut cursor = reader.cursor();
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
    fn every_direction_holds_the_input_and_survives_export(
        edges in edges(),
        options in options(),
        size in 2..40usize,
    ) {
        let directory = tempfile::tempdir().unwrap();
        let context = Context::for_test(3, None);
        let ingest = |texts: &[String], name, options: &IngestOptions| {
            let target = directory.path().join(name);
            ingest_texts(texts, &target, options, tiny_runs(size), &context).unwrap()
        };
        let store = ingest(&as_files(&edges), "first", &options);
        store.verify(&context).unwrap();
        for direction in [Direction::Out, Direction::In, Direction::Both] {
            let found = stored(&store, direction, &context);
            prop_assert_eq!(found, expected(&edges, &options, direction));
        }
        if store.info().edges > 0 {
            let again = ingest(&[exported(&store).unwrap()], "second", &IngestOptions::default());
            prop_assert_eq!(again.info().directed, store.info().directed);
            let out_arcs = |store| stored(store, Direction::Out, &context);
            prop_assert_eq!(out_arcs(&again), out_arcs(&store));
        }
    }

    #[test]
    fn the_bytes_depend_on_neither_threads_nor_runs(
        mut edges in edges(),
        options in options(),
        size in 2..40usize,
    ) {
        // Sums of thirds round, and so would show any change of order.
        for edge in &mut edges {
            edge.weight /= 3.0;
        }
        let directory = tempfile::tempdir().unwrap();
        let files = as_files(&edges);

        let whole = directory.path().join("whole");
        let one_thread = Context::for_test(1, None);
        ingest_texts(&[files.concat()], &whole, &options, tiny_shards(), &one_thread).unwrap();

        let split = directory.path().join("split");
        let five_threads = Context::for_test(5, None);
        ingest_texts(&files, &split, &options, tiny_runs(size), &five_threads).unwrap();

        prop_assert_eq!(contents(&whole), contents(&split));
    }
}

#[cfg(target_os = "linux")]
#[test]
fn thousands_of_runs_share_one_descriptor_and_are_all_freed() {
    use std::fs;
    use std::sync::Arc;

    #[derive(Clone, Copy, Default)]
    struct Observed {
        steps: usize,
        max_open_files: usize,
    }

    // Count the open files in the directory before every 50th change of the disk.
    let directory = tempfile::tempdir().unwrap();
    let watched = directory.path().to_owned();
    let observed = Arc::new(parking_lot::Mutex::new(Observed::default()));
    let log = observed.clone();
    let mut context = Context::for_test(2, None);
    context.disk.before_step = Some(Arc::new(move || {
        let mut log = log.lock();
        if log.steps % 50 == 0 {
            let descriptors = fs::read_dir("/proc/self/fd")?.flatten();
            let paths = descriptors.flat_map(|descriptor| fs::read_link(descriptor.path()));
            let open_files = paths.filter(|path| path.starts_with(&watched)).count();
            log.max_open_files = log.max_open_files.max(open_files);
        }
        log.steps += 1;
        Ok(())
    }));

    let files: Vec<String> = (0..3000).map(|vertex| format!("{vertex} {}\n", vertex + 1)).collect();
    let limits = Limits { spool_bytes: 0, run_edges: 1, bucket_arcs: 1000, ..Limits::default() };
    let target = directory.path().join("store");
    let store = ingest_texts(&files, &target, &IngestOptions::default(), limits, &context).unwrap();

    assert_eq!(store.info().edges, 3000);
    let Observed { steps, max_open_files } = *observed.lock();
    assert!(steps > 6000, "{steps} steps");
    assert!((1..16).contains(&max_open_files), "{max_open_files} open files");
    assert_eq!(context.scratch.now(), 0);
}
