//! The augmented Lagrangian of the relaxation, and its gradient.
//!
//! Let `r_i` be the root of point i's share of the weight. The variables are `X = W^(-1/2) Y`, row
//! after row, and then each `g_i r_i`. With `c = X'r`, a point's relaxed number of memberships is
//! `f_i = X_i c / r_i`. Each constraint is scaled so that its gradient is about 1 long:
//!
//! | constraint | says | position |
//! |---|---|---|
//! | trace | `trace(X'X) = k` | [`TRACE`] |
//! | memberships | `sum f = (1 + alpha) n` | [`MEMBERSHIPS`] |
//! | coverage | `sum g >= (1 - beta) n` | [`COVERAGE`] |
//! | a point's lower limit | `g_i <= f_i` | [`lower_limit`] |
//! | a point's upper limit | `f_i <= k` | [`upper_limit`] |

use super::kernel::Kernel;
use crate::community::index::Index;
use crate::numeric::lbfgs::Problem;
use crate::overlap::neo::constraints::Constraints;
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::simd::{add_scaled, dot};
use crate::{Context, Result};

const TRACE: usize = 0;
const MEMBERSHIPS: usize = 1;
const COVERAGE: usize = 2;
/// The constraints before this position are equations, and the others inequalities.
const FIRST_INEQUALITY: usize = COVERAGE;
const FIRST_LIMIT: usize = 3;
const FIRST_PENALTY: f64 = 4.0;

#[inline(always)]
fn lower_limit(point: usize) -> usize {
    FIRST_LIMIT + 2 * point
}

#[inline(always)]
fn upper_limit(point: usize) -> usize {
    lower_limit(point) + 1
}

pub struct Lagrangian<'a> {
    kernel: &'a dyn Kernel,
    constraints: Constraints,
    /// `r`.
    pub roots: Buffer<f64>,
    pub penalty: f64,
    multipliers: Buffer<f64>,
    /// By how much each constraint was exceeded at the last evaluation.
    residuals: Buffer<f64>,
    /// At the last evaluation, without the constraints' terms.
    pub objective: f64,
    /// `f`, at the last evaluation.
    pub counts: Buffer<f64>,
    pub evaluations: u64,
}

impl<'a> Lagrangian<'a> {
    pub fn footprint(points: usize) -> usize {
        let roots_and_counts = 2 * Buffer::<f64>::footprint(points);
        let multipliers_and_residuals = 2 * Buffer::<f64>::footprint(2 * points);
        let weights_and_scales_of_kernel = 2 * Buffer::<f64>::footprint(points);
        roots_and_counts + multipliers_and_residuals + weights_and_scales_of_kernel
    }

    pub fn new(
        kernel: &'a dyn Kernel,
        constraints: Constraints,
        context: &Context,
    ) -> Result<Self> {
        let total_weight: f64 = kernel.weights().iter().sum();
        let mut roots = Buffer::copied(kernel.weights(), &context.budget)?;
        for root in roots.iter_mut() {
            *root = (*root / total_weight).sqrt();
        }
        let constraint_count = FIRST_LIMIT + 2 * constraints.points;
        Ok(Self {
            kernel,
            constraints,
            roots,
            penalty: FIRST_PENALTY,
            multipliers: Buffer::zeroed(constraint_count, &context.budget)?,
            residuals: Buffer::zeroed(constraint_count, &context.budget)?,
            objective: 0.0,
            counts: Buffer::zeroed(constraints.points, &context.budget)?,
            evaluations: 0,
        })
    }

    /// The variables that stand for the memberships of `start`. Also sets the trace's multiplier so
    /// that they are stationary along their own direction.
    pub fn start_at(&mut self, start: &Index, context: &Context) -> Result<Buffer<f64>> {
        let Constraints { points: n, clusters: k, .. } = self.constraints;
        let mut weight_shares = vec![0.0; k];
        for (point, cluster) in start.pairs() {
            weight_shares[cluster] += self.roots[point].powi(2);
        }
        let mut variables = Buffer::<f64>::zeroed(n * (k + 1), &context.budget)?;
        for (point, cluster) in start.pairs() {
            variables[point * k + cluster] = self.roots[point] / weight_shares[cluster].sqrt();
            variables[n * k + point] = self.roots[point];
        }
        self.measure(&variables, context)?;
        self.multipliers[TRACE] = -2.0 * self.objective / (k as f64).sqrt();
        Ok(variables)
    }

