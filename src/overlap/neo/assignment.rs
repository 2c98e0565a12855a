//! The assignment step of the thesis's Algorithm 5: the cheapest memberships under the constraints.
//!
//! 1. The `n - beta n` points that are closest to a cluster join that cluster.
//! 2. The cheapest of all other pairs of a point and a cluster make up the other memberships.
//!
//! The `n k` costs are never stored or sorted. Each point keeps its cheapest candidate, and the
//! others go to a bounded pool. The pool's cutoff falls as it fills, which tells each thread what
//! costs it need not compute.

use std::cmp::Ordering;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use bytemuck::Zeroable;
use parking_lot::Mutex;

use super::constraints::Constraints;
use crate::community::index::Index;
use crate::runtime::PAGE_BYTES;
use crate::runtime::atomics::AtomicF64;
use crate::runtime::memory::buffer::Buffer;
use crate::{Context, Result};

/// The candidates that a thread gathers before it locks the pool.
const BATCH: usize = 512;
const NO_CLUSTER: u32 = u32::MAX;

/// A possible membership.
#[derive(Clone, Copy, Zeroable)]
struct Candidate {
    cost: f64,
    point: u32,
    cluster: u32,
}

impl Candidate {
    const NONE: Self = Self { cost: f64::INFINITY, point: u32::MAX, cluster: NO_CLUSTER };

    /// Cheapest first. No two candidates are equal, so the threads' timing decides nothing.
    #[inline(always)]
    fn order(&self, other: &Self) -> Ordering {
        self.cost
            .total_cmp(&other.cost)
            .then((self.point, self.cluster).cmp(&(other.point, other.cluster)))
    }
}

/// Keeps the `wanted` cheapest candidates, and some more until it is trimmed.
struct Pool {
    candidates: Buffer<Candidate>,
    wanted: usize,
    /// Only a candidate that comes before this one can be among the wanted.
    cutoff: Candidate,
}

impl Pool {
    /// Room for the surplus before a trim, or for every point's cheapest candidate at the end.
    fn capacity(constraints: Constraints) -> usize {
        let wanted = constraints.extra_memberships();
        wanted + constraints.points.max(wanted / 2) + BATCH + 1
    }

    fn new(constraints: Constraints, context: &Context) -> Result<Self> {
        let wanted = constraints.extra_memberships();
        let cost = if wanted == 0 { f64::NEG_INFINITY } else { f64::INFINITY };
        Ok(Self {
            candidates: Buffer::with_capacity(Self::capacity(constraints), &context.budget)?,
            wanted,
            cutoff: Candidate { cost, ..Candidate::NONE },
        })
    }

    fn add(&mut self, candidate: Candidate) {
        if candidate.order(&self.cutoff).is_lt() {
            self.candidates.push(candidate);
            if self.candidates.len() > self.wanted + self.wanted / 2 + BATCH {
                self.trim();
            }
        }
    }

    fn trim(&mut self) {
        if self.candidates.len() > self.wanted {
            self.candidates.select_nth_unstable_by(self.wanted, Candidate::order);
            self.cutoff = self.candidates[self.wanted];
            self.candidates.set_len(self.wanted);
        }
    }
}

/// One assignment step, while threads add their candidates through a [`Collector`] each.
pub struct Assignment {
    constraints: Constraints,
    /// Each point's cheapest candidate.
    best_costs: Buffer<AtomicF64>,
    best_clusters: Buffer<AtomicU32>,
    pool: Mutex<Pool>,
}

impl Assignment {
    /// The memory of a step, with its result.
    pub fn footprint(constraints: Constraints) -> usize {
        let pool = Buffer::<Candidate>::footprint(Pool::capacity(constraints));
        let best = Buffer::<AtomicF64>::footprint(constraints.points)
            + Buffer::<AtomicU32>::footprint(constraints.points);
        let cluster_sizes = Buffer::<u32>::footprint(constraints.clusters);
        // The points' cheapest candidates are freed before the result is made.
        pool + best.max(constraints.index_footprint()) + cluster_sizes + 4 * PAGE_BYTES
    }

