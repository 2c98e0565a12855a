//! Text going out: table fields, numbers, and users' text inside messages.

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
