//! Gauss-Seidel steps wholly in single precision: faster, and no evidence for the bound.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use super::problem::divisor;
use super::steps::Steps;
use crate::graph::block::{Block, Row, Weights};
use crate::runtime::os::system::prefetch;

/// Smaller shares become zero, since arithmetic on subnormal numbers crawls.
const NEGLIGIBLE: f32 = 1e-30;
/// Shorter rows take the plainest loop, since leaving it costs more than running it.
const LONG_ROW: usize = 24;
/// A single-precision sum of more terms loses too much.
const PIECE: usize = 512;
const PREFETCH_DISTANCE: usize = 64;

/// A vertex's divisor, negated if it is dangling; and its share's change for a unit of residual.
pub type Factors = [AtomicU32; 2];

pub fn set_factors(factors: &Factors, strength: f64, returning: f64) {
    let values = [
        if strength > 0.0 { strength } else { -1.0 },
        (divisor(strength) * (1.0 - returning)).recip(),
    ];
    factors
        .iter()
        .zip(values)
        .for_each(|(cell, value)| cell.store((value as f32).to_bits(), Relaxed));
}

#[inline(always)]
fn get(cell: &AtomicU32) -> f32 {
    f32::from_bits(cell.load(Relaxed))
}

impl Steps<'_, AtomicU32> {
    /// Returns what [`Steps::exact`] does, with an estimate for the residual kept.
    pub fn rough(&self, group: &Block<'_>, jump: f64, factors: &[Factors]) -> [f64; 4] {
        match (self.prefetches, matches!(group.weights, Weights::Unit)) {
            (false, true) => self.rough_loop::<false, true>(group, jump as f32, factors),
            (true, true) => self.rough_loop::<true, true>(group, jump as f32, factors),
            (_, false) => self.rough_loop::<true, false>(group, jump as f32, factors),
        }
    }

    /// Kept out of line, so that its loop has the registers to itself.
    #[inline(never)]
    fn rough_loop<const AHEAD: bool, const UNIT: bool>(
        &self,
        group: &Block<'_>,
        jump: f32,
        factors: &[Factors],
    ) -> [f64; 4] {
        let (shares, damping, stretch) =
            (self.shares, self.problem.damping as f32, self.stretch as f32);
        let (first, ends) = (group.first as usize, &group.offsets[1..]);
        let (own, factors) = (&shares[first..][..ends.len()], &factors[first..][..ends.len()]);
        let group = Block { weights: if UNIT { Weights::Unit } else { group.weights }, ..*group };
        let (mut start, mut change, mut total, mut signed_total) =
            (group.offsets[0] as usize, 0.0, 0.0, 0.0);
        for at in 0..ends.len() {
            let row = group.arcs(start..ends[at] as usize);
            start = ends[at] as usize;
            let (old, signed_divisor, slope) =
                (get(&own[at]), get(&factors[at][0]), stretch * get(&factors[at][1]));
            let divisor = signed_divisor.abs();
            // Little is left to do after the gather, for the next vertex may be waiting for this.
            let (offset, gain) = (old + slope * (jump - old * divisor), slope * damping);
            let wanted = offset + gain * gather::<AHEAD>(&row, shares);
            let new = if wanted > NEGLIGIBLE { wanted } else { 0.0 };
            own[at].store(new.to_bits(), Relaxed);
            change += (new - old).abs() * divisor;
            total += new * divisor;
            signed_total += new * signed_divisor;
        }
        [change, change * (1.0 - stretch.recip()), total, (total - signed_total) / 2.0]
            .map(f64::from)
    }
}

#[inline(always)]
fn gather<const AHEAD: bool>(row: &Row<'_>, shares: &[AtomicU32]) -> f32 {
    let len = row.neighbors().len();
    if len >= LONG_ROW && matches!(row.weights, Weights::Unit) {
        return long_row::<AHEAD>(row.neighbors(), row.later(PREFETCH_DISTANCE), shares);
    } else if len > PIECE {
        return long_weighted_row(*row, shares);
    }
    short_row::<AHEAD>(row, shares)
}

#[inline(always)]
fn short_row<const AHEAD: bool>(row: &Row<'_>, shares: &[AtomicU32]) -> f32 {
    let (mut sum, hint) = (0.0, |later| {
        if AHEAD {
            prefetch(shares, later as usize)
        }
    });
    row.for_each_ahead(if AHEAD { PREFETCH_DISTANCE } else { 0 }, hint, |neighbor, weight| {
        sum += get(&shares[neighbor as usize]) * weight as f32
    });
    sum
}

#[inline(never)]
fn long_weighted_row(row: Row<'_>, shares: &[AtomicU32]) -> f32 {
    let len = row.neighbors().len();
    let piece = |start: usize| {
        f64::from(short_row::<true>(&row.slice(start..len.min(start + PIECE / 4)), shares))
    };
    (0..len).step_by(PIECE / 4).map(piece).sum::<f64>() as f32
}

/// Separate sums, so that no addition waits for the one before.
#[inline(always)]
fn long_row<const AHEAD: bool>(neighbors: &[u32], later: &[u32], shares: &[AtomicU32]) -> f32 {
    let ((groups, rest), later) = (neighbors.as_chunks::<4>(), later.as_chunks::<4>());
    let (mut total, mut sums) = (0.0, [0.0; 4]);
    for (index, (group, later)) in groups.iter().zip(later.0).enumerate() {
        for lane in 0..4 {
            if AHEAD {
                prefetch(shares, later[lane] as usize);
            }
            sums[lane] += get(&shares[group[lane] as usize]);
        }
        if index % (PIECE / 4) == PIECE / 4 - 1 {
            total += f64::from(std::mem::take(&mut sums).iter().sum::<f32>());
        }
    }
    for (&neighbor, &later) in rest.iter().zip(later.1) {
        if AHEAD {
            prefetch(shares, later as usize);
        }
        sums[0] += get(&shares[neighbor as usize]);
    }
    total as f32 + ((sums[0] + sums[1]) + (sums[2] + sums[3]))
}
