//! Choosing the membership threshold, by a degree-corrected block model of the cover that it gives.
//!
//! Each community has a rate of edges of its own, and all other pairs have one more. A pair expects
//! edges in proportion to the degrees at both ends. One sweep counts for all thresholds at once.

use bytemuck::Zeroable;

use super::links::for_each_link;
use crate::community::Memberships;
use crate::graph::adjacency::Adjacency;
use crate::graph::block::Row;
use crate::graph::reader::{Reader, Reuse};
use crate::runtime::atomics::AtomicF64;
use crate::runtime::memory::buffer::Buffer;
use crate::schedule::sweep::{PerThread, sweep};
use crate::{Context, Result, VertexId};

/// The thresholds that are tried. That of level `l` is `(l + 1) / LEVELS`.
const LEVELS: usize = 20;
/// Added to the edges that a block has and that it expects, which keeps an empty one finite.
const PSEUDOCOUNT: f64 = 0.5;

/// What a community gains when the threshold falls to a level.
#[derive(Zeroable)]
struct LevelCounts {
    members: AtomicF64,
    /// Of the training edges.
    volume: AtomicF64,
    training_weight: AtomicF64,
    held_out_weight: AtomicF64,
}

/// A figure for the edges that were learnt from, and for those that were held out.
#[derive(Clone, Copy, Default)]
struct Split {
    training: f64,
    held_out: f64,
}

/// How well the cover at one level describes the edges.
struct Fit {
    /// Over that of a model of one block.
    log_likelihood: Split,
    memberships: f64,
}

pub struct BlockModel {
    counts: Buffer<[LevelCounts; LEVELS]>,
    total_weight: Split,
    /// The unit in which weights count as edges.
    mean_weight: f64,
}

impl BlockModel {
    pub fn footprint(k: usize) -> usize {
        Buffer::<[LevelCounts; LEVELS]>::footprint(k)
    }

    pub fn new(
        rows: &dyn Adjacency,
        memberships: &Memberships,
        k: usize,
        is_held_out: impl Fn(VertexId, VertexId) -> bool + Sync,
        context: &Context,
    ) -> Result<Self> {
        let counts = Buffer::<[LevelCounts; LEVELS]>::zeroed(k, &context.budget)?;
        let mut counters = PerThread::new(context.threads(), || Ok(Counter::default()))?;
        let reader = Reader::new(rows, Reuse::Once, context)?;
        sweep(&reader, None, "choosing a threshold", &mut counters, context, |counter, block| {
            for (vertex, row) in block.rows() {
                counter.count_vertex(vertex, &row, memberships, &is_held_out, &counts);
            }
            Ok(())
        })?;

        let mut total_weight = Split::default();
        let mut links = 0.0;
        for counter in counters.iter_mut() {
            total_weight.training += counter.weight.training;
            total_weight.held_out += counter.weight.held_out;
            links += counter.links;
        }
        let all_weight = total_weight.training + total_weight.held_out;
        let mean_weight = if links > 0.0 { all_weight / links } else { 1.0 };
        Ok(Self { counts, total_weight, mean_weight })
    }

    pub fn best_threshold(&self) -> f64 {
        (self.best_level() + 1) as f64 / LEVELS as f64
    }

    /// The mean log-likelihood over chance of a held-out edge, at the best threshold.
    pub fn held_out_fit(&self) -> f64 {
        let held_out_edges = self.total_weight.held_out / self.mean_weight;
        self.fit(self.best_level()).log_likelihood.held_out / held_out_edges.max(1.0)
    }

    /// The level with the minimum description length, where naming a membership takes `ln k`.
    /// Among levels that tie, it is the one half-way between the first and the last.
    fn best_level(&self) -> usize {
        let membership_cost = (self.counts.len() as f64).ln();
        let savings: [f64; LEVELS] = std::array::from_fn(|level| {
            let fit = self.fit(level);
            fit.log_likelihood.training - fit.memberships * membership_cost
        });
        let last = (0..LEVELS).max_by(|&a, &b| savings[a].total_cmp(&savings[b])).unwrap_or(0);
        let first = (0..last).find(|&level| savings[level] == savings[last]).unwrap_or(last);
        (first + last) / 2
    }

