//! The augmented Lagrangian, and the method of multipliers around it.
//!
//! The variables are `X = W^(-1/2) Y`, row after row, and then `g_i r_i`, where `r_i` is the root of
//! point i's share of the weight. With `c = X'r`, a point's memberships are `f_i = X_i c / r_i`.
//! Each constraint is scaled so that its gradient is about 1 long:
//! `|X|^2 = k`, `sum f = (1 + alpha) n`, `sum g >= (1 - beta) n` and `g_i <= f_i <= k`.

use super::Relaxation;
use super::quasi_newton::{self, Problem, minimize};
use crate::community::index::Index;
use crate::overlap::neo::quota::Quota;
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::simd::{add_scaled, dot};
use crate::{Context, Result};

const MAX_ROUNDS: usize = 40;
const TOLERANCE: f64 = 1e-4;
/// The steps of a round shrink with the problem, from the most to the fewest.
const STEPS: [usize; 2] = [40, 1000];
const STEP_BUDGET: usize = 1 << 23;

/// The data, scaled so that the kernel's largest eigenvalue is about 1.
pub trait Kernel: Sync {
    /// Each point's weight, above 0.
    fn weights(&self) -> &[f64];

    /// What an objective of 1 here is in the data's own units.
    fn unit(&self) -> f64;

    /// The cost `d_i` of each of a point's memberships.
    fn cost(&self, point: usize) -> f64;

    /// Sets `product` to `W^(1/2) K W^(1/2) X`.
    fn multiply(&self, x: &[f64], k: usize, product: &mut [f64]) -> Result<()>;
}

pub fn bytes(quota: Quota) -> usize {
    8 * quota.points.saturating_mul((quasi_newton::VECTORS + 2) * (quota.clusters + 1) + 8)
}

pub struct Solution {
    /// Each row is proportional to the point's row of `W^-1 Y`, by one factor for all.
    pub affinities: Buffer<f64>,
    /// `f`.
    pub counts: Buffer<f64>,
    pub summary: Relaxation,
}

struct Lagrangian<'a> {
    kernel: &'a dyn Kernel,
    quota: Quota,
    roots: Buffer<f64>,
    penalty: f64,
    /// Of the three sums, then of each point's lower and upper limit.
    multipliers: Buffer<f64>,
    /// The constraints, the objective and `f` at the last point that was evaluated.
    constraints: Buffer<f64>,
    objective: f64,
    counts: Buffer<f64>,
    evaluations: u64,
}

impl<'a> Lagrangian<'a> {
    fn new(kernel: &'a dyn Kernel, quota: Quota, context: &Context) -> Result<Self> {
        let (mut roots, total) = (
            Buffer::copied(kernel.weights(), &context.budget)?,
            kernel.weights().iter().sum::<f64>(),
        );
        roots.iter_mut().for_each(|root| *root = (*root / total).sqrt());
        let fresh = |len| Buffer::zeroed(len, &context.budget);
        let (multipliers, constraints) =
            (fresh(3 + 2 * quota.points)?, fresh(3 + 2 * quota.points)?);
        Ok(Self {
            kernel,
            quota,
            roots,
            penalty: 4.0,
            multipliers,
            constraints,
            objective: 0.0,
            counts: fresh(quota.points)?,
            evaluations: 0,
        })
    }

    /// What a constraint's multiplier becomes. The first two are equations.
    #[inline(always)]
    fn pressure(&self, constraint: usize) -> f64 {
        let pressure = self.multipliers[constraint] + self.penalty * self.constraints[constraint];
        if constraint < 2 { pressure } else { pressure.max(0.0) }
    }

    fn violation(&self) -> f64 {
        let sums = [
            2.0 * self.constraints[0].abs() / (self.quota.clusters as f64).sqrt(),
            self.constraints[1].abs(),
            self.constraints[2],
        ];
        let limits = self.constraints[3..]
            .chunks(2)
            .zip(self.roots.iter())
            .map(|(limits, root)| limits[0].max(limits[1]) / root);
        limits.chain(sums).fold(0.0, f64::max)
    }
}

