//! Blocks and rows: what a kernel reads, whatever holds the graph.

use std::ops::Range;

use super::VertexId;
use crate::Result;
use crate::runtime::memory::budget::Budget;
use crate::runtime::memory::buffer::Buffer;

/// A row's weights are summed in pieces of this many, which keeps a hub's rounding error small.
const SUM_PIECE_LEN: usize = 128;
/// The parts of a block's plain form start at multiples of this many bytes.
pub const BLOCK_ALIGNMENT: usize = 8;

/// The weights beside a list of neighbours, in the narrowest form that is exact.
#[derive(Clone, Copy, Debug)]
pub enum Weights<'a> {
    Unit,
    Single(&'a [f32]),
    Double(&'a [f64]),
}

impl Weights<'_> {
    #[inline(always)]
    pub fn slice(self, arcs: Range<usize>) -> Self {
        match self {
            Self::Unit => Self::Unit,
            Self::Single(weights) => Self::Single(&weights[arcs]),
            Self::Double(weights) => Self::Double(&weights[arcs]),
        }
    }
}

/// A vertex's neighbours in ascending order, with their weights. A loop is listed once.
#[derive(Clone, Copy, Debug)]
pub struct Row<'a> {
    neighbors: &'a [VertexId],
    /// From the row's start to its block's end, so that a kernel can prefetch past the row.
    to_block_end: &'a [VertexId],
    pub(crate) weights: Weights<'a>,
}

impl<'a> Row<'a> {
    /// The neighbours, ascending.
    #[inline]
    pub fn neighbors(&self) -> &'a [VertexId] {
        self.neighbors
    }

    /// The weight of the edge to `neighbors()[index]`: 1 in an unweighted graph.
    #[inline]
    pub fn weight(&self, index: usize) -> f64 {
        match self.weights {
            Weights::Unit => 1.0,
            Weights::Single(weights) => f64::from(weights[index]),
            Weights::Double(weights) => weights[index],
        }
    }

    /// Calls `visit` with each neighbour and its weight. The loop is compiled once for each
    /// form of weights, so an unweighted graph pays nothing for them.
    #[inline(always)]
    pub fn for_each(&self, visit: impl FnMut(VertexId, f64)) {
        self.for_each_ahead(0, |_| {}, visit);
    }

    /// As [`Row::for_each`], first calling `hint` with the neighbour that comes `distance` arcs
    /// later in the block, whose state it can prefetch.
    #[inline(always)]
    pub(crate) fn for_each_ahead(
        &self,
        distance: usize,
        hint: impl Fn(VertexId),
        mut visit: impl FnMut(VertexId, f64),
    ) {
        let arcs = self.neighbors.iter().zip(self.neighbors_ahead(distance));
        match self.weights {
            Weights::Unit => {
                for (&neighbor, &later) in arcs {
                    hint(later);
                    visit(neighbor, 1.0);
                }
            }
            Weights::Single(weights) => {
                for ((&neighbor, &later), &weight) in arcs.zip(weights) {
                    hint(later);
                    visit(neighbor, f64::from(weight));
                }
            }
            Weights::Double(weights) => {
                for ((&neighbor, &later), &weight) in arcs.zip(weights) {
                    hint(later);
                    visit(neighbor, weight);
                }
            }
        }
    }

    /// For each neighbour, the one `distance` arcs later; near the block's end, a nearer one.
    #[inline(always)]
    pub(crate) fn neighbors_ahead(&self, distance: usize) -> &'a [VertexId] {
        let len = self.neighbors.len();
        let start = distance.min(self.to_block_end.len() - len);
        &self.to_block_end[start..][..len]
    }

    /// A piece of the row.
    #[inline(always)]
    pub(crate) fn slice(&self, arcs: Range<usize>) -> Self {
        let to_block_end = &self.to_block_end[arcs.start..];
        Self {
            neighbors: &to_block_end[..arcs.len()],
            to_block_end,
            weights: self.weights.slice(arcs),
        }
    }

    /// The sum of the weights.
    #[inline]
    pub fn strength(&self) -> f64 {
        fn sum<W: Copy + Into<f64>>(weights: &[W]) -> f64 {
            let piece = |piece: &[W]| piece.iter().fold(0.0, |sum, &weight| sum + weight.into());
            weights.chunks(SUM_PIECE_LEN).fold(0.0, |sum, weights| sum + piece(weights))
        }
        match self.weights {
            Weights::Unit => self.neighbors.len() as f64,
            Weights::Single(weights) => sum(weights),
            Weights::Double(weights) => sum(weights),
        }
    }

    /// The weight of the edge to `vertex`, if there is one.
    #[inline]
    pub(crate) fn weight_to(&self, vertex: VertexId) -> Option<f64> {
        self.neighbors.binary_search(&vertex).ok().map(|index| self.weight(index))
    }
}

