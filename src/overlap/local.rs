//! The community around given vertices. [`local`] has the method.

use std::ops::ControlFlow;

use parking_lot::Mutex;

use super::expansion::{
    Capacity, EpsilonSchedule, ExpansionGraph, Neighborhood, Ordering, Region, Restart,
};
use crate::community::Cover;
use crate::community::cover::CoverBuilder;
use crate::graph::adjacency::{Adjacency, Direction, Measure};
use crate::graph::reader::{Reader, Reuse};
use crate::runtime::atomics::AtomicF64;
use crate::runtime::error::require;
use crate::runtime::memory::buffer::Buffer;
use crate::{Context, Graph, Result, VertexId};

/// A minimum of conductance is clear if it is this low, and conductance then rises by this factor.
const MAX_CLEAR_CONDUCTANCE: f64 = 0.5;
const MIN_CLEAR_RISE: f64 = 1.2;
const MAX_REORDERINGS: usize = 8;
/// A smaller neighbourhood is searched as far as one of this size.
const MIN_NEIGHBORHOOD: usize = 128;
/// With fewer queries than this, mapping the store costs more than it saves.
const MIN_QUERIES_TO_MAP: usize = 16;
/// Lets a set of half the volume pass, in spite of rounding.
const VOLUME_TOLERANCE: f64 = 1e-9;

/// What a local query takes. Start from `LocalOptions::default()` and set fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LocalOptions {
    /// The fewest vertices in an answer, where the walk reaches that many. Default 1.
    pub min_size: u32,
    /// The most vertices in an answer.
    pub max_size: Option<u32>,
    /// Lets the search cover this many times the usual volume. Default 1.
    pub reach: u32,
    /// The order of the sweep.
    pub ordering: Ordering,
}

impl Default for LocalOptions {
    fn default() -> Self {
        Self { min_size: 1, max_size: None, reach: 1, ordering: Ordering::Fiedler }
    }
}

/// The answers to local queries.
#[derive(Debug)]
#[non_exhaustive]
pub struct LocalCommunities {
    /// One community for each query, with that query's number.
    pub cover: Cover,
    /// Each community's cut, over the smaller of its volume and the rest's.
    pub conductances: Vec<f64>,
}

/// Finds the community around each of `queries`, in parallel.
///
/// **Objective.** Low conductance, near the query. The answer is the first clear local minimum of
/// conductance along a personalised PageRank sweep that two accuracies agree on, else the lowest.
///
/// **Guarantee.** The community holds the query, and its conductance is exact. The result is the
/// same at any thread count.
///
/// **Cost.** At most about 4,000 arcs are read for each neighbour of the query (or for 128), times
/// `reach`, and fewer for a small answer. Nothing is read or allocated in proportion to the graph.
///
/// **Reference.** Yang, Leskovec, *Defining and Evaluating Network Communities based on
/// Ground-truth*.
///
/// # Departures from the paper
///
/// - The walk restarts at the query's neighbours too, and runs at the accuracies of
///   [`nise`](super::nise()), not at one.
/// - A minimum counts as clear only at a conductance of 0.5 or less.
/// - The vertices are swept again, in the order of their weight to the set that was found, while
///   that lowers its conductance.
///
/// # Examples
///
/// ```
/// use outcore::community::Cover;
/// use outcore::overlap::{LocalOptions, local};
/// use outcore::{Context, MemoryGraph, Settings};
///
/// let triangles = [(0, 1), (1, 2), (2, 0), (2, 3), (3, 4), (4, 5), (5, 3)];
/// let graph = MemoryGraph::unweighted(6, false, triangles)?;
/// let context = Context::new(Settings::default())?;
/// let queries = Cover::new(6, [[5]], &context)?;
/// let found = local(&graph, &queries, &LocalOptions::default(), &context)?;
/// assert_eq!((found.cover.members(0)?, found.conductances[0]), (vec![3, 4, 5], 1.0 / 7.0));
/// # Ok::<(), outcore::Error>(())
/// ```
pub fn local(
    graph: &impl Graph,
    queries: &Cover,
    options: &LocalOptions,
    context: &Context,
) -> Result<LocalCommunities> {
    solve(graph, queries, options, context)
}

