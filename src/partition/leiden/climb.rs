//! One iteration: moves, refinement and aggregation, level by level, until nothing merges.

use super::moves::{SizeLimit, settle};
use super::refine::{Refinement, refine};
use super::{CHEAP_ARCS, LeidenOptions, LocalStep, Objective};
use crate::community::Partition;
use crate::graph::adjacency::{Adjacency, Layout};
use crate::graph::reader::Reader;
use crate::multilevel::accumulator::Accumulator;
use crate::multilevel::coarsen::{self, CoarseGraph, Grouping, Runs};
use crate::multilevel::connectivity::connected_pieces;
use crate::multilevel::network::{Network, Scale};
use crate::multilevel::passes::PassRunner;
use crate::partition::rbr::relaxation::Relaxation;
use crate::runtime::atomics::VertexSet;
use crate::runtime::memory::budget::Reservation;
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::random::mix;
use crate::{Context, Result};

/// The least resolution in a climb from scratch: on a small first level, and on every large one.
/// At 1, the first community to take off floods groups that have not formed yet.
const WARY_RESOLUTIONS: [f64; 2] = [2.0, 4.0];
/// Once less than this share of the weight runs between groups, they have formed.
const FORMED: f64 = 0.5;
/// The mean square of the degrees, over the square of their mean, from which a graph has hubs.
const HUB_SKEW: f64 = 8.0;
/// Beyond this depth whole communities are merged, which ends the climb.
const DEEPEST_REFINEMENT: u64 = 32;

/// The original graph, and what all iterations share.
pub struct Climber<'a> {
    pub rows: &'a dyn Adjacency,
    pub scale: Scale,
    pub masses: &'a [f64],
    pub total_mass: f64,
    /// The sum of all weighted degrees.
    pub volume: f64,
    pub penalty: f64,
    pub options: &'a LeidenOptions,
    /// The original graph's parts have turned out not to be cohesive.
    pub is_loose: bool,
    /// The communities and the quality of the summit that this climb starts from, if it does.
    pub last: Option<(usize, f64)>,
    /// Whether each level's moves start from a rounded relaxation.
    pub relaxes: bool,
    /// How much a move may lose, as [`settle`] takes it.
    pub heat: f64,
    pub context: &'a Context,
}

/// Connected communities, labelled from 0 in the order of their first members.
pub struct Summit {
    pub labels: Buffer<u32>,
    pub communities: usize,
    /// The weight inside communities less the penalty, both over ordered pairs.
    pub quality: f64,
}

struct Level {
    graph: CoarseGraph,
    masses: Buffer<f64>,
}

/// The memory that a level of `vertices` needs beside its rows, its masses and its labels.
pub fn level_bytes(
    layout: &Layout,
    vertices: usize,
    options: &LeidenOptions,
    threads: usize,
) -> usize {
    let stepping = 16 * vertices + VertexSet::bytes(vertices) + PassRunner::bytes(vertices);
    let limiting = if options.max_size.is_some() { 8 * vertices } else { 0 };
    let accumulating = Accumulator::bytes(layout, 1, vertices, threads);
    let relaxing = match options.local_step {
        LocalStep::Rbr => Relaxation::bytes(layout, vertices, options.row_width(vertices), threads),
        LocalStep::Move => 0,
    };
    (stepping + accumulating.max(coarsen::MIN_BYTES))
        .max(relaxing.saturating_add(4 * vertices))
        .saturating_add(limiting + 8 * 4096)
}

