//! Gauss-Seidel steps wholly in single precision. They are faster, and prove no error bound.

use bytemuck::Zeroable;

use super::cell::{AtomicF32, FloatCell};
use super::gather::{inflow_f32, specialised};
use super::problem::divisor;
use super::steps::{StepSums, Steps};
use crate::graph::block::{Block, Weights};

/// Smaller contributions become zero, since arithmetic on subnormal numbers is very slow.
const MIN_CONTRIBUTION: f32 = 1e-30;

/// What a vertex's step needs, worked out once so that the step has no division and no branch.
#[derive(Zeroable)]
pub struct StepFactors {
    /// The vertex's divisor, negated if it is dangling.
    signed_divisor: AtomicF32,
    /// The change in its contribution for a unit of residual.
    slope: AtomicF32,
}

impl StepFactors {
    pub fn set(&self, strength: f64, loop_fraction: f64) {
        self.signed_divisor.store(if strength > 0.0 { strength } else { -1.0 });
        self.slope.store((divisor(strength) * (1.0 - loop_fraction)).recip());
    }
}

impl Steps<'_, AtomicF32> {
    /// As [`Steps::certified_step`], but the sums are estimates.
    pub fn uncertified_step(
        &self,
        group: &Block<'_>,
        jump: f64,
        factors: &[StepFactors],
    ) -> StepSums<f64> {
        let jump = jump as f32;
        match group.weights {
            Weights::Unit if self.prefetches => {
                self.uncertified_loop::<true, true>(group, jump, factors)
            }
            Weights::Unit => self.uncertified_loop::<false, true>(group, jump, factors),
            _ => self.uncertified_loop::<true, false>(group, jump, factors),
        }
    }

    /// Kept out of line, so that its loop has the registers to itself.
    #[inline(never)]
    fn uncertified_loop<const PREFETCH: bool, const UNWEIGHTED: bool>(
        &self,
        group: &Block<'_>,
        jump: f32,
        factors: &[StepFactors],
    ) -> StepSums<f64> {
        let contributions = self.contributions;
        let damping = self.problem.damping as f32;
        let omega = self.omega as f32;
        // Slices of one length, so that the loop checks none of their bounds.
        let row_ends = &group.offsets[1..];
        let own = &contributions[group.first as usize..][..row_ends.len()];
        let factors = &factors[group.first as usize..][..row_ends.len()];
        let group = specialised::<UNWEIGHTED>(group);

        let mut row_start = group.offsets[0] as usize;
        let mut change = 0.0;
        let mut total = 0.0;
        let mut signed_total = 0.0;
        for index in 0..row_ends.len() {
            let row = group.arcs(row_start..row_ends[index] as usize);
            row_start = row_ends[index] as usize;
            let old = own[index].get();
            let signed_divisor = factors[index].signed_divisor.get();
            let slope = omega * factors[index].slope.get();
            let divisor = signed_divisor.abs();

            // Little is left to do after the gather, since the next vertex may wait for this one.
            let offset = old + slope * (jump - old * divisor);
            let gain = slope * damping;
            let target = offset + gain * inflow_f32::<PREFETCH>(&row, contributions);
            let new = if target > MIN_CONTRIBUTION { target } else { 0.0 };
            own[index].set(new);

            change += (new - old).abs() * divisor;
            total += new * divisor;
            signed_total += new * signed_divisor;
        }
        StepSums {
            change: f64::from(change),
            own_residual: f64::from(change * (1.0 - omega.recip())),
            total: f64::from(total),
            dangling: f64::from((total - signed_total) / 2.0),
        }
    }
}
