//! Refinement, the paper's `RefinePartition`: it starts from the singleton partition, and inside
//! each community a vertex that is still a singleton may join a neighbour's part.
//!
//! The paper calls `MergeNodesSubset` for one community after another. Here one pass serves them
//! all, and neither vertices nor parts are tested for being well connected.
//!
//! A part is named after its first vertex, and is connected however threads race: that vertex
//! cannot leave once another has joined, and none can join once it has left.

use std::hint::select_unpredictable;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use super::level::Level;
use crate::graph::block::Row;
use crate::multilevel::coarsen::Grouping;
use crate::multilevel::connectivity::{ConnectedBy, connected_pieces};
use crate::multilevel::network::Scale;
use crate::multilevel::passes::{GainKey, MoveStats, PassRunner, Step};
use crate::multilevel::quality::{CommunityTotals, Move, QualityFunction};
use crate::numeric::accumulator::Accumulator;
use crate::runtime::atomics::VertexSet;
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::os::system::prefetch;
use crate::runtime::random::mix;
use crate::{Result, VertexId};

/// The largest share by which a gain is lowered at random.
const RANDOMNESS: f64 = 0.25;
/// From this depth whole communities are aggregated, which ends the iteration.
const MAX_DEPTH: u64 = 32;
/// Cohesive parts enclose at least this share of a level's weight.
const MIN_ENCLOSED_SHARE: f64 = 0.2;
/// One community in this many is refined first, to test for cohesion.
const SAMPLE_RATE: u64 = 16;
/// A sample with less than a quarter of its expected share of the mass decides nothing.
const MIN_SAMPLED_SHARE: f64 = 0.25 / SAMPLE_RATE as f64;
const PREFETCH_DISTANCE: usize = 24;

/// Whether the parts of the original graph enclose enough weight to be worth refining.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Cohesion {
    #[default]
    Presumed,
    Lacking,
}

enum Refinement {
    /// Each vertex's part.
    Parts(Buffer<u32>),
    AllSingletons,
    NotCohesive,
}

/// Cuts communities into connected parts: refined ones where those are of use, and otherwise the
/// communities' connected pieces. A large level is tested for `cohesion` if that is given.
pub fn refine_or_split<Q: QualityFunction>(
    level: &Level<'_, Q::Mass>,
    quality: Q,
    labels: &[u32],
    cohesion: Option<&mut Cohesion>,
) -> Result<Grouping> {
    let budget = &level.context.budget;
    let is_original = level.depth == 0;
    let cohesion = cohesion.filter(|_| level.is_large());
    let is_known_to_fail = is_original && cohesion.as_deref() == Some(&Cohesion::Lacking);
    if level.depth < MAX_DEPTH && !is_known_to_fail {
        let tests_cohesion = cohesion.is_some();
        match (refine(level, quality, labels, tests_cohesion)?, cohesion) {
            (Refinement::Parts(parts), _) => return Grouping::new(parts, budget),
            (Refinement::NotCohesive, Some(cohesion)) if is_original => {
                *cohesion = Cohesion::Lacking;
            }
            _ => {}
        }
    }
    let pieces =
        connected_pieces(&level.reader, labels, ConnectedBy::PositiveWeight, level.context)?;
    Grouping::new(pieces, budget)
}

fn refine<Q: QualityFunction>(
    level: &Level<'_, Q::Mass>,
    quality: Q,
    labels: &[u32],
    tests_cohesion: bool,
) -> Result<Refinement> {
    let context = level.context;
    let vertices = level.vertex_count();
    let (passes, _memory) = level.pass_runner()?;

    // SingletonPartition
    let parts = Buffer::<AtomicU32>::zeroed(vertices, &context.budget)?;
    context.for_each(vertices, |vertex| parts[vertex].store(vertex as u32, Relaxed));
    let totals = quality.singleton_totals(level.network(), context)?;

    // MergeNodesSubset
    let merger = Merger { scale: level.scale, labels, parts: &parts, totals, seed: !level.seed };
    let active = VertexSet::empty(vertices as u32, &context.budget)?;
    let merges = if tests_cohesion {
        merger.merge_if_cohesive(level, passes, &active)?
    } else {
        active.fill();
        Some(passes.run(&merger, &active, merger.seed)?)
    };
    Ok(match merges {
        None => Refinement::NotCohesive,
        Some(MoveStats { moves: 0, .. }) => Refinement::AllSingletons,
        Some(_) => Refinement::Parts(parts.into_plain()),
    })
}

/// The step of `MergeNodesSubset`. What it reports as a gain is the weight that a merge encloses.
struct Merger<'a, Totals> {
    scale: Scale,
    labels: &'a [u32],
    parts: &'a [AtomicU32],
    /// Of the parts, not of the communities.
    totals: Totals,
    seed: u64,
}

