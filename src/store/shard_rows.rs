//! A side's shards as an [`Adjacency`].

use std::ops::Range;

use super::block_directory::BlockDirectory;
use super::shard_source::ShardSource;
use super::shards::Shards;
use crate::graph::adjacency::{Adjacency, BlockSource, Layout, Measure, Paging};
use crate::runtime::memory::budget::Budget;
use crate::{Result, VertexId};

pub struct ShardRows<'s> {
    pub(super) directory: BlockDirectory<'s>,
}

impl<'s> ShardRows<'s> {
    /// Loads and checks the block directory.
    pub fn load(shards: &'s Shards, budget: &Budget) -> Result<Self> {
        Ok(Self { directory: BlockDirectory::load(shards, budget)? })
    }
}

impl Adjacency for ShardRows<'_> {
    fn layout(&self) -> &Layout {
        &self.directory.layout
    }

    fn decodes(&self) -> bool {
        self.directory.is_coded
    }

    fn footprint(&self, paging: Paging, cursors: usize) -> usize {
        ShardSource::footprint(&self.directory, paging, cursors)
    }

    fn source(&self, paging: Paging) -> Box<dyn BlockSource + Send + '_> {
        Box::new(ShardSource::new(&self.directory, paging))
    }

    fn prefetch(&self, vertices: Range<VertexId>) {
        let directory = &self.directory;
        let first_block = directory.layout.block_of(vertices.start);
        let last_block = directory.layout.block_of(vertices.end - 1);
        let entries = &directory.entries[directory.entries_of(first_block..last_block + 1)];
        for in_one_shard in entries.chunk_by(|earlier, later| earlier.shard == later.shard) {
            let first = &in_one_shard[0];
            let last = &in_one_shard[in_one_shard.len() - 1];
            let shard = &directory.shards.files[first.shard as usize];
            shard.mapping.read_ahead(first.extent().start..last.extent().end);
        }
    }

    fn release(&self) {
        for shard in &self.directory.shards.files {
            shard.mapping.release(0..shard.mapping.len());
        }
    }

    fn measure(&self, measure: Measure, first: VertexId, values: &mut [f64]) -> Result<()> {
        self.directory.shards.degrees.read(measure, first, values)
    }
}