/// The rows of consecutive vertices, as a small CSR.
#[derive(Clone, Copy, Debug)]
pub struct Block<'a> {
    pub first: VertexId,
    /// One more than there are rows, rising from 0 to the number of neighbours.
    pub offsets: &'a [u32],
    pub neighbors: &'a [VertexId],
    pub weights: Weights<'a>,
}

impl<'a> Block<'a> {
    #[inline]
    pub fn vertices(&self) -> Range<VertexId> {
        self.first..self.first + (self.offsets.len() - 1) as u32
    }

    #[inline(always)]
    pub fn row(&self, vertex: VertexId) -> Row<'a> {
        let index = (vertex - self.first) as usize;
        self.arcs(self.offsets[index] as usize..self.offsets[index + 1] as usize)
    }

    #[inline(always)]
    pub fn arcs(&self, arcs: Range<usize>) -> Row<'a> {
        let weights = self.weights.slice(arcs.clone());
        let to_block_end = &self.neighbors[arcs.start..];
        Row { neighbors: &to_block_end[..arcs.len()], to_block_end, weights }
    }

    /// Some of the rows. Its offsets start where they did in the whole.
    #[inline(always)]
    pub fn part(&self, vertices: Range<VertexId>) -> Self {
        let start = (vertices.start - self.first) as usize;
        let offsets = &self.offsets[start..][..=vertices.len()];
        Self { first: vertices.start, offsets, ..*self }
    }

    pub fn max_row_len(&self) -> usize {
        let starts = self.offsets.iter();
        let ends = &self.offsets[1..];
        starts.zip(ends).map(|(start, end)| end - start).max().unwrap_or(0) as usize
    }

    #[inline(always)]
    pub fn rows_from(&self, first: VertexId) -> impl Iterator<Item = Row<'a>> + use<'a> {
        let block = *self;
        self.offsets[(first - self.first) as usize..].windows(2).map(
            #[inline(always)]
            move |ends| block.arcs(ends[0] as usize..ends[1] as usize),
        )
    }

    #[inline]
    pub fn rows(&self) -> impl Iterator<Item = (VertexId, Row<'a>)> + use<'a> {
        self.vertices().zip(self.rows_from(self.first))
    }
}

/// A block that is built row by row, and reused.
pub struct BlockBuffer {
    pub first: VertexId,
    pub offsets: Buffer<u32>,
    pub neighbors: Buffer<VertexId>,
    /// Empty when the graph is unweighted.
    pub weights: Buffer<f64>,
}

/// A buffer above this many arcs held a hub, and is not kept for the next block.
pub const MAX_KEPT_ARCS: usize = 1 << 17;

impl BlockBuffer {
    pub fn new(budget: &Budget) -> Self {
        Self {
            first: 0,
            offsets: Buffer::new(budget),
            neighbors: Buffer::new(budget),
            weights: Buffer::new(budget),
        }
    }

    /// Starts an empty block with room for `rows` and `arcs`.
    pub fn start(
        &mut self,
        first: VertexId,
        rows: usize,
        arcs: usize,
        weighted: bool,
    ) -> Result<()> {
        self.free_if_oversized();
        // Rounding up saves a new mapping for every block that is a little larger than the last.
        let capacity = if arcs <= MAX_KEPT_ARCS { arcs.next_power_of_two() } else { arcs };
        self.first = first;
        self.offsets.reuse((rows + 1).next_power_of_two())?;
        self.offsets[0] = 0;
        self.offsets.set_len(1);
        self.neighbors.reuse(capacity)?;
        self.neighbors.clear();
        self.weights.reuse(if weighted { capacity } else { 0 })?;
        self.weights.clear();
        Ok(())
    }

    /// Frees the memory that a hub took. The budget has room for each hub in one buffer only.
    pub fn free_if_oversized(&mut self) {
        if self.neighbors.capacity() > MAX_KEPT_ARCS {
            self.neighbors.free();
            self.weights.free();
        }
    }

    #[inline]
    pub fn end_row(&mut self) {
        self.offsets.push(self.neighbors.len() as u32);
    }

    /// Appends arcs to the row being built.
    pub fn extend_row(&mut self, row: &Row<'_>) -> Result<()> {
        if !matches!(row.weights, Weights::Unit) {
            row.for_each(|_, weight| self.weights.push(weight));
        }
        self.neighbors.extend(row.neighbors)
    }

