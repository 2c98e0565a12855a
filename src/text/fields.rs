//! Splitting one line into fields, without allocating.

use std::borrow::Cow;

use super::line_ends::{MASKED_NEWLINE, MASKED_RETURN};
use super::source::{MAX_LINE_BYTES, line_too_long};
use crate::graph::ids::MAX_ID_BYTES;
use crate::input::header::Cells;
use crate::runtime::text::{needs_guard, quote};

/// Stands for a Parquet null. UTF-8 never holds it.
pub const NULL: u8 = 0xFD;
/// The separator that stands for any run of spaces and tabs.
pub const BLANKS: u8 = b' ';

fn is_blank(byte: &u8) -> bool {
    matches!(byte, b' ' | b'\t')
}

/// Whether a line holds no data. `#` and `%` start a comment only at the start of a line.
pub fn is_comment_or_empty(line: &[u8]) -> bool {
    matches!(line.trim_ascii_start().first(), None | Some(b'#' | b'%'))
}

/// The lines of a text that ends in a newline, without their line ends.
pub fn lines(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    let mut start = 0;
    memchr::memchr_iter(b'\n', text).map(move |end| {
        let line = &text[std::mem::replace(&mut start, end + 1)..end];
        line.strip_suffix(b"\r").unwrap_or(line)
    })
}

pub fn check_line(line: &[u8]) -> Result<(), String> {
    check_text(line)?;
    if line.len() > MAX_LINE_BYTES { Err(line_too_long()) } else { Ok(()) }
}

/// Refuses what no text file holds, before it can pass for part of an id.
pub fn check_text(line: &[u8]) -> Result<(), String> {
    memchr::memchr(0, line).map_or(Ok(()), |_| {
        Err("found a zero byte; give a text file, or name its `encoding`".to_owned())
    })
}

pub fn check_id(id: &[u8]) -> Result<(), String> {
    match id {
        [] => Err("an id is empty; fill it in, or remove the line".to_owned()),
        [NULL] => Err("an id is null; remove such rows, or use `skip_bad_lines = true`".to_owned()),
        _ if id.len() > MAX_ID_BYTES => {
            Err(format!("the id {} is longer than {MAX_ID_BYTES} bytes; shorten it", quote(id)))
        }
        _ if id.contains(&0) || (!id.is_ascii() && str::from_utf8(id).is_err()) => {
            Err(format!("the id {} is not text; mend it", quote(id)))
        }
        _ => Ok(()),
    }
}

/// The runs of a line between spaces and tabs.
pub fn words(line: &[u8]) -> impl Iterator<Item = &[u8]> + Clone {
    line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty())
}

/// Whether a row has nothing but empty cells, as spreadsheets write.
pub fn is_blank_row(line: &[u8]) -> bool {
    let is_empty = |cell: &[u8]| matches!(cell.trim_ascii(), b"" | b"\"\"");
    b",;\t".iter().any(|separator| line.split(|byte| byte == separator).all(is_empty))
}

/// The separator that a line such as `sep=;` declares.
pub fn declared_separator(line: &[u8]) -> Option<u8> {
    let line = line.strip_prefix(b"\"").and_then(|line| line.strip_suffix(b"\"")).unwrap_or(line);
    match line.to_ascii_lowercase().strip_prefix(b"sep=")? {
        b"\\t" => Some(b'\t'),
        [separator, rest @ ..]
            if b",;\t| :".contains(separator)
                && rest.iter().all(|byte| byte == separator || *byte == b' ') =>
        {
            Some(*separator)
        }
        _ => None,
    }
}

/// Picks the separator from a file's first rows.
pub fn detect_separator(rows: &[&[u8]]) -> u8 {
    let first = rows[0].trim_ascii();
    let splits = |row: &[u8], separator| {
        Fields::new(row, separator).nth(1).is_some_and(|field| field.is_ok())
    };
    let unquoted = || first.split(|&byte| byte == b'"').step_by(2);
    if unquoted().any(|text| text.contains(&b'\t')) {
        return b'\t';
    }
    // Two numbers, or a last word such as 0,5, show that a comma is not what separates.
    let words: Vec<&[u8]> = words(first).collect();
    let all_of = |word: &[u8], allowed: &[u8]| word.iter().all(|byte| allowed.contains(byte));
    match words[..] {
        [source, target, ..] if all_of(source, b"0123456789") && all_of(target, b"0123456789") => {
            return BLANKS;
        }
        [source, target, last]
            if all_of(last, b"0123456789,")
                && ![source, target].concat().iter().any(|byte| b",;".contains(byte)) =>
        {
            return BLANKS;
        }
        _ => {}
    }
    let most_rows =
        |separator| 2 * rows.iter().filter(|row| splits(row, separator)).count() > rows.len();
    let fits =
        |&separator: &u8| splits(first, separator) && (words.len() == 1 || most_rows(separator));
    [b';', b',', b'|']
        .into_iter()
        .find(|separator| fits(separator) && most_rows(*separator))
        .or(fits(&b',').then_some(b','))
        .unwrap_or(BLANKS)
}

