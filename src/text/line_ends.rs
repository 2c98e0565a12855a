//! Making a newline the end of every row and of nothing else.
//!
//! A lone carriage return becomes a newline. A line end inside a quoted field becomes a byte that
//! UTF-8 never holds, which the field turns back. Text can then be cut at any newline.

use memchr::{memchr, memchr_iter, memchr2, memrchr};

use crate::runtime::KIB;

pub const MASKED_NEWLINE: u8 = 0xFF;
pub const MASKED_RETURN: u8 = 0xFE;
/// A quote that is still open after this many bytes is taken for an ordinary character.
const MAX_QUOTED_BYTES: usize = 64 * KIB;

/// The lines that the file had where this text is.
pub fn count_lines(text: &[u8]) -> u64 {
    (memchr_iter(b'\n', text).count() + memchr_iter(MASKED_NEWLINE, text).count()) as u64
}

/// The lines of a text that ends in a newline, without their line ends.
pub fn split_lines(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    let mut start = 0;
    memchr_iter(b'\n', text).map(move |end| {
        let line = &text[start..end];
        start = end + 1;
        line.strip_suffix(b"\r").unwrap_or(line)
    })
}

/// Whether a line holds no data. `#` and `%` start a comment only at the start of a line.
pub fn is_comment_or_empty(line: &[u8]) -> bool {
    matches!(line.trim_ascii_start().first(), None | Some(b'#' | b'%'))
}

/// What a double quote means in a format.
#[derive(Clone, Copy, PartialEq)]
pub enum Quoting {
    /// A field in quotes may run over several lines.
    Multiline,
    /// Every line end is one.
    None,
}

/// Returns the length of the whole rows. The rest is to be given again, with more behind it,
/// unless the text `is_last`.
pub fn normalize_line_ends(text: &mut [u8], quoting: Quoting, is_last: bool) -> usize {
    let quote = if quoting == Quoting::Multiline { b'"' } else { b'\r' };
    let mut at = 0;
    let mut decided = text.len();
    while let Some(skip) = memchr2(b'\r', quote, &text[at..]) {
        at += skip;
        if text[at] == b'\r' {
            let is_lone = text.get(at + 1).map_or(is_last, |&next| next != b'\n');
            if is_lone {
                text[at] = b'\n';
            }
        } else if at == 0 || b"\n,;|\t ".contains(&text[at - 1]) {
            match closing_quote(text, at) {
                None if !is_last && text.len() - at < MAX_QUOTED_BYTES => {
                    decided = at;
                    break;
                }
                Some(end) if is_quoted_field(text, at, end) => {
                    mask_line_ends(&mut text[at..end]);
                    at = end;
                }
                _ => {}
            }
        }
        at += 1;
    }
    memrchr(b'\n', &text[..decided]).map_or(0, |newline| newline + 1)
}

fn mask_line_ends(field: &mut [u8]) {
    for byte in field {
        match *byte {
            b'\n' => *byte = MASKED_NEWLINE,
            b'\r' => *byte = MASKED_RETURN,
            _ => {}
        }
    }
}

pub fn unmasked(byte: u8) -> u8 {
    match byte {
        MASKED_NEWLINE => b'\n',
        MASKED_RETURN => b'\r',
        _ => byte,
    }
}

#[inline]
pub fn has_masked_line_end(text: &[u8]) -> bool {
    text.iter().any(|&byte| byte >= MASKED_RETURN)
}

/// The next quote that is not doubled, if the byte after it is there to show that.
fn closing_quote(text: &[u8], mut at: usize) -> Option<usize> {
    loop {
        at += 1 + memchr(b'"', &text[at + 1..])?;
        if *text.get(at + 1)? != b'"' {
            return Some(at);
        }
        at += 1;
    }
}

/// Whether the quotes at `open` and `close` enclose one field.
fn is_quoted_field(text: &[u8], open: usize, close: usize) -> bool {
    if close - open >= MAX_QUOTED_BYTES || !b"\n\r,;|\t ".contains(&text[close + 1]) {
        return false;
    }
    let is_on_one_line = memchr2(b'\n', b'\r', &text[open..close]).is_none();
    is_on_one_line || field_starts_after(&text[..open])
}

fn field_starts_after(before: &[u8]) -> bool {
    let line_start = memrchr(b'\n', before).map_or(0, |newline| newline + 1);
    let line = &before[line_start..];
    if line.trim_ascii().is_empty() {
        return true;
    }
    let is_separator = |byte: &u8| b",;|\t".contains(byte);
    let follows_separator = line.iter().rfind(|&&byte| byte != b' ').is_some_and(is_separator);
    let is_split_by_spaces = !line.iter().any(is_separator);
    !is_comment_or_empty(line) && (follows_separator || is_split_by_spaces)
}
