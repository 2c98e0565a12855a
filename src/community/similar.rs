//! Dropping communities that nearly repeat a larger one.

use parking_lot::Mutex;

use super::Cover;
use super::index::{Index, Tally};
use crate::runtime::memory::buffer::Buffer;
use crate::schedule::sweep::PerThread;
use crate::{Context, Result};

/// Communities that are compared side by side, and then judged in order.
const CHUNK: usize = 256;

impl Cover {
    /// Sorts by size, and drops each community that equals an earlier one that was kept, or has a
    /// Jaccard similarity above `most` with one.
    pub(crate) fn drop_similar(&mut self, most: f64, context: &Context) -> Result<()> {
        self.drop_duplicates();
        if most >= 1.0 {
            return Ok(());
        }
        let (cover, count) = (&*self, self.places.len());
        let mut is_dropped = Buffer::<bool>::zeroed(count, &context.budget)?;
        Index::for_each_batch(cover, Tally::bytes_each(context), context, |index| {
            let mut tallies = PerThread::new(context.threads(), || Tally::new(index, context))?;
            context.progress.begin("comparing", Some((count - index.communities.start) as u64));
            for start in (index.communities.start..count).step_by(CHUNK) {
                let (len, lend) = (CHUNK.min(count - start), tallies.lender());
                let rivals: Vec<Mutex<Vec<usize>>> = (0..len).map(|_| Mutex::default()).collect();
                context.run_tasks(
                    context.threads(),
                    len,
                    || Ok(lend()),
                    |tally, task| {
                        let (own, mut rivals) = (start + task, rivals[task].lock());
                        if is_dropped[own] {
                            return Ok(());
                        }
                        tally.overlaps(cover, own, index, [].into_iter(), |other, shared| {
                            let union =
                                (cover.size(own) + cover.size(other)) as f64 - f64::from(shared);
                            // One rival from before the chunk settles the matter.
                            let is_open = rivals.last().is_none_or(|&last| last >= start);
                            if is_open
                                && other < own
                                && !is_dropped[other]
                                && f64::from(shared) > most * union
                            {
                                rivals.push(other);
                            }
                        })
                    },
                )?;
                for (own, rivals) in (start..).zip(rivals) {
                    let loses = rivals.into_inner().iter().any(|&other| !is_dropped[other]);
                    is_dropped[own] |= loses;
                }
                context.progress.advance(len as u64);
            }
            Ok(())
        })?;
        self.retain(|community| !is_dropped[community]);
        Ok(())
    }
}
