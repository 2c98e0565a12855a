//! Making a newline the end of every row and of nothing else.
//!
//! A lone carriage return becomes a newline. A line end inside a quoted field becomes a byte that
//! UTF-8 never holds, which the field turns back. Text can then be cut at any newline.

use memchr::{memchr, memchr_iter, memchr2, memrchr};

use super::fields::is_comment_or_empty;
use crate::runtime::KIB;

pub const MASKED_NEWLINE: u8 = 0xFF;
pub const MASKED_RETURN: u8 = 0xFE;
/// A quote that is still open after this many bytes is taken for an ordinary character.
const LONGEST_QUOTE: usize = 64 * KIB;

/// The lines that the file had where this text is.
pub fn count_lines(text: &[u8]) -> u64 {
    (memchr_iter(b'\n', text).count() + memchr_iter(MASKED_NEWLINE, text).count()) as u64
}

/// Returns the length of the whole rows. The rest is to be given again, with more behind it.
pub fn settle(text: &mut [u8], has_quotes: bool, at_end: bool) -> usize {
    let (mut at, mut settled) = (0, text.len());
    while let Some(skip) = memchr2(b'\r', if has_quotes { b'"' } else { b'\r' }, &text[at..]) {
        at += skip;
        if text[at] == b'\r' {
            if text.get(at + 1).map_or(at_end, |&next| next != b'\n') {
                text[at] = b'\n';
            }
        } else if at == 0 || b"\n,;|\t ".contains(&text[at - 1]) {
            match closing_quote(text, at) {
                None if !at_end && text.len() - at < LONGEST_QUOTE => {
                    settled = at;
                    break;
                }
                Some(end)
                    if end - at < LONGEST_QUOTE
                        && ends_field(&text[end + 1..])
                        && (memchr2(b'\n', b'\r', &text[at..end]).is_none()
                            || opens_field(&text[..at])) =>
                {
                    text[at..end].iter_mut().for_each(mask);
                    at = end;
                }
                _ => {}
            }
        }
        at += 1;
    }
    memrchr(b'\n', &text[..settled]).map_or(0, |newline| newline + 1)
}

fn mask(byte: &mut u8) {
    match *byte {
        b'\n' => *byte = MASKED_NEWLINE,
        b'\r' => *byte = MASKED_RETURN,
        _ => {}
    }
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

fn ends_field(after: &[u8]) -> bool {
    b"\n\r,;|\t ".contains(&after[0])
}

fn opens_field(before: &[u8]) -> bool {
    let line = &before[memrchr(b'\n', before).map_or(0, |newline| newline + 1)..];
    let is_separator = |byte: &u8| b",;|\t".contains(byte);
    let follows_separator = line.iter().rfind(|&&byte| byte != b' ').is_some_and(is_separator);
    line.trim_ascii().is_empty()
        || (!is_comment_or_empty(line) && (follows_separator || !line.iter().any(is_separator)))
}