impl Climber<'_> {
    /// Starts from labels below the number of vertices, or from singletons. With `levels`,
    /// nothing moves, and the parts of each level are recorded instead.
    pub fn climb(
        &mut self,
        start: Option<Buffer<u32>>,
        seed: u64,
        mut levels: Option<&mut Vec<Partition>>,
    ) -> Result<Summit> {
        let (options, context, budget) = (self.options, self.context, &self.context.budget);
        let is_fresh = start.is_none();
        let mut labels = start.map_or_else(|| Buffer::counting(self.masses.len(), budget), Ok)?;
        let mut sizes =
            Buffer::<u32>::zeroed(options.max_size.map_or(0, |_| labels.len()), budget)?;
        sizes.fill(1);
        let (mut level, mut membership) = (None::<Level>, Buffer::<u32>::new(budget));
        let mut is_wary = options.objective == Objective::Modularity && is_fresh;
        for depth in 0.. {
            let (rows, scale, masses, weight): (&dyn Adjacency, _, &[f64], _) = match &level {
                None => (self.rows, self.scale, self.masses, self.volume),
                Some(Level { graph, masses }) => (graph, Scale::WHOLE, masses, graph.weight()),
            };
            let (vertices, seed) = (masses.len(), mix(seed, depth));
            let spare = |threads| level_bytes(rows.layout(), vertices, options, threads);
            let reader = Reader::for_level(spare, rows, context)?;
            let is_large = rows.layout().arc_count() >= CHEAP_ARCS;
            is_wary &= if is_large {
                weight > FORMED * self.volume && !self.has_hubs()
            } else {
                depth == 0 && !self.relaxes
            };
            let least_resolution =
                if is_wary { WARY_RESOLUTIONS[usize::from(is_large)] } else { 0.0 };
            let penalty = self.penalty.max(least_resolution / self.volume.max(1.0));
            let network =
                Network { reader: &reader, scale, masses, total_mass: self.total_mass, penalty };
            if levels.is_none() {
                let has_moved;
                (labels, has_moved) = self.improve(network, labels, &sizes, seed)?;
                // Without moves and without parts, the levels above would only be built again.
                if let Some((communities, quality)) =
                    self.last.filter(|_| depth == 0 && self.is_loose && !has_moved)
                {
                    return Ok(Summit { labels, communities, quality });
                }
            }
            let tested_weight = (levels.is_none() && is_large).then_some(weight);
            let parts = self.cut(network, &labels, depth, tested_weight, !seed)?;
            let parts = Grouping::new(parts, budget)?;
            if depth > 0 && parts.count == vertices && !is_wary {
                let quality = self.volume
                    - weight
                    - self.penalty * masses.iter().map(|mass| mass * mass).sum::<f64>();
                return Ok(Summit { labels: membership, communities: vertices, quality });
            }
            is_wary &= parts.count < vertices / 8 * 7;
            labels = parts.inherit(labels, budget)?;
            sizes = parts.sums(&sizes, budget)?;
            let masses = parts.sums(masses, budget)?;
            let spare = level_bytes(self.rows.layout(), parts.count, options, context.threads());
            let runs = Runs::collect(&reader, scale, &parts, self.volume, spare, context)?;
            drop(reader);
            level.take();
            if depth == 0 {
                membership = parts.groups;
            } else {
                membership.iter_mut().for_each(|part| *part = parts.groups[*part as usize]);
                drop(parts.groups);
            }
            if let Some(levels) = &mut levels {
                let labels = Buffer::copied(&membership, budget)?;
                levels.push(Partition::numbered(labels, parts.count, budget)?.0);
            }
            // Relaxed rows are sums of fractions, which depend on their order.
            let sorted = options.deterministic && options.local_step == LocalStep::Rbr;
            level = Some(Level { graph: runs.merge(sorted, spare, context)?, masses });
        }
        unreachable!("every level has fewer vertices than the last")
    }

    /// What moving and refining work with, and the memory that their threads take.
    fn passes<'p>(&'p self, reader: &'p Reader<'p>) -> Result<(PassRunner<'p>, Reservation)> {
        let (context, vertices) = (self.context, reader.layout().vertex_count() as usize);
        let bytes = Accumulator::bytes(reader.layout(), 1, vertices, reader.threads())
            + PassRunner::bytes(vertices);
        Ok((
            PassRunner { reader, deterministic: self.options.deterministic, context },
            context.budget.reserve(bytes)?,
        ))
    }

    fn improve(
        &self,
        network: Network<'_>,
        labels: Buffer<u32>,
        sizes: &[u32],
        seed: u64,
    ) -> Result<(Buffer<u32>, bool)> {
        let labels = if self.relaxes { self.relax(network, labels)? } else { labels };
        let (passes, _memory) = self.passes(network.reader)?;
        let limit = self.options.max_size.map(|most| SizeLimit { most, sizes });
        settle(network, labels, limit, self.volume, self.heat, seed, passes)
    }

    /// Cuts communities into connected parts: small ones where those are of use, else whole pieces.
    fn cut(
        &mut self,
        network: Network<'_>,
        labels: &[u32],
        depth: u64,
        tested_weight: Option<f64>,
        seed: u64,
    ) -> Result<Buffer<u32>> {
        let is_known_loose = depth == 0 && self.is_loose && tested_weight.is_some();
        if depth < DEEPEST_REFINEMENT && !is_known_loose {
            let (passes, _memory) = self.passes(network.reader)?;
            match refine(network, labels, tested_weight, seed, passes)? {
                Refinement::Parts(founders) => return Ok(founders),
                Refinement::Loose => self.is_loose |= depth == 0,
                Refinement::Stuck => {}
            }
        }
        connected_pieces(network.reader, labels, true, self.context)
    }

    /// Hubs start many communities at once, so that none floods the others.
    fn has_hubs(&self) -> bool {
        let squares: f64 = self.masses.iter().map(|mass| mass * mass).sum();
        squares * self.masses.len() as f64 > HUB_SKEW * self.total_mass.powi(2)
    }

    /// Lets each vertex spread over several communities, and then rounds.
    fn relax(&self, network: Network<'_>, labels: Buffer<u32>) -> Result<Buffer<u32>> {
        let (vertices, options) = (labels.len(), self.options);
        let start = |vertex: usize| labels[vertex];
        let mut relaxation = Relaxation::new(
            network,
            vertices.max(1),
            options.row_width(vertices),
            0.0,
            start,
            self.context,
        )?;
        drop(labels);
        if options.deterministic {
            relaxation.threads = 1;
        }
        relaxation.relax(options.sweeps)?;
        relaxation.rounded()
    }
}