/// One thread's state.
struct Workspace<'a> {
    region: Region<'a>,
    /// For reading the cover of the queries.
    staging: Buffer<u8>,
    answer: Buffer<VertexId>,
}

/// The memory of the results, and of an answer while it grows. The regions are not included.
fn footprint(queries: usize, capacity: Capacity) -> usize {
    // The conductances are copied at the end.
    let conductances = 2 * Buffer::<f64>::footprint(queries);
    CoverBuilder::footprint(queries) + conductances + 2 * capacity.community_footprint()
}

fn solve(
    graph: &dyn Graph,
    queries: &Cover,
    options: &LocalOptions,
    context: &Context,
) -> Result<LocalCommunities> {
    queries.check_size(graph.vertex_count())?;
    let min_size = (options.min_size as usize).max(queries.largest_size());
    require!(options.reach >= 1, "`reach` must be at least 1");
    require!(
        options.max_size.is_none_or(|max_size| max_size as usize >= min_size),
        "`max_size` must be at least {min_size}, the size of the query or `min_size`"
    );
    let rows = &*graph.adjacency(Direction::Both, context)?;
    let layout = rows.layout();
    let budget = &context.budget;
    let count = queries.community_count() as usize;

    // Bound the largest expansion.
    let size = max_neighborhood_size(rows, queries, context)?.max(min_size).max(MIN_NEIGHBORHOOD);
    let longest = EpsilonSchedule {
        neighborhood: Neighborhood { size, max_degree: layout.max_row_len() },
        graph_arcs: layout.arc_count(),
        reach: options.reach,
    };
    let capacity = Capacity::new(longest.max_arcs(), queries.largest_size(), 1, layout);

    // Divide the budget: first the reader, then the regions, then the answers.
    let fixed = footprint(count, capacity);
    let needed = fixed + capacity.min_footprint() + Reader::min_footprint(rows, context);
    budget.require(needed, "a local query")?;
    let wanted = fixed + context.threads().min(count) * capacity.footprint();
    let is_worth_mapping = count >= MIN_QUERIES_TO_MAP;
    let reuse = if is_worth_mapping { Reuse::Repeated } else { Reuse::Once };
    let reader = Reader::for_random_access(wanted, reuse, rows, context)?;
    let room = budget.available().saturating_sub(fixed);
    let (workers, capacity) = capacity.fit(room / 4 * 3, context);
    let _regions = budget.reserve(workers.min(count) * capacity.footprint())?;
    let answers = Mutex::new(CoverBuilder::new(graph.vertex_count(), room / 8, context));
    let conductances = Buffer::<AtomicF64>::zeroed(count, budget)?;

    // Answer each query.
    let search =
        Search { options, graph_arcs: layout.arc_count(), total_volume: graph.volume(), context };
    let graph = ExpansionGraph { reader: &reader, degrees: None, has_loops: graph.has_loops() };
    let new_workspace = || {
        let region = Region::new(graph, capacity)?;
        Ok(Workspace { region, staging: Buffer::new(budget), answer: Buffer::new(budget) })
    };
    context.progress.begin("answering", Some(count as u64));
    context.run_tasks(workers, count, new_workspace, |workspace, query| {
        let Workspace { region, staging, answer } = workspace;
        let seeds = queries.read(query, staging)?;
        let conductance = search.run(seeds, region, answer)?;
        conductances[query].set(conductance);
        answer.sort_unstable();
        context.progress.advance(1);
        answers.lock().add(query as u64, answer)
    })?;
    let cover = answers.into_inner().in_key_order()?;
    Ok(LocalCommunities { cover, conductances: conductances.into_plain().to_vec() })
}

/// A bound on the vertices in any query's neighbourhood.
fn max_neighborhood_size(
    rows: &dyn Adjacency,
    queries: &Cover,
    context: &Context,
) -> Result<usize> {
    let mut max_size = 0;
    queries.for_each(context, |_, seeds| {
        let mut size = seeds.len();
        for &seed in seeds {
            let mut degree = [0.0];
            rows.measure(Measure::Degree, seed, &mut degree)?;
            size += degree[0] as usize;
        }
        max_size = max_size.max(size);
        Ok(())
    })?;
    Ok(max_size)
}

