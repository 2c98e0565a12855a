//! Formats text on all threads and writes it in order.

use std::io::Write;

use crate::graph::ids::Id;
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::memory::writing::WRITER_BYTES;
use crate::runtime::turnstile::{Turn, Turnstile};
use crate::text::digits::short_decimal;
use crate::{Context, Error, Result};

/// A worker with this much text waits for its turn rather than hold more. The rest of
/// [`WRITER_BYTES`] is for the buffer's growth, a batch and the ids of a task.
const MAX_HELD_BYTES: usize = WRITER_BYTES / 4;

/// Where results are written.
pub type Sink<'a> = &'a mut (dyn Write + Send);

/// Checks that one worker fits the budget, and announces the phase.
pub(super) fn begin_writing(task_count: usize, context: &Context) -> Result<()> {
    context.budget.require(WRITER_BYTES, "writing the result")?;
    context.progress.begin("writing", Some(task_count as u64));
    Ok(())
}

/// The number of workers that the budget has room for.
pub(super) fn worker_count(context: &Context) -> usize {
    context.workers_within(context.budget.available(), WRITER_BYTES)
}

/// Writes `header`, then the rows of tasks `0..task_count` in order. Each worker has a state from
/// `init`.
pub fn write_rows<S: Send>(
    sink: Sink<'_>,
    header: &str,
    task_count: usize,
    context: &Context,
    init: impl Fn() -> Result<S> + Sync,
    format: impl Fn(&mut S, usize, &mut RowWriter<'_, '_>) -> Result<()> + Sync,
) -> Result<()> {
    begin_writing(task_count, context)?;
    sink.write_all(header.as_bytes()).map_err(Error::Output)?;
    let sink = Turnstile::new(sink);
    context.run_tasks(
        worker_count(context),
        task_count,
        || Ok((init()?, Buffer::new(&context.budget))),
        |(state, text), task| {
            let mut rows = RowWriter { text, separator: b'\t', turn: sink.turn(task) };
            format(state, task, &mut rows)?;
            context.progress.advance(1);
            rows.turn.pass(|sink| flush(rows.text, sink))
        },
    )?;
    sink.into_inner().flush().map_err(Error::Output)
}

fn flush(text: &mut Buffer<u8>, sink: &mut Sink<'_>) -> Result<()> {
    sink.write_all(text).map_err(Error::Output)?;
    text.clear();
    Ok(())
}

/// One task's part of the text. Every field is followed by the separator, and
/// [`RowWriter::end_row`] turns the last of those into a newline.
pub struct RowWriter<'a, 'w> {
    text: &'a mut Buffer<u8>,
    separator: u8,
    turn: Turn<'a, Sink<'w>>,
}

impl RowWriter<'_, '_> {
    /// Replaces the tab as the separator, for the rest of the task.
    #[inline]
    pub fn set_separator(&mut self, separator: u8) {
        self.separator = separator;
    }

    /// Appends bytes with no separator.
    #[inline]
    pub fn raw(&mut self, bytes: &[u8]) -> Result<()> {
        self.text.extend(bytes)
    }

    /// Appends a field as it is.
    #[inline]
    pub fn field(&mut self, bytes: &[u8]) -> Result<()> {
        let field = self.text.append(bytes.len() + 1)?;
        field[..bytes.len()].copy_from_slice(bytes);
        field[bytes.len()] = self.separator;
        Ok(())
    }

    /// Most ids and labels are short, and are stored as one word with no call to `memcpy`.
    #[inline(always)]
    pub fn integer(&mut self, value: u64) -> Result<()> {
        let Some((digits, len)) = short_decimal(value) else { return self.long_integer(value) };
        let end = self.text.len() + len + 1;
        let field = self.text.append(digits.len() + 1)?;
        field[..digits.len()].copy_from_slice(&digits);
        field[len] = self.separator;
        self.text.set_len(end);
        Ok(())
    }

    #[inline(never)]
    fn long_integer(&mut self, value: u64) -> Result<()> {
        self.field(itoa::Buffer::new().format(value).as_bytes())
    }

