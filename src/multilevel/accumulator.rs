//! The sparse accumulator: sums by community, at a cost that follows the row, not the graph.

use bytemuck::{Pod, Zeroable};

use crate::Result;
use crate::graph::adjacency::Layout;
use crate::runtime::memory::budget::Budget;
use crate::runtime::memory::buffer::Buffer;

/// A table this large still fits the first-level cache, and ordinary rows rarely collide in it.
const SMALLEST_TABLE: usize = 1024;
/// A larger table held a hub, and is not kept.
const KEPT_TABLE: usize = 1 << 15;
const SLOT_BYTES: usize = size_of::<Slot>() + 4;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Slot {
    sum: f64,
    /// The key plus one, or 0.
    tag: u64,
}

/// Its memory is outside the budget: reserve [`Accumulator::bytes`] for it.
pub struct Accumulator {
    slots: Buffer<Slot>,
    used: Buffer<u32>,
}

fn table_size(additions: usize, key_bound: usize) -> usize {
    (2 * additions).min(key_bound).max(SMALLEST_TABLE).next_power_of_two()
}

impl Accumulator {
    /// The memory of `threads` accumulators over these rows, with `per_arc` additions for each arc.
    pub fn bytes(layout: &Layout, per_arc: usize, key_bound: usize, threads: usize) -> usize {
        let tables = layout
            .longest_rows(threads)
            .into_iter()
            .map(|arcs| table_size((arcs + 1) * per_arc, key_bound));
        let kept = table_size((layout.longest_row() + 1) * per_arc, key_bound).min(KEPT_TABLE);
        (tables.map(|slots| slots.saturating_sub(kept)).sum::<usize>() + threads * (kept + 256))
            * SLOT_BYTES
    }

    /// The memory of one accumulator that is prepared for `additions`.
    pub fn row_bytes(additions: usize, key_bound: usize) -> usize {
        (table_size(additions, key_bound) + 256) * SLOT_BYTES
    }

    pub fn new() -> Self {
        Self { slots: Buffer::new(&Budget::unlimited()), used: Buffer::new(&Budget::unlimited()) }
    }

    /// Makes room for `additions` to one sum, with keys below `key_bound`.
    pub fn prepare(&mut self, additions: usize, key_bound: usize) -> Result<()> {
        let size = table_size(additions, key_bound);
        if self.slots.capacity() > size.max(KEPT_TABLE) {
            *self = Self::new();
        }
        self.slots.reuse(size)?;
        self.used.reuse(size + 1)?;
        Ok(())
    }

    /// Starts a sum that [`Accumulator::prepare`] made room for. It must be drained.
    #[inline(always)]
    pub fn start(&mut self, additions: usize, key_bound: usize) -> Sums<'_> {
        let size = table_size(additions, key_bound);
        // Keys that all fit the table are their own positions.
        let spread = if key_bound <= size { 1 << 32 } else { 0x9E37_79B9_7F4A_7C15 };
        Sums { slots: &mut self.slots[..size], used: &mut self.used, len: 0, spread }
    }
}

pub struct Sums<'a> {
    slots: &'a mut [Slot],
    used: &'a mut [u32],
    len: usize,
    spread: u64,
}

impl Sums<'_> {
    #[inline(always)]
    fn find(&self, key: u32) -> usize {
        let (tag, mask) = (u64::from(key) + 1, self.slots.len() - 1);
        let mut at = (u64::from(key).wrapping_mul(self.spread) >> 32) as usize & mask;
        // One test for both "free" and "this key", which no branch predictor could tell apart.
        while self.slots[at].tag.min(self.slots[at].tag ^ tag) != 0 {
            at = (at + 1) & mask;
        }
        at
    }

    #[inline(always)]
    pub fn add(&mut self, key: u32, amount: f64) {
        let at = self.find(key);
        let slot = &mut self.slots[at];
        self.used[self.len] = at as u32;
        self.len += usize::from(slot.tag == 0);
        *slot = Slot { sum: slot.sum + amount, tag: u64::from(key) + 1 };
    }

    /// The number of distinct keys.
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    pub fn iter(&self) -> impl Iterator<Item = (u32, f64)> {
        self.used[..self.len]
            .iter()
            .map(|&at| self.slots[at as usize])
            .map(|slot| ((slot.tag - 1) as u32, slot.sum))
    }

    /// Yields each key with its sum, in the order of their first additions.
    #[inline(always)]
    pub fn drain(self, mut visit: impl FnMut(u32, f64)) {
        for &at in &self.used[..self.len] {
            let slot = std::mem::replace(&mut self.slots[at as usize], Slot::zeroed());
            visit((slot.tag - 1) as u32, slot.sum);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    #[test]
    fn agrees_with_a_map_as_it_grows_and_shrinks() {
        let (mut random, mut accumulator) = (fastrand::Rng::with_seed(3), Accumulator::new());
        for (additions, key_bound) in
            [(5, 3), (600, u32::MAX), (40_000, 1024), (70_000, 1 << 20), (9, 5000), (0, 1)]
        {
            accumulator.prepare(additions, key_bound as usize).unwrap();
            let (mut sums, mut expected) =
                (accumulator.start(additions, key_bound as usize), BTreeMap::new());
            for _ in 0..additions {
                let (key, amount) = (random.u32(..key_bound), f64::from(random.u8(..3)));
                sums.add(key, amount);
                *expected.entry(key).or_insert(0.0) += amount;
            }
            sums.drain(|key, sum| assert_eq!(expected.remove(&key), Some(sum)));
            assert!(expected.is_empty());
        }
    }
}
