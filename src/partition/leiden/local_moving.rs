//! Local moving, the paper's `MoveNodesFast`: each active vertex goes to the community where it
//! gains most, and a move reactivates its neighbours outside that community.
//!
//! The paper's queue is a set of active vertices here, which threads drain in sweeps.

use std::hint::select_unpredictable;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use super::level::Level;
use super::size_limit::SizeLimit;
use crate::graph::block::Row;
use crate::multilevel::network::Scale;
use crate::multilevel::passes::{GainKey, PassRunner, Step, scramble};
use crate::multilevel::quality::{CommunityTotals, Gain, Move, QualityFunction};
use crate::numeric::accumulator::{Accumulator, Sums};
use crate::runtime::atomics::VertexSet;
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::os::system::prefetch;
use crate::runtime::random::mix;
use crate::{Result, VertexId};

/// A gain below this share of the terms that it is the difference of may be rounding.
const ROUNDING: f64 = 1e-12;
/// A sweep that raises the quality by no more than this share of the volume is the last.
const MIN_SWEEP_GAIN: f64 = 1e-5;
/// Racing threads can undo each other's moves, so gains alone do not bound the sweeps.
const MAX_SWEEPS: u64 = 50;
/// From this many reactivations for each vertex, it is cheaper to visit them all.
const MAX_REACTIVATIONS_PER_VERTEX: f64 = 2.0;
/// An edge of this share of a neighbour's mass is sure to reactivate it.
const SURE_REACTIVATION_SHARE: f64 = 1.0 / 32.0;
/// A null model term below this share of an edge's weight only breaks ties.
const NEGLIGIBLE_SHARE: f64 = 0.05;
/// A weight below this many average edges of a row is a single edge, and so ties with the others.
const MAX_TIE_EDGES: f64 = 1.5;
/// [`Sweep::max_tie_ratio`] in the first sweep, and its growth with each further one.
const FIRST_TIE_RATIO: f64 = 2.0;
const TIE_RATIO_GROWTH: f64 = 8.0;
const PREFETCH_DISTANCE: usize = 48;

pub struct Moved {
    pub labels: Buffer<u32>,
    pub moves: usize,
}

/// Moves vertices until next to nothing is gained. Labels are below the number of vertices.
/// `sizes` are the vertices' sizes for `max_size`. With an `allowed_loss`, the first sweep of a
/// small level also makes moves that lose a little.
pub fn local_moving<Q: QualityFunction>(
    level: &Level<'_, Q::Mass>,
    quality: Q,
    mut labels: Buffer<u32>,
    sizes: &[u32],
    allowed_loss: f64,
) -> Result<Moved> {
    let budget = &level.context.budget;
    let (passes, _memory) = level.pass_runner()?;
    let limit = match level.options.max_size {
        Some(max_size) => Some(SizeLimit::impose(max_size, sizes, &mut labels, budget)?),
        None => None,
    };
    let totals = quality.totals(level.network(), &labels, level.context)?;
    let from_singletons = labels.iter().zip(0..).all(|(&label, vertex)| label == vertex);
    let labels = Buffer::<AtomicU32>::from_plain(labels);
    let active = VertexSet::empty(labels.len() as u32, budget)?;
    let is_large = level.is_large();
    let mut mover = Mover {
        scale: level.scale,
        labels: &labels,
        totals,
        limit,
        active: &active,
        is_large,
        sweep: Sweep {
            // From singletons nearly every vertex moves.
            reactivates_all: from_singletons,
            allowed_loss: if is_large { 0.0 } else { allowed_loss },
            max_tie_ratio: FIRST_TIE_RATIO,
            seed: mix(level.seed, 0),
        },
    };
    let moves = mover.sweep_while_gaining(passes, level.volume, level.seed)?;
    Ok(Moved { labels: labels.into_plain(), moves })
}