    fn fit(&self, level: usize) -> Fit {
        let all_edges = Split {
            training: self.total_weight.training / self.mean_weight,
            held_out: self.total_weight.held_out / self.mean_weight,
        };
        let total_volume = (2.0 * self.total_weight.training).max(f64::MIN_POSITIVE);

        // A block's rate comes from its training edges, and its share of all pairs by degree.
        let mut log_likelihood = Split::default();
        let mut add_block = |edges: Split, pair_share: f64| {
            let expected = pair_share * all_edges.training;
            let log_rate =
                ((edges.training.max(0.0) + PSEUDOCOUNT) / (expected + PSEUDOCOUNT)).ln();
            log_likelihood.training += edges.training * log_rate;
            log_likelihood.held_out += edges.held_out * log_rate;
        };

        // A block for each community, and one for the pairs that share none.
        let mut other_edges = all_edges;
        let mut other_pair_share = 1.0;
        let mut memberships = 0.0;
        for counts in self.counts.iter() {
            let sum = |figure: fn(&LevelCounts) -> &AtomicF64| -> f64 {
                counts[level..].iter().map(|counts| figure(counts).get()).sum()
            };
            let edges = Split {
                training: sum(|counts| &counts.training_weight) / self.mean_weight,
                held_out: sum(|counts| &counts.held_out_weight) / self.mean_weight,
            };
            let pair_share = (sum(|counts| &counts.volume) / total_volume).powi(2);
            add_block(edges, pair_share);
            other_edges.training -= edges.training;
            other_edges.held_out -= edges.held_out;
            other_pair_share *= 1.0 - pair_share;
            memberships += sum(|counts| &counts.members);
        }
        add_block(other_edges, other_pair_share);
        Fit { log_likelihood, memberships }
    }
}

/// A community, and the highest level at which a vertex or an edge is in it. Levels order first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct TopLevel {
    level: usize,
    community: u32,
}

/// One thread's totals.
#[derive(Default)]
struct Counter {
    weight: Split,
    links: f64,
    /// Those of the current vertex.
    own_levels: Vec<TopLevel>,
}

impl Counter {
    fn count_vertex(
        &mut self,
        vertex: VertexId,
        row: &Row<'_>,
        memberships: &Memberships,
        is_held_out: impl Fn(VertexId, VertexId) -> bool,
        counts: &[[LevelCounts; LEVELS]],
    ) {
        let counts_at = |top: TopLevel| &counts[top.community as usize][top.level];
        self.own_levels.clear();
        self.own_levels.extend(top_levels(memberships, vertex));

        let mut volume = 0.0;
        for_each_link(vertex, row, |neighbor, weight| {
            let is_training = !is_held_out(vertex, neighbor);
            if is_training {
                volume += weight;
            }
            // Each edge is counted at its later end.
            if neighbor > vertex {
                return;
            }
            self.links += 1.0;
            if is_training {
                self.weight.training += weight;
            } else {
                self.weight.held_out += weight;
            }
            if let Some(counts) = self.strongest_shared(memberships, neighbor).map(counts_at) {
                let sum =
                    if is_training { &counts.training_weight } else { &counts.held_out_weight };
                sum.add(weight);
            }
        });

        for &top in &self.own_levels {
            counts_at(top).members.add(1.0);
            counts_at(top).volume.add(volume);
        }
    }

    /// The community that the current vertex and `neighbor` share up to the highest level.
    #[inline]
    fn strongest_shared(&self, memberships: &Memberships, neighbor: VertexId) -> Option<TopLevel> {
        let shared = top_levels(memberships, neighbor).filter_map(|other| {
            let own = self.own_levels.iter().find(|own| own.community == other.community)?;
            Some(TopLevel { level: own.level.min(other.level), ..other })
        });
        shared.max()
    }
}

/// The communities that a vertex is in at the lowest level.
fn top_levels(memberships: &Memberships, vertex: VertexId) -> impl Iterator<Item = TopLevel> {
    let largest = memberships.of(vertex).next().map_or(1.0, |(_, weight)| weight);
    memberships.of(vertex).map_while(move |(community, weight)| {
        let levels_reached = (weight / largest * LEVELS as f32) as usize;
        Some(TopLevel { level: levels_reached.checked_sub(1)?, community })
    })
}