    pub fn new(constraints: Constraints, context: &Context) -> Result<Self> {
        Ok(Self {
            constraints,
            pool: Mutex::new(Pool::new(constraints, context)?),
            best_costs: Buffer::zeroed(constraints.points, &context.budget)?,
            best_clusters: Buffer::zeroed(constraints.points, &context.budget)?,
        })
    }

    /// The whole step, for costs that need no reading: `add_candidates` adds those of one point.
    pub fn run(
        constraints: Constraints,
        context: &Context,
        add_candidates: impl Fn(usize, &mut Collector<'_>) + Sync,
    ) -> Result<Index> {
        let assignment = Self::new(constraints, context)?;
        context.map_chunks(constraints.points, |points| {
            let mut collector = assignment.collector();
            for point in points {
                collector.for_point(point, |collector| add_candidates(point, collector));
            }
        });
        let (index, _cost) = assignment.finish(context)?;
        Ok(index)
    }

    pub fn collector(&self) -> Collector<'_> {
        let cutoff = self.pool.lock().cutoff;
        Collector { assignment: self, best: Candidate::NONE, cutoff, batch: Vec::new() }
    }

    /// The memberships, which leave no cluster empty, and their cost before empty ones were filled.
    pub fn finish(self, context: &Context) -> Result<(Index, f64)> {
        let constraints = self.constraints;
        let mut chosen = self.select();
        let cost = chosen.iter().map(|candidate| candidate.cost).sum();
        fill_empty_clusters(&mut chosen, constraints.clusters, context)?;
        let pairs = chosen.iter().map(|candidate| (candidate.point, candidate.cluster));
        let index = Index::of_pairs(constraints.points, constraints.clusters, pairs, context)?;
        Ok((index, cost))
    }

    /// The candidates that the two phases choose.
    fn select(self) -> Buffer<Candidate> {
        let Self { constraints, best_costs, best_clusters, pool } = self;
        let mut pool = pool.into_inner();
        pool.trim();
        let mut candidates = pool.candidates;
        let pooled = candidates.len();
        for (point, (cost, cluster)) in (0..).zip(best_costs.iter().zip(best_clusters.iter())) {
            candidates.push(Candidate { cost: cost.get(), point, cluster: cluster.load(Relaxed) });
        }

        // Without outliers every point's cheapest candidate is chosen, and so is all of the pool.
        if constraints.allow_outliers() {
            // Phase 1: bring the points that must be covered to the front.
            candidates[pooled..].select_nth_unstable_by(constraints.covered, Candidate::order);
            candidates.rotate_left(pooled);
            // Phase 2: the other points compete with the pool.
            let last = constraints.extra_memberships().saturating_sub(1);
            candidates[constraints.covered..].select_nth_unstable_by(last, Candidate::order);
        }
        candidates.set_len(constraints.memberships);
        candidates
    }
}

/// Moves the costliest memberships to the empty clusters. That cannot worsen the objective, since
/// a point that is alone in a cluster is its centre.
fn fill_empty_clusters(chosen: &mut [Candidate], clusters: usize, context: &Context) -> Result<()> {
    let mut sizes = Buffer::<u32>::zeroed(clusters, &context.budget)?;
    for membership in chosen.iter() {
        sizes[membership.cluster as usize] += 1;
    }
    let Some(mut empty) = sizes.iter().position(|&size| size == 0) else { return Ok(()) };

    // A membership either fills a cluster or is the last of its own, so `k` of them are enough.
    let costliest_first = |a: &Candidate, b: &Candidate| b.order(a);
    if clusters < chosen.len() {
        chosen.select_nth_unstable_by(clusters, costliest_first);
    }
    let costliest = &mut chosen[..clusters];
    costliest.sort_unstable_by(costliest_first);

    for membership in costliest {
        if empty < clusters && sizes[membership.cluster as usize] > 1 {
            sizes[membership.cluster as usize] -= 1;
            membership.cluster = empty as u32;
            sizes[empty] = 1;
            empty += sizes[empty..].iter().take_while(|&&size| size > 0).count();
        }
    }
    Ok(())
}

/// Takes one thread's candidates, point by point. Drop it before [`Assignment::finish`].
pub struct Collector<'a> {
    assignment: &'a Assignment,
    /// The current point's cheapest candidate so far.
    best: Candidate,
    /// The pool's cutoff, as it was last seen.
    cutoff: Candidate,
    batch: Vec<Candidate>,
}

