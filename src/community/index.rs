//! The inverted index of a cover: the communities of each vertex, for a batch of communities.

use std::ops::Range;

use super::Cover;
use super::sorter::MembershipSorter;
use crate::runtime::KIB;
use crate::runtime::error::require;
use crate::runtime::memory::buffer::Buffer;
use crate::{Context, Result, VertexId};

/// Keeps a batch's memberships within what 32-bit offsets can count.
const MAX_BATCH_BYTES: usize = 1 << 33;
/// Room for rounding each of an index's buffers up to whole pages.
const ROUNDING_BYTES: usize = 16 * KIB;

/// Each vertex's communities, in compressed sparse rows.
pub(crate) struct Index {
    /// The batch of the cover's communities that is indexed.
    pub communities: Range<usize>,
    /// Where each vertex's row starts in `entries`, then where the last ends.
    starts: Buffer<u32>,
    /// Communities, counted from the batch's first.
    entries: Buffer<u32>,
}

impl Index {
    /// The least memory that indexing works in: for a batch of the largest community alone.
    pub fn min_footprint(cover: &Cover) -> usize {
        let starts = Buffer::<u32>::footprint(cover.vertex_count() as usize);
        let entries = Buffer::<u32>::footprint(cover.largest_size());
        let staging = Buffer::<VertexId>::footprint(cover.largest_size());
        starts + entries + staging + ROUNDING_BYTES
    }

    /// Shows `visit` the index of one batch after another, each as large as half the budget
    /// allows. The visit itself takes `bytes_per_community` for each community of a batch.
    pub fn for_each_batch(
        cover: &Cover,
        bytes_per_community: usize,
        context: &Context,
        mut visit: impl FnMut(&Self) -> Result<()>,
    ) -> Result<()> {
        let spare = context.budget.available().saturating_sub(Self::min_footprint(cover));
        let max_bytes = (spare / 2).min(MAX_BATCH_BYTES);
        let mut start = 0;
        while start < cover.places.len() {
            let end = batch_end(cover, start, bytes_per_community, max_bytes);
            let index = Self::new(cover, start..end, context)?;
            visit(&index)?;
            start = end;
        }
        Ok(())
    }

    /// One batch of all communities.
    pub fn whole(cover: &Cover, context: &Context) -> Result<Self> {
        require!(
            cover.membership_count() <= u32::MAX.into(),
            "there are too many memberships to index at once"
        );
        Self::new(cover, 0..cover.places.len(), context)
    }

    /// A counting sort of the memberships by vertex.
    fn new(cover: &Cover, communities: Range<usize>, context: &Context) -> Result<Self> {
        let budget = &context.budget;
        let memberships = communities.clone().map(|community| cover.size(community)).sum();
        let mut starts = Buffer::<u32>::zeroed(cover.vertex_count() as usize + 1, budget)?;
        let mut entries = Buffer::<u32>::zeroed(memberships, budget)?;
        let mut staging = Buffer::new(budget);

        // Find where each row ends.
        for community in communities.clone() {
            for &vertex in cover.read(community, &mut staging)? {
                starts[vertex as usize] += 1;
            }
        }
        accumulate(&mut starts);

        // Fill each row from its end, last community first, so that it ascends.
        for community in communities.clone().rev() {
            context.check_cancelled()?;
            for &vertex in cover.read(community, &mut staging)? {
                let start = &mut starts[vertex as usize];
                *start -= 1;
                entries[*start as usize] = (community - communities.start) as u32;
            }
        }
        Ok(Self { communities, starts, entries })
    }

    /// From distinct `(vertex, community)` pairs, of which there are fewer than 2^32.
    pub fn of_pairs(
        vertices: usize,
        communities: usize,
        pairs: impl ExactSizeIterator<Item = (VertexId, u32)> + Clone,
        context: &Context,
    ) -> Result<Self> {
        let mut starts = Buffer::<u32>::zeroed(vertices + 1, &context.budget)?;
        let mut entries = Buffer::<u32>::zeroed(pairs.len(), &context.budget)?;

        // Find where each row ends.
        for (vertex, _) in pairs.clone() {
            starts[vertex as usize] += 1;
        }
        accumulate(&mut starts);

        // Fill each row from its end, and sort it.
        for (vertex, community) in pairs {
            let start = &mut starts[vertex as usize];
            *start -= 1;
            entries[*start as usize] = community;
        }
        for bounds in starts.windows(2) {
            let row = bounds[0] as usize..bounds[1] as usize;
            if row.len() > 1 {
                entries[row].sort_unstable();
            }
        }
        Ok(Self { communities: 0..communities, starts, entries })
    }

