//! File mappings and hints to the kernel and the processor. Linux-only calls live here, and do
//! nothing elsewhere.
#![allow(unsafe_code)]

use std::fs::File;
use std::io;
use std::ops::{Deref, Range};

use memmap2::{Advice, Mmap, MmapMut, UncheckedAdvice};

use crate::runtime::{MIB, PAGE_BYTES};

/// What one page table maps. A fault may map neighbouring pages, but never beyond its table.
pub const HUGE_PAGE: usize = 2 * MIB;

/// A whole file, mapped read-only.
#[derive(Debug)]
pub struct Mapping(Mmap);

impl Mapping {
    pub fn new(file: &File) -> io::Result<Self> {
        // SAFETY: only a store's data files are mapped. They are never written after their
        // commit, and a replaced store's files are unlinked, which leaves the mapping intact.
        unsafe { Mmap::map(file) }.map(Self)
    }

    /// Whether [`Mapping::reach`] and [`Mapping::release`] bound the resident set here.
    pub fn releases_exactly() -> bool {
        cfg!(target_os = "linux") && rustix::param::page_size() == PAGE_BYTES
    }

    /// Everything that reading `bytes` can make resident.
    pub fn reach(&self, bytes: Range<usize>) -> Range<usize> {
        // Page tables are aligned in the address space, not in the file.
        let skew = self.0.as_ptr().addr() % HUGE_PAGE;
        let start = ((bytes.start + skew) / HUGE_PAGE * HUGE_PAGE).saturating_sub(skew);
        let end = (bytes.end + skew).next_multiple_of(HUGE_PAGE) - skew;
        start..end.min(self.0.len())
    }

    /// Takes pages out of the resident set. They stay in the page cache.
    pub fn release(&self, bytes: Range<usize>) {
        if !bytes.is_empty() {
            // SAFETY: the mapping is shared and read-only, so a page that is still borrowed
            // faults back in with the same contents.
            let _ = unsafe {
                self.0.unchecked_advise_range(UncheckedAdvice::DontNeed, bytes.start, bytes.len())
            };
        }
    }

    /// Starts reading into the page cache, without waiting and without mapping anything.
    pub fn read_ahead(&self, bytes: Range<usize>) {
        let _ = self.0.advise_range(Advice::WillNeed, bytes.start, bytes.len());
    }
}

impl Deref for Mapping {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.0
    }
}

/// Asks for huge pages in `len` bytes from `offset`, and for none in the rest of the mapping.
#[cfg_attr(not(target_os = "linux"), allow(unused_variables))]
pub fn prefer_huge_pages(map: &MmapMut, offset: usize, len: usize) {
    #[cfg(target_os = "linux")]
    {
        // Where huge pages are always on, one could otherwise reach past the reserved bytes.
        let _ = map.advise(Advice::NoHugePage);
        let _ = map.advise_range(Advice::HugePage, offset, len);
    }
}

/// Gives a part of a file's space back. Returns whether the file system could.
#[cfg_attr(not(target_os = "linux"), allow(unused_variables))]
pub fn punch_hole(file: &File, bytes: Range<u64>) -> bool {
    #[cfg(target_os = "linux")]
    {
        use rustix::fs::{FallocateFlags, fallocate};
        let flags = FallocateFlags::PUNCH_HOLE | FallocateFlags::KEEP_SIZE;
        fallocate(file, flags, bytes.start, bytes.end - bytes.start).is_ok()
    }
    #[cfg(not(target_os = "linux"))]
    false
}

/// Starts reading a part of a file into the page cache.
#[cfg_attr(not(target_os = "linux"), allow(unused_variables))]
pub fn read_ahead(file: &File, bytes: Range<u64>) {
    #[cfg(target_os = "linux")]
    if let Some(len) = std::num::NonZeroU64::new(bytes.end - bytes.start) {
        let _ = rustix::fs::fadvise(file, bytes.start, Some(len), rustix::fs::Advice::WillNeed);
    }
}

/// Starts writing dirty pages to disk, so that the closing sync has little left to wait for.
#[cfg_attr(not(target_os = "linux"), allow(unused_variables))]
pub fn start_writeback(file: &File, bytes: Range<u64>) {
    #[cfg(target_os = "linux")]
    {
        use std::os::fd::AsRawFd;
        let offset = bytes.start as _;
        let len = (bytes.end - bytes.start) as _;
        // SAFETY: the descriptor is open, and the call touches no memory of ours.
        unsafe {
            libc::sync_file_range(file.as_raw_fd(), offset, len, libc::SYNC_FILE_RANGE_WRITE)
        };
    }
}

/// Keeps this thread on the `index`th core that it may use, wrapping around.
#[cfg_attr(not(target_os = "linux"), allow(unused_variables))]
pub fn pin_thread(index: usize) -> io::Result<()> {
    #[cfg(target_os = "linux")]
    {
        use rustix::thread::{CpuSet, sched_getaffinity, sched_setaffinity};
        let allowed = sched_getaffinity(None)?;
        let cores = (0..CpuSet::MAX_CPU).filter(|&core| allowed.is_set(core));
        let mut chosen = CpuSet::new();
        if let Some(core) = cores.cycle().nth(index) {
            chosen.set(core);
        }
        Ok(sched_setaffinity(None, &chosen)?)
    }
    #[cfg(not(target_os = "linux"))]
    Err(io::ErrorKind::Unsupported.into())
}

/// Asks for `values[index]` to be brought into the cache. Any index is harmless.
#[inline(always)]
#[cfg_attr(not(target_arch = "x86_64"), allow(unused_variables))]
pub fn prefetch<T>(values: &[T], index: usize) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch never faults, whatever the address, and SSE is part of x86-64.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(values.as_ptr().wrapping_add(index).cast());
    }
}

/// As [`prefetch`], taking the cache line from other cores at once.
#[inline(always)]
#[cfg_attr(not(target_arch = "x86_64"), allow(unused_variables))]
pub fn prefetch_to_write<T>(values: &[T], index: usize) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch never faults. Intel processors without `prefetchw` run it as a no-op.
    unsafe {
        let address = values.as_ptr().wrapping_add(index).addr();
        std::arch::asm!(
            "prefetchw [{}]",
            in(reg) address,
            options(nostack, nomem, preserves_flags),
        );
    }
}
