//! NEO co-clustering: overlapping clusters of a table's rows and of its columns.
//!
//! **Objective.** Minimise the sum, over every pair of a row cluster and a column cluster, of the
//! squared differences between that block's entries and their mean.
//!
//! **Departures.** Each side starts from NEO-K-Means on its leading singular subspace. Lines bid
//! without their own noise, which would else give all overlap to the quietest, and a step is taken
//! only if the objective gains by a better fit. Outliers are still chosen with their noise.
//!
//! **Guarantee.** Both quotas hold exactly, no cluster is empty, and no step worsens the objective.
//! The result is the same at any thread count.
//!
//! **Cost.** A step reads each stored entry once, at `k` operations each. Each row and column holds
//! about `3 k` numbers. Zeros of a sparse table cost nothing.

mod embedding;

use super::auction::Auction;
use super::quota::{Quota, ROWS, Terms};
use crate::community::Cover;
use crate::community::index::Index;
use crate::runtime::error::require;
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::simd::{add_scaled, dot};
use crate::table::{Axis, Table};
use crate::{Context, Result};

const AXES: [Axis; 2] = [Axis::Rows, Axis::Columns];
const COLUMNS: Terms = ["`clusters[1]`", "`overlap[1]`", "`outliers[1]`", "columns"];

/// Co-clustering's parameters. Each pair is for the rows, then the columns. Start from
/// `CoClusterOptions::default()` and set fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CoClusterOptions {
    /// The numbers of clusters. Default 2.
    pub clusters: [u32; 2],
    /// Alpha: a side of `n` has `(1 + overlap) n` memberships, rounded. Default 0.
    pub overlap: [f64; 2],
    /// Beta: at most `outliers n` of them have no cluster. Default 0.
    pub outliers: [f64; 2],
    /// Starts, of which the best is kept. Default 3.
    pub restarts: u32,
    /// The most times that each side is assigned. With 0 the start is only measured. Default 100.
    pub iterations: u32,
}

impl Default for CoClusterOptions {
    fn default() -> Self {
        Self {
            clusters: [2; 2],
            overlap: [0.0; 2],
            outliers: [0.0; 2],
            restarts: 3,
            iterations: 100,
        }
    }
}

/// What co-clustering found.
#[derive(Debug)]
#[non_exhaustive]
pub struct CoClustering {
    /// The clusters of rows.
    pub rows: Cover,
    /// The clusters of columns.
    pub columns: Cover,
    /// The sum of squared differences from the blocks' means. Lower is better.
    pub objective: f64,
    /// The objective once both quotas held, and after each step from there.
    pub history: Vec<f64>,
}

/// Clusters a table's rows and columns together.
///
/// ```
/// use outcore::overlap::{CoClusterOptions, cocluster};
/// use outcore::{Context, Settings, table::Matrix};
///
/// let context = Context::new(Settings::default())?;
/// let table = Matrix::new(3, &[1.0, 0.0, 1.0, 0.0, 5.0, 0.0, 1.0, 0.0, 1.0], &context)?;
/// let found = cocluster(&table, &CoClusterOptions::default(), &context)?;
/// assert_eq!((found.columns.members(0)?, found.objective), (vec![0, 2], 0.0));
/// # Ok::<(), outcore::Error>(())
/// ```
pub fn cocluster(
    table: &impl Table,
    options: &CoClusterOptions,
    context: &Context,
) -> Result<CoClustering> {
    solve(table, options, context)
}

/// As [`cocluster`], from given clusters of rows and of columns, which keep their order.
pub fn cocluster_from(
    table: &impl Table,
    start: [&Cover; 2],
    options: &CoClusterOptions,
    context: &Context,
) -> Result<CoClustering> {
    start[0].check_size(table.rows().count())?;
    start[1].check_size(table.columns().count())?;
    let quotas = quotas(
        table,
        &CoClusterOptions { clusters: start.map(Cover::community_count), ..*options },
        context,
    )?;
    let sides = [Index::whole(start[0], context)?, Index::whole(start[1], context)?];
    alternate(table, sides, quotas, options.iterations, context)
}

fn quotas(table: &dyn Table, options: &CoClusterOptions, context: &Context) -> Result<[Quota; 2]> {
    let quota = |side: usize, len: u32, terms| {
        Quota::new(
            len as usize,
            options.clusters[side] as usize,
            options.overlap[side],
            options.outliers[side],
            terms,
        )
    };
    let quotas =
        [quota(0, table.rows().count(), ROWS)?, quota(1, table.columns().count(), COLUMNS)?];
    let width = embedding::width(quotas);
    let bytes = quotas
        .map(|quota| 24 * width * quota.points + Auction::bytes(quota) + 4 * quota.index_bytes());
    context.budget.require(bytes[0] + bytes[1], "co-clustering")?;
    Ok(quotas)
}

fn solve(table: &dyn Table, options: &CoClusterOptions, context: &Context) -> Result<CoClustering> {
    require!(options.restarts >= 1, "`restarts` must be at least 1");
    let (quotas, mut best) = (quotas(table, options, context)?, None::<CoClustering>);
    for restart in 0..options.restarts {
        let found = alternate(
            table,
            embedding::start(table, quotas, restart, context)?,
            quotas,
            options.iterations,
            context,
        )?;
        best = best.filter(|best| best.objective <= found.objective).or(Some(found));
    }
    let mut best = best.expect("there was a start");
    best.rows.sort_by_size();
    best.columns.sort_by_size();
    Ok(best)
}

