//! Centres from the relaxation of a sample of a table (the thesis's 4.3.3).

use super::space::{Sample, Space};
use crate::Result;
use crate::community::index::Index;
use crate::overlap::neo::assignment::Assignment;
use crate::overlap::neo::constraints::{Constraints, Names};
use crate::overlap::neo::sdp::{self, LinearKernel, Relaxation, SdpRounding};
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::simd::{add_scaled, squared_distance};

const ROWS_PER_SAMPLED_ROW: usize = 10;
const MIN_SAMPLE: usize = 500;
const MAX_SAMPLE: usize = 5000;
/// This goes before [`MAX_SAMPLE`].
const MIN_SAMPLE_PER_CLUSTER: usize = 10;

/// The centres of the rounded relaxation, which starts from the assignment to `start_centers`.
pub fn centers(
    space: &Space<'_>,
    start_centers: &[f64],
    whole: Constraints,
    rounding: SdpRounding,
) -> Result<(Buffer<f64>, Relaxation)> {
    let context = space.context;
    let k = whole.clusters;
    let count = sample_size(whole);
    let constraints = Constraints::new(count, k, whole.overlap, whole.outliers, Names::ROWS)?;
    let points_and_centers = 2 * Buffer::<f64>::footprint((count + k) * space.width());
    let footprint = sdp::footprint(constraints).saturating_add(points_and_centers);
    context.budget.require(footprint, "the relaxation")?;

    // Assign the sample to the given centres.
    let draw_sample = || space.sample(count, &mut fastrand::Rng::with_seed(context.seed()));
    let sample = draw_sample()?;
    let start = Assignment::run(constraints, context, |at, collector| {
        for (cluster, center) in (0..).zip(start_centers.chunks(space.width())) {
            collector.add(cluster, sample.weights[at] * squared_distance(sample.point(at), center));
        }
    })?;

    // The kernel scales its points, so it gets a second draw of the same sample.
    let copy = draw_sample()?;
    let kernel = LinearKernel::new(copy.points, copy.weights);
    let solution = sdp::solve(&kernel, constraints, &start, context)?;
    drop(kernel);

    let rounded = sdp::round(&solution, constraints, rounding, context)?;
    Ok((means(space, &sample, &rounded)?, solution.summary))
}

fn sample_size(whole: Constraints) -> usize {
    (whole.points / ROWS_PER_SAMPLED_ROW)
        .clamp(MIN_SAMPLE, MAX_SAMPLE)
        .max(MIN_SAMPLE_PER_CLUSTER * whole.clusters)
        .min(whole.points)
}

/// The weighted mean of each cluster of the sample.
fn means(space: &Space<'_>, sample: &Sample, clusters: &Index) -> Result<Buffer<f64>> {
    let k = clusters.communities.len();
    let mut cluster_weights = vec![0.0; k];
    for (at, cluster) in clusters.pairs() {
        cluster_weights[cluster] += sample.weights[at];
    }
    let mut means = Buffer::zeroed(k * space.width(), &space.context.budget)?;
    for (at, cluster) in clusters.pairs() {
        let share = sample.weights[at] / cluster_weights[cluster];
        add_scaled(&mut means[cluster * space.width()..], share, sample.point(at));
    }
    Ok(means)
}
