//! What an algorithm gives a scheduler: the update of one vertex.

use std::ops::Range;

use super::activations::{Activations, Level};
use super::counters::Counters;
use crate::VertexId;
use crate::graph::adjacency::Direction;
use crate::graph::block::{Block, Row};
use crate::runtime::atomics::VertexSet;

pub(super) const LEVEL_COUNT: usize = Level::MAX as usize + 1;

/// The update of one vertex.
///
/// Updates run on many threads at once, though never two for the same vertex, so state that they
/// share must be atomic. What an update writes before it activates a vertex is seen by that
/// vertex's next update, if the write was sequentially consistent.
pub trait Kernel: Sync {
    /// The rows that [`Rows::primary`] gives.
    fn direction(&self) -> Direction;

    /// The rows that [`Rows::secondary`] gives, if they differ from the primary ones.
    fn second_direction(&self) -> Option<Direction> {
        None
    }

    /// Updates an active vertex, which is inactive from then on unless it is activated again.
    fn update(&self, vertex: VertexId, rows: Rows<'_>, activations: &mut Activations<'_>);

    /// An active vertex's present priority, which priority schedulers ask for.
    fn level(&self, _vertex: VertexId) -> Level {
        0
    }
}

/// The rows of the vertex being updated.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Rows<'a> {
    /// In the kernel's direction.
    pub primary: Row<'a>,
    /// In its second direction, or the same again.
    pub secondary: Row<'a>,
}

/// The blocks that hold the [`Rows`] of some consecutive vertices.
pub(super) struct Blocks<'a> {
    pub primary: &'a Block<'a>,
    pub secondary: &'a Block<'a>,
}

/// What one thread's updates write to.
pub(super) struct WorkerState<'a> {
    pub activations: Activations<'a>,
    pub counters: Counters,
}

/// A kernel with its type erased at the level of blocks, so that no call per row is dynamic.
pub(super) trait BlockKernel: Sync {
    /// Updates the active ones of `vertices` from level `floor` up. The others stay active.
    fn update_active(
        &self,
        vertices: Range<VertexId>,
        blocks: Blocks<'_>,
        floor: Level,
        state: &mut WorkerState<'_>,
    );

    /// Adds the active ones of `vertices` to the counts of their levels.
    fn count_levels(
        &self,
        vertices: Range<VertexId>,
        active: &VertexSet,
        counts: &mut [u64; LEVEL_COUNT],
    );
}

impl<K: Kernel> BlockKernel for K {
    fn update_active(
        &self,
        vertices: Range<VertexId>,
        blocks: Blocks<'_>,
        floor: Level,
        state: &mut WorkerState<'_>,
    ) {
        let WorkerState { activations, counters } = state;
        let rows_read = 1 + u64::from(self.second_direction().is_some());
        activations.active.drain(vertices, |vertex| {
            if floor > 0 && self.level(vertex) < floor {
                activations.activate_at(vertex, self.level(vertex));
                return;
            }
            let primary = blocks.primary.row(vertex);
            let secondary = if rows_read == 2 { blocks.secondary.row(vertex) } else { primary };
            // A single row is in this sum twice. Halving it then takes no branch.
            let arcs = (primary.neighbors().len() + secondary.neighbors().len()) as u64;
            counters.updates += 1;
            counters.edge_visits += arcs * rows_read / 2;
            self.update(vertex, Rows { primary, secondary }, activations);
        });
    }

    fn count_levels(
        &self,
        vertices: Range<VertexId>,
        active: &VertexSet,
        counts: &mut [u64; LEVEL_COUNT],
    ) {
        for vertex in active.members(vertices) {
            counts[usize::from(self.level(vertex))] += 1;
        }
    }
}
