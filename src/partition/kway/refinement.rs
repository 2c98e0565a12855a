//! Moving vertices between k clusters by their exact gain.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use bytemuck::Zeroable;

use crate::graph::adjacency::Adjacency;
use crate::graph::block::Row;
use crate::graph::reader::Reader;
use crate::multilevel::accumulator::Accumulator;
use crate::multilevel::network::Scale;
use crate::multilevel::passes::{Bid, PassRunner, Step};
use crate::runtime::atomics::{AtomicF64, VertexSet};
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::random::mix;
use crate::schedule::sweep::sweep_all;
use crate::{Context, Result, VertexId};

const MAX_SWEEPS: u64 = 12;
/// A sweep that gains less than this share of the objective is the last.
const SETTLED: f64 = 1e-4;

#[derive(Clone, Copy)]
pub struct Level<'a> {
    pub rows: &'a dyn Adjacency,
    pub scale: Scale,
    /// With the weight inside a coarse vertex, which its row does not list.
    pub volumes: &'a [f64],
    pub masses: &'a [f64],
}

#[derive(Zeroable)]
struct Cluster {
    inside: AtomicF64,
    mass: AtomicF64,
    size: AtomicU32,
}

impl Cluster {
    /// Its term of the objective, after a change.
    fn value(&self, inside: f64, mass: f64) -> f64 {
        let mass = self.mass.get() + mass;
        if mass > 0.0 { (self.inside.get() + inside) / mass } else { 0.0 }
    }

    fn gain(&self, inside: f64, mass: f64) -> f64 {
        self.value(inside, mass) - self.value(0.0, 0.0)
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

pub fn refine(
    level: Level<'_>,
    labels: Buffer<u32>,
    k: usize,
    context: &Context,
) -> Result<Buffer<u32>> {
    let (vertices, budget) = (labels.len(), &context.budget);
    let clusters = Buffer::<Cluster>::zeroed(k, budget)?;
    let active = VertexSet::empty(vertices as u32, budget)?;
    let working = |threads| {
        Accumulator::bytes(level.rows.layout(), 1, vertices, threads) + PassRunner::bytes(vertices)
    };
    let reader = Reader::for_level(working, level.rows, context)?;
    let _workers = budget.reserve(working(reader.threads()))?;
    // All terms are whole numbers, so the order of the additions has no effect.
    sweep_all(&reader, "measuring clusters", context, |block| {
        for (vertex, row) in block.rows() {
            let (own, mut inside) = (labels[vertex as usize], level.volumes[vertex as usize]);
            row.for_each(|neighbor, weight| {
                inside -= level.scale.apply(weight) * f64::from(labels[neighbor as usize] != own);
            });
            let cluster = &clusters[own as usize];
            cluster.inside.add(inside);
            cluster.mass.add(level.masses[vertex as usize]);
            cluster.size.fetch_add(1, Relaxed);
        }
    })?;

    let labels = Buffer::<AtomicU32>::shared(labels);
    let mover = Mover { level, labels: &labels, clusters: &clusters };
    let passes = PassRunner { reader: &reader, deterministic: true, context };
    for sweep in 0..MAX_SWEEPS {
        active.fill();
        let gain = passes.run(&mover, &active, mix(context.seed(), sweep))?.total;
        if gain <= SETTLED * clusters.iter().map(|cluster| cluster.value(0.0, 0.0)).sum::<f64>() {
            break;
        }
    }
    Ok(labels.into_plain())
}

impl Step for Mover<'_> {
    type Plan = Move;
    const PHASE: &'static str = "refining clusters";

    fn plan(&self, vertex: VertexId, row: &Row<'_>, accumulator: &mut Accumulator) -> Option<Move> {
        let label = |vertex: VertexId| self.labels[vertex as usize].load(Relaxed);
        let (own, mass) = (label(vertex), self.level.masses[vertex as usize]);
        let mut sums = accumulator.start(row.neighbors().len(), self.labels.len());
        let (mut inner, mut home) = (self.level.volumes[vertex as usize], 0.0);
        row.for_each(|neighbor, weight| {
            let weight = if neighbor == vertex { 0.0 } else { self.level.scale.apply(weight) };
            inner -= weight;
            match label(neighbor) {
                cluster if cluster == own => home += weight,
                cluster => sums.add(cluster, weight),
            }
        });
        let lost = inner + 2.0 * home;
        let (mut bar, mut best) =
            (Bid::floor(-self.clusters[own as usize].gain(-lost, -mass)), None);
        sums.drain(|target, link| {
            let gained = inner + 2.0 * link;
            let bid = Bid::new(self.clusters[target as usize].gain(gained, mass), target);
            if bid > bar {
                (bar, best) = (bid, Some(Move { target, lost, gained }));
            }
        });
        best
    }

    fn commit(&self, vertex: VertexId, Move { target, lost, gained }: Move) -> Option<f64> {
        let (label, mass) = (&self.labels[vertex as usize], self.level.masses[vertex as usize]);
        let [old, new] =
            [label.load(Relaxed), target].map(|cluster| &self.clusters[cluster as usize]);
        let gain = old.gain(-lost, -mass) + new.gain(gained, mass);
        if gain <= 1e-12 * new.value(gained, mass) || old.size.load(Relaxed) == 1 {
            return None;
        }
        old.inside.add(-lost);
        old.mass.add(-mass);
        old.size.fetch_sub(1, Relaxed);
        new.inside.add(gained);
        new.mass.add(mass);
        new.size.fetch_add(1, Relaxed);
        label.store(target, Relaxed);
        Some(gain)
    }
}