/// A prefix of a sweep at which conductance has a minimum.
#[derive(Clone, Copy, PartialEq)]
struct Minimum {
    len: usize,
    conductance: f64,
    /// See [`MAX_CLEAR_CONDUCTANCE`].
    is_clear: bool,
}

struct Search<'a> {
    options: &'a LocalOptions,
    graph_arcs: u64,
    total_volume: f64,
    context: &'a Context,
}

impl Search<'_> {
    /// Fills `answer`, and returns its conductance.
    fn run(
        &self,
        seeds: &[VertexId],
        region: &mut Region<'_>,
        answer: &mut Buffer<VertexId>,
    ) -> Result<f64> {
        let neighborhood = region.start(seeds, Restart::Neighborhood)?;
        let mut best = None;
        let mut last_clear = None;
        for epsilon in self.schedule(neighborhood).epsilons() {
            region.push(epsilon, self.context)?;
            let found = self.minimum_after_reordering(seeds.len(), region)?;
            if best.is_none_or(|best| self.is_better(found, best)) {
                best = Some(found);
                region.copy_prefix(found.len, answer)?;
            }
            if found.is_clear {
                if last_clear == Some(found) {
                    break;
                }
                last_clear = Some(found);
            }
        }
        Ok(best.map_or(0.0, |best| best.conductance))
    }

    fn schedule(&self, mut neighborhood: Neighborhood) -> EpsilonSchedule {
        neighborhood.size = neighborhood.size.max(self.options.min_size as usize);
        let extra_reach = (MIN_NEIGHBORHOOD / neighborhood.size).max(1);
        let reach = self.options.reach.saturating_mul(extra_reach as u32);
        EpsilonSchedule { neighborhood, graph_arcs: self.graph_arcs, reach }
    }

    /// Whether a `new` minimum replaces the `old` one of a lower accuracy.
    fn is_better(&self, new: Minimum, old: Minimum) -> bool {
        let is_old_too_small = old.len < self.options.min_size as usize;
        new.is_clear || is_old_too_small || (!old.is_clear && new.conductance < old.conductance)
    }

    /// PageRank is no higher at the far side of a community than just outside it near the seeds.
    /// Sweeping again, by each vertex's weight to the set that was found, mends that.
    fn minimum_after_reordering(&self, seeds: usize, region: &mut Region<'_>) -> Result<Minimum> {
        region.order_by_pagerank(self.options.ordering, seeds);
        let mut found = self.first_minimum(seeds, region)?;
        for _ in 0..MAX_REORDERINGS {
            let before = found;
            region.order_by_weight_to_prefix(before.len, seeds)?;
            found = self.first_minimum(seeds, region)?;
            if found.conductance >= before.conductance {
                break;
            }
        }
        Ok(found)
    }

    /// The first clear minimum of the sweep, else the lowest.
    fn first_minimum(&self, seeds: usize, region: &mut Region<'_>) -> Result<Minimum> {
        let min_len = seeds.max(self.options.min_size as usize);
        let max_len = self.options.max_size.map_or(usize::MAX, |max_size| max_size as usize);
        let total_volume = self.total_volume;
        let mut lowest = Minimum { len: 0, conductance: 0.0, is_clear: false };
        region.sweep(|prefix| {
            // A set that holds all the volume has nothing to be cut from.
            let conductance = prefix.conductance(total_volume).unwrap_or(0.0);
            let is_smaller_side = 2.0 * prefix.volume <= total_volume * (1.0 + VOLUME_TOLERANCE);
            let is_allowed = prefix.len <= max_len && is_smaller_side;
            if prefix.len <= min_len || (is_allowed && conductance < lowest.conductance) {
                lowest.len = prefix.len;
                lowest.conductance = conductance;
            }
            lowest.is_clear = lowest.conductance <= MAX_CLEAR_CONDUCTANCE
                && conductance > MIN_CLEAR_RISE * lowest.conductance;
            if prefix.len < min_len || (is_allowed && !lowest.is_clear) {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            }
        })?;
        Ok(lowest)
    }
}
