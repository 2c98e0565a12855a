use std::collections::{BTreeMap, BTreeSet};

use outcore::community::Labelling;
use outcore::internal::{Thresholds, leiden_with_thresholds};
use outcore::partition::{Clustering, LeidenOptions, LocalStep, Objective, leiden, leiden_from};

use crate::graphs::{Edges, context};
use crate::reference;

/// The usual thresholds, by which every graph here is small, and ones by which all are large.
fn both_paths() -> [Thresholds; 2] {
    [Thresholds::default(), Thresholds { min_large_arcs: 0, ..Thresholds::default() }]
}

/// One way to run Leiden.
#[derive(Clone, Debug)]
struct Setup {
    options: LeidenOptions,
    thresholds: Thresholds,
}

/// Both local steps, with the options that `change` sets.
fn setups_on(thresholds: Thresholds, change: impl Fn(&mut LeidenOptions)) -> [Setup; 2] {
    [LocalStep::Move, LocalStep::Rbr].map(|local_step| {
        let mut options = LeidenOptions::default();
        options.local_step = local_step;
        change(&mut options);
        Setup { options, thresholds }
    })
}

/// Both local steps on both paths.
fn setups(change: impl Fn(&mut LeidenOptions)) -> Vec<Setup> {
    both_paths().into_iter().flat_map(|thresholds| setups_on(thresholds, &change)).collect()
}

impl Setup {
    #[track_caller]
    fn run(&self, edges: &Edges, threads: usize, seed: u64) -> Clustering {
        let Self { options, thresholds } = self;
        let context = context(threads, seed);
        let found =
            leiden_with_thresholds(&edges.in_memory(), None, options, *thresholds, &context);
        self.checked(edges, found.unwrap())
    }

    #[track_caller]
    fn run_from(
        &self,
        edges: &Edges,
        start: impl Fn(u32) -> Option<u32>,
        threads: usize,
        seed: u64,
    ) -> Clustering {
        let Self { options, thresholds } = self;
        let context = context(threads, seed);
        let start = Labelling::new((0..edges.vertices).map(start), &context).unwrap();
        let graph = edges.in_memory();
        let found = leiden_with_thresholds(&graph, Some(&start), options, *thresholds, &context);
        self.checked(edges, found.unwrap())
    }

    /// Recomputes the modularity, and checks that every community is connected.
    #[track_caller]
    fn checked(&self, edges: &Edges, found: Clustering) -> Clustering {
        let labels = found.partition.labels();
        let is_cpm = self.options.objective == Objective::Cpm;
        let resolution = if is_cpm { 1.0 } else { self.options.resolution };
        let modularity = reference::modularity(edges, labels, resolution);
        assert!((found.modularity - modularity).abs() < 1e-10, "{self:?}");
        let (_, pieces) = reference::pieces(edges, labels);
        assert_eq!(pieces, found.partition.community_count(), "{self:?}");
        assert_eq!(sizes(labels).len() as u32, found.partition.community_count(), "{self:?}");
        found
    }
}

fn sizes(labels: &[u32]) -> Vec<u32> {
    let mut sizes = BTreeMap::<u32, u32>::new();
    for &label in labels {
        *sizes.entry(label).or_default() += 1;
    }
    sizes.into_values().collect()
}

fn all_equal(found: &[Clustering]) -> bool {
    found.iter().all(|other| other.partition.labels() == found[0].partition.labels())
}

#[test]
fn the_public_functions_take_the_default_thresholds() {
    let edges = Edges::planted(600, 6, 8, 1);
    let graph = edges.in_memory();
    let context = context(1, 4);
    let [setup, _] = setups_on(Thresholds::default(), |_| {});
    let found = leiden(&graph, &setup.options, &context).unwrap();
    assert!(all_equal(&[found, setup.run(&edges, 1, 4)]));

    let label_of = |vertex: u32| Some(vertex % 5);
    let start = Labelling::new((0..edges.vertices).map(label_of), &context).unwrap();
    let found = leiden_from(&graph, &start, &setup.options, &context).unwrap();
    assert!(all_equal(&[found, setup.run_from(&edges, label_of, 1, 4)]));
}

