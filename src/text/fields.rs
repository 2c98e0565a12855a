//! Splitting one line into fields, without allocating.

use std::borrow::Cow;

use super::line_ends::{has_masked_line_end, is_comment_or_empty, unmasked};
use super::message::quote;

/// The separator that stands for any run of spaces and tabs.
pub const BLANKS: u8 = b' ';

/// A row's fields, as text.
pub type Cells = Vec<Vec<u8>>;

fn is_blank(byte: &u8) -> bool {
    matches!(byte, b' ' | b'\t')
}

/// The runs of a line between spaces and tabs.
pub fn words(line: &[u8]) -> impl Iterator<Item = &[u8]> + Clone {
    line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty())
}

/// Whether a row has nothing but empty cells, as spreadsheets write.
fn is_blank_row(line: &[u8]) -> bool {
    let is_empty = |cell: &[u8]| matches!(cell.trim_ascii(), b"" | b"\"\"");
    b",;\t".iter().any(|separator| line.split(|byte| byte == separator).all(is_empty))
}

/// Whether a line is no comment, and has a field that is not empty.
#[inline]
pub fn is_row(line: &[u8]) -> bool {
    let starts_with_word = line.first().is_some_and(u8::is_ascii_alphanumeric);
    starts_with_word || !(is_comment_or_empty(line) || is_blank_row(line))
}

/// Whether a CSV cell gets an apostrophe in front: a spreadsheet would run it as a formula, or it
/// would pass for such a cell with its apostrophe.
pub fn needs_guard(cell: &[u8]) -> bool {
    let apostrophes = cell.iter().take_while(|&&byte| byte == b'\'').count();
    match &cell[apostrophes..] {
        // A negative integer is no formula.
        [b'-', digits @ ..] => digits.is_empty() || !digits.iter().all(u8::is_ascii_digit),
        [first, ..] => b"=+@\t\r".contains(first),
        [] => false,
    }
}

/// A field without its padding and its quotes.
#[derive(Clone, Copy, Default)]
pub struct Field<'a> {
    raw: &'a [u8],
    /// It was in quotes, and holds a doubled quote or a masked line end.
    has_escapes: bool,
}

impl<'a> Field<'a> {
    #[inline]
    pub fn text(&self) -> Cow<'a, [u8]> {
        if self.has_escapes { Cow::Owned(unescape(self.raw)) } else { Cow::Borrowed(self.raw) }
    }
}

/// Halves doubled quotes, and restores masked line ends.
fn unescape(raw: &[u8]) -> Vec<u8> {
    let mut text = Vec::with_capacity(raw.len());
    let mut follows_quote = false;
    for &byte in raw {
        let is_second_quote = follows_quote && byte == b'"';
        if !is_second_quote {
            text.push(unmasked(byte));
        }
        follows_quote = byte == b'"' && !is_second_quote;
    }
    text
}

/// The fields of a line. Empty fields at its end do not count.
pub struct Fields<'a> {
    rest: &'a [u8],
    separator: u8,
}

impl<'a> Fields<'a> {
    #[inline]
    pub fn new(line: &'a [u8], separator: u8) -> Self {
        let last = line.iter().rposition(|byte| !is_blank(byte) && *byte != separator);
        let rest = &line[..last.map_or(0, |last| last + 1)];
        // Lists of numbers often mix tabs and spaces.
        let is_numeric = |byte: &u8| byte.is_ascii_digit() || b" \t.eE+-".contains(byte);
        let mixes_blanks =
            separator == b'\t' && line.iter().all(is_numeric) && rest.trim_ascii().contains(&b' ');
        Self { rest, separator: if mixes_blanks { BLANKS } else { separator } }
    }

    #[inline]
    fn is_separator(&self, byte: u8) -> bool {
        byte == self.separator || (self.separator == BLANKS && byte == b'\t')
    }

    pub fn cells(self) -> Result<Cells, String> {
        self.map(|field| Ok(field?.text().into_owned())).collect()
    }

    /// Takes off the apostrophe that keeps a spreadsheet from running a field of a CSV file.
    #[inline]
    fn unguarded(&self, raw: &'a [u8]) -> &'a [u8] {
        let [b'\'', rest @ ..] = raw else { return raw };
        let is_csv = b",;".contains(&self.separator);
        let text: Vec<u8> = rest.iter().copied().map(unmasked).collect();
        if is_csv && needs_guard(&text) { rest } else { raw }
    }

    /// Takes a field in double quotes, if one is there and is well formed.
    fn take_quoted(&mut self) -> Option<Field<'a>> {
        let body = self.rest.strip_prefix(b"\"")?;
        let mut end = memchr::memchr(b'"', body)?;
        let mut has_doubled_quotes = false;
        while body.get(end + 1) == Some(&b'"') {
            end += 2 + memchr::memchr(b'"', &body[end + 2..])?;
            has_doubled_quotes = true;
        }
        // Only spaces may stand between the closing quote and the separator.
        let after = &body[end + 1..];
        self.rest = match after.iter().position(|&byte| byte != b' ' || self.is_separator(byte)) {
            None => &[],
            Some(next) if self.is_separator(after[next]) => &after[next + 1..],
            Some(_) => return None,
        };
        let raw = self.unguarded(&body[..end]);
        Some(Field { raw, has_escapes: has_doubled_quotes || has_masked_line_end(raw) })
    }
}

impl<'a> Iterator for Fields<'a> {
    type Item = Result<Field<'a>, String>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let is_padding = |byte: &u8| *byte == b' ' || (*byte == b'\t' && self.separator != b'\t');
        let start = self.rest.iter().position(|byte| !is_padding(byte))?;
        self.rest = &self.rest[start..];
        if self.rest[0] == b'"' {
            if let Some(field) = self.take_quoted() {
                return Some(Ok(field));
            }
            // Between tabs or spaces, a stray quote is part of the id.
            if !is_blank(&self.separator) {
                let found = quote(self.rest);
                self.rest = &[];
                return Some(Err(format!(
                    "the quotes in {found} do not close; double a quote inside a field"
                )));
            }
        }
        let end =
            self.rest.iter().position(|&byte| self.is_separator(byte)).unwrap_or(self.rest.len());
        let raw = self.rest[..end].trim_ascii_end();
        self.rest = self.rest.get(end + 1..).unwrap_or(&[]);
        if has_masked_line_end(raw) {
            return Some(Err(format!(
                "the quotes in {} run over several lines; double a quote inside a field",
                quote(raw)
            )));
        }
        Some(Ok(Field { raw: self.unguarded(raw), has_escapes: false }))
    }
}
