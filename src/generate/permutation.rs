//! A pseudo-random permutation that takes no memory.

use crate::runtime::random::mix;

/// A permutation of `0..len`.
pub struct Permutation {
    len: u64,
    /// The width of the numbers that a round permutes.
    bits: u32,
    round_keys: [u64; 3],
}

impl Permutation {
    pub fn new(len: u64, seed: u64) -> Self {
        Self {
            len,
            bits: len.max(2).next_power_of_two().ilog2(),
            round_keys: [0, 1, 2].map(|round| mix(seed, round)),
        }
    }

    #[inline]
    pub fn apply(&self, mut value: u64) -> u64 {
        let mask = (1 << self.bits) - 1;
        // Cycle walking: the rounds permute `0..=mask`, and repeat until the value is in range.
        loop {
            for key in self.round_keys {
                value = value.wrapping_mul(key | 1).wrapping_add(key >> 32) & mask;
                value ^= value >> self.bits.div_ceil(2);
            }
            if value < self.len {
                return value;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_permutation_hits_every_value_once() {
        for len in [1, 2, 3, 64, 1000, 4097] {
            let permutation = Permutation::new(len, len);
            let mut values: Vec<u64> = (0..len).map(|value| permutation.apply(value)).collect();
            values.sort_unstable();
            assert!(values.into_iter().eq(0..len));
        }
    }
}
