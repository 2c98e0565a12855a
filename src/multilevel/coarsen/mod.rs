//! Aggregating groups of vertices into a coarse graph, reading the fine one once and in order.
//!
//! 1. Each thread relabels a [`chunk`] of rows, orders them by group and adds them up into a *run*
//!    of partial coarse rows.
//! 2. The [`runs`] are cut into *buckets*, each a range of groups.
//! 3. Each bucket's runs are [`merge`]d into the blocks of a [`CoarseGraph`].
//!
//! Runs and blocks stay in memory while the budget allows, and spill after that.

mod chunk;
mod coarse_graph;
mod grouping;
mod merge;
mod runs;

pub use chunk::collect_runs;
pub use coarse_graph::CoarseGraph;
pub use grouping::Grouping;
pub use merge::{RowOrder, merge_runs};
pub use runs::Runs;

use crate::Context;
use crate::runtime::MIB;
use crate::runtime::memory::spool::Spool;

/// The least memory that coarsening works in, beside [`Runs::footprint`].
pub const MIN_BYTES: usize = 4 * MIB;

/// The memory for the threads' buffers: three quarters of what the budget has left.
fn working_bytes(context: &Context) -> usize {
    context.budget.available() / 4 * 3
}

/// A spool that spills once it holds half of what the budget has left beyond `spare` bytes.
fn spool_leaving(spare: usize, context: &Context) -> Spool {
    let allowance = context.budget.available().saturating_sub(spare) / 2;
    context.spool(allowance)
}
