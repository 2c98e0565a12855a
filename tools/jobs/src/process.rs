//! What Linux tells about this process and its machine. Elsewhere the figures are absent.

use serde_json::json;

use crate::summary::Summary;

/// The value on the line `label: value` of a file.
fn field(file: &str, label: &str) -> Option<String> {
    let text = std::fs::read_to_string(file).ok()?;
    let mut fields = text.lines().filter_map(|line| line.split_once(':'));
    fields.find(|(name, _)| name.trim() == label).map(|(_, value)| value.trim().to_owned())
}

fn number(file: &str, label: &str) -> Option<u64> {
    field(file, label)?.split_whitespace().next()?.parse().ok()
}

/// A size that the file gives in KiB.
fn bytes(file: &str, label: &str) -> Option<u64> {
    number(file, label).map(|kibibytes| kibibytes * 1024)
}

pub(crate) fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

pub(crate) fn disk_bytes_read() -> Option<u64> {
    number("/proc/self/io", "read_bytes")
}

pub(crate) fn peak_memory_bytes() -> Option<u64> {
    bytes("/proc/self/status", "VmHWM")
}

/// The memory that this process has resident now.
pub fn resident_bytes() -> Option<u64> {
    bytes("/proc/self/status", "VmRSS")
}

/// Lowers the recorded peak to what is resident now.
pub(crate) fn restart_peak() {
    let _ = std::fs::write("/proc/self/clear_refs", "5");
}

pub(crate) fn hardware() -> Summary {
    Summary::of(json!({
        "processor": field("/proc/cpuinfo", "model name"),
        "cores": cores(),
        "machine_memory_bytes": bytes("/proc/meminfo", "MemTotal"),
        "platform": format!("{}-{}", std::env::consts::ARCH, std::env::consts::OS),
    }))
}
