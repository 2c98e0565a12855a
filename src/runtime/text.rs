//! Text going out: table fields, numbers, and users' text inside messages.

use super::memory::buffer::Buffer;
use crate::Result;

/// Quotes users' text for a message: cut short, with control characters made visible.
pub fn quote(bytes: &[u8]) -> String {
    const MAX_SHOWN_CHARS: usize = 60;
    const MAX_CHAR_BYTES: usize = 4;
    // One character more than is shown tells whether any was cut off.
    let len = bytes.len().min((MAX_SHOWN_CHARS + 1) * MAX_CHAR_BYTES);
    let text = String::from_utf8_lossy(&bytes[..len]);
    let shown: String = text.chars().take(MAX_SHOWN_CHARS).collect();
    let ellipsis = if shown.len() < text.len() { "..." } else { "" };
    format!("{shown:?}{ellipsis}")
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

/// A size in binary units, for messages.
pub fn size(bytes: u64) -> String {
    const MIB_PER_GIB: f64 = 1024.0;
    let mebibytes = bytes as f64 / super::MIB as f64;
    if mebibytes < MIB_PER_GIB {
        format!("{mebibytes:.0} MiB")
    } else {
        format!("{:.1} GiB", mebibytes / MIB_PER_GIB)
    }
}

/// Rows of tab-separated text. Every field is followed by a tab, until [`Table::end_row`].
pub struct Table(pub Buffer<u8>);

impl Table {
    #[inline]
    fn field(&mut self, text: &[u8]) -> Result<()> {
        let field = self.0.append(text.len() + 1)?;
        field[..text.len()].copy_from_slice(text);
        field[text.len()] = b'\t';
        Ok(())
    }

    #[inline]
    pub fn integer(&mut self, value: u64) -> Result<()> {
        self.field(itoa::Buffer::new().format(value).as_bytes())
    }

    /// The shortest decimal that reads back as exactly `value`.
    #[inline]
    pub fn float(&mut self, value: impl ryu::Float) -> Result<()> {
        let mut digits = ryu::Buffer::new();
        let text = digits.format(value);
        self.field(text.strip_suffix(".0").unwrap_or(text).as_bytes())
    }

    /// Text as it is, or in double quotes where it would not read back as one field.
    pub fn text(&mut self, text: &[u8]) -> Result<()> {
        let needs_quotes = matches!(text.first(), None | Some(b'"' | b'#' | b'%' | b' '))
            || text.iter().all(|byte| b",; ".contains(byte))
            || text.starts_with(b"*")
            || text.starts_with(b"sep=")
            || text.starts_with(b"{")
            || text.starts_with("\u{feff}".as_bytes())
            || text.ends_with(b" ")
            || text.iter().any(u8::is_ascii_control)
            || text.windows(2).any(|pair| pair[1] == b'"' && b",;| ".contains(&pair[0]))
            || (text.contains(&b' ') && text.iter().all(|byte| b"0123456789.eE+- ".contains(byte)));
        if !needs_quotes {
            return self.field(text);
        }
        self.0.extend(b"\"")?;
        for byte in text {
            self.0.extend(if *byte == b'"' { b"\"\"" } else { std::slice::from_ref(byte) })?;
        }
        self.field(b"\"")
    }

    #[inline]
    pub fn end_row(&mut self) {
        if let Some(last) = self.0.last_mut() {
            *last = b'\n';
        }
    }
}