    #[inline]
    pub fn f32(&mut self, value: f32) -> Result<()> {
        self.field(shortest_decimal(value, &mut ryu::Buffer::new()).as_bytes())
    }

    #[inline(always)]
    pub fn f64(&mut self, value: f64) -> Result<()> {
        // Weights are often counts, whose shortest decimal is slow to search for.
        if value >= 1.0 && f64::from(value as u32) == value {
            return self.integer(value as u64);
        }
        self.field(shortest_decimal(value, &mut ryu::Buffer::new()).as_bytes())
    }

    /// Appends text, in double quotes where it would not read back as one field between tabs.
    #[inline]
    pub fn text(&mut self, text: &[u8]) -> Result<()> {
        if !needs_tsv_quotes(text) {
            return self.field(text);
        }
        self.raw(b"\"")?;
        self.raw_with_doubled_quotes(text)?;
        self.field(b"\"")
    }

    #[inline]
    pub fn id(&mut self, id: Id<'_>) -> Result<()> {
        match id {
            Id::Number(number) => self.integer(number),
            Id::Text(text) => self.text(text),
        }
    }

    /// Appends the inside of a quoted field.
    pub(super) fn raw_with_doubled_quotes(&mut self, text: &[u8]) -> Result<()> {
        for piece in text.split_inclusive(|&byte| byte == b'"') {
            self.raw(piece)?;
            if piece.ends_with(b"\"") {
                self.raw(b"\"")?;
            }
        }
        Ok(())
    }

    /// Puts `byte` in place of the separator behind the last field.
    #[inline]
    pub(super) fn replace_separator(&mut self, byte: u8) {
        if let Some(last) = self.text.last_mut() {
            *last = byte;
        }
    }

    /// Ends a row that has at least one field.
    #[inline]
    pub fn end_row(&mut self) -> Result<()> {
        self.replace_separator(b'\n');
        self.flush_if_full()
    }

    /// Bounds the text held within a long row. Another field must follow before the row ends.
    #[inline]
    pub fn flush_if_full(&mut self) -> Result<()> {
        if self.text.len() < MAX_HELD_BYTES {
            return Ok(());
        }
        let sink = self.turn.enter()?;
        flush(self.text, sink)
    }
}

/// The shortest decimal that reads back as exactly `value`. A whole number has no `.0`.
#[inline]
pub(super) fn shortest_decimal(value: impl ryu::Float, digits: &mut ryu::Buffer) -> &str {
    let text = digits.format(value);
    text.strip_suffix(".0").unwrap_or(text)
}

/// Whether outcore's own reader would take the bare text for anything but one field.
#[inline]
pub(super) fn needs_tsv_quotes(text: &[u8]) -> bool {
    // No byte of this range is a separator, a quote or a reserved start, but for these two.
    let is_plain = |&byte: &u8| (b'-'..=b'z').contains(&byte) & (byte != b';') & (byte != b'=');
    let is_word = !text.is_empty() && text.iter().all(is_plain);
    !is_word && could_be_misread(text)
}

fn could_be_misread(text: &[u8]) -> bool {
    /// The starts of a quoted field, comments, padding, a Pajek section, a declared separator, JSON
    /// and a byte order mark.
    const RESERVED_STARTS: [&str; 8] = ["\"", "#", "%", " ", "*", "sep=", "{", "\u{feff}"];

    let has_only = |allowed: &[u8]| text.iter().all(|byte| allowed.contains(byte));
    let opens_quoted_field = |pair: &[u8]| pair[1] == b'"' && b",;| ".contains(&pair[0]);
    let is_blank_row = has_only(b",; ");
    let is_list_of_numbers = text.contains(&b' ') && has_only(b"0123456789.eE+- ");
    is_blank_row
        || is_list_of_numbers
        || RESERVED_STARTS.iter().any(|start| text.starts_with(start.as_bytes()))
        || text.ends_with(b" ")
        || text.iter().any(u8::is_ascii_control)
        || text.windows(2).any(opens_quoted_field)
}
