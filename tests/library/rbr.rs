use outcore::partition::{Clustering, RbrOptions, Rounding, rbr};

use crate::graphs::{Edges, context};
use crate::reference;

fn options(communities: u32, restarts: u32) -> RbrOptions {
    let mut options = RbrOptions::default();
    options.communities = communities;
    options.restarts = restarts;
    options
}

fn run(edges: &Edges, options: &RbrOptions, threads: usize) -> Clustering {
    let found = rbr(&edges.in_memory(), options, &context(threads, 0)).unwrap();
    let recomputed = reference::modularity(edges, found.partition.labels(), options.resolution);
    assert!(
        (found.modularity - recomputed).abs() < 1e-10,
        "{} is not {recomputed}",
        found.modularity
    );
    assert!(found.partition.community_count() <= options.communities);
    found
}

#[test]
fn a_ring_of_cliques_is_found_whatever_the_unit_of_weight() {
    for weight in [1e-30, 0.01, 1.0, 1e30] {
        let found = run(&Edges::ring_of_cliques(8, 6).scaled(weight), &options(16, 5), 2);
        assert!(
            found.partition.labels().iter().copied().eq((0..48).map(|vertex| vertex / 6)),
            "weight {weight}"
        );
    }
}

#[test]
fn every_rounding_recovers_planted_groups() {
    let edges = Edges::planted(6000, 4, 30, 1);
    for (rounding, threads) in
        [(Rounding::Direct, 8), (Rounding::KMeans, 2), (Rounding::WeightedKMeans, 1)]
    {
        let mut options = options(4, 3);
        options.rounding = rounding;
        let found = run(&edges, &options, threads);
        assert!(
            found.partition.labels().iter().copied().eq((0..6000).map(|vertex| vertex % 4)),
            "{rounding:?}"
        );
    }
}

#[test]
fn restarts_mostly_reach_the_optimum_of_tiny_graphs() {
    let shortfall = |seed: u64| {
        let edges = Edges::random(8, 18, seed.is_multiple_of(2), seed);
        let mut options = options(8, 30);
        options.resolution = [1.0, 0.5, 2.0][seed as usize % 3];
        let best =
            reference::best(8, |labels| reference::modularity(&edges, labels, options.resolution));
        best - run(&edges, &options, 1).modularity
    };
    let shortfalls: Vec<f64> = (0..20).map(shortfall).filter(|gap| gap.abs() > 1e-9).collect();
    assert!(
        shortfalls.len() <= 3 && shortfalls.iter().all(|gap| (0.0..0.03).contains(gap)),
        "{shortfalls:?}"
    );
}

#[test]
fn memberships_are_sparse_unit_rows() {
    let mut options = options(10, 1);
    options.row_entries = 3;
    options.keep_memberships = true;
    let memberships = run(&Edges::random(500, 3000, false, 1), &options, 2).memberships.unwrap();
    let rows: Vec<Vec<_>> = (0..500).map(|vertex| memberships.of(vertex).collect()).collect();
    assert_eq!(rows.iter().map(Vec::len).max(), Some(3));
    for row in rows {
        assert!(row.iter().all(|&(community, weight)| community < 10 && weight > 0.0));
        assert!((row.iter().map(|entry| entry.1.powi(2)).sum::<f32>() - 1.0).abs() < 1e-5);
    }
}

#[test]
fn one_thread_gives_the_same_result_on_plain_compressed_and_directed_stores() {
    let edges = Edges::random(5000, 30_000, false, 4);
    let directed = Edges { directed: true, ..edges.clone() };
    let found = [edges.stored(false), edges.stored(true), directed.stored(true)]
        .map(|store| rbr(&store, &options(12, 1), &context(1, 9)).unwrap());
    assert!(found.iter().all(|other| other.partition.labels() == found[0].partition.labels()));
}

#[test]
fn degenerate_graphs_get_a_label_for_every_vertex() {
    for edges in Edges::degenerate() {
        assert_eq!(
            run(&edges, &options(3, 2), 2).partition.labels().len(),
            edges.vertices as usize
        );
    }
}