struct Mover<'a, Totals> {
    scale: Scale,
    labels: &'a [AtomicU32],
    totals: Totals,
    limit: Option<SizeLimit<'a>>,
    active: &'a VertexSet,
    /// Whether the level has [`min_large_arcs`], and so takes the shortcuts for large graphs.
    ///
    /// [`min_large_arcs`]: crate::multilevel::thresholds::Thresholds::min_large_arcs
    is_large: bool,
    sweep: Sweep,
}

/// What changes from one sweep to the next.
struct Sweep {
    /// Whether the next sweep visits every vertex, so that moves need not reactivate any.
    reactivates_all: bool,
    /// The share of its weight that a vertex may give up by a move.
    allowed_loss: f64,
    /// The most mass, as a multiple of a vertex's, with which a community wins it by a shared tie.
    max_tie_ratio: f64,
    seed: u64,
}

/// A vertex that is being visited.
#[derive(Clone, Copy)]
struct Visit<Terms> {
    vertex: VertexId,
    terms: Terms,
    own: u32,
    degree: f64,
    /// The weight of its row, without a loop.
    strength: f64,
    staying: Gain,
    gain_to_beat: f64,
}

/// The weight of a row without a loop, by whether it stays in the vertex's community.
struct RowWeights {
    inside: f64,
    outside: f64,
}

/// A community that a vertex could join, and the weight to it.
#[derive(Clone, Copy)]
struct Candidate {
    key: GainKey,
    community: u32,
    weight: f64,
}

impl<Totals: CommunityTotals> Step for Mover<'_, Totals> {
    type Plan = Move;
    const PHASE: &'static str = "moving vertices";

    #[inline(always)]
    fn plan(&self, vertex: VertexId, row: &Row<'_>, accumulator: &mut Accumulator) -> Option<Move> {
        // Copies stay in registers, where a field would be read again after every atomic access.
        let Self { scale, labels, .. } = *self;
        let own = label(labels, vertex);
        let terms = self.totals.vertex(vertex);

        // Most vertices gain more by staying than all their other neighbours could offer.
        let RowWeights { inside, outside } = row_weights(vertex, own, row, labels, scale);
        let strength = inside + outside;
        let staying = self.totals.gain_of_staying(terms, own, inside);
        let rounding = ROUNDING * (staying.edge_term + staying.null_model_term);
        let gain_to_beat = staying.net() + rounding - self.sweep.allowed_loss * strength;
        if gain_to_beat >= self.totals.max_gain(terms, outside) {
            return None;
        }

        // Sum the weight to each neighbouring community, and choose the best.
        let mut sums = accumulator.start(row.neighbors().len(), labels.len());
        row.for_each(|neighbor, weight| sums.add(label(labels, neighbor), scale.apply(weight)));
        let degree = row.neighbors().len() as f64;
        let visit = Visit { vertex, terms, own, degree, strength, staying, gain_to_beat };
        let salt = mix(self.sweep.seed, vertex.into()) as u32;
        let best = self.best_community(visit, sums, salt);
        if best.community == own {
            return None;
        }

        if !self.sweep.reactivates_all {
            self.reactivate_neighbors(vertex, best.community, row, salt);
        }
        Some(Move {
            target: best.community,
            weight_to_source: inside,
            weight_to_target: best.weight,
        })
    }

    #[inline(always)]
    fn commit(&self, vertex: VertexId, planned: Move) -> Option<f64> {
        let source = label(self.labels, vertex);
        let gain = self.totals.gain_of_move(vertex, source, planned);
        if gain <= ROUNDING * planned.net_weight().abs() && self.sweep.allowed_loss == 0.0 {
            return None;
        }
        if let Some(limit) = &self.limit
            && !limit.try_move(vertex, source, planned.target)
        {
            return None;
        }
        self.totals.apply_move(vertex, source, planned);
        self.labels[vertex as usize].store(planned.target, Relaxed);
        Some(gain)
    }
}

