//! Aggregation, the paper's `AggregateGraph`: each refined part becomes a vertex of the next level,
//! and starts there in the community that it was refined from.

use std::ops::AddAssign;

use bytemuck::Pod;

use super::level::Level;
use super::options::{LeidenOptions, LocalStep};
use crate::multilevel::coarsen::{CoarseGraph, Grouping, RowOrder, Runs, collect_runs, merge_runs};
use crate::runtime::memory::budget::Budget;
use crate::runtime::memory::buffer::Buffer;
use crate::{Context, Result};

/// The partition of the current level, and how the original vertices map to that level.
pub struct LevelPartition {
    /// Each vertex's community.
    pub labels: Buffer<u32>,
    /// The number of original vertices in each vertex. Empty without `max_size`.
    pub sizes: Buffer<u32>,
    /// The aggregate vertex that holds each original one. Empty on the first level. On the last,
    /// where each vertex is a community, it is the paper's `flat*(P)`.
    pub aggregate_of: Buffer<u32>,
}

impl LevelPartition {
    pub fn of_original_graph(
        labels: Buffer<u32>,
        options: &LeidenOptions,
        budget: &Budget,
    ) -> Result<Self> {
        let sized_vertices = if options.max_size.is_some() { labels.len() } else { 0 };
        let mut sizes = Buffer::zeroed(sized_vertices, budget)?;
        sizes.fill(1);
        Ok(Self { labels, sizes, aggregate_of: Buffer::new(budget) })
    }
}

pub struct AggregateNetwork<Mass> {
    pub graph: CoarseGraph,
    pub masses: Buffer<Mass>,
}

/// An aggregate network whose rows are still to be merged. It no longer needs the level below.
pub struct PendingNetwork<Mass> {
    runs: Runs,
    masses: Buffer<Mass>,
    spare: usize,
}

/// Reads `level` for the last time, and carries `partition` over to the next. `spare` bytes of the
/// budget are left for that level.
pub fn aggregate<Mass: Pod + AddAssign>(
    level: Level<'_, Mass>,
    parts: Grouping,
    partition: &mut LevelPartition,
    spare: usize,
) -> Result<PendingNetwork<Mass>> {
    let budget = &level.context.budget;
    partition.labels = parts.coarse_labels(&partition.labels, budget)?;
    partition.sizes = parts.sums(&partition.sizes, budget)?;
    let masses = parts.sums(level.masses, budget)?;
    let runs =
        collect_runs(&level.reader, level.scale, &parts, level.volume, spare, level.context)?;
    if level.depth == 0 {
        partition.aggregate_of = parts.groups;
    } else {
        parts.map_to_groups(&mut partition.aggregate_of);
    }
    Ok(PendingNetwork { runs, masses, spare })
}

impl<Mass> PendingNetwork<Mass> {
    pub fn finish(
        self,
        options: &LeidenOptions,
        context: &Context,
    ) -> Result<AggregateNetwork<Mass>> {
        // Relaxed rows are sums of fractions, which depend on the order of the neighbours.
        let order_matters = options.deterministic && options.local_step == LocalStep::Rbr;
        let order = if order_matters { RowOrder::Sorted } else { RowOrder::Any };
        let graph = merge_runs(self.runs, order, self.spare, context)?;
        Ok(AggregateNetwork { graph, masses: self.masses })
    }
}