    /// Brings the objective, the counts and the residuals up to date.
    pub fn measure(&mut self, variables: &[f64], context: &Context) -> Result<()> {
        let mut gradient = Buffer::zeroed(variables.len(), &context.budget)?;
        self.evaluate(variables, &mut gradient)?;
        Ok(())
    }

    pub fn update_multipliers(&mut self) {
        for constraint in 0..self.multipliers.len() {
            self.multipliers[constraint] = self.next_multiplier(constraint);
        }
    }

    /// The largest relative violation of a constraint, at the last evaluation.
    pub fn violation(&self) -> f64 {
        let k = self.constraints.clusters as f64;
        let trace = 2.0 * self.residuals[TRACE].abs() / k.sqrt();
        let memberships = self.residuals[MEMBERSHIPS].abs();
        let coverage = self.residuals[COVERAGE];
        let limits = self.roots.iter().enumerate().map(|(point, root)| {
            self.residuals[lower_limit(point)].max(self.residuals[upper_limit(point)]) / root
        });
        limits.chain([trace, memberships, coverage]).fold(0.0, f64::max)
    }

    /// A multiplier after its next update, which is also the derivative by the residual.
    #[inline(always)]
    fn next_multiplier(&self, constraint: usize) -> f64 {
        let next = self.multipliers[constraint] + self.penalty * self.residuals[constraint];
        if constraint < FIRST_INEQUALITY { next } else { next.max(0.0) }
    }

    /// `(1 + alpha) n`, not rounded.
    fn membership_total(&self) -> f64 {
        (1.0 + self.constraints.overlap) * self.constraints.points as f64
    }

    /// The length of the gradient of `trace(X'X)` where that is `k`.
    fn trace_scale(&self) -> f64 {
        2.0 * (self.constraints.clusters as f64).sqrt()
    }

    /// Sets the objective, the counts and the residuals. `product` is the kernel's with `x`.
    fn set_residuals(&mut self, x: &[f64], scaled_g: &[f64], product: &[f64], c: &[f64]) {
        let Constraints { points: n, clusters: k, outliers, .. } = self.constraints;
        let mut objective = -dot(x, product);
        let mut f_sum = 0.0;
        let mut g_sum = 0.0;
        for (point, (row, &root)) in x.chunks(k).zip(self.roots.iter()).enumerate() {
            let scaled_f = dot(row, c);
            let f = scaled_f / root;
            self.counts[point] = f;
            self.residuals[lower_limit(point)] = scaled_g[point] - scaled_f;
            self.residuals[upper_limit(point)] = scaled_f - k as f64 * root;
            objective += f * self.kernel.membership_cost(point);
            f_sum += f;
            g_sum += scaled_g[point] / root;
        }
        self.objective = objective;
        self.residuals[TRACE] = (dot(x, x) - k as f64) / self.trace_scale();
        self.residuals[MEMBERSHIPS] = f_sum / self.membership_total() - 1.0;
        self.residuals[COVERAGE] = 1.0 - outliers - g_sum / n as f64;
    }

    /// Fills both parts of the gradient. `x_gradient` comes in as the kernel's product with `x`.
    fn set_gradient(&self, x: &[f64], c: &[f64], x_gradient: &mut [f64], g_gradient: &mut [f64]) {
        let Constraints { points: n, clusters: k, .. } = self.constraints;
        let by_f_sum = self.next_multiplier(MEMBERSHIPS) / self.membership_total();
        let by_scaled_f = |point: usize| {
            (self.kernel.membership_cost(point) + by_f_sum) / self.roots[point]
                - self.next_multiplier(lower_limit(point))
                + self.next_multiplier(upper_limit(point))
        };

        // Every row enters every `X_i c` through `c`.
        let mut by_c = vec![0.0; k];
        for (point, row) in x.chunks(k).enumerate() {
            add_scaled(&mut by_c, by_scaled_f(point), row);
        }

        let trace_factor = 2.0 * self.next_multiplier(TRACE) / self.trace_scale();
        let by_coverage = self.next_multiplier(COVERAGE);
        for (point, (gradient, row)) in x_gradient.chunks_mut(k).zip(x.chunks(k)).enumerate() {
            let by_own_f = by_scaled_f(point);
            let root = self.roots[point];
            for ((slot, entry), (c, by_c)) in gradient.iter_mut().zip(row).zip(c.iter().zip(&by_c))
            {
                let product = *slot;
                *slot = trace_factor * entry - 2.0 * product + by_own_f * c + root * by_c;
            }
            g_gradient[point] =
                self.next_multiplier(lower_limit(point)) - by_coverage / (n as f64 * root);
        }
    }

