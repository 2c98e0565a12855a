//! The assignment step: the cheapest memberships that meet a quota.
//!
//! First the points that must be covered take their cheapest cluster, cheapest points first. Then
//! the cheapest of all other pairs fill the quota. Those are found by selection in a bounded pool,
//! whose falling bar tells each thread which costs it need not compute.

use std::cmp::Ordering;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use bytemuck::Zeroable;
use parking_lot::Mutex;

use super::quota::Quota;
use crate::community::index::Index;
use crate::runtime::atomics::AtomicF64;
use crate::runtime::memory::buffer::Buffer;
use crate::{Context, Result};

const HELD_OFFERS: usize = 512;

#[derive(Clone, Copy, Zeroable)]
struct Offer {
    cost: f64,
    point: u32,
    cluster: u32,
}

impl Offer {
    const NONE: Self = Self { cost: f64::INFINITY, point: u32::MAX, cluster: u32::MAX };

    #[inline(always)]
    fn order(&self, other: &Self) -> Ordering {
        self.cost
            .total_cmp(&other.cost)
            .then((self.point, self.cluster).cmp(&(other.point, other.cluster)))
    }
}

/// Keeps the `wanted` cheapest offers, and some more until it is trimmed.
struct Pool {
    offers: Buffer<Offer>,
    wanted: usize,
    bar: Offer,
}

impl Pool {
    fn add(&mut self, offer: Offer) {
        if offer.order(&self.bar).is_lt() {
            self.offers.push(offer);
            if self.offers.len() > self.wanted + self.wanted / 2 + HELD_OFFERS {
                self.trim();
            }
        }
    }

    fn trim(&mut self) {
        if self.offers.len() > self.wanted {
            self.bar = *self.offers.select_nth_unstable_by(self.wanted, Offer::order).1;
            self.offers.set_len(self.wanted);
        }
    }
}

pub struct Auction {
    quota: Quota,
    /// Each point's cheapest cost and cluster.
    costs: Buffer<AtomicF64>,
    clusters: Buffer<AtomicU32>,
    pool: Mutex<Pool>,
}

fn pool_len(quota: Quota) -> usize {
    let wanted = quota.memberships - quota.covered;
    wanted + quota.points.max(wanted / 2) + HELD_OFFERS + 1
}

impl Auction {
    /// The memory of a step, with its result.
    pub fn bytes(quota: Quota) -> usize {
        16 * pool_len(quota)
            + (12 * quota.points).max(quota.index_bytes())
            + 4 * quota.clusters
            + 4 * 4096
    }

    pub fn new(quota: Quota, context: &Context) -> Result<Self> {
        let (wanted, budget) = (quota.memberships - quota.covered, &context.budget);
        let bar = Offer {
            cost: if wanted == 0 { f64::NEG_INFINITY } else { f64::INFINITY },
            ..Offer::NONE
        };
        let pool = Mutex::new(Pool {
            offers: Buffer::with_capacity(pool_len(quota), budget)?,
            wanted,
            bar,
        });
        Ok(Self {
            quota,
            costs: Buffer::zeroed(quota.points, budget)?,
            clusters: Buffer::zeroed(quota.points, budget)?,
            pool,
        })
    }

    /// The step for costs that are cheap to list: `costs` offers those of one point.
    pub fn run(
        quota: Quota,
        context: &Context,
        costs: impl Fn(usize, &mut Bidder<'_>) + Sync,
    ) -> Result<Index> {
        let auction = Self::new(quota, context)?;
        context.map_chunks(quota.points, |points| {
            let mut bidder = auction.bidder();
            points.for_each(|point| bidder.for_point(point, |bidder| costs(point, bidder)));
        });
        Ok(auction.close(context)?.0)
    }

    pub fn bidder(&self) -> Bidder<'_> {
        Bidder { auction: self, best: Offer::NONE, bar: self.pool.lock().bar, held: Vec::new() }
    }

    /// The assignment, in which no cluster is empty, and its cost before the empty ones were filled.
    pub fn close(self, context: &Context) -> Result<(Index, f64)> {
        let Self { quota, costs, clusters, pool } = self;
        let mut pool = pool.into_inner();
        pool.trim();
        let (mut offers, extras) = (pool.offers, quota.memberships - quota.covered);
        let seconds = offers.len();
        for (point, (cost, cluster)) in (0..).zip(costs.iter().zip(clusters.iter())) {
            offers.push(Offer { cost: cost.get(), point, cluster: cluster.load(Relaxed) });
        }
        drop((costs, clusters));
        if quota.covered < quota.points {
            offers[seconds..].select_nth_unstable_by(quota.covered, Offer::order);
            offers.rotate_left(seconds);
            offers[quota.covered..].select_nth_unstable_by(extras.max(1) - 1, Offer::order);
        }
        offers.set_len(quota.memberships);
        let total = offers.iter().map(|offer| offer.cost).sum();
        fill_empty(&mut offers, quota.clusters, context)?;
        let pairs = offers.iter().map(|offer| (offer.point, offer.cluster));
        Ok((Index::of_pairs(quota.points, quota.clusters, pairs, context)?, total))
    }
}

