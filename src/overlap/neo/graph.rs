//! NEO-K-Means on a graph, through a weighted kernel.
//!
//! **Objective.** Maximise the sum over clusters of their inner volume over their mass: `k` less
//! the normalised cut, or the ratio association.
//!
//! **Departures.** The overlap is grown from a multilevel partition in steps, so that it follows
//! the edges. The kernel's shift, which proves that an iteration helps but also holds vertices in
//! place, starts at 0 and is raised only when an iteration fails to help.
//!
//! **Guarantee.** The quota holds exactly, no cluster is empty, and no iteration worsens the
//! objective. With whole-number weights, the result is the same at any thread count and budget.
//!
//! **Cost.** Two sweeps an iteration, each `1 + overlap` steps for an arc. Clusters without a link
//! to a vertex rank in one shared order, so nothing grows with `n k`.

use super::auction::{Auction, Bidder};
use super::quota::{Quota, VERTICES};
use super::sdp::Relaxation;
use crate::community::Cover;
use crate::community::index::Index;
use crate::graph::adjacency::{Adjacency, Direction, Measure};
use crate::graph::block::Row;
use crate::graph::reader::{Reader, Reuse};
use crate::partition::kway::{self, Balance, CutObjective};
use crate::runtime::atomics::AtomicF64;
use crate::runtime::error::require;
use crate::runtime::memory::buffer::Buffer;
use crate::schedule::sweep::{PerThread, sweep};
use crate::score::cover_structure::{Extent, add_extents, ratio};
use crate::{Context, Graph, Result, VertexId};

/// The memberships grow by this factor in a step.
const GROWTH: f64 = 1.1;
/// The first shift above 0, as a share of the mean degree over the mean mass.
const MIN_SHIFT: f64 = 1.0 / 16.0;
/// An iteration that gains less than this share of the objective has failed to help.
const SETTLED: f64 = 1e-5;

/// NEO-K-Means' parameters on a graph. Start from `NeoOptions::default()` and set fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct NeoOptions {
    /// The number of communities, `k`. Default: [`default_community_count`](crate::overlap::default_community_count).
    pub communities: Option<u32>,
    /// Alpha: there are `(1 + overlap) n` memberships, rounded. Default 0.1.
    pub overlap: f64,
    /// Beta: at most `outliers n` vertices have no community. Default 0.
    pub outliers: f64,
    /// What is optimised.
    pub objective: CutObjective,
    /// The most iterations once the overlap has been grown. Default 50.
    pub iterations: u32,
}

impl Default for NeoOptions {
    fn default() -> Self {
        Self {
            communities: None,
            overlap: 0.1,
            outliers: 0.0,
            objective: CutObjective::NormalizedCut,
            iterations: 50,
        }
    }
}

impl NeoOptions {
    pub(super) fn quota(&self, graph: &dyn Graph) -> Result<Quota> {
        let k = self.communities.unwrap_or_else(|| crate::overlap::default_count(graph));
        Quota::new(graph.vertex_count() as usize, k as usize, self.overlap, self.outliers, VERTICES)
    }
}

/// What NEO-K-Means found in a graph.
#[derive(Debug)]
#[non_exhaustive]
pub struct Neo {
    /// The communities.
    pub cover: Cover,
    /// The sum over communities of inner volume over mass. Higher is better.
    pub objective: f64,
    /// The objective of the first assignment that met the quota, and after each iteration.
    pub history: Vec<f64>,
    /// The mean over communities of cut over volume.
    pub average_normalized_cut: f64,
    /// The semidefinite relaxation, if one was solved.
    pub relaxation: Option<Relaxation>,
}

/// Finds exactly `k` overlapping communities.
///
/// ```
/// use outcore::overlap::{NeoOptions, neo};
/// use outcore::{Context, MemoryGraph, Settings};
///
/// let bow_tie = MemoryGraph::unweighted(5, false, [(0, 1), (1, 2), (2, 0), (2, 3), (3, 4), (4, 2)])?;
/// let mut options = NeoOptions::default();
/// (options.communities, options.overlap) = (Some(2), 0.2);
/// let found = neo(&bow_tie, &options, &Context::new(Settings::default())?)?;
/// assert_eq!([found.cover.members(0)?, found.cover.members(1)?], [[0, 1, 2], [2, 3, 4]]);
/// # Ok::<(), outcore::Error>(())
/// ```
pub fn neo(graph: &impl Graph, options: &NeoOptions, context: &Context) -> Result<Neo> {
    multilevel(graph, options.quota(graph)?, options, context)?.finish(true, context)
}

