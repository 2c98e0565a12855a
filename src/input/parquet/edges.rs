//! Edges from Parquet files, with a task for each row group.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::decoder::ColumnDecoder;
use super::file::{MAX_COLUMN_BYTES, ParquetFile};
use crate::Result;
use crate::input::collector::{ChunkResult, Collector, ReadJob};
use crate::input::columns::{Roles, Sample, choose_table_columns};
use crate::input::edge_batch::EdgeBatch;
use crate::input::edge_columns::{EdgeColumns, NullableColumn};
use crate::input::sink::{EdgeSink, GraphKind};
use crate::runtime::turnstile::Turnstile;
use crate::text::problem::ReadResult;

/// The rows that are decoded at a time: few enough to stay in the cache.
const DECODED_ROWS: usize = 4096;

/// A worker decodes up to four columns. Its batch takes up to three times its size while it grows.
fn worker_footprint(batch_bytes: usize) -> usize {
    4 * MAX_COLUMN_BYTES + 3 * batch_bytes
}

pub fn read_edges<T: Send>(
    files: &[PathBuf],
    job: &ReadJob<'_, T>,
    kind: &mut GraphKind,
    collector: &mut Collector<T>,
) -> Result<()> {
    let context = job.context;
    let footprint = worker_footprint(job.chunking.batch_bytes());
    let workers = context.workers_within(job.chunking.memory, footprint);
    let groups = Turnstile::new(RowGroups { files: files.iter(), job, kind, next: None });
    let collector = Turnstile::new(collector);
    let init = || Ok(EdgeBatch::new(&context.budget));
    context.run_until_done(workers, init, |batch, task| {
        let reporting = collector.turn(task);
        let Some(group) = groups.turn(task).pass(RowGroups::next_group)? else { return Ok(false) };
        let result = group.read(batch, job)?;
        reporting.pass(|collector| collector.add(result, context))?;
        Ok(true)
    })?;
    Ok(())
}

/// The row groups of all files, in order.
struct RowGroups<'a, T> {
    files: std::slice::Iter<'a, PathBuf>,
    job: &'a ReadJob<'a, T>,
    kind: &'a mut GraphKind,
    /// It may lie behind the last of its file.
    next: Option<RowGroup>,
}

impl<T> RowGroups<'_, T> {
    fn next_group(&mut self) -> Result<Option<RowGroup>> {
        loop {
            if let Some(group) = self.next.take()
                && group.index < group.file.group_count()
            {
                let rows_before =
                    group.rows_before.saturating_add(group.file.group_rows(group.index));
                self.next = Some(RowGroup { index: group.index + 1, rows_before, ..group.clone() });
                return Ok(Some(group));
            }
            let Some(path) = self.files.next() else { return Ok(None) };
            self.next = Some(self.first_group(path)?);
        }
    }

    /// Opens a file and chooses its columns.
    fn first_group(&mut self, path: &Path) -> Result<RowGroup> {
        let ReadJob { options, context, .. } = *self.job;
        let file = ParquetFile::open(path, context)?;
        let cells = |column| file.sample(column, context);
        let sample = Sample { schema: &file.schema, has_names: true, cells: &cells };
        let choice = choose_table_columns(&file.origin.name, &sample, options)?;
        let directed = choice.directed.or(file.is_directed());
        self.kind
            .agree(directed, choice.roles.weight.is_some(), options)
            .map_err(|problem| file.origin.error(None, problem))?;
        for note in choice.notes {
            context.progress.note(&format!("{}: {note}", file.origin.name));
        }
        let file = Arc::new(file);
        Ok(RowGroup { file, roles: choice.roles, kind: *self.kind, index: 0, rows_before: 0 })
    }
}

#[derive(Clone)]
struct RowGroup {
    file: Arc<ParquetFile>,
    roles: Roles,
    kind: GraphKind,
    index: usize,
    rows_before: u64,
}

impl RowGroup {
    fn read<T>(&self, batch: &mut EdgeBatch, job: &ReadJob<'_, T>) -> Result<ChunkResult<T>> {
        let origin = &self.file.origin;
        let mut kind = self.kind;
        let mut result = job.read_into_sink(origin, &mut kind, batch, |sink| {
            sink.rows_before = self.rows_before;
            self.decode(sink).map_err(|error| origin.locate(None, error))
        })?;
        result.starts_file = self.index == 0;
        for column in self.roles.columns().into_iter().flatten() {
            // A damaged footer may give any size.
            result.report.bytes += self.file.column_bytes(self.index, column).min(1 << 40);
        }
        Ok(result)
    }

    fn decode(&self, sink: &mut EdgeSink<'_>) -> ReadResult {
        let context = sink.context;
        let open = |column: usize| self.file.decoder(self.index, column, context);
        let mut source = open(self.roles.source)?;
        let mut target = open(self.roles.target)?;
        let mut weight = self.roles.weight.map(open).transpose()?;
        let mut edge_type = self.roles.edge_type.map(open).transpose()?;
        loop {
            let columns = EdgeColumns {
                source: source.decode(DECODED_ROWS)?,
                target: target.decode(DECODED_ROWS)?,
                weight: decode_if_read(&mut weight)?,
                edge_type: decode_if_read(&mut edge_type)?,
            };
            if columns.row_count()? == 0 {
                return Ok(());
            }
            sink.rows(&columns, &self.roles)?;
        }
    }
}

fn decode_if_read(decoder: &mut Option<ColumnDecoder>) -> ReadResult<Option<NullableColumn<'_>>> {
    decoder.as_mut().map(|decoder| decoder.decode(DECODED_ROWS)).transpose()
}