    pub fn block(&self) -> Block<'_> {
        let weights =
            if self.weights.is_empty() { Weights::Unit } else { Weights::Double(&self.weights) };
        Block { first: self.first, offsets: &self.offsets, neighbors: &self.neighbors, weights }
    }
}

/// The dimensions of a block in its plain form: offsets, neighbours, padding, weights, padding.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape {
    pub first: VertexId,
    pub rows: usize,
    pub arcs: usize,
    /// 0, 4 or 8.
    pub weight_bytes: usize,
}

impl Shape {
    /// The narrowest shape that holds `block` exactly.
    pub fn of(block: &Block<'_>) -> Self {
        let fits_f32 = |&weight: &f64| f64::from(weight as f32) == weight;
        let weight_bytes = match block.weights {
            _ if block.neighbors.is_empty() => 0,
            Weights::Unit => 0,
            Weights::Single(_) => size_of::<f32>(),
            Weights::Double(weights) if weights.iter().all(fits_f32) => size_of::<f32>(),
            Weights::Double(_) => size_of::<f64>(),
        };
        Self {
            first: block.first,
            rows: block.offsets.len() - 1,
            arcs: block.neighbors.len(),
            weight_bytes,
        }
    }

    fn offsets_bytes(&self) -> usize {
        (self.rows + 1) * size_of::<u32>()
    }

    fn neighbors_bytes(&self) -> usize {
        self.arcs * size_of::<VertexId>()
    }

    /// The bytes of all weights, without padding.
    pub fn all_weights_bytes(&self) -> usize {
        self.arcs * self.weight_bytes
    }

    fn weights_start(&self) -> usize {
        (self.offsets_bytes() + self.neighbors_bytes()).next_multiple_of(BLOCK_ALIGNMENT)
    }

    pub fn plain_bytes(&self) -> usize {
        self.weights_start() + self.all_weights_bytes().next_multiple_of(BLOCK_ALIGNMENT)
    }

    /// Reads the plain form in place. `bytes` is 8-aligned and [`Shape::plain_bytes`] long.
    #[inline]
    pub fn read<'a>(&self, bytes: &'a [u8]) -> Block<'a> {
        let (indices, weights) = bytes.split_at(self.weights_start());
        let (offsets, neighbors) = bytemuck::cast_slice(indices).split_at(self.rows + 1);
        let weights = match self.weight_bytes {
            0 => Weights::Unit,
            4 => Weights::Single(&bytemuck::cast_slice(weights)[..self.arcs]),
            _ => Weights::Double(bytemuck::cast_slice(weights)),
        };
        Block { first: self.first, offsets, neighbors: &neighbors[..self.arcs], weights }
    }

    /// Writes the plain form into [`Shape::plain_bytes`] bytes.
    pub fn write(&self, block: &Block<'_>, bytes: &mut [u8]) {
        let (indices, rest) = bytes.split_at_mut(self.weights_start());
        let (offsets, indices) = indices.split_at_mut(self.offsets_bytes());
        let (neighbors, padding) = indices.split_at_mut(self.neighbors_bytes());
        offsets.copy_from_slice(bytemuck::cast_slice(block.offsets));
        neighbors.copy_from_slice(bytemuck::cast_slice(block.neighbors));
        padding.fill(0);

        let (weights, padding) = rest.split_at_mut(self.all_weights_bytes());
        self.write_weights(block, weights);
        padding.fill(0);
    }

    /// Writes the weights alone, into [`Shape::all_weights_bytes`] bytes.
    pub fn write_weights(&self, block: &Block<'_>, bytes: &mut [u8]) {
        match block.weights {
            Weights::Unit => {}
            Weights::Single(weights) => bytes.copy_from_slice(bytemuck::cast_slice(weights)),
            Weights::Double(weights) if self.weight_bytes == size_of::<f64>() => {
                bytes.copy_from_slice(bytemuck::cast_slice(weights));
            }
            Weights::Double(weights) => {
                for (slot, &weight) in bytes.as_chunks_mut().0.iter_mut().zip(weights) {
                    *slot = (weight as f32).to_le_bytes();
                }
            }
        }
    }
}

/// A block in its plain form, in memory of its own.
pub struct OwnedBlock {
    shape: Shape,
    bytes: Buffer<u8>,
}

impl OwnedBlock {
    pub fn copy_of(block: &Block<'_>, budget: &Budget) -> Result<Self> {
        let shape = Shape::of(block);
        let mut bytes = Buffer::mapped(shape.plain_bytes(), budget)?;
        shape.write(block, &mut bytes);
        Ok(Self { shape, bytes })
    }

    #[inline]
    pub fn block(&self) -> Block<'_> {
        self.shape.read(&self.bytes)
    }
}
