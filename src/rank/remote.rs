//! Jacobi sweeps whose sums over the rows are made elsewhere.

use super::gather::gather;
use super::problem::{Problem, Sum, divisor};
use super::{PageRankOptions, Ranks};
use crate::graph::block::Row;
use crate::runtime::atomics::AtomicF64;
use crate::runtime::error::require;
use crate::runtime::memory::buffer::Buffer;
use crate::schedule::Counters;
use crate::{Context, Graph, Result};

/// Sweeps in a row that may fail to lower the bound.
const PATIENCE: u32 = 8;

pub fn inflow(row: &Row<'_>, shares: &[AtomicF64], context: &Context) -> f64 {
    gather::<true>(row, shares, context)
}

/// PageRank, where `inflows` gives each vertex's weighted sum of some values over its in-neighbours.
pub fn pagerank_by_inflows(
    graph: &dyn Graph,
    options: &PageRankOptions,
    context: &Context,
    mut inflows: impl FnMut(&[f64]) -> Result<Vec<f64>>,
) -> Result<Ranks> {
    let problem = Problem::new(graph, options, context)?;
    let (strengths, mut shares) = (
        problem.strengths()?.into_plain(),
        Buffer::<f64>::zeroed(problem.vertices, &context.budget)?,
    );
    let jump =
        |vertex: usize| if problem.is_source(vertex as u32) { problem.jump_each() } else { 0.0 };
    let mut values = Buffer::<f64>::zeroed(problem.vertices, &context.budget)?;
    values.iter_mut().enumerate().for_each(|(vertex, value)| *value = jump(vertex));
    let (mut error_bound, mut stalls, mut counters) = (f64::INFINITY, 0, Counters::default());
    while error_bound > options.tolerance {
        context.progress.begin("PageRank sweep", None);
        context.check_cancelled()?;
        shares
            .iter_mut()
            .zip(values.iter().zip(strengths.iter()))
            .for_each(|(share, (value, &strength))| *share = value / divisor(strength));
        let sums = inflows(&shares)?;
        require!(
            sums.len() == values.len(),
            "the workers see different stores; give all of them the same"
        );
        let (jumping, mut change) =
            (1.0 - problem.damping * Sum::of(sums.iter().copied()), Sum::default());
        for (vertex, (value, sum)) in values.iter_mut().zip(sums).enumerate() {
            let next = problem.damping * sum + jumping * jump(vertex);
            change.add((next - std::mem::replace(value, next)).abs());
        }
        // Both vectors sum to 1, so the new one's residual is the damped change, and sums to 0.
        let bound = problem.error_bound(problem.damping * change.value(), 0.0, 1.0);
        (stalls, error_bound) = (if bound < error_bound { 0 } else { stalls + 1 }, bound);
        require!(
            stalls < PATIENCE,
            "rounding keeps PageRank's error bound at {bound:e}; raise `tolerance` above that"
        );
        counters.updates += problem.vertices as u64;
        counters.edge_visits += problem.in_rows().layout().arc_count();
    }
    Ok(Ranks { values, error_bound, counters })
}