impl Collector<'_> {
    /// `add_candidates` must [`add`](Self::add) one cluster at least, and none twice.
    #[inline(always)]
    pub fn for_point(&mut self, point: usize, add_candidates: impl FnOnce(&mut Self)) {
        self.best = Candidate { point: point as u32, ..Candidate::NONE };
        add_candidates(self);
        self.assignment.best_costs[point].set(self.best.cost);
        self.assignment.best_clusters[point].store(self.best.cluster, Relaxed);
    }

    /// A higher cost can be chosen only as its point's cheapest.
    #[inline(always)]
    pub fn cutoff(&self) -> f64 {
        self.cutoff.cost
    }

    /// A higher cost of the current point cannot be chosen at all.
    #[inline(always)]
    pub fn max_useful_cost(&self) -> f64 {
        self.best.cost.max(self.cutoff.cost)
    }

    /// Whether the pool could take a candidate of the current point at this cost.
    #[inline(always)]
    pub fn is_within_cutoff(&self, cost: f64) -> bool {
        let first_at_cost = Candidate { cost, point: self.best.point, cluster: 0 };
        first_at_cost.order(&self.cutoff).is_le()
    }

    #[inline(always)]
    pub fn add(&mut self, cluster: u32, cost: f64) {
        let mut candidate = Candidate { cost, point: self.best.point, cluster };
        if candidate.order(&self.best).is_lt() {
            std::mem::swap(&mut candidate, &mut self.best);
        }
        if candidate.cluster != NO_CLUSTER && candidate.order(&self.cutoff).is_lt() {
            self.batch.push(candidate);
            if self.batch.len() == BATCH {
                self.flush();
            }
        }
    }

    fn flush(&mut self) {
        let mut pool = self.assignment.pool.lock();
        for candidate in self.batch.drain(..) {
            pool.add(candidate);
        }
        self.cutoff = pool.cutoff;
    }
}

impl Drop for Collector<'_> {
    fn drop(&mut self) {
        self.flush();
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use proptest::prelude::*;

    use super::super::constraints::Names;
    use super::*;
    use crate::runtime::random::mix;

    const CLUSTERS: usize = 4;

    /// A whole number that a double holds exactly.
    fn cost(seed: u64, point: usize, cluster: usize) -> u64 {
        mix(seed, (CLUSTERS * point + cluster) as u64) >> 12
    }

    /// Algorithm 5 as it is printed.
    fn assign_by_sorting(constraints: Constraints, seed: u64) -> Vec<(usize, usize)> {
        let all = 0..CLUSTERS * constraints.points;
        let mut pairs: Vec<_> = all.map(|at| (at / CLUSTERS, at % CLUSTERS)).collect();
        pairs.sort_by_key(|&(point, cluster)| cost(seed, point, cluster));
        let mut covered = HashSet::new();
        let mut chosen = Vec::new();
        let mut rest = Vec::new();
        for (point, cluster) in pairs {
            if covered.len() < constraints.covered && !covered.contains(&point) {
                covered.insert(point);
                chosen.push((point, cluster));
            } else {
                rest.push((point, cluster));
            }
        }
        chosen.extend(&rest[..constraints.memberships - constraints.covered]);
        chosen.sort_unstable();
        chosen
    }

    proptest! {
        #![proptest_config(crate::testing::cases(60))]

        #[test]
        fn selection_agrees_with_a_full_sort(
            points in 200..900usize,
            overlap in 0.0..3.0,
            outliers in 0.0..0.3,
            seed: u64,
        ) {
            let context = Context::for_test(2, None);
            let constraints =
                Constraints::new(points, CLUSTERS, overlap, outliers, Names::ROWS).unwrap();
            let index = Assignment::run(constraints, &context, |point, collector| {
                for cluster in 0..CLUSTERS {
                    collector.add(cluster as u32, cost(seed, point, cluster) as f64);
                }
            });
            let found: Vec<_> = index.unwrap().pairs().collect();
            prop_assert_eq!(found, assign_by_sorting(constraints, seed));
        }
    }
}
