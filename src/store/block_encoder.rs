//! Encoding blocks. Threads encode side by side, then take turns to append to the shards in order.

use super::checksum::checksum;
use super::degree_index::RowSums;
use super::entry::{Entry, MAX_PIECE_ARCS, coding};
use super::gaps;
use super::shard_writer::{EncodedBlocks, ShardWriter};
use crate::graph::block::{BLOCK_ALIGNMENT, Block, Shape};
use crate::runtime::memory::budget::{Budget, Reservation};
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::turnstile::Turn;
use crate::runtime::{KIB, MIB};
use crate::{Error, Result};

const ZSTD_LEVEL: i32 = 3;
/// The compressor's tables and its output.
const COMPRESSOR_BYTES: usize = 2 * MIB + 512 * KIB;
/// The most that one stored block takes, in any coding: for each arc a varint of 5 bytes and a
/// weight of 8, and less than 1 more for the degrees.
const MAX_BLOCK_BYTES: usize = 14 * MAX_PIECE_ARCS;
/// Room for the entries, and for the row sums of the block that passes the limit.
const SLACK_BYTES: usize = 256 * KIB;

/// One thread's encoded blocks, waiting for their turn.
pub struct BlockEncoder {
    pending: EncodedBlocks,
    /// With this many bytes pending, the encoder waits for its turn and appends them.
    max_pending_bytes: usize,
    compressor: Option<Compressor>,
    _reservation: Reservation,
}

/// How a block was stored.
struct Encoding {
    coding: u16,
    bytes: usize,
}

impl BlockEncoder {
    pub fn footprint(max_pending_bytes: usize, compress: bool) -> usize {
        let blocks = max_pending_bytes + MAX_BLOCK_BYTES;
        // Twice their limit, since a vector grows by doubling.
        let row_sums = max_pending_bytes / 4;
        let compressor = if compress { COMPRESSOR_BYTES } else { 0 };
        blocks + row_sums + SLACK_BYTES + compressor
    }

    pub fn new(max_pending_bytes: usize, compress: bool, budget: &Budget) -> Result<Self> {
        let _reservation = budget.reserve(Self::footprint(max_pending_bytes, compress))?;
        let bytes =
            Buffer::with_capacity(max_pending_bytes + MAX_BLOCK_BYTES, &Budget::unlimited())?;
        let pending = EncodedBlocks { bytes, entries: Vec::new(), sums: Vec::new() };
        let compressor = if compress { Some(Compressor::new()?) } else { None };
        Ok(Self { pending, max_pending_bytes, compressor, _reservation })
    }

    /// Adds the next block, and takes the turn early if too much is pending. A single row may be
    /// of any length, and may be continued by the next block.
    pub fn add(&mut self, block: &Block<'_>, turn: &mut Turn<'_, ShardWriter<'_>>) -> Result<()> {
        if block.neighbors.len() > MAX_PIECE_ARCS {
            return self.add_in_pieces(block, turn);
        }
        self.encode(block)?;
        if self.is_full() {
            let writer = turn.enter()?;
            writer.append(&mut self.pending)?;
        }
        Ok(())
    }

    /// Waits for the turn, appends what is pending, and lets the next task in.
    pub fn finish_turn(&mut self, turn: Turn<'_, ShardWriter<'_>>) -> Result<()> {
        turn.pass(|writer| writer.append(&mut self.pending))
    }

    fn add_in_pieces(
        &mut self,
        hub: &Block<'_>,
        turn: &mut Turn<'_, ShardWriter<'_>>,
    ) -> Result<()> {
        let arcs = hub.neighbors.len();
        for start in (0..arcs).step_by(MAX_PIECE_ARCS) {
            let end = arcs.min(start + MAX_PIECE_ARCS);
            let piece = Block {
                first: hub.first,
                offsets: &[0, (end - start) as u32],
                neighbors: &hub.neighbors[start..end],
                weights: hub.weights.slice(start..end),
            };
            self.add(&piece, turn)?;
        }
        Ok(())
    }

    fn is_full(&self) -> bool {
        let row_sums_bytes = size_of_val(&self.pending.sums[..]);
        self.pending.bytes.len() >= self.max_pending_bytes
            || row_sums_bytes >= self.max_pending_bytes / 8
    }

    fn encode(&mut self, block: &Block<'_>) -> Result<()> {
        let shape = Shape::of(block);
        let bytes = &mut self.pending.bytes;
        let start = bytes.len();
        let encoding = match &mut self.compressor {
            None => {
                let room = bytes.append(shape.plain_bytes())?;
                shape.write(block, room);
                Encoding { coding: coding::PLAIN, bytes: room.len() }
            }
            Some(compressor) => {
                let room = bytes.append(gaps::max_bytes(&shape))?;
                compressor.encode(block, &shape, room)?
            }
        };
        bytes.set_len(start + encoding.bytes);
        let padding = encoding.bytes.next_multiple_of(BLOCK_ALIGNMENT) - encoding.bytes;
        bytes.extend(&[0; BLOCK_ALIGNMENT][..padding])?;

        self.pending.entries.push(Entry {
            first: shape.first,
            rows: shape.rows as u32,
            arcs: shape.arcs as u32,
            shard: 0,
            offset: 0,
            bytes: encoding.bytes as u32,
            coding: encoding.coding,
            weight_bytes: shape.weight_bytes as u16,
            checksum: checksum(0, &bytes[start..]),
        });
        self.pending.sums.extend(RowSums::of_block(block));
        Ok(())
    }
}

/// Gap-codes blocks, and compresses those that gain from it.
struct Compressor {
    zstd: zstd::bulk::Compressor<'static>,
    frame: Vec<u8>,
}

impl Compressor {
    fn new() -> Result<Self> {
        let zstd = zstd::bulk::Compressor::new(ZSTD_LEVEL).map_err(zstd_failure)?;
        Ok(Self { zstd, frame: Vec::new() })
    }

    /// Writes the block at the start of `room`, which is [`gaps::max_bytes`] long.
    fn encode(&mut self, block: &Block<'_>, shape: &Shape, room: &mut [u8]) -> Result<Encoding> {
        let gap_bytes = gaps::encode(block, shape, room);
        self.frame.clear();
        self.frame.reserve(zstd::zstd_safe::compress_bound(gap_bytes));
        self.zstd.compress_to_buffer(&room[..gap_bytes], &mut self.frame).map_err(zstd_failure)?;
        if !is_worth_decompressing(self.frame.len(), gap_bytes) {
            return Ok(Encoding { coding: coding::GAPS, bytes: gap_bytes });
        }
        room[..self.frame.len()].copy_from_slice(&self.frame);
        Ok(Encoding { coding: coding::GAPS_ZSTD, bytes: self.frame.len() })
    }
}

/// A saving of an eighth or less is not worth the time that every read then spends.
fn is_worth_decompressing(frame_bytes: usize, gap_bytes: usize) -> bool {
    frame_bytes < gap_bytes - gap_bytes / 8
}

fn zstd_failure(error: std::io::Error) -> Error {
    Error::Invalid(format!("cannot compress a block: {error}"))
}
