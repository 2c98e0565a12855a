//! Replacing the ids in batches by their local indices in each worker's dictionary.

use parking_lot::Mutex;

use super::dictionary::{Dictionary, GROUP_LEN};
use super::epoch::{Epoch, PlacedBatch, STREAM_BYTES};
use crate::ingest::batch::Batch;
use crate::ingest::plan::Plan;
use crate::runtime::MIB;
use crate::runtime::memory::budget::Budget;
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::memory::spool::Spool;
use crate::{Context, Result};

/// A further worker is started only if each then has at least this much for its dictionary.
const MIN_DICTIONARY_BYTES: usize = 4 * MIB;

/// One worker's state.
struct Interner {
    dictionary: Dictionary,
    /// The batches of the epoch that is still open.
    open_batches: Vec<PlacedBatch>,
    epochs: Vec<Epoch>,
    staging: Buffer<u8>,
    /// The local indices of the batch being made: source, target, source, and so on.
    locals: Buffer<u32>,
}

impl Interner {
    /// What an interner takes beside its dictionary.
    fn fixed_footprint(batches: &[Batch]) -> usize {
        let locals = Buffer::<u32>::footprint(2 * Batch::max_edges(batches));
        Batch::staging_bytes(batches) + locals + 3 * STREAM_BYTES
    }

    /// Interns the `input_batch`th batch. It is split wherever the dictionary fills up.
    fn intern(
        &mut self,
        batch: &Batch,
        input_batch: usize,
        spool: &Spool,
        budget: &Budget,
    ) -> Result<()> {
        let Self { dictionary, open_batches, epochs, staging, locals } = self;
        let edges = batch.read(staging)?;
        let mut ids = edges.ids();
        let mut group = Vec::with_capacity(GROUP_LEN);
        let mut first_edge = 0;
        while first_edge < batch.edges {
            locals.clear();
            let mut end_edge = first_edge;
            while !dictionary.is_full() && end_edge < batch.edges {
                group.clear();
                group.extend(ids.by_ref().take(GROUP_LEN));
                dictionary.intern(&group, locals)?;
                end_edge = first_edge + locals.len() / 2;
            }

            let weights = edges.weights.get(first_edge..end_edge).unwrap_or(&[]);
            let part = Batch::of_numbers(locals, weights, spool, budget)?;
            open_batches.push(PlacedBatch { input_batch, first_edge, batch: part });
            if dictionary.is_full() {
                let epoch = Epoch::close(dictionary, std::mem::take(open_batches), spool)?;
                epochs.push(epoch);
            }
            first_edge = end_edge;
        }
        Ok(())
    }

    fn close_last_epoch(&mut self, spool: &Spool) -> Result<()> {
        let batches = std::mem::take(&mut self.open_batches);
        let epoch = Epoch::close(&mut self.dictionary, batches, spool)?;
        self.epochs.push(epoch);
        Ok(())
    }
}

/// Returns the epochs, and how many workers can handle them at a time.
pub fn intern_batches(
    batches: Vec<Batch>,
    spool: &Spool,
    plan: &Plan,
    context: &Context,
) -> Result<(Vec<Epoch>, usize)> {
    // Divide the working memory.
    let budget = &context.budget;
    let fixed_bytes = Interner::fixed_footprint(&batches);
    let workers = context.workers_within(plan.working, 2 * fixed_bytes + MIN_DICTIONARY_BYTES);
    let dictionary_bytes = (plan.working / workers).saturating_sub(fixed_bytes);
    let _streams = budget.reserve(workers * 2 * STREAM_BYTES)?;
    let has_text = batches.iter().any(|batch| batch.bounds.is_none());
    let max_ends = 2 * Batch::max_edges(&batches);
    let init = || {
        Ok(Interner {
            dictionary: Dictionary::new(
                dictionary_bytes,
                plan.limits.dictionary_ids,
                has_text,
                budget,
            )?,
            open_batches: Vec::new(),
            epochs: Vec::new(),
            staging: Buffer::new(budget),
            locals: Buffer::with_capacity(max_ends, budget)?,
        })
    };

    // Each task takes its batch, so that it is freed once it has been interned.
    context.progress.begin("collecting ids", Some(Batch::total_edges(&batches)));
    let pending: Vec<_> = batches.into_iter().map(|batch| Mutex::new(Some(batch))).collect();
    let interners = context.run_tasks(workers, pending.len(), init, |interner, task| {
        let batch = pending[task].lock().take().expect("a task runs once");
        interner.intern(&batch, task, spool, budget)?;
        context.progress.advance(batch.edges as u64);
        Ok(())
    })?;

    // Sort the last dictionaries, in parallel too.
    let interners: Vec<_> = interners.into_iter().map(Mutex::new).collect();
    let close = |(): &mut (), task: usize| interners[task].lock().close_last_epoch(spool);
    context.run_tasks(workers, interners.len(), || Ok(()), close)?;
    let epochs = interners.into_iter().flat_map(|interner| interner.into_inner().epochs).collect();
    Ok((epochs, workers))
}