/// As [`neo`], refining the communities of `start`, which keep their order.
pub fn neo_from(
    graph: &impl Graph,
    start: &Cover,
    options: &NeoOptions,
    context: &Context,
) -> Result<Neo> {
    start.check_size(graph.vertex_count())?;
    let k = start.community_count();
    require!(
        options.communities.is_none_or(|given| given == k),
        "the start has {k} communities; leave `communities` out"
    );
    let quota = NeoOptions { communities: Some(k), ..options.clone() }.quota(graph)?;
    refine(graph, Index::whole(start, context)?, quota, options, context)?.finish(false, context)
}

/// An assignment, measured.
pub(super) struct State {
    pub index: Index,
    extents: Buffer<Extent>,
    masses: Buffer<f64>,
    pub objective: f64,
    history: Vec<f64>,
}

impl State {
    pub fn finish(self, by_size: bool, context: &Context) -> Result<Neo> {
        let mut cover = self.index.to_cover(context)?;
        if by_size {
            cover.sort_by_size();
        }
        let cuts: f64 = self.extents.iter().map(|extent| ratio(extent.cut(), extent.volume)).sum();
        let average_normalized_cut = cuts / self.extents.len() as f64;
        Ok(Neo {
            cover,
            objective: self.objective,
            history: self.history,
            average_normalized_cut,
            relaxation: None,
        })
    }
}

fn bytes(quota: Quota, context: &Context) -> usize {
    Auction::bytes(quota)
        + quota.index_bytes()
        + 8 * quota.points
        + (72 + 24 * context.threads()) * (quota.clusters + 512)
}

pub(super) fn multilevel(
    graph: &dyn Graph,
    quota: Quota,
    options: &NeoOptions,
    context: &Context,
) -> Result<State> {
    let rows = graph.adjacency(Direction::Both, context)?;
    let own = bytes(quota, context) + Reader::least_bytes(&*rows, context);
    context.budget.require(own.max(kway::bytes(&*rows, context)), "NEO-K-Means")?;
    drop(rows);
    let labels = kway::partition(graph, quota.clusters, options.objective, Balance::Free, context)?;
    let pairs = labels.iter().enumerate().map(|(vertex, &label)| (vertex as u32, label));
    let start = Index::of_pairs(quota.points, quota.clusters, pairs, context)?;
    drop(labels);
    refine(graph, start, quota, options, context)
}

/// Each vertex's mass, and the largest and the mean of volume over mass.
pub(super) fn masses(
    rows: &dyn Adjacency,
    objective: CutObjective,
    context: &Context,
) -> Result<(Buffer<f64>, [f64; 2])> {
    let masses =
        Buffer::<AtomicF64>::zeroed(rows.layout().vertex_count() as usize, &context.budget)?;
    let total = rows.scan(Measure::Volume, context, |vertex, volume| masses[vertex].set(volume))?;
    let mut masses = masses.into_plain();
    if objective == CutObjective::NormalizedCut {
        return Ok((masses, [1.0; 2]));
    }
    let densities = [masses.iter().copied().fold(0.0, f64::max), total / masses.len() as f64];
    masses.fill(1.0);
    Ok((masses, densities))
}

pub(super) fn refine(
    graph: &dyn Graph,
    start: Index,
    quota: Quota,
    options: &NeoOptions,
    context: &Context,
) -> Result<State> {
    let rows = &*graph.adjacency(Direction::Both, context)?;
    context.budget.require(
        bytes(quota, context) - quota.index_bytes() + Reader::least_bytes(rows, context),
        "NEO-K-Means",
    )?;
    let reader = Reader::leaving(bytes(quota, context), rows, Reuse::Repeated, context)?;
    let (masses, [safe_shift, unit]) = masses(rows, options.objective, context)?;
    let kernel = Kernel { reader, masses, context };
    let mut state = kernel.measure(start)?;
    while !quota.is_met_by(&state.index) {
        let grown = (state.index.membership_count() as f64 * GROWTH).ceil() as usize;
        let memberships = grown.clamp(quota.covered.max(quota.clusters), quota.memberships);
        state = kernel.step(&state, Quota { memberships, ..quota }, 2.0 * MIN_SHIFT * unit)?;
    }
    let (mut history, mut shift) = (vec![state.objective], 0.0);
    for _ in 0..options.iterations {
        let next = kernel.step(&state, quota, shift)?;
        let gain = next.objective - state.objective;
        if gain > 0.0 {
            state = next;
            history.push(state.objective);
        }
        if gain <= SETTLED * state.objective {
            if gain == 0.0 || shift >= safe_shift {
                break;
            }
            shift = (2.0 * shift).max(MIN_SHIFT * unit);
        }
    }
    Ok(State { history, ..state })
}