#[inline]
fn is_masked(text: &[u8]) -> bool {
    text.iter().any(|&byte| byte >= MASKED_RETURN)
}

fn unmasked(byte: u8) -> u8 {
    match byte {
        MASKED_NEWLINE => b'\n',
        MASKED_RETURN => b'\r',
        _ => byte,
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
        if !self.has_escapes {
            return Cow::Borrowed(self.raw);
        }
        let mut after_quote = false;
        let is_kept = |byte: &u8| {
            after_quote = *byte == b'"' && !after_quote;
            *byte != b'"' || after_quote
        };
        Cow::Owned(self.raw.iter().copied().filter(is_kept).map(unmasked).collect())
    }

    /// The field as a vertex's id.
    #[inline]
    pub fn id(&self) -> Result<Cow<'a, [u8]>, String> {
        let text = self.text();
        check_id(&text).map(|()| text)
    }
}

/// The fields of a line. Empty fields at its end do not count.
pub struct Fields<'a> {
    rest: &'a [u8],
    separator: u8,
}

impl<'a> Fields<'a> {
    #[inline]
    pub fn new(line: &'a [u8], mut separator: u8) -> Self {
        let end = line
            .iter()
            .rposition(|byte| !is_blank(byte) && *byte != separator)
            .map_or(0, |last| last + 1);
        // Lists of numbers often mix tabs and spaces.
        let is_numeric = |byte: &u8| byte.is_ascii_digit() || b" \t.eE+-".contains(byte);
        if separator == b'\t'
            && line.iter().all(is_numeric)
            && line[..end].trim_ascii().contains(&b' ')
        {
            separator = BLANKS;
        }
        Self { rest: &line[..end], separator }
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
        match raw {
            [b'\'', rest @ ..]
                if b",;".contains(&self.separator)
                    && needs_guard(&Vec::from_iter(rest.iter().copied().map(unmasked))) =>
            {
                rest
            }
            _ => raw,
        }
    }

    /// Takes a field in double quotes, if one is there and is well formed.
    fn quoted(&mut self) -> Option<Field<'a>> {
        let body = self.rest.strip_prefix(b"\"")?;
        let (mut end, mut has_doubled_quotes) = (memchr::memchr(b'"', body)?, false);
        while body.get(end + 1) == Some(&b'"') {
            end += 2 + memchr::memchr(b'"', &body[end + 2..])?;
            has_doubled_quotes = true;
        }
        let after = &body[end + 1..];
        self.rest = match after.iter().position(|&byte| byte != b' ' || self.is_separator(byte)) {
            None => &[],
            Some(next) if self.is_separator(after[next]) => &after[next + 1..],
            Some(_) => return None,
        };
        let raw = self.unguarded(&body[..end]);
        Some(Field { raw, has_escapes: has_doubled_quotes || is_masked(raw) })
    }
}

impl<'a> Iterator for Fields<'a> {
    type Item = Result<Field<'a>, String>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let is_padding = |byte: &u8| *byte == b' ' || (*byte == b'\t' && self.separator != b'\t');
        self.rest = &self.rest[self.rest.iter().position(|byte| !is_padding(byte))?..];
        if self.rest[0] == b'"' {
            if let Some(field) = self.quoted() {
                return Some(Ok(field));
            }
            // Between tabs or spaces, a stray quote is part of the id.
            if !is_blank(&self.separator) {
                let found = quote(std::mem::take(&mut self.rest));
                return Some(Err(format!(
                    "the quotes in {found} do not close; double a quote inside a field"
                )));
            }
        }
        let end =
            self.rest.iter().position(|&byte| self.is_separator(byte)).unwrap_or(self.rest.len());
        let raw = self.rest[..end].trim_ascii_end();
        self.rest = self.rest.get(end + 1..).unwrap_or(&[]);
        if is_masked(raw) {
            return Some(Err(format!(
                "the quotes in {} run over several lines; double a quote inside a field",
                quote(raw)
            )));
        }
        Some(Ok(Field { raw: self.unguarded(raw), has_escapes: false }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn split(line: &str) -> Vec<String> {
        let fields = Fields::new(line.as_bytes(), detect_separator(&[line.as_bytes()]));
        fields.map(|field| String::from_utf8(field.unwrap().text().into_owned()).unwrap()).collect()
    }

    #[test]
    fn separators_padding_and_quotes() {
        assert_eq!(split("  a   b 1 "), ["a", "b", "1"]);
        assert_eq!(split("New York\tSan Jose, CA"), ["New York", "San Jose, CA"]);
        assert_eq!(split("1 2\t0.5"), ["1", "2", "0.5"]);
        assert_eq!(split("1\t\t0.5"), ["1", "", "0.5"]);
        assert_eq!(split(r#""Acme, Inc." , "say ""hi""",,"#), ["Acme, Inc.", r#"say "hi""#]);
        assert_eq!(split("\"Weird_Al\"_Yankovic\tx"), ["\"Weird_Al\"_Yankovic", "x"]);
        assert_eq!(split("a b 0,5"), ["a", "b", "0,5"]);
        assert_eq!(split("a;b;0,5"), ["a", "b", "0,5"]);
    }
}