impl Problem for Lagrangian<'_> {
    fn evaluate(&mut self, point: &[f64], gradient: &mut [f64]) -> Result<f64> {
        let (n, k) = (self.quota.points, self.quota.clusters);
        let ((x, covers), (x_gradient, cover_gradient)) =
            (point.split_at(n * k), gradient.split_at_mut(n * k));
        let (total, trace_scale) = ((1.0 + self.quota.overlap) * n as f64, 2.0 * (k as f64).sqrt());
        self.evaluations += 1;
        self.kernel.multiply(x, k, x_gradient)?;
        let mut columns = vec![0.0; k];
        x.chunks(k)
            .zip(self.roots.iter())
            .for_each(|(row, &root)| add_scaled(&mut columns, root, row));
        let (mut objective, mut counted, mut covered) = (-dot(x, x_gradient), 0.0, 0.0);
        for (at, (row, &root)) in x.chunks(k).zip(self.roots.iter()).enumerate() {
            let reach = dot(row, &columns);
            self.counts[at] = reach / root;
            self.constraints[3 + 2 * at] = covers[at] - reach;
            self.constraints[4 + 2 * at] = reach - k as f64 * root;
            objective += self.counts[at] * self.kernel.cost(at);
            (counted, covered) = (counted + self.counts[at], covered + covers[at] / root);
        }
        self.objective = objective;
        self.constraints[0] = (dot(x, x) - k as f64) / trace_scale;
        self.constraints[1] = counted / total - 1.0;
        self.constraints[2] = 1.0 - self.quota.outliers - covered / n as f64;
        // The slope of the whole along each point's `X_i c`.
        let pull = |at: usize| {
            (self.kernel.cost(at) + self.pressure(1) / total) / self.roots[at]
                - self.pressure(3 + 2 * at)
                + self.pressure(4 + 2 * at)
        };
        let (mut pulled, shrink) = (vec![0.0; k], 2.0 * self.pressure(0) / trace_scale);
        x.chunks(k).enumerate().for_each(|(at, row)| add_scaled(&mut pulled, pull(at), row));
        for (at, (slopes, row)) in x_gradient.chunks_mut(k).zip(x.chunks(k)).enumerate() {
            let (own, root) = (pull(at), self.roots[at]);
            for ((slope, value), (column, pulled)) in
                slopes.iter_mut().zip(row).zip(columns.iter().zip(&pulled))
            {
                *slope = shrink * value - 2.0 * *slope + own * column + root * pulled;
            }
            cover_gradient[at] = self.pressure(3 + 2 * at) - self.pressure(2) / (n as f64 * root);
        }
        let terms = self
            .multipliers
            .iter()
            .enumerate()
            .map(|(at, multiplier)| self.pressure(at).powi(2) - multiplier.powi(2));
        Ok(objective + terms.sum::<f64>() / (2.0 * self.penalty))
    }

    #[inline(always)]
    fn upper_bound(&self, variable: usize) -> f64 {
        variable
            .checked_sub(self.quota.points * self.quota.clusters)
            .map_or(f64::INFINITY, |at| self.roots[at])
    }
}

pub fn solve(
    kernel: &dyn Kernel,
    quota: Quota,
    start: &Index,
    context: &Context,
) -> Result<Solution> {
    let (n, k) = (quota.points, quota.clusters);
    let mut problem = Lagrangian::new(kernel, quota, context)?;
    let (mut point, mut shares) =
        (Buffer::<f64>::zeroed(n * (k + 1), &context.budget)?, vec![0.0; k]);
    start.pairs().for_each(|(at, cluster)| shares[cluster] += problem.roots[at].powi(2));
    for (at, cluster) in start.pairs() {
        (point[at * k + cluster], point[n * k + at]) =
            (problem.roots[at] / shares[cluster].sqrt(), problem.roots[at]);
    }
    // This multiplier makes the start stationary along its own direction.
    problem.evaluate(&point, &mut Buffer::zeroed(point.len(), &context.budget)?)?;
    problem.multipliers[0] = -2.0 * problem.objective / (k as f64).sqrt();
    let (steps, mut last) =
        ((STEP_BUDGET / point.len()).clamp(STEPS[0], STEPS[1]), [f64::INFINITY; 2]);
    for round in 0..MAX_ROUNDS {
        context.progress.begin("relaxing", None);
        let tolerance = (1e-2 * 0.5f64.powi(round as i32)).max(TOLERANCE);
        context.install(|| minimize(&mut problem, &mut point, tolerance, steps, context))?;
        problem.evaluate(&point, &mut Buffer::zeroed(point.len(), &context.budget)?)?;
        let violation = problem.violation();
        if violation <= 10.0 * TOLERANCE
            && (problem.objective - last[0]).abs() <= TOLERANCE * problem.objective.abs()
        {
            break;
        }
        (0..problem.multipliers.len())
            .for_each(|at| problem.multipliers[at] = problem.pressure(at));
        if violation > (0.5 * last[1]).max(10.0 * TOLERANCE) {
            problem.penalty *= 2.0;
        }
        last = [problem.objective, violation];
    }
    point
        .chunks_mut(k)
        .zip(problem.roots.iter())
        .for_each(|(row, root)| row.iter_mut().for_each(|value| *value /= root));
    let summary = Relaxation {
        objective: problem.objective * kernel.unit(),
        violation: problem.violation(),
        evaluations: problem.evaluations,
        points: n as u32,
        clusters: k as u32,
        start_objective: 0.0,
        rounded_objective: 0.0,
    };
    Ok(Solution { affinities: point, counts: problem.counts, summary })
}

#[cfg(test)]
mod tests {
    use super::super::tables::Points;
    use super::*;
    use crate::overlap::neo::kmeans::space::Sample;
    use crate::overlap::neo::quota::ROWS;

    #[test]
    fn the_gradient_matches_finite_differences() {
        let (context, mut random) = (Context::for_test(1, None), fastrand::Rng::with_seed(1));
        let mut draw = |len| {
            Buffer::copied(&Vec::from_iter((0..len).map(|_| 0.1 + random.f64())), &context.budget)
                .unwrap()
        };
        let kernel = Points::new(Sample { points: draw(7 * 4), weights: draw(7) });
        let mut problem =
            Lagrangian::new(&kernel, Quota::new(7, 3, 0.4, 0.1, ROWS).unwrap(), &context).unwrap();
        problem.multipliers = draw(17);
        for scale in [0.1, 0.4, 1.5] {
            let (mut point, mut gradient) =
                (draw(28).iter().map(|value| value * scale).collect::<Vec<_>>(), [0.0; 28]);
            problem.evaluate(&point, &mut gradient).unwrap();
            for (at, slope) in gradient.into_iter().enumerate() {
                let [above, below] = [1e-6, -2e-6].map(|step| {
                    point[at] += step;
                    problem.evaluate(&point, &mut [0.0; 28]).unwrap()
                });
                point[at] += 1e-6;
                assert!(
                    ((above - below) / 2e-6 - slope).abs() < 1e-5 * slope.abs().max(1.0),
                    "{at}"
                );
            }
        }
    }
}
