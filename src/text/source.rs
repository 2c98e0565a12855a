//! An input as UTF-8 text, cut into whole lines.

use std::io::{self, ErrorKind, Read};
use std::path::Path;

use super::archive::{Stream, Unpacked, unpack};
use super::decoding::{self, Decoded};
use super::fields::check_text;
use super::line_ends::{count_lines, settle};
use crate::runtime::KIB;
use crate::runtime::memory::budget::Reservation;
use crate::runtime::memory::buffer::Buffer;
use crate::{Context, Error, Result};

/// The longest line of an edge list, and the longest field of any line, in bytes.
pub const MAX_LINE_BYTES: usize = 128 * KIB;
/// What the format and the layout are judged by.
const SAMPLE_BYTES: usize = 64 * KIB;

/// A problem with a line, which is counted from 0 within a piece.
pub type LineProblem = (u64, String);

/// Why reading ended early.
pub enum Stop {
    /// Something is wrong with the current line.
    Problem(String),
    Failed(Error),
}

pub type Step<T = ()> = std::result::Result<T, Stop>;

impl Stop {
    /// For a problem that has no line.
    pub fn in_file(self, name: &str) -> Error {
        Origin { name: name.to_owned(), is_parquet: false }.stopped(None, self)
    }
}

impl From<String> for Stop {
    fn from(problem: String) -> Self {
        Self::Problem(problem)
    }
}

impl From<&str> for Stop {
    fn from(problem: &str) -> Self {
        Self::Problem(problem.to_owned())
    }
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

/// An input's name, for errors.
#[derive(Clone)]
pub struct Origin {
    pub name: String,
    /// It is Parquet, shown as a comment, a header and a line for each row.
    pub is_parquet: bool,
}

impl Origin {
    /// `line` counts from 1.
    pub fn error(&self, line: Option<u64>, problem: impl Into<String>) -> Error {
        match line {
            Some(row @ 3..) if self.is_parquet => {
                Error::input(&format!("{}, row {}", self.name, row - 2), None, problem)
            }
            _ => Error::input(&self.name, line.filter(|_| !self.is_parquet), problem),
        }
    }

    pub fn stopped(&self, line: Option<u64>, stop: Stop) -> Error {
        match stop {
            Stop::Problem(problem) => self.error(line, problem),
            Stop::Failed(error) => error,
        }
    }
}

/// A line without its end, or a run of whole fields from a long one.
pub struct Part<'a> {
    pub text: &'a [u8],
    /// From 1.
    pub line: u64,
    pub starts_line: bool,
    pub ends_line: bool,
}

impl<'a> Part<'a> {
    /// For a format whose lines are short.
    pub fn whole(&self) -> Step<&'a [u8]> {
        if self.starts_line && self.ends_line { Ok(self.text) } else { Err(line_too_long().into()) }
    }
}

pub struct Lines<'c> {
    pub origin: Origin,
    pub inner_name: String,
    /// Whether a field in quotes may run over several lines.
    pub has_quotes: bool,
    /// The whole lines among the first bytes, or the start of the first.
    pub sample: Vec<u8>,
    /// Whether the sample is all there is.
    pub is_short: bool,
    pub context: &'c Context,
    stream: Stream<'c>,
    /// What has been read and not handed out.
    tail: Vec<u8>,
    at_end: bool,
    _memory: Reservation,
}

