//! How a kernel activates vertices, and how that is reported to a scheduler by block.

use crate::VertexId;
use crate::graph::adjacency::Layout;
use crate::runtime::atomics::VertexSet;

/// A priority. Higher levels run first.
pub type Level = u8;

/// A block in which a vertex has become active.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Woken {
    /// The block.
    pub block: usize,
    /// The highest level reported for its vertices.
    pub level: Level,
}

/// Finds a vertex's block in constant time.
pub(super) struct BlockIndex<'a> {
    layout: &'a Layout,
    /// The block of every [`BlockIndex::STRIDE`]th vertex.
    samples: Vec<u32>,
}

impl<'a> BlockIndex<'a> {
    const STRIDE: u32 = 256;

    pub fn footprint(vertices: usize) -> usize {
        vertices.div_ceil(Self::STRIDE as usize) * size_of::<u32>()
    }

    pub fn new(layout: &'a Layout) -> Self {
        let samples_below = |vertex: VertexId| vertex.div_ceil(Self::STRIDE) as usize;
        let mut samples = Vec::with_capacity(samples_below(layout.vertex_count()));
        for block in 0..layout.block_count() {
            let end = layout.vertices(block..block + 1).end;
            samples.resize(samples_below(end), block as u32);
        }
        Self { layout, samples }
    }

    #[inline]
    fn block_of(&self, vertex: VertexId) -> usize {
        let mut block = self.samples[(vertex / Self::STRIDE) as usize] as usize;
        while self.layout.vertices(block..block + 1).end <= vertex {
            block += 1;
        }
        block
    }
}

/// Where a kernel names the vertices that need an update.
pub struct Activations<'a> {
    pub(super) active: &'a VertexSet,
    index: &'a BlockIndex<'a>,
    pub(super) woken: Vec<Woken>,
    /// Each block's position in `woken`, if the entry there is still about that block.
    positions: Vec<u32>,
}

impl<'a> Activations<'a> {
    pub(super) fn footprint(blocks: usize) -> usize {
        let positions = blocks * size_of::<u32>();
        let woken = blocks.next_power_of_two() * size_of::<Woken>();
        positions + woken
    }

    pub(super) fn new(active: &'a VertexSet, index: &'a BlockIndex<'a>) -> Self {
        Self { active, index, woken: Vec::new(), positions: vec![0; index.layout.block_count()] }
    }

    /// Makes a vertex active, at the lowest level unless it is active already.
    #[inline]
    pub fn activate(&mut self, vertex: VertexId) {
        let was_inactive = self.active.insert(vertex);
        if was_inactive {
            self.wake(vertex, 0);
        }
    }

    /// Makes a vertex active, and tells the scheduler that its level has risen to `level`.
    #[inline]
    pub fn activate_at(&mut self, vertex: VertexId, level: Level) {
        self.active.insert(vertex);
        self.wake(vertex, level);
    }

    #[inline]
    fn wake(&mut self, vertex: VertexId, level: Level) {
        let block = self.index.block_of(vertex);
        match self.woken.get_mut(self.positions[block] as usize) {
            Some(woken) if woken.block == block => woken.level = woken.level.max(level),
            _ => {
                self.positions[block] = self.woken.len() as u32;
                self.woken.push(Woken { block, level });
            }
        }
    }
}
