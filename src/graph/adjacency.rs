//! What a holder of rows provides: shards, an in-memory graph, or a view of others.

use std::ops::Range;

use super::VertexId;
use super::block::{Block, MAX_KEPT_ARCS, Row};
use crate::runtime::PAGE_BYTES;
use crate::runtime::memory::budget::Budget;
use crate::runtime::memory::buffer::Buffer;
use crate::{Context, Result};

/// A block is closed before it would pass this many arcs, unless it is a single row.
pub const MAX_BLOCK_ARCS: usize = 1 << 14;
/// The most rows in a block.
pub const MAX_BLOCK_ROWS: usize = 1 << 12;

/// The measures that [`Adjacency::scan`] reads at a time. Its sum depends on this.
const SCAN_LEN: usize = 2048;
/// The most that a decoded block takes beyond its rows: the rest of its last page, and its handle.
const DECODED_BLOCK_OVERHEAD: usize = PAGE_BYTES + 104;

/// Which neighbours a row lists. In an undirected graph the three are the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Direction {
    /// The targets of a vertex's arcs.
    Out,
    /// The sources of the arcs to a vertex.
    In,
    /// Both, as if the graph had been read as undirected.
    Both,
}

/// A figure for each vertex that is known without reading its row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Measure {
    /// The length of the row.
    Degree,
    /// The sum of the row's weights.
    Strength,
    /// The strength with a loop counted twice, as in modularity. Only for symmetric rows.
    Volume,
}

impl Measure {
    pub fn of(self, vertex: VertexId, row: &Row<'_>) -> f64 {
        match self {
            Self::Degree => row.neighbors().len() as f64,
            Self::Strength => row.strength(),
            Self::Volume => row.strength() + row.weight_to(vertex).unwrap_or(0.0),
        }
    }
}

/// How mapped bytes reach a cursor.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Paging {
    /// Pages stay mapped once touched.
    Keep,
    /// Each cursor maps the pages around its block, and releases them as it moves on.
    Window,
    /// Blocks are read into the cursor's buffer, and nothing is mapped.
    Copy,
}

/// One direction's rows.
pub trait Adjacency: Sync {
    fn layout(&self) -> &Layout;

    /// Whether reading a block takes work, which keeping the result would save.
    fn decodes(&self) -> bool;

    /// The resident bytes that `cursors` cursors can cause together.
    fn footprint(&self, paging: Paging, cursors: usize) -> usize;

    /// A reader of blocks for one thread.
    fn source(&self, paging: Paging) -> Box<dyn BlockSource + Send + '_>;

    /// Starts bringing the rows of these vertices from disk.
    fn prefetch(&self, _vertices: Range<VertexId>) {}

    /// Unmaps whatever [`Paging::Keep`] left resident.
    fn release(&self) {}

    /// Fills `values` with a measure of the vertices from `first`.
    fn measure(&self, measure: Measure, first: VertexId, values: &mut [f64]) -> Result<()>;
}

/// Reads the blocks of an [`Adjacency`] for one thread.
pub trait BlockSource {
    fn read(&mut self, block: usize) -> Result<Block<'_>>;
}

impl dyn Adjacency + '_ {
    /// Calls `visit` with every vertex's measure, in parallel, and returns their sum.
    pub fn scan(
        &self,
        measure: Measure,
        context: &Context,
        visit: impl Fn(usize, f64) + Sync,
    ) -> Result<f64> {
        let sums = context.map_chunks(self.layout().vertex_count() as usize, |range| {
            let mut values = [0.0; SCAN_LEN];
            let mut sum = 0.0;
            for first in range.clone().step_by(SCAN_LEN) {
                let values = &mut values[..SCAN_LEN.min(range.end - first)];
                self.measure(measure, first as VertexId, values)?;
                for (index, &value) in values.iter().enumerate() {
                    visit(first + index, value);
                }
                sum += values.iter().sum::<f64>();
            }
            Ok(sum)
        });
        sums.into_iter().sum()
    }
}

