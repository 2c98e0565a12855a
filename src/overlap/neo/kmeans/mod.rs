//! NEO-K-Means on a table: its options, its result and its entry points.

mod estimate;
mod lloyd;
mod lrsdp;
mod screen;
mod seeding;
mod space;

pub use estimate::{OutlierRule, OverlapRule};
use lloyd::Lloyd;
use space::Space;

use super::assignment::Assignment;
use super::constraints::{Constraints, Names};
use super::sdp::{Relaxation, SdpRounding};
use crate::community::Cover;
use crate::community::index::Index;
use crate::runtime::error::require;
use crate::runtime::random::mix;
use crate::table::Matrix;
use crate::{Context, Result};

/// A problem of up to this many products an iteration gets [`SMALL_PROBLEM_RESTARTS`] by default.
const MAX_SMALL_PROBLEM: usize = 1 << 26;
const SMALL_PROBLEM_RESTARTS: u32 = 10;

/// Where the iterations start.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum KMeansStart {
    /// Greedy k-means++ on a sample, then plain k-means.
    #[default]
    KMeansPlusPlus,
    /// After that, the low-rank semidefinite relaxation of a sample, rounded in this way.
    /// [`neo_sdp`](crate::overlap::neo_sdp) describes it.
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
    /// The most iterations in a row. They end sooner when at most one row in 10,000 moves.
    /// Default 300.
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

impl KMeans {
    /// The result of one run, whose clusters are in the order of `cover`.
    fn new(run: Lloyd<'_>, cover: Cover, constraints: Constraints) -> Self {
        let centers = cover.places.iter().map(|place| run.center(place.key as usize));
        let centers = centers.flat_map(|center| run.space.to_table_units(center)).collect();
        Self {
            cover,
            centers,
            objective: run.objective,
            overlap: constraints.overlap,
            outliers: constraints.outliers,
            restarts: 1,
            iterations: run.iterations(),
            history: run.history,
            relaxation: None,
        }
    }
}

/// Clusters a table's rows, by NEO-K-Means.
///
/// **Objective.** Minimise the weighted sum of squared distances from the members of each cluster
/// to its mean. There are `(1 + alpha) n` memberships, and at most `beta n` rows have none. Without
/// overlap and outliers, this is Lloyd's algorithm.
///
/// **Guarantee.** Both constraints hold exactly, no cluster is empty, and no iteration worsens the
/// objective. Every distance that decides anything is computed in double precision. The result is
/// the same at any thread count.
///
/// **Cost.** At most `n k d` single-precision products an iteration. About 55 bytes a row, and 32
/// for each further membership. The table is read in order, from memory or scratch space.
///
/// **Reference.** Whang, *Overlapping Community Detection in Massive Social Networks*, 3.1.
///
/// # Departures from the paper
///
/// - The iterations end when few rows move, not when the objective changes little.
/// - A cluster that an assignment leaves empty takes over the costliest membership.
/// - Restarts are of plain k-means. Only the best of them gets the overlap and the outliers.
/// - The estimates of alpha and beta (3.1.5) take distances to be squared ones. A row that is near
///   several further clusters counts once for each.
/// - [`KMeansStart::Sdp`] relaxes a tenth of the rows, but 500 to 5,000 of them, and ten for each
///   cluster at least. Its result is kept only if it is better.
///
/// # Examples
///
/// ```
/// use outcore::overlap::{KMeansOptions, OverlapRule, kmeans};
/// use outcore::{Context, Settings, table::Matrix};
///
/// let context = Context::new(Settings::default())?;
/// let table = Matrix::new(1, &[0.0, 1.0, 5.0, 9.0, 10.0], &context)?;
/// let mut options = KMeansOptions::default();
/// options.clusters = 2;
/// options.overlap = OverlapRule::Given(0.2);
/// let found = kmeans(&table, &options, &context)?;
/// assert_eq!(found.cover.members(0)?, [0, 1, 2]);
/// assert_eq!(found.cover.members(1)?, [2, 3, 4]);
/// # Ok::<(), outcore::Error>(())
/// ```
pub fn kmeans(table: &Matrix, options: &KMeansOptions, context: &Context) -> Result<KMeans> {
    let given = check(table, options.clusters, options, context)?;
    let space = Space::new(table, options, context)?;
    let restarts = options.restarts.unwrap_or_else(|| default_restarts(table, given.clusters));
    require!(restarts >= 1, "`restarts` must be at least 1");

    // Plain k-means.
    let (mut best, mut iterations) =
        best_plain_run(&space, given.disjoint(), restarts, options.iterations)?;

    // Add the overlap and the outliers.
    let constraints = estimate::constraints(&best, options)?;
    if !constraints.are_met_by(&best.index) || constraints.allow_outliers() {
        best.iterate(constraints, options.iterations)?;
        iterations += best.iterations();
    }

    // Try again from the relaxation.
    let mut relaxation = None;
    if let KMeansStart::Sdp(rounding) = options.start {
        let (centers, mut summary) = lrsdp::centers(&space, &best.centers, constraints, rounding)?;
        let mut run = Lloyd::from_centers(&space, centers)?;
        run.iterate(constraints, options.iterations)?;
        iterations += run.iterations();
        summary.start_objective = best.objective;
        summary.rounded_objective = run.objective;
        relaxation = Some(summary);
        if run.objective < best.objective {
            best = run;
        }
    }

    let mut cover = best.index.to_cover(context)?;
    cover.sort_by_size();
    Ok(KMeans { restarts, iterations, relaxation, ..KMeans::new(best, cover, constraints) })
}

