//! Bounded L-BFGS: limited-memory BFGS on the free variables, and a projected line search.
//!
//! **Objective.** Minimise a smooth function over the box `0 <= x_i <= upper_i`.
//!
//! **Guarantee.** No step raises the value or leaves the box. Sums are taken in an order that does
//! not depend on the threads.
//!
//! **Cost.** [`VECTORS`] vectors. A step passes over each a few times, and evaluates the function
//! once for each step length that it tries.
//!
//! **Reference.** Kim, Sra, Dhillon, *Tackling Box-Constrained Optimization via a New Projected
//! Quasi-Newton Approach*.

use std::collections::VecDeque;

use rayon::prelude::*;

use crate::runtime::memory::buffer::Buffer;
use crate::runtime::simd::{self, vectorized};
use crate::{Context, Result};

const MAX_CORRECTIONS: usize = 4;
/// Two for each correction, the direction, and the current and the trial point and gradient.
const VECTORS: usize = 2 * MAX_CORRECTIONS + 5;
/// Without corrections, the line search first tries a step of at most this length.
const FIRST_STEP: f64 = 0.1;
const MAX_BACKTRACKS: usize = 30;
const BACKTRACKING_FACTOR: f64 = 0.4;
/// Armijo's condition: a step must gain this share of what the gradient predicts.
const SUFFICIENT_DECREASE: f64 = 1e-4;
/// The variables in one parallel task.
const CHUNK: usize = 1 << 15;

pub trait Problem: Sync {
    /// Fills the gradient, and returns the value.
    fn evaluate(&mut self, point: &[f64], gradient: &mut [f64]) -> Result<f64>;

    /// The lower bounds are all 0.
    fn upper_bound(&self, variable: usize) -> f64;
}

#[derive(Clone, Copy)]
pub struct Stopping {
    /// For the length of the projected gradient.
    pub tolerance: f64,
    pub max_steps: usize,
}

/// The memory of [`minimize`], the point included.
pub fn footprint(variables: usize) -> usize {
    Buffer::<f64>::footprint(variables).saturating_mul(VECTORS)
}

/// Moves `point` towards a local minimum. Call it on one of the context's threads.
pub fn minimize(
    problem: &mut impl Problem,
    point: &mut Buffer<f64>,
    stopping: Stopping,
    context: &Context,
) -> Result<()> {
    let mut search = Search::new(problem, point, context)?;
    let mut corrections = VecDeque::new();
    for _ in 0..stopping.max_steps {
        context.check_cancelled()?;

        // Choose a direction among the free variables.
        let gradient_length = search.set_steepest_descent();
        if gradient_length <= stopping.tolerance {
            break;
        }
        let step = if corrections.is_empty() {
            FIRST_STEP / gradient_length.max(1.0)
        } else {
            two_loop_recursion(&mut search.direction, &corrections)
        };

        // Search along it. If that fails, steepest descent is the last resort.
        let Some(trial_value) = search.line_search(step)? else {
            if corrections.is_empty() {
                break;
            }
            corrections.clear();
            continue;
        };

        // Learn the curvature from the step, and take it.
        let mut correction = match corrections.len() {
            MAX_CORRECTIONS => corrections.pop_front().expect("there are corrections"),
            _ => Correction::new(search.point.len(), context)?,
        };
        search.measure_step(&mut correction);
        if correction.curvature > 0.0 {
            corrections.push_back(correction);
        }
        search.move_to_trial(trial_value);
    }
    Ok(())
}

/// What one step showed of the Hessian.
struct Correction {
    /// `s`.
    point_change: Buffer<f64>,
    /// `y`.
    gradient_change: Buffer<f64>,
    /// `s'y`.
    curvature: f64,
}

impl Correction {
    fn new(variables: usize, context: &Context) -> Result<Self> {
        Ok(Self {
            point_change: Buffer::zeroed(variables, &context.budget)?,
            gradient_change: Buffer::zeroed(variables, &context.budget)?,
            curvature: 0.0,
        })
    }
}

