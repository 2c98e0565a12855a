//! Hybrid cuts, against enumeration and planted overlaps.

use outcore::community::Cover;
use outcore::overlap::{CutOptions, VertexMeasure, cut, improve_cut};

use crate::graphs::{Edges, context, lists};
use crate::reference;

fn options(lambda: f64) -> CutOptions {
    let mut options = CutOptions::default();
    options.lambda = lambda;
    options
}

/// A set of up to 32 vertices, as bits.
type Bits = u32;

/// The objective of a cut, by its definition.
fn objective(edges: &Edges, masses: &[f64], lambda: f64, [left, right]: [Bits; 2]) -> f64 {
    let contains = |set: Bits, vertex: u32| set >> vertex & 1 == 1;
    let mass = |set: Bits| -> f64 {
        let members = (0..edges.vertices).filter(|&vertex| contains(set, vertex));
        members.map(|vertex| masses[vertex as usize]).sum()
    };
    let crosses = |a: u32, b: u32| contains(left & !right, a) && contains(right & !left, b);
    let cut_edges = edges.list.iter().filter(|&&(a, b, _)| crosses(a, b) || crosses(b, a));
    let cut_weight: f64 = cut_edges.map(|&(_, _, weight)| weight).sum();
    let smaller_mass = mass(left).min(mass(right));
    cut_weight / smaller_mass + lambda * (mass(left & right) / smaller_mass)
}

/// The lowest objective of all cuts.
fn optimum(edges: &Edges, masses: &[f64], lambda: f64) -> f64 {
    let all: Bits = (1 << edges.vertices) - 1;
    let mut lowest = lambda;
    for left in 1..=all {
        for overlap in (0..=left).filter(|overlap| overlap & !left == 0) {
            let right = all & !left | overlap;
            lowest = lowest.min(objective(edges, masses, lambda, [left, right]));
        }
    }
    lowest
}

fn sides_as_bits(cover: &Cover) -> [Bits; 2] {
    [0, 1].map(|side| cover.members(side).unwrap().iter().map(|vertex| 1 << vertex).sum())
}

/// Up to ten vertices, with loops. A binary tree connects most graphs, and half have weights.
fn small_graph(seed: u64, random: &mut fastrand::Rng) -> Edges {
    let vertices = if seed.is_multiple_of(40) { 10 } else { random.u32(2..9) };
    let density = random.f64();
    let pairs = (0..vertices).flat_map(|a| (0..=a).map(move |b| (a, b)));
    let mut edges = Edges::undirected(vertices, pairs);
    let has_tree = seed % 16 != 1;
    edges.list.retain(|&(a, b, _)| {
        let is_in_tree = has_tree && a > 0 && b == a / 2;
        is_in_tree || random.f64() < density / 2.0
    });
    if seed % 2 == 1 {
        for (_, _, weight) in &mut edges.list {
            *weight = 0.1 + 5.0 * random.f64();
        }
    }
    edges
}

#[test]
fn the_optimum_lies_between_the_bound_and_the_objective() {
    let mut optimal = 0;
    let mut bounded = 0;
    for seed in 0..400 {
        let mut random = fastrand::Rng::with_seed(seed);
        let edges = small_graph(seed, &mut random);
        let lambda = [0.05, 0.2, 0.5, 1.0, 3.0][random.usize(..5)];
        let mut options = options(lambda);
        options.measure = if seed % 3 == 0 { VertexMeasure::Unit } else { VertexMeasure::Degree };
        let mass = |vertex: u32| match options.measure {
            VertexMeasure::Unit => 1.0,
            _ => reference::volume_and_cut(&edges, &[vertex]).0,
        };
        let masses: Vec<f64> = (0..edges.vertices).map(mass).collect();
        let optimum = optimum(&edges, &masses, lambda);

        let threads = 1 + seed as usize % 3;
        let found = cut(&edges.in_memory(), &options, &context(threads, seed)).unwrap();
        let [left, right] = sides_as_bits(&found.cover);
        assert_eq!(left | right, (1 << edges.vertices) - 1, "{seed}");
        assert_eq!(found.is_found, left != right, "{seed}");
        if !edges.list.is_empty() {
            let expected = objective(&edges, &masses, lambda, [left, right]);
            assert!((found.objective - expected).abs() < 1e-12, "{seed}");
        }
        assert!(found.lower_bound.unwrap_or(0.0) <= optimum, "{seed}: {found:?}");
        assert!(optimum <= found.objective + 1e-12, "{seed}: {found:?}");
        optimal += usize::from(found.objective <= optimum + 1e-9);
        bounded += usize::from(found.lower_bound.is_some_and(|bound| 20.0 * bound >= optimum));
    }
    assert!(optimal >= 360 && bounded >= 380, "{optimal} optimal, {bounded} bounded");
}

