//! Weakly connected components.
//!
//! **Objective.** The largest sets of vertices that edges join, whatever their direction or weight.
//!
//! **Guarantee.** Exact, and the same on any number of threads.
//!
//! **Cost.** One pass over the rows, and 12 bytes a vertex. In an undirected graph, a vertex leaves
//! the rest of its row unread once it has joined the component of a chosen hub: an edge that
//! neither end reads lies inside that component.
//!
//! **Reference.** Sutton, Ben-Nun, Barak, *Optimizing Parallel Graph Connectivity Computation via
//! Subgraph Sampling*, which skips the largest component in a second pass.

use crate::community::Partition;
use crate::graph::adjacency::Direction;
use crate::graph::reader::{Reader, Reuse};
use crate::numeric::union_find::UnionFind;
use crate::runtime::output::and_writing;
use crate::schedule::sweep::sweep_all;
use crate::{Context, Graph, Result, VertexId};

/// Finds the weakly connected components. The largest is number 0.
///
/// ```
/// use outcore::partition::components;
/// use outcore::{Context, MemoryGraph, Settings};
///
/// let graph = MemoryGraph::unweighted(4, true, [(1, 2), (3, 2)])?;
/// assert_eq!(components(&graph, &Context::new(Settings::default())?)?.labels(), [1, 0, 0, 0]);
/// # Ok::<(), outcore::Error>(())
/// ```
pub fn components(graph: &impl Graph, context: &Context) -> Result<Partition> {
    solve(graph, context)
}

fn solve(graph: &dyn Graph, context: &Context) -> Result<Partition> {
    let (rows, vertices) =
        (&*graph.adjacency(Direction::Out, context)?, graph.vertex_count() as usize);
    let state = (4 + Partition::BYTES_PER_LABEL) * vertices + 3 * 4096;
    let needed = and_writing(state + Reader::least_bytes(rows, context), 4 * vertices + 4096);
    context.budget.require(needed, "finding components")?;
    let sets = UnionFind::new(vertices, context)?;
    let reader = Reader::new(rows, Reuse::Once, context)?;
    let hub = if graph.is_directed() { None } else { find_hub(&reader)? };
    sweep_all(&reader, "connecting", context, |block| {
        // A root that the hub's component once had still proves that a vertex is in it.
        let hub_root = hub.map(|hub| sets.root(hub));
        let mut later_rows = block.rows_from(block.first).skip(8);
        for (vertex, row) in block.rows() {
            later_rows
                .next()
                .and_then(|row| row.neighbors().first())
                .inspect(|&&later| sets.prefetch(later));
            let mut root = sets.root(vertex);
            for &neighbor in row.neighbors() {
                if Some(root) == hub_root {
                    break;
                } else if sets.parent(neighbor) != root {
                    root = sets.unite(root, neighbor);
                }
            }
        }
    })?;
    drop(reader);
    Ok(Partition::numbered(sets.into_roots(), vertices, &context.budget)?.0)
}

/// A vertex that is likely to be in the largest component.
fn find_hub(reader: &Reader<'_>) -> Result<Option<VertexId>> {
    let layout = reader.layout();
    let Some(block) = (0..layout.block_count()).rev().max_by_key(|&block| layout.arcs(block))
    else {
        return Ok(None);
    };
    Ok(reader
        .cursor()
        .enter(block)?
        .rows()
        .max_by_key(|(_, row)| row.neighbors().len())
        .map(|(vertex, _)| vertex))
}
