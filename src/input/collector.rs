//! What the parallel readers share. Workers take chunks of the input in turn, parse them side by
//! side, and report in turn. That gives errors their line numbers and keeps the edges in order.

use super::edge_batch::EdgeBatch;
use super::options::{ReadOptions, ReadReport};
use super::sink::{EdgeSink, GraphKind, SHOWN_SKIPS, count_warning, note_skipped};
use crate::runtime::MIB;
use crate::text::lines::MAX_LINE_BYTES;
use crate::text::problem::{LineProblem, Origin};
use crate::{Context, Error, Result};

pub const MIN_CHUNK_BYTES: usize = 2 * MAX_LINE_BYTES;
const MAX_CHUNK_BYTES: usize = 16 * MIB;
const MAX_BATCH_BYTES: usize = 4 * MIB;
/// A worker's memory for each byte of text. The shortest lines take about half of it.
const BYTES_PER_TEXT_BYTE: usize = 20;

/// How reading divides its memory.
#[derive(Clone, Copy)]
pub struct Chunking {
    /// For all workers together.
    #[cfg(feature = "parquet")]
    pub(super) memory: usize,
    /// The workers that parse text.
    pub(super) workers: usize,
    pub(super) chunk_bytes: usize,
}

impl Chunking {
    pub fn within(memory: usize, context: &Context) -> Self {
        let workers = context.workers_within(memory, MIN_CHUNK_BYTES * BYTES_PER_TEXT_BYTE);
        let chunk_bytes = memory / workers / BYTES_PER_TEXT_BYTE;
        Self {
            #[cfg(feature = "parquet")]
            memory,
            workers,
            chunk_bytes: chunk_bytes.clamp(MIN_CHUNK_BYTES, MAX_CHUNK_BYTES),
        }
    }

    /// The size of the batches of a reader that adds edges one by one.
    pub fn batch_bytes(self) -> usize {
        self.chunk_bytes.min(MAX_BATCH_BYTES)
    }
}

/// Turns a batch of edges into what is kept of it.
pub type Consume<'a, T> = &'a (dyn Fn(&mut EdgeBatch) -> Result<T> + Sync);

/// What every worker of a reader needs.
pub struct ReadJob<'a, T> {
    pub options: &'a ReadOptions,
    pub chunking: Chunking,
    pub context: &'a Context,
    pub consume: Consume<'a, T>,
}

impl<T> ReadJob<'_, T> {
    /// Makes a chunk of the edges that `fill` adds to a sink.
    pub fn read_into_sink(
        &self,
        origin: &Origin,
        kind: &mut GraphKind,
        batch: &mut EdgeBatch,
        fill: impl FnOnce(&mut EdgeSink<'_>) -> Result<()>,
    ) -> Result<ChunkResult<T>> {
        let mut chunk = ChunkResult::new(origin.clone());
        let mut keep = |batch: &mut EdgeBatch| {
            chunk.outputs.push((self.consume)(batch)?);
            Ok(())
        };
        let batch_bytes = self.chunking.batch_bytes();
        let mut sink = EdgeSink::new(
            origin.clone(),
            *kind,
            self.options,
            batch,
            batch_bytes,
            self.context,
            &mut keep,
        );
        fill(&mut sink)?;
        sink.flush()?;
        *kind = sink.kind;
        chunk.report = sink.report;
        chunk.located_skipped = sink.skipped;
        Ok(chunk)
    }
}

/// What came of one chunk: some lines of an edge list, a row group, or a file of another format.
pub struct ChunkResult<T> {
    pub origin: Origin,
    pub starts_file: bool,
    /// The edges that the file's header declares.
    pub declared_edges: Option<u64>,
    /// What ended the reading.
    pub problem: Option<LineProblem>,
    /// The first lines that were skipped, if their place in the file is not known yet.
    pub skipped: Vec<LineProblem>,
    /// Likewise, if it is.
    pub located_skipped: Vec<Error>,
    pub report: ReadReport,
    pub outputs: Vec<T>,
}

impl<T> ChunkResult<T> {
    pub fn new(origin: Origin) -> Self {
        Self {
            origin,
            starts_file: false,
            declared_edges: None,
            problem: None,
            skipped: Vec::new(),
            located_skipped: Vec::new(),
            report: ReadReport::default(),
            outputs: Vec::new(),
        }
    }

    /// Counts a bad line. `locate` is called only for those that are shown.
    pub fn skip(&mut self, locate: impl FnOnce() -> LineProblem) {
        self.report.skipped += 1;
        if self.report.skipped <= SHOWN_SKIPS {
            self.skipped.push(locate());
        }
    }
}

/// The results so far, in the input's order.
pub struct Collector<T> {
    outputs: Vec<T>,
    report: ReadReport,
    /// The totals before the current file.
    before_file: ReadReport,
    /// The edges that the current file's header declares.
    declared_edges: Option<(Origin, u64)>,
}

impl<T> Collector<T> {
    pub fn new() -> Self {
        Self {
            outputs: Vec::new(),
            report: ReadReport::default(),
            before_file: ReadReport::default(),
            declared_edges: None,
        }
    }

    /// Takes the next chunk, and fails with its problem if it has one.
    pub fn add(&mut self, mut chunk: ChunkResult<T>, context: &Context) -> Result<()> {
        if chunk.starts_file {
            self.close_file(context);
        }
        let first_line = self.report.lines - self.before_file.lines + 1;
        let locate =
            |found: LineProblem| chunk.origin.error(Some(first_line + found.line), found.problem);
        if let Some(problem) = chunk.problem {
            return Err(locate(problem));
        }
        let still_shown = SHOWN_SKIPS.saturating_sub(self.report.skipped) as usize;
        let skipped = chunk.skipped.into_iter().map(locate).chain(chunk.located_skipped);
        for error in skipped.take(still_shown) {
            note_skipped(&error, context);
        }
        if let Some(edges) = chunk.declared_edges {
            self.declared_edges.get_or_insert((chunk.origin, edges));
        }
        self.report.add(&chunk.report);
        self.outputs.append(&mut chunk.outputs);
        Ok(())
    }

    fn close_file(&mut self, context: &Context) {
        let rows = |report: &ReadReport| report.edges + report.skipped;
        let found = rows(&self.report) - rows(&self.before_file);
        if let Some((origin, declared)) = self.declared_edges.take()
            && let Some(warning) = count_warning("edges", declared, found)
        {
            context.progress.note(&format!("{}: {warning}", origin.name));
        }
        self.before_file = self.report.clone();
    }

    pub fn finish(mut self, context: &Context) -> (Vec<T>, ReadReport) {
        self.close_file(context);
        (self.outputs, self.report)
    }
}
