//! Numbering ids that are integers close together: a vertex is its id's rank in a bitmap.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::batch::{Batch, Bounds};
use super::plan::Plan;
use crate::graph::ids::Id;
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::os::system::prefetch;
use crate::store::id_index::IdWriter;
use crate::{Context, Result, VertexId};

/// A word has this many bits of the bitmap in its low half, and a rank in its high half.
const IDS_PER_WORD: u64 = 32;

pub struct DenseIds {
    min_id: u64,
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
        let widen = |bounds: Bounds, batch: &Batch| Some(bounds.union(batch.bounds?));
        let Some(bounds) = batches.iter().try_fold(Bounds::EMPTY, widen) else { return Ok(None) };
        let word_count = word_of(bounds.max - bounds.min) + 1;
        let edges = Batch::total_edges(batches);
        // Memory follows the size of the input, never the value of an id.
        if word_count as u64 > edges || Buffer::<u64>::footprint(word_count) > plan.working / 4 {
            return Ok(None);
        }

        context.progress.begin("numbering vertices", Some(edges));
        let words = Buffer::<AtomicU64>::zeroed(word_count, &context.budget)?;
        mark_ids(batches, bounds.min, &words, plan, context)?;
        let mut ids = Self { min_id: bounds.min, words: words.into_plain() };
        ids.rank(index)?;
        Ok(Some(ids))
    }

    /// Gives each word its rank, and writes the ids to the index in order.
    fn rank(&mut self, index: &mut IdWriter<'_>) -> Result<()> {
        let min_id = self.min_id;
        let mut ids_before = 0;
        for (position, word) in self.words.iter_mut().enumerate() {
            let first_id = min_id + position as u64 * IDS_PER_WORD;
            let mut bits = *word;
            *word |= u64::from(ids_before) << IDS_PER_WORD;
            while bits != 0 {
                let id = first_id + u64::from(bits.trailing_zeros());
                let vertex = index.push(Id::Number(id))?;
                ids_before = vertex + 1;
                bits &= bits - 1;
            }
        }
        Ok(())
    }

    pub fn footprint(&self) -> usize {
        Buffer::<u64>::footprint(self.words.len())
    }

    #[inline]
    pub fn prefetch(&self, id: u64) {
        prefetch(&self.words, word_of(id - self.min_id));
    }

    /// The vertex of an id that occurs.
    #[inline]
    pub fn vertex(&self, id: u64) -> VertexId {
        let offset = id - self.min_id;
        let word = self.words[word_of(offset)];
        let in_earlier_words = (word >> IDS_PER_WORD) as u32;
        let earlier_bits = word as u32 & (bit_of(offset) - 1);
        in_earlier_words + earlier_bits.count_ones()
    }
}

/// The word of the id that is `offset` above the smallest.
#[inline(always)]
fn word_of(offset: u64) -> usize {
    (offset / IDS_PER_WORD) as usize
}

#[inline(always)]
fn bit_of(offset: u64) -> u32 {
    1 << (offset % IDS_PER_WORD)
}

/// Sets the bit of every id in the batches.
fn mark_ids(
    batches: &[Batch],
    min_id: u64,
    words: &[AtomicU64],
    plan: &Plan,
    context: &Context,
) -> Result<()> {
    let workers = context.workers_within(plan.working / 2, Batch::staging_bytes(batches));
    let init = || Ok(Buffer::new(&context.budget));
    context.run_tasks(workers, batches.len(), init, |staging, task| {
        let batch = &batches[task];
        batch.read(staging)?.for_each_numeric(
            move |id| prefetch(words, word_of(id - min_id)),
            move |_, source, target| {
                mark(words, source - min_id);
                mark(words, target - min_id);
            },
        );
        context.progress.advance(batch.edges as u64);
        Ok(())
    })?;
    Ok(())
}

#[inline(always)]
fn mark(words: &[AtomicU64], offset: u64) {
    let word = &words[word_of(offset)];
    let bit = u64::from(bit_of(offset));
    // A load leaves the cache line shared between cores, which a write would not.
    if word.load(Relaxed) & bit == 0 {
        word.fetch_or(bit, Relaxed);
    }
}
