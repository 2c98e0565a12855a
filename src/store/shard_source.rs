//! One thread's reading of shards: paging a block in, checking it on first use, and decoding it.

use std::fs::File;
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::sync::atomic::Ordering::Relaxed;

use super::data_file::checksum;
use super::entry::{Entry, GAPS_ZSTD, PLAIN};
use super::gaps;
use super::shards::{Shard, ShardRows};
use crate::graph::adjacency::{Adjacency, BlockSource, Paging};
use crate::graph::block::{Block, BlockBuffer, Weights};
use crate::runtime::error::IoContext;
use crate::runtime::memory::budget::Budget;
use crate::runtime::memory::buffer::Buffer;
use crate::{Error, Result};

/// Its buffers are outside the budget, since the reader has reserved their footprint.
pub struct ShardSource<'r> {
    rows: &'r ShardRows<'r>,
    pager: Pager<'r>,
    assembled: BlockBuffer,
    assembled_block: Option<usize>,
    unzipped: Buffer<u8>,
    zstd: Option<zstd::bulk::Decompressor<'static>>,
}

impl<'r> ShardSource<'r> {
    pub fn new(rows: &'r ShardRows<'r>, paging: Paging) -> Self {
        let budget = &Budget::unlimited();
        let shards = &rows.shards.shards;
        Self {
            rows,
            pager: Pager {
                shards,
                paging,
                window: (0, 0..0),
                file: None,
                copy: Buffer::new(budget),
            },
            assembled: BlockBuffer::new(budget),
            assembled_block: None,
            unzipped: Buffer::new(budget),
            zstd: None,
        }
    }

    /// Decodes a block, or joins a hub's pieces, in this source's buffer.
    fn assemble(&mut self, block: usize) -> Result<()> {
        let (rows, layout) = (self.rows, self.rows.layout());
        let vertices = layout.vertices(block..block + 1);
        self.assembled_block = None;
        self.assembled.start(
            vertices.start,
            vertices.len(),
            layout.arcs(block) as usize,
            layout.weighted,
        )?;
        for index in rows.entries_of(block..block + 1) {
            // A later piece reopens the one row that there is.
            self.assembled.offsets.set_len(1);
            self.assembled.offsets[0] = self.assembled.neighbors.len() as u32;
            self.append_piece(index)?;
        }
        self.assembled.offsets[0] = 0;
        self.assembled_block = Some(block);
        Ok(())
    }

    fn append_piece(&mut self, index: usize) -> Result<()> {
        let (rows, entry) = (self.rows, &self.rows.entries[index]);
        if entry.coding == PLAIN {
            for (_, row) in plain_block(rows, &mut self.pager, index)?.rows() {
                self.assembled.extend_row(&row)?;
                self.assembled.end_row();
            }
            return Ok(());
        }
        let stored = self.pager.fetch(entry)?;
        let is_new = check_sum_once(rows, index, stored)?;
        let (shape, mut coded) = (entry.shape(), &stored[..entry.bytes as usize]);
        if entry.coding == GAPS_ZSTD {
            let unzipped = self.unzipped.reuse(gaps::bound(&shape).next_power_of_two())?;
            let len = self.zstd.get_or_insert_default().decompress_to_buffer(coded, unzipped);
            coded = &unzipped[..len.map_err(|_| damaged(rows, entry, "does not decompress"))?];
        }
        let start = self.assembled.neighbors.len();
        gaps::decode(coded, &shape, &mut self.assembled)
            .ok_or_else(|| damaged(rows, entry, "does not decode"))?;
        if is_new {
            let block = self.assembled.block();
            let weights = block.weights.slice(start..block.neighbors.len());
            accept(rows, index, &block.neighbors[start..], weights)?;
        }
        Ok(())
    }
}

impl BlockSource for ShardSource<'_> {
    fn read(&mut self, block: usize) -> Result<Block<'_>> {
        let entries = self.rows.entries_of(block..block + 1);
        if entries.len() == 1 && self.rows.entries[entries.start].coding == PLAIN {
            self.assembled_block = None;
            self.assembled.shed_hub();
            return plain_block(self.rows, &mut self.pager, entries.start);
        }
        if self.assembled_block != Some(block) {
            self.assemble(block)?;
        }
        Ok(self.assembled.block())
    }
}

