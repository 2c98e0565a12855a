//! Numbering ids that are integers close together: a vertex is its id's rank in a bitmap.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::batch::Batch;
use super::plan::Plan;
use crate::graph::ids::Id;
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::os::system::prefetch;
use crate::store::id_index::IdWriter;
use crate::{Context, Result, VertexId};

pub struct DenseIds {
    lowest: u64,
    /// For 32 ids each: which occur in the low half, and how many occur before in the high half.
    words: Buffer<u64>,
}

impl DenseIds {
    /// Numbers the ids and writes their index, or returns `None` if they are not dense.
    pub fn assign(
        batches: &[Batch],
        index: &mut IdWriter<'_>,
        plan: &Plan,
        context: &Context,
    ) -> Result<Option<Self>> {
        let widen = |[low, high]: [u64; 2], batch: &Batch| {
            batch.bounds.map(|bounds| [low.min(bounds[0]), high.max(bounds[1])])
        };
        let Some([lowest, highest]) = batches.iter().try_fold([u64::MAX, 0], widen) else {
            return Ok(None);
        };
        let (words, edges) =
            ((highest - lowest) / 32 + 1, batches.iter().map(|batch| batch.edges as u64).sum());
        // Memory follows the size of the input, never the value of an id.
        if words > edges || words > (plan.working / 4 / 8) as u64 {
            return Ok(None);
        }
        context.progress.begin("numbering vertices", Some(edges));
        let words = Buffer::<AtomicU64>::zeroed(words as usize, &context.budget)?;
        let workers = context.workers_within(plan.working / 2, Batch::largest(batches));
        context.run_tasks(
            workers,
            batches.len(),
            || Ok(Buffer::new(&context.budget)),
            |staging, task| {
                let words = &words[..];
                let hint = |id: u64| prefetch(words, (id - lowest) as usize / 32);
                batches[task].read(staging)?.for_each_numeric(hint, |_, ends| {
                    ends.into_iter().for_each(|id| {
                        let (word, bit) =
                            (&words[(id - lowest) as usize / 32], 1 << ((id - lowest) % 32));
                        if word.load(Relaxed) & bit == 0 {
                            word.fetch_or(bit, Relaxed);
                        }
                    })
                });
                context.progress.advance(batches[task].edges as u64);
                Ok(())
            },
        )?;
        let (mut words, mut count) = (words.into_plain(), 0);
        for (position, word) in words.iter_mut().enumerate() {
            let mut bits = *word;
            *word |= u64::from(count) << 32;
            while bits != 0 {
                count = index.push(Id::Number(
                    lowest + position as u64 * 32 + u64::from(bits.trailing_zeros()),
                ))? + 1;
                bits &= bits - 1;
            }
        }
        Ok(Some(Self { lowest, words }))
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.words[..])
    }

    #[inline]
    pub fn prefetch(&self, id: u64) {
        prefetch(&self.words, (id - self.lowest) as usize / 32);
    }

    #[inline]
    pub fn vertex(&self, id: u64) -> VertexId {
        let position = id - self.lowest;
        let word = self.words[position as usize / 32];
        (word >> 32) as u32 + (word as u32 & ((1 << (position % 32)) - 1)).count_ones()
    }
}
