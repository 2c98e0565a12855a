//! Local moves: each active vertex goes to the community where it gains most.

use std::hint::select_unpredictable;
use std::sync::atomic::{AtomicU32, AtomicU64, Ordering::Relaxed};

use super::CHEAP_ARCS;
use crate::graph::block::Row;
use crate::multilevel::accumulator::{Accumulator, Sums};
use crate::multilevel::network::Network;
use crate::multilevel::passes::{Bid, PassRunner, Plan, Step};
use crate::runtime::atomics::VertexSet;
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::os::system::prefetch;
use crate::runtime::random::mix;
use crate::{Context, Result, VertexId};

/// A gain below this share of the terms that it is the difference of may be rounding.
const ROUNDING: f64 = 1e-12;
/// A sweep that gains less than this share of all weight is the last.
const SETTLED: f64 = 1e-5;
/// Racing threads can undo each other's moves, so gains alone do not bound the sweeps.
const MAX_SWEEPS: u64 = 50;
/// On a large level, a move wakes a neighbour for sure if their edge is this share of the neighbour's mass, and
/// otherwise by chance. A hub would else read its long row for every leaf that moves.
const WAKING_SHARE: f64 = 1.0 / 32.0;
/// A penalty below this share of an edge's weight only breaks ties.
const SLIGHT_RENT: f64 = 0.05;
/// A lucky community that won every tie at once would flood small groups before they have formed.
const TIE_SIZE: f64 = 2.0;
const TIE_GROWTH: f64 = 8.0;
const PREFETCH_DISTANCE: usize = 48;

/// A bound on the original vertices in a community.
#[derive(Clone, Copy)]
pub struct SizeLimit<'a> {
    pub most: u32,
    /// How many each vertex of this level stands for.
    pub sizes: &'a [u32],
}

struct Mover<'a> {
    network: Network<'a>,
    labels: &'a [AtomicU32],
    /// Each community's mass.
    totals: &'a [AtomicU64],
    limit: Option<(SizeLimit<'a>, &'a [AtomicU32])>,
    /// Where a move wakes its neighbours, unless all will be visited anyway.
    woken: Option<&'a VertexSet>,
    seed: u64,
    /// Whether time is saved at the price of a move here and there.
    is_large: bool,
    /// The share of its weight that a vertex may give up by a move.
    heat: f64,
    /// No community of more than this many times a vertex's mass wins it by a lot.
    tie_size: f64,
}

/// Moves vertices until next to nothing is gained. Labels are below the number of vertices.
/// With `heat`, the first sweep of a small level also makes moves that lose a little.
/// Also returns whether any vertex moved.
pub fn settle(
    network: Network<'_>,
    mut labels: Buffer<u32>,
    limit: Option<SizeLimit<'_>>,
    volume: f64,
    heat: f64,
    seed: u64,
    passes: PassRunner<'_>,
) -> Result<(Buffer<u32>, bool)> {
    let (vertices, context) = (labels.len(), passes.context);
    let sizes = limit.map(|limit| dissolve_oversized(&mut labels, limit, context)).transpose()?;
    let mut totals = Buffer::<u64>::zeroed(vertices, &context.budget)?;
    labels
        .iter()
        .zip(network.masses)
        .for_each(|(&label, &mass)| totals[label as usize] += mass as u64);
    let mut most_move = labels.iter().zip(0..).all(|(&label, vertex)| label == vertex);
    let (labels, totals) =
        (Buffer::<AtomicU32>::shared(labels), Buffer::<AtomicU64>::shared(totals));
    let (sizes, active) = (
        sizes.map(Buffer::<AtomicU32>::shared),
        VertexSet::empty(vertices as u32, &context.budget)?,
    );
    active.fill();
    let arcs = network.reader.layout().arc_count();
    let (is_large, wakes_per_move) =
        (arcs >= CHEAP_ARCS, (arcs as f64 / vertices as f64).min(WAKING_SHARE.recip()));
    let (mut last_moves, mut has_moved) = (vertices as f64, false);
    for sweep in 0..MAX_SWEEPS {
        let heat = if sweep == 0 && !is_large { heat } else { 0.0 };
        let mover = Mover {
            network,
            labels: &labels,
            totals: &totals,
            limit: limit.zip(sizes.as_deref()),
            woken: (!most_move).then_some(&active),
            is_large,
            heat,
            tie_size: TIE_SIZE * TIE_GROWTH.powi(sweep as i32),
            seed: mix(seed, sweep),
        };
        let earnings = passes.run(&mover, &active, seed)?;
        has_moved |= earnings.moves > 0;
        if heat == 0.0 && 2.0 * earnings.total <= SETTLED * volume {
            break;
        } else if most_move {
            active.fill();
        }
        // The moves are expected to dwindle as they just did.
        let moves = earnings.moves as f64;
        let expected = moves * (moves / std::mem::replace(&mut last_moves, moves)).min(1.0);
        most_move = expected * wakes_per_move > 2.0 * vertices as f64;
    }
    Ok((labels.into_plain(), has_moved))
}

