//! Writing rows: threads encode blocks side by side, then append them to the shards in order.

use super::column::ColumnWriter;
use super::data_file::{DataWriter, Workshop, checksum};
use super::degree_index::{DegreeWriter, RowSums, Side, Totals};
use super::entry::{Entry, GAPS, GAPS_ZSTD, PIECE_ARCS, PLAIN, directory_name, shard_name};
use super::gaps;
use crate::graph::block::{Block, Shape};
use crate::runtime::memory::budget::{Budget, Reservation};
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::turnstile::Turn;
use crate::runtime::{KIB, MIB};
use crate::{Error, Result};

/// A shard is closed once it has this many bytes.
pub const SHARD_BYTES: u64 = 256 << 20;
const ZSTD_LEVEL: i32 = 3;
/// The most that one stored block takes, in any coding.
const LARGEST_BLOCK: usize = 14 * PIECE_ARCS;
/// The compressor's tables and its output.
const ZSTD_BYTES: usize = 2 * MIB + 512 * KIB;

pub struct ShardWriter<'w> {
    workshop: &'w Workshop,
    side: &'static str,
    shard_bytes: u64,
    open: Option<DataWriter<'w>>,
    closed: u32,
    directory: ColumnWriter<'w>,
    degrees: DegreeWriter<'w>,
}

impl<'w> ShardWriter<'w> {
    pub fn create(workshop: &'w Workshop, side: Side, shard_bytes: u64) -> Result<Self> {
        let directory = ColumnWriter::create(workshop, &directory_name(side.name))?;
        let degrees = DegreeWriter::create(workshop, side)?;
        Ok(Self {
            workshop,
            side: side.name,
            shard_bytes,
            open: None,
            closed: 0,
            directory,
            degrees,
        })
    }

    /// Appends and forgets the encoder's blocks.
    pub fn append(&mut self, encoder: &mut BlockEncoder) -> Result<()> {
        let (mut written, mut placed) = (0, 0);
        for entry in &mut encoder.entries {
            let shard = match &mut self.open {
                Some(shard) => shard,
                none => {
                    none.insert(self.workshop.create(shard_name(self.side, self.closed as usize))?)
                }
            };
            (entry.shard, entry.offset) = (self.closed, shard.len + (placed - written) as u64);
            shard.digest.add(entry.checksum);
            placed += entry.padded_bytes();
            let is_full = entry.extent().end as u64 >= self.shard_bytes;
            if is_full || placed == encoder.bytes.len() {
                shard.append(&encoder.bytes[written..placed])?;
                written = placed;
            }
            if let Some(full) = self.open.take_if(|_| is_full) {
                full.finish()?;
                self.closed += 1;
            }
        }
        self.directory.extend(&encoder.entries)?;
        self.degrees.extend(&encoder.sums)?;
        encoder.bytes.clear();
        encoder.entries.clear();
        encoder.sums.clear();
        Ok(())
    }

    pub fn finish(self) -> Result<Totals> {
        self.open.map_or(Ok(()), DataWriter::finish)?;
        self.directory.finish()?;
        self.degrees.finish()
    }
}

/// One thread's encoded blocks, waiting for their turn.
pub struct BlockEncoder {
    bytes: Buffer<u8>,
    entries: Vec<Entry>,
    sums: Vec<RowSums>,
    zstd: Option<(zstd::bulk::Compressor<'static>, Vec<u8>)>,
    held: usize,
    _reservation: Reservation,
}

impl BlockEncoder {
    /// The memory of an encoder that holds `held` bytes before it waits for its turn.
    pub fn bytes(held: usize, compress: bool) -> usize {
        held + held / 4 + LARGEST_BLOCK + 256 * KIB + if compress { ZSTD_BYTES } else { 0 }
    }

    pub fn new(held: usize, compress: bool, budget: &Budget) -> Result<Self> {
        let _reservation = budget.reserve(Self::bytes(held, compress))?;
        let compressor = || zstd::bulk::Compressor::new(ZSTD_LEVEL).map_err(zstd_failure);
        Ok(Self {
            bytes: Buffer::with_capacity(held + LARGEST_BLOCK, &Budget::unlimited())?,
            entries: Vec::new(),
            sums: Vec::new(),
            zstd: compress.then(compressor).transpose()?.map(|compressor| (compressor, Vec::new())),
            held,
            _reservation,
        })
    }