/// Two groups of 520 that share 40 vertices.
fn two_groups(seed: u64) -> Edges {
    let mut random = fastrand::Rng::with_seed(seed);
    let pairs = (0..1000).flat_map(|a| (0..a).map(move |b| (a, b)));
    Edges::undirected(1000, pairs.filter(|&(a, b)| (a < 520 || b >= 480) && random.f64() < 0.05))
}

#[test]
fn a_planted_overlap_is_recovered() {
    let graph = two_groups(1).in_memory();
    let context = context(2, 0);
    let mut limited = CutOptions::default();
    limited.max_overlap = Some(0.16);
    let halves = Cover::new(1000, [0..430, 430..1000], &context).unwrap();
    for found in [
        cut(&graph, &options(0.1), &context),
        cut(&graph, &limited, &context),
        improve_cut(&graph, &halves, &options(0.1), &context),
    ] {
        let sides = lists(&found.unwrap().cover);
        let shared = sides[0].iter().copied().filter(|vertex| sides[1].contains(vertex)).collect();
        assert!(reference::mean_f1(&[shared], &[(480..520).collect()]) >= 0.95);
    }
    limited.max_overlap = Some(0.05);
    let found = cut(&graph, &limited, &context).unwrap();
    assert!(found.is_found && found.vertex_part <= 0.05);
}

#[test]
fn balance_passes_over_a_whisker_and_over_a_small_component() {
    let mut edges = Edges::ring_of_cliques(6, 8);
    edges.vertices = 50;
    edges.list.push((48, 49, 1.0));
    let mut options = options(0.5);
    assert_eq!(cut(&edges.in_memory(), &options, &context(2, 0)).unwrap().objective, 0.0);
    options.balance = Some(0.45);
    let found = cut(&edges.in_memory(), &options, &context(2, 0)).unwrap();
    assert!(found.balance >= 0.45 && found.objective <= 2.0 / 174.0);
}

#[test]
fn recursion_finds_each_clique() {
    let mut options = options(0.5);
    options.parts = 5;
    let found = cut(&Edges::ring_of_cliques(5, 7).in_memory(), &options, &context(2, 0)).unwrap();
    let cliques: Vec<_> = (0..5).map(|clique| Vec::from_iter(7 * clique..7 * clique + 7)).collect();
    assert_eq!(lists(&found.cover), cliques);
}

#[test]
fn degenerate_graphs_and_extreme_weights() {
    for edges in &Edges::degenerate()[1..] {
        assert!(cut(&edges.in_memory(), &options(0.3), &context(2, 0)).unwrap().objective <= 0.3);
    }
    for factor in [1e-190, 1e190] {
        let graph = Edges::ring_of_cliques(2, 6).scaled(factor).in_memory();
        let found = cut(&graph, &options(0.5), &context(2, 0)).unwrap();
        assert!((found.objective - 1.0 / 16.0).abs() < 1e-12);
        assert!(found.lower_bound.is_some_and(|bound| bound < 1.0 / 16.0));
    }
}
