//! Building blocks of the generators.

use std::ops::Range;

use crate::runtime::memory::budget::Budget;
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::random::mix;
use crate::{Result, VertexId};

/// A pseudo-random permutation of `0..len` that takes no memory.
pub struct Permutation {
    len: u64,
    bits: u32,
    keys: [u64; 3],
}

impl Permutation {
    pub fn new(len: u64, seed: u64) -> Self {
        Self {
            len,
            bits: len.max(2).next_power_of_two().ilog2(),
            keys: [0, 1, 2].map(|round| mix(seed, round)),
        }
    }

    #[inline]
    pub fn apply(&self, mut value: u64) -> u64 {
        // Each step permutes the next power of two; repeating until back in range permutes that.
        loop {
            for key in self.keys {
                value =
                    value.wrapping_mul(key | 1).wrapping_add(key >> 32) & ((1 << self.bits) - 1);
                value ^= value >> self.bits.div_ceil(2);
            }
            if value < self.len {
                return value;
            }
        }
    }
}

/// Numbered edge ends, of which each vertex owns a stretch.
pub struct Stubs {
    /// Where each vertex's stretch starts, then the total.
    starts: Buffer<u64>,
    /// The owner of every `1 << shift`th stub.
    guide: Buffer<VertexId>,
    shift: u32,
}

impl Stubs {
    pub const BYTES_PER_VERTEX: usize = 12;

    pub fn new(
        vertices: u32,
        mut count: impl FnMut(VertexId) -> u64,
        budget: &Budget,
    ) -> Result<Self> {
        let mut starts = Buffer::<u64>::zeroed(vertices as usize + 1, budget)?;
        (0..vertices).for_each(|vertex| {
            starts[vertex as usize + 1] = starts[vertex as usize] + count(vertex)
        });
        let total = starts[vertices as usize];
        let shift = total.div_ceil(vertices.into()).next_power_of_two().ilog2();
        let mut guide = Buffer::with_capacity(total.div_ceil(1 << shift) as usize, budget)?;
        for vertex in 0..vertices {
            while (guide.len() as u64) << shift < starts[vertex as usize + 1] {
                guide.push(vertex);
            }
        }
        Ok(Self { starts, guide, shift })
    }

    pub fn total(&self) -> u64 {
        self.starts[self.starts.len() - 1]
    }

    pub fn of(&self, vertices: Range<VertexId>) -> Range<u64> {
        self.starts[vertices.start as usize]..self.starts[vertices.end as usize]
    }

    #[inline]
    pub fn owner(&self, stub: u64) -> VertexId {
        let mut vertex = self.guide[(stub >> self.shift) as usize];
        while self.starts[vertex as usize + 1] <= stub {
            vertex += 1;
        }
        vertex
    }
}

/// Each community's members, ascending.
pub struct Members {
    starts: Buffer<usize>,
    members: Buffer<VertexId>,
}

impl Members {
    /// From each vertex's two communities, which are the same if it has one.
    pub fn new(communities: &[[u32; 2]], count: usize, budget: &Budget) -> Result<Self> {
        let memberships = || {
            let each = |(&[first, second], vertex): (&[u32; 2], u32)| {
                [(first, vertex), (second, vertex)]
                    .into_iter()
                    .take(1 + usize::from(first != second))
            };
            communities.iter().zip(0..).flat_map(each)
        };
        let mut starts = Buffer::<usize>::zeroed(count + 2, budget)?;
        memberships().for_each(|(community, _)| starts[community as usize + 2] += 1);
        (2..count + 2).for_each(|at| starts[at] += starts[at - 1]);
        let mut members = Buffer::zeroed(starts[count + 1], budget)?;
        for (community, vertex) in memberships() {
            members[starts[community as usize + 1]] = vertex;
            starts[community as usize + 1] += 1;
        }
        starts.set_len(count + 1);
        Ok(Self { starts, members })
    }

    pub fn community_count(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn of(&self, community: usize) -> &[VertexId] {
        &self.members[self.starts[community]..self.starts[community + 1]]
    }
}

/// The lowest community that two vertices share.
pub fn shared(left: [u32; 2], right: [u32; 2]) -> Option<u32> {
    left.into_iter().filter(|community| right.contains(community)).min()
}

/// A power law with density proportional to `x^-exponent` from `low` to `high`.
#[derive(Clone, Copy)]
pub struct PowerLaw {
    pub low: f64,
    pub high: f64,
    pub exponent: f64,
}

impl PowerLaw {
    pub fn quantile(self, share: f64) -> f64 {
        match 1.0 - self.exponent {
            power if power.abs() < 1e-9 => self.low * (self.high / self.low).powf(share),
            power => {
                self.low
                    * (1.0 + share * ((self.high / self.low).powf(power) - 1.0)).powf(power.recip())
            }
        }
    }

    /// The law up to `high` that has this mean.
    pub fn with_mean(mean: f64, high: f64, exponent: f64) -> Self {
        let (mut least, mut most) = (mean * 1e-9, mean);
        for _ in 0..60 {
            let low = (least * most).sqrt();
            let moment = |order: f64| match order + 1.0 - exponent {
                power if power.abs() < 1e-9 => (high / low).ln(),
                power => (high.powf(power) - low.powf(power)) / power,
            };
            *(if moment(1.0) / moment(0.0) < mean { &mut least } else { &mut most }) = low;
        }
        Self { low: most, high, exponent }
    }
}

/// The positions in a range that come up, each with the same probability, at a cost that follows
/// their number.
pub fn bernoulli(
    mut range: Range<usize>,
    probability: f64,
    random: &mut fastrand::Rng,
) -> impl Iterator<Item = usize> + '_ {
    let scale = (-probability).ln_1p().recip();
    std::iter::from_fn(move || {
        if probability > 0.0 {
            range.nth(((1.0 - random.f64()).ln() * scale) as usize)
        } else {
            None
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_permutation_hits_every_value_once() {
        for len in [1, 2, 3, 64, 1000, 4097] {
            let mut values: Vec<u64> =
                (0..len).map(|value| Permutation::new(len, len).apply(value)).collect();
            values.sort_unstable();
            assert!(values.into_iter().eq(0..len));
        }
    }
}
