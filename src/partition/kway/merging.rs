//! Merging groups by average linkage, in rounds, until k are left.

use std::cmp::Reverse;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::{Balance, contract};
use crate::graph::adjacency::Adjacency;
use crate::graph::reader::{Reader, Reuse};
use crate::multilevel::coarsen::{CoarseGraph, Grouping};
use crate::multilevel::network::Scale;
use crate::numeric::union_find::UnionFind;
use crate::runtime::PAGE_BYTES;
use crate::runtime::memory::buffer::Buffer;
use crate::schedule::sweep::sweep_all;
use crate::{Context, Result};

/// A component below this share of an average cluster is not given a cluster of its own.
const MIN_COMPONENT_SHARE: f64 = 0.25;

/// A group's best partner, below the bits of their linkage as an `f32`. Linkages are not negative,
/// so a stronger one compares as greater.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Link(u64);

impl Link {
    const NONE: Self = Self(0);

    fn new(linkage: f64, partner: u32) -> Self {
        Self(u64::from((linkage as f32).to_bits()) << 32 | u64::from(partner))
    }

    fn linkage_bits(self) -> u32 {
        (self.0 >> 32) as u32
    }

    fn partner(self) -> u32 {
        self.0 as u32
    }
}

/// The labels, volumes, links and order of the groups.
pub fn footprint(groups: usize) -> usize {
    2 * Buffer::<u32>::footprint(groups)
        + Buffer::<f64>::footprint(groups)
        + Buffer::<u64>::footprint(groups)
}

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
    let min_volume = MIN_COMPONENT_SHARE * total / k as f64;
    let mut labels = Buffer::identity(volumes.len(), budget)?;
    let mut volumes = Buffer::copied(volumes, budget)?;
    let mut coarser = None;
    while volumes.len() > k {
        let rows = coarser.as_ref().unwrap_or(groups);
        let mut links = strongest_links(rows, &volumes, context)?;
        pair_isolated_groups(&mut links, &volumes, min_volume, context)?;
        let sets = merge_round(links, &volumes, k, balance, context)?;
        let merged = Grouping::new(sets.into_roots(), budget)?;
        merged.map_to_groups(&mut labels);
        volumes = merged.sums(&volumes, budget)?;
        coarser = Some(contract(rows, Scale::WHOLE, &merged, total, context)?);
    }
    Ok(labels)
}

/// Each group's [`Link`] to the neighbour with the highest average linkage.
fn strongest_links(
    rows: &dyn Adjacency,
    volumes: &[f64],
    context: &Context,
) -> Result<Buffer<u64>> {
    let links = Buffer::<AtomicU64>::zeroed(volumes.len(), &context.budget)?;
    let spare = Buffer::<u32>::footprint(volumes.len()) + PAGE_BYTES;
    let reader = Reader::with_spare(spare, rows, Reuse::Once, context)?;
    sweep_all(&reader, "merging groups", context, |block| {
        for (group, row) in block.rows() {
            let volume = volumes[group as usize];
            let mut best = Link::NONE;
            row.for_each(|other, weight| {
                best = best.max(Link::new(weight / volume / volumes[other as usize], other));
            });
            links[group as usize].store(best.0, Relaxed);
        }
    })?;
    Ok(links.into_plain())
}

/// Links each group without neighbours to the next heavier or lighter group, by turns. The link is
/// the strongest there is below `min_volume`, and otherwise the weakest.
fn pair_isolated_groups(
    links: &mut [u64],
    volumes: &[f64],
    min_volume: f64,
    context: &Context,
) -> Result<()> {
    let mut by_volume = Buffer::identity(volumes.len(), &context.budget)?;
    by_volume.sort_unstable_by_key(|&group| (volumes[group as usize].to_bits(), group));
    for (at, &group) in by_volume.iter().enumerate() {
        if Link(links[group as usize]) == Link::NONE {
            let partner_at = if at ^ 1 < by_volume.len() { at ^ 1 } else { at - 1 };
            let linkage = if volumes[group as usize] < min_volume { f64::INFINITY } else { 0.0 };
            links[group as usize] = Link::new(linkage, by_volume[partner_at]).0;
        }
    }
    Ok(())
}

/// Merges some groups with their partners: at most a third of the groups, and half of those beyond
/// `k`, so that the linkages are measured again before the last merges.
fn merge_round(
    links: Buffer<u64>,
    volumes: &[f64],
    k: usize,
    balance: Balance,
    context: &Context,
) -> Result<UnionFind> {
    let count = volumes.len();
    let mut order = Buffer::identity(count, &context.budget)?;
    order.sort_unstable_by_key(|&group| {
        let linkage = Link(links[group as usize]).linkage_bits();
        let volume = if balance == Balance::Even { volumes[group as usize].to_bits() } else { 0 };
        MergePriority { is_unlinked: linkage == 0, volume, linkage: Reverse(linkage), group }
    });

    let sets = UnionFind::new(count, context)?;
    let mut merges_left = (count / 3).min((count - k).div_ceil(2)).max(1);
    for &group in order.iter() {
        let has_merged = sets.link(group, Link(links[group as usize]).partner());
        merges_left -= usize::from(has_merged);
        if merges_left == 0 {
            break;
        }
    }
    Ok(sets)
}

/// The least merges first. Volume and linkage are the bits of numbers that are not negative.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct MergePriority {
    is_unlinked: bool,
    volume: u64,
    linkage: Reverse<u32>,
    group: u32,
}
