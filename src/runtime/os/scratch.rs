//! Scratch directories, which the next run clears if their owner was killed.

use std::fs::{self, File};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use tempfile::TempDir;

use crate::Result;
use crate::runtime::error::IoContext;

const PREFIX: &str = ".outcore-scratch-";

/// A private directory that is locked while in use and removed on drop.
#[derive(Debug)]
pub struct ScratchDir {
    directory: TempDir,
    _lock: File,
}

impl ScratchDir {
    pub fn create(parent: &Path) -> Result<Self> {
        clear_stale(parent);
        let directory = tempfile::Builder::new()
            .prefix(PREFIX)
            .permissions(fs::Permissions::from_mode(0o700))
            .tempdir_in(parent)
            .during("create a scratch directory in", parent)?;
        let lock = File::open(directory.path()).during("open", directory.path())?;
        // Without locks on this file system, no other run can take the directory for stale.
        let _ = lock.lock();
        Ok(Self { directory, _lock: lock })
    }

    pub fn path(&self) -> &Path {
        self.directory.path()
    }
}

/// What follows the scratch directory in a path, if it leads through one.
pub fn path_in_scratch(path: &Path) -> Option<&Path> {
    let is_scratch = |folder: &&Path| {
        folder.file_name().is_some_and(|name| name.to_string_lossy().starts_with(PREFIX))
    };
    path.strip_prefix(path.ancestors().skip(1).find(is_scratch)?).ok()
}

/// Best effort: what stays is harmless, and the next run tries again.
fn clear_stale(parent: &Path) {
    let Ok(entries) = fs::read_dir(parent) else { return };
    for entry in entries.flatten() {
        if is_stale(&entry) {
            let _ = fs::remove_dir_all(entry.path());
        }
    }
}

/// Whether this is a scratch directory that no process has locked. An empty one does not count,
/// since it may belong to a run that has yet to lock it.
fn is_stale(entry: &fs::DirEntry) -> bool {
    let path = entry.path();
    entry.file_name().to_string_lossy().starts_with(PREFIX)
        && entry.file_type().is_ok_and(|kind| kind.is_dir())
        && fs::read_dir(&path).is_ok_and(|mut files| files.next().is_some())
        && File::open(&path).is_ok_and(|directory| directory.try_lock().is_ok())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn clears_abandoned_directories_and_nothing_else() {
        let parent = tempfile::tempdir().unwrap();
        let live = ScratchDir::create(parent.path()).unwrap();
        let stale = parent.path().join(".outcore-scratch-dead");
        let other = parent.path().join("notes");
        for directory in [live.path(), &stale, &other] {
            fs::create_dir_all(directory).unwrap();
            fs::write(directory.join("data"), "x").unwrap();
        }
        let _next = ScratchDir::create(parent.path()).unwrap();
        assert!(live.path().exists());
        assert!(!stale.exists());
        assert!(other.exists());
    }
}
