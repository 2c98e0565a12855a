//! One direction's shards, opened and mapped, and their rows as an [`Adjacency`].

use std::ops::Range;
use std::path::PathBuf;
use std::sync::atomic::AtomicBool;

use super::column::Column;
use super::data_file::{Catalog, Digest, HEADER_BYTES};
use super::degree_index::{DegreeIndex, Side};
use super::entry::{Entry, GAPS_ZSTD, PIECE_ARCS, PLAIN, directory_name, shard_name};
use super::gaps;
use super::shard_source::ShardSource;
use crate::graph::adjacency::{Adjacency, BLOCK_ROWS, BlockSource, Layout, Measure, Paging};
use crate::runtime::KIB;
use crate::runtime::error::IoContext;
use crate::runtime::memory::budget::Budget;
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::os::system::{HUGE_PAGE, Mapping};
use crate::{Error, Result, VertexId};

/// The decompressor's tables.
const ZSTD_BYTES: usize = 256 * KIB;

pub struct Shard {
    pub mapping: Mapping,
    pub path: PathBuf,
    digest: String,
}

/// Opening costs O(shards), and keeps no descriptor for them.
pub struct Shards {
    pub side: Side,
    pub shards: Vec<Shard>,
    pub directory: Column,
    pub degrees: DegreeIndex,
}

impl Shards {
    pub fn exist(catalog: &Catalog, side: Side) -> bool {
        Column::exists(catalog, &directory_name(side.name))
    }

    pub fn open(catalog: &Catalog, side: Side) -> Result<Self> {
        let names =
            (0..).map(|shard| shard_name(side.name, shard)).take_while(|name| catalog.has(name));
        let map = |name: String| {
            let data = catalog.open(&name)?;
            let mapping = Mapping::new(&data.file).during("map", &data.path)?;
            Ok(Shard { mapping, path: data.path, digest: data.record.digest })
        };
        Ok(Self {
            side,
            shards: names.map(map).collect::<Result<_>>()?,
            directory: Column::open(catalog, &directory_name(side.name))?,
            degrees: DegreeIndex::open(catalog, side)?,
        })
    }

    /// Loads and checks the block directory.
    pub fn rows(&self, budget: &Budget) -> Result<ShardRows<'_>> {
        let mut entries =
            Buffer::<Entry>::zeroed(self.directory.bytes() / size_of::<Entry>(), budget)?;
        self.directory.read(0, &mut entries)?;
        let mut layout = Layout::with_capacity(entries.len(), self.side.weighted, budget)?;
        let mut first_entries = Buffer::zeroed(entries.len() + 1, budget)?;
        first_entries.set_len(1);
        for pieces in entries.chunk_by(|earlier, later| earlier.first == later.first) {
            let (first, rows) = (pieces[0].first, pieces[0].rows);
            let arcs: u64 = pieces.iter().map(|piece| u64::from(piece.arcs)).sum();
            let is_sound = first == layout.vertex_count()
                && rows <= self.side.vertices - first
                && arcs <= u64::from(rows) * u64::from(self.side.vertices)
                && pieces
                    .iter()
                    .all(|piece| self.is_sound(piece) && (pieces.len() == 1 || piece.rows == 1));
            if !is_sound {
                return Err(self
                    .directory
                    .damaged(format!("the entry for vertex {first} is impossible")));
            }
            layout.push(first + rows, arcs)?;
            first_entries.push(first_entries[first_entries.len() - 1] + pieces.len());
        }
        if layout.vertex_count() != self.side.vertices {
            return Err(self.directory.damaged("its blocks do not cover the vertices"));
        }
        let checked = Buffer::zeroed(entries.len(), budget)?;
        let decodes = entries.iter().any(|entry| entry.coding != PLAIN);
        Ok(ShardRows { shards: self, entries, first_entries, checked, decodes, layout })
    }

    fn is_sound(&self, entry: &Entry) -> bool {
        let shape = entry.shape();
        let has_weights = self.side.weighted && shape.arcs > 0;
        let shard_bytes =
            self.shards.get(entry.shard as usize).map_or(0, |shard| shard.mapping.len() as u64);
        (1..=BLOCK_ROWS).contains(&shape.rows)
            && shape.arcs <= PIECE_ARCS
            && if has_weights {
                matches!(shape.weight_bytes, 4 | 8)
            } else {
                shape.weight_bytes == 0
            }
            && entry.offset.is_multiple_of(8)
            && entry.offset.saturating_add(entry.padded_bytes() as u64) <= shard_bytes
            && match entry.coding {
                PLAIN => entry.bytes as usize == shape.plain_bytes(),
                coding => coding <= GAPS_ZSTD && entry.bytes as usize <= gaps::bound(&shape),
            }
    }
}