impl<Totals: CommunityTotals> Mover<'_, Totals> {
    /// Returns the number of moves.
    fn sweep_while_gaining(
        &mut self,
        passes: PassRunner<'_>,
        volume: f64,
        seed: u64,
    ) -> Result<usize> {
        let vertices = self.labels.len();
        let arcs = passes.reader.layout().arc_count();
        let mut last_moves = vertices;
        let mut all_moves = 0;
        self.active.fill();
        for next in 1..=MAX_SWEEPS {
            let stats = passes.run(self, self.active, seed)?;
            all_moves += stats.moves;
            if self.sweep.allowed_loss == 0.0 && 2.0 * stats.gain <= MIN_SWEEP_GAIN * volume {
                break;
            }
            if self.sweep.reactivates_all {
                self.active.fill();
            }
            let reactivations = expected_reactivations(stats.moves, last_moves, vertices, arcs);
            last_moves = stats.moves;
            self.sweep = Sweep {
                reactivates_all: reactivations > MAX_REACTIVATIONS_PER_VERTEX * vertices as f64,
                allowed_loss: 0.0,
                max_tie_ratio: self.sweep.max_tie_ratio * TIE_RATIO_GROWTH,
                seed: mix(seed, next),
            };
        }
        Ok(all_moves)
    }

    /// The community with the highest gain, which may be the vertex's own or an empty one.
    #[inline(always)]
    fn best_community(&self, visit: Visit<Totals::Vertex>, sums: Sums<'_>, salt: u32) -> Candidate {
        let Visit { vertex, terms, own, gain_to_beat, .. } = visit;
        let mut best =
            Candidate { key: GainKey::winning_ties(gain_to_beat), community: own, weight: 0.0 };

        // The only empty community that is tried is the one with the vertex's own number.
        if gain_to_beat < 0.0
            && self.totals.community_mass(vertex) == 0.0
            && self.has_room(vertex, vertex)
        {
            best = Candidate { key: GainKey::winning_ties(0.0), community: vertex, weight: 0.0 };
        }

        let mut consider = |community: u32, weight: f64| {
            // The bound saves fetching the totals of a community that cannot win.
            let could_win = self.totals.max_gain(terms, weight) > gain_to_beat.max(0.0);
            if could_win && self.has_room(community, vertex) {
                let gain = self.totals.gain_of_joining(terms, community, weight).net();
                let key = GainKey::new(gain, community ^ salt);
                let wins = (key > best.key) & (community != own);
                best = select_unpredictable(wins, Candidate { key, community, weight }, best);
            }
        };
        match self.heaviest_if_decisive(visit, &sums) {
            Some(heaviest) => {
                consider(heaviest.community, heaviest.weight);
                sums.drain(|_, _| {});
            }
            None => sums.drain(consider),
        }
        best
    }

    /// On a large level, the only community worth considering, if the weights alone decide. They do
    /// while communities are small, and then only the winner's totals need be fetched.
    ///
    /// Ties in weight are *shared*: all vertices break them by one order of the communities. Some
    /// communities then grow large enough to attract more, where a graph of large sparse groups
    /// would otherwise gain little for many sweeps.
    #[inline(always)]
    fn heaviest_if_decisive(
        &self,
        visit: Visit<Totals::Vertex>,
        sums: &Sums<'_>,
    ) -> Option<Candidate> {
        let may_skip_totals = self.is_large
            && self.limit.is_none()
            && visit.staying.null_model_term * visit.degree < NEGLIGIBLE_SHARE * visit.strength;
        if !may_skip_totals {
            return None;
        }
        let heaviest = heaviest_other(sums, visit.own, self.sweep.seed as u32);
        if self.totals.max_gain(visit.terms, heaviest.weight) <= visit.gain_to_beat {
            return Some(heaviest);
        }
        let joining = self.totals.gain_of_joining(visit.terms, heaviest.community, heaviest.weight);
        let is_small = joining.null_model_term < NEGLIGIBLE_SHARE * joining.edge_term;
        (is_small && !self.is_too_large_for_tie(visit, heaviest)).then_some(heaviest)
    }

    /// Shared ties go only to small communities in early sweeps. Otherwise one label spreads across
    /// several true groups before they form: on a planted graph of a billion edges, two of the 100
    /// groups merged.
    #[inline(always)]
    fn is_too_large_for_tie(&self, visit: Visit<Totals::Vertex>, heaviest: Candidate) -> bool {
        let is_tie = heaviest.weight * visit.degree < MAX_TIE_EDGES * visit.strength;
        is_tie
            && self.totals.community_mass(heaviest.community)
                > self.sweep.max_tie_ratio * self.totals.vertex_mass(visit.vertex)
    }

    /// Reactivates the neighbours outside the community that `vertex` is about to join.
    #[inline(always)]
    fn reactivate_neighbors(&self, vertex: VertexId, target: u32, row: &Row<'_>, salt: u32) {
        let Self { scale, labels, active, .. } = *self;
        // A move that loses may have to be taken back.
        if self.sweep.allowed_loss > 0.0 {
            active.insert(vertex);
        }
        row.for_each(|neighbor, weight| {
            if neighbor != vertex
                && label(labels, neighbor) != target
                && !active.contains(neighbor)
                && (!self.is_large || self.is_reactivated_by(neighbor, scale.apply(weight), salt))
            {
                active.insert(neighbor);
            }
        });
    }

    /// On a large level, a move reactivates a neighbour with a chance in proportion to their edge's
    /// share of its mass. A hub would otherwise read its long row for every leaf that moves.
    #[inline(always)]
    fn is_reactivated_by(&self, neighbor: VertexId, weight: f64, salt: u32) -> bool {
        let draw = f64::from(scramble(neighbor ^ salt)) / 2f64.powi(32);
        draw * SURE_REACTIVATION_SHARE * self.totals.vertex_mass(neighbor) < weight
    }

    #[inline(always)]
    fn has_room(&self, community: u32, vertex: VertexId) -> bool {
        self.limit.as_ref().is_none_or(|limit| limit.has_room(community, vertex))
    }
}

