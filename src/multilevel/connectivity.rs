//! The connected pieces of communities.

use std::hint::select_unpredictable;
use std::sync::atomic::Ordering::Relaxed;

use crate::graph::reader::Reader;
use crate::numeric::union_find::UnionFind;
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::os::system::prefetch;
use crate::schedule::sweep::sweep_all;
use crate::{Context, Result, VertexId};

/// For each vertex, the first that it can reach within its community. Rows must be symmetric.
pub fn connected_pieces(
    reader: &Reader<'_>,
    labels: &[u32],
    needs_weight: bool,
    context: &Context,
) -> Result<Buffer<u32>> {
    let sets = UnionFind::new(labels.len(), context)?;

    sweep_all(reader, "connecting", context, |block| {
        let (labels, parents) = (labels, sets.parents());
        let hint = |later: VertexId| {
            prefetch(labels, later as usize);
            prefetch(parents, later as usize);
        };
        for (vertex, row) in block.rows() {
            let (own, mut root) = (labels[vertex as usize], sets.root(vertex));
            row.for_each_ahead(
                24,
                |later| hint(later.min(vertex)),
                |neighbor, weight| {
                    // Each edge is taken from its later end, and the other end looks at itself.
                    let neighbor = neighbor.min(vertex);
                    let is_link =
                        (labels[neighbor as usize] == own) & (weight > 0.0 || !needs_weight);
                    if select_unpredictable(
                        is_link & (neighbor != vertex),
                        parents[neighbor as usize].load(Relaxed),
                        root,
                    ) != root
                    {
                        root = sets.unite(root, neighbor);
                    }
                },
            );
        }
    })?;
    Ok(sets.into_roots())
}
