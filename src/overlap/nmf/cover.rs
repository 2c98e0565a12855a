//! From weights to a cover: applying the threshold, merging duplicates and dropping trivial sets.

use rayon::prelude::*;

use crate::community::cover::CoverBuilder;
use crate::community::index::{Index, OverlapCounter};
use crate::community::sorter::MembershipSorter;
use crate::community::{Cover, Membership, Memberships, NO_COMMUNITY};
use crate::runtime::memory::buffer::Buffer;
use crate::{Context, Result};

/// Smaller communities are dropped.
const MIN_SIZE: usize = 3;
/// Communities with a higher Jaccard similarity are merged.
const MAX_SIMILARITY: f64 = 0.5;
/// Allowances for gathering a cover and indexing it, whose buffers adapt to the budget.
const WORKING_BYTES_PER_VERTEX: usize = 56;
const WORKING_BYTES_PER_COMMUNITY: usize = 32;
/// An [`OverlapCounter`] holds a count and a list entry.
const COUNTER_BYTES_PER_COMMUNITY: usize = 2 * size_of::<u32>();
const MIN_ROWS_PER_TASK: usize = 4096;

/// The memory of [`merged_cover`], beside the weights.
pub fn footprint(vertices: usize, k: usize) -> usize {
    WORKING_BYTES_PER_VERTEX * vertices
        + WORKING_BYTES_PER_COMMUNITY * k
        + 2 * CoverBuilder::footprint(k)
}

/// The cover at `threshold`, largest first, without duplicate and trivial communities. The `k`
/// columns of `memberships` are merged, dropped and numbered likewise.
pub fn merged_cover(
    memberships: &mut Memberships,
    k: usize,
    threshold: f32,
    context: &Context,
) -> Result<Cover> {
    let unmerged = cover_at(memberships, threshold, context)?;
    let mut new_columns = merge_targets(&unmerged, k, context)?;
    drop(unmerged);
    relabel(memberships, &new_columns);

    // Merging changes the vertices' largest weights, and with them the cover.
    let mut cover = cover_at(memberships, threshold, context)?;
    cover.places.retain(|place| place.len as usize >= MIN_SIZE);

    new_columns.fill(NO_COMMUNITY);
    for (number, place) in (0..).zip(cover.places.iter()) {
        new_columns[place.key as usize] = number;
    }
    relabel(memberships, &new_columns);
    Ok(cover)
}

/// The cover, largest first, whose keys are the columns.
fn cover_at(memberships: &Memberships, threshold: f32, context: &Context) -> Result<Cover> {
    let vertices = memberships.vertex_count() as u32;
    let mut sorter = MembershipSorter::new(vertices, context);
    for vertex in 0..vertices {
        let largest = memberships.of(vertex).next().map_or(0.0, |(_, weight)| weight);
        let min_weight = threshold * largest;
        for (column, _) in memberships.of(vertex).take_while(|&(_, weight)| weight >= min_weight) {
            sorter.add(column.into(), vertex)?;
        }
    }
    let mut cover = sorter.finish()?;
    cover.sort_by_size();
    Ok(cover)
}

/// For each column: itself, the column of a larger duplicate, or [`NO_COMMUNITY`] if it is trivial.
fn merge_targets(cover: &Cover, k: usize, context: &Context) -> Result<Buffer<u32>> {
    let column = |community: usize| cover.places[community].key as usize;
    let nontrivial = cover.places.partition_point(|place| place.len as usize >= MIN_SIZE);
    let mut targets = Buffer::<u32>::zeroed(k, &context.budget)?;
    targets.fill(NO_COMMUNITY);
    for community in 0..nontrivial {
        targets[column(community)] = column(community) as u32;
    }

    Index::for_each_batch(cover, COUNTER_BYTES_PER_COMMUNITY, context, |index| {
        let mut counter = OverlapCounter::new(index, context)?;
        for own in index.communities.start..nontrivial {
            context.check_cancelled()?;
            counter.overlaps(cover, own, index, [].into_iter(), |other, shared| {
                let union = (cover.size(own) + cover.size(other)) as f64 - f64::from(shared);
                let is_duplicate = f64::from(shared) > MAX_SIMILARITY * union;
                let is_kept = |at: usize| targets[column(at)] as usize == column(at);
                if other < own && is_duplicate && is_kept(own) && is_kept(other) {
                    targets[column(own)] = column(other) as u32;
                }
            })?;
        }
        Ok(())
    })?;
    Ok(targets)
}

/// Moves each weight to its new column, or drops it. Rows come out sorted, and of unit length.
fn relabel(memberships: &mut Memberships, new_columns: &[u32]) {
    let rows = memberships.words.par_chunks_mut(memberships.width);
    rows.with_min_len(MIN_ROWS_PER_TASK)
        .for_each_init(Vec::new, |merged, row| relabel_row(row, new_columns, merged));
}

/// `merged` is scratch space.
fn relabel_row(row: &mut [u64], new_columns: &[u32], merged: &mut Vec<Membership>) {
    // Weights that meet in one column add up in their squares.
    merged.clear();
    for &word in row.iter() {
        let Membership { community: column, weight } = Membership::unpack(word);
        let community = new_columns.get(column as usize).copied().unwrap_or(NO_COMMUNITY);
        if community == NO_COMMUNITY {
            continue;
        }
        match merged.iter_mut().find(|entry| entry.community == community) {
            Some(entry) => entry.weight = entry.weight.hypot(weight),
            None => merged.push(Membership { community, weight }),
        }
    }

    let length = merged.iter().map(|entry| entry.weight * entry.weight).sum::<f32>().sqrt();
    row.fill(Membership::NONE.pack());
    for (word, entry) in row.iter_mut().zip(merged.iter()) {
        *word = Membership { weight: entry.weight / length, ..*entry }.pack();
    }
    row[..merged.len()].sort_unstable_by(|a, b| b.cmp(a));
}
