//! How much memory the machine, or the container around this process, allows.

use std::fs::read_to_string;
use std::path::Path;

/// Stands in for the machine's memory where the system does not tell.
const ASSUMED_MEMORY: u64 = 4 << 30;

/// Three quarters of the memory allowed: the rest is for the page cache and other programs.
pub fn default_budget() -> u64 {
    let physical = read_to_string("/proc/meminfo").ok().and_then(|text| total_memory(&text));
    let groups = read_to_string("/proc/self/cgroup").unwrap_or_default();
    let container = container_limit(&groups, Path::new("/sys/fs/cgroup"));
    let allowed = physical.unwrap_or(ASSUMED_MEMORY).min(container.unwrap_or(u64::MAX));
    allowed / 4 * 3
}

fn total_memory(meminfo: &str) -> Option<u64> {
    let line = meminfo.lines().find_map(|line| line.strip_prefix("MemTotal:"))?;
    let kibibytes: u64 = line.split_whitespace().next()?.parse().ok()?;
    Some(kibibytes * 1024)
}

/// The tightest limit on the process's control group or its ancestors, version 1 or 2.
fn container_limit(groups: &str, root: &Path) -> Option<u64> {
    let mut files = Vec::new();
    for line in groups.lines() {
        // A line is `hierarchy:controllers:group`. Version 2 lists no controllers.
        let (_hierarchy, rest) = line.split_once(':')?;
        let (controllers, group) = rest.split_once(':')?;
        for group in Path::new(group.trim_start_matches('/')).ancestors() {
            if controllers.is_empty() {
                files.extend(["memory.max", "memory.high"].map(|name| root.join(group).join(name)));
            } else if controllers.split(',').any(|name| name == "memory") {
                files.push(root.join("memory").join(group).join("memory.limit_in_bytes"));
            }
        }
    }
    files.iter().filter_map(|file| read_to_string(file).ok()?.trim().parse().ok()).min()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_ancestor_wins_in_both_versions() {
        let root = tempfile::tempdir().unwrap();
        for (file, limit) in [
            ("pod/job/memory.max", "max\n"),
            ("pod/memory.max", "2000\n"),
            ("memory/memory.limit_in_bytes", "500\n"),
        ] {
            let path = root.path().join(file);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, limit).unwrap();
        }
        assert_eq!(container_limit("0::/pod/job\n", root.path()), Some(2000));
        assert_eq!(container_limit("4:cpu,memory:/docker/hidden\n", root.path()), Some(500));
        assert_eq!(container_limit("0::/other\n", root.path()), None);
        assert_eq!(total_memory("MemTotal:   12 kB\nMemFree: 1 kB\n"), Some(12288));
    }
}