#[test]
fn communities_are_connected_on_any_threads_even_from_a_start_that_joins_components() {
    // Two components, large enough for all threads to race.
    let half = Edges::planted(3000, 20, 12, 3);
    let copy = half.list.iter().map(|&(a, b, weight)| (a + 3000, b + 3000, weight));
    let list = half.list.iter().copied().chain(copy).collect();
    let edges = Edges { vertices: 6000, list, ..half };
    let graph = edges.in_memory();
    for thresholds in both_paths() {
        let [setup, _] = setups_on(thresholds, |_| {});
        for seed in 0..100 {
            let context = context(1 + seed as usize % 16, seed);
            let start =
                Labelling::new((0..6000).map(|vertex| Some(vertex % 20)), &context).unwrap();
            for start in [None, Some(&start)] {
                let found =
                    leiden_with_thresholds(&graph, start, &setup.options, thresholds, &context);
                setup.checked(&edges, found.unwrap());
            }
        }
    }
}

#[test]
fn tiny_graphs_mostly_get_their_optimum_in_both_objectives() {
    for thresholds in both_paths() {
        let mut misses = 0;
        for seed in 0..24u64 {
            let edges = Edges::random(8, 16, seed % 3 == 0, seed);
            let objective = [Objective::Modularity, Objective::Cpm][seed as usize % 2];
            let score = |labels: &[u32]| match objective {
                Objective::Cpm => reference::potts(&edges, labels, 0.7),
                _ => reference::modularity(&edges, labels, 0.7),
            };
            let best = reference::best(8, score);
            let setups = setups_on(thresholds, |options| {
                options.objective = objective;
                options.resolution = 0.7;
                options.restarts = 3;
            });
            for setup in setups {
                let found = score(setup.run(&edges, 1, seed).partition.labels());
                assert!(found >= 0.93 * best, "seed {seed}: {found} of {best}, {setup:?}");
                misses += u32::from(found < best - 1e-9);
            }
        }
        assert!(misses <= 5, "{misses} with {thresholds:?}");
    }
}

#[test]
fn closed_forms() {
    let looped =
        Edges::undirected(6, [(0, 1), (1, 2), (2, 0), (2, 3), (3, 4), (4, 5), (5, 3), (0, 0)]);
    for setup in setups(|_| {}) {
        assert_eq!(setup.run(&looped, 2, 0).modularity, 0.3671875, "{setup:?}");
    }

    let cliques = Edges::ring_of_cliques(30, 5);
    let assert_communities = |objective, resolution, expected| {
        let setups = setups(|options| {
            options.objective = objective;
            options.resolution = resolution;
        });
        for setup in setups {
            assert_eq!(
                setup.run(&cliques, 2, 0).partition.community_count(),
                expected,
                "{setup:?}"
            );
        }
    };
    assert_communities(Objective::Modularity, 4.0, 30);
    assert_communities(Objective::Modularity, 0.0, 1);
    assert_communities(Objective::Cpm, 0.5, 30);
    assert_communities(Objective::Cpm, 1.5, 150);
    assert_communities(Objective::Cpm, 1e308, 150);
}

#[test]
fn ties_end_and_the_unit_of_weight_changes_nothing() {
    let ring = Edges::undirected(100, (0..100).map(|v| (v, (v + 1) % 100)));
    let grid_edges = (0..400).flat_map(|v| [(v, v + 20), (v, v + u32::from(v % 20 < 19))]);
    let grid = Edges::undirected(420, grid_edges);
    let bipartite = Edges::undirected(30, (0..12).flat_map(|a| (12..30).map(move |b| (a, b))));
    for edges in [ring, grid, bipartite, Edges::random(300, 1500, false, 1)] {
        for setup in setups(|_| {}) {
            let units = [1.0, 0.1, 1.0 / 3.0, 1e-30, 1e30];
            let found = units.map(|unit| setup.run(&edges.clone().scaled(unit), 2, 0));
            assert!(all_equal(&found), "{} vertices, {setup:?}", edges.vertices);
        }
    }
}

