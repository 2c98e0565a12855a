//! Intermediate data, kept in memory while an allowance lasts and in a scratch file after that.
//!
//! All spilled blobs share one unnamed file, so thousands of them take one descriptor and a killed
//! process leaves nothing behind. A blob gives its space back as it is consumed.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use parking_lot::Mutex;

use super::budget::{Budget, Reservation};
use super::buffer::Buffer;
use crate::Result;
use crate::runtime::os::disk::{Disk, DiskFile};
use crate::runtime::{MIB, PAGE_BYTES};

/// Space is given back in steps of this size at least, since each is a journalled system call.
const MIN_HOLE_BYTES: u64 = 4 * MIB as u64;

/// The scratch space in use, and its peak.
#[derive(Default)]
pub struct ScratchMeter {
    now: AtomicU64,
    peak: AtomicU64,
}

impl ScratchMeter {
    pub fn peak(&self) -> u64 {
        self.peak.load(Relaxed)
    }

    fn add(&self, bytes: u64) {
        let before = self.now.fetch_add(bytes, Relaxed);
        self.peak.fetch_max(before + bytes, Relaxed);
    }

    fn subtract(&self, bytes: u64) {
        self.now.fetch_sub(bytes, Relaxed);
    }

    #[cfg(test)]
    pub fn now(&self) -> u64 {
        self.now.load(Relaxed)
    }
}

/// Hands out blobs. Make one with [`Context::spool`](crate::Context::spool).
pub struct Spool {
    allowance: Budget,
    budget: Budget,
    directory: PathBuf,
    disk: Disk,
    meter: Arc<ScratchMeter>,
    /// Created when the first blob spills.
    file: Mutex<Option<Arc<DiskFile>>>,
    /// Where the next spilled blob starts. Space is never used twice.
    end: AtomicU64,
}

impl Spool {
    /// Keeps up to `allowance` bytes of the budget in memory, and spills into `directory`.
    pub fn new(
        allowance: usize,
        budget: Budget,
        directory: PathBuf,
        disk: Disk,
        meter: Arc<ScratchMeter>,
    ) -> Self {
        Self {
            allowance: Budget::new(allowance, 0),
            budget,
            directory,
            disk,
            meter,
            file: Mutex::new(None),
            end: AtomicU64::new(0),
        }
    }

    pub fn allowance(&self) -> usize {
        self.allowance.limit()
    }

    /// A blob of `len` bytes, to be written.
    pub fn allocate(&self, len: usize) -> Result<Blob> {
        let padded = len.next_multiple_of(PAGE_BYTES);
        if let Ok(share) = self.allowance.reserve(padded)
            && let Ok(bytes) = Buffer::mapped(len, &self.budget)
        {
            return Ok(Blob::Resident { bytes, _share: share });
        }
        let file = self.scratch_file()?;
        let start = self.end.fetch_add(padded as u64, Relaxed);
        self.meter.add(padded as u64);
        let meter = self.meter.clone();
        Ok(Blob::Spilled(Extent { file, start, len, freed: AtomicU64::new(0), meter }))
    }

    fn scratch_file(&self) -> Result<Arc<DiskFile>> {
        let mut slot = self.file.lock();
        if let Some(file) = &*slot {
            return Ok(file.clone());
        }
        let file = Arc::new(self.disk.create_unnamed(&self.directory)?);
        *slot = Some(file.clone());
        Ok(file)
    }

    /// A blob of the given parts, end to end.
    pub fn put(&self, parts: &[&[u8]]) -> Result<Blob> {
        let mut blob = self.allocate(parts.iter().map(|part| part.len()).sum())?;
        let mut offset = 0;
        for part in parts {
            blob.write_at(part, offset)?;
            offset += part.len();
        }
        Ok(blob)
    }

    /// A blob that `fill` writes: in place if it stays in memory, else through `staging`.
    pub fn fill(
        &self,
        len: usize,
        staging: &mut Buffer<u8>,
        fill: impl FnOnce(&mut [u8]),
    ) -> Result<Blob> {
        let mut blob = self.allocate(len)?;
        if let Blob::Resident { bytes, .. } = &mut blob {
            fill(bytes);
        } else {
            fill(staging.reuse(len)?);
            blob.write_at(staging, 0)?;
        }
        Ok(blob)
    }
}

/// A fixed number of bytes, in memory or in the spool's file.
pub enum Blob {
    Resident { bytes: Buffer<u8>, _share: Reservation },
    Spilled(Extent),
}

/// A spilled blob's part of the scratch file.
pub struct Extent {
    file: Arc<DiskFile>,
    start: u64,
    len: usize,
    /// The bytes from `start` that have been given back to the file system.
    freed: AtomicU64,
    meter: Arc<ScratchMeter>,
}

impl Blob {
    pub fn len(&self) -> usize {
        match self {
            Self::Resident { bytes, .. } => bytes.len(),
            Self::Spilled(extent) => extent.len,
        }
    }

    pub fn write_at(&mut self, part: &[u8], offset: usize) -> Result<()> {
        match self {
            Self::Resident { bytes, .. } => bytes[offset..][..part.len()].copy_from_slice(part),
            Self::Spilled(extent) => extent.file.write_at(part, extent.start + offset as u64)?,
        }
        Ok(())
    }

    pub fn read_at(&self, part: &mut [u8], offset: usize) -> Result<()> {
        match self {
            Self::Resident { bytes, .. } => part.copy_from_slice(&bytes[offset..][..part.len()]),
            Self::Spilled(extent) => extent.file.read_at(part, extent.start + offset as u64)?,
        }
        Ok(())
    }

