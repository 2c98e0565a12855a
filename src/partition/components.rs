//! Weakly connected components.

use crate::community::Partition;
use crate::graph::adjacency::{Adjacency, Direction};
use crate::graph::block::Block;
use crate::graph::reader::{Reader, Reuse};
use crate::numeric::union_find::UnionFind;
use crate::runtime::PAGE_BYTES;
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::memory::writing::and_writing;
use crate::schedule::sweep::sweep_all;
use crate::{Context, Graph, Result, VertexId};

const PREFETCH_ROWS: usize = 8;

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
///
/// **Objective.** The largest sets of vertices that edges join, whatever their direction or weight.
///
/// **Guarantee.** Exact, and the same on any number of threads.
///
/// **Cost.** One pass over the rows, and 12 bytes a vertex.
///
/// **Reference.** Sutton, Ben-Nun, Barak, *Optimizing Parallel Graph Connectivity Computation via
/// Subgraph Sampling*.
///
/// # Departures from the paper
///
/// The paper finds the largest component in a first pass, and skips it in a second. Here a vertex
/// of an undirected graph leaves the rest of its row unread once it has joined the component of a
/// chosen hub: an edge that neither end reads lies inside that component.
pub fn components(graph: &impl Graph, context: &Context) -> Result<Partition> {
    solve(graph, context)
}

fn footprint(rows: &dyn Adjacency, context: &Context) -> usize {
    let vertices = rows.layout().vertex_count() as usize;
    // Each buffer is rounded up to whole pages.
    let sets = UnionFind::footprint(vertices) + PAGE_BYTES;
    let numbering = Partition::BYTES_PER_LABEL * vertices + 2 * PAGE_BYTES;
    let result = Buffer::<u32>::footprint(vertices) + PAGE_BYTES;
    and_writing(sets + numbering + Reader::min_footprint(rows, context), result)
}

fn solve(graph: &dyn Graph, context: &Context) -> Result<Partition> {
    let rows = &*graph.adjacency(Direction::Out, context)?;
    let vertices = graph.vertex_count() as usize;
    context.budget.require(footprint(rows, context), "finding components")?;

    let sets = UnionFind::new(vertices, context)?;
    let reader = Reader::new(rows, Reuse::Once, context)?;
    let hub = if graph.is_directed() { None } else { find_hub(&reader)? };
    sweep_all(&reader, "connecting", context, |block| unite_block(block, hub, &sets))?;
    drop(reader);
    let (partition, _) = Partition::numbered(sets.into_roots(), vertices, &context.budget)?;
    Ok(partition)
}

/// Unites each vertex with its neighbours, until it is in the component of the hub.
fn unite_block(block: &Block<'_>, hub: Option<VertexId>, sets: &UnionFind) {
    // A root that the hub's component once had still proves that a vertex is in it.
    let hub_root = hub.map(|hub| sets.root(hub));
    let mut later_rows = block.rows_from(block.first).skip(PREFETCH_ROWS);
    for (vertex, row) in block.rows() {
        if let Some(&later) = later_rows.next().and_then(|row| row.neighbors().first()) {
            sets.prefetch(later);
        }
        let mut root = sets.root(vertex);
        for &neighbor in row.neighbors() {
            if Some(root) == hub_root {
                break;
            }
            if sets.parent(neighbor) != root {
                root = sets.unite(root, neighbor);
            }
        }
    }
}

/// A vertex that is likely to be in the largest component: the one with the longest row in the
/// first of the largest blocks.
fn find_hub(reader: &Reader<'_>) -> Result<Option<VertexId>> {
    let layout = reader.layout();
    let largest = (0..layout.block_count()).rev().max_by_key(|&block| layout.arcs(block));
    let Some(largest) = largest else { return Ok(None) };
    let mut cursor = reader.cursor();
    let block = cursor.enter(largest)?;
    let longest = block.rows().max_by_key(|(_, row)| row.neighbors().len());
    Ok(longest.map(|(vertex, _)| vertex))
}
