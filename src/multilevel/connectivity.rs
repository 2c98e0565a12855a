//! The connected pieces of communities.

use std::hint::select_unpredictable;
use std::sync::atomic::Ordering::Relaxed;

use crate::graph::reader::Reader;
use crate::numeric::union_find::UnionFind;
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::os::system::prefetch;
use crate::schedule::sweep::sweep_all;
use crate::{Context, Result, VertexId};

const PREFETCH_DISTANCE: usize = 24;

/// The edges that connect their ends.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ConnectedBy {
    AnyEdge,
    PositiveWeight,
}

/// For each vertex, the first that it can reach within its community. Rows must be symmetric.
pub fn connected_pieces(
    reader: &Reader<'_>,
    labels: &[u32],
    connected_by: ConnectedBy,
    context: &Context,
) -> Result<Buffer<u32>> {
    let sets = UnionFind::new(labels.len(), context)?;
    let takes_any_edge = connected_by == ConnectedBy::AnyEdge;
    sweep_all(reader, "connecting", context, |block| {
        // Local copies stay in registers across the atomic accesses.
        let labels = &labels[..labels.len()];
        let parents = sets.parents();
        for (vertex, row) in block.rows() {
            let own = labels[vertex as usize];
            let mut root = sets.root(vertex);
            // Each edge is taken from its later end. The earlier end reads its own entries
            // instead, which are in the cache.
            let hint = |later: VertexId| {
                prefetch(labels, later.min(vertex) as usize);
                prefetch(parents, later.min(vertex) as usize);
            };
            row.for_each_ahead(PREFETCH_DISTANCE, hint, |neighbor, weight| {
                let neighbor = neighbor.min(vertex);
                let is_inside = labels[neighbor as usize] == own;
                let connects = is_inside & (weight > 0.0 || takes_any_edge) & (neighbor != vertex);
                let parent = parents[neighbor as usize].load(Relaxed);
                if select_unpredictable(connects, parent, root) != root {
                    root = sets.unite(root, neighbor);
                }
            });
        }
    })?;
    Ok(sets.into_roots())
}