struct Kernel<'a> {
    reader: Reader<'a>,
    masses: Buffer<f64>,
    context: &'a Context,
}

impl Kernel<'_> {
    fn measure(&self, index: Index) -> Result<State> {
        let (k, budget) = (index.communities.len(), &self.context.budget);
        let (mut extents, mut masses) =
            (Buffer::zeroed(k, budget)?, Buffer::<f64>::zeroed(k, budget)?);
        add_extents(&self.reader, &index, &mut extents, self.context)?;
        index.pairs().for_each(|(vertex, cluster)| masses[cluster] += self.masses[vertex]);
        // A cluster without mass has no centre. Any stand-in keeps its term at 0.
        let slight = masses.iter().copied().fold(1e-200, f64::max);
        masses.iter_mut().filter(|mass| **mass == 0.0).for_each(|mass| *mass = slight);
        let objective =
            extents.iter().zip(masses.iter()).map(|(extent, mass)| extent.inside / mass).sum();
        Ok(State { index, extents, masses, objective, history: Vec::new() })
    }

    fn step(&self, state: &State, quota: Quota, shift: f64) -> Result<State> {
        let (context, k) = (self.context, quota.clusters);
        let (costs, mut order) =
            (Costs { state, shift, order: &[] }, Buffer::counting(k, &context.budget)?);
        order.sort_unstable_by(|&a, &b| {
            costs.of(a, 1.0, 0.0, false).total_cmp(&costs.of(b, 1.0, 0.0, false)).then(a.cmp(&b))
        });
        let costs = Costs { order: &order, ..costs };
        let auction = Auction::new(quota, context)?;
        let mut workers =
            PerThread::new(context.threads(), || Ok((Links::new(k, context)?, auction.bidder())))?;
        sweep(&self.reader, None, "assigning", &mut workers, context, |(links, bidder), block| {
            for (vertex, row) in block.rows() {
                let mass = self.masses[vertex as usize];
                bidder.for_point(vertex as usize, |bidder| {
                    costs.offer(vertex, mass, &row, links, bidder)
                });
            }
            Ok(())
        })?;
        drop(workers);
        self.measure(auction.close(context)?.0)
    }
}

/// One vertex's weight to each cluster. Those that it has not met hold a negative number.
struct Links {
    weights: Buffer<f64>,
    met: Buffer<u32>,
}

impl Links {
    fn new(k: usize, context: &Context) -> Result<Self> {
        let mut weights = Buffer::zeroed(k, &context.budget)?;
        weights.fill(-1.0);
        Ok(Self { weights, met: Buffer::zeroed(k + 1, &context.budget)? })
    }
}

struct Costs<'a> {
    state: &'a State,
    shift: f64,
    /// The clusters by their cost for a vertex without a link to them.
    order: &'a [u32],
}

impl Costs<'_> {
    /// A vertex's mass times its distance from a centre, less a constant.
    #[inline(always)]
    fn of(&self, cluster: u32, mass: f64, link: f64, is_member: bool) -> f64 {
        let total = self.state.masses[cluster as usize];
        let shift = if is_member { -self.shift } else { self.shift };
        let density = self.state.extents[cluster as usize].inside / total;
        (mass * (density + shift) - 2.0 * link) / total
    }

    #[inline(always)]
    fn offer(
        &self,
        vertex: VertexId,
        mass: f64,
        row: &Row<'_>,
        links: &mut Links,
        bidder: &mut Bidder<'_>,
    ) {
        let (index, weights, met) = (&self.state.index, &mut links.weights[..], &mut links.met[..]);
        let mut len = 0;
        let mut add = |vertex: VertexId, weight: f64| {
            for &cluster in index.of(vertex) {
                let sum = &mut weights[cluster as usize];
                met[len] = cluster;
                len += usize::from(*sum < 0.0);
                *sum = sum.max(0.0) + weight;
            }
        };
        add(vertex, 0.0);
        row.for_each(|neighbor, weight| {
            add(neighbor, if neighbor == vertex { 2.0 * weight } else { weight })
        });
        let own = index.of(vertex).len();
        for (at, &cluster) in met[..len].iter().enumerate() {
            bidder.offer(cluster, self.of(cluster, mass, weights[cluster as usize], at < own));
        }
        let mut unlinked = self.order.iter().filter(|&&cluster| weights[cluster as usize] < 0.0);
        unlinked.all(|&cluster| bidder.offer(cluster, self.of(cluster, mass, 0.0, false)));
        met[..len].iter().for_each(|&cluster| weights[cluster as usize] = -1.0);
    }
}
