//! Merging groups by average linkage, in rounds, until k are left.

use std::cmp::Reverse;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::{Balance, contract};
use crate::graph::adjacency::Adjacency;
use crate::graph::reader::{Reader, Reuse};
use crate::multilevel::coarsen::{CoarseGraph, Grouping};
use crate::multilevel::network::Scale;
use crate::numeric::union_find::UnionFind;
use crate::runtime::memory::buffer::Buffer;
use crate::schedule::sweep::sweep_all;
use crate::{Context, Result};

/// A component below this share of an average cluster is not given a cluster of its own.
const SLIGHT: f64 = 0.25;

/// Each group's cluster, below `k`.
pub fn merge_down(
    groups: &CoarseGraph,
    volumes: &[f64],
    k: usize,
    total: f64,
    balance: Balance,
    context: &Context,
) -> Result<Buffer<u32>> {
    let budget = &context.budget;
    let mut labels = Buffer::counting(volumes.len(), budget)?;
    let (mut coarser, mut volumes) = (None, Buffer::copied(volumes, budget)?);
    while volumes.len() > k {
        let (rows, count) = (coarser.as_ref().unwrap_or(groups), volumes.len());
        let offers = offers(rows, &volumes, SLIGHT * total / k as f64, context)?;
        let mut order = Buffer::counting(count, budget)?;
        order.sort_unstable_by_key(|&group| {
            let linkage = offers[group as usize] >> 32;
            let volume =
                if balance == Balance::Even { volumes[group as usize].to_bits() } else { 0 };
            (linkage == 0, volume, Reverse(linkage), group)
        });

        let sets = UnionFind::new(count, context)?;
        let pairs = order.iter().map(|&group| (group, offers[group as usize] as u32));
        let merges = (count / 3).min((count - k).div_ceil(2)).max(1);
        pairs.filter(|&(group, partner)| sets.link(group, partner)).take(merges).for_each(drop);
        drop((order, offers));

        let merged = Grouping::new(sets.into_roots(), budget)?;
        labels.iter_mut().for_each(|label| *label = merged.groups[*label as usize]);
        volumes = merged.sums(&volumes, budget)?;
        coarser = Some(contract(rows, Scale::WHOLE, &merged, total, context)?);
    }
    Ok(labels)
}

/// For each group, the bits of its best linkage as an `f32`, above its partner.
fn offers(
    rows: &dyn Adjacency,
    volumes: &[f64],
    slight: f64,
    context: &Context,
) -> Result<Buffer<u64>> {
    let offer = |linkage: f64, partner: u32| {
        u64::from((linkage as f32).to_bits()) << 32 | u64::from(partner)
    };
    let offers = Buffer::<AtomicU64>::zeroed(volumes.len(), &context.budget)?;
    let reader = Reader::leaving(4 * volumes.len() + 4096, rows, Reuse::Once, context)?;
    sweep_all(&reader, "merging groups", context, |block| {
        for (group, row) in block.rows() {
            let (own, mut best) = (volumes[group as usize], 0);
            row.for_each(|other, weight| {
                best = best.max(offer(weight / own / volumes[other as usize], other))
            });
            offers[group as usize].store(best, Relaxed);
        }
    })?;
    let mut offers = offers.into_plain();

    // A group without links goes with the next heavier or lighter one, by turns.
    let mut order = Buffer::counting(volumes.len(), &context.budget)?;
    order.sort_unstable_by_key(|&group| (volumes[group as usize].to_bits(), group));
    for (at, &group) in order.iter().enumerate() {
        if offers[group as usize] == 0 {
            let partner = order[if at ^ 1 < order.len() { at ^ 1 } else { at - 1 }];
            let is_slight = volumes[group as usize] < slight;
            offers[group as usize] = offer(if is_slight { f64::INFINITY } else { 0.0 }, partner);
        }
    }
    Ok(offers)
}
