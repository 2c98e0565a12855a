//! A vector that counts against the budget and, unless it is small, has a mapping of its own.
//!
//! `malloc` keeps freed memory resident, which would break the budget's promise. An anonymous
//! mapping goes back to the system on drop, starts as zeros that are first touched by whichever
//! thread uses them, and can ask for huge pages.
#![allow(unsafe_code)]

use std::ops::{Deref, DerefMut};
use std::ptr::NonNull;
use std::sync::atomic::{AtomicU32, AtomicU64};

use bytemuck::Zeroable;
use memmap2::MmapMut;

use super::budget::{Budget, Reservation};
use crate::runtime::os::system::{HUGE_PAGE, prefer_huge_pages};
use crate::runtime::{KIB, PAGE_BYTES};
use crate::{Error, Result};

/// Up to this size, the system calls of a mapping would cost more than the work done in it.
const MAX_HEAP_BYTES: usize = 64 * KIB;

#[expect(dead_code, reason = "it is only ever dropped")]
enum Allocation {
    Mapped(MmapMut),
    Heap(Vec<u64>),
}

/// The pages that a mapping asks for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Pages {
    Small,
    /// Huge pages, as far as the buffer fills whole ones.
    Huge,
}

/// A vector of plain values that counts against the budget.
pub struct Buffer<T> {
    /// Points into `_allocation`, at `capacity` values that are zeros or were written as `T`.
    start: NonNull<T>,
    len: usize,
    capacity: usize,
    _allocation: Allocation,
    reservation: Reservation,
}

// SAFETY: a buffer owns its values, as a `Vec` does.
unsafe impl<T: Send> Send for Buffer<T> {}
// SAFETY: a shared buffer hands out only `&[T]`.
unsafe impl<T: Sync> Sync for Buffer<T> {}

impl<T: Zeroable> Buffer<T> {
    /// The bytes that `len` values take of the budget, short of rounding to whole pages.
    pub const fn footprint(len: usize) -> usize {
        len.saturating_mul(size_of::<T>())
    }

    pub fn new(budget: &Budget) -> Self {
        let reservation = budget.empty_reservation();
        Self {
            start: NonNull::dangling(),
            len: 0,
            capacity: 0,
            _allocation: Allocation::Heap(Vec::new()),
            reservation,
        }
    }

    pub fn zeroed(len: usize, budget: &Budget) -> Result<Self> {
        let bytes = Self::footprint(len);
        if bytes == 0 || bytes > MAX_HEAP_BYTES {
            return Self::mapped(len, budget);
        }
        let reservation = budget.reserve(bytes)?;
        let mut words = vec![0u64; bytes.div_ceil(size_of::<u64>())];
        let start =
            NonNull::new(words.as_mut_ptr()).expect("a vector's pointer is never null").cast();
        Ok(Self { start, len, capacity: len, _allocation: Allocation::Heap(words), reservation })
    }

    /// Zeros that are never on the heap, for buffers that come in their thousands.
    pub fn mapped(len: usize, budget: &Budget) -> Result<Self> {
        Self::map(len, Pages::Huge, budget)
    }

    /// Zeros of which few will be touched, so that huge pages would be cleared in vain.
    pub fn sparse(len: usize, budget: &Budget) -> Result<Self> {
        Self::map(len, Pages::Small, budget)
    }

    fn map(len: usize, pages: Pages, budget: &Budget) -> Result<Self> {
        const { assert!(!std::mem::needs_drop::<T>() && align_of::<T>() <= align_of::<u64>()) };
        let bytes = Self::footprint(len);
        if bytes == 0 {
            return Ok(Self::new(budget));
        }
        let paged_bytes = bytes.checked_next_multiple_of(PAGE_BYTES).unwrap_or(bytes);
        let reservation = budget.reserve(paged_bytes)?;
        // Huge pages need an aligned start. The slack is never touched, so it is never resident.
        let uses_huge_pages = pages == Pages::Huge && bytes >= HUGE_PAGE;
        let slack = if uses_huge_pages { HUGE_PAGE } else { 0 };
        let mut map = MmapMut::map_anon(bytes.saturating_add(slack)).map_err(|error| {
            Error::Invalid(format!(
                "the system refused {bytes} bytes of memory ({error}); lower `memory`"
            ))
        })?;
        let mut offset = 0;
        if uses_huge_pages {
            let address = map.as_ptr().addr();
            offset = address.next_multiple_of(HUGE_PAGE) - address;
            prefer_huge_pages(&map, offset, bytes - bytes % HUGE_PAGE);
        }
        let start = NonNull::from(&mut map[offset..]).cast();
        Ok(Self { start, len, capacity: len, _allocation: Allocation::Mapped(map), reservation })
    }

    pub fn with_capacity(capacity: usize, budget: &Budget) -> Result<Self> {
        let mut buffer = Self::zeroed(capacity, budget)?;
        buffer.clear();
        Ok(buffer)
    }

    pub fn capacity(&self) -> usize {
        self.capacity
    }

    pub fn clear(&mut self) {
        self.len = 0;
    }

    /// Sets the length within the capacity. Values uncovered are zeros or left from earlier use.
    #[inline]
    pub fn set_len(&mut self, len: usize) {
        assert!(len <= self.capacity);
        self.len = len;
    }

