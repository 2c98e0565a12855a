//! Leiden: multilevel clustering that needs no number of communities. [`leiden`] describes it.
//!
//! | in the paper | here |
//! |---|---|
//! | An iteration: `Leiden` of Algorithm A.2 | [`Leiden::run_iteration`] |
//! | Local moving: `MoveNodesFast` | [`local_moving`] |
//! | Refinement: `RefinePartition`, `MergeNodesSubset`, the randomness theta | [`refinement`] |
//! | Aggregation: `AggregateGraph` | [`aggregation`] |
//! | The quality function H, and its resolution gamma | [`crate::multilevel::quality`] |
//! | The flattened partition `flat*(P)` | `aggregate_of` in [`aggregation::LevelPartition`] |
//! | Iterating the algorithm, and stable iterations | [`iterations`] |
//!
//! The paper's nodes are our vertices. A *level* is the original graph or an aggregate network, and
//! a *part* is a community of the refined partition.

mod aggregation;
mod algorithm;
mod iterations;
mod level;
mod local_moving;
mod options;
mod raised_resolution;
mod refinement;
mod size_limit;

use algorithm::{IterationResult, Leiden, RelaxAndRound};
use level::level_footprint;
pub use options::{LeidenOptions, LocalStep, Objective};

use super::Clustering;
use super::rbr::relaxation::relax_and_round;
use crate::community::{Labelling, Partition};
use crate::graph::adjacency::{Adjacency, Direction};
use crate::graph::reader::{Reader, Reuse};
use crate::multilevel::modularity;
use crate::multilevel::network::Volumes;
use crate::multilevel::quality::{Cpm, Modularity, QualityFunction};
use crate::multilevel::thresholds::Thresholds;
use crate::runtime::PAGE_BYTES;
use crate::runtime::memory::buffer::Buffer;
use crate::{Context, Graph, Result};

/// The levels of a hierarchy that memory is asked for before the work starts.
const EXPECTED_LEVELS: usize = 10;

/// Finds connected communities with the Leiden algorithm.
///
/// ```
/// use outcore::partition::{LeidenOptions, leiden};
/// use outcore::{Context, MemoryGraph, Settings};
///
/// let triangles = [(0, 1), (1, 2), (2, 0), (2, 3), (3, 4), (4, 5), (5, 3)];
/// let graph = MemoryGraph::unweighted(6, false, triangles)?;
/// let found = leiden(&graph, &LeidenOptions::default(), &Context::new(Settings::default())?)?;
/// assert_eq!(found.partition.labels(), [0, 0, 0, 1, 1, 1]);
/// # Ok::<(), outcore::Error>(())
/// ```
///
/// **Objective.** The weight inside communities, less `resolution` times what the [`Objective`]
/// expects there. Each level moves vertices between communities, refines the communities into
/// connected parts, and aggregates each part into a vertex of the next level. With
/// [`LocalStep::Rbr`], local moving starts from a rounded RBR relaxation, which leaves optima that
/// single moves are stuck in.
///
/// **Guarantee.** Every community is connected and within `max_size`. The result is a local
/// optimum at best. One thread, or `deterministic`, gives the same result for the same seed.
///
/// **Cost.** O(arcs) for each sweep of each level, and at most 41 bytes a vertex. Aggregate
/// networks stay in memory while the budget allows, and spill to scratch space after that.
///
/// **References.** Traag, Waltman, van Eck, *From Louvain to Leiden: guaranteeing well-connected
/// communities*. Wang, Kolter, *Community detection using fast low-cardinality semidefinite
/// programming*.
///
/// # Departures from the paper
///
/// - **Local moving** sweeps over a set of active vertices on all threads, where the paper has a
///   queue. It stops once a sweep gains next to nothing, which may be before the set is empty.
/// - **Refinement** does not test vertices or parts for being well connected. So communities are
///   connected, but the paper's stronger guarantees, such as gamma-connectivity, are not claimed.
/// - **There is no randomness theta.** A singleton joins the part with the highest gain, after each
///   gain has been lowered by a random share of up to a quarter.
/// - **If refinement merges nothing,** the connected pieces of whole communities are aggregated.
/// - **The number of iterations is fixed.** They do not go on until one is stable.
/// - **A first iteration from singletons** maximises modularity at a resolution of 2 or more on
///   the first level, and at the one asked for after that.
///
/// A level of 2^21 arcs or more is *large*, and departs further:
///
/// - A move reactivates a much heavier neighbour only by chance.
/// - While communities are small, a vertex may weigh only the one that it has most weight to.
/// - If the refined parts enclose little weight, connected pieces are aggregated instead. Where
///   that happened on the first level, an iteration that moves no vertex there ends at once.
/// - The first iteration's resolution is 4 or more until groups have formed, unless the graph has
///   hubs.
pub fn leiden(
    graph: &impl Graph,
    options: &LeidenOptions,
    context: &Context,
) -> Result<Clustering> {
    leiden_with_thresholds(graph, None, options, Thresholds::default(), context)
}

/// As [`leiden`], from earlier communities. Vertices that `start` leaves out start as singletons.
///
/// A community keeps the number of the earlier one that it shares most with, and new ones are
/// numbered after all earlier ones, so numbers may have gaps.
pub fn leiden_from(
    graph: &impl Graph,
    start: &Labelling,
    options: &LeidenOptions,
    context: &Context,
) -> Result<Clustering> {
    leiden_with_thresholds(graph, Some(start), options, Thresholds::default(), context)
}

