//! NEO co-clustering: overlapping clusters of a table's rows and of its columns.
//!
//! The rows and the columns are the table's two *sides*. A *line* is a row or a column.

mod blocks;
mod embedding;
mod sides;

use blocks::Blocks;
use sides::{Sides, opposite};

use super::assignment::Assignment;
use super::constraints::{Constraints, Names};
use crate::community::Cover;
use crate::community::index::Index;
use crate::runtime::error::require;
use crate::table::{Axis, Table};
use crate::{Context, Result};

/// The assignments of each side that are allowed for at one time.
const INDEXES: usize = 4;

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
    /// The objective once the constraints of both sides held, and after each step from there.
    pub history: Vec<f64>,
}

/// Clusters a table's rows and columns together, by NEO co-clustering.
///
/// **Objective.** Minimise the sum, over every pair of a row cluster and a column cluster, of the
/// squared differences between that block's entries and their mean. Rows and columns each have
/// their own overlap and outliers.
///
/// **Guarantee.** The constraints hold exactly, no cluster is empty, and no step worsens the
/// objective. The result is the same at any thread count.
///
/// **Cost.** A step reads each stored entry once, at `k` operations each. Each row and column holds
/// about `3 k` numbers. Zeros of a sparse table cost nothing.
///
/// **Reference.** Whang, *Overlapping Community Detection in Massive Social Networks*, chapter 5.
///
/// # Departures from the paper
///
/// On noisy data the objective is lowest when all overlap goes to the rows with the smallest
/// entries. So this is not Algorithm 7 as printed, and it can end at a higher objective. What is
/// said here of rows holds for columns too.
///
/// - The rows start from NEO-K-Means on the leading singular subspace, not on the table itself.
/// - A row's cost in a cluster leaves out its scatter about its own means, which is the same in
///   every cluster. Outliers are still chosen by the whole cost.
/// - A step is refused unless the objective falls by more than is saved by giving the overlap to
///   rows with smaller entries. A side with overlap therefore tends to stay at its start.
/// - A cluster that an assignment leaves empty takes over the costliest membership.
///
/// # Examples
///
/// ```
/// use outcore::overlap::{CoClusterOptions, cocluster};
/// use outcore::{Context, Settings, table::Matrix};
///
/// let context = Context::new(Settings::default())?;
/// let table = Matrix::new(3, &[1.0, 0.0, 1.0, 0.0, 5.0, 0.0, 1.0, 0.0, 1.0], &context)?;
/// let found = cocluster(&table, &CoClusterOptions::default(), &context)?;
/// assert_eq!(found.columns.members(0)?, [0, 2]);
/// assert_eq!(found.objective, 0.0);
/// # Ok::<(), outcore::Error>(())
/// ```
pub fn cocluster(
    table: &impl Table,
    options: &CoClusterOptions,
    context: &Context,
) -> Result<CoClustering> {
    best_of_restarts(table, options, context)
}

/// As [`cocluster`], from given clusters of rows and of columns, which keep their order.
pub fn cocluster_from(
    table: &impl Table,
    start: [&Cover; 2],
    options: &CoClusterOptions,
    context: &Context,
) -> Result<CoClustering> {
    let [rows, columns] = start;
    rows.check_size(table.rows().count())?;
    columns.check_size(table.columns().count())?;
    let options = CoClusterOptions { clusters: start.map(Cover::community_count), ..*options };
    let constraints = check(table, &options, context)?;
    let start =
        Sides { rows: Index::whole(rows, context)?, columns: Index::whole(columns, context)? };
    alternate(table, start, constraints, options.iterations, context)
}

/// Refuses options and budgets that cannot work, and returns the constraints.
fn check(
    table: &dyn Table,
    options: &CoClusterOptions,
    context: &Context,
) -> Result<Sides<Constraints>> {
    let of_side = |side: usize, lines: u32, names: Names| {
        let k = options.clusters[side] as usize;
        Constraints::new(lines as usize, k, options.overlap[side], options.outliers[side], names)
    };
    let constraints = Sides {
        rows: of_side(0, table.rows().count(), Names::ROWS)?,
        columns: of_side(1, table.columns().count(), Names::COLUMNS)?,
    };
    // The steps take less than the embedding, whose rows are longer than those of `Blocks`.
    let footprint = |side: Constraints| {
        embedding::footprint(side.points, constraints)
            + Assignment::footprint(side)
            + INDEXES * side.index_footprint()
    };
    let both = footprint(constraints.rows) + footprint(constraints.columns);
    context.budget.require(both, "co-clustering")?;
    Ok(constraints)
}

fn best_of_restarts(
    table: &dyn Table,
    options: &CoClusterOptions,
    context: &Context,
) -> Result<CoClustering> {
    require!(options.restarts >= 1, "`restarts` must be at least 1");
    let constraints = check(table, options, context)?;
    let mut best: Option<CoClustering> = None;
    for restart in 0..options.restarts {
        let start = embedding::start(table, constraints, restart, context)?;
        let found = alternate(table, start, constraints, options.iterations, context)?;
        if best.as_ref().is_none_or(|best| found.objective < best.objective) {
            best = Some(found);
        }
    }
    let mut best = best.expect("there was a start");
    best.rows.sort_by_size();
    best.columns.sort_by_size();
    Ok(best)
}

/// Assigns the rows and the columns in turn, until neither changes.
fn alternate(
    table: &dyn Table,
    mut clusters: Sides<Index>,
    constraints: Sides<Constraints>,
    max_iterations: u32,
    context: &Context,
) -> Result<CoClustering> {
    let max_steps = 2 * u64::from(max_iterations);
    let mut history = Vec::new();
    let mut unchanged_steps = 0;
    for step in 0.. {
        // Measure the blocks.
        let axis = if step % 2 == 0 { Axis::Rows } else { Axis::Columns };
        let blocks = Blocks::new(table, axis, &clusters[axis], &clusters[opposite(axis)], context)?;
        if unchanged_steps == 2 || step == max_steps {
            history.push(blocks.objective);
            break;
        }
        let is_feasible = |axis: Axis| constraints[axis].are_met_by(&clusters[axis]);
        if is_feasible(Axis::Rows) && is_feasible(Axis::Columns) {
            history.push(blocks.objective);
        }

        // Assign this side. One that does not meet its constraints yet takes any step.
        let next = blocks.assign(constraints[axis], context)?;
        let is_refused = is_feasible(axis) && !blocks.fits_no_worse(&next, &clusters[axis]);
        if is_refused || next.pairs().eq(clusters[axis].pairs()) {
            unchanged_steps += 1;
        } else {
            unchanged_steps = 0;
            clusters[axis] = next;
        }
    }
    Ok(CoClustering {
        rows: clusters.rows.to_cover(context)?,
        columns: clusters.columns.to_cover(context)?,
        objective: history[history.len() - 1],
        history,
    })
}
