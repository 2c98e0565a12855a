//! A side's block directory in memory, and the checks of the blocks that it lists.
//!
//! The entries are checked when they are loaded, and a block's bytes when it is first read.

use std::ops::Range;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use super::checksum::{Digest, checksum};
use super::data_file::HEADER_BYTES;
use super::entry::{Entry, MAX_PIECE_ARCS, coding};
use super::gaps;
use super::shards::Shards;
use crate::graph::adjacency::{Layout, MAX_BLOCK_ROWS};
use crate::graph::block::{BLOCK_ALIGNMENT, Weights};
use crate::runtime::memory::budget::Budget;
use crate::runtime::memory::buffer::Buffer;
use crate::{Error, Result, VertexId};

pub struct BlockDirectory<'s> {
    pub shards: &'s Shards,
    pub entries: Buffer<Entry>,
    pub layout: Layout,
    /// Whether any block is gap-coded.
    pub is_coded: bool,
    /// Each block's first entry, then the number of entries. A hub has one entry for each piece.
    first_entries: Buffer<usize>,
    /// Whether an entry's bytes have passed their checks.
    checked: Buffer<AtomicBool>,
}

impl<'s> BlockDirectory<'s> {
    pub fn load(shards: &'s Shards, budget: &Budget) -> Result<Self> {
        let column = &shards.directory;
        let mut entries = Buffer::<Entry>::zeroed(column.bytes() / size_of::<Entry>(), budget)?;
        column.read(0, &mut entries)?;

        let mut layout = Layout::with_capacity(entries.len(), shards.side.weighted, budget)?;
        let mut first_entries = Buffer::with_capacity(entries.len() + 1, budget)?;
        let mut next_entry = 0;
        first_entries.push(next_entry);
        for pieces in entries.chunk_by(|earlier, later| earlier.first == later.first) {
            let Entry { first, rows, .. } = pieces[0];
            let arcs: u64 = pieces.iter().map(|piece| u64::from(piece.arcs)).sum();
            let vertices = shards.side.vertices;
            let is_possible = first == layout.vertex_count()
                && rows <= vertices - first
                && arcs <= u64::from(rows) * u64::from(vertices)
                && (pieces.len() == 1 || pieces.iter().all(|piece| piece.rows == 1))
                && pieces.iter().all(|piece| is_possible_entry(piece, shards));
            if !is_possible {
                return Err(column.damaged(format!("the entry for vertex {first} is impossible")));
            }
            layout.push(first + rows, arcs)?;
            next_entry += pieces.len();
            first_entries.push(next_entry);
        }
        if layout.vertex_count() != shards.side.vertices {
            return Err(column.damaged("its blocks do not cover the vertices"));
        }

        let checked = Buffer::zeroed(entries.len(), budget)?;
        let is_coded = entries.iter().any(|entry| entry.coding != coding::PLAIN);
        Ok(Self { shards, entries, layout, is_coded, first_entries, checked })
    }

    /// The indices of the entries that hold these blocks.
    pub fn entries_of(&self, blocks: Range<usize>) -> Range<usize> {
        self.first_entries[blocks.start]..self.first_entries[blocks.end]
    }

    /// Whether any row is stored in several pieces.
    pub fn has_pieces(&self) -> bool {
        self.entries.len() > self.layout.block_count()
    }

    pub fn is_checked(&self, index: usize) -> bool {
        self.checked[index].load(Relaxed)
    }

    pub fn mark_checked(&self, index: usize) {
        self.checked[index].store(true, Relaxed);
    }

    /// Compares an entry's checksum with that of its `stored` bytes.
    pub fn check_checksum(&self, entry: &Entry, stored: &[u8]) -> Result<()> {
        if checksum(0, stored) != entry.checksum {
            return Err(self.damaged(entry, "fails its checksum"));
        }
        Ok(())
    }

    /// Checks that neighbours are vertices, and weights finite and not negative. Kernels rely on
    /// both, and a checksum can be forged.
    pub fn check_arcs(
        &self,
        entry: &Entry,
        neighbors: &[VertexId],
        weights: Weights<'_>,
    ) -> Result<()> {
        let vertices = self.shards.side.vertices;
        let are_vertices = all_hold(neighbors, |neighbor| neighbor < vertices);
        let are_weights = match weights {
            Weights::Unit => true,
            Weights::Single(weights) => {
                all_hold(weights, |weight| (0.0..=f32::MAX).contains(&weight))
            }
            Weights::Double(weights) => {
                all_hold(weights, |weight| (0.0..=f64::MAX).contains(&weight))
            }
        };
        if !(are_vertices && are_weights) {
            return Err(self.damaged(entry, "holds an impossible neighbour or weight"));
        }
        Ok(())
    }

    /// The error for a problem with an entry's block.
    pub fn damaged(&self, entry: &Entry, problem: &str) -> Error {
        let path = &self.shards.files[entry.shard as usize].path;
        Error::damaged(path, format!("the block at byte {} {problem}", entry.offset))
    }

    /// Checks that the blocks fill the shards without gaps, so that their checksums cover all.
    pub fn verify_tiling(&self) -> Result<()> {
        let mut entries = self.entries.iter().peekable();
        for (index, shard) in self.shards.files.iter().enumerate() {
            let mut end = HEADER_BYTES as usize;
            let mut digest = Digest::default();
            while let Some(entry) = entries
                .next_if(|entry| entry.shard as usize == index && entry.extent().start == end)
            {
                end = entry.extent().end;
                digest.add(entry.checksum);
            }
            if end != shard.mapping.len() || digest.hex() != shard.digest {
                return Err(Error::damaged(&shard.path, "its blocks do not match their directory"));
            }
        }
        if entries.next().is_some() {
            return Err(self.shards.directory.damaged("it lists a block twice"));
        }
        Ok(())
    }
}

/// Whether an entry keeps to the format's limits, and lies within its shard.
fn is_possible_entry(entry: &Entry, shards: &Shards) -> bool {
    let shape = entry.shape();
    let has_valid_counts =
        (1..=MAX_BLOCK_ROWS).contains(&shape.rows) && shape.arcs <= MAX_PIECE_ARCS;
    let has_valid_weights = if shards.side.weighted && shape.arcs > 0 {
        [size_of::<f32>(), size_of::<f64>()].contains(&shape.weight_bytes)
    } else {
        shape.weight_bytes == 0
    };
    let has_valid_length = match entry.coding {
        coding::PLAIN => entry.bytes as usize == shape.plain_bytes(),
        coding::GAPS | coding::GAPS_ZSTD => entry.bytes as usize <= gaps::max_bytes(&shape),
        _ => false,
    };
    let shard_bytes = shards.files.get(entry.shard as usize).map_or(0, |shard| shard.mapping.len());
    let is_aligned = entry.offset.is_multiple_of(BLOCK_ALIGNMENT as u64);
    let is_in_shard =
        entry.offset.saturating_add(entry.padded_bytes() as u64) <= shard_bytes as u64;
    has_valid_counts && has_valid_weights && has_valid_length && is_aligned && is_in_shard
}

/// As [`Iterator::all`], without the early exit that would keep the loop from being vectorised.
#[inline(always)]
fn all_hold<T: Copy>(values: &[T], holds: impl Fn(T) -> bool) -> bool {
    values.iter().fold(true, |all, &value| all & holds(value))
}
