//! An input as UTF-8 text, cut into whole lines.

use std::io::{self, ErrorKind, Read};
use std::path::Path;

use super::archive::{Unpacked, unpack};
use super::decoding::{self, Decoded};
use super::line_ends::{Quoting, count_lines, normalize_line_ends, split_lines};
use super::problem::{LineProblem, Origin, ReadError, ReadResult, display_name, explain};
use super::raw::Stream;
use crate::runtime::KIB;
use crate::runtime::memory::budget::Reservation;
use crate::runtime::memory::buffer::Buffer;
use crate::{Context, Error, Result};

/// The longest line of an edge list, and the longest field of any line.
pub const MAX_LINE_BYTES: usize = 128 * KIB;
/// What the format and the layout are judged by.
const SAMPLE_BYTES: usize = 64 * KIB;

pub fn check_line(line: &[u8]) -> std::result::Result<(), String> {
    check_text(line)?;
    if line.len() > MAX_LINE_BYTES { Err(line_too_long()) } else { Ok(()) }
}

/// Refuses what no text file holds, before it can pass for part of an id.
fn check_text(line: &[u8]) -> std::result::Result<(), String> {
    match memchr::memchr(0, line) {
        None => Ok(()),
        Some(_) => Err("found a zero byte; give a text file, or name its `encoding`".to_owned()),
    }
}

fn line_too_long() -> String {
    format!(
        "the line is longer than {MAX_LINE_BYTES} bytes, the limit; give a text file with one \
         edge a line, or name its `format`"
    )
}

/// A line without its end, or a run of whole fields from a long one.
pub struct LinePart<'a> {
    pub text: &'a [u8],
    /// From 1.
    pub line: u64,
    pub starts_line: bool,
    pub ends_line: bool,
}

impl<'a> LinePart<'a> {
    /// For a format whose lines are short.
    pub fn whole(&self) -> ReadResult<&'a [u8]> {
        if self.starts_line && self.ends_line { Ok(self.text) } else { Err(line_too_long().into()) }
    }
}

/// How much text an input had.
#[derive(Clone, Copy, Default)]
pub struct TextSize {
    pub lines: u64,
    pub bytes: u64,
}

/// How far a buffer was filled.
struct Filled {
    whole_lines: usize,
    len: usize,
}

pub struct Lines<'c> {
    pub origin: Origin,
    /// See [`Unpacked::inner_name`].
    pub inner_name: String,
    pub quoting: Quoting,
    /// The whole lines among the first bytes, or the start of the first.
    pub sample: Vec<u8>,
    /// Whether the sample is all there is.
    pub is_short: bool,
    pub context: &'c Context,
    stream: Stream<'c>,
    /// What has been read and not handed out.
    pending: Vec<u8>,
    has_ended: bool,
    decoder_memory: Reservation,
}

impl<'c> Lines<'c> {
    pub fn open(path: &Path, encoding: Option<&str>, context: &'c Context) -> Result<Self> {
        Self::of(unpack(path, context)?, display_name(path), encoding, context)
    }

    pub fn of(
        unpacked: Unpacked<'c>,
        name: String,
        encoding: Option<&str>,
        context: &'c Context,
    ) -> Result<Self> {
        Self::start(unpacked, &name, Some(&name), encoding, context)
    }

    /// As [`Lines::of`], for a look at the sample. Notes are left to the reading that follows.
    pub fn preview(
        unpacked: Unpacked<'c>,
        name: String,
        encoding: Option<&str>,
        context: &'c Context,
    ) -> Result<Self> {
        Self::start(unpacked, &name, None, encoding, context)
    }

    fn start(
        unpacked: Unpacked<'c>,
        name: &str,
        name_in_notes: Option<&str>,
        encoding: Option<&str>,
        context: &'c Context,
    ) -> Result<Self> {
        let origin = Origin::text(name);
        let encoding = decoding::by_label(encoding)?;

        // Read the start.
        let mut start = Vec::new();
        let open = || -> io::Result<Stream<'c>> {
            let mut stream = Decoded::new(unpacked.stream, encoding, name_in_notes, context)?;
            stream.by_ref().take(SAMPLE_BYTES as u64).read_to_end(&mut start)?;
            Ok(Box::new(stream))
        };
        let opened = open();
        context.check_cancelled()?;
        let line = (!start.is_empty()).then(|| count_lines(&start) + 1);
        let stream = opened.map_err(|error| origin.error(line, explain(&error)))?;

        // Its whole lines are the sample.
        let is_short = start.len() < SAMPLE_BYTES;
        let mut sample = start.clone();
        if is_short || !sample.iter().any(|byte| b"\n\r".contains(byte)) {
            sample.push(b'\n');
        }
        let whole_lines = normalize_line_ends(&mut sample, Quoting::Multiline, true);
        sample.truncate(whole_lines);

