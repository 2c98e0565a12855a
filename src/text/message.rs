//! Users' text and sizes inside messages.

use crate::runtime::MIB;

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

/// A size in binary units, for messages.
pub fn size(bytes: u64) -> String {
    const MIB_PER_GIB: f64 = 1024.0;
    let mebibytes = bytes as f64 / MIB as f64;
    if mebibytes < MIB_PER_GIB {
        format!("{mebibytes:.0} MiB")
    } else {
        format!("{:.1} GiB", mebibytes / MIB_PER_GIB)
    }
}
