//! One iteration of Leiden: move, refine and aggregate, level by level, until nothing merges.

use super::aggregation::{AggregateNetwork, LevelPartition, aggregate};
use super::level::{Level, level_footprint};
use super::local_moving::local_moving;
use super::options::LeidenOptions;
use super::raised_resolution::RaisedResolution;
use super::refinement::{Cohesion, refine_or_split};
use crate::community::Partition;
use crate::graph::adjacency::Adjacency;
use crate::graph::reader::Reader;
use crate::multilevel::coarsen::Grouping;
use crate::multilevel::network::{Network, Scale};
use crate::multilevel::quality::QualityFunction;
use crate::multilevel::thresholds::Thresholds;
use crate::partition::rbr::relaxation::LocalStepParams;
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::random::mix;
use crate::{Context, Result};

/// Replaces labels by a rounded RBR relaxation. It is no part of [`QualityFunction`], because only
/// an objective that is quadratic in the memberships has a relaxation.
pub type RelaxAndRound<Q, Mass> =
    fn(Q, Network<'_, Mass>, Buffer<u32>, LocalStepParams, &Context) -> Result<Buffer<u32>>;

/// The original graph, and what is the same for all iterations.
pub struct Leiden<'a, Q: QualityFunction> {
    pub quality: Q,
    pub relax_and_round: RelaxAndRound<Q, Q::Mass>,
    pub rows: &'a dyn Adjacency,
    pub scale: Scale,
    pub masses: &'a [Q::Mass],
    pub total_mass: f64,
    /// The sum of all weighted degrees.
    pub volume: f64,
    pub options: &'a LeidenOptions,
    pub thresholds: Thresholds,
    pub context: &'a Context,
}

/// What changes from one iteration to the next.
#[derive(Default)]
pub struct IterationState {
    /// Whether each level's local moving starts from a rounded relaxation.
    pub relaxes: bool,
    /// The share of its weight that a vertex may give up by a move, for annealing.
    pub allowed_loss: f64,
    /// What refinement has found out about the original graph.
    pub cohesion: Cohesion,
    /// Set if the iteration starts from the result of the one before.
    pub previous: Option<Previous>,
}

/// An [`IterationResult`] without its labels.
#[derive(Clone, Copy)]
pub struct Previous {
    pub communities: usize,
    pub quality: f64,
}

/// Connected communities, labelled from 0 in the order of their first members.
pub struct IterationResult {
    pub labels: Buffer<u32>,
    pub communities: usize,
    /// The value of the quality function.
    pub quality: f64,
}