#[test]
fn deterministic_runs_agree_on_any_threads() {
    let graphs = [
        Edges::planted(20_000, 50, 10, 1),
        Edges::random(8000, 60_000, true, 2),
        Edges::ring_of_cliques(2000, 8),
    ];
    let setups = setups(|options| {
        options.deterministic = true;
        options.iterations = Some(2);
    });
    for edges in &graphs {
        for setup in &setups {
            let found = [1, 2, 7].map(|threads| setup.run(edges, threads, 5));
            assert!(all_equal(&found), "{setup:?}");
        }
    }
}

#[test]
fn even_the_smallest_levels_can_be_swept_on_all_threads() {
    let thresholds = Thresholds { min_large_arcs: 0, min_parallel_arcs: 0 };
    for edges in Edges::degenerate().into_iter().chain([Edges::random(1500, 6000, false, 3)]) {
        for mut setup in setups_on(thresholds, |options| options.iterations = Some(2)) {
            setup.run(&edges, 4, 0);
            setup.options.deterministic = true;
            let found = [1, 4].map(|threads| setup.run(&edges, threads, 0));
            assert!(all_equal(&found), "{setup:?}");
        }
    }
}

#[test]
fn no_community_passes_the_size_limit() {
    let edges = Edges::planted(6000, 6, 16, 2);
    for max_size in [1, 7, 300] {
        let setups = setups(|options| {
            options.max_size = Some(max_size);
            options.iterations = Some(2);
        });
        for setup in setups {
            for found in [setup.run(&edges, 8, 0), setup.run_from(&edges, |_| Some(0), 8, 0)] {
                let largest = sizes(found.partition.labels()).into_iter().max().unwrap();
                assert!((max_size.div_ceil(2)..=max_size).contains(&largest), "{setup:?}");
            }
        }
    }
}

#[test]
fn an_idle_iteration_under_a_size_limit_keeps_its_communities() {
    let edges = Edges::planted(3000, 30, 20, 2);
    let change = |options: &mut LeidenOptions| {
        options.max_size = Some(1000);
        options.iterations = Some(8);
    };
    for thresholds in both_paths() {
        let [setup, _] = setups_on(thresholds, change);
        assert_eq!(setup.run(&edges, 1, 0).partition.community_count(), 30);
    }
}

#[test]
fn levels_nest_and_leave_the_result_alone() {
    let edges = Edges::planted(3000, 10, 16, 1);
    for thresholds in both_paths() {
        let [plain, _] = setups_on(thresholds, |_| {});
        let [layered, _] = setups_on(thresholds, |options| options.keep_levels = true);
        let found = layered.run(&edges, 1, 0);
        assert_eq!(found.partition.labels(), plain.run(&edges, 1, 0).partition.labels());
        let levels: Vec<_> = found.levels.iter().chain([&found.partition]).collect();
        assert!(levels.len() > 2);
        for (finer, coarser) in levels.iter().zip(&levels[1..]) {
            let pairs: BTreeSet<_> = finer.labels().iter().zip(coarser.labels()).collect();
            assert_eq!(pairs.len() as u32, finer.community_count());
            assert!(finer.community_count() > coarser.community_count());
        }
    }
}

#[test]
fn a_warm_start_keeps_numbers_and_gives_new_ones_after_them() {
    // The last clique is new, and so is one vertex of each of the others.
    let start = |vertex: u32| (vertex < 54 && vertex % 6 != 2).then(|| 100 - 3 * (vertex / 6));
    let expected: Vec<u32> = (0..60).map(|vertex| start(vertex / 6 * 6).unwrap_or(101)).collect();
    for setup in setups(|_| {}) {
        let found = setup.run_from(&Edges::ring_of_cliques(10, 6), start, 2, 0);
        assert_eq!(found.partition.labels(), expected, "{setup:?}");
    }
}

#[test]
fn degenerate_graphs_and_a_star() {
    let star = Edges::undirected(70_000, (1..70_000).map(|leaf| (0, leaf)));
    let setups = setups(|options| {
        options.keep_levels = true;
        options.iterations = Some(2);
    });
    for edges in Edges::degenerate().into_iter().chain([star]) {
        for setup in &setups {
            assert!(setup.run(&edges, 2, 0).modularity > -1e-9, "{setup:?}");
        }
    }
}
