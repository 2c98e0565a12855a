//! The community around given vertices.
//!
//! **Objective.** Low conductance, near the query. The answer is the first clear dip of conductance
//! along a personalised PageRank sweep that two accuracies agree on, else the lowest point.
//!
//! **Guarantee.** The community holds the query, and its conductance is exact. The result is the
//! same at any thread count.
//!
//! **Cost.** At most about 4,000 arcs are read for each neighbour of the query (or for 128), times
//! `reach`, and fewer for a small answer. Nothing is read or allocated in proportion to the graph.
//!
//! **Reference.** Yang, Leskovec, *Defining and Evaluating Network Communities based on
//! Ground-truth*.

use parking_lot::Mutex;

use super::expansion::{Capacity, Ground, Ladder, Ordering, Region};
use crate::community::Cover;
use crate::community::cover::CoverBuilder;
use crate::graph::adjacency::{Adjacency, Direction, Measure};
use crate::graph::reader::Reader;
use crate::runtime::atomics::AtomicF64;
use crate::runtime::error::require;
use crate::runtime::memory::buffer::Buffer;
use crate::{Context, Graph, Result, VertexId};

/// A dip is clear if it is this low, and conductance then rises by this factor.
const CLEAR_DEPTH: f64 = 0.5;
const CLEAR_RISE: f64 = 1.2;
const MAX_POLISHES: usize = 8;
/// A smaller neighbourhood is searched as far as one of this size.
const AMPLE_NEIGHBORHOOD: usize = 128;
/// With fewer queries than this, mapping the store costs more than it saves.
const MANY_QUERIES: usize = 16;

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
/// ```
/// use outcore::community::Cover;
/// use outcore::overlap::{LocalOptions, local};
/// use outcore::{Context, MemoryGraph, Settings};
///
/// let triangles = [(0, 1), (1, 2), (2, 0), (2, 3), (3, 4), (4, 5), (5, 3)];
/// let (graph, context) = (MemoryGraph::unweighted(6, false, triangles)?, Context::new(Settings::default())?);
/// let found = local(&graph, &Cover::new(6, [[5]], &context)?, &LocalOptions::default(), &context)?;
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

fn solve(
    graph: &dyn Graph,
    queries: &Cover,
    options: &LocalOptions,
    context: &Context,
) -> Result<LocalCommunities> {
    queries.check_size(graph.vertex_count())?;
    let least = (options.min_size as usize).max(queries.largest_size());
    require!(options.reach >= 1, "`reach` must be at least 1");
    require!(
        options.max_size.is_none_or(|most| most as usize >= least),
        "`max_size` must be at least {least}, the size of the query or `min_size`"
    );
    let (rows, budget) = (&*graph.adjacency(Direction::Both, context)?, &context.budget);
    let (layout, count) = (rows.layout(), queries.places.len());
    let widest = Ladder {
        neighborhood: widest_neighborhood(rows, queries, context)?
            .max(least)
            .max(AMPLE_NEIGHBORHOOD),
        largest_degree: layout.longest_row(),
        arcs: layout.arc_count(),
        reach: options.reach,
    };
    let capacity = Capacity::new(widest.most_arcs(), queries.largest_size(), 1, layout);
    let fixed = CoverBuilder::bytes(count) + 16 * count + 2 * capacity.answer_bytes();
    budget.require(
        fixed + capacity.least_bytes() + Reader::least_bytes(rows, context),
        "a local query",
    )?;
    let spare = fixed + context.threads().min(count) * capacity.bytes();
    let reader = Reader::scattered(spare, count >= MANY_QUERIES, rows, context)?;
    let room = budget.available().saturating_sub(fixed);
    let (workers, capacity) = capacity.share(room / 4 * 3, context);
    let _regions = budget.reserve(workers.min(count) * capacity.bytes())?;

    let answers = Mutex::new(CoverBuilder::new(graph.vertex_count(), room / 8, context));
    let conductances = Buffer::<AtomicF64>::zeroed(count, budget)?;
    let ground = Ground { reader: &reader, degrees: None, has_loops: graph.has_loops() };
    let start = || Ok((Region::new(ground, capacity)?, Buffer::new(budget), Buffer::new(budget)));
    context.progress.begin("answering", Some(count as u64));
    context.run_tasks(workers, count, start, |(region, staging, answer), query| {
        let seeds = queries.read(query, staging)?;
        let search = Search { options, widest, total: graph.volume(), context };
        conductances[query].set(search.run(seeds, region, answer)?);
        answer.sort_unstable();
        context.progress.advance(1);
        answers.lock().add(query as u64, answer)
    })?;
    let cover = answers.into_inner().in_key_order()?;
    Ok(LocalCommunities { cover, conductances: conductances.into_plain().to_vec() })
}

