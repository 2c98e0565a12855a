//! Every step that changes the disk. Tests make each in turn fail, or copy the files before it to
//! see what a crash would leave.

use std::fs::File;
use std::io;
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use super::system;
use crate::Result;
use crate::runtime::error::IoContext;

#[derive(Clone, Default)]
pub struct Disk {
    #[cfg(test)]
    pub before_step: Option<std::sync::Arc<dyn Fn() -> io::Result<()> + Send + Sync>>,
}

impl Disk {
    fn step<T>(
        &self,
        action: &'static str,
        path: &Path,
        step: impl FnOnce() -> io::Result<T>,
    ) -> Result<T> {
        #[cfg(test)]
        if let Some(hook) = &self.before_step {
            hook().during(action, path)?;
        }
        step().during(action, path)
    }

    pub fn create(&self, path: PathBuf) -> Result<DiskFile> {
        let open = || File::options().read(true).write(true).create_new(true).open(&path);
        let file = self.step("create", &path, open)?;
        Ok(DiskFile { file, path, disk: self.clone() })
    }

    /// A file without a name, which the system removes however the process ends.
    pub fn create_unnamed(&self, directory: &Path) -> Result<DiskFile> {
        let file =
            self.step("create a scratch file in", directory, || tempfile::tempfile_in(directory))?;
        Ok(DiskFile { file, path: directory.join("(scratch file)"), disk: self.clone() })
    }

    pub fn rename(&self, from: &Path, to: &Path) -> Result<()> {
        self.step("replace", to, || std::fs::rename(from, to))
    }

    pub fn sync_directory(&self, path: &Path) -> Result<()> {
        self.step("sync", path, || File::open(path)?.sync_all())
    }
}

/// An open file whose errors carry its name.
pub struct DiskFile {
    file: File,
    path: PathBuf,
    disk: Disk,
}

impl DiskFile {
    pub fn write_at(&self, bytes: &[u8], offset: u64) -> Result<()> {
        self.disk.step("write", &self.path, || self.file.write_all_at(bytes, offset))
    }

    pub fn read_at(&self, bytes: &mut [u8], offset: u64) -> Result<()> {
        self.file.read_exact_at(bytes, offset).during("read", &self.path)
    }

    pub fn sync(&self) -> Result<()> {
        self.disk.step("sync", &self.path, || self.file.sync_all())
    }

    pub fn start_writeback(&self, bytes: Range<u64>) {
        system::start_writeback(&self.file, bytes);
    }

    pub fn read_ahead(&self, bytes: Range<u64>) {
        system::read_ahead(&self.file, bytes);
    }

    /// Gives a part of the file's space back. Returns whether the file system could.
    pub fn punch_hole(&self, bytes: Range<u64>) -> bool {
        system::punch_hole(&self.file, bytes)
    }
}
