//! The Gauss-Seidel steps of one block, and the sums from which the error bound follows.

use super::cell::{AtomicF32, FloatCell};
use super::gather::{inflow, specialised};
use super::problem::{Problem, divisor};
use super::sum::CompensatedSum;
use crate::graph::block::{Block, Weights};
use crate::runtime::atomics::AtomicF64;

/// Smaller ranks become zero, since arithmetic on subnormal numbers is very slow.
const MIN_RANK: f64 = 1e-22;
/// Plain sums run over at most this many vertices, which bounds their rounding error.
const MAX_GROUP_VERTICES: u32 = 64;

/// Sums over the vertices that were updated: plain for a group, and compensated for a sweep.
#[derive(Clone, Copy, Default)]
pub struct StepSums<T> {
    /// The size of the changes, whose effect on earlier vertices is still residual.
    pub change: f64,
    /// The residual that vertices kept at their own update, from rounding and over-relaxation.
    pub own_residual: f64,
    /// The ranks.
    pub total: T,
    /// The ranks of dangling vertices.
    pub dangling: T,
}

impl StepSums<CompensatedSum> {
    #[inline]
    fn add(&mut self, group: StepSums<f64>) {
        self.change += group.change;
        self.own_residual += group.own_residual;
        self.total.add(group.total);
        self.dangling.add(group.dangling);
    }
}

/// What the steps of one sweep read and write.
pub struct Steps<'a, C> {
    pub problem: &'a Problem<'a>,
    pub contributions: &'a [C],
    pub strengths: &'a [AtomicF64],
    /// The fraction of a change that comes back through a loop. Empty if the graph has none.
    pub loop_fractions: &'a [AtomicF32],
    /// What each source receives by jumps.
    pub jump: f64,
    /// The relaxation factor.
    pub omega: f64,
    pub prefetches: bool,
}

impl<C: FloatCell> Steps<'_, C> {
    /// Hands `step` a few rows at a time, with what each of them receives by jumps.
    pub fn for_each_group(
        &self,
        block: &Block<'_>,
        sums: &mut StepSums<CompensatedSum>,
        step: impl Fn(&Block<'_>, f64) -> StepSums<f64>,
    ) {
        let mut vertices = block.vertices();
        let passed = self.problem.sources.partition_point(|&source| source < vertices.start);
        let mut sources = &self.problem.sources[passed..];
        while !vertices.is_empty() {
            let start = vertices.start;
            let mut end = vertices.end.min(start.saturating_add(MAX_GROUP_VERTICES));
            let mut jump = if self.problem.is_personalised() { 0.0 } else { self.jump };
            // A source is a group of its own, so that the inner loop need not look for one.
            match sources {
                [source, later @ ..] if *source == start => {
                    end = start + 1;
                    jump = self.jump;
                    sources = later;
                }
                [source, ..] => end = end.min(*source),
                [] => {}
            }
            let group_sums = step(&block.part(start..end), jump);
            sums.add(group_sums);
            vertices.start = end;
        }
    }

    /// Updates a group of rows in double precision, so that its sums prove an error bound.
    pub fn certified_step(&self, group: &Block<'_>, jump: f64) -> StepSums<f64> {
        match group.weights {
            Weights::Unit if self.prefetches => self.certified_loop::<true, true>(group, jump),
            Weights::Unit => self.certified_loop::<false, true>(group, jump),
            _ => self.certified_loop::<true, false>(group, jump),
        }
    }

    /// Kept out of line, so that its loop has the registers to itself.
    #[inline(never)]
    fn certified_loop<const PREFETCH: bool, const UNWEIGHTED: bool>(
        &self,
        group: &Block<'_>,
        jump: f64,
    ) -> StepSums<f64> {
        let Self { problem, contributions, strengths, loop_fractions, omega, .. } = *self;
        let group = specialised::<UNWEIGHTED>(group);
        let mut sums = StepSums::default();
        for vertex in group.vertices() {
            let index = vertex as usize;
            let strength = strengths[index].get();
            let old = contributions[index].load();
            let divisor = divisor(strength);
            let leaving_fraction = 1.0 - loop_fractions.get(index).map_or(0.0, FloatCell::load);

            // The residual is `deficit + received`, and each unit of it moves the value by `slope`.
            let slope = omega / (divisor * leaving_fraction);
            let deficit = jump - old * divisor;
            let row = group.row(vertex);
            let received =
                problem.damping * inflow::<PREFETCH>(&row, contributions, problem.context);
            let target = (old + slope * deficit) + slope * received;
            let unrounded = if target > MIN_RANK * slope { target } else { 0.0 };
            contributions[index].store(unrounded);

            let new = C::round(unrounded);
            let change = (new - old) * divisor;
            sums.change += change.abs();
            sums.own_residual += (deficit + received - change * leaving_fraction).abs();
            sums.total += new * divisor;
            sums.dangling += if strength > 0.0 { 0.0 } else { new };
        }
        sums
    }
}