struct Search<'a, P> {
    problem: &'a mut P,
    point: &'a mut Buffer<f64>,
    value: f64,
    gradient: Buffer<f64>,
    direction: Buffer<f64>,
    trial: Buffer<f64>,
    trial_gradient: Buffer<f64>,
}

impl<'a, P: Problem> Search<'a, P> {
    fn new(problem: &'a mut P, point: &'a mut Buffer<f64>, context: &Context) -> Result<Self> {
        let zeros = || Buffer::<f64>::zeroed(point.len(), &context.budget);
        let mut gradient = zeros()?;
        let direction = zeros()?;
        let trial = zeros()?;
        let trial_gradient = zeros()?;
        let value = problem.evaluate(point, &mut gradient)?;
        Ok(Self { problem, point, value, gradient, direction, trial, trial_gradient })
    }

    /// Sets the direction to the negated projected gradient, and returns its length.
    fn set_steepest_descent(&mut self) -> f64 {
        let problem = &*self.problem;
        let point = &self.point[..];
        let gradient = &self.gradient[..];
        let squared_length = fill_and_sum(&mut self.direction, |first, direction| {
            for (at, slot) in (first..).zip(direction.iter_mut()) {
                let is_fixed = is_fixed(point[at], gradient[at], problem.upper_bound(at));
                *slot = if is_fixed { 0.0 } else { -gradient[at] };
            }
            simd::dot(direction, direction)
        });
        squared_length.sqrt()
    }

    /// Shortens `step` until the trial point meets Armijo's condition, and returns its value.
    fn line_search(&mut self, mut step: f64) -> Result<Option<f64>> {
        for _ in 0..MAX_BACKTRACKS {
            let predicted_change = self.set_trial(step);
            if predicted_change < 0.0 {
                let value = self.problem.evaluate(&self.trial, &mut self.trial_gradient)?;
                if value <= self.value + SUFFICIENT_DECREASE * predicted_change {
                    return Ok(Some(value));
                }
            }
            step *= BACKTRACKING_FACTOR;
        }
        Ok(None)
    }

    /// Projects a step onto the box, and returns the change of value that the gradient predicts.
    fn set_trial(&mut self, step: f64) -> f64 {
        let problem = &*self.problem;
        let point = &self.point[..];
        let gradient = &self.gradient[..];
        let direction = &self.direction[..];
        fill_and_sum(&mut self.trial, |first, trial| {
            let mut change = 0.0;
            for (at, slot) in (first..).zip(trial) {
                let upper_bound = problem.upper_bound(at);
                let projected = (point[at] + step * direction[at]).max(0.0).min(upper_bound);
                let is_fixed = is_fixed(point[at], gradient[at], upper_bound);
                *slot = if is_fixed { point[at] } else { projected };
                change += gradient[at] * (*slot - point[at]);
            }
            change
        })
    }

    /// Fills `correction` from the step to the trial point.
    fn measure_step(&self, correction: &mut Correction) {
        let point = &self.point[..];
        let trial = &self.trial[..];
        let chunks = correction.point_change.par_chunks_mut(CHUNK).enumerate();
        chunks.for_each(|(chunk, changes)| {
            for (at, slot) in (chunk * CHUNK..).zip(changes) {
                *slot = trial[at] - point[at];
            }
        });

        let gradient = &self.gradient[..];
        let trial_gradient = &self.trial_gradient[..];
        let point_change = &correction.point_change[..];
        correction.curvature = fill_and_sum(&mut correction.gradient_change, |first, changes| {
            for (at, slot) in (first..).zip(changes.iter_mut()) {
                // A variable that did not move says nothing of the curvature among the free ones.
                let is_still = point_change[at] == 0.0;
                *slot = if is_still { 0.0 } else { trial_gradient[at] - gradient[at] };
            }
            simd::dot(changes, &point_change[first..first + changes.len()])
        });
    }

