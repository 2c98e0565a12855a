//! A cover turned round: the communities of each vertex, a batch of communities at a time.

use std::ops::Range;

use super::Cover;
use super::gather::Gatherer;
use crate::runtime::error::require;
use crate::runtime::memory::buffer::Buffer;
use crate::{Context, Result, VertexId};

pub(crate) struct Index {
    /// The batch.
    pub communities: Range<usize>,
    starts: Buffer<u32>,
    entries: Buffer<u32>,
}

impl Index {
    /// The least memory that indexing works in.
    pub fn least_bytes(cover: &Cover) -> usize {
        4 * cover.vertex_count() as usize + 8 * cover.largest_size() + 4 * 4096
    }

    /// Shows `visit` batches as large as half the budget allows, where each community of a batch
    /// also takes `each` bytes of the visit.
    pub fn for_each_batch(
        cover: &Cover,
        each: usize,
        context: &Context,
        mut visit: impl FnMut(&Self) -> Result<()>,
    ) -> Result<()> {
        let count = cover.places.len();
        let room = context.budget.available().saturating_sub(Self::least_bytes(cover)) / 2;
        let mut start = 0;
        while start < count {
            let (mut end, mut members) = (start + 1, cover.size(start));
            while end < count
                && 4 * (members + cover.size(end)) + each * (end - start) <= room.min(1 << 33)
            {
                (end, members) = (end + 1, members + cover.size(end));
            }
            visit(&Self::new(cover, start..end, context)?)?;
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

    fn new(cover: &Cover, communities: Range<usize>, context: &Context) -> Result<Self> {
        let (vertices, budget) = (cover.vertex_count() as usize, &context.budget);
        let mut starts = Buffer::<u32>::zeroed(vertices + 1, budget)?;
        let mut entries =
            Buffer::<u32>::zeroed(communities.clone().map(|at| cover.size(at)).sum(), budget)?;
        let mut staging = Buffer::new(budget);
        for community in communities.clone() {
            cover
                .read(community, &mut staging)?
                .iter()
                .for_each(|&vertex| starts[vertex as usize] += 1);
        }
        (1..=vertices).for_each(|vertex| starts[vertex] += starts[vertex - 1]);
        for community in communities.clone().rev() {
            context.check_cancelled()?;
            for &vertex in cover.read(community, &mut staging)? {
                starts[vertex as usize] -= 1;
                entries[starts[vertex as usize] as usize] = (community - communities.start) as u32;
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
        pairs.clone().for_each(|(vertex, _)| starts[vertex as usize] += 1);
        (1..=vertices).for_each(|vertex| starts[vertex] += starts[vertex - 1]);
        for (vertex, community) in pairs {
            starts[vertex as usize] -= 1;
            entries[starts[vertex as usize] as usize] = community;
        }
        for ends in starts.windows(2).filter(|ends| ends[1] > ends[0] + 1) {
            entries[ends[0] as usize..ends[1] as usize].sort_unstable();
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
        let mut gatherer = Gatherer::new(self.vertex_count() as u32, context);
        self.pairs()
            .try_for_each(|(vertex, community)| gatherer.add(community as u64, vertex as u32))?;
        gatherer.finish()
    }

    /// A vertex's communities, ascending, counted from the batch's first.
    #[inline(always)]
    pub fn of(&self, vertex: VertexId) -> &[u32] {
        let vertex = vertex as usize;
        &self.entries[self.starts[vertex] as usize..self.starts[vertex + 1] as usize]
    }
}

/// One thread's counts of the members that a set shares with each community of a batch.
pub(crate) struct Tally {
    counts: Buffer<u32>,
    met: Buffer<u32>,
    staging: Buffer<u8>,
}

impl Tally {
    /// What each community of a batch takes on all threads.
    pub fn bytes_each(context: &Context) -> usize {
        8 * context.threads()
    }

    pub fn new(index: &Index, context: &Context) -> Result<Self> {
        let (len, budget) = (index.communities.len(), &context.budget);
        let (counts, met) = (Buffer::zeroed(len, budget)?, Buffer::zeroed(len + 1, budget)?);
        Ok(Self { counts, met, staging: Buffer::new(budget) })
    }

    /// Shows `visit` each indexed community that meets one of `cover`, or is among `also`, with the
    /// number of members that they share.
    pub fn overlaps(
        &mut self,
        cover: &Cover,
        community: usize,
        index: &Index,
        also: impl Iterator<Item = usize>,
        mut visit: impl FnMut(usize, u32),
    ) -> Result<()> {
        let (counts, met, mut len) = (&mut self.counts[..], &mut self.met[..], 0);
        for &vertex in cover.read(community, &mut self.staging)? {
            for &other in index.of(vertex) {
                met[len] = other;
                len += usize::from(counts[other as usize] == 0);
                counts[other as usize] += 1;
            }
        }
        let first = index.communities.start;
        also.filter(|other| counts[other - first] == 0).for_each(|other| visit(other, 0));
        for &other in &met[..len] {
            visit(first + other as usize, std::mem::take(&mut counts[other as usize]));
        }
        Ok(())
    }
}