/// A bound on the vertices in any query's neighbourhood.
fn widest_neighborhood(rows: &dyn Adjacency, queries: &Cover, context: &Context) -> Result<usize> {
    let (mut widest, mut degree) = (0, [0.0]);
    queries.for_each(context, |_, seeds| {
        let mut size = seeds.len();
        for &seed in seeds {
            rows.measure(Measure::Degree, seed, &mut degree)?;
            size += degree[0] as usize;
        }
        widest = widest.max(size);
        Ok(())
    })?;
    Ok(widest)
}

struct Search<'a> {
    options: &'a LocalOptions,
    widest: Ladder,
    total: f64,
    context: &'a Context,
}

/// A prefix of a sweep.
#[derive(Clone, Copy, PartialEq)]
struct Dip {
    len: usize,
    conductance: f64,
}

impl Search<'_> {
    /// Fills `answer`, and returns its conductance.
    fn run(
        &self,
        seeds: &[VertexId],
        region: &mut Region<'_>,
        answer: &mut Buffer<VertexId>,
    ) -> Result<f64> {
        let (neighborhood, largest_degree) = region.start(seeds, true)?;
        let neighborhood = neighborhood.max(self.options.min_size as usize);
        let (mut best, mut last_clear) = (None::<(Dip, bool)>, None);
        let reach =
            self.widest.reach.saturating_mul((AMPLE_NEIGHBORHOOD / neighborhood).max(1) as u32);
        for epsilon in (Ladder { neighborhood, largest_degree, reach, ..self.widest }).epsilons() {
            region.push(epsilon, self.context)?;
            let (dip, is_clear) = self.polished_dip(seeds.len(), region)?;
            let is_short = |dip: Dip| dip.len < self.options.min_size as usize;
            let is_better = |(old, was_clear): (Dip, bool)| {
                is_clear || is_short(old) || (!was_clear && dip.conductance < old.conductance)
            };
            if best.is_none_or(is_better) {
                best = Some((dip, is_clear));
                answer
                    .reuse(dip.len)?
                    .iter_mut()
                    .zip(region.swept())
                    .for_each(|(slot, vertex)| *slot = vertex);
            }
            if is_clear && last_clear.replace(dip) == Some(dip) {
                break;
            }
        }
        Ok(best.map_or(0.0, |(dip, _)| dip.conductance))
    }

    /// A walk ranks the rim of a community no higher than what lies beside its start. Ordering by
    /// the links to the set that it found mends that.
    fn polished_dip(&self, seeds: usize, region: &mut Region<'_>) -> Result<(Dip, bool)> {
        region.order_by_rank(self.options.ordering, seeds);
        let mut found = self.first_dip(seeds, region)?;
        for _ in 0..MAX_POLISHES {
            region.order_by_links(found.0.len, seeds)?;
            let last = std::mem::replace(&mut found, self.first_dip(seeds, region)?);
            if found.0.conductance >= last.0.conductance {
                break;
            }
        }
        Ok(found)
    }

    /// The first clear dip of the sweep, else its lowest point; and which of the two it is.
    fn first_dip(&self, seeds: usize, region: &mut Region<'_>) -> Result<(Dip, bool)> {
        let least = seeds.max(self.options.min_size as usize);
        let most = self.options.max_size.map_or(usize::MAX, |most| most as usize);
        let (mut lowest, mut is_clear) = (Dip { len: 0, conductance: 0.0 }, false);
        region.sweep(|prefix| {
            // A set that holds all the volume has nothing to be cut from.
            let here =
                Dip { len: prefix.len, conductance: prefix.conductance(self.total).unwrap_or(0.0) };
            let is_allowed = prefix.len <= most && 2.0 * prefix.volume <= self.total * (1.0 + 1e-9);
            if prefix.len <= least || (is_allowed && here.conductance < lowest.conductance) {
                lowest = here;
            }
            is_clear = lowest.conductance <= CLEAR_DEPTH
                && here.conductance > CLEAR_RISE * lowest.conductance;
            prefix.len < least || (is_allowed && !is_clear)
        })?;
        Ok((lowest, is_clear))
    }
}