/// Makes singletons of the members of communities above the limit. Returns the communities' sizes.
fn dissolve_oversized(
    labels: &mut [u32],
    limit: SizeLimit<'_>,
    context: &Context,
) -> Result<Buffer<u32>> {
    let mut sizes = Buffer::<u32>::zeroed(labels.len(), &context.budget)?;
    let mut names = Buffer::<u32>::zeroed(labels.len(), &context.budget)?;
    labels.iter().zip(limit.sizes).for_each(|(&label, size)| sizes[label as usize] += size);
    // Named after a member, no community can clash with a singleton.
    labels.iter().zip(0..).for_each(|(&label, vertex)| names[label as usize] = vertex);
    for (label, vertex) in labels.iter_mut().zip(0..) {
        *label = if sizes[*label as usize] > limit.most { vertex } else { names[*label as usize] };
    }
    sizes.fill(0);
    labels.iter().zip(limit.sizes).for_each(|(&label, size)| sizes[label as usize] += size);
    Ok(sizes)
}

#[inline(always)]
fn heaviest_other(sums: &Sums<'_>, own: u32, salt: u32) -> (u32, f64) {
    let best = sums.iter().fold((Bid::floor(0.0), own, 0.0), |best, (community, weight)| {
        let bid = Bid::new(weight, community ^ salt);
        select_unpredictable((bid > best.0) & (community != own), (bid, community, weight), best)
    });
    (best.1, best.2)
}

impl Mover<'_> {
    #[inline(always)]
    fn label(&self, vertex: VertexId) -> u32 {
        self.labels[vertex as usize].load(Relaxed)
    }

    #[inline(always)]
    fn total(&self, community: u32) -> f64 {
        self.totals[community as usize].load(Relaxed) as i64 as f64
    }

    #[inline(always)]
    fn has_room(&self, community: u32, vertex: VertexId) -> bool {
        self.limit.is_none_or(|(limit, sizes)| {
            sizes[community as usize].load(Relaxed) <= limit.most - limit.sizes[vertex as usize]
        })
    }
}

