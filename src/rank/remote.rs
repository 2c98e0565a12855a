//! Jacobi sweeps whose sums over the rows are made by other machines.

use super::problem::{Problem, divisor};
use super::sum::{CompensatedSum, compensated_sum};
use super::{PageRankOptions, Ranks};
use crate::runtime::error::require;
use crate::runtime::memory::buffer::Buffer;
use crate::schedule::Counters;
use crate::{Context, Graph, Result, VertexId};

/// The run fails when this many sweeps in a row have not lowered the bound.
const MAX_STALLED_SWEEPS: u32 = 8;

/// PageRank, where `inflows` sums some values over each vertex's in-neighbours, by weight.
pub fn pagerank_by_inflows(
    graph: &dyn Graph,
    options: &PageRankOptions,
    context: &Context,
    mut inflows: impl FnMut(&[f64]) -> Result<Vec<f64>>,
) -> Result<Ranks> {
    let problem = Problem::new(graph, options, context)?;
    let strengths = problem.strengths()?.into_plain();
    let mut contributions = Buffer::<f64>::zeroed(problem.vertices, &context.budget)?;
    let mut values = Buffer::<f64>::zeroed(problem.vertices, &context.budget)?;
    for (vertex, value) in values.iter_mut().enumerate() {
        *value = problem.jump_probability(vertex as VertexId);
    }

    let mut error_bound = f64::INFINITY;
    let mut stalled_sweeps = 0;
    let mut counters = Counters::default();
    while error_bound > options.tolerance {
        context.progress.begin("PageRank sweep", None);
        context.check_cancelled()?;
        for (vertex, contribution) in contributions.iter_mut().enumerate() {
            *contribution = values[vertex] / divisor(strengths[vertex]);
        }
        let sums = inflows(&contributions)?;
        require!(
            sums.len() == values.len(),
            "the workers see different stores; give all of them the same"
        );
        let change = jacobi_step(&problem, &sums, &mut values);

        // Both vectors sum to 1, so the new one's residual is the damped change, and sums to 0.
        let bound = problem.error_bound(problem.damping * change, 0.0, 1.0);
        stalled_sweeps = if bound < error_bound { 0 } else { stalled_sweeps + 1 };
        require!(
            stalled_sweeps < MAX_STALLED_SWEEPS,
            "rounding keeps PageRank's error bound at {bound:e}; raise `tolerance` above that"
        );
        error_bound = bound;
        counters.updates += problem.vertices as u64;
        counters.edge_visits += problem.in_rows().layout().arc_count();
    }
    Ok(Ranks { values, error_bound, counters })
}

/// Replaces `values` by the next iterate, and returns the L1 distance between the two.
fn jacobi_step(problem: &Problem<'_>, inflows: &[f64], values: &mut [f64]) -> f64 {
    let jump_mass = 1.0 - problem.damping * compensated_sum(inflows.iter().copied());
    let mut change = CompensatedSum::default();
    for (vertex, (value, inflow)) in values.iter_mut().zip(inflows).enumerate() {
        let jump = jump_mass * problem.jump_probability(vertex as VertexId);
        let next = problem.damping * inflow + jump;
        change.add((next - *value).abs());
        *value = next;
    }
    change.value()
}
