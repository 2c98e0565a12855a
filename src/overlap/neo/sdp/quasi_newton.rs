//! Minimising over a box, by limited-memory BFGS on the free variables and a projected search.
//!
//! **Reference.** Kim, Sra, Dhillon, *Tackling Box-Constrained Optimization via a New Projected
//! Quasi-Newton Approach*.

use std::collections::VecDeque;

use rayon::prelude::*;

use crate::runtime::memory::buffer::Buffer;
use crate::runtime::simd::{self, vectorized};
use crate::{Context, Result};

const MEMORY: usize = 4;
/// The vectors that a search holds, the point included.
pub const VECTORS: usize = 2 * MEMORY + 5;
const MAX_HALVINGS: usize = 30;
const CHUNK: usize = 1 << 15;

pub trait Problem: Sync {
    /// Fills the gradient, and returns the value.
    fn evaluate(&mut self, point: &[f64], gradient: &mut [f64]) -> Result<f64>;

    /// The lower bounds are all 0.
    fn upper_bound(&self, variable: usize) -> f64;
}

/// A change of the point, that of the gradient, and their product.
type Pair = (Buffer<f64>, Buffer<f64>, f64);

/// Fills `values` in parallel, and adds up what `fill` returns in a fixed order.
fn update(values: &mut [f64], fill: impl Fn(usize, &mut [f64]) -> f64 + Sync) -> f64 {
    let chunks = values.par_chunks_mut(CHUNK).enumerate();
    chunks.map(|(chunk, values)| fill(chunk * CHUNK, values)).collect::<Vec<_>>().iter().sum()
}

/// Moves `point` until the projected gradient's length is within `tolerance`, and returns that
/// length. Call it on one of the context's threads.
pub fn minimize(
    problem: &mut impl Problem,
    point: &mut Buffer<f64>,
    tolerance: f64,
    most_steps: usize,
    context: &Context,
) -> Result<f64> {
    let len = point.len();
    let fresh = || Buffer::<f64>::zeroed(len, &context.budget);
    let (mut gradient, mut direction, mut trial, mut trial_gradient) =
        (fresh()?, fresh()?, fresh()?, fresh()?);
    let (mut value, mut pairs, mut slope) =
        (problem.evaluate(point, &mut gradient)?, VecDeque::<Pair>::new(), 0.0);
    for _ in 0..most_steps {
        context.check_cancelled()?;
        let is_held = |problem: &dyn Problem, at: usize| {
            if gradient[at] > 0.0 { point[at] <= 0.0 } else { point[at] >= problem.upper_bound(at) }
        };
        slope = update(&mut direction, |first, values| {
            (first..).zip(values.iter_mut()).for_each(|(at, slot)| {
                *slot = if is_held(problem, at) { 0.0 } else { -gradient[at] }
            });
            simd::dot(values, values)
        })
        .sqrt();
        if slope <= tolerance {
            break;
        }
        let mut step =
            if pairs.is_empty() { 0.1 / slope.max(1.0) } else { bend(&mut direction, &pairs) };
        let mut accepted = None;
        for _ in 0..MAX_HALVINGS {
            let promised = update(&mut trial, |first, values| {
                (first..).zip(values).fold(0.0, |sum, (at, slot)| {
                    let moved =
                        (point[at] + step * direction[at]).max(0.0).min(problem.upper_bound(at));
                    *slot = if is_held(problem, at) { point[at] } else { moved };
                    sum + gradient[at] * (*slot - point[at])
                })
            });
            if promised < 0.0 {
                accepted = Some(problem.evaluate(&trial, &mut trial_gradient)?)
                    .filter(|&found| found <= value + 1e-4 * promised);
            }
            if accepted.is_some() {
                break;
            }
            step *= 0.4;
        }
        match accepted {
            Some(found) => value = found,
            None if pairs.is_empty() => break,
            None => {
                pairs.clear();
                continue;
            }
        }
        let (mut moved, mut turned, _) =
            if pairs.len() == MEMORY { pairs.pop_front() } else { None }
                .map_or_else(|| Ok::<_, crate::Error>((fresh()?, fresh()?, 0.0)), Ok)?;
        update(&mut moved, |first, values| {
            (first..).zip(values).for_each(|(at, slot)| *slot = trial[at] - point[at]);
            0.0
        });
        // What did not move says nothing of the curvature among the free variables.
        let curvature = update(&mut turned, |first, values| {
            (first..).zip(values.iter_mut()).for_each(|(at, slot)| {
                *slot = if moved[at] == 0.0 { 0.0 } else { trial_gradient[at] - gradient[at] }
            });
            simd::dot(values, &moved[first..first + values.len()])
        });
        pairs.extend((curvature > 0.0).then_some((moved, turned, curvature)));
        std::mem::swap(point, &mut trial);
        std::mem::swap(&mut gradient, &mut trial_gradient);
    }
    Ok(slope)
}

/// Turns a direction by the inverse Hessian that the pairs suggest, and returns the step to take.
fn bend(direction: &mut [f64], pairs: &VecDeque<Pair>) -> f64 {
    let dot = |left: &[f64], right: &[f64]| -> f64 {
        let parts = left.par_chunks(CHUNK).zip(right.par_chunks(CHUNK));
        parts
            .map(|(left, right)| {
                vectorized(
                    #[inline(always)]
                    || simd::dot(left, right),
                )
            })
            .collect::<Vec<_>>()
            .iter()
            .sum()
    };
    let add = |sums: &mut [f64], factor: f64, values: &[f64]| {
        let parts = sums.par_chunks_mut(CHUNK).zip(values.par_chunks(CHUNK));
        parts.for_each(|(sums, values)| {
            vectorized(
                #[inline(always)]
                || simd::add_scaled(sums, factor, values),
            )
        });
    };
    let mut shares = Vec::new();
    for (moved, turned, curvature) in pairs.iter().rev() {
        shares.push(dot(moved, direction) / curvature);
        add(direction, -shares[shares.len() - 1], turned);
    }
    let scale = pairs.back().map_or(1.0, |(_, turned, curvature)| curvature / dot(turned, turned));
    for ((moved, turned, curvature), share) in pairs.iter().zip(shares.iter().rev()) {
        let correction = share / scale - dot(turned, direction) / curvature;
        add(direction, correction, moved);
    }
    scale
}
