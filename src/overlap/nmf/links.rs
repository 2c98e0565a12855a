//! The edges that the models learn from, which the thesis calls links.

use crate::VertexId;
use crate::graph::block::Row;

/// Shows `visit` each neighbour and its weight. A loop or an edge of weight 0 is no link.
#[inline(always)]
pub fn for_each_link(vertex: VertexId, row: &Row<'_>, mut visit: impl FnMut(VertexId, f64)) {
    row.for_each(|neighbor, weight| {
        if neighbor != vertex && weight > 0.0 {
            visit(neighbor, weight);
        }
    });
}
