//! How well overlapping communities fit a graph. A directed graph is seen as undirected.
//!
//! One pass over the rows for each batch of communities that the budget can index.

use super::Spread;
use crate::community::Cover;
use crate::community::index::Index;
use crate::graph::adjacency::Direction;
use crate::graph::reader::{Reader, Reuse};
use crate::runtime::error::require;
use crate::runtime::memory::buffer::Buffer;
use crate::schedule::sweep::{PerThread, sweep};
use crate::{Context, Graph, Result};

/// How well a cover fits a graph. A ratio whose divisor is zero counts as 0.
///
/// An *AUC* is the area under a measure against coverage, with the best communities taken first:
/// the mean over the vertices of their best community's value. There, a community of more than
/// half the vertices stands for its complement, and a vertex without a community counts as 0.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CoverScores {
    /// The share of the vertices that have a community.
    pub coverage: f64,
    /// The memberships, over all vertices.
    pub memberships_per_vertex: f64,
    /// The mean over communities of cut over volume.
    pub average_normalized_cut: f64,
    /// One less the AUC of conductance.
    pub one_minus_conductance_auc: f64,
    /// The AUC of a community's term of modularity.
    pub modularity_auc: f64,
    /// The AUC of a community's inner volume over its size.
    pub association_auc: f64,
    /// A community's cut, over the smaller of its volume and the rest's.
    pub conductance: Spread,
    /// A community's vertices.
    pub size: Spread,
}

/// A set of vertices, as the measures see it.
#[derive(Clone, Copy, bytemuck::Zeroable)]
pub(crate) struct Extent {
    pub volume: f64,
    /// The part of the volume that stays inside.
    pub inside: f64,
}

pub(crate) fn ratio(part: f64, whole: f64) -> f64 {
    if whole > 0.0 { (part / whole).clamp(0.0, 1.0) } else { 0.0 }
}

impl Extent {
    pub fn cut(self) -> f64 {
        self.volume - self.inside
    }

    pub fn conductance(self, total: f64) -> f64 {
        ratio(self.cut(), self.volume.min(total - self.volume))
    }
}

/// Scores overlapping communities against a graph.
pub fn score_cover(graph: &impl Graph, cover: &Cover, context: &Context) -> Result<CoverScores> {
    solve(graph, cover, context)
}

fn solve(graph: &dyn Graph, cover: &Cover, context: &Context) -> Result<CoverScores> {
    require!(cover.community_count() > 0, "there is no community to score");
    let (extents, total) = (extents(graph, cover, context)?, graph.volume());
    let (vertices, budget) = (graph.vertex_count() as usize, &context.budget);

    let mut best = Buffer::<f64>::zeroed(vertices, budget)?;
    let mut area = |measure: &dyn Fn(Extent, f64) -> f64| {
        best.fill(f64::NEG_INFINITY);
        cover.for_each(context, |community, members| {
            let (extent, size) = (extents[community], members.len());
            if 2 * size <= vertices {
                let value = measure(extent, size as f64);
                members
                    .iter()
                    .for_each(|&member| best[member as usize] = best[member as usize].max(value));
                return Ok(());
            }
            let volume = total - extent.volume;
            let value =
                measure(Extent { volume, inside: volume - extent.cut() }, (vertices - size) as f64);
            let mut members = members.iter().peekable();
            for (slot, vertex) in best.iter_mut().zip(0..) {
                if members.next_if_eq(&&vertex).is_none() {
                    *slot = slot.max(value);
                }
            }
            Ok(())
        })?;
        let sum = best.iter().filter(|value| value.is_finite()).fold(0.0, |sum, value| sum + value);
        Ok::<_, crate::Error>(sum / vertices as f64)
    };
    let one_minus_conductance_auc = area(&|extent, _| 1.0 - extent.conductance(total))?;
    let modularity_auc =
        area(&|extent, _| ratio(extent.inside, total) - ratio(extent.volume, total).powi(2))?;
    let association_auc = area(&|extent, size| extent.inside / size)?;
    drop(best);

    let mut values = Buffer::<f64>::zeroed(extents.len(), budget)?;
    let mut spread = |measure: &dyn Fn(usize) -> f64| {
        values.iter_mut().enumerate().for_each(|(community, value)| *value = measure(community));
        Spread::of(&mut values)
    };
    Ok(CoverScores {
        coverage: f64::from(cover.covered_count(context)?) / vertices as f64,
        memberships_per_vertex: cover.membership_count() as f64 / vertices as f64,
        average_normalized_cut: spread(&|at| ratio(extents[at].cut(), extents[at].volume)).mean,
        one_minus_conductance_auc,
        modularity_auc,
        association_auc,
        conductance: spread(&|at| extents[at].conductance(total)),
        size: spread(&|at| cover.size(at) as f64),
    })
}

/// Each community's extent.
pub(crate) fn extents(
    graph: &dyn Graph,
    cover: &Cover,
    context: &Context,
) -> Result<Buffer<Extent>> {
    cover.check_size(graph.vertex_count())?;
    let (rows, budget) = (&*graph.adjacency(Direction::Both, context)?, &context.budget);
    let state =
        Index::least_bytes(cover) + 4 * graph.vertex_count() as usize + 24 * cover.places.len();
    budget.require(state + Reader::least_bytes(rows, context), "scoring")?;
    let mut extents = Buffer::<Extent>::zeroed(cover.places.len(), budget)?;
    let reader = Reader::leaving(state.max(budget.available() / 2), rows, Reuse::Once, context)?;
    Index::for_each_batch(cover, 24 * context.threads(), context, |index| {
        add_extents(&reader, index, &mut extents[index.communities.clone()], context)
    })?;
    Ok(extents)
}

/// Measures the communities of an index, in 24 bytes for each on each thread.
pub(crate) fn add_extents(
    reader: &Reader<'_>,
    index: &Index,
    extents: &mut [Extent],
    context: &Context,
) -> Result<()> {
    // Beside each extent, 1 while the row's own vertex is in that community.
    let start = || Buffer::<(Extent, f64)>::zeroed(index.communities.len(), &context.budget);
    let mut sums = PerThread::new(context.threads(), start)?;
    sweep(reader, None, "scoring", &mut sums, context, |sums, block| {
        let sums = &mut sums[..];
        for (vertex, row) in block.rows().filter(|(vertex, _)| !index.of(*vertex).is_empty()) {
            let volume = row.strength() + row.weight_to(vertex).unwrap_or(0.0);
            for &own in index.of(vertex) {
                sums[own as usize].0.volume += volume;
                sums[own as usize].1 = 1.0;
            }
            let earlier = row.neighbors().partition_point(|&neighbor| neighbor <= vertex);
            row.slice(0..earlier).for_each(|neighbor, weight| {
                for &other in index.of(neighbor) {
                    let (extent, is_shared) = &mut sums[other as usize];
                    extent.inside += 2.0 * weight * *is_shared;
                }
            });
            index.of(vertex).iter().for_each(|&own| sums[own as usize].1 = 0.0);
        }
        Ok(())
    })?;
    for sums in sums.iter_mut() {
        for (extent, (part, _)) in extents.iter_mut().zip(sums.iter()) {
            *extent =
                Extent { volume: extent.volume + part.volume, inside: extent.inside + part.inside };
        }
    }
    Ok(())
}
