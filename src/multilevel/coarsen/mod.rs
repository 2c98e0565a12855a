//! Contracting groups of vertices into a coarse graph, reading the fine one once and in order.
//!
//! Each thread relabels a chunk of rows, orders them by group and adds them up into a *run*. Runs
//! are cut into buckets of groups, and each bucket's runs are merged into blocks. Runs and blocks
//! stay in memory while the budget allows, and spill after that.

mod coarse_graph;
mod grouping;
mod merge;
mod runs;

pub use coarse_graph::CoarseGraph;
pub use grouping::Grouping;
pub use runs::Runs;

/// The least memory that coarsening works in, beside 4 bytes for each group.
pub const MIN_BYTES: usize = 4 * crate::runtime::MIB;
