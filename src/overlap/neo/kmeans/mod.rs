//! NEO-K-Means on a table.
//!
//! **Objective.** Minimise the weighted sum of squared distances from the members of each cluster
//! to its mean. Without overlap and outliers, this is Lloyd's algorithm.
//!
//! **Guarantee.** The quota holds exactly, no cluster is empty, and no iteration worsens the
//! objective. Every distance that decides anything is computed in double precision. The result is
//! the same at any thread count.
//!
//! **Cost.** At most `n k d` single-precision products an iteration, and about 55 bytes a row and 32 for each
//! further membership. The table is read in order, from memory or scratch space.

mod estimate;
mod lloyd;
mod screen;
mod seeding;
pub(super) mod space;

pub use estimate::{OutlierRule, OverlapRule};
use lloyd::Lloyd;
use space::Space;

use super::auction::Auction;
use super::quota::{Quota, ROWS};
use super::sdp::{self, Relaxation, SdpRounding};
use crate::community::Cover;
use crate::community::index::Index;
use crate::runtime::error::require;
use crate::runtime::random::mix;
use crate::table::Matrix;
use crate::{Context, Result};

/// Up to this many products an iteration, restarts take no time worth saving.
const SMALL_PROBLEM: usize = 1 << 26;

/// Where the iterations start.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum KMeansStart {
    /// Greedy k-means++ on a sample, then plain k-means.
    #[default]
    KMeansPlusPlus,
    /// After that, the low-rank semidefinite relaxation of a sample, rounded in this way.
    Sdp(SdpRounding),
}

/// NEO-K-Means' parameters on a table. Start from `KMeansOptions::default()` and set fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct KMeansOptions {
    /// The number of clusters, `k`. Default 8.
    pub clusters: u32,
    /// Alpha: there are `(1 + alpha) n` memberships, rounded. Default 0.
    pub overlap: OverlapRule,
    /// Beta: at most `beta n` rows have no cluster. Default 0.
    pub outliers: OutlierRule,
    /// Scales each column to a standard deviation of 1.
    pub standardize: bool,
    /// Runs of plain k-means, the best of which gets the overlap and outliers.
    /// Default: 10 for a small table, else 1.
    pub restarts: Option<u32>,
    /// The most iterations in a row. They end sooner when under one row in 10,000 moves. Default 300.
    pub iterations: u32,
    /// Where the iterations start.
    pub start: KMeansStart,
}

impl Default for KMeansOptions {
    fn default() -> Self {
        Self {
            clusters: 8,
            overlap: OverlapRule::Given(0.0),
            outliers: OutlierRule::Given(0.0),
            standardize: false,
            restarts: None,
            iterations: 300,
            start: KMeansStart::KMeansPlusPlus,
        }
    }
}

/// What NEO-K-Means found in a table.
#[derive(Debug)]
#[non_exhaustive]
pub struct KMeans {
    /// The clusters of rows.
    pub cover: Cover,
    /// Their means, one after another, in the table's own units.
    pub centers: Vec<f64>,
    /// The weighted sum of squared distances, after any standardising. Lower is better.
    pub objective: f64,
    /// The cost of each assignment of the run that was kept.
    pub history: Vec<f64>,
    /// The alpha that was given or estimated.
    pub overlap: f64,
    /// The beta that was given or estimated.
    pub outliers: f64,
    /// The starts that were made.
    pub restarts: u32,
    /// The assignments that were made, in all of them.
    pub iterations: u64,
    /// The semidefinite relaxation, if one was solved.
    pub relaxation: Option<Relaxation>,
}