    /// Lends a range: in place, or through `staging`. It is 8-aligned if its start is.
    pub fn view<'a>(
        &'a self,
        range: Range<usize>,
        staging: &'a mut Buffer<u8>,
    ) -> Result<&'a [u8]> {
        if let Self::Resident { bytes, .. } = self {
            return Ok(&bytes[range]);
        }
        self.read_at(staging.reuse(range.len())?, range.start)?;
        Ok(staging)
    }

    /// Starts bringing a range from disk, if it is there.
    pub fn read_ahead(&self, range: Range<usize>) {
        if let Self::Spilled(extent) = self {
            let start = extent.start + range.start as u64;
            let end = extent.start + range.end as u64;
            extent.file.read_ahead(start..end);
        }
    }

    /// Declares that the bytes before `offset` will not be read again.
    pub fn discard_before(&self, offset: usize) {
        if let Self::Spilled(extent) = self {
            let end = (offset / PAGE_BYTES * PAGE_BYTES) as u64;
            if end >= extent.freed.load(Relaxed) + MIN_HOLE_BYTES {
                extent.free_before(end);
            }
        }
    }
}

impl Extent {
    fn free_before(&self, end: u64) {
        let freed = self.freed.fetch_max(end, Relaxed);
        if freed >= end {
            return;
        }
        let is_freed = self.file.punch_hole(self.start + freed..self.start + end);
        if is_freed {
            self.meter.subtract(end - freed);
        }
    }
}

impl Drop for Extent {
    fn drop(&mut self) {
        self.free_before(self.len.next_multiple_of(PAGE_BYTES) as u64);
    }
}

/// Fills a blob from its start, in small writes.
pub struct BlobWriter {
    blob: Blob,
    pending: Vec<u8>,
    written: usize,
}

impl BlobWriter {
    pub fn new(blob: Blob, buffer_bytes: usize) -> Self {
        Self { pending: Vec::with_capacity(buffer_bytes.min(blob.len())), blob, written: 0 }
    }

    #[inline]
    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        if self.pending.len() + bytes.len() > self.pending.capacity() {
            self.flush()?;
        }
        self.pending.extend_from_slice(bytes);
        Ok(())
    }

    fn flush(&mut self) -> Result<()> {
        self.blob.write_at(&self.pending, self.written)?;
        self.written += self.pending.len();
        self.pending.clear();
        Ok(())
    }

    pub fn finish(mut self) -> Result<Blob> {
        self.flush()?;
        Ok(self.blob)
    }
}

/// Consumes a blob from its start, in small reads.
pub struct BlobReader<'a> {
    blob: &'a Blob,
    buffer_bytes: usize,
    window: Vec<u8>,
    window_start: usize,
    position: usize,
}

impl<'a> BlobReader<'a> {
    pub fn new(blob: &'a Blob, buffer_bytes: usize) -> Self {
        Self { blob, buffer_bytes, window: Vec::new(), window_start: 0, position: 0 }
    }

    pub fn is_done(&self) -> bool {
        self.position == self.blob.len()
    }

    #[inline]
    pub fn read(&mut self, len: usize) -> Result<&[u8]> {
        if self.position + len > self.window_start + self.window.len() {
            self.refill(len)?;
        }
        let start = self.position - self.window_start;
        self.position += len;
        Ok(&self.window[start..][..len])
    }

    /// Moves the window to the position, with at least `min_len` bytes in it.
    fn refill(&mut self, min_len: usize) -> Result<()> {
        let remaining = self.blob.len() - self.position;
        self.window.resize(self.buffer_bytes.min(remaining).max(min_len), 0);
        self.window_start = self.position;
        self.blob.read_at(&mut self.window, self.position)?;
        self.blob.discard_before(self.position);
        Ok(())
    }
}

/// Casts bytes that a blob lent. An empty slice may be misaligned, which a plain cast refuses.
pub fn cast<T: bytemuck::Pod>(bytes: &[u8]) -> &[T] {
    if bytes.is_empty() { &[] } else { bytemuck::cast_slice(bytes) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Context;

    #[test]
    fn spills_past_the_allowance_and_frees_what_is_consumed() {
        let context = Context::for_test(1, None);
        let spool = context.spool(8192);
        let data: Vec<u8> = (0..10 * MIB).map(|index| (index % 251) as u8).collect();
        let small = spool.put(&[b"ab", b"c"]).unwrap();
        let large = spool.put(&[&data]).unwrap();
        assert!(matches!((&small, &large), (Blob::Resident { .. }, Blob::Spilled(_))));
        large.discard_before(6 * MIB + 5);
        assert_eq!(context.scratch.now(), 4 * MIB as u64);
        let mut staging = Buffer::new(&context.budget);
        assert_eq!(
            large.view(6 * MIB + 5..data.len(), &mut staging).unwrap(),
            &data[6 * MIB + 5..]
        );
        assert_eq!(small.view(1..3, &mut staging).unwrap(), b"bc");
        drop(large);
        assert_eq!(context.scratch.now(), 0);
        assert_eq!(context.peak_scratch_bytes(), 10 * MIB as u64);
    }

    /// Linux moves at most 2 GiB less a page in one call.
    #[test]
    #[ignore = "takes 2 GiB of memory and of disk"]
    fn a_blob_above_two_gibibytes_goes_out_and_comes_back_whole() {
        let context = Context::for_test(1, None);
        let spool = context.spool(0);
        let len = (2 << 30) + MIB;
        let mut staging = Buffer::new(&context.budget);
        let blob = spool
            .fill(len, &mut staging, |bytes| bytes[len - 4..].copy_from_slice(b"tail"))
            .unwrap();
        staging.free();
        assert!(blob.view(0..len, &mut staging).unwrap().ends_with(b"tail"));
    }
}