    /// Adds the next block, and takes the turn early if too much is held. A single row may be of
    /// any length, and may be continued by the next block.
    pub fn add(&mut self, block: &Block<'_>, turn: &mut Turn<'_, ShardWriter<'_>>) -> Result<()> {
        let arcs = block.neighbors.len();
        if arcs > PIECE_ARCS {
            return (0..arcs).step_by(PIECE_ARCS).try_for_each(|start| {
                let piece = start..arcs.min(start + PIECE_ARCS);
                let (neighbors, weights) =
                    (&block.neighbors[piece.clone()], block.weights.slice(piece));
                let offsets = &[0, neighbors.len() as u32];
                self.add(&Block { first: block.first, offsets, neighbors, weights }, turn)
            });
        }
        self.encode(block)?;
        if self.bytes.len() >= self.held || size_of_val(&self.sums[..]) >= self.held / 8 {
            turn.enter()?.append(self)?;
        }
        Ok(())
    }

    fn encode(&mut self, block: &Block<'_>) -> Result<()> {
        let (shape, start) = (Shape::of(block), self.bytes.len());
        let (coding, len) = match &mut self.zstd {
            None => {
                shape.write(block, self.bytes.append(shape.plain_bytes())?);
                (PLAIN, shape.plain_bytes())
            }
            Some((compressor, packed)) => {
                let coded = self.bytes.append(gaps::bound(&shape))?;
                let len = gaps::encode(block, &shape, coded);
                packed.clear();
                packed.reserve(zstd::zstd_safe::compress_bound(len));
                compressor.compress_to_buffer(&coded[..len], packed).map_err(zstd_failure)?;
                // A smaller saving is not worth the time that every read then spends.
                if packed.len() < len - len / 8 {
                    coded[..packed.len()].copy_from_slice(packed);
                    (GAPS_ZSTD, packed.len())
                } else {
                    (GAPS, len)
                }
            }
        };
        self.bytes.set_len(start + len);
        self.bytes.extend(&[0; 8][..len.next_multiple_of(8) - len])?;
        self.entries.push(Entry {
            first: shape.first,
            rows: shape.rows as u32,
            arcs: shape.arcs as u32,
            shard: 0,
            offset: 0,
            bytes: len as u32,
            coding,
            weight_bytes: shape.weight_bytes as u16,
            checksum: checksum(0, &self.bytes[start..]),
        });
        self.sums.extend(RowSums::of_block(block));
        Ok(())
    }
}

fn zstd_failure(error: std::io::Error) -> Error {
    Error::Invalid(format!("cannot compress a block: {error}"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Context;
    use crate::graph::adjacency::{Adjacency, Layout, Paging};
    use crate::graph::block::Weights;
    use crate::runtime::turnstile::Turnstile;
    use crate::store::shards::Shards;

    /// The shard is a sparse file, whose second block lies past 2^32 arcs' worth of bytes.
    #[test]
    fn offsets_and_counts_cross_two_to_the_32() {
        let (directory, context) = (tempfile::tempdir().unwrap(), Context::for_test(1, None));
        let workshop = Workshop::new(directory.path(), 1, false, &context.disk);
        let side = Side { name: "out", vertices: 2, weighted: false, symmetric: true };
        let writer = Turnstile::new(ShardWriter::create(&workshop, side, u64::MAX).unwrap());
        let mut encoder = BlockEncoder::new(MIB, false, &context.budget).unwrap();
        for first in [0, 1] {
            let block =
                Block { first, offsets: &[0, 1], neighbors: &[1 - first], weights: Weights::Unit };
            let mut turn = writer.turn(first as usize);
            encoder.add(&block, &mut turn).unwrap();
            turn.pass(|writer| {
                writer.open.iter_mut().for_each(|shard| shard.len += 4 << 32);
                writer.append(&mut encoder)
            })
            .unwrap();
        }
        writer.into_inner().finish().unwrap();
        let shards = Shards::open(&workshop.catalog(), side).unwrap();
        let rows = shards.rows(&context.budget).unwrap();
        assert!(rows.entries[1].offset > 4 << 32);
        for paging in [Paging::Keep, Paging::Window, Paging::Copy] {
            assert_eq!(rows.source(paging).read(1).unwrap().row(1).neighbors(), [0]);
        }
        let mut layout = Layout::with_capacity(3, false, &context.budget).unwrap();
        (1..=3).for_each(|end| layout.push(end, 1 << 31).unwrap());
        assert_eq!(layout.arc_count(), 3 << 31);
    }
}
