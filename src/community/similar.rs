//! Dropping communities that nearly repeat a larger one.
//!
//! Whether a community is dropped depends on which earlier ones were kept. So a chunk of them is
//! compared in parallel and then decided in order, and the outcome is that of a serial pass.

use std::ops::Range;

use parking_lot::Mutex;

use super::Cover;
use super::index::{Index, OverlapCounter};
use crate::runtime::memory::buffer::Buffer;
use crate::schedule::sweep::PerThread;
use crate::{Context, Result};

const CHUNK_COMMUNITIES: usize = 256;

impl Cover {
    /// Sorts by size, and drops each community that equals an earlier one that was kept, or has a
    /// Jaccard similarity above `max_similarity` with one.
    pub(crate) fn drop_similar(&mut self, max_similarity: f64, context: &Context) -> Result<()> {
        self.drop_duplicates();
        if max_similarity >= 1.0 {
            return Ok(());
        }
        let mut is_dropped = Buffer::<bool>::zeroed(self.places.len(), &context.budget)?;
        Index::for_each_batch(
            self,
            OverlapCounter::footprint_per_community(context),
            context,
            |index| {
                let comparison = Comparison { cover: self, index, max_similarity, context };
                comparison.mark_similar(&mut is_dropped)
            },
        )?;
        self.retain(|community| !is_dropped[community]);
        Ok(())
    }
}

/// The comparison of a cover's communities with one indexed batch of them.
struct Comparison<'a> {
    cover: &'a Cover,
    index: &'a Index,
    max_similarity: f64,
    context: &'a Context,
}

impl Comparison<'_> {
    /// Drops each community that is too similar to an earlier one of the batch that is kept.
    fn mark_similar(&self, is_dropped: &mut [bool]) -> Result<()> {
        let Self { cover, index, context, .. } = *self;
        let candidates = index.communities.start..cover.places.len();
        let mut counters =
            PerThread::new(context.threads(), || OverlapCounter::new(index, context))?;
        context.progress.begin("comparing", Some(candidates.len() as u64));
        for start in candidates.clone().step_by(CHUNK_COMMUNITIES) {
            let chunk = start..candidates.end.min(start + CHUNK_COMMUNITIES);
            let similar = self.find_similar(chunk.clone(), is_dropped, &mut counters)?;
            for (community, earlier) in chunk.clone().zip(similar) {
                let repeats_kept = earlier.iter().any(|&other| !is_dropped[other]);
                is_dropped[community] |= repeats_kept;
            }
            context.progress.advance(chunk.len() as u64);
        }
        Ok(())
    }

    /// For each community of a chunk, earlier ones that are too similar and not yet dropped.
    fn find_similar(
        &self,
        chunk: Range<usize>,
        is_dropped: &[bool],
        counters: &mut PerThread<OverlapCounter>,
    ) -> Result<Vec<Vec<usize>>> {
        let Self { cover, index, context, .. } = *self;
        let lists: Vec<Mutex<Vec<usize>>> = chunk.clone().map(|_| Mutex::default()).collect();
        let lend = counters.lender();
        let init = || Ok(lend());
        context.run_tasks(context.threads(), chunk.len(), init, |counter, task| {
            let community = chunk.start + task;
            if is_dropped[community] {
                return Ok(());
            }
            let mut similar = lists[task].lock();
            counter.overlaps(cover, community, index, std::iter::empty(), |other, shared| {
                // A kept community from before the chunk stays kept, so one such is enough.
                let is_decided = similar.last().is_some_and(|&last| last < chunk.start);
                if !is_decided
                    && other < community
                    && !is_dropped[other]
                    && self.is_too_similar(community, other, shared)
                {
                    similar.push(other);
                }
            })
        })?;
        Ok(lists.into_iter().map(Mutex::into_inner).collect())
    }

    #[inline]
    fn is_too_similar(&self, community: usize, other: usize, shared: u32) -> bool {
        let intersection = f64::from(shared);
        let union = (self.cover.size(community) + self.cover.size(other)) as f64 - intersection;
        intersection > self.max_similarity * union
    }
}