impl Step for Mover<'_> {
    type Plan = Plan;
    const PHASE: &'static str = "moving vertices";

    #[inline(always)]
    fn plan(&self, vertex: VertexId, row: &Row<'_>, accumulator: &mut Accumulator) -> Option<Plan> {
        let Network { scale, masses, penalty, .. } = self.network;
        // A copy stays in a register, where a field would be read again after every atomic access.
        let labels = self.labels;
        let label = |vertex: VertexId| labels[vertex as usize].load(Relaxed);
        let (own, mass) = (label(vertex), masses[vertex as usize]);
        let (price, mut inside, mut outside) = (penalty * mass, 0.0, 0.0);
        row.for_each_ahead(
            PREFETCH_DISTANCE,
            |later| prefetch(labels, later as usize),
            |neighbor, weight| {
                let (bits, is_inside) = (scale.apply(weight).to_bits(), label(neighbor) == own);
                inside +=
                    f64::from_bits(select_unpredictable(is_inside & (neighbor != vertex), bits, 0));
                outside += f64::from_bits(select_unpredictable(is_inside, 0, bits));
            },
        );
        let rent = price * (self.total(own) - mass);
        let bar = inside - rent + ROUNDING * (inside + rent) - self.heat * (inside + outside);
        // Most vertices are held by more than all their other neighbours could offer.
        if bar >= outside {
            return None;
        }
        let is_hasty = self.is_large
            && self.limit.is_none()
            && rent * (row.neighbors().len() as f64) < SLIGHT_RENT * (inside + outside);
        let mut sums = accumulator.start(row.neighbors().len(), masses.len());
        row.for_each(|neighbor, weight| sums.add(label(neighbor), scale.apply(weight)));
        let salt = mix(self.seed, vertex.into()) as u32;

        let (mut best, mut target, mut link) = (Bid::floor(bar), own, 0.0);
        if bar < 0.0 && self.total(vertex) == 0.0 && self.has_room(vertex, vertex) {
            (best, target) = (Bid::floor(0.0), vertex);
        }
        let mut consider = |community: u32, weight: f64| {
            if weight > bar.max(0.0) && self.has_room(community, vertex) {
                let offer = Bid::new(weight - price * self.total(community), community ^ salt);
                let wins = (offer > best) & (community != own);
                (best, target, link) =
                    select_unpredictable(wins, (offer, community, weight), (best, target, link));
            }
        };
        // Among small communities the weights decide, and only the winner's total need be fetched.
        // All vertices break those ties alike, so some communities grow large enough to attract more.
        let favourite = is_hasty.then(|| heaviest_other(&sums, own, self.seed as u32));
        match favourite.filter(|&(community, weight)| {
            let (total, is_tie) = (
                || self.total(community),
                weight * (row.neighbors().len() as f64) < 1.5 * (inside + outside),
            );
            weight <= bar
                || (price * total() < SLIGHT_RENT * weight
                    && !(is_tie && total() > self.tie_size * mass))
        }) {
            Some((community, weight)) => {
                consider(community, weight);
                sums.drain(|_, _| {});
            }
            None => sums.drain(consider),
        }
        if target == own {
            return None;
        }
        if let Some(woken) = self.woken {
            if self.heat > 0.0 {
                woken.insert(vertex);
            }
            row.for_each(|neighbor, weight| {
                if neighbor != vertex && label(neighbor) != target && !woken.contains(neighbor) {
                    let lot =
                        f64::from((neighbor ^ salt).wrapping_mul(0x9E37_79B1)) / 2f64.powi(32);
                    if !self.is_large
                        || lot * WAKING_SHARE * masses[neighbor as usize] < scale.apply(weight)
                    {
                        woken.insert(neighbor);
                    }
                }
            });
        }
        Some(Plan { target, link: link - inside })
    }

    #[inline(always)]
    fn commit(&self, vertex: VertexId, Plan { target, link }: Plan) -> Option<f64> {
        let (own, mass) = (self.label(vertex), self.network.masses[vertex as usize]);
        let gain =
            link - self.network.penalty * mass * (self.total(target) - (self.total(own) - mass));
        if gain <= ROUNDING * link.abs() && self.heat == 0.0 {
            return None;
        }
        if let Some((limit, sizes)) = self.limit {
            let size = limit.sizes[vertex as usize];
            let admit = |held: u32| (held <= limit.most - size).then(|| held + size);
            sizes[target as usize].fetch_update(Relaxed, Relaxed, admit).ok()?;
            sizes[own as usize].fetch_sub(size, Relaxed);
        }
        self.totals[target as usize].fetch_add(mass as u64, Relaxed);
        self.totals[own as usize].fetch_sub(mass as u64, Relaxed);
        self.labels[vertex as usize].store(target, Relaxed);
        Some(gain)
    }
}
