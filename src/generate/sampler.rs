//! What a model gives the generator: its edges, in independent tasks.

use std::ops::Range;

use super::permutation::Permutation;
use super::planted::Memberships;
use crate::output::text::RowWriter;
use crate::{Result, VertexId};

/// About how many lines one task writes.
pub const TASK_LINES: u64 = 1 << 14;

/// The number of tasks that `lines` are split into.
pub fn task_count(lines: u64) -> usize {
    lines.div_ceil(TASK_LINES) as usize
}

/// One task's part of `0..lines`.
pub fn task_range(lines: u64, task: usize) -> Range<u64> {
    let start = task as u64 * TASK_LINES;
    start..lines.min(start + TASK_LINES)
}

/// A model whose parameters are checked and whose communities are planted.
pub trait Sampler: Sync {
    fn vertex_count(&self) -> u32;

    fn task_count(&self) -> usize;

    /// Draws one task's edges. `random` is the task's own stream.
    fn sample(
        &self,
        task: usize,
        random: &mut fastrand::Rng,
        edges: &mut EdgeWriter<'_, '_, '_>,
    ) -> Result<()>;

    /// `None` if the model plants no communities.
    fn memberships(&self, _vertex: VertexId) -> Option<Memberships> {
        None
    }
}

/// Writes and counts one task's edges, under their shuffled ids.
pub struct EdgeWriter<'e, 'a, 'w> {
    pub rows: &'e mut RowWriter<'a, 'w>,
    pub ids: &'e Permutation,
    pub count: u64,
}

impl EdgeWriter<'_, '_, '_> {
    #[inline]
    pub fn add(&mut self, source: VertexId, target: VertexId) -> Result<()> {
        self.count += 1;
        self.rows.integer(self.ids.apply(source.into()))?;
        self.rows.integer(self.ids.apply(target.into()))?;
        self.rows.end_row()
    }
}