/// Where blocks begin, and how large they are.
pub struct Layout {
    /// Each block's first vertex, then the number of vertices.
    starts: Buffer<VertexId>,
    /// Each block's number of arcs. A view gives an upper bound.
    arcs: Buffer<u64>,
    pub weighted: bool,
}

impl Layout {
    pub fn with_capacity(blocks: usize, weighted: bool, budget: &Budget) -> Result<Self> {
        let mut starts = Buffer::zeroed(blocks + 1, budget)?;
        starts.set_len(1);
        Ok(Self { starts, arcs: Buffer::with_capacity(blocks, budget)?, weighted })
    }

    /// Adds a block that ends before vertex `end`.
    pub fn push(&mut self, end: VertexId, arcs: u64) -> Result<()> {
        self.starts.extend(&[end])?;
        self.arcs.extend(&[arcs])
    }

    pub fn block_count(&self) -> usize {
        self.arcs.len()
    }

    pub fn vertex_count(&self) -> u32 {
        self.starts[self.block_count()]
    }

    pub fn arcs(&self, block: usize) -> u64 {
        self.arcs[block]
    }

    pub fn arc_count(&self) -> u64 {
        self.arcs.iter().sum()
    }

    /// An upper bound on the length of a row.
    pub fn max_row_len(&self) -> usize {
        self.max_row_lens(1).first().copied().unwrap_or(0)
    }

    /// Upper bounds on the longest rows of `count` different blocks, longest first.
    pub fn max_row_lens(&self, count: usize) -> Vec<usize> {
        self.largest_blocks(count)
            .into_iter()
            .map(|arcs| arcs.min(self.vertex_count() as usize))
            .collect()
    }

    /// The numbers of arcs in the `count` largest blocks, largest first.
    fn largest_blocks(&self, count: usize) -> Vec<usize> {
        let mut largest = Vec::with_capacity(count + 1);
        for arcs in self.arcs.iter().map(|&arcs| arcs as usize) {
            let position = largest.partition_point(|&other| other >= arcs);
            largest.insert(position, arcs);
            largest.truncate(count);
        }
        largest
    }

    #[inline]
    pub fn vertices(&self, blocks: Range<usize>) -> Range<VertexId> {
        self.starts[blocks.start]..self.starts[blocks.end]
    }

    #[inline]
    pub fn block_of(&self, vertex: VertexId) -> usize {
        self.starts.partition_point(|&start| start <= vertex) - 1
    }

    /// The bytes of a decoded arc.
    fn arc_bytes(&self) -> usize {
        let weight_bytes = if self.weighted { size_of::<f64>() } else { 0 };
        size_of::<VertexId>() + weight_bytes
    }

    /// The bytes of all blocks, decoded, each in pages of its own.
    pub fn decoded_bytes(&self) -> usize {
        let arcs = self.arc_count() as usize * self.arc_bytes();
        let offsets = Buffer::<u32>::footprint(self.vertex_count() as usize);
        arcs + offsets + DECODED_BLOCK_OVERHEAD * self.block_count()
    }

    /// The bytes of `cursors` block buffers. Only as many can hold a hub as there are hubs.
    pub fn buffers_footprint(&self, cursors: usize) -> usize {
        let largest = self.largest_blocks(cursors);
        // Every buffer may keep this capacity from one block to the next.
        let kept_arcs =
            largest.first().map_or(0, |arcs| arcs.next_power_of_two()).min(MAX_KEPT_ARCS);
        let hub_arcs: usize = largest.iter().map(|arcs| arcs.saturating_sub(kept_arcs)).sum();
        let offsets = Buffer::<u32>::footprint((MAX_BLOCK_ROWS + 1).next_power_of_two());
        (cursors * kept_arcs + hub_arcs) * self.arc_bytes() + cursors * offsets
    }
}
