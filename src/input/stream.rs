//! Parsing on all threads. They take pieces of text in turn, parse side by side, and report in
//! turn, which gives errors their line numbers and keeps the edges in their order.

use std::path::PathBuf;

use super::dialect::{Dialect, detect};
use super::edge_list::{EdgeBatch, PADDING, Tally};
use super::preamble::Preamble;
use super::sink::{SHOWN_SKIPS, Sink, Terms, contradiction};
use super::{Format, ReadOptions, ReadReport, formats};
use crate::runtime::MIB;
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::turnstile::Turnstile;
use crate::text::line_ends::count_lines;
use crate::text::source::{LineProblem, Lines, MAX_LINE_BYTES, Origin, display_name};
use crate::{Context, Error, Result};

const SMALLEST_PIECE: usize = 2 * MAX_LINE_BYTES;
const LARGEST_PIECE: usize = 16 * MIB;
/// A worker's memory for each byte of text. The shortest lines take about half of it.
const BYTES_PER_TEXT_BYTE: usize = 20;

#[derive(Clone, Copy)]
pub struct Chunking {
    workers: usize,
    piece_bytes: usize,
}

impl Chunking {
    pub fn within(memory: usize, context: &Context) -> Self {
        let workers = context.workers_within(memory, SMALLEST_PIECE * BYTES_PER_TEXT_BYTE);
        Self {
            workers,
            piece_bytes: (memory / workers / BYTES_PER_TEXT_BYTE)
                .clamp(SMALLEST_PIECE, LARGEST_PIECE),
        }
    }

    /// The size of the batches of a reader that runs on one thread.
    pub fn batch_bytes(self) -> usize {
        self.piece_bytes.min(4 * MIB)
    }
}

/// Turns a batch of edges into what is kept of it.
pub type Consume<'a, T> = &'a (dyn Fn(&mut EdgeBatch) -> Result<T> + Sync);

/// A piece of an edge list, or a whole file of another format.
struct Piece<T> {
    origin: Origin,
    starts_file: bool,
    len: usize,
    /// Where its rows start: behind the header, if that is in this piece.
    start: usize,
    /// `None` if there are no rows to parse.
    dialect: Option<Dialect>,
    declared_edges: Option<u64>,
    problem: Option<LineProblem>,
    report: ReadReport,
    outputs: Vec<T>,
}

struct OpenFile<'c> {
    lines: Lines<'c>,
    preamble: Preamble,
    dialect: Option<Dialect>,
    is_new: bool,
}

/// The input files, read one after the other.
struct Feed<'a, T> {
    inputs: std::slice::Iter<'a, PathBuf>,
    options: &'a ReadOptions,
    chunking: Chunking,
    context: &'a Context,
    consume: Consume<'a, T>,
    open: Option<OpenFile<'a>>,
    bytes: usize,
    terms: Terms,
}

impl<T> Piece<T> {
    fn new(origin: Origin, starts_file: bool) -> Self {
        let (report, outputs) = Default::default();
        Self {
            origin,
            starts_file,
            len: 0,
            start: 0,
            dialect: None,
            declared_edges: None,
            problem: None,
            report,
            outputs,
        }
    }
}

impl<T> Feed<'_, T> {
    fn next_piece(&mut self, text: &mut Buffer<u8>) -> Result<Option<Piece<T>>> {
        // Pieces start small, so that a small file is shared among threads and takes little memory.
        let size =
            (self.bytes / 16).next_power_of_two().clamp(SMALLEST_PIECE, self.chunking.piece_bytes);
        loop {
            let Some(mut open) = self.open.take() else {
                let Some(path) = self.inputs.next() else { return Ok(None) };
                let lines = Lines::open(path, self.options.encoding.as_deref(), self.context)?;
                match self.options.format.unwrap_or_else(|| Format::detect(&lines)) {
                    Format::EdgeList => {
                        self.open = Some(OpenFile {
                            lines,
                            preamble: Preamble::default(),
                            dialect: None,
                            is_new: true,
                        })
                    }
                    format => return self.read_whole(format, lines).map(Some),
                }
                continue;
            };
            let text = &mut text.reuse(size + PADDING)?[..size];
            let mut piece = Piece::new(open.lines.origin.clone(), std::mem::take(&mut open.is_new));
            match open.lines.next_piece(text) {
                Ok(0) => continue,
                Ok(len) => {
                    piece.len = len;
                    piece.problem = open
                        .dialect
                        .is_none()
                        .then(|| self.detect(&text[..len], &mut open, &mut piece).err())
                        .flatten();
                }
                Err(problem) => piece.problem = Some(problem),
            }
            self.context.check_cancelled()?;
            self.bytes += piece.len;
            if piece.problem.is_some() {
                self.inputs = [].iter();
            } else {
                (piece.dialect, self.open) = (open.dialect, Some(open));
            }
            return Ok(Some(piece));
        }
    }

    fn detect(
        &mut self,
        text: &[u8],
        open: &mut OpenFile<'_>,
        piece: &mut Piece<T>,
    ) -> std::result::Result<(), LineProblem> {
        let has_header = self.options.header.or(piece.origin.is_parquet.then_some(true));
        let options = ReadOptions { header: has_header, ..self.options.clone() };
        let Some(found) = detect(text, &mut open.preamble, &options)? else { return Ok(()) };
        self.terms
            .agree(found.directed, found.dialect.weight.is_some(), &options)
            .map_err(|problem| (0, problem))?;
        found
            .notes
            .iter()
            .for_each(|note| self.context.progress.note(&format!("{}: {note}", piece.origin.name)));
        (open.dialect, piece.declared_edges) = (Some(found.dialect), open.preamble.declared_edges);
        (piece.start, piece.report.headers) = (found.start, found.headers);
        Ok(())
    }

    fn read_whole(&mut self, format: Format, lines: Lines<'_>) -> Result<Piece<T>> {
        let mut piece = Piece::new(lines.origin.clone(), true);
        let mut keep =
            |batch: &mut EdgeBatch| (self.consume)(batch).map(|output| piece.outputs.push(output));
        let mut sink = Sink::new(
            lines.origin.clone(),
            self.terms,
            self.options,
            self.chunking.batch_bytes(),
            self.context,
            &mut keep,
        );
        formats::read(format, lines, &mut sink)?;
        let Sink { terms, report, .. } = sink;
        (self.terms, piece.report) = (terms, report);
        Ok(piece)
    }
}

