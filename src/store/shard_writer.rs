//! Appending encoded blocks to a side's shards, block directory and degree index.

use super::column::ColumnWriter;
use super::degree_index::{DegreeWriter, RowSums, Totals};
use super::entry::Entry;
use super::generation::{DataWriter, GenerationWriter};
use super::side::Side;
use crate::Result;
use crate::runtime::memory::buffer::Buffer;

/// A shard is closed once it has this many bytes.
pub const SHARD_BYTES: u64 = 256 << 20;

/// Consecutive blocks that are ready to be appended.
pub(super) struct EncodedBlocks {
    /// The blocks with their padding, end to end.
    pub bytes: Buffer<u8>,
    /// Their entries, which get their shard and offset when they are appended.
    pub entries: Vec<Entry>,
    pub sums: Vec<RowSums>,
}

pub struct ShardWriter<'w> {
    generation: &'w GenerationWriter,
    side: Side,
    shard_bytes: u64,
    open_shard: Option<DataWriter<'w>>,
    closed_shards: u32,
    directory: ColumnWriter<'w>,
    degrees: DegreeWriter<'w>,
}

impl<'w> ShardWriter<'w> {
    /// A writer that closes a shard once it has `shard_bytes` bytes.
    pub fn create(generation: &'w GenerationWriter, side: Side, shard_bytes: u64) -> Result<Self> {
        let directory = ColumnWriter::create(generation, &side.directory_name())?;
        let degrees = DegreeWriter::create(generation, side)?;
        Ok(Self {
            generation,
            side,
            shard_bytes,
            open_shard: None,
            closed_shards: 0,
            directory,
            degrees,
        })
    }

    /// Appends the blocks, and leaves `blocks` empty.
    pub(super) fn append(&mut self, blocks: &mut EncodedBlocks) -> Result<()> {
        // The bytes that have their place in the open shard. They are written in one call.
        let mut unwritten = 0..0;
        for entry in &mut blocks.entries {
            let mut shard = match self.open_shard.take() {
                Some(shard) => shard,
                None => {
                    self.generation.create(self.side.shard_name(self.closed_shards as usize))?
                }
            };
            entry.shard = self.closed_shards;
            entry.offset = shard.len + unwritten.len() as u64;
            shard.digest.add(entry.checksum);
            unwritten.end += entry.padded_bytes();

            let is_full = entry.extent().end as u64 >= self.shard_bytes;
            if is_full || unwritten.end == blocks.bytes.len() {
                shard.append(&blocks.bytes[unwritten.clone()])?;
                unwritten.start = unwritten.end;
            }
            if is_full {
                shard.finish()?;
                self.closed_shards += 1;
            } else {
                self.open_shard = Some(shard);
            }
        }
        self.directory.extend(&blocks.entries)?;
        self.degrees.extend(&blocks.sums)?;
        blocks.bytes.clear();
        blocks.entries.clear();
        blocks.sums.clear();
        Ok(())
    }

    pub fn finish(self) -> Result<Totals> {
        if let Some(shard) = self.open_shard {
            shard.finish()?;
        }
        self.directory.finish()?;
        self.degrees.finish()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Context;
    use crate::graph::adjacency::{Adjacency, Layout, Paging};
    use crate::graph::block::{Block, Weights};
    use crate::runtime::MIB;
    use crate::runtime::turnstile::Turnstile;
    use crate::store::block_encoder::BlockEncoder;
    use crate::store::generation::Durability;
    use crate::store::shard_rows::ShardRows;
    use crate::store::shards::Shards;

    /// The shard is a sparse file, whose second block lies past 2^32 arcs' worth of bytes.
    #[test]
    fn offsets_and_counts_cross_two_to_the_32() {
        const HOLE_BYTES: u64 = 4 << 32;
        let directory = tempfile::tempdir().unwrap();
        let context = Context::for_test(1, None);
        let generation =
            GenerationWriter::new(directory.path(), 1, Durability::Unsynced, &context.disk);
        let side = Side { name: "out", vertices: 2, weighted: false, symmetric: true };
        let writer = Turnstile::new(ShardWriter::create(&generation, side, u64::MAX).unwrap());
        let compress = false;
        let mut encoder = BlockEncoder::new(MIB, compress, &context.budget).unwrap();
        for first in [0, 1] {
            let block =
                Block { first, offsets: &[0, 1], neighbors: &[1 - first], weights: Weights::Unit };
            let mut turn = writer.turn(first as usize);
            encoder.add(&block, &mut turn).unwrap();
            if let Some(shard) = &mut turn.enter().unwrap().open_shard {
                shard.len += HOLE_BYTES;
            }
            encoder.finish_turn(turn).unwrap();
        }
        writer.into_inner().finish().unwrap();

        let shards = Shards::open(&generation.catalog(), side).unwrap();
        let rows = ShardRows::load(&shards, &context.budget).unwrap();
        assert!(rows.directory.entries[1].offset > HOLE_BYTES);
        for paging in [Paging::Keep, Paging::Window, Paging::Copy] {
            assert_eq!(rows.source(paging).read(1).unwrap().row(1).neighbors(), [0]);
        }

        let mut layout = Layout::with_capacity(3, side.weighted, &context.budget).unwrap();
        for end in 1..=3 {
            layout.push(end, 1 << 31).unwrap();
        }
        assert_eq!(layout.arc_count(), 3 << 31);
    }
}
