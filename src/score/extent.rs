//! The volume and the cut of sets of vertices, from which every structural measure is made.

use bytemuck::Zeroable;

use crate::community::Cover;
use crate::community::index::Index;
use crate::graph::adjacency::Direction;
use crate::graph::block::Row;
use crate::graph::reader::{Reader, Reuse};
use crate::runtime::memory::buffer::Buffer;
use crate::schedule::sweep::{PerThread, sweep};
use crate::{Context, Graph, Result, VertexId};

/// A share from 0 to 1, which is 0 if there is no whole.
pub(crate) fn ratio(part: f64, whole: f64) -> f64 {
    if whole > 0.0 { (part / whole).clamp(0.0, 1.0) } else { 0.0 }
}

/// A set's cut, over the smaller of its volume and the rest of the graph's `total`.
pub(super) fn conductance(cut: f64, volume: f64, total: f64) -> f64 {
    ratio(cut, volume.min(total - volume))
}

/// A set of vertices, as the measures see it.
#[derive(Clone, Copy, Zeroable)]
pub(crate) struct Extent {
    pub volume: f64,
    /// The part of the volume that stays inside.
    pub inside: f64,
}

impl Extent {
    pub fn cut(self) -> f64 {
        self.volume - self.inside
    }

    pub fn conductance(self, total: f64) -> f64 {
        conductance(self.cut(), self.volume, total)
    }

    /// The other vertices of a graph with the volume `total`.
    pub(super) fn complement(self, total: f64) -> Self {
        let volume = total - self.volume;
        Self { volume, inside: volume - self.cut() }
    }
}

/// One thread's share of a community's extent.
#[derive(Clone, Copy, Zeroable)]
struct PartialExtent {
    extent: Extent,
    /// 1 while the row's own vertex is in the community, and otherwise 0: a factor, not a branch.
    has_vertex: f64,
}

/// Each community's extent, in one pass over the rows for each batch of communities that the
/// budget can index. It also asks for a number for each community and a label for each vertex,
/// which its callers need next.
pub(crate) fn extents(
    graph: &dyn Graph,
    cover: &Cover,
    context: &Context,
) -> Result<Buffer<Extent>> {
    cover.check_size(graph.vertex_count())?;
    let budget = &context.budget;
    let rows = &*graph.adjacency(Direction::Both, context)?;
    let communities = cover.places.len();
    let state = Index::min_footprint(cover)
        + Buffer::<Extent>::footprint(communities)
        + Buffer::<f64>::footprint(communities)
        + Buffer::<u32>::footprint(graph.vertex_count() as usize);
    budget.require(state + Reader::min_footprint(rows, context), "scoring")?;

    let mut extents = Buffer::<Extent>::zeroed(communities, budget)?;
    let reader = Reader::with_spare(state.max(budget.available() / 2), rows, Reuse::Once, context)?;
    let bytes_per_community = size_of::<PartialExtent>() * context.threads();
    Index::for_each_batch(cover, bytes_per_community, context, |index| {
        add_extents(&reader, index, &mut extents[index.communities.clone()], context)
    })?;
    Ok(extents)
}

/// Measures the communities of an index, with a [`PartialExtent`] for each on each thread.
pub(crate) fn add_extents(
    reader: &Reader<'_>,
    index: &Index,
    extents: &mut [Extent],
    context: &Context,
) -> Result<()> {
    let start = || Buffer::<PartialExtent>::zeroed(index.communities.len(), &context.budget);
    let mut per_thread = PerThread::new(context.threads(), start)?;
    sweep(reader, None, "scoring", &mut per_thread, context, |partials, block| {
        let partials = &mut partials[..];
        for (vertex, row) in block.rows() {
            if !index.of(vertex).is_empty() {
                add_row(vertex, &row, index, partials);
            }
        }
        Ok(())
    })?;
    for partials in per_thread.iter_mut() {
        for (extent, partial) in extents.iter_mut().zip(partials.iter()) {
            extent.volume += partial.extent.volume;
            extent.inside += partial.extent.inside;
        }
    }
    Ok(())
}

#[inline(always)]
fn add_row(vertex: VertexId, row: &Row<'_>, index: &Index, partials: &mut [PartialExtent]) {
    // A loop counts twice.
    let volume = row.strength() + row.weight_to(vertex).unwrap_or(0.0);
    for &own in index.of(vertex) {
        let partial = &mut partials[own as usize];
        partial.extent.volume += volume;
        partial.has_vertex = 1.0;
    }
    // Each edge is taken from its later end, and counted for both.
    let earlier = row.neighbors().partition_point(|&neighbor| neighbor <= vertex);
    row.slice(0..earlier).for_each(|neighbor, weight| {
        for &community in index.of(neighbor) {
            let partial = &mut partials[community as usize];
            partial.extent.inside += 2.0 * weight * partial.has_vertex;
        }
    });
    for &own in index.of(vertex) {
        partials[own as usize].has_vertex = 0.0;
    }
}
