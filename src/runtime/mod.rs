//! What every job runs on: threads, the memory budget, progress, cancellation and scratch space.

pub(crate) mod atomics;
pub(crate) mod context;
pub(crate) mod error;
pub(crate) mod memory;
pub(crate) mod os;
mod pool;
pub(crate) mod progress;
pub(crate) mod random;
pub(crate) mod simd;
pub(crate) mod turnstile;

pub(crate) const KIB: usize = 1 << 10;
pub(crate) const MIB: usize = 1 << 20;
/// The page size that memory and scratch space are counted in.
pub(crate) const PAGE_BYTES: usize = 4 * KIB;

/// The `index`th range of `chunk_len` indices in `0..len`. The last one may be shorter.
#[inline]
pub(crate) fn nth_chunk(index: usize, chunk_len: usize, len: usize) -> std::ops::Range<usize> {
    index * chunk_len..len.min((index + 1) * chunk_len)
}
