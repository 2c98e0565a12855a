//! Estimating alpha and beta from a plain clustering (the thesis's 3.1.5).

use super::KMeansOptions;
use super::lloyd::Lloyd;
use crate::Result;
use crate::overlap::neo::constraints::{Constraints, Names};
use crate::runtime::simd::squared_distance;

/// The sums of the distances to the powers 0, 1 and 2.
const MOMENTS: usize = 3;
/// Keeps rounding from making outliers of rows that are all equally far.
const ROUNDING_ALLOWANCE: f64 = 1.0 + 1e-9;

/// How alpha is chosen. Distances are squared ones.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum OverlapRule {
    /// This value.
    Given(f64),
    /// A row belongs where its distance is under `1 / (k + 1)` of its distances' sum. Suits much
    /// overlap.
    Normalized,
    /// A row also belongs where its distance is under the members' mean and this many standard
    /// deviations, from -1 to 3.5. Suits little overlap.
    Spread(f64),
}

/// How beta is chosen.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum OutlierRule {
    /// This value.
    Given(f64),
    /// The share of rows whose distance is above the mean by this many standard deviations, such
    /// as 6.
    Spread(f64),
}

impl OverlapRule {
    pub(super) fn given(self) -> Option<f64> {
        if let Self::Given(value) = self { Some(value) } else { None }
    }
}

impl OutlierRule {
    pub(super) fn given(self) -> Option<f64> {
        if let Self::Given(value) = self { Some(value) } else { None }
    }
}

/// The constraints, with alpha and beta estimated from `run` unless they are given.
pub fn constraints(run: &Lloyd<'_>, options: &KMeansOptions) -> Result<Constraints> {
    let k = run.index.communities.len();
    let estimator = Estimator { run, k };
    let outliers = match options.outliers {
        OutlierRule::Given(value) => value,
        OutlierRule::Spread(sigmas) => estimator.outliers_by_spread(sigmas)?,
    };
    let max_overlap = (k - 1) as f64;
    let overlap = match options.overlap {
        OverlapRule::Given(value) => value,
        OverlapRule::Normalized => estimator.overlap_by_normalized_distance()?.min(max_overlap),
        OverlapRule::Spread(sigmas) => estimator.overlap_by_spread(sigmas)?.min(max_overlap),
    };
    Constraints::new(run.space.table.len(), k, overlap, outliers, Names::ROWS)
}

struct Estimator<'a> {
    run: &'a Lloyd<'a>,
    k: usize,
}

impl Estimator<'_> {
    fn outliers_by_spread(&self, sigmas: f64) -> Result<f64> {
        let radius = self.radii(1, sigmas)?[0] * ROUNDING_ALLOWANCE;
        self.mean_count(|row, point| {
            let first = self.clusters_of(row).next();
            usize::from(first.is_some_and(|cluster| self.distance(point, cluster) > radius))
        })
    }

    /// The thesis's first strategy for alpha.
    fn overlap_by_spread(&self, sigmas: f64) -> Result<f64> {
        let radii = self.radii(self.k, sigmas)?;
        self.mean_count(|row, point| {
            let near = (0..self.k).filter(|&other| self.distance(point, other) < radii[other]);
            near.filter(|&other| self.clusters_of(row).all(|own| own != other)).count()
        })
    }

    /// Its second strategy.
    fn overlap_by_normalized_distance(&self) -> Result<f64> {
        let memberships_per_row = self.mean_count(|_, point| {
            let distances = || (0..self.k).map(|cluster| self.distance(point, cluster));
            let threshold = distances().sum::<f64>() / (self.k + 1) as f64;
            distances().filter(|&distance| distance < threshold).count()
        })?;
        Ok((memberships_per_row - 1.0).max(0.0))
    }

    /// The mean of the members' distances plus `sigmas` standard deviations: over all clusters if
    /// `groups` is 1, and for each cluster if it is `k`.
    fn radii(&self, groups: usize, sigmas: f64) -> Result<Vec<f64>> {
        let moments = self.run.space.sum(MOMENTS * groups, |row, point, moments| {
            for cluster in self.clusters_of(row) {
                let distance = self.distance(point, cluster);
                let moments = &mut moments[MOMENTS * (cluster % groups)..];
                moments[0] += 1.0;
                moments[1] += distance;
                moments[2] += distance * distance;
            }
        })?;
        let radius = |&[count, sum, squares]: &[f64; MOMENTS]| {
            let mean = sum / count;
            let variance = (squares / count - mean.powi(2)).max(0.0);
            mean + sigmas * variance.sqrt()
        };
        let (moments, _) = moments.as_chunks();
        Ok(moments.iter().map(radius).collect())
    }

    /// The mean of `count` over the rows and their points.
    fn mean_count(&self, count: impl Fn(usize, &[f64]) -> usize + Sync) -> Result<f64> {
        let space = self.run.space;
        let total = space.sum(1, |row, point, total| total[0] += count(row, point) as f64)?;
        Ok(total[0] / space.table.len() as f64)
    }

    /// Squared, and scaled so that its own square cannot overflow.
    fn distance(&self, point: &[f64], cluster: usize) -> f64 {
        let scale = self.run.space.unit_scale;
        squared_distance(point, self.run.center(cluster)) * (scale * scale)
    }

    fn clusters_of(&self, row: usize) -> impl Iterator<Item = usize> {
        self.run.index.of(row as u32).iter().map(|&cluster| cluster as usize)
    }
}