    /// What the constraints add to the objective.
    fn constraint_terms(&self) -> f64 {
        let terms = self.multipliers.iter().enumerate().map(|(constraint, multiplier)| {
            self.next_multiplier(constraint).powi(2) - multiplier.powi(2)
        });
        terms.sum::<f64>() / (2.0 * self.penalty)
    }
}

impl Problem for Lagrangian<'_> {
    fn evaluate(&mut self, variables: &[f64], gradient: &mut [f64]) -> Result<f64> {
        let Constraints { points: n, clusters: k, .. } = self.constraints;
        let (x, scaled_g) = variables.split_at(n * k);
        let (x_gradient, g_gradient) = gradient.split_at_mut(n * k);
        self.evaluations += 1;
        self.kernel.multiply(x, k, x_gradient)?;
        let mut c = vec![0.0; k];
        for (row, &root) in x.chunks(k).zip(self.roots.iter()) {
            add_scaled(&mut c, root, row);
        }
        self.set_residuals(x, scaled_g, x_gradient, &c);
        self.set_gradient(x, &c, x_gradient, g_gradient);
        Ok(self.objective + self.constraint_terms())
    }

    /// `X` has no bound, and `g_i <= 1`.
    #[inline(always)]
    fn upper_bound(&self, variable: usize) -> f64 {
        let x_len = self.constraints.points * self.constraints.clusters;
        variable.checked_sub(x_len).map_or(f64::INFINITY, |point| self.roots[point])
    }
}

#[cfg(test)]
mod tests {
    use super::super::kernel::LinearKernel;
    use super::*;
    use crate::overlap::neo::constraints::Names;

    const POINTS: usize = 7;
    const WIDTH: usize = 4;
    const CLUSTERS: usize = 3;
    const VARIABLES: usize = POINTS * (CLUSTERS + 1);
    const STEP: f64 = 1e-6;

    #[test]
    fn the_gradient_matches_finite_differences() {
        let context = Context::for_test(1, None);
        let mut random = fastrand::Rng::with_seed(1);
        let mut draw = |len| {
            let values: Vec<f64> = (0..len).map(|_| 0.1 + random.f64()).collect();
            Buffer::copied(&values, &context.budget).unwrap()
        };
        let points = draw(POINTS * WIDTH);
        let weights = draw(POINTS);
        let kernel = LinearKernel::new(points, weights);
        let constraints = Constraints::new(POINTS, CLUSTERS, 0.4, 0.1, Names::ROWS).unwrap();
        let mut lagrangian = Lagrangian::new(&kernel, constraints, &context).unwrap();
        lagrangian.multipliers = draw(lagrangian.multipliers.len());

        for scale in [0.1, 0.4, 1.5] {
            let variables: Vec<f64> = draw(VARIABLES).iter().map(|value| value * scale).collect();
            let mut gradient = [0.0; VARIABLES];
            lagrangian.evaluate(&variables, &mut gradient).unwrap();
            for (at, derivative) in gradient.into_iter().enumerate() {
                let mut value_at = |step: f64| {
                    let mut moved = variables.clone();
                    moved[at] += step;
                    lagrangian.evaluate(&moved, &mut [0.0; VARIABLES]).unwrap()
                };
                let estimate = (value_at(STEP) - value_at(-STEP)) / (2.0 * STEP);
                assert!((estimate - derivative).abs() < 1e-5 * derivative.abs().max(1.0), "{at}");
            }
        }
    }
}