        Ok(Self {
            origin,
            inner_name: unpacked.inner_name,
            quoting: Quoting::Multiline,
            sample,
            is_short,
            context,
            stream,
            pending: start,
            has_ended: false,
            decoder_memory: unpacked.memory,
        })
    }

    /// The text as it is, for a format in which lines mean nothing.
    pub fn into_stream(self) -> (impl Read + 'c, Reservation) {
        (io::Cursor::new(self.pending).chain(self.stream), self.decoder_memory)
    }

    fn fill(&mut self, buffer: &mut [u8]) -> std::result::Result<Filled, LineProblem> {
        // The last byte is kept for a newline that the file may lack.
        let room = buffer.len() - 1;
        let mut len = self.pending.len();
        buffer[..len].copy_from_slice(&self.pending);
        while len < room && !self.has_ended {
            match self.stream.read(&mut buffer[len..room]) {
                Ok(0) => self.has_ended = true,
                Ok(read) => len += read,
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => {
                    let line = count_lines(&buffer[..len]);
                    return Err(LineProblem { line, problem: explain(&error) });
                }
            }
        }
        if self.has_ended && len > 0 && buffer[len - 1] != b'\n' {
            buffer[len] = b'\n';
            len += 1;
        }
        let whole_lines = normalize_line_ends(&mut buffer[..len], self.quoting, self.has_ended);
        Ok(Filled { whole_lines, len })
    }

    fn hold_back(&mut self, rest: &[u8]) {
        self.pending.clear();
        self.pending.extend_from_slice(rest);
    }

    /// Fills `buffer` with whole lines, each ending in a newline, and returns their length: 0 at
    /// the end. The buffer must be twice as long as [`MAX_LINE_BYTES`].
    pub fn next_chunk(&mut self, buffer: &mut [u8]) -> std::result::Result<usize, LineProblem> {
        let Filled { whole_lines, len } = self.fill(buffer)?;
        if len - whole_lines > MAX_LINE_BYTES {
            let line = count_lines(&buffer[..whole_lines]);
            return Err(LineProblem { line, problem: line_too_long() });
        }
        self.hold_back(&buffer[whole_lines..len]);
        Ok(whole_lines)
    }

    /// Calls `visit` for each line. A long one comes in parts, cut at the first of `separators`
    /// that it has.
    pub fn for_each(
        mut self,
        separators: &[u8],
        visit: impl FnMut(LinePart<'_>) -> ReadResult,
    ) -> Result<TextSize> {
        let mut text = Buffer::<u8>::zeroed(2 * MAX_LINE_BYTES, &self.context.budget)?;
        let origin = self.origin.clone();
        let mut visitor = LineVisitor { visit, origin: &origin, lines: 0, starts_line: true };
        let mut bytes = 0;
        loop {
            let filled = self.fill(&mut text);
            self.context.check_cancelled()?;
            let Filled { whole_lines, len } = filled.map_err(|found| visitor.error(found))?;
            if len == 0 {
                let lines = visitor.lines;
                if !visitor.starts_line {
                    visitor.part(b"", true)?;
                }
                return Ok(TextSize { lines, bytes });
            }
            let consumed = if whole_lines > 0 {
                for line in split_lines(&text[..whole_lines]) {
                    visitor.part(line, true)?;
                }
                whole_lines
            } else {
                let cut = separators
                    .iter()
                    .find_map(|&separator| last_separator(&text[..MAX_LINE_BYTES], separator));
                let Some(cut) = cut else {
                    return Err(visitor.error(LineProblem { line: 0, problem: line_too_long() }));
                };
                visitor.part(&text[..cut], false)?;
                cut + 1
            };
            bytes += consumed as u64;
            self.hold_back(&text[consumed..len]);
        }
    }
}

/// Numbers the lines that it passes on, and their problems.
struct LineVisitor<'a, F> {
    visit: F,
    origin: &'a Origin,
    /// The lines that have ended.
    lines: u64,
    starts_line: bool,
}

impl<F: FnMut(LinePart<'_>) -> ReadResult> LineVisitor<'_, F> {
    #[inline]
    fn part(&mut self, text: &[u8], ends_line: bool) -> Result<()> {
        let line = self.lines + 1;
        let locate = |error: ReadError| self.origin.locate(Some(line), error);
        check_text(text).map_err(|problem| locate(problem.into()))?;
        let part = LinePart { text, line, starts_line: self.starts_line, ends_line };
        (self.visit)(part).map_err(locate)?;
        self.lines += count_lines(text) + u64::from(ends_line);
        self.starts_line = ends_line;
        Ok(())
    }

    fn error(&self, found: LineProblem) -> Error {
        self.origin.error(Some(self.lines + found.line + 1), found.problem)
    }
}

/// The last one that is outside quotes.
fn last_separator(text: &[u8], separator: u8) -> Option<usize> {
    let mut is_quoted = false;
    let mut last = None;
    for at in memchr::memchr2_iter(separator, b'"', text) {
        if text[at] == b'"' {
            is_quoted = !is_quoted;
        } else if !is_quoted {
            last = Some(at);
        }
    }
    last
}
