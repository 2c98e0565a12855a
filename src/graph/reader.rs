//! Reading a graph within the budget: the choice of paging, and per-thread cursors.

use std::ops::Range;
use std::sync::OnceLock;

use super::adjacency::{Adjacency, BlockSource, Layout, Paging};
use super::block::{Block, OwnedBlock};
use crate::runtime::memory::budget::{Budget, Reservation};
use crate::runtime::os::system::Mapping;
use crate::{Context, Result};

/// How often the rows will be read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reuse {
    /// Nothing is worth keeping.
    Once,
    /// Keep the rows resident if they fit.
    Repeated,
}

/// An adjacency, with the memory reserved that reading it on all threads takes.
///
/// Make it after the vertex state: it takes what the budget has left.
pub struct Reader<'g> {
    pub adjacency: &'g dyn Adjacency,
    paging: Paging,
    cursors: usize,
    /// Decoded blocks, where decoding takes work and all of them fit.
    decoded: Option<Vec<OnceLock<OwnedBlock>>>,
    _reservation: Reservation,
}

impl<'g> Reader<'g> {
    /// The least memory that a reader works in.
    pub fn min_footprint(adjacency: &dyn Adjacency, context: &Context) -> usize {
        adjacency.footprint(Paging::Copy, context.threads())
    }

    pub fn new(adjacency: &'g dyn Adjacency, reuse: Reuse, context: &Context) -> Result<Self> {
        Self::with_spare(0, adjacency, reuse, context)
    }

    /// A reader that leaves `spare` bytes of the budget for others, if it can.
    pub fn with_spare(
        spare: usize,
        adjacency: &'g dyn Adjacency,
        reuse: Reuse,
        context: &Context,
    ) -> Result<Self> {
        Self::for_cursors(context.threads(), spare, adjacency, reuse, context)
    }

    /// A reader for as many threads as fit, leaving `spare(threads)` bytes. Coarse rows can be
    /// longer than any that the budget was checked for, and each thread needs room for one.
    pub fn for_fitting_threads(
        spare: impl Fn(usize) -> usize,
        adjacency: &'g dyn Adjacency,
        context: &Context,
    ) -> Result<Self> {
        let fits = |&threads: &usize| {
            let reading = adjacency.footprint(Paging::Copy, threads);
            spare(threads).saturating_add(reading) <= context.budget.available()
        };
        let threads = (2..=context.threads()).rev().find(fits).unwrap_or(1);
        Self::for_cursors(threads, spare(threads), adjacency, Reuse::Repeated, context)
    }

    /// A reader for `cursors` threads, with the best paging that leaves `spare` bytes.
    pub fn for_cursors(
        cursors: usize,
        spare: usize,
        adjacency: &'g dyn Adjacency,
        reuse: Reuse,
        context: &Context,
    ) -> Result<Self> {
        let room = context.budget.available().saturating_sub(spare);
        let footprint = |paging| adjacency.footprint(paging, cursors);
        let windows_fit = Mapping::releases_exactly() && footprint(Paging::Window) <= room;
        let mut paging = if windows_fit { Paging::Window } else { Paging::Copy };
        let mut decoded = None;
        let mut decoded_bytes = 0;
        // Rows that are read again stay resident if they fit: decoded if possible, else mapped.
        if reuse == Reuse::Repeated {
            let layout = adjacency.layout();
            if adjacency.decodes() && footprint(paging) + layout.decoded_bytes() <= room {
                decoded = Some((0..layout.block_count()).map(|_| OnceLock::new()).collect());
                decoded_bytes = layout.decoded_bytes();
            } else if footprint(Paging::Keep) <= room {
                paging = Paging::Keep;
            }
        }
        let _reservation = context.budget.reserve(footprint(paging) + decoded_bytes)?;
        Ok(Self { adjacency, paging, cursors, decoded, _reservation })
    }

    /// A reader for rows in no order, for which moving a window would cost more than a copy.
    /// With [`Reuse::Once`] nothing is kept, so a cold store is read no further than needed.
    pub fn for_random_access(
        spare: usize,
        reuse: Reuse,
        adjacency: &'g dyn Adjacency,
        context: &Context,
    ) -> Result<Self> {
        if reuse == Reuse::Repeated {
            let reader = Self::with_spare(spare, adjacency, Reuse::Repeated, context)?;
            if reader.is_resident() {
                return Ok(reader);
            }
        }
        let _reservation = context.budget.reserve(Self::min_footprint(adjacency, context))?;
        let cursors = context.threads();
        Ok(Self { adjacency, paging: Paging::Copy, cursors, decoded: None, _reservation })
    }

    pub fn layout(&self) -> &'g Layout {
        self.adjacency.layout()
    }

    /// Whether blocks can be visited in any order without going back to the disk.
    pub fn is_resident(&self) -> bool {
        self.paging == Paging::Keep || self.decoded.is_some()
    }

    /// Starts bringing blocks from disk.
    pub fn prefetch(&self, blocks: Range<usize>) {
        self.adjacency.prefetch(self.layout().vertices(blocks));
    }

    /// How many threads may read at a time.
    pub fn threads(&self) -> usize {
        self.cursors
    }

    /// At most [`Reader::threads`] may live at a time.
    pub fn cursor(&self) -> Cursor<'_> {
        Cursor { source: self.adjacency.source(self.paging), decoded: self.decoded.as_deref() }
    }
}

impl Drop for Reader<'_> {
    fn drop(&mut self) {
        if self.paging == Paging::Keep {
            self.adjacency.release();
        }
    }
}

/// Reads a graph for one thread, a block at a time.
pub struct Cursor<'r> {
    source: Box<dyn BlockSource + Send + 'r>,
    decoded: Option<&'r [OnceLock<OwnedBlock>]>,
}

impl Cursor<'_> {
    /// Checks and decodes a block as needed. Reading its rows then cannot fail.
    pub fn enter(&mut self, block: usize) -> Result<Block<'_>> {
        let Some(decoded) = self.decoded else { return self.source.read(block) };
        if let Some(kept) = decoded[block].get() {
            return Ok(kept.block());
        }
        // The reader has reserved the footprint of all decoded blocks.
        let copy = OwnedBlock::copy_of(&self.source.read(block)?, &Budget::unlimited())?;
        Ok(decoded[block].get_or_init(|| copy).block())
    }
}