/// As [`leiden`] or [`leiden_from`], with the large-graph path switched on at other sizes.
pub fn leiden_with_thresholds(
    graph: &dyn Graph,
    start: Option<&Labelling>,
    options: &LeidenOptions,
    thresholds: Thresholds,
    context: &Context,
) -> Result<Clustering> {
    if let Some(start) = start {
        start.check_size(graph.vertex_count())?;
    }
    context.install(|| Job { graph, start, options, thresholds, context }.solve())
}

/// Leiden as a step of another method, on the caller's thread.
pub(crate) fn solve(
    graph: &dyn Graph,
    start: Option<&Labelling>,
    options: &LeidenOptions,
    context: &Context,
) -> Result<Clustering> {
    Job { graph, start, options, thresholds: Thresholds::default(), context }.solve()
}

/// The memory that Leiden needs.
pub(super) fn footprint(rows: &dyn Adjacency, options: &LeidenOptions, context: &Context) -> usize {
    match options.objective {
        Objective::Modularity => footprint_with::<Modularity>(rows, options, context),
        Objective::Cpm => footprint_with::<Cpm>(rows, options, context),
    }
}

fn footprint_with<Q: QualityFunction>(
    rows: &dyn Adjacency,
    options: &LeidenOptions,
    context: &Context,
) -> usize {
    let vertices = rows.layout().vertex_count() as usize;
    let labels = Buffer::<u32>::footprint(vertices);
    // The original graph, and a level that is hardly smaller.
    let two_levels = 2 * (Buffer::<Q::Mass>::footprint(vertices) + labels);
    let best_iteration = if options.local_step == LocalStep::Rbr { labels } else { 0 };
    let best_restart = if options.restarts > 1 { labels } else { 0 };
    let hierarchy = if options.keep_levels { EXPECTED_LEVELS * labels } else { 0 };
    let held = two_levels + best_iteration + best_restart + hierarchy;
    level_footprint::<Q>(rows.layout(), vertices, options, context.threads())
        .saturating_add(held + Reader::min_footprint(rows, context))
}

struct Job<'a> {
    graph: &'a dyn Graph,
    start: Option<&'a Labelling>,
    options: &'a LeidenOptions,
    thresholds: Thresholds,
    context: &'a Context,
}

impl Job<'_> {
    fn solve(&self) -> Result<Clustering> {
        let Self { graph, options, context, .. } = *self;
        let budget = &context.budget;
        options.check()?;
        let rows = &*graph.adjacency(Direction::Both, context)?;
        budget.require(footprint(rows, options, context), "Leiden")?;

        // Choose the quality function, and the masses that go with it.
        let mut volumes = Volumes::of(rows, context)?;
        let volume = volumes.total;
        let (best, levels) = match options.objective {
            Objective::Modularity => {
                let quality = Modularity::new(options.resolution, &volumes);
                self.maximise(quality, relax_and_round, rows, volumes, volume)?
            }
            Objective::Cpm => {
                let quality = Cpm::new(options.resolution, &volumes);
                volumes.values.fill(1.0);
                self.maximise(quality, relax_and_round, rows, volumes, graph.vertex_count().into())?
            }
        };

        let modularity = self.modularity_of(&best, rows, volume)?;
        let (mut partition, _) = Partition::numbered(best.labels, best.communities, budget)?;
        if let Some(start) = self.start {
            start.transfer_numbers(&mut partition, budget)?;
        }
        Ok(Clustering { partition, modularity, memberships: None, levels })
    }

    /// The best result of all restarts, and its hierarchy if that was asked for. The values of
    /// `volumes` have been replaced by the masses.
    fn maximise<Q: QualityFunction<Mass = f64>>(
        &self,
        quality: Q,
        relax_and_round: RelaxAndRound<Q, f64>,
        rows: &dyn Adjacency,
        volumes: Volumes,
        total_mass: f64,
    ) -> Result<(IterationResult, Vec<Partition>)> {
        let Self { start, options, thresholds, context, .. } = *self;
        let leiden = Leiden {
            quality,
            relax_and_round,
            rows,
            scale: volumes.scale,
            masses: &volumes.values,
            total_mass,
            volume: volumes.total,
            options,
            thresholds,
            context,
        };
        let best = iterations::best_of_restarts(&leiden, start)?;
        let levels = if options.keep_levels { leiden.hierarchy(&best.labels)? } else { Vec::new() };
        Ok((best, levels))
    }

    /// The figure for [`Clustering::modularity`].
    fn modularity_of(
        &self,
        result: &IterationResult,
        rows: &dyn Adjacency,
        volume: f64,
    ) -> Result<f64> {
        let Self { graph, options, context, .. } = *self;
        let is_objective = options.objective == Objective::Modularity;
        // No weight was rounded, so the quality is exact and the graph need not be read again.
        if is_objective && !graph.is_weighted() {
            return Ok(result.quality / volume.max(1.0));
        }
        let resolution = if is_objective { options.resolution } else { 1.0 };
        let spare = modularity::footprint(rows.layout(), result.communities) + 2 * PAGE_BYTES;
        let reader = Reader::with_spare(spare, rows, Reuse::Once, context)?;
        modularity::modularity(&reader, &result.labels, result.communities, resolution, context)
    }
}