pub fn display_name(path: &Path) -> String {
    if path == Path::new("-") { "standard input".to_owned() } else { path.display().to_string() }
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
        let Unpacked { stream, inner_name, parquet, memory } = unpacked;
        let (origin, encoding) =
            (Origin { name, is_parquet: parquet.is_some() }, decoding::by_label(encoding)?);
        let mut tail = Vec::new();
        let opened = match parquet {
            Some(file) => crate::input::parquet::as_text(file, context),
            None => Decoded::new(stream, encoding, &origin.name, context)
                .map(|text| Box::new(text) as Stream<'c>),
        };
        let opened = opened.and_then(|mut stream| {
            stream.by_ref().take(SAMPLE_BYTES as u64).read_to_end(&mut tail).map(|_| stream)
        });
        context.check_cancelled()?;
        let line = (!tail.is_empty()).then(|| count_lines(&tail) + 1);
        let stream = opened.map_err(|error| match error.downcast::<Error>() {
            Ok(error) => error,
            Err(error) => origin.error(line, explain(&error)),
        })?;

        let (mut sample, is_short) = (tail.clone(), tail.len() < SAMPLE_BYTES);
        if is_short || !sample.iter().any(|byte| b"\n\r".contains(byte)) {
            sample.push(b'\n');
        }
        let whole = settle(&mut sample, true, true);
        sample.truncate(whole);
        Ok(Self {
            origin,
            inner_name,
            has_quotes: true,
            sample,
            is_short,
            context,
            stream,
            tail,
            at_end: false,
            _memory: memory,
        })
    }

    /// The text as it is, for a format in which lines mean nothing.
    pub fn into_stream(self) -> (impl Read + 'c, Reservation) {
        (io::Cursor::new(self.tail).chain(self.stream), self._memory)
    }

    /// Fills `buffer` and returns the length of the whole lines and of all the text in it.
    fn fill(&mut self, buffer: &mut [u8]) -> std::result::Result<(usize, usize), LineProblem> {
        let (mut len, room) = (self.tail.len(), buffer.len() - 1);
        buffer[..len].copy_from_slice(&self.tail);
        while len < room && !self.at_end {
            match self.stream.read(&mut buffer[len..room]) {
                Ok(0) => self.at_end = true,
                Ok(read) => len += read,
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err((count_lines(&buffer[..len]), explain(&error))),
            }
        }
        if self.at_end && len > 0 && buffer[len - 1] != b'\n' {
            buffer[len] = b'\n';
            len += 1;
        }
        Ok((settle(&mut buffer[..len], self.has_quotes, self.at_end), len))
    }

    fn hold_back(&mut self, rest: &[u8]) {
        self.tail.clear();
        self.tail.extend_from_slice(rest);
    }

    /// Fills `buffer` with whole lines, each ending in a newline, and returns their length: 0 at
    /// the end. The buffer must be twice as long as [`MAX_LINE_BYTES`].
    pub fn next_piece(&mut self, buffer: &mut [u8]) -> std::result::Result<usize, LineProblem> {
        let (whole, len) = self.fill(buffer)?;
        if len - whole > MAX_LINE_BYTES {
            return Err((count_lines(&buffer[..whole]), line_too_long()));
        }
        self.hold_back(&buffer[whole..len]);
        Ok(whole)
    }

    /// Shows `visit` each line. A long one comes in parts, cut at the first of `separators` that
    /// it has. Returns the numbers of lines and of bytes.
    pub fn for_each(
        mut self,
        separators: &[u8],
        mut visit: impl FnMut(Part<'_>) -> Step,
    ) -> Result<(u64, u64)> {
        let mut text = Buffer::<u8>::zeroed(2 * MAX_LINE_BYTES, &self.context.budget)?;
        let (mut lines, mut bytes, mut starts_line) = (0, 0, true);
        loop {
            let filled = self.fill(&mut text);
            self.context.check_cancelled()?;
            let (mut whole, len) = filled
                .map_err(|(line, problem)| self.origin.error(Some(lines + line + 1), problem))?;
            let mut show = |text: &[u8], ends_line: bool| {
                let part = Part { text, line: lines + 1, starts_line, ends_line };
                let shown = check_text(text).map_err(Stop::from).and_then(|()| visit(part));
                shown.map_err(|stop| self.origin.stopped(Some(lines + 1), stop))?;
                (lines, starts_line) =
                    (lines + count_lines(text) + u64::from(ends_line), ends_line);
                Ok::<_, Error>(())
            };
            if len == 0 {
                if !starts_line {
                    visit(Part { text: b"", line: lines + 1, starts_line, ends_line: true })
                        .map_err(|stop| self.origin.stopped(Some(lines + 1), stop))?;
                }
                return Ok((lines, bytes));
            } else if whole > 0 {
                super::fields::lines(&text[..whole]).try_for_each(|line| show(line, true))?;
            } else {
                let cut = separators
                    .iter()
                    .find_map(|&separator| last_separator(&text[..MAX_LINE_BYTES], separator));
                let Some(cut) = cut else {
                    return Err(self.origin.error(Some(lines + 1), line_too_long()));
                };
                show(&text[..cut], false)?;
                whole = cut + 1;
            }
            bytes += whole as u64;
            self.hold_back(&text[whole..len]);
        }
    }
}

/// The last one that is outside quotes.
fn last_separator(text: &[u8], separator: u8) -> Option<usize> {
    let mut is_quoted = false;
    let is_outside = |&at: &usize| {
        is_quoted ^= text[at] == b'"';
        text[at] == separator && !is_quoted
    };
    memchr::memchr2_iter(separator, b'"', text).filter(is_outside).last()
}

pub fn explain(error: &io::Error) -> String {
    match error.raw_os_error() {
        Some(_) => format!("cannot read on ({error}); check the file and its disk"),
        None => error.to_string(),
    }
}

pub fn line_too_long() -> String {
    format!(
        "the line is longer than {MAX_LINE_BYTES} bytes, the limit; give a text file with one edge a line, or name its `format`"
    )
}