    pub fn vertex_count(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn membership_count(&self) -> usize {
        self.entries.len()
    }

    /// Each `(vertex, community)`, in order.
    pub fn pairs(&self) -> impl Iterator<Item = (usize, usize)> {
        (0..self.vertex_count()).flat_map(|vertex| {
            self.of(vertex as u32).iter().map(move |&community| (vertex, community as usize))
        })
    }

    /// The cover, whose keys are the numbers here.
    pub fn to_cover(&self, context: &Context) -> Result<Cover> {
        let mut sorter = MembershipSorter::new(self.vertex_count() as u32, context);
        for (vertex, community) in self.pairs() {
            sorter.add(community as u64, vertex as VertexId)?;
        }
        sorter.finish()
    }

    /// A vertex's communities, ascending, counted from the batch's first.
    #[inline(always)]
    pub fn of(&self, vertex: VertexId) -> &[u32] {
        let vertex = vertex as usize;
        &self.entries[self.starts[vertex] as usize..self.starts[vertex + 1] as usize]
    }
}

/// Where the batch from `start` ends. It has one community at least.
fn batch_end(cover: &Cover, start: usize, bytes_per_community: usize, max_bytes: usize) -> usize {
    let mut memberships = cover.size(start);
    for next in start + 1..cover.places.len() {
        memberships += cover.size(next);
        let bytes = Buffer::<u32>::footprint(memberships) + bytes_per_community * (next - start);
        if bytes > max_bytes {
            return next;
        }
    }
    cover.places.len()
}

/// Turns counts into their inclusive prefix sums.
fn accumulate(counts: &mut [u32]) {
    let mut sum = 0;
    for count in counts {
        sum += *count;
        *count = sum;
    }
}

/// One thread's counts of the members that a community shares with each community of a batch.
pub(crate) struct OverlapCounter {
    /// All zero between calls.
    counts: Buffer<u32>,
    /// The communities with a count above zero, and one spare slot.
    touched: Buffer<u32>,
    staging: Buffer<u8>,
}

impl OverlapCounter {
    /// What each community of a batch takes, with a counter on every thread.
    pub fn footprint_per_community(context: &Context) -> usize {
        let count = Buffer::<u32>::footprint(1);
        let touched = Buffer::<u32>::footprint(1);
        (count + touched) * context.threads()
    }

    pub fn new(index: &Index, context: &Context) -> Result<Self> {
        let budget = &context.budget;
        let counts = Buffer::zeroed(index.communities.len(), budget)?;
        let touched = Buffer::zeroed(index.communities.len() + 1, budget)?;
        Ok(Self { counts, touched, staging: Buffer::new(budget) })
    }

    /// Shows `visit` each indexed community that overlaps `community` of `cover`, or is among
    /// `also`, with the number of members that the two share.
    pub fn overlaps(
        &mut self,
        cover: &Cover,
        community: usize,
        index: &Index,
        also: impl Iterator<Item = usize>,
        mut visit: impl FnMut(usize, u32),
    ) -> Result<()> {
        let counts = &mut self.counts[..];
        let touched = &mut self.touched[..];
        let mut touched_count = 0;
        for &vertex in cover.read(community, &mut self.staging)? {
            for &other in index.of(vertex) {
                // Without a branch: always write the slot, and keep it only on a first touch.
                touched[touched_count] = other;
                touched_count += usize::from(counts[other as usize] == 0);
                counts[other as usize] += 1;
            }
        }

        let first = index.communities.start;
        for other in also {
            if counts[other - first] == 0 {
                visit(other, 0);
            }
        }
        for &other in &touched[..touched_count] {
            let shared = std::mem::take(&mut counts[other as usize]);
            visit(first + other as usize, shared);
        }
        Ok(())
    }
}
