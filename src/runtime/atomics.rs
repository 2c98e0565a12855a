//! Shared vertex state: atomic floats and bit sets.

use std::ops::Range;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};

use bytemuck::Zeroable;

use super::PAGE_BYTES;
use super::memory::budget::Budget;
use super::memory::buffer::{Atomic, Buffer};
use crate::Result;

const WORD_BITS: usize = u64::BITS as usize;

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
    /// The footprint of a set over `vertices` vertices.
    pub fn footprint(vertices: usize) -> usize {
        Buffer::<AtomicU64>::footprint(vertices.div_ceil(WORD_BITS)).next_multiple_of(PAGE_BYTES)
    }

    pub fn empty(vertices: u32, budget: &Budget) -> Result<Self> {
        let words = Buffer::zeroed((vertices as usize).div_ceil(WORD_BITS), budget)?;
        Ok(Self { words, vertices })
    }

    /// Adds every vertex.
    pub fn fill(&self) {
        for (word, mask) in masks(0..self.vertices) {
            self.words[word].store(mask, Relaxed);
        }
    }

    #[inline]
    fn word_of(&self, vertex: u32) -> &AtomicU64 {
        &self.words[vertex as usize / WORD_BITS]
    }

    #[inline]
    pub fn contains(&self, vertex: u32) -> bool {
        self.word_of(vertex).load(SeqCst) & bit_of(vertex) != 0
    }

    /// Returns whether the vertex is new.
    #[inline]
    pub fn insert(&self, vertex: u32) -> bool {
        // A load leaves the cache line shared between cores, which a write would not.
        if self.contains(vertex) {
            return false;
        }
        let bit = bit_of(vertex);
        self.word_of(vertex).fetch_or(bit, SeqCst) & bit == 0
    }

    pub fn any_in(&self, range: Range<u32>) -> bool {
        masks(range).any(|(word, mask)| self.words[word].load(SeqCst) & mask != 0)
    }

    pub fn clear(&self, range: Range<u32>) {
        for (word, mask) in masks(range) {
            self.words[word].fetch_and(!mask, SeqCst);
        }
    }

    #[inline]
    pub fn members(&self, range: Range<u32>) -> impl Iterator<Item = u32> + '_ {
        masks(range).flat_map(|(word, mask)| set_bits(word, self.words[word].load(SeqCst) & mask))
    }

    /// Removes and visits the members in a range, in order. One that is added ahead of the visit
    /// is met too, so it makes no difference how a pass is cut into ranges.
    #[inline]
    pub fn drain(&self, range: Range<u32>, mut visit: impl FnMut(u32)) {
        for (word, mut ahead) in masks(range) {
            while let Some(vertex) = set_bits(word, self.words[word].load(SeqCst) & ahead).next() {
                self.words[word].fetch_and(!bit_of(vertex), SeqCst);
                let bits_above_vertex = !1 << (vertex % u64::BITS);
                ahead &= bits_above_vertex;
                visit(vertex);
            }
        }
    }
}

#[inline]
fn bit_of(vertex: u32) -> u64 {
    1 << (vertex % u64::BITS)
}

/// The vertices that the bits of the `word`th word stand for, ascending.
#[inline]
fn set_bits(word: usize, mut bits: u64) -> impl Iterator<Item = u32> {
    std::iter::from_fn(move || {
        let lowest = (bits != 0).then(|| word as u32 * u64::BITS + bits.trailing_zeros());
        bits &= bits.wrapping_sub(1);
        lowest
    })
}

/// The words that a range of bits touches, each with the range's bits in it.
#[inline]
fn masks(range: Range<u32>) -> impl Iterator<Item = (usize, u64)> {
    let start = range.start as usize;
    let end = range.end as usize;
    (start / WORD_BITS..end.div_ceil(WORD_BITS)).map(move |word| {
        let first_bit = word * WORD_BITS;
        let from = u64::MAX << start.saturating_sub(first_bit);
        let until = u64::MAX >> (first_bit + WORD_BITS).saturating_sub(end);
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