/// As [`kmeans`], from the means of the clusters of `start`, which keep their order.
pub fn kmeans_from(
    table: &Matrix,
    start: &Cover,
    options: &KMeansOptions,
    context: &Context,
) -> Result<KMeans> {
    start.check_size(table.len() as u32)?;
    check(table, start.community_count(), options, context)?;
    let space = Space::new(table, options, context)?;
    let mut run = Lloyd::from_memberships(&space, Index::whole(start, context)?)?;
    let constraints = estimate::constraints(&run, options)?;
    run.iterate(constraints, options.iterations)?;
    let cover = run.index.to_cover(context)?;
    Ok(KMeans::new(run, cover, constraints))
}

/// Refuses options and budgets that cannot work, before the long part. Returns the constraints,
/// with 0 for an alpha or a beta that is still to be estimated.
fn check(
    table: &Matrix,
    k: u32,
    options: &KMeansOptions,
    context: &Context,
) -> Result<Constraints> {
    require!(options.iterations >= 1, "`iterations` must be at least 1");
    let overlap = options.overlap.given().unwrap_or(0.0);
    let outliers = options.outliers.given().unwrap_or(0.0);
    let constraints = Constraints::new(table.len(), k as usize, overlap, outliers, Names::ROWS)?;
    let best_and_current_run = 2 * Lloyd::footprint(constraints, table.width(), context);
    let footprint = best_and_current_run
        + Assignment::footprint(constraints)
        + table.reading_footprint(context);
    context.budget.require(footprint, "k-means")?;
    Ok(constraints)
}

fn default_restarts(table: &Matrix, k: usize) -> u32 {
    let is_small = table.len() * table.width() <= MAX_SMALL_PROBLEM / k;
    if is_small { SMALL_PROBLEM_RESTARTS } else { 1 }
}

/// The first of the best runs from k-means++, and the iterations of all runs.
fn best_plain_run<'a>(
    space: &'a Space<'a>,
    disjoint: Constraints,
    restarts: u32,
    max_iterations: u32,
) -> Result<(Lloyd<'a>, u64)> {
    let mut best: Option<Lloyd<'a>> = None;
    let mut iterations = 0;
    for restart in 0..restarts {
        let seed = mix(space.context.seed(), restart.into());
        let centers = seeding::kmeans_plus_plus(space, disjoint.clusters, seed)?;
        let mut run = Lloyd::from_centers(space, centers)?;
        run.iterate(disjoint, max_iterations)?;
        iterations += run.iterations();
        if best.as_ref().is_none_or(|best| run.objective < best.objective) {
            best = Some(run);
        }
    }
    Ok((best.expect("there was a start"), iterations))
}
