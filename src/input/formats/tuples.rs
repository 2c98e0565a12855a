//! Python's tuples, such as `(0, 1)`, which NetworkX writes as ids without quotes around them.

/// What [`find`] came upon.
pub enum Search {
    Found {
        start: usize,
        end: usize,
    },
    /// A bracket opens at `start`, and the text ends before it closes.
    Unclosed {
        start: usize,
    },
    Nothing,
}

/// The first tuple that is a whole field between `separators`, and outside double quotes.
pub fn find(text: &[u8], separators: &[u8]) -> Search {
    let mut is_quoted = false;
    let mut at = 0;
    while let Some(offset) = memchr::memchr2(b'(', b'"', &text[at..]) {
        let start = at + offset;
        at = start + 1;
        is_quoted ^= text[start] == b'"';
        let opens = text[start] == b'(' && !is_quoted && text.get(at) != Some(&b' ');
        if !opens || !meets_separator(text[..start].iter().rev(), separators) {
            continue;
        }
        let Some(len) = bracketed_len(&text[start..]) else { return Search::Unclosed { start } };
        // A list's first id may end in a colon.
        let end = start + len + usize::from(text.get(start + len) == Some(&b':'));
        if text[start..end].contains(&b',') && meets_separator(text[end..].iter(), separators) {
            return Search::Found { start, end };
        }
        at = end;
    }
    Search::Nothing
}

/// Whether only padding comes before a separator or the end.
fn meets_separator<'a>(mut bytes: impl Iterator<Item = &'a u8>, separators: &[u8]) -> bool {
    let next = bytes.find(|byte| separators.contains(byte) || !byte.is_ascii_whitespace());
    next.is_none_or(|byte| separators.contains(byte))
}

/// The length up to the bracket that closes the first. Those in Python's strings do not count.
fn bracketed_len(text: &[u8]) -> Option<usize> {
    let mut depth = 0;
    let mut open_quote = None;
    let mut previous = b'(';
    for (at, &byte) in text.iter().enumerate() {
        match (open_quote, byte) {
            (Some(quote), _) if byte == quote && previous != b'\\' => open_quote = None,
            (None, b'\'' | b'"') if b"(, ".contains(&previous) => open_quote = Some(byte),
            (None, b'(') => depth += 1,
            (None, b')') if depth == 1 => return Some(at + 1),
            (None, b')') => depth -= 1,
            _ => {}
        }
        previous = byte;
    }
    None
}

/// Whether a byte occurs outside the tuples of a line whose separator is not known yet.
pub fn occurs_outside(byte: u8, mut line: &[u8]) -> bool {
    while let Search::Found { start, end } = find(line, b" ,;") {
        if line[..start].contains(&byte) {
            return true;
        }
        line = &line[end..];
    }
    line.contains(&byte)
}
