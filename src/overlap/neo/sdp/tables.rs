//! The relaxation of a sample of a table, under the linear kernel.

use super::lagrangian::{self, Kernel};
use super::rounding::round;
use super::{Relaxation, SdpRounding};
use crate::Result;
use crate::overlap::neo::auction::Auction;
use crate::overlap::neo::kmeans::space::{Sample, Space};
use crate::overlap::neo::quota::{Quota, ROWS};
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::simd::{add_scaled, dot, squared_distance};

/// The sample is a tenth of the rows, within these bounds, and ten rows for each cluster at least.
const SAMPLE: [usize; 2] = [500, 5000];

/// Points times the roots of their weights, scaled so that their squares add up to 1.
pub(super) struct Points {
    sample: Sample,
    costs: Vec<f64>,
    unit: f64,
}

impl Points {
    pub fn new(mut sample: Sample) -> Self {
        let width = sample.points.len() / sample.weights.len();
        let mut costs: Vec<f64> = sample
            .points
            .chunks(width)
            .zip(sample.weights.iter())
            .map(|(point, weight)| weight * dot(point, point))
            .collect();
        let unit = costs.iter().sum::<f64>().max(1e-200);
        costs.iter_mut().for_each(|cost| *cost /= unit);
        for (point, weight) in sample.points.chunks_mut(width).zip(sample.weights.iter()) {
            point.iter_mut().for_each(|value| *value *= (weight / unit).sqrt());
        }
        Self { sample, costs, unit }
    }
}

impl Kernel for Points {
    fn weights(&self) -> &[f64] {
        &self.sample.weights
    }

    fn unit(&self) -> f64 {
        self.unit
    }

    fn cost(&self, point: usize) -> f64 {
        self.costs[point]
    }

    fn multiply(&self, x: &[f64], k: usize, product: &mut [f64]) -> Result<()> {
        let width = self.sample.points.len() / self.costs.len();
        let (mut sums, points) = (vec![0.0; k * width], self.sample.points.chunks(width));
        for (point, row) in points.clone().zip(x.chunks(k)) {
            sums.chunks_mut(width)
                .zip(row)
                .filter(|(_, share)| **share != 0.0)
                .for_each(|(sum, &share)| add_scaled(sum, share, point));
        }
        for (point, row) in points.zip(product.chunks_mut(k)) {
            row.iter_mut().zip(sums.chunks(width)).for_each(|(slot, sum)| *slot = dot(sum, point));
        }
        Ok(())
    }
}

/// The centres of the rounded relaxation, which starts from the assignment to `centers`.
pub fn table_centers(
    space: &Space<'_>,
    centers: &[f64],
    whole: Quota,
    rounding: SdpRounding,
) -> Result<(Buffer<f64>, Relaxation)> {
    let (context, width, k) = (space.context, space.width(), whole.clusters);
    let count = (whole.points / 10).clamp(SAMPLE[0], SAMPLE[1]).max(10 * k).min(whole.points);
    let quota = Quota::new(count, k, whole.overlap, whole.outliers, ROWS)?;
    context
        .budget
        .require(lagrangian::bytes(quota) + 16 * (count + k) * width, "the relaxation")?;
    let draw = || space.sample(count, &mut fastrand::Rng::with_seed(context.seed()));
    let sample = draw()?;
    let point = |at: usize| &sample.points[at * width..][..width];
    let start = Auction::run(quota, context, |at, bidder| {
        for (cluster, center) in (0..).zip(centers.chunks(width)) {
            bidder.offer(cluster, sample.weights[at] * squared_distance(point(at), center));
        }
    })?;
    let solution = lagrangian::solve(&Points::new(draw()?), quota, &start, context)?;
    let (index, mut masses) = (round(&solution, quota, rounding, context)?, vec![0.0; k]);
    index.pairs().for_each(|(at, cluster)| masses[cluster] += sample.weights[at]);
    let mut means = Buffer::zeroed(k * width, &context.budget)?;
    for (at, cluster) in index.pairs() {
        add_scaled(&mut means[cluster * width..], sample.weights[at] / masses[cluster], point(at));
    }
    Ok((means, solution.summary))
}
