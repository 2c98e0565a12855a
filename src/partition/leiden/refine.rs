//! Refinement: inside each community, vertices that are still alone join a neighbour's part.
//!
//! A part is connected however threads race: its founder cannot leave once another has joined, and
//! none can join once the founder has left.

use std::hint::select_unpredictable;
use std::sync::atomic::{AtomicU32, AtomicU64, Ordering::Relaxed};

use crate::graph::block::Row;
use crate::multilevel::accumulator::Accumulator;
use crate::multilevel::network::Network;
use crate::multilevel::passes::{Bid, Earnings, PassRunner, Plan, Step};
use crate::runtime::atomics::VertexSet;
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::os::system::prefetch;
use crate::runtime::random::mix;
use crate::{Result, VertexId};

/// Gains are blurred by up to this share, so that each iteration cuts communities differently.
const NOISE: f64 = 0.25;
const PREFETCH_DISTANCE: usize = 24;

struct Refiner<'a> {
    network: Network<'a>,
    labels: &'a [u32],
    parts: &'a [AtomicU32],
    /// Each part's mass, or 0 if its founder has left.
    totals: &'a [AtomicU64],
    seed: u64,
}

/// Parts that enclose less than this share of a level's weight are accidents of order, not groups
/// worth moving, and would leave the next level nearly as large as this one.
const COHESIVE: f64 = 0.2;
/// One community in this many is tried first.
const SAMPLE: u64 = 16;

pub enum Refinement {
    /// The founder of each vertex's part.
    Parts(Buffer<u32>),
    /// No vertex joined another.
    Stuck,
    /// The parts were not cohesive, and were given up.
    Loose,
}

/// Tests the parts for being cohesive if it is given the sum of the weights of all arcs.
pub fn refine(
    network: Network<'_>,
    labels: &[u32],
    weight: Option<f64>,
    seed: u64,
    passes: PassRunner<'_>,
) -> Result<Refinement> {
    let (vertices, context) = (labels.len(), passes.context);
    let parts = Buffer::<AtomicU32>::zeroed(vertices, &context.budget)?;
    let totals = Buffer::<AtomicU64>::zeroed(vertices, &context.budget)?;
    context.for_each(vertices, |vertex| {
        parts[vertex].store(vertex as u32, Relaxed);
        totals[vertex].store(network.masses[vertex] as u64, Relaxed);
    });
    let refiner = Refiner { network, labels, parts: &parts, totals: &totals, seed };
    let active = VertexSet::empty(vertices as u32, &context.budget)?;
    let (mut joins, mut mass) = (Earnings::default(), 0.0);
    for wants_sample in [true, false].into_iter().skip(weight.is_none().into()) {
        let is_sampled = |vertex: usize| {
            weight.is_some() && mix(seed, labels[vertex].into()).is_multiple_of(SAMPLE)
        };
        let masses = context.map_chunks(vertices, |range| {
            let chosen = range.filter(|&vertex| is_sampled(vertex) == wants_sample);
            chosen
                .inspect(|&vertex| _ = active.insert(vertex as VertexId))
                .map(|vertex| network.masses[vertex])
                .sum::<f64>()
        });
        (joins, mass) =
            (joins + passes.run(&refiner, &active, seed)?, mass + masses.iter().sum::<f64>());
        let share = mass / network.total_mass;
        if share * 4.0 * SAMPLE as f64 >= 1.0
            && weight.is_some_and(|weight| 2.0 * joins.total < COHESIVE * share * weight)
        {
            return Ok(Refinement::Loose);
        }
    }
    Ok(if joins.moves == 0 { Refinement::Stuck } else { Refinement::Parts(parts.into_plain()) })
}

impl Step for Refiner<'_> {
    type Plan = Plan;
    const PHASE: &'static str = "refining";

    #[inline(always)]
    fn plan(&self, vertex: VertexId, row: &Row<'_>, accumulator: &mut Accumulator) -> Option<Plan> {
        let Network { scale, masses, penalty, .. } = self.network;
        let Self { labels, parts, totals, .. } = *self;
        let (own, mass) = (labels[vertex as usize], masses[vertex as usize]);
        if self.totals[vertex as usize].load(Relaxed) != mass as u64 {
            return None;
        }
        let mut sums = accumulator.start(row.neighbors().len(), masses.len());
        let hint = |later: VertexId| {
            prefetch(labels, later as usize);
            prefetch(parts, later as usize);
        };
        row.for_each_ahead(PREFETCH_DISTANCE, hint, |neighbor, weight| {
            let part = parts[neighbor as usize].load(Relaxed);
            let part = select_unpredictable(labels[neighbor as usize] == own, part, vertex);
            prefetch(totals, part as usize);
            sums.add(part, scale.apply(weight));
        });
        let (salt, mut best) =
            (mix(self.seed, vertex.into()) as u32, (Bid::floor(0.0), vertex, 0.0));
        sums.drain(|target, link| {
            let total = self.totals[target as usize].load(Relaxed) as i64 as f64;
            let blur =
                1.0 - NOISE * f64::from((target ^ salt).wrapping_mul(0x85EB_CA6B)) / 2f64.powi(32);
            let offer = Bid::new((link - penalty * mass * total) * blur, target);
            best = select_unpredictable(
                (offer > best.0) & (target != vertex),
                (offer, target, link),
                best,
            );
        });
        (best.1 != vertex).then_some(Plan { target: best.1, link: best.2 })
    }

    #[inline(always)]
    fn commit(&self, vertex: VertexId, Plan { target, link }: Plan) -> Option<f64> {
        let (own, mass) =
            (&self.totals[vertex as usize], self.network.masses[vertex as usize] as u64);
        own.compare_exchange(mass, 0, Relaxed, Relaxed).ok()?;
        let join = |total: u64| (total > 0).then_some(total + mass);
        if self.totals[target as usize].fetch_update(Relaxed, Relaxed, join).is_err() {
            own.store(mass, Relaxed);
            return None;
        }
        self.parts[vertex as usize].store(target, Relaxed);
        Some(link)
    }
}