/// A part that a singleton could join, and the weight to it.
#[derive(Clone, Copy)]
struct Candidate {
    key: GainKey,
    part: u32,
    weight: f64,
}

impl<Totals: CommunityTotals> Step for Merger<'_, Totals> {
    type Plan = Move;
    const PHASE: &'static str = "refining";

    #[inline(always)]
    fn plan(&self, vertex: VertexId, row: &Row<'_>, accumulator: &mut Accumulator) -> Option<Move> {
        // Copies stay in registers, where a field would be read again after every atomic access.
        let Self { scale, labels, parts, .. } = *self;
        let prefetch_totals = self.totals.prefetcher();
        let own = labels[vertex as usize];
        if !self.totals.is_singleton(vertex) {
            return None;
        }

        // Sum the weight to each part. Other communities count as the vertex's own part, which is
        // never chosen: that needs no branch.
        let mut sums = accumulator.start(row.neighbors().len(), labels.len());
        let hint = |later: VertexId| {
            prefetch(labels, later as usize);
            prefetch(parts, later as usize);
        };
        row.for_each_ahead(PREFETCH_DISTANCE, hint, |neighbor, weight| {
            let part = parts[neighbor as usize].load(Relaxed);
            let part = select_unpredictable(labels[neighbor as usize] == own, part, vertex);
            prefetch_totals(part);
            sums.add(part, scale.apply(weight));
        });

        // Choose among the parts that gain.
        let terms = self.totals.vertex(vertex);
        let salt = mix(self.seed, vertex.into()) as u32;
        let mut best = Candidate { key: GainKey::winning_ties(0.0), part: vertex, weight: 0.0 };
        sums.drain(|part, weight| {
            let gain = self.totals.gain_of_joining(terms, part, weight).net();
            let key = GainKey::new(randomised(gain, part ^ salt), part);
            let wins = (key > best.key) & (part != vertex);
            best = select_unpredictable(wins, Candidate { key, part, weight }, best);
        });
        let merge =
            Move { target: best.part, weight_to_source: 0.0, weight_to_target: best.weight };
        (best.part != vertex).then_some(merge)
    }

    #[inline(always)]
    fn commit(&self, vertex: VertexId, merge: Move) -> Option<f64> {
        if !self.totals.try_merge_singleton(vertex, merge) {
            return None;
        }
        self.parts[vertex as usize].store(merge.target, Relaxed);
        Some(merge.weight_to_target)
    }
}

/// Lowers a gain by a random share, so that each iteration cuts the communities differently. It
/// takes the place of the paper's randomness theta, which draws a part with a probability in
/// proportion to `exp(gain / theta)`.
#[inline(always)]
fn randomised(gain: f64, seed: u32) -> f64 {
    /// From MurmurHash3's finaliser.
    const MULTIPLIER: u32 = 0x85EB_CA6B;
    let draw = f64::from(seed.wrapping_mul(MULTIPLIER));
    gain * (1.0 - RANDOMNESS * draw / 2f64.powi(32))
}

impl<Totals: CommunityTotals> Merger<'_, Totals> {
    /// Refines a sample of the communities and then the rest, but gives up as soon as the parts
    /// are seen to enclose little weight. Such parts are accidents of the visit order, not groups
    /// worth moving, and would leave the next level nearly as large as this one.
    fn merge_if_cohesive<Mass>(
        &self,
        level: &Level<'_, Mass>,
        passes: PassRunner<'_>,
        active: &VertexSet,
    ) -> Result<Option<MoveStats>> {
        let mut merges = MoveStats::default();
        let mut refined_mass = 0.0;
        for in_sample in [true, false] {
            let is_due = |community: u32| {
                mix(self.seed, community.into()).is_multiple_of(SAMPLE_RATE) == in_sample
            };
            refined_mass += self.activate(is_due, active, level);
            merges += passes.run(self, active, self.seed)?;
            let share = refined_mass / level.total_mass;
            let enclosed = 2.0 * merges.gain;
            if share >= MIN_SAMPLED_SHARE && enclosed < MIN_ENCLOSED_SHARE * share * level.weight {
                return Ok(None);
            }
        }
        Ok(Some(merges))
    }

    /// Activates the members of the chosen communities, and returns their mass.
    fn activate<Mass>(
        &self,
        is_chosen: impl Fn(u32) -> bool + Sync,
        active: &VertexSet,
        level: &Level<'_, Mass>,
    ) -> f64 {
        let masses = level.context.map_chunks(self.labels.len(), |vertices| {
            let mut mass = 0.0;
            for vertex in vertices.filter(|&vertex| is_chosen(self.labels[vertex])) {
                active.insert(vertex as VertexId);
                mass += self.totals.vertex_mass(vertex as VertexId);
            }
            mass
        });
        masses.iter().sum()
    }
}
