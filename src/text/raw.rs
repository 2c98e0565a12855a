//! An input's bytes as they are on the disk or in the pipe.

use std::fs::File;
use std::io::{self, Read};
use std::os::fd::AsFd;
use std::os::unix::fs::FileExt;
use std::path::Path;

use rustix::event::{PollFd, PollFlags, Timespec, poll};

use crate::runtime::error::IoContext;
use crate::{Context, Result};

/// How long a read waits for a pipe before it looks for cancellation again.
const POLL_INTERVAL: Timespec = Timespec { tv_sec: 0, tv_nsec: 50_000_000 };

pub type Stream<'c> = Box<dyn Read + Send + 'c>;

/// Opens a file, or standard input for `-`.
pub fn open(path: &Path) -> Result<File> {
    let file = if path == Path::new("-") {
        io::stdin().as_fd().try_clone_to_owned().map(File::from)
    } else {
        File::open(path)
    };
    file.during("open", path)
}

/// Whether a file's first bytes are Parquet's. The binary byte tells it from text that starts
/// with the same four letters.
pub fn starts_as_parquet(start: &[u8]) -> bool {
    start.starts_with(b"PAR1") && start.iter().any(|byte| matches!(byte, 0..=8 | 0x15))
}

/// Whether a path is a regular file that starts as Parquet does. Nothing is taken from a pipe.
pub fn is_plain_parquet(path: &Path) -> bool {
    if path != Path::new("-") && !path.is_file() {
        return false;
    }
    let Ok(file) = open(path) else { return false };
    let mut start = [0; MAGIC_BYTES];
    file.metadata().is_ok_and(|metadata| metadata.is_file())
        && file.read_at(&mut start, 0).is_ok_and(|len| starts_as_parquet(&start[..len]))
}

/// The size of a tar header.
pub const TAR_HEADER_BYTES: u64 = 512;

/// Whether a file's first bytes are a tar header, which no text is, since it has zeros.
pub fn starts_as_tar(start: &[u8]) -> bool {
    start.get(257..262) == Some(b"ustar") && start.contains(&0)
}

/// How many first bytes tell a file's kind: the longest header of a zstd frame.
pub const MAGIC_BYTES: usize = 18;

/// A file or pipe whose reads notice cancellation while they wait.
pub struct Interruptible<'c> {
    pub file: File,
    pub is_regular: bool,
    pub context: &'c Context,
}

impl Interruptible<'_> {
    fn is_ready(&self) -> bool {
        let mut files = [PollFd::new(&self.file, PollFlags::IN)];
        let polled = poll(&mut files, Some(&POLL_INTERVAL));
        !matches!(polled, Ok(0) | Err(rustix::io::Errno::INTR))
    }
}

impl Read for Interruptible<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            self.context.check_cancelled().map_err(io::Error::other)?;
            if self.is_regular || self.is_ready() {
                return self.file.read(buffer);
            }
        }
    }
}
