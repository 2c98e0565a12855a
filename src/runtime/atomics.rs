//! Shared vertex state: atomic floats and bit sets.

use std::ops::Range;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};

use bytemuck::Zeroable;

use super::memory::budget::Budget;
use super::memory::buffer::{Atomic, Buffer};
use crate::Result;

/// An `f64` shared between threads. It orders nothing but itself.
#[derive(Debug, Default, Zeroable)]
#[repr(transparent)]
pub struct AtomicF64(AtomicU64);

#[allow(unsafe_code)]
// SAFETY: it is a transparent `AtomicU64` that holds the bits of an `f64`.
unsafe impl Atomic for AtomicF64 {
    type Plain = f64;
}

impl AtomicF64 {
    #[inline]
    pub fn get(&self) -> f64 {
        f64::from_bits(self.0.load(Relaxed))
    }

    #[inline]
    pub fn set(&self, value: f64) {
        self.0.store(value.to_bits(), Relaxed);
    }

    /// Replaces the value with zero, and returns it.
    #[inline]
    pub fn take(&self) -> f64 {
        f64::from_bits(self.0.swap(0, SeqCst))
    }

    /// Returns the value before the addition.
    #[inline]
    pub fn add(&self, amount: f64) -> f64 {
        let sum = |bits| Some((f64::from_bits(bits) + amount).to_bits());
        let (Ok(before) | Err(before)) = self.0.fetch_update(SeqCst, Relaxed, sum);
        f64::from_bits(before)
    }
}

/// A set of vertices that threads add to and remove from without locks.
pub struct VertexSet {
    words: Buffer<AtomicU64>,
    vertices: u32,
}

impl VertexSet {
    pub fn bytes(vertices: usize) -> usize {
        (vertices.div_ceil(64) * 8).next_multiple_of(4096)
    }

    pub fn empty(vertices: u32, budget: &Budget) -> Result<Self> {
        Ok(Self { words: Buffer::zeroed(vertices.div_ceil(64) as usize, budget)?, vertices })
    }

    pub fn fill(&self) {
        masks(0..self.vertices).for_each(|(word, mask)| self.words[word].store(mask, Relaxed));
    }

    #[inline]
    pub fn contains(&self, vertex: u32) -> bool {
        self.words[vertex as usize / 64].load(SeqCst) & (1 << (vertex % 64)) != 0
    }

    /// Returns whether the vertex is new. Looking first keeps a present vertex's line shared.
    #[inline]
    pub fn insert(&self, vertex: u32) -> bool {
        let bit = 1 << (vertex % 64);
        !self.contains(vertex) && self.words[vertex as usize / 64].fetch_or(bit, SeqCst) & bit == 0
    }

    pub fn any_in(&self, range: Range<u32>) -> bool {
        masks(range).any(|(word, mask)| self.words[word].load(SeqCst) & mask != 0)
    }

    pub fn clear(&self, range: Range<u32>) {
        masks(range).for_each(|(word, mask)| _ = self.words[word].fetch_and(!mask, SeqCst));
    }

    #[inline]
    pub fn members(&self, range: Range<u32>) -> impl Iterator<Item = u32> + '_ {
        masks(range).flat_map(|(word, mask)| set_bits(word, self.words[word].load(SeqCst) & mask))
    }

    /// Removes and yields the members in a range, in order. One that is added ahead of the visit
    /// is met too, so it makes no difference how a pass is cut into ranges.
    #[inline]
    pub fn drain(&self, range: Range<u32>, mut visit: impl FnMut(u32)) {
        for (word, mut ahead) in masks(range) {
            while let Some(vertex) = set_bits(word, self.words[word].load(SeqCst) & ahead).next() {
                self.words[word].fetch_and(!(1 << (vertex % 64)), SeqCst);
                ahead &= !1 << (vertex % 64);
                visit(vertex);
            }
        }
    }
}

#[inline]
fn set_bits(word: usize, mut bits: u64) -> impl Iterator<Item = u32> {
    std::iter::from_fn(move || {
        let lowest = (bits != 0).then(|| word as u32 * 64 + bits.trailing_zeros());
        bits &= bits.wrapping_sub(1);
        lowest
    })
}

/// The words that a range of bits touches, each with the range's bits in it.
#[inline]
fn masks(range: Range<u32>) -> impl Iterator<Item = (usize, u64)> {
    let (start, end) = (range.start as usize, range.end as usize);
    (start / 64..end.div_ceil(64)).map(move |word| {
        let from = u64::MAX << start.saturating_sub(word * 64);
        let until = u64::MAX >> (word * 64 + 64).saturating_sub(end);
        (word, from & until)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn draining_a_range_leaves_its_neighbours() {
        for (start, end) in [(0, 0), (3, 3), (0, 64), (5, 70), (63, 65), (64, 200)] {
            let set = VertexSet::empty(200, &Budget::unlimited()).unwrap();
            set.fill();
            let mut seen = Vec::new();
            set.drain(start..end, |vertex| seen.push(vertex));
            assert!(seen.into_iter().eq(start..end));
            assert!(!set.any_in(start..end));
            assert_eq!(set.members(0..200).count() as u32, 200 - (end - start));
        }
    }
}
