//! Formats a table on all threads and writes it in order.

use std::io::Write;

use super::KIB;
use super::memory::buffer::Buffer;
use super::text::Table;
use super::turnstile::{Turn, Turnstile};
use crate::{Context, Error, Result};

/// A worker with this much text waits for its turn rather than hold more.
const HELD_TEXT: usize = 512 * KIB;
/// What a worker may hold, with room for growth and for the ids of its rows.
pub const WRITER_BYTES: usize = 4 * HELD_TEXT;

/// What to require of the budget so that a job's result can also be written, with no second refusal.
pub fn and_writing(job_bytes: usize, result_bytes: usize) -> usize {
    job_bytes.max(result_bytes.saturating_add(WRITER_BYTES))
}

/// Where results are written.
pub type Sink<'a> = &'a mut (dyn Write + Send);

/// One task's part of the output.
pub struct Rows<'a, 'w> {
    pub table: &'a mut Table,
    turn: Turn<'a, Sink<'w>>,
}

impl Rows<'_, '_> {
    #[inline]
    pub fn end_row(&mut self) -> Result<()> {
        self.table.end_row();
        self.flush_if_full()
    }

    /// For a row that is too long to hold.
    #[inline]
    pub fn flush_if_full(&mut self) -> Result<()> {
        if self.table.0.len() >= HELD_TEXT { flush(self.table, self.turn.enter()?) } else { Ok(()) }
    }
}

fn flush(table: &mut Table, sink: &mut Sink<'_>) -> Result<()> {
    sink.write_all(&table.0).map_err(Error::Output)?;
    table.0.clear();
    Ok(())
}

/// Writes `header`, then the rows of tasks `0..tasks` in order.
pub fn write_table<S: Send>(
    sink: Sink<'_>,
    header: &str,
    tasks: usize,
    context: &Context,
    init: impl Fn() -> Result<S> + Sync,
    format: impl Fn(&mut S, usize, &mut Rows<'_, '_>) -> Result<()> + Sync,
) -> Result<()> {
    context.budget.require(WRITER_BYTES, "writing the result")?;
    context.progress.begin("writing", Some(tasks as u64));
    sink.write_all(header.as_bytes()).map_err(Error::Output)?;
    let sink = Turnstile::new(sink);
    context.run_tasks(
        context.workers_within(context.budget.available(), WRITER_BYTES),
        tasks,
        || Ok((init()?, Table(Buffer::new(&context.budget)))),
        |(state, table), task| {
            let mut rows = Rows { table, turn: sink.turn(task) };
            format(state, task, &mut rows)?;
            context.progress.advance(1);
            rows.turn.pass(|sink| flush(rows.table, sink))
        },
    )?;
    sink.into_inner().flush().map_err(Error::Output)
}
