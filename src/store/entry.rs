//! An entry of a block directory: where one stored block is, and how to check and read it.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use crate::graph::block::{BLOCK_ALIGNMENT, Shape};

/// A row longer than this is stored in pieces, so that neither writing nor decoding has to hold
/// more than one piece of it.
pub const MAX_PIECE_ARCS: usize = 1 << 16;

/// The values of [`Entry::coding`]. They are no enum, since a damaged entry may hold any number.
pub mod coding {
    /// Offsets, neighbours and weights as they are in memory.
    pub const PLAIN: u16 = 0;
    /// Degrees and gaps between neighbours, as varints.
    pub const GAPS: u16 = 1;
    /// The gap coding in one zstd frame.
    pub const GAPS_ZSTD: u16 = 2;
}

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct Entry {
    /// The first vertex. The same as in the entry before if this one continues its row.
    pub first: u32,
    pub rows: u32,
    pub arcs: u32,
    pub shard: u32,
    /// Where the block starts in its shard.
    pub offset: u64,
    /// Without the zeros that pad the block to a multiple of 8 bytes.
    pub bytes: u32,
    pub coding: u16,
    pub weight_bytes: u16,
    /// Over the block and its padding.
    pub checksum: u64,
}

impl Entry {
    pub fn shape(&self) -> Shape {
        Shape {
            first: self.first,
            rows: self.rows as usize,
            arcs: self.arcs as usize,
            weight_bytes: self.weight_bytes.into(),
        }
    }

    pub fn padded_bytes(&self) -> usize {
        (self.bytes as usize).next_multiple_of(BLOCK_ALIGNMENT)
    }

    /// The block and its padding within the shard.
    pub fn extent(&self) -> Range<usize> {
        let start = self.offset as usize;
        start..start + self.padded_bytes()
    }
}
