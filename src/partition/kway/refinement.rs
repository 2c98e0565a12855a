//! Moving vertices between k clusters by their exact gain.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use bytemuck::Zeroable;

use crate::graph::adjacency::Adjacency;
use crate::graph::block::Row;
use crate::graph::reader::Reader;
use crate::multilevel::network::Scale;
use crate::multilevel::passes::{GainKey, PassRunner, Step};
use crate::multilevel::thresholds::Thresholds;
use crate::numeric::accumulator::Accumulator;
use crate::runtime::atomics::{AtomicF64, VertexSet};
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::random::mix;
use crate::schedule::sweep::sweep_all;
use crate::{Context, Result, VertexId};

const MAX_SWEEPS: u64 = 12;
/// A sweep that gains no more than this share of the objective is the last.
const MIN_SWEEP_GAIN: f64 = 1e-4;
/// A gain below this share of a cluster's term may be rounding.
const ROUNDING: f64 = 1e-12;

#[derive(Clone, Copy)]
pub struct Level<'a> {
    pub rows: &'a dyn Adjacency,
    pub scale: Scale,
    /// With the weight inside a coarse vertex, which its row does not list.
    pub volumes: &'a [f64],
    pub masses: &'a [f64],
}

/// Improves labels below `k`. No cluster loses its last vertex.
pub fn refine(
    level: Level<'_>,
    labels: Buffer<u32>,
    k: usize,
    context: &Context,
) -> Result<Buffer<u32>> {
    let budget = &context.budget;
    let clusters = Buffer::<Cluster>::zeroed(k, budget)?;
    let active = VertexSet::empty(labels.len() as u32, budget)?;
    let working = |threads| PassRunner::footprint(level.rows.layout(), threads);
    let reader = &Reader::for_fitting_threads(working, level.rows, context)?;
    let _workers = budget.reserve(working(reader.threads()))?;
    measure_clusters(level, reader, &labels, &clusters, context)?;

    let labels = Buffer::<AtomicU32>::from_plain(labels);
    let mover = Mover { level, labels: &labels, clusters: &clusters };
    let passes =
        PassRunner { reader, deterministic: true, thresholds: Thresholds::default(), context };
    for sweep in 0..MAX_SWEEPS {
        active.fill();
        let stats = passes.run(&mover, &active, mix(context.seed(), sweep))?;
        let objective: f64 = clusters.iter().map(Cluster::term).sum();
        if stats.gain <= MIN_SWEEP_GAIN * objective {
            break;
        }
    }
    Ok(labels.into_plain())
}

/// All terms are whole numbers, so the order of the additions has no effect.
fn measure_clusters(
    level: Level<'_>,
    reader: &Reader<'_>,
    labels: &[u32],
    clusters: &[Cluster],
    context: &Context,
) -> Result<()> {
    sweep_all(reader, "measuring clusters", context, |block| {
        for (vertex, row) in block.rows() {
            let own = labels[vertex as usize];
            let mut inside = level.volumes[vertex as usize];
            row.for_each(|neighbor, weight| {
                inside -= level.scale.apply(weight) * f64::from(labels[neighbor as usize] != own);
            });
            clusters[own as usize].add_vertex(inside, level.masses[vertex as usize]);
        }
    })
}

#[derive(Zeroable)]
struct Cluster {
    /// Its inner volume.
    inside: AtomicF64,
    mass: AtomicF64,
    size: AtomicU32,
}

impl Cluster {
    /// Its term of the objective.
    fn term(&self) -> f64 {
        self.term_after(0.0, 0.0)
    }

    /// Its term if this much inner volume and mass were added.
    fn term_after(&self, inside: f64, mass: f64) -> f64 {
        let mass = self.mass.get() + mass;
        if mass > 0.0 { (self.inside.get() + inside) / mass } else { 0.0 }
    }

    fn gain(&self, inside: f64, mass: f64) -> f64 {
        self.term_after(inside, mass) - self.term()
    }

    fn add_vertex(&self, inside: f64, mass: f64) {
        self.inside.add(inside);
        self.mass.add(mass);
        self.size.fetch_add(1, Relaxed);
    }

    fn remove_vertex(&self, inside: f64, mass: f64) {
        self.inside.add(-inside);
        self.mass.add(-mass);
        self.size.fetch_sub(1, Relaxed);
    }
}

struct Mover<'a> {
    level: Level<'a>,
    labels: &'a [AtomicU32],
    clusters: &'a [Cluster],
}

/// A move, with the inner volume that the old cluster loses and the new one gains.
#[derive(Clone, Copy)]
struct Move {
    target: u32,
    lost: f64,
    gained: f64,
}

impl Step for Mover<'_> {
    type Plan = Move;
    const PHASE: &'static str = "refining clusters";

    fn plan(&self, vertex: VertexId, row: &Row<'_>, accumulator: &mut Accumulator) -> Option<Move> {
        let label = |vertex: VertexId| self.labels[vertex as usize].load(Relaxed);
        let own = label(vertex);
        let mass = self.level.masses[vertex as usize];

        // Split the vertex's volume: inside itself, to its own cluster, and to each of the others.
        let mut inside_vertex = self.level.volumes[vertex as usize];
        let mut weight_to_own = 0.0;
        let mut sums = accumulator.start(row.neighbors().len(), self.labels.len());
        row.for_each(|neighbor, weight| {
            let weight = if neighbor == vertex { 0.0 } else { self.level.scale.apply(weight) };
            inside_vertex -= weight;
            let cluster = label(neighbor);
            if cluster == own {
                weight_to_own += weight;
            } else {
                sums.add(cluster, weight);
            }
        });

        // Another cluster must gain more than its own loses.
        let lost = inside_vertex + 2.0 * weight_to_own;
        let mut key_to_beat =
            GainKey::winning_ties(-self.clusters[own as usize].gain(-lost, -mass));
        let mut best = None;
        sums.drain(|target, weight| {
            let gained = inside_vertex + 2.0 * weight;
            let key = GainKey::new(self.clusters[target as usize].gain(gained, mass), target);
            if key > key_to_beat {
                key_to_beat = key;
                best = Some(Move { target, lost, gained });
            }
        });
        best
    }

    fn commit(&self, vertex: VertexId, Move { target, lost, gained }: Move) -> Option<f64> {
        let label = &self.labels[vertex as usize];
        let mass = self.level.masses[vertex as usize];
        let old = &self.clusters[label.load(Relaxed) as usize];
        let new = &self.clusters[target as usize];
        let gain = old.gain(-lost, -mass) + new.gain(gained, mass);
        if gain <= ROUNDING * new.term_after(gained, mass) || old.size.load(Relaxed) == 1 {
            return None;
        }
        old.remove_vertex(lost, mass);
        new.add_vertex(gained, mass);
        label.store(target, Relaxed);
        Some(gain)
    }
}
