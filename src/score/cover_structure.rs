//! How well overlapping communities fit a graph.

use super::extent::{Extent, extents, ratio};
use super::spread::Spread;
use crate::community::Cover;
use crate::runtime::error::require;
use crate::runtime::memory::buffer::Buffer;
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

/// Scores overlapping communities against a graph. A directed graph is seen as undirected.
///
/// It takes one pass over the rows for each batch of communities that the budget can index.
pub fn score_cover(graph: &impl Graph, cover: &Cover, context: &Context) -> Result<CoverScores> {
    solve(graph, cover, context)
}

fn solve(graph: &dyn Graph, cover: &Cover, context: &Context) -> Result<CoverScores> {
    require!(cover.community_count() > 0, "there is no community to score");
    let extents = extents(graph, cover, context)?;
    let total = graph.volume();
    let vertices = f64::from(graph.vertex_count());

    // The means over vertices.
    let auc = |measure: &Measure<'_>| area_under_curve(cover, &extents, total, measure, context);
    let one_minus_conductance_auc = auc(&|extent, _| 1.0 - extent.conductance(total))?;
    let modularity_auc =
        auc(&|extent, _| ratio(extent.inside, total) - ratio(extent.volume, total).powi(2))?;
    let association_auc = auc(&|extent, size| extent.inside / size as f64)?;

    // The spreads over communities.
    let mut values = Buffer::<f64>::zeroed(extents.len(), &context.budget)?;
    let mut spread = |value_of: &dyn Fn(usize) -> f64| {
        for (community, value) in values.iter_mut().enumerate() {
            *value = value_of(community);
        }
        Spread::of(&mut values)
    };
    let normalized_cut = spread(&|at| ratio(extents[at].cut(), extents[at].volume));
    let conductance = spread(&|at| extents[at].conductance(total));
    let size = spread(&|at| cover.size(at) as f64);

    Ok(CoverScores {
        coverage: f64::from(cover.covered_count(context)?) / vertices,
        memberships_per_vertex: cover.membership_count() as f64 / vertices,
        average_normalized_cut: normalized_cut.mean,
        one_minus_conductance_auc,
        modularity_auc,
        association_auc,
        conductance,
        size,
    })
}

/// The value of a set with this extent and this many vertices.
type Measure<'a> = dyn Fn(Extent, usize) -> f64 + 'a;

/// The AUC of a measure, as [`CoverScores`] defines it. `total` is the graph's volume.
fn area_under_curve(
    cover: &Cover,
    extents: &[Extent],
    total: f64,
    measure: &Measure<'_>,
    context: &Context,
) -> Result<f64> {
    let vertices = cover.vertex_count() as usize;
    let mut best = Buffer::<f64>::zeroed(vertices, &context.budget)?;
    best.fill(f64::NEG_INFINITY);
    cover.for_each(context, |community, members| {
        let extent = extents[community];
        if 2 * members.len() <= vertices {
            let value = measure(extent, members.len());
            for &member in members {
                best[member as usize] = best[member as usize].max(value);
            }
        } else {
            let value = measure(extent.complement(total), vertices - members.len());
            let mut members = members.iter().peekable();
            for (best, vertex) in best.iter_mut().zip(0..) {
                let is_member = members.next_if_eq(&&vertex).is_some();
                if !is_member {
                    *best = best.max(value);
                }
            }
        }
        Ok(())
    })?;
    // `sum` would give -0 if no vertex has a value.
    let sum = best.iter().filter(|value| value.is_finite()).fold(0.0, |sum, value| sum + value);
    Ok(sum / vertices as f64)
}