    /// Makes this `len` values of unspecified content, never holding two mappings at once.
    pub fn reuse(&mut self, len: usize) -> Result<&mut [T]> {
        if len > self.capacity {
            self.free();
            *self = Self::zeroed(len, self.reservation.budget())?;
        }
        self.len = len;
        Ok(self)
    }

    /// Empties the buffer, and gives its memory back.
    pub fn free(&mut self) {
        *self = Self::new(self.reservation.budget());
    }

    /// Appends within the capacity.
    #[inline]
    pub fn push(&mut self, value: T) {
        let index = self.len;
        self.set_len(index + 1);
        self[index] = value;
    }
}

impl<T: Zeroable + Copy> Buffer<T> {
    pub fn copied(values: &[T], budget: &Budget) -> Result<Self> {
        let mut buffer = Self::zeroed(values.len(), budget)?;
        buffer.copy_from_slice(values);
        Ok(buffer)
    }

    pub fn retain(&mut self, mut keep: impl FnMut(T) -> bool) {
        let mut len = 0;
        for at in 0..self.len {
            if keep(self[at]) {
                self[len] = self[at];
                len += 1;
            }
        }
        self.len = len;
    }

    /// Keeps the first of each run of values with the same key.
    pub fn dedup_by_key<K: PartialEq>(&mut self, key: impl Fn(T) -> K) {
        let mut last_key = None;
        self.retain(|value| {
            let key = Some(key(value));
            let is_first = key != last_key;
            last_key = key;
            is_first
        });
    }

    pub fn dedup(&mut self)
    where
        T: PartialEq,
    {
        self.dedup_by_key(|value| value);
    }

    /// Makes room for `additional` more values, growing by half at least.
    #[inline]
    pub fn reserve(&mut self, additional: usize) -> Result<()> {
        if additional > self.capacity - self.len { self.grow(additional) } else { Ok(()) }
    }

    #[cold]
    fn grow(&mut self, additional: usize) -> Result<()> {
        let min_capacity = PAGE_BYTES / size_of::<T>();
        let capacity = (self.len + additional).max(self.capacity / 2 * 3).max(min_capacity);
        let mut grown = Self::zeroed(capacity, self.reservation.budget())?;
        grown.set_len(self.len);
        grown.copy_from_slice(self);
        *self = grown;
        Ok(())
    }

    /// Appends `count` values of unspecified content, and lends them to be filled.
    #[inline]
    pub fn append(&mut self, count: usize) -> Result<&mut [T]> {
        self.reserve(count)?;
        let start = self.len;
        self.len += count;
        Ok(&mut self[start..])
    }

    #[inline]
    pub fn extend(&mut self, values: &[T]) -> Result<()> {
        self.append(values.len())?.copy_from_slice(values);
        Ok(())
    }
}

/// An atomic cell and the plain value in it.
///
/// # Safety
/// `Plain` has the cell's size and alignment, and both accept every bit pattern.
pub unsafe trait Atomic {
    type Plain;
}
// SAFETY: the standard library documents that it has the representation of a `u32`.
unsafe impl Atomic for AtomicU32 {
    type Plain = u32;
}
// SAFETY: the standard library documents that it has the representation of a `u64`.
unsafe impl Atomic for AtomicU64 {
    type Plain = u64;
}

impl Buffer<u32> {
    /// The numbers `0..len`.
    pub fn identity(len: usize, budget: &Budget) -> Result<Self> {
        let mut buffer = Self::zeroed(len, budget)?;
        for (value, index) in buffer.iter_mut().zip(0..) {
            *value = index;
        }
        Ok(buffer)
    }
}

impl<T: Atomic> Buffer<T> {
    /// Turns plain values into atomic cells, without a copy.
    pub fn from_plain(plain: Buffer<T::Plain>) -> Self {
        let Buffer { start, len, capacity, _allocation, reservation } = plain;
        Self { start: start.cast(), len, capacity, _allocation, reservation }
    }

    /// Turns atomic cells into plain values, without a copy.
    pub fn into_plain(self) -> Buffer<T::Plain> {
        let Self { start, len, capacity, _allocation, reservation } = self;
        Buffer { start: start.cast(), len, capacity, _allocation, reservation }
    }
}

impl<T> Deref for Buffer<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        // SAFETY: `start` is aligned and valid for `capacity >= len` initialised values.
        unsafe { std::slice::from_raw_parts(self.start.as_ptr(), self.len) }
    }
}

impl<T> DerefMut for Buffer<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        // SAFETY: as in `deref`, and `&mut self` makes the access exclusive.
        unsafe { std::slice::from_raw_parts_mut(self.start.as_ptr(), self.len) }
    }
}

impl<T> std::fmt::Debug for Buffer<T> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "[{} values]", self.len)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn growth_keeps_the_contents_and_stops_at_the_budget() {
        let budget = Budget::new(16 << 20, 0);
        let mut buffer = Buffer::<u64>::new(&budget);
        let mut count = 0;
        while buffer.extend(&[count]).is_ok() {
            count += 1;
        }
        assert!((1 << 19..2 << 20).contains(&count));
        assert!(buffer.iter().copied().eq(0..count));
        drop(buffer);
        assert_eq!(budget.available(), 16 << 20);
    }
}
