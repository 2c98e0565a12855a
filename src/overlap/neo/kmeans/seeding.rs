//! Greedy k-means++ on a sample: each centre is the best of a few draws by squared distance.
//!
//! **Reference.** Arthur, Vassilvitskii, *k-means++: The Advantages of Careful Seeding*.

use rayon::prelude::*;

use super::space::{Sample, Space};
use crate::Result;
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::simd::{squared_distance, vectorized};

const MIN_SAMPLE: usize = 8192;
const SAMPLE_PER_CLUSTER: usize = 16;

/// `k` centres, one after another.
pub fn kmeans_plus_plus(space: &Space<'_>, k: usize, seed: u64) -> Result<Buffer<f64>> {
    let context = space.context;
    let mut random = fastrand::Rng::with_seed(seed);
    let sample = space.sample(sample_size(space, k), &mut random)?;
    let mut centers = Buffer::<f64>::with_capacity(k * space.width(), &context.budget)?;
    // Each point's weight times its squared distance from the nearest centre.
    let mut costs = Buffer::<f64>::zeroed(sample.len(), &context.budget)?;
    costs.fill(f64::INFINITY);

    context.progress.begin("seeding", Some(k as u64));
    for round in 0..k {
        context.check_cancelled()?;
        let candidates = match round {
            0 => draw_in_proportion(&sample.weights, 1, &mut random),
            _ => draw_in_proportion(&costs, 2 + k.ilog2(), &mut random),
        };
        // Potentials are not negative, so their bits order as they do.
        let key = |&candidate: &usize| (potential(&sample, &costs, candidate).to_bits(), candidate);
        let lowest = context.install(|| candidates.par_iter().map(key).min());
        let (_, best) = lowest.expect("there was a draw");

        let center = sample.point(best);
        for (at, cost) in costs.iter_mut().enumerate() {
            *cost = cost.min(cost_at(&sample, at, center));
        }
        centers.extend(center)?;
        context.progress.advance(1);
    }
    Ok(centers)
}

/// The sample may take half of what is left of the budget.
fn sample_size(space: &Space<'_>, k: usize) -> usize {
    let point_and_cost = Sample::footprint_per_point(space.width()) + size_of::<f64>();
    let fitting = space.context.budget.available() / 2 / point_and_cost;
    let wanted = (SAMPLE_PER_CLUSTER * k).max(MIN_SAMPLE);
    wanted.min(fitting).clamp(k, space.table.len())
}

/// Independent draws of a position, each in proportion to `weights`.
fn draw_in_proportion(weights: &[f64], draws: u32, random: &mut fastrand::Rng) -> Vec<usize> {
    let total: f64 = weights.iter().sum();
    let mut drawn = Vec::new();
    for _ in 0..draws {
        let mut left = random.f64() * total;
        let mut at = 0;
        while at + 1 < weights.len() && left >= weights[at] {
            left -= weights[at];
            at += 1;
        }
        drawn.push(at);
    }
    drawn
}

/// The sum of the costs if `candidate` became a centre.
fn potential(sample: &Sample, costs: &[f64], candidate: usize) -> f64 {
    let center = sample.point(candidate);
    vectorized(
        #[inline(always)]
        || {
            let mut sum = 0.0;
            for (at, cost) in costs.iter().enumerate() {
                sum += cost.min(cost_at(sample, at, center));
            }
            sum
        },
    )
}

#[inline(always)]
fn cost_at(sample: &Sample, at: usize, center: &[f64]) -> f64 {
    sample.weights[at] * squared_distance(sample.point(at), center)
}
