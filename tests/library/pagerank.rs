//! One suite for every schedule.

use outcore::rank::{PageRankOptions, Schedule, pagerank};
use outcore::{Graph, MemoryGraph};

use crate::graphs::{Edges, context};
use crate::reference::{self, distance};

fn options(damping: f64, tolerance: f64, sources: &[u32]) -> PageRankOptions {
    let mut options = PageRankOptions::default();
    options.damping = damping;
    options.tolerance = tolerance;
    options.sources = sources.to_vec();
    options
}

#[track_caller]
fn check_all(graph: &impl Graph, mut options: PageRankOptions, threads: usize, exact: &[f64]) {
    let context = context(threads, 0);
    for &schedule in Schedule::ALL {
        options.schedule = schedule;
        let ranks = pagerank(graph, &options, &context).unwrap();
        let error = distance(ranks.values(), exact);
        let bound = ranks.error_bound();
        assert!(
            error <= bound && bound <= options.tolerance,
            "{options:?}: error {error:e}, bound {bound:e}"
        );
        assert!(ranks.values().iter().all(|&rank| rank >= 0.0), "{options:?}");
    }
}

#[test]
fn a_star_has_its_closed_form() {
    // The hub's row is long enough to be split between threads.
    let leaves = 150_000;
    let damping = 0.85;
    let star =
        MemoryGraph::unweighted(leaves + 1, false, (1..=leaves).map(|leaf| (0, leaf))).unwrap();
    let hub = (damping + (1.0 - damping) / f64::from(leaves + 1)) / (1.0 + damping);
    let mut exact = vec![(1.0 - hub) / f64::from(leaves); leaves as usize + 1];
    exact[0] = hub;
    check_all(&star, options(damping, 1e-4, &[]), 3, &exact);
}

#[test]
fn small_graphs_with_loops_zero_weights_and_dangling_vertices() {
    for seed in 0..60 {
        let vertices = 2 + seed as u32 * 3;
        let edges =
            Edges::random(vertices, vertices as usize * (1 + seed % 4), seed % 2 == 0, seed as u64);
        let (damping, tolerance) =
            [(0.85, 1e-6), (0.99, 1e-5), (0.5, 1e-12), (0.0, 1e-6), (0.85, 1e-2)][seed % 5];
        let sources = &[vertices - 1, 0][..seed % 3];
        let exact = reference::pagerank(&edges, damping, sources);
        check_all(&edges.in_memory(), options(damping, tolerance, sources), 2, &exact);
    }
}

#[test]
fn stores_of_many_blocks_plain_and_compressed_on_any_threads() {
    struct Case {
        directed: bool,
        compress: bool,
        threads: usize,
        sources: &'static [u32],
    }
    for Case { directed, compress, threads, sources } in [
        Case { directed: true, compress: false, threads: 16, sources: &[] },
        Case { directed: true, compress: true, threads: 1, sources: &[5, 9000] },
        Case { directed: false, compress: true, threads: 2, sources: &[] },
        Case { directed: false, compress: false, threads: 16, sources: &[7] },
    ] {
        let edges = Edges::random(20_000, 50_000, directed, 1);
        let exact = reference::pagerank(&edges, 0.85, sources);
        check_all(&edges.stored(compress), options(0.85, 1e-7, sources), threads, &exact);
    }
}

/// Where over-relaxation and other accelerations are most likely to diverge.
#[test]
fn cycles_paths_and_bipartite_graphs_at_high_damping() {
    let size = 300;
    let shapes: [Vec<(u32, u32)>; 4] = [
        (0..size).map(|v| (v, (v + size - 1) % size)).collect(),
        (0..size).map(|v| (v, (v + 101) % size)).collect(),
        (1..size).map(|v| (v, v - 1)).collect(),
        (10..size).flat_map(|v| [(v, v % 10), (v % 7, v)]).collect(),
    ];
    for (index, pairs) in shapes.iter().chain(&shapes).enumerate() {
        let edges = Edges { directed: index < 4, ..Edges::undirected(size, pairs.iter().copied()) };
        for sources in [&[][..], &[17]] {
            let exact = reference::pagerank(&edges, 0.99, sources);
            check_all(&edges.in_memory(), options(0.99, 1e-6, sources), 1, &exact);
        }
    }
}

#[test]
fn degenerate_graphs_and_extreme_weights() {
    let extreme = [1e-190, 1e190].map(|factor| Edges::random(40, 100, true, 2).scaled(factor));
    for edges in Edges::degenerate().into_iter().chain(extreme) {
        check_all(
            &edges.in_memory(),
            PageRankOptions::default(),
            2,
            &reference::pagerank(&edges, 0.85, &[]),
        );
    }
}

#[test]
fn a_personalised_query_stays_local() {
    let size = 200_000;
    let ring =
        MemoryGraph::unweighted(size, false, (0..size).map(|v| (v, (v + 1) % size))).unwrap();
    let ranks = pagerank(&ring, &options(0.85, 1e-6, &[1000]), &context(2, 0)).unwrap();
    assert_eq!(ranks.top(1), [1000]);
    assert!(ranks.counters().edge_visits < 10_000, "{:?}", ranks.counters());
}

#[test]
fn impossible_options_are_refused() {
    let graph = Edges::random(10, 30, true, 0).in_memory();
    for (options, parameter) in [
        (options(0.85, 1e-17, &[]), "`tolerance`"),
        (options(0.85, f64::NAN, &[]), "`tolerance`"),
        (options(1.0, 1e-6, &[]), "`damping`"),
        (options(0.85, 1e-6, &[10]), "source"),
    ] {
        let error = pagerank(&graph, &options, &context(1, 0)).unwrap_err();
        assert!(error.to_string().contains(parameter), "{error}");
    }
}
