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

pub fn plus_plus(space: &Space<'_>, k: usize, seed: u64) -> Result<Buffer<f64>> {
    let (context, width, mut random) =
        (space.context, space.width(), fastrand::Rng::with_seed(seed));
    let fitting = context.budget.available() / 2 / (8 * width + 24);
    let count = (SAMPLE_PER_CLUSTER * k).max(MIN_SAMPLE).min(fitting).clamp(k, space.table.len());
    let Sample { points, weights } = space.sample(count, &mut random)?;
    let point = |at: usize| &points[at * width..][..width];
    let mut centers = Buffer::<f64>::with_capacity(k * width, &context.budget)?;
    let mut costs = Buffer::<f64>::zeroed(count, &context.budget)?;
    costs.fill(f64::INFINITY);
    context.progress.begin("seeding", Some(k as u64));
    for round in 0..k {
        context.check_cancelled()?;
        let (chances, draws) = if round == 0 { (&weights, 1) } else { (&costs, 2 + k.ilog2()) };
        let total: f64 = chances.iter().sum();
        let draw = |_| {
            let mut left = random.f64() * total;
            chances
                .iter()
                .take_while(|&&chance| (left >= chance, left -= chance).0)
                .count()
                .min(count - 1)
        };
        let candidates: Vec<usize> = (0..draws).map(draw).collect();
        let cost_with = |candidate: usize, at: usize| {
            costs[at].min(weights[at] * squared_distance(point(at), point(candidate)))
        };
        let potential = |&candidate: &usize| {
            let sum = vectorized(
                #[inline(always)]
                || (0..count).fold(0.0, |sum, at| sum + cost_with(candidate, at)),
            );
            (f64::to_bits(sum), candidate)
        };
        let (_, best) = context
            .install(|| candidates.par_iter().map(potential).min())
            .expect("there was a draw");
        for at in 0..count {
            costs[at] = costs[at].min(weights[at] * squared_distance(point(at), point(best)));
        }
        centers.extend(point(best))?;
        context.progress.advance(1);
    }
    Ok(centers)
}
