//! Cutting text files into chunks for the workers.

use super::dialect::{Dialect, DialectSniffer};
use super::parser::{PADDING, Parser};
use super::parts::TextFile;
use crate::Result;
use crate::input::collector::{ChunkResult, Collector, MIN_CHUNK_BYTES, ReadJob};
use crate::input::edge_batch::EdgeBatch;
use crate::input::format::Format;
use crate::input::formats;
use crate::input::recognition::choose_format;
use crate::input::sink::GraphKind;
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::turnstile::Turnstile;
use crate::text::line_ends::count_lines;
use crate::text::lines::Lines;
use crate::text::problem::LineProblem;

/// Reads text files. An edge list is parsed on all threads, and any other format on one.
pub fn read_text<T: Send>(
    files: &[TextFile],
    job: &ReadJob<'_, T>,
    kind: &mut GraphKind,
    collector: &mut Collector<T>,
) -> Result<()> {
    let context = job.context;
    let reader = ChunkReader {
        files: files.iter(),
        job,
        kind,
        open: None,
        bytes_read: 0,
        noted: Vec::new(),
    };
    let reader = Turnstile::new(reader);
    let collector = Turnstile::new(collector);
    let init = || Ok((Buffer::new(&context.budget), EdgeBatch::new(&context.budget)));
    context.run_until_done(job.chunking.workers, init, |(text, batch), task| {
        let reporting = collector.turn(task);
        let Some(chunk) = reader.turn(task).pass(|reader| reader.next_chunk(text))? else {
            return Ok(false);
        };
        let result = chunk.parse(text, batch, job)?;
        reporting.pass(|collector| collector.add(result, context))?;
        Ok(true)
    })?;
    Ok(())
}

/// Some lines of an edge list in a worker's buffer, or nothing if the result is complete.
struct Chunk<T> {
    len: usize,
    /// Where its rows start: behind the header, if that is in this chunk.
    start: usize,
    /// `None` if there are no rows to parse.
    dialect: Option<Dialect>,
    result: ChunkResult<T>,
}

impl<T> Chunk<T> {
    fn without_text(result: ChunkResult<T>) -> Self {
        Self { len: 0, start: 0, dialect: None, result }
    }

    fn parse(
        self,
        text: &[u8],
        batch: &mut EdgeBatch,
        job: &ReadJob<'_, T>,
    ) -> Result<ChunkResult<T>> {
        let mut result = self.result;
        let lines = count_lines(&text[..self.len]);
        result.report.lines += lines;
        result.report.bytes += self.len as u64;
        let Some(dialect) = self.dialect else {
            result.report.ignored += lines;
            return Ok(result);
        };
        result.report.ignored += count_lines(&text[..self.start]) - result.report.headers;
        let mut parser = Parser::new(batch, &dialect, self.len, lines)?;
        result.problem = parser.parse(text, self.start..self.len, &mut result).err();
        if result.problem.is_none() && batch.edges > 0 {
            result.report.edges = batch.edges as u64;
            result.outputs.push((job.consume)(batch)?);
            job.context.progress.advance(result.report.edges);
        }
        Ok(result)
    }
}

struct OpenFile<'c> {
    lines: Lines<'c>,
    sniffer: DialectSniffer<'c>,
    /// Known from the first row on.
    dialect: Option<Dialect>,
    is_at_start: bool,
}

/// The input files, read one after the other.
struct ChunkReader<'a, T> {
    files: std::slice::Iter<'a, TextFile>,
    job: &'a ReadJob<'a, T>,
    kind: &'a mut GraphKind,
    open: Option<OpenFile<'a>>,
    bytes_read: usize,
    /// What was said of the last file, which parts under the same header need not repeat.
    noted: Vec<String>,
}

impl<'a, T> ChunkReader<'a, T> {
    fn next_chunk(&mut self, text: &mut Buffer<u8>) -> Result<Option<Chunk<T>>> {
        let options = self.job.options;
        loop {
            if let Some(file) = self.open.take()
                && let Some(chunk) = self.read_on(file, text)?
            {
                return Ok(Some(chunk));
            }
            let Some(TextFile { path, header }) = self.files.next() else { return Ok(None) };
            let lines = Lines::open(path, options.encoding.as_deref(), self.job.context)?;
            let format = choose_format(&lines, options)?;
            if format != Format::EdgeList {
                return self.read_whole(format, lines).map(Some);
            }
            let sniffer = DialectSniffer::new(header.as_ref());
            if header.is_none() {
                self.noted.clear();
            }
            self.open = Some(OpenFile { lines, sniffer, dialect: None, is_at_start: true });
        }
    }

    /// Chunks start small, so that a small file is shared among threads and takes little memory.
    fn next_chunk_bytes(&self) -> usize {
        let grown = (self.bytes_read / 16).next_power_of_two();
        grown.clamp(MIN_CHUNK_BYTES, self.job.chunking.chunk_bytes)
    }

    /// The file's next chunk, unless it has ended. It stays open if it may have more.
    fn read_on(
        &mut self,
        mut file: OpenFile<'a>,
        text: &mut Buffer<u8>,
    ) -> Result<Option<Chunk<T>>> {
        let size = self.next_chunk_bytes();
        let text = &mut text.reuse(size + PADDING)?[..size];
        let mut chunk = Chunk::without_text(ChunkResult::new(file.lines.origin.clone()));
        chunk.result.starts_file = file.is_at_start;
        file.is_at_start = false;

        let outcome = match file.lines.next_chunk(text) {
            Ok(0) => return Ok(None),
            Ok(len) => {
                chunk.len = len;
                self.find_dialect(&text[..len], &mut file, &mut chunk)
            }
            Err(problem) => Err(problem),
        };
        self.job.context.check_cancelled()?;
        self.bytes_read += chunk.len;
        match outcome {
            Ok(()) => {
                chunk.dialect = file.dialect;
                self.open = Some(file);
            }
            Err(problem) => {
                chunk.result.problem = Some(problem);
                self.files = [].iter();
            }
        }
        Ok(Some(chunk))
    }

    /// Looks for the file's dialect in a chunk, unless it is known.
    fn find_dialect(
        &mut self,
        text: &[u8],
        file: &mut OpenFile<'_>,
        chunk: &mut Chunk<T>,
    ) -> std::result::Result<(), LineProblem> {
        if file.dialect.is_some() {
            return Ok(());
        }
        let options = self.job.options;
        let Some(found) = file.sniffer.read(text, options)? else { return Ok(()) };
        let has_weights = found.dialect.roles.weight.is_some();
        self.kind
            .agree(found.directed, has_weights, options)
            .map_err(|problem| LineProblem { line: 0, problem })?;
        for note in found.notes.iter().filter(|note| !self.noted.contains(note)) {
            self.job.context.progress.note(&format!("{}: {note}", file.lines.origin.name));
        }
        self.noted = found.notes;
        file.dialect = Some(found.dialect);
        chunk.start = found.start;
        chunk.result.declared_edges = found.declared_edges;
        chunk.result.report.headers = found.headers;
        Ok(())
    }

    fn read_whole(&mut self, format: Format, lines: Lines<'_>) -> Result<Chunk<T>> {
        let origin = lines.origin.clone();
        let mut batch = EdgeBatch::new(&self.job.context.budget);
        let mut result = self.job.read_into_sink(&origin, self.kind, &mut batch, |sink| {
            formats::read(format, lines, sink)
        })?;
        result.starts_file = true;
        Ok(Chunk::without_text(result))
    }
}