/// Clusters a table's rows.
///
/// ```
/// use outcore::overlap::{KMeansOptions, OverlapRule, kmeans};
/// use outcore::{Context, Settings, table::Matrix};
///
/// let (context, mut options) = (Context::new(Settings::default())?, KMeansOptions::default());
/// (options.clusters, options.overlap) = (2, OverlapRule::Given(0.2));
/// let found = kmeans(&Matrix::new(1, &[0.0, 1.0, 5.0, 9.0, 10.0], &context)?, &options, &context)?;
/// assert_eq!([found.cover.members(0)?, found.cover.members(1)?], [[0, 1, 2], [2, 3, 4]]);
/// # Ok::<(), outcore::Error>(())
/// ```
pub fn kmeans(table: &Matrix, options: &KMeansOptions, context: &Context) -> Result<KMeans> {
    let (space, given) = prepare(table, options.clusters, options, context)?;
    let is_small = table.len() * table.width() <= SMALL_PROBLEM / given.clusters;
    let restarts = options.restarts.unwrap_or(if is_small { 10 } else { 1 });
    require!(restarts >= 1, "`restarts` must be at least 1");
    let (mut best, mut iterations) = (None::<Lloyd<'_>>, 0);
    for restart in 0..restarts {
        let centers =
            seeding::plus_plus(&space, given.clusters, mix(context.seed(), restart.into()))?;
        let mut run = Lloyd::at(&space, centers)?;
        run.iterate(given.disjoint(), options.iterations)?;
        iterations += run.history.len() as u64;
        best = best.filter(|best| best.objective <= run.objective).or(Some(run));
    }
    let mut best = best.expect("there was a start");
    let quota = estimate::quota(&best, options)?;
    if !quota.is_met_by(&best.index) || quota.covered < quota.points {
        best.iterate(quota, options.iterations)?;
        iterations += best.history.len() as u64;
    }
    let mut relaxation = None;
    if let KMeansStart::Sdp(rounding) = options.start {
        let (centers, mut found) = sdp::table_centers(&space, &best.centers, quota, rounding)?;
        let mut run = Lloyd::at(&space, centers)?;
        run.iterate(quota, options.iterations)?;
        (found.start_objective, found.rounded_objective) = (best.objective, run.objective);
        (iterations, relaxation) = (iterations + run.history.len() as u64, Some(found));
        best = if run.objective < best.objective { run } else { best };
    }
    Ok(KMeans { restarts, iterations, relaxation, ..finish(best, quota, true)? })
}

/// As [`kmeans`], from the means of the clusters of `start`, which keep their order.
pub fn kmeans_from(
    table: &Matrix,
    start: &Cover,
    options: &KMeansOptions,
    context: &Context,
) -> Result<KMeans> {
    start.check_size(table.len() as u32)?;
    let (space, _) = prepare(table, start.community_count(), options, context)?;
    let mut run = Lloyd::of(&space, Index::whole(start, context)?)?;
    let quota = estimate::quota(&run, options)?;
    run.iterate(quota, options.iterations)?;
    finish(run, quota, false)
}

/// Refuses what cannot work before the long part. The quota has 0 for what is to be estimated.
fn prepare<'a>(
    table: &'a Matrix,
    k: u32,
    options: &KMeansOptions,
    context: &'a Context,
) -> Result<(Space<'a>, Quota)> {
    require!(options.iterations >= 1, "`iterations` must be at least 1");
    let outliers = options.outliers.given().unwrap_or(0.0);
    let quota = Quota::new(
        table.len(),
        k as usize,
        options.overlap.given().unwrap_or(0.0),
        outliers,
        ROWS,
    )?;
    let centers = 48 * (quota.clusters + 16 + 3 * context.threads()) * (table.width() + 1);
    let state = Auction::bytes(quota) + 2 * quota.index_bytes() + 8 * quota.points + centers;
    context.budget.require(state + table.reading_bytes(context), "k-means")?;
    Ok((Space::new(table, options.standardize, context)?, quota))
}

fn finish(run: Lloyd<'_>, quota: Quota, by_size: bool) -> Result<KMeans> {
    let mut cover = run.index.to_cover(run.space.context)?;
    if by_size {
        cover.sort_by_size();
    }
    let centers = cover
        .places
        .iter()
        .flat_map(|place| run.space.restore(run.center(place.key as usize)))
        .collect();
    let Quota { overlap, outliers, .. } = quota;
    let (iterations, Lloyd { objective, history, .. }) = (run.history.len() as u64, run);
    Ok(KMeans {
        cover,
        centers,
        objective,
        history,
        overlap,
        outliers,
        restarts: 1,
        iterations,
        relaxation: None,
    })
}
