//! The paper's matrix U: a sparse row of memberships for each vertex.

use std::sync::atomic::{AtomicU32, AtomicU64, Ordering::Relaxed};

use crate::community::{Membership, Memberships, NO_COMMUNITY};
use crate::runtime::memory::budget::Budget;
use crate::runtime::memory::buffer::Buffer;
use crate::{Context, Result};

/// Each vertex's entries, heaviest first. A reader may see parts of two versions of a row, which
/// the method tolerates.
pub struct SparseRows {
    /// `width` packed entries for each vertex. Those after its last are [`Membership::NONE`].
    pub cells: Buffer<AtomicU64>,
    pub width: usize,
}

impl SparseRows {
    pub fn footprint(vertices: usize, width: usize) -> usize {
        Buffer::<AtomicU64>::footprint(vertices.saturating_mul(width))
    }

    /// Every row must be stored before it is read.
    pub fn new(vertices: usize, width: usize, budget: &Budget) -> Result<Self> {
        Ok(Self { cells: Buffer::zeroed(vertices * width, budget)?, width })
    }

    pub fn vertex_count(&self) -> usize {
        self.cells.len() / self.width
    }

    #[inline(always)]
    fn cells_of(&self, vertex: usize) -> &[AtomicU64] {
        &self.cells[vertex * self.width..][..self.width]
    }

    #[inline(always)]
    pub fn row(&self, vertex: usize) -> impl Iterator<Item = Membership> + '_ {
        self.cells_of(vertex).iter().map(load).take_while(|entry| entry.community != NO_COMMUNITY)
    }

    /// One entry of the matrix.
    #[inline(always)]
    pub fn weight_in(&self, vertex: usize, column: u32) -> f32 {
        // At most one cell matches, so its bits can be picked out without a branch.
        let mut bits = 0;
        for entry in self.cells_of(vertex).iter().map(load) {
            bits |= entry.weight.to_bits() * u32::from(entry.community == column);
        }
        f32::from_bits(bits)
    }

    /// The column of a row's heaviest entry.
    pub fn heaviest(&self, vertex: usize) -> u32 {
        load(&self.cells_of(vertex)[0]).community
    }

    #[inline(always)]
    pub fn store(&self, vertex: usize, entries: &[Membership]) {
        for (index, cell) in self.cells_of(vertex).iter().enumerate() {
            cell.store(entries.get(index).unwrap_or(&Membership::NONE).pack(), Relaxed);
        }
    }

    /// The direct rounding: each vertex's heaviest column.
    pub fn rounded(&self, context: &Context) -> Result<Buffer<u32>> {
        let labels = Buffer::<AtomicU32>::zeroed(self.vertex_count(), &context.budget)?;
        context
            .for_each(labels.len(), |vertex| labels[vertex].store(self.heaviest(vertex), Relaxed));
        Ok(labels.into_plain())
    }

    /// A copy of the rows.
    pub fn memberships(&self, context: &Context) -> Result<Memberships> {
        let words = Buffer::<AtomicU64>::zeroed(self.cells.len(), &context.budget)?;
        context.for_each(words.len(), |at| words[at].store(self.cells[at].load(Relaxed), Relaxed));
        Ok(Memberships { words: words.into_plain(), width: self.width })
    }
}

#[inline(always)]
pub fn load(cell: &AtomicU64) -> Membership {
    Membership::unpack(cell.load(Relaxed))
}