#[inline(always)]
fn label(labels: &[AtomicU32], vertex: VertexId) -> u32 {
    labels[vertex as usize].load(Relaxed)
}

#[inline(always)]
fn row_weights(
    vertex: VertexId,
    own: u32,
    row: &Row<'_>,
    labels: &[AtomicU32],
    scale: Scale,
) -> RowWeights {
    let mut inside = 0.0;
    let mut outside = 0.0;
    let hint = |later: VertexId| prefetch(labels, later as usize);
    row.for_each_ahead(PREFETCH_DISTANCE, hint, |neighbor, weight| {
        // A choice between integers compiles without a branch, unlike one between floats.
        let bits = scale.apply(weight).to_bits();
        let is_inside = label(labels, neighbor) == own;
        inside += f64::from_bits(select_unpredictable(is_inside & (neighbor != vertex), bits, 0));
        outside += f64::from_bits(select_unpredictable(is_inside, 0, bits));
    });
    RowWeights { inside, outside }
}

/// The other community to which there is most weight, or `own` with weight 0 if there is none.
#[inline(always)]
fn heaviest_other(sums: &Sums<'_>, own: u32, salt: u32) -> Candidate {
    let none = Candidate { key: GainKey::winning_ties(0.0), community: own, weight: 0.0 };
    sums.iter().fold(none, |best, (community, weight)| {
        let key = GainKey::new(weight, community ^ salt);
        let wins = (key > best.key) & (community != own);
        select_unpredictable(wins, Candidate { key, community, weight }, best)
    })
}

/// How many neighbours the next sweep would reactivate, if the moves dwindle as they just did.
fn expected_reactivations(moves: usize, last_moves: usize, vertices: usize, arcs: u64) -> f64 {
    let moves = moves as f64;
    let expected_moves = moves * (moves / last_moves as f64).min(1.0);
    let per_move = (arcs as f64 / vertices as f64).min(SURE_REACTIVATION_SHARE.recip());
    expected_moves * per_move
}
