//! Numbering any ids, without ever holding all of them.
//!
//! 1. Each worker replaces ids by their *local indices* in its dictionary ([`mod@intern`]). A full
//!    dictionary ends an *epoch*: it is sorted and spooled.
//! 2. Merging the epochs' dictionaries yields the ids in order, and tells each epoch the vertex of
//!    each of its ids ([`merge`]).
//! 3. Each epoch rewrites its edges with those vertices.

mod dictionary;
mod epoch;
mod intern;
mod merge;

use epoch::PlacedBatch;
use parking_lot::Mutex;

use super::batch::Batch;
use super::plan::Plan;
use crate::runtime::memory::spool::Spool;
use crate::store::id_index::IdWriter;
use crate::{Context, Result};

/// Writes the id index, and returns the batches with vertices for ends.
pub fn assign(
    batches: Vec<Batch>,
    index: &mut IdWriter<'_>,
    spool: &Spool,
    plan: &Plan,
    context: &Context,
) -> Result<Vec<Batch>> {
    let (epochs, workers) = intern::intern_batches(batches, spool, plan, context)?;
    let vertices = merge::merge_epochs(&epochs, index, spool, plan, context)?;

    // Each task takes its epoch, so that it is freed once its edges are rewritten.
    context.progress.begin("renaming edges", Some(epochs.len() as u64));
    let pending: Vec<_> =
        epochs.into_iter().zip(vertices).map(|pair| Mutex::new(Some(pair))).collect();
    let init = || Ok(Vec::new());
    let translated = context.run_tasks(workers, pending.len(), init, |translated, task| {
        let (epoch, vertices) = pending[task].lock().take().expect("a task runs once");
        let batches = epoch.translate(&vertices, context)?;
        translated.extend(batches);
        context.progress.advance(1);
        Ok(())
    })?;

    let mut batches: Vec<PlacedBatch> = translated.into_iter().flatten().collect();
    batches.sort_unstable_by_key(|placed| (placed.input_batch, placed.first_edge));
    Ok(batches.into_iter().map(|placed| placed.batch).collect())
}