fn alternate(
    table: &dyn Table,
    mut sides: [Index; 2],
    quotas: [Quota; 2],
    iterations: u32,
    context: &Context,
) -> Result<CoClustering> {
    let (mut history, mut quiet_steps) = (Vec::new(), 0);
    for step in 0.. {
        let side = (step % 2) as usize;
        let blocks = Blocks::new(table, AXES[side], &sides[side], &sides[1 - side], context)?;
        let is_last = quiet_steps == 2 || step == 2 * u64::from(iterations);
        if is_last || (0..2).all(|side| quotas[side].is_met_by(&sides[side])) {
            history.push(blocks.objective);
        }
        if is_last {
            break;
        }
        let next = blocks.assign(quotas[side], context)?;
        if quotas[side].is_met_by(&sides[side]) && !blocks.gains(&sides[side], &next) {
            quiet_steps += 1;
            continue;
        }
        quiet_steps = if next.pairs().eq(sides[side].pairs()) { quiet_steps + 1 } else { 0 };
        sides[side] = next;
    }
    let (rows, columns) = (sides[0].to_cover(context)?, sides[1].to_cover(context)?);
    Ok(CoClustering { rows, columns, objective: history[history.len() - 1], history })
}

/// The blocks, as one side sees them. Every row here is as long as the other side's clusters and one.
struct Blocks {
    width: usize,
    /// For each line: its sum in each of the other side's clusters, then its sum of squares in all.
    profiles: Buffer<f64>,
    /// For each cluster: the means of its blocks, then the cost of a line of zeros.
    means: Buffer<f64>,
    /// The sizes of the other side's clusters.
    spans: Vec<f64>,
    objective: f64,
}

impl Blocks {
    fn new(
        table: &dyn Table,
        axis: Axis,
        own: &Index,
        other: &Index,
        context: &Context,
    ) -> Result<Self> {
        let (last, budget) = (other.communities.len(), &context.budget);
        let (width, mut spans) = (last + 1, vec![0.0; last]);
        let mut indicators = Buffer::<f64>::zeroed(other.vertex_count() * width, budget)?;
        for (line, cluster) in other.pairs() {
            indicators[line * width + cluster] = 1.0;
            indicators[line * width + last] += 1.0;
            spans[cluster] += 1.0;
        }
        let profiles = table.multiply(axis, &indicators, width, context)?;
        let mut sizes = vec![0.0; own.communities.len()];
        let mut means = Buffer::<f64>::zeroed(sizes.len() * width, budget)?;
        for (line, cluster) in own.pairs() {
            add_scaled(&mut means[cluster * width..], 1.0, &profiles[line * width..][..width]);
            sizes[cluster] += 1.0;
        }
        let mut objective = 0.0;
        for (means, size) in means.chunks_mut(width).zip(sizes) {
            means.iter_mut().zip(&spans).for_each(|(mean, span)| *mean /= size * span);
            let of_zeros: f64 =
                means.iter().zip(&spans).map(|(mean, span)| span * mean * mean).sum();
            objective += (std::mem::replace(&mut means[last], of_zeros) - size * of_zeros).max(0.0);
        }
        require!(
            objective.is_finite(),
            "the squares of the entries overflow; scale the table down"
        );
        Ok(Self { width, profiles, means, spans, objective })
    }

    fn profile(&self, line: usize) -> &[f64] {
        &self.profiles[line * self.width..][..self.width]
    }

    /// What a line adds to the objective in a cluster.
    fn cost(&self, line: usize, cluster: usize) -> f64 {
        let (profile, means, last) =
            (self.profile(line), &self.means[cluster * self.width..], self.width - 1);
        profile[last] - 2.0 * dot(&profile[..last], &means[..last]) + means[last]
    }

    /// The part of every cost that is the line's scatter about its own means.
    fn noise(&self, line: usize) -> f64 {
        let explained: f64 =
            self.profile(line).iter().zip(&self.spans).map(|(sum, span)| sum * sum / span).sum();
        self.profile(line)[self.width - 1] - explained
    }

    /// Whether the objective falls, and not merely through repeating lines with smaller entries.
    fn gains(&self, old: &Index, new: &Index) -> bool {
        let cost = |index: &Index| {
            index.pairs().map(|(line, cluster)| self.cost(line, cluster)).sum::<f64>()
        };
        let repeated = |index: &Index| {
            let squares = |line: usize| {
                index.of(line as u32).len().saturating_sub(1) as f64
                    * self.profile(line)[self.width - 1]
            };
            (0..index.vertex_count()).map(squares).sum::<f64>()
        };
        cost(new) - cost(old) <= (repeated(new) - repeated(old)).min(0.0)
    }

    fn assign(&self, quota: Quota, context: &Context) -> Result<Index> {
        let auction = |is_excused: &(dyn Fn(usize) -> bool + Sync)| {
            Auction::run(quota, context, |line, bidder| {
                let excuse = if is_excused(line) { self.noise(line) } else { 0.0 };
                for cluster in 0..quota.clusters {
                    bidder.offer(cluster as u32, self.cost(line, cluster) - excuse);
                }
            })
        };
        let plain = (quota.covered < quota.points).then(|| auction(&|_| false)).transpose()?;
        auction(&|line| plain.as_ref().is_none_or(|plain| !plain.of(line as u32).is_empty()))
    }
}
