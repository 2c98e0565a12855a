//! The sparse accumulator: sums by key, at a cost that follows the additions and not the range of
//! the keys. It is a hash table with linear probing, and a list of the slots in use.

use bytemuck::{Pod, Zeroable};

use crate::Result;
use crate::runtime::memory::budget::Budget;
use crate::runtime::memory::buffer::Buffer;

/// A table this large still fits the first-level cache, and short sums rarely collide in it.
const MIN_SLOTS: usize = 1024;
/// A larger table is freed as soon as a smaller one will do.
const MAX_KEPT_SLOTS: usize = 1 << 15;
/// Covers the rounding of the buffers to whole pages.
const SPARE_SLOTS: usize = 256;
/// 2^64 over the golden ratio, for Fibonacci hashing.
const FIBONACCI_MULTIPLIER: u64 = 0x9E37_79B9_7F4A_7C15;
/// Hashes every key to itself.
const IDENTITY_MULTIPLIER: u64 = 1 << 32;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Slot {
    sum: f64,
    /// The key plus one, or 0 in a free slot.
    tag: u64,
}

impl Slot {
    #[inline(always)]
    fn key(self) -> u32 {
        (self.tag - 1) as u32
    }
}

/// Its memory is outside the budget: reserve [`Accumulator::footprint`] for it.
pub struct Accumulator {
    slots: Buffer<Slot>,
    /// The positions of the slots in use, in the order of their first additions.
    used: Buffer<u32>,
}

/// The slots that leave the table at most half full, or that give every key its own.
fn slot_count(additions: usize, key_bound: usize) -> usize {
    (2 * additions).min(key_bound).max(MIN_SLOTS).next_power_of_two()
}

fn table_footprint(slots: usize) -> usize {
    Buffer::<Slot>::footprint(slots + SPARE_SLOTS) + Buffer::<u32>::footprint(slots + SPARE_SLOTS)
}

impl Accumulator {
    /// The memory of an accumulator while it is prepared for `additions`.
    pub fn footprint(additions: usize, key_bound: usize) -> usize {
        table_footprint(slot_count(additions, key_bound))
    }

    /// The part of [`Accumulator::footprint`] that stays once it is prepared for fewer additions.
    pub fn kept_footprint(additions: usize, key_bound: usize) -> usize {
        table_footprint(slot_count(additions, key_bound).min(MAX_KEPT_SLOTS))
    }

    pub fn new() -> Self {
        Self { slots: Buffer::new(&Budget::unlimited()), used: Buffer::new(&Budget::unlimited()) }
    }

    /// Makes room for `additions` between a start and a drain, with keys below `key_bound`.
    pub fn prepare(&mut self, additions: usize, key_bound: usize) -> Result<()> {
        let slots = slot_count(additions, key_bound);
        if self.slots.capacity() > slots.max(MAX_KEPT_SLOTS) {
            *self = Self::new();
        }
        self.slots.reuse(slots)?;
        // `add` writes one past the slots in use.
        self.used.reuse(slots + 1)?;
        Ok(())
    }

    /// Starts sums that [`Accumulator::prepare`] made room for. They must be drained.
    #[inline(always)]
    pub fn start(&mut self, additions: usize, key_bound: usize) -> Sums<'_> {
        let slots = slot_count(additions, key_bound);
        let multiplier =
            if key_bound <= slots { IDENTITY_MULTIPLIER } else { FIBONACCI_MULTIPLIER };
        Sums { slots: &mut self.slots[..slots], used: &mut self.used, len: 0, multiplier }
    }
}

/// An accumulator in use.
pub struct Sums<'a> {
    slots: &'a mut [Slot],
    used: &'a mut [u32],
    len: usize,
    multiplier: u64,
}

impl Sums<'_> {
    /// The position of the key's slot, or of the free slot that it would take.
    #[inline(always)]
    fn find(&self, key: u32) -> usize {
        let tag = u64::from(key) + 1;
        let mask = self.slots.len() - 1;
        let mut at = (u64::from(key).wrapping_mul(self.multiplier) >> 32) as usize & mask;
        // One test for both "free" and "this key": a branch between the two is unpredictable.
        while self.slots[at].tag.min(self.slots[at].tag ^ tag) != 0 {
            at = (at + 1) & mask;
        }
        at
    }

    #[inline(always)]
    pub fn add(&mut self, key: u32, amount: f64) {
        let at = self.find(key);
        let slot = &mut self.slots[at];
        // Always written and kept only for a new key, which needs no branch.
        self.used[self.len] = at as u32;
        self.len += usize::from(slot.tag == 0);
        *slot = Slot { sum: slot.sum + amount, tag: u64::from(key) + 1 };
    }

    /// The number of distinct keys.
    pub fn len(&self) -> usize {
        self.len
    }

    /// Each key with its sum, in the order of their first additions.
    #[inline(always)]
    pub fn iter(&self) -> impl Iterator<Item = (u32, f64)> {
        let slots = self.used[..self.len].iter().map(|&at| self.slots[at as usize]);
        slots.map(|slot| (slot.key(), slot.sum))
    }

    /// Visits what [`Sums::iter`] yields, and leaves the accumulator empty.
    #[inline(always)]
    pub fn drain(self, mut visit: impl FnMut(u32, f64)) {
        for &at in &self.used[..self.len] {
            let slot = std::mem::replace(&mut self.slots[at as usize], Slot::zeroed());
            visit(slot.key(), slot.sum);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    #[test]
    fn agrees_with_a_map_as_it_grows_and_shrinks() {
        let mut random = fastrand::Rng::with_seed(3);
        let mut accumulator = Accumulator::new();
        let cases = [(5, 3), (600, u32::MAX), (40_000, 1024), (70_000, 1 << 20), (9, 5000), (0, 1)];
        for (additions, key_bound) in cases {
            accumulator.prepare(additions, key_bound as usize).unwrap();
            let mut sums = accumulator.start(additions, key_bound as usize);
            let mut expected = BTreeMap::new();
            for _ in 0..additions {
                let key = random.u32(..key_bound);
                let amount = f64::from(random.u8(..3));
                sums.add(key, amount);
                *expected.entry(key).or_insert(0.0) += amount;
            }
            sums.drain(|key, sum| assert_eq!(expected.remove(&key), Some(sum)));
            assert!(expected.is_empty());
        }
    }
}
