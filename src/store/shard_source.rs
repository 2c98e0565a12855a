//! One thread's reading of shards: paging a block in, checking it on first use, and decoding it.

use super::block_directory::BlockDirectory;
use super::entry::coding;
use super::gaps;
use super::pager::Pager;
use crate::Result;
use crate::graph::adjacency::{BlockSource, Paging};
use crate::graph::block::{Block, BlockBuffer};
use crate::runtime::KIB;
use crate::runtime::memory::budget::Budget;
use crate::runtime::memory::buffer::Buffer;

/// The decompressor's tables.
const DECOMPRESSOR_BYTES: usize = 256 * KIB;

pub struct ShardSource<'r> {
    directory: &'r BlockDirectory<'r>,
    pager: Pager<'r>,
    /// A block that cannot be read in place, since it is coded or in pieces.
    assembled: BlockBuffer,
    /// Which block that is. The undirected view can ask for it several times in a row.
    assembled_block: Option<usize>,
    decompressed: Buffer<u8>,
    decompressor: Option<zstd::bulk::Decompressor<'static>>,
}

impl<'r> ShardSource<'r> {
    /// The resident bytes that `sources` sources can cause together.
    pub fn footprint(directory: &BlockDirectory<'_>, paging: Paging, sources: usize) -> usize {
        let entries = &directory.entries;
        let mut bytes = Pager::footprint(&directory.shards.files, entries, paging, sources);
        if directory.is_coded {
            let coded_bytes = entries.iter().map(|entry| gaps::max_bytes(&entry.shape()));
            let decompressed = coded_bytes.max().unwrap_or(0).next_power_of_two();
            bytes += sources * (DECOMPRESSOR_BYTES + decompressed);
        }
        if directory.is_coded || directory.has_pieces() {
            bytes += directory.layout.buffers_footprint(sources);
        }
        bytes
    }

    pub fn new(directory: &'r BlockDirectory<'r>, paging: Paging) -> Self {
        // The reader has reserved the footprint.
        let budget = &Budget::unlimited();
        Self {
            directory,
            pager: Pager::new(&directory.shards.files, paging, budget),
            assembled: BlockBuffer::new(budget),
            assembled_block: None,
            decompressed: Buffer::new(budget),
            decompressor: None,
        }
    }

    /// Decodes a block, or joins a hub's pieces, in this source's buffer.
    fn assemble(&mut self, block: usize) -> Result<()> {
        let directory = self.directory;
        let layout = &directory.layout;
        let vertices = layout.vertices(block..block + 1);
        let arcs = layout.arcs(block) as usize;
        self.assembled_block = None;
        self.assembled.start(vertices.start, vertices.len(), arcs, layout.weighted)?;
        for index in directory.entries_of(block..block + 1) {
            // Each piece is appended as the block's only row, behind the arcs of earlier pieces.
            self.assembled.offsets.set_len(1);
            self.assembled.offsets[0] = self.assembled.neighbors.len() as u32;
            if directory.entries[index].coding == coding::PLAIN {
                self.append_plain(index)?;
            } else {
                self.append_coded(index)?;
            }
        }
        // That row then takes in all the pieces.
        self.assembled.offsets[0] = 0;
        self.assembled_block = Some(block);
        Ok(())
    }

    fn append_plain(&mut self, index: usize) -> Result<()> {
        let piece = read_plain(self.directory, &mut self.pager, index)?;
        for (_, row) in piece.rows() {
            self.assembled.extend_row(&row)?;
            self.assembled.end_row();
        }
        Ok(())
    }

    fn append_coded(&mut self, index: usize) -> Result<()> {
        let directory = self.directory;
        let entry = &directory.entries[index];
        let shape = entry.shape();
        let stored = self.pager.fetch(entry)?;
        let is_first_use = !directory.is_checked(index);
        if is_first_use {
            directory.check_checksum(entry, stored)?;
        }

        let mut coded = &stored[..entry.bytes as usize];
        if entry.coding == coding::GAPS_ZSTD {
            let decompressed =
                self.decompressed.reuse(gaps::max_bytes(&shape).next_power_of_two())?;
            let decompressor = self.decompressor.get_or_insert_default();
            let len = decompressor
                .decompress_to_buffer(coded, decompressed)
                .map_err(|_| directory.damaged(entry, "does not decompress"))?;
            coded = &decompressed[..len];
        }
        let first_arc = self.assembled.neighbors.len();
        gaps::decode(coded, &shape, &mut self.assembled)
            .ok_or_else(|| directory.damaged(entry, "does not decode"))?;

        if is_first_use {
            let block = self.assembled.block();
            let weights = block.weights.slice(first_arc..block.neighbors.len());
            directory.check_arcs(entry, &block.neighbors[first_arc..], weights)?;
            directory.mark_checked(index);
        }
        Ok(())
    }
}

impl BlockSource for ShardSource<'_> {
    fn read(&mut self, block: usize) -> Result<Block<'_>> {
        let entries = self.directory.entries_of(block..block + 1);
        let is_readable_in_place =
            entries.len() == 1 && self.directory.entries[entries.start].coding == coding::PLAIN;
        if is_readable_in_place {
            self.assembled_block = None;
            self.assembled.free_if_oversized();
            return read_plain(self.directory, &mut self.pager, entries.start);
        }
        if self.assembled_block != Some(block) {
            self.assemble(block)?;
        }
        Ok(self.assembled.block())
    }
}

/// Reads the plain block of the `index`th entry in place.
fn read_plain<'p>(
    directory: &BlockDirectory<'_>,
    pager: &'p mut Pager<'_>,
    index: usize,
) -> Result<Block<'p>> {
    let entry = &directory.entries[index];
    let stored = pager.fetch(entry)?;
    let block = entry.shape().read(stored);
    if !directory.is_checked(index) {
        directory.check_checksum(entry, stored)?;
        let offsets = block.offsets;
        if offsets[0] != 0 || !offsets.is_sorted() || offsets.last() != Some(&entry.arcs) {
            return Err(directory.damaged(entry, "has offsets out of order"));
        }
        directory.check_arcs(entry, block.neighbors, block.weights)?;
        directory.mark_checked(index);
    }
    Ok(block)
}
