//! Edges from Parquet files, with a task for each row group.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::choice::{FirstPart, choose};
use super::file::{Decoder, MAX_COLUMN_BYTES, ParquetFile};
use super::lists;
use super::partitions::Partition;
use crate::Result;
use crate::input::collector::{ChunkResult, Collector, ReadJob};
use crate::input::columns::Roles;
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

/// `roots` are those of the data sets, where the partitions of `files` begin.
pub fn read_edges<T: Send>(
    files: &[PathBuf],
    roots: &[&Path],
    job: &ReadJob<'_, T>,
    kind: &mut GraphKind,
    collector: &mut Collector<T>,
) -> Result<()> {
    let context = job.context;
    let footprint = worker_footprint(job.chunking.batch_bytes());
    let workers = context.workers_within(job.chunking.memory, footprint);
    let folders = roots.iter().copied().filter(|root| root.is_dir()).collect();
    let groups = RowGroups { files: files.iter(), folders, table: None, job, kind, next: None };
    let groups = Turnstile::new(groups);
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
    folders: Vec<&'a Path>,
    table: Option<Table<'a>>,
    job: &'a ReadJob<'a, T>,
    kind: &'a mut GraphKind,
    /// It may lie behind the last of its file.
    next: Option<RowGroup>,
}

/// The table whose parts are being read.
struct Table<'a> {
    /// `None` if its first part was named by itself.
    folder: Option<&'a Path>,
    first: FirstPart,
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
            self.next = self.first_group(path)?;
        }
    }

    /// Opens a file and chooses its columns. One without rows has no say in that.
    fn first_group(&mut self, path: &Path) -> Result<Option<RowGroup>> {
        let ReadJob { options, context, .. } = *self.job;
        let folder = self.folders.iter().copied().find(|folder| path.starts_with(folder));
        let partitions = folder.map(|folder| Partition::between(folder, path));
        let file = ParquetFile::open(path, partitions.unwrap_or_default(), context)?;
        if file.row_count() == 0 {
            return Ok(None);
        }

        // Files that are named one by one are parts too, if they have the same columns.
        let table = self.table.as_ref().filter(|table| {
            let shares_folder = folder.is_some() && table.folder == folder;
            shares_folder || (options.columns.is_empty() && table.first.has_columns_of(&file))
        });
        let choice = choose(&file, table.map(|table| &table.first), options, context)?;
        if table.is_none_or(|table| table.folder != folder) {
            self.table = Some(Table { folder, first: FirstPart::new(&file, &choice.roles) });
        }

        let directed = choice.directed.or(file.is_directed());
        self.kind
            .agree(directed, choice.roles.weight.is_some(), options)
            .map_err(|problem| file.origin.error(None, problem))?;
        for note in choice.notes {
            context.progress.note(&format!("{}: {note}", file.origin.name));
        }
        let file = Arc::new(file);
        Ok(Some(RowGroup { file, roles: choice.roles, kind: *self.kind, index: 0, rows_before: 0 }))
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
        if lists::has_list_end(&self.file, &self.roles) {
            return lists::read_group(&self.file, self.index, &self.roles, sink);
        }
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

fn decode_if_read<'a>(
    decoder: &'a mut Option<Decoder<'_>>,
) -> ReadResult<Option<NullableColumn<'a>>> {
    decoder.as_mut().map(|decoder| decoder.decode(DECODED_ROWS)).transpose()
}