    fn move_to_trial(&mut self, value: f64) {
        std::mem::swap(self.point, &mut self.trial);
        std::mem::swap(&mut self.gradient, &mut self.trial_gradient);
        self.value = value;
    }
}

/// Whether a variable is at a bound that descent would take it across.
#[inline(always)]
fn is_fixed(value: f64, derivative: f64, upper_bound: f64) -> bool {
    if derivative > 0.0 { value <= 0.0 } else { value >= upper_bound }
}

/// Multiplies `direction` by the approximate inverse Hessian, but for one factor, which is
/// returned. Using that as the step length saves a pass.
fn two_loop_recursion(direction: &mut [f64], corrections: &VecDeque<Correction>) -> f64 {
    let mut alphas = Vec::new();
    for correction in corrections.iter().rev() {
        let alpha = dot(&correction.point_change, direction) / correction.curvature;
        add_scaled(direction, -alpha, &correction.gradient_change);
        alphas.push(alpha);
    }
    let scale = corrections.back().map_or(1.0, |newest| {
        newest.curvature / dot(&newest.gradient_change, &newest.gradient_change)
    });
    for (correction, alpha) in corrections.iter().zip(alphas.iter().rev()) {
        let beta = dot(&correction.gradient_change, direction) / correction.curvature;
        add_scaled(direction, alpha / scale - beta, &correction.point_change);
    }
    scale
}

/// Gives `fill` each chunk of `values` and its offset, in parallel, and adds up the results in
/// order.
fn fill_and_sum(values: &mut [f64], fill: impl Fn(usize, &mut [f64]) -> f64 + Sync) -> f64 {
    let chunks = values.par_chunks_mut(CHUNK).enumerate();
    let sums: Vec<f64> = chunks.map(|(chunk, values)| fill(chunk * CHUNK, values)).collect();
    sums.iter().sum()
}

fn dot(left: &[f64], right: &[f64]) -> f64 {
    let chunk_dot = |(left, right): (&[f64], &[f64])| {
        vectorized(
            #[inline(always)]
            || simd::dot(left, right),
        )
    };
    let chunks = left.par_chunks(CHUNK).zip(right.par_chunks(CHUNK));
    let sums: Vec<f64> = chunks.map(chunk_dot).collect();
    sums.iter().sum()
}

fn add_scaled(sums: &mut [f64], factor: f64, values: &[f64]) {
    let chunks = sums.par_chunks_mut(CHUNK).zip(values.par_chunks(CHUNK));
    chunks.for_each(|(sums, values)| {
        vectorized(
            #[inline(always)]
            || simd::add_scaled(sums, factor, values),
        )
    });
}

#[cfg(test)]
mod tests {
    use super::*;

    /// `sum (i + 1) (x_i - target_i)^2`, over the unit cube.
    struct Quadratic {
        targets: [f64; 4],
    }

    impl Problem for Quadratic {
        fn evaluate(&mut self, point: &[f64], gradient: &mut [f64]) -> Result<f64> {
            let mut value = 0.0;
            for (at, target) in self.targets.iter().enumerate() {
                let weight = (at + 1) as f64;
                value += weight * (point[at] - target).powi(2);
                gradient[at] = 2.0 * weight * (point[at] - target);
            }
            Ok(value)
        }

        fn upper_bound(&self, _: usize) -> f64 {
            1.0
        }
    }

    #[test]
    fn a_separable_minimum_is_clamped_to_the_box() {
        let context = Context::for_test(1, None);
        let mut problem = Quadratic { targets: [-2.0, 0.25, 3.0, 0.875] };
        let mut point = Buffer::copied(&[0.5; 4], &context.budget).unwrap();
        let stopping = Stopping { tolerance: 1e-6, max_steps: 100 };
        context.install(|| minimize(&mut problem, &mut point, stopping, &context)).unwrap();
        for (found, target) in point.iter().zip(problem.targets) {
            assert!((found - target.clamp(0.0, 1.0)).abs() < 1e-5, "{found} for {target}");
        }
    }
}
