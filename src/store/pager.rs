//! Bringing a stored block's bytes into memory, in the way that the budget allows.

use std::fs::File;
use std::ops::Range;
use std::os::unix::fs::FileExt;

use super::entry::Entry;
use super::shards::Shard;
use crate::Result;
use crate::graph::adjacency::Paging;
use crate::runtime::PAGE_BYTES;
use crate::runtime::error::IoContext;
use crate::runtime::memory::budget::Budget;
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::os::system::HUGE_PAGE;

/// One thread's access to the shards' bytes.
pub struct Pager<'r> {
    shards: &'r [Shard],
    paging: Paging,
    /// What this thread may have made resident, under [`Paging::Window`].
    window: Window,
    /// The shard last read and the block last copied, under [`Paging::Copy`].
    open: Option<OpenShard>,
    copy: Buffer<u8>,
}

#[derive(Clone, Default)]
struct Window {
    shard: usize,
    bytes: Range<usize>,
}

struct OpenShard {
    index: usize,
    file: File,
}

impl<'r> Pager<'r> {
    /// The resident bytes that `pagers` pagers can cause together.
    pub fn footprint(shards: &[Shard], entries: &[Entry], paging: Paging, pagers: usize) -> usize {
        let all_mapped =
            || shards.iter().map(|shard| shard.mapping.len().next_multiple_of(PAGE_BYTES)).sum();
        match paging {
            Paging::Keep => all_mapped(),
            // A block can straddle two page tables.
            Paging::Window => (pagers * 2 * HUGE_PAGE).min(all_mapped()),
            Paging::Copy => {
                let max_block_bytes = entries.iter().map(Entry::padded_bytes).max().unwrap_or(0);
                pagers * max_block_bytes.next_power_of_two()
            }
        }
    }

    pub fn new(shards: &'r [Shard], paging: Paging, budget: &Budget) -> Self {
        Self { shards, paging, window: Window::default(), open: None, copy: Buffer::new(budget) }
    }

    /// The entry's block with its padding.
    pub fn fetch(&mut self, entry: &Entry) -> Result<&[u8]> {
        let shard = entry.shard as usize;
        let mapping = &self.shards[shard].mapping;
        match self.paging {
            Paging::Keep => Ok(&mapping[entry.extent()]),
            Paging::Window => {
                self.move_window(Window { shard, bytes: mapping.reach(entry.extent()) });
                Ok(&mapping[entry.extent()])
            }
            Paging::Copy => self.read_copy(entry),
        }
    }

    fn read_copy(&mut self, entry: &Entry) -> Result<&[u8]> {
        let index = entry.shard as usize;
        let path = &self.shards[index].path;
        let file = match self.open.take() {
            Some(open) if open.index == index => open.file,
            _ => File::open(path).during("open", path)?,
        };
        // Rounding up saves a new buffer for every block that is a little larger than the last.
        let len = entry.padded_bytes();
        let copy = &mut self.copy.reuse(len.next_power_of_two())?[..len];
        file.read_exact_at(copy, entry.offset).during("read", path)?;
        self.open = Some(OpenShard { index, file });
        Ok(copy)
    }

    /// Releases the part of the old window that the new one leaves.
    fn move_window(&mut self, new: Window) {
        let old = std::mem::replace(&mut self.window, new.clone());
        if let Some(Shard { mapping, .. }) = self.shards.get(old.shard) {
            let kept = if old.shard == new.shard { new.bytes } else { 0..0 };
            mapping.release(old.bytes.start..old.bytes.end.min(kept.start));
            mapping.release(old.bytes.start.max(kept.end)..old.bytes.end);
        }
    }
}

impl Drop for Pager<'_> {
    fn drop(&mut self) {
        self.move_window(Window::default());
    }
}