fn plain_block<'p>(
    rows: &ShardRows<'_>,
    pager: &'p mut Pager<'_>,
    index: usize,
) -> Result<Block<'p>> {
    let entry = &rows.entries[index];
    let stored = pager.fetch(entry)?;
    let block = entry.shape().read(stored);
    if check_sum_once(rows, index, stored)? {
        if block.offsets[0] != 0
            || !block.offsets.is_sorted()
            || block.offsets.last() != Some(&entry.arcs)
        {
            return Err(damaged(rows, entry, "has offsets out of order"));
        }
        accept(rows, index, block.neighbors, block.weights)?;
    }
    Ok(block)
}

/// Compares the checksum, unless the entry has been accepted. Returns whether it is new.
fn check_sum_once(rows: &ShardRows<'_>, index: usize, stored: &[u8]) -> Result<bool> {
    let is_new = !rows.checked[index].load(Relaxed);
    if is_new && checksum(0, stored) != rows.entries[index].checksum {
        return Err(damaged(rows, &rows.entries[index], "fails its checksum"));
    }
    Ok(is_new)
}

/// Accepts an entry whose values no kernel can trip over, even if its checksum was forged.
fn accept(
    rows: &ShardRows<'_>,
    index: usize,
    neighbors: &[u32],
    weights: Weights<'_>,
) -> Result<()> {
    let vertices = rows.shards.side.vertices;
    // Folds, since an early exit would keep the loops from being vectorised.
    let in_range = neighbors.iter().fold(true, |all, &neighbor| all & (neighbor < vertices));
    let are_weights = match weights {
        Weights::Unit => true,
        Weights::Single(weights) => {
            weights.iter().fold(true, |all, &w| all & (0.0..=f32::MAX).contains(&w))
        }
        Weights::Double(weights) => {
            weights.iter().fold(true, |all, &w| all & (0.0..=f64::MAX).contains(&w))
        }
    };
    if !(in_range && are_weights) {
        return Err(damaged(rows, &rows.entries[index], "holds an impossible neighbour or weight"));
    }
    rows.checked[index].store(true, Relaxed);
    Ok(())
}

fn damaged(rows: &ShardRows<'_>, entry: &Entry, problem: &str) -> Error {
    let path = &rows.shards.shards[entry.shard as usize].path;
    Error::damaged(path, format!("the block at byte {} {problem}", entry.offset))
}

/// Brings a stored block's bytes within reach, in the way that the budget allows.
struct Pager<'r> {
    shards: &'r [Shard],
    paging: Paging,
    /// The shard and bytes that this thread may have made resident.
    window: (usize, Range<usize>),
    file: Option<(usize, File)>,
    copy: Buffer<u8>,
}

impl Pager<'_> {
    fn fetch(&mut self, entry: &Entry) -> Result<&[u8]> {
        let (index, extent) = (entry.shard as usize, entry.extent());
        let shard = &self.shards[index];
        match self.paging {
            Paging::Keep => {}
            Paging::Window => self.move_window(index, shard.mapping.reach(extent.clone())),
            Paging::Copy => {
                let file = match self.file.take() {
                    Some((open, file)) if open == index => file,
                    _ => File::open(&shard.path).during("open", &shard.path)?,
                };
                let copy = &mut self.copy.reuse(extent.len().next_power_of_two())?[..extent.len()];
                file.read_exact_at(copy, entry.offset).during("read", &shard.path)?;
                self.file = Some((index, file));
                return Ok(copy);
            }
        }
        Ok(&shard.mapping[extent])
    }

    /// Releases the part of the old window that the new one leaves.
    fn move_window(&mut self, shard: usize, window: Range<usize>) {
        let (old_shard, old) = std::mem::replace(&mut self.window, (shard, window.clone()));
        if let Some(Shard { mapping, .. }) = self.shards.get(old_shard) {
            let kept = if old_shard == shard { window } else { 0..0 };
            mapping.release(old.start..old.end.min(kept.start));
            mapping.release(old.start.max(kept.end)..old.end);
        }
    }
}

impl Drop for Pager<'_> {
    fn drop(&mut self) {
        self.move_window(0, 0..0);
    }
}