/// The results so far, in the input's order.
struct Ledger<T> {
    outputs: Vec<T>,
    report: ReadReport,
    /// The totals before the current file.
    before: ReadReport,
    /// The edges that the current file's header declares.
    declared: Option<(Origin, u64)>,
}

impl<T> Ledger<T> {
    fn enter(
        &mut self,
        mut piece: Piece<T>,
        skips: Vec<LineProblem>,
        context: &Context,
    ) -> Result<()> {
        if piece.starts_file {
            self.close_file(context);
        }
        let locate = |(line, problem)| {
            piece.origin.error(Some(self.report.lines - self.before.lines + line + 1), problem)
        };
        if let Some(problem) = piece.problem {
            return Err(locate(problem));
        }
        let shown =
            skips.into_iter().take(SHOWN_SKIPS.saturating_sub(self.report.skipped) as usize);
        shown.for_each(|skip| context.progress.note(&format!("skipped {}", locate(skip))));
        self.declared =
            self.declared.take().or(piece.declared_edges.map(|edges| (piece.origin, edges)));
        self.report.add(&piece.report);
        self.outputs.append(&mut piece.outputs);
        Ok(())
    }

    fn close_file(&mut self, context: &Context) {
        let found =
            self.report.edges + self.report.skipped - self.before.edges - self.before.skipped;
        if let Some((origin, declared)) = self.declared.take()
            && let Some(warning) = contradiction("edges", declared, found)
        {
            context.progress.note(&format!("{}: {warning}", origin.name));
        }
        self.before = self.report.clone();
    }
}

/// Parses all inputs, hands each batch of edges to `consume` on the thread that parsed it, and
/// returns what that made of them, in order.
pub fn read_edges<T: Send>(
    inputs: &[&std::path::Path],
    options: &ReadOptions,
    chunking: Chunking,
    context: &Context,
    consume: Consume<'_, T>,
) -> Result<(Vec<T>, ReadReport)> {
    let files = super::list_files(inputs, options)?;
    context.progress.begin("reading edges", None);
    let terms = Terms { directed: options.directed, weighted: None };
    let feed = Turnstile::new(Feed {
        inputs: files.iter(),
        options,
        chunking,
        context,
        consume,
        open: None,
        bytes: 0,
        terms,
    });
    let (outputs, report, before, declared) = Default::default();
    let ledger = Turnstile::new(Ledger { outputs, report, before, declared });
    let init = || Ok((Buffer::new(&context.budget), EdgeBatch::new(&context.budget)));
    context.run_until_done(chunking.workers, init, |(text, batch), task| {
        let reporting = ledger.turn(task);
        let Some(mut piece) = feed.turn(task).pass(|feed| feed.next_piece(text))? else {
            return Ok(false);
        };
        let mut tally = Tally::default();
        if let Some(dialect) = piece.dialect {
            piece.report.lines = batch.prepare(&text[..piece.len], &dialect)?;
            tally.ignored = count_lines(&text[..piece.start]) - piece.report.headers;
            piece.problem = batch.parse(text, piece.start..piece.len, &dialect, &mut tally).err();
            if piece.problem.is_none() && batch.edges > 0 {
                piece.report.edges = batch.edges as u64;
                piece.outputs.push(consume(batch)?);
                context.progress.advance(piece.report.edges);
            }
        } else {
            tally.ignored = count_lines(&text[..piece.len]);
            piece.report.lines += tally.ignored;
        }
        let Tally { ignored, headers, skipped, shown } = tally;
        piece.report.add(&ReadReport {
            ignored,
            headers,
            skipped,
            bytes: piece.len as u64,
            ..ReadReport::default()
        });
        reporting.pass(|ledger| ledger.enter(piece, shown, context)).map(|()| true)
    })?;

    let (terms, mut ledger) = (feed.into_inner().terms, ledger.into_inner());
    ledger.close_file(context);
    let Ledger { outputs, report, .. } = ledger;
    if report.edges == 0 && report.declared_vertices == 0 {
        let names: Vec<String> = inputs.iter().map(|path| display_name(path)).collect();
        let problem = format!(
            "found no edges in {} lines; give one edge a line, as `source target`",
            report.lines
        );
        return Err(Error::input(&names.join(", "), None, problem));
    }
    Ok((outputs, report.under(terms)))
}