pub struct ShardRows<'s> {
    pub shards: &'s Shards,
    pub entries: Buffer<Entry>,
    /// Each block's first entry. A hub's block has one for each piece.
    first_entries: Buffer<usize>,
    /// Whether an entry's bytes have passed their checks.
    pub checked: Buffer<AtomicBool>,
    decodes: bool,
    layout: Layout,
}

impl ShardRows<'_> {
    pub fn entries_of(&self, blocks: Range<usize>) -> Range<usize> {
        self.first_entries[blocks.start]..self.first_entries[blocks.end]
    }

    /// Checks that the blocks fill the shards without gaps, so that their checksums cover all.
    pub fn verify_tiling(&self) -> Result<()> {
        let mut entries = self.entries.iter().peekable();
        for (index, shard) in self.shards.shards.iter().enumerate() {
            let (mut end, mut digest) = (HEADER_BYTES as usize, Digest::default());
            while let Some(entry) = entries
                .next_if(|entry| (entry.shard as usize, entry.extent().start) == (index, end))
            {
                end = entry.extent().end;
                digest.add(entry.checksum);
            }
            if end != shard.mapping.len() || digest.hex() != shard.digest {
                return Err(Error::damaged(&shard.path, "its blocks do not match their directory"));
            }
        }
        entries
            .next()
            .map_or(Ok(()), |_| Err(self.shards.directory.damaged("it lists a block twice")))
    }
}

impl Adjacency for ShardRows<'_> {
    fn layout(&self) -> &Layout {
        &self.layout
    }

    fn decodes(&self) -> bool {
        self.decodes
    }

    fn footprint(&self, paging: Paging, cursors: usize) -> usize {
        let mapped = || {
            self.shards.shards.iter().map(|shard| shard.mapping.len().next_multiple_of(4096)).sum()
        };
        let largest = |bytes: fn(&Entry) -> usize| {
            self.entries.iter().map(bytes).max().unwrap_or(0).next_power_of_two()
        };
        let paged = match paging {
            Paging::Keep => mapped(),
            // A block can straddle two page tables.
            Paging::Window => (cursors * 2 * HUGE_PAGE).min(mapped()),
            Paging::Copy => cursors * largest(Entry::padded_bytes),
        };
        let assembles = self.decodes || self.entries.len() > self.layout.block_count();
        let unzipped = if self.decodes {
            ZSTD_BYTES + largest(|entry| gaps::bound(&entry.shape()))
        } else {
            0
        };
        paged + cursors * unzipped + if assembles { self.layout.buffer_bytes(cursors) } else { 0 }
    }

    fn source(&self, paging: Paging) -> Box<dyn BlockSource + Send + '_> {
        Box::new(ShardSource::new(self, paging))
    }

    fn prefetch(&self, vertices: Range<VertexId>) {
        let blocks =
            self.layout.block_of(vertices.start)..self.layout.block_of(vertices.end - 1) + 1;
        for run in self.entries[self.entries_of(blocks)]
            .chunk_by(|earlier, later| earlier.shard == later.shard)
        {
            let bytes = run[0].extent().start..run[run.len() - 1].extent().end;
            self.shards.shards[run[0].shard as usize].mapping.read_ahead(bytes);
        }
    }

    fn release(&self) {
        self.shards.shards.iter().for_each(|shard| shard.mapping.release(0..shard.mapping.len()));
    }

    fn measure(&self, measure: Measure, first: VertexId, values: &mut [f64]) -> Result<()> {
        self.shards.degrees.read(measure, first, values)
    }
}
