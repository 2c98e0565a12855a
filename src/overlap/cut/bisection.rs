//! Two cuts without overlap to start from: between components, and along the Fiedler vector.

use std::cmp::Reverse;

use super::csr::{CsrGraph, Edge};
use super::laplacian::{CompactEdge, Laplacian};
use super::sides::{Goal, LEFT, RIGHT, Score, Side, project};
use crate::multilevel::coarsen::Grouping;
use crate::numeric::union_find::UnionFind;
use crate::runtime::memory::buffer::Buffer;
use crate::{Context, Result};

const MAX_LANCZOS_STEPS: usize = 400;

/// Every vertex on the right side.
pub fn all_right(graph: &CsrGraph, context: &Context) -> Result<Buffer<Side>> {
    let mut sides = Buffer::zeroed(graph.vertex_count(), &context.budget)?;
    sides.fill(RIGHT);
    Ok(sides)
}

/// Whole components, heaviest first, each on the lighter side.
pub fn by_components(graph: &CsrGraph, context: &Context) -> Result<Buffer<Side>> {
    let budget = &context.budget;
    let sets = UnionFind::new(graph.vertex_count(), context)?;
    for edge in graph.edges() {
        sets.unite(edge.source, edge.target);
    }
    let components = Grouping::new(sets.into_roots(), budget)?;
    let masses = components.sums(&graph.masses, budget)?;
    let mut order = Buffer::identity(components.count, budget)?;
    order.sort_unstable_by_key(|&component| Reverse(masses[component as usize].to_bits()));

    let mut sides = Buffer::<Side>::zeroed(components.count, budget)?;
    let mut left_less_right = 0.0;
    for component in order.iter().map(|&component| component as usize) {
        if left_less_right > 0.0 {
            sides[component] = RIGHT;
            left_less_right -= masses[component];
        } else {
            sides[component] = LEFT;
            left_less_right += masses[component];
        }
    }
    project(&sides, &components, context)
}

/// The best prefix of the vertices in the order of the Fiedler vector.
pub fn spectral_sweep(graph: &CsrGraph, goal: Goal, context: &Context) -> Result<Buffer<Side>> {
    let order = fiedler_order(graph, context)?;
    let mut sides = all_right(graph, context)?;
    let mut totals = graph.totals(&sides);
    let mut best_score = Score::WORST;
    let mut best_len = 0;
    for (position, vertex) in order.iter().map(|&vertex| vertex as usize).enumerate() {
        let weights = graph.weights_by_side(vertex, &sides);
        totals = totals.after_move(RIGHT, LEFT, graph.masses[vertex], &weights);
        sides[vertex] = LEFT;
        let score = goal.score(&totals);
        if score < best_score {
            best_score = score;
            best_len = position + 1;
        }
    }
    for &vertex in &order[best_len..] {
        sides[vertex as usize] = RIGHT;
    }
    Ok(sides)
}

fn fiedler_order(graph: &CsrGraph, context: &Context) -> Result<Buffer<u32>> {
    // Relative to the largest, no weight overflows single precision.
    let max_weight = graph.arcs.iter().map(|arc| arc.weight).fold(0.0, f64::max);
    let mut edges = Buffer::with_capacity(graph.arcs.len() / 2, &context.budget)?;
    for Edge { source, target, weight } in graph.edges() {
        edges.push(CompactEdge { ends: [source, target], weight: (weight / max_weight) as f32 });
    }
    let edge_lists = [edges];
    let laplacian = Laplacian::new(&edge_lists, &graph.masses, 1, context)?;
    laplacian.heat_kernel_order(f64::INFINITY, MAX_LANCZOS_STEPS, context.seed())
}