impl<Q: QualityFunction> Leiden<'_, Q> {
    /// The paper's `Leiden`. It starts from labels below the number of vertices, or else from the
    /// singleton partition.
    pub fn run_iteration(
        &self,
        start: Option<Buffer<u32>>,
        seed: u64,
        state: &mut IterationState,
    ) -> Result<IterationResult> {
        let mut raised = RaisedResolution::new(start.as_deref(), self.masses, self.total_mass);
        let mut partition = self.first_partition(start)?;
        let mut network = None;
        for depth in 0.. {
            let level = self.open_level(network.as_ref(), depth, seed)?;
            let quality = raised.quality_on(&level, self.quality, state.relaxes);

            // Local moving (MoveNodesFast).
            if state.relaxes {
                partition.labels = self.relax(&level, quality, partition.labels)?;
            }
            let moved = local_moving(
                &level,
                quality,
                partition.labels,
                &partition.sizes,
                state.allowed_loss,
            )?;
            partition.labels = moved.labels;
            if let Some(previous) = state.result_if_idle(depth, moved.moves) {
                return self.repeat(previous, partition.labels);
            }

            // Refinement (RefinePartition).
            let cohesion = Some(&mut state.cohesion);
            let parts = refine_or_split(&level, quality, &partition.labels, cohesion)?;
            if depth > 0 && parts.count == level.vertex_count() && !raised.is_active() {
                return Ok(self.result(&level, partition));
            }
            raised.end_if_stalled(level.vertex_count(), parts.count);

            // Aggregation (AggregateGraph). Two networks are never held at once.
            let spare = self.spare_for(parts.count);
            let pending = aggregate(level, parts, &mut partition, spare)?;
            drop(network.take());
            network = Some(pending.finish(self.options, self.context)?);
        }
        unreachable!("the levels shrink until nothing merges")
    }

    /// Ever coarser partitions that nest in these communities: the parts of an iteration without
    /// local moving.
    pub fn hierarchy(&self, labels: &[u32]) -> Result<Vec<Partition>> {
        let budget = &self.context.budget;
        let mut partition = self.first_partition(Some(Buffer::copied(labels, budget)?))?;
        let mut network = None;
        let mut hierarchy = Vec::new();
        for depth in 0.. {
            let level = self.open_level(network.as_ref(), depth, !self.context.seed())?;
            let parts = refine_or_split(&level, self.quality, &partition.labels, None)?;
            let count = parts.count;
            if depth > 0 && count == level.vertex_count() {
                break;
            }
            let pending = aggregate(level, parts, &mut partition, self.spare_for(count))?;
            drop(network.take());
            let flat = Buffer::copied(&partition.aggregate_of, budget)?;
            let (numbered, _) = Partition::numbered(flat, count, budget)?;
            hierarchy.push(numbered);
            network = Some(pending.finish(self.options, self.context)?);
        }
        // The last is the communities themselves.
        hierarchy.pop();
        Ok(hierarchy)
    }

    fn first_partition(&self, start: Option<Buffer<u32>>) -> Result<LevelPartition> {
        let budget = &self.context.budget;
        let labels = match start {
            Some(labels) => labels,
            // SingletonPartition
            None => Buffer::identity(self.masses.len(), budget)?,
        };
        LevelPartition::of_original_graph(labels, self.options, budget)
    }

    /// Opens an aggregate network, or else the original graph.
    fn open_level<'l>(
        &'l self,
        network: Option<&'l AggregateNetwork<Q::Mass>>,
        depth: u64,
        seed: u64,
    ) -> Result<Level<'l, Q::Mass>> {
        let Self { total_mass, volume, options, thresholds, context, .. } = *self;
        let rows: &dyn Adjacency = network.map_or(self.rows, |network| &network.graph);
        let masses = network.map_or(self.masses, |network| &network.masses);
        let spare = |threads| level_footprint::<Q>(rows.layout(), masses.len(), options, threads);
        Ok(Level {
            depth,
            reader: Reader::for_fitting_threads(spare, rows, context)?,
            scale: network.map_or(self.scale, |_| Scale::WHOLE),
            masses,
            total_mass,
            volume,
            weight: network.map_or(volume, |network| network.graph.weight()),
            seed: mix(seed, depth),
            options,
            thresholds,
            context,
        })
    }

    /// The memory to leave for a next level of `vertices`, whose rows are not known yet.
    fn spare_for(&self, vertices: usize) -> usize {
        level_footprint::<Q>(self.rows.layout(), vertices, self.options, self.context.threads())
    }

    /// Lets each vertex spread over several communities, and then rounds.
    fn relax(
        &self,
        level: &Level<'_, Q::Mass>,
        quality: Q,
        labels: Buffer<u32>,
    ) -> Result<Buffer<u32>> {
        let is_parallel = self.thresholds.is_parallel(level.reader.layout());
        let params = LocalStepParams {
            width: self.options.row_width(level.vertex_count()),
            sweeps: self.options.sweeps,
            is_parallel: is_parallel && !self.options.deterministic,
        };
        (self.relax_and_round)(quality, level.network(), labels, params, self.context)
    }

    /// The previous result again, from its unchanged communities.
    fn repeat(&self, previous: Previous, mut labels: Buffer<u32>) -> Result<IterationResult> {
        // Imposing a size limit has renamed them.
        if self.options.max_size.is_some() {
            labels = Grouping::new(labels, &self.context.budget)?.groups;
        }
        Ok(IterationResult { labels, communities: previous.communities, quality: previous.quality })
    }

    /// Ends an iteration on the level where each community is a single vertex.
    fn result(&self, level: &Level<'_, Q::Mass>, partition: LevelPartition) -> IterationResult {
        IterationResult {
            labels: partition.aggregate_of,
            communities: level.vertex_count(),
            quality: self.quality.singleton_quality(level.network(), level.volume - level.weight),
        }
    }
}

impl IterationState {
    /// The previous result, if this iteration would only build its levels again: no vertex of the
    /// original graph has moved, and its communities are aggregated whole.
    fn result_if_idle(&self, depth: u64, moves: usize) -> Option<Previous> {
        self.previous.filter(|_| depth == 0 && moves == 0 && self.cohesion == Cohesion::Lacking)
    }
}