/// Moves the dearest memberships to the empty clusters. Alone there, a point costs the least.
fn fill_empty(offers: &mut [Offer], clusters: usize, context: &Context) -> Result<()> {
    let mut sizes = Buffer::<u32>::zeroed(clusters, &context.budget)?;
    offers.iter().for_each(|offer| sizes[offer.cluster as usize] += 1);
    let Some(mut empty) = sizes.iter().position(|&size| size == 0) else { return Ok(()) };
    // Each cluster keeps one member, so that many candidates are enough.
    let dearest = if clusters < offers.len() {
        offers.select_nth_unstable_by(clusters, |a, b| b.order(a)).0
    } else {
        offers
    };
    dearest.sort_unstable_by(|a, b| b.order(a));
    for offer in dearest {
        if empty < clusters && sizes[offer.cluster as usize] > 1 {
            sizes[offer.cluster as usize] -= 1;
            (offer.cluster, sizes[empty]) = (empty as u32, 1);
            empty += sizes[empty..].iter().take_while(|&&size| size > 0).count();
        }
    }
    Ok(())
}

/// One thread's way to offer costs.
pub struct Bidder<'a> {
    auction: &'a Auction,
    best: Offer,
    bar: Offer,
    held: Vec<Offer>,
}

impl Bidder<'_> {
    /// Lets `offer` name each of a point's clusters at most once, and one at least.
    #[inline(always)]
    pub fn for_point(&mut self, point: usize, offer: impl FnOnce(&mut Self)) {
        self.best = Offer { point: point as u32, ..Offer::NONE };
        offer(self);
        self.auction.costs[point].set(self.best.cost);
        self.auction.clusters[point].store(self.best.cluster, Relaxed);
    }

    /// A higher cost is of use only as a point's cheapest.
    #[inline(always)]
    pub fn bar(&self) -> f64 {
        self.bar.cost
    }

    /// A higher cost is of no use.
    #[inline(always)]
    pub fn limit(&self) -> f64 {
        self.best.cost.max(self.bar.cost)
    }

    /// Returns whether another cluster of this point may be of use at the same cost, beyond a tie.
    #[inline(always)]
    pub fn offer(&mut self, cluster: u32, cost: f64) -> bool {
        let mut offer = Offer { cost, point: self.best.point, cluster };
        if offer.order(&self.best).is_lt() {
            std::mem::swap(&mut offer, &mut self.best);
        }
        if offer.cluster != u32::MAX && offer.order(&self.bar).is_lt() {
            self.held.push(offer);
            if self.held.len() == HELD_OFFERS {
                self.hand_in();
            }
        }
        Offer { cost, cluster: 0, ..self.best }.order(&self.bar).is_le()
    }

    fn hand_in(&mut self) {
        let mut pool = self.auction.pool.lock();
        self.held.drain(..).for_each(|offer| pool.add(offer));
        self.bar = pool.bar;
    }
}

impl Drop for Bidder<'_> {
    fn drop(&mut self) {
        self.hand_in();
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::super::quota::ROWS;
    use super::*;
    use crate::runtime::random::mix;

    proptest! {
        #![proptest_config(crate::testing::cases(60))]

        #[test]
        fn selection_agrees_with_a_full_sort(points in 200..900usize, overlap in 0.0..3.0, outliers in 0.0..0.3, seed: u64) {
            let (context, quota) = (Context::for_test(2, None), Quota::new(points, 4, overlap, outliers, ROWS).unwrap());
            let cost = |(point, cluster): (usize, usize)| mix(seed, (4 * point + cluster) as u64) >> 12;
            let index = Auction::run(quota, &context, |point, bidder| {
                (0..4).for_each(|cluster| _ = bidder.offer(cluster as u32, cost((point, cluster)) as f64));
            }).unwrap();
            let mut pairs: Vec<_> = (0..4 * points).map(|at| (at / 4, at % 4)).collect();
            pairs.sort_by_key(|&pair| cost(pair));
            let mut seen = std::collections::HashSet::new();
            let (mut expected, rest): (Vec<_>, Vec<_>) = pairs.iter().partition(|pair| seen.len() < quota.covered && seen.insert(pair.0));
            expected.extend(&rest[..quota.memberships - quota.covered]);
            expected.sort_unstable();
            prop_assert_eq!(index.pairs().collect::<Vec<(usize, usize)>>(), expected);
        }
    }
}
