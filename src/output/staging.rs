//! Converts batches on all threads, and hands the converted rows on in order.

use super::table::Tasks;
use super::text::worker_count;
use super::values::Values;
use crate::batch::{Column, Field};
use crate::runtime::memory::writing::WRITER_BYTES;
use crate::runtime::turnstile::Turnstile;
use crate::{Context, Result};

/// A worker with this many bytes of rows waits for its turn rather than hold more.
const MAX_STAGED_BYTES: usize = WRITER_BYTES / 8;
/// What a worker reserves for them: vectors double as they grow.
const STAGE_BYTES: usize = 2 * MAX_STAGED_BYTES;

/// The rows that a worker holds until its turn.
pub(super) trait Stage: Send {
    fn append(&mut self, batch: &[Column<'_>]);
    fn byte_count(&self) -> usize;
    fn clear(&mut self);
}

/// An empty column for each field.
pub(super) fn empty_columns(schema: &[Field]) -> Vec<Values> {
    schema.iter().map(|field| Values::new(field.data_type)).collect()
}

impl Stage for Vec<Values> {
    fn append(&mut self, batch: &[Column<'_>]) {
        for (values, &column) in self.iter_mut().zip(batch) {
            values.append_column(column);
        }
    }

    fn byte_count(&self) -> usize {
        self.iter().map(Values::byte_count).sum()
    }

    fn clear(&mut self) {
        for values in self {
            values.clear();
        }
    }
}

/// Runs the tasks, and shows `consume` their staged rows in the table's order.
pub(super) fn consume_in_order<S: Stage>(
    tasks: &Tasks<'_>,
    context: &Context,
    new_stage: impl Fn() -> S + Sync,
    consume: impl FnMut(&S) -> Result<()> + Send,
) -> Result<()> {
    let workers = worker_count(context);
    let _stages = context.budget.reserve(workers * STAGE_BYTES)?;
    let consume = Turnstile::new(consume);
    let init = || Ok(((tasks.new_worker)(), new_stage()));
    context.run_tasks(workers, tasks.count, init, |(worker, stage), task| {
        let mut turn = consume.turn(task);
        worker(task, &mut |batch| {
            stage.append(batch);
            if stage.byte_count() >= MAX_STAGED_BYTES {
                let consume = turn.enter()?;
                consume(stage)?;
                stage.clear();
            }
            Ok(())
        })?;
        context.progress.advance(1);
        turn.pass(|consume| consume(stage))?;
        stage.clear();
        Ok(())
    })?;
    Ok(())
}
