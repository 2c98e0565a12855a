//! Filtering: each component's biconnected core, which is its largest piece without a bridge, and
//! the whiskers that hang from it.
//!
//! One sweep builds a spanning forest and gives every other edge a random 64-bit tag. A tree edge
//! is a bridge if the tags below it cancel, which any other does with probability 2^-64. The trees
//! are peeled from their leaves, so nothing recurses and no row is read twice.

use std::cmp::Reverse;
use std::sync::atomic::{AtomicU32, AtomicU64, Ordering::Relaxed};

use crate::graph::reader::Reader;
use crate::numeric::union_find::UnionFind;
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::random::mix;
use crate::schedule::sweep::sweep_all;
use crate::{Context, Result, VertexId};

const TAG_SEED: u64 = 0x5EED;
/// In arcs.
const PREFETCH_DISTANCE: usize = 24;

/// Edges without weight count as absent.
pub struct Whiskers {
    /// Each vertex's component, as its first vertex.
    pub components: Buffer<u32>,
    /// The core vertex that a vertex's whisker hangs from. A core vertex is its own.
    pub anchors: Buffer<u32>,
}

impl Whiskers {
    /// The most memory that [`Whiskers::find`] takes: the forest, and the order of its vertices.
    pub fn peak_footprint(vertices: usize) -> usize {
        SpanningForest::footprint(vertices) + Buffer::<u32>::footprint(vertices)
    }

    pub fn find(reader: &Reader<'_>, context: &Context) -> Result<Self> {
        let budget = &context.budget;
        let mut forest = SpanningForest::new(reader, context)?;
        let bottom_up = forest.peel(context)?;
        let SpanningForest { roots: components, degrees, neighbor_xors: parents, tags } = forest;
        let vertices = components.len();
        let top_down = || bottom_up.iter().rev().map(|&vertex| vertex as usize);

        // Name each bridgeless piece after its topmost vertex, and count its vertices.
        let mut pieces = degrees;
        for (piece, vertex) in pieces.iter_mut().zip(0..) {
            *piece = vertex;
        }
        for vertex in top_down() {
            let is_below_bridge = tags[vertex] == 0;
            if !is_below_bridge {
                pieces[vertex] = pieces[parents[vertex] as usize];
            }
        }
        drop(tags);
        let mut sizes = Buffer::<u32>::zeroed(vertices, budget)?;
        for &piece in pieces.iter() {
            sizes[piece as usize] += 1;
        }

        // At each root, find a vertex of the largest piece. Ties go to the first vertex, so the
        // shape of the forest has no effect.
        let mut anchors = Buffer::identity(vertices, budget)?;
        let key = |vertex: u32| (sizes[pieces[vertex as usize] as usize], Reverse(vertex));
        for (&root, vertex) in components.iter().zip(0..) {
            if key(vertex) > key(anchors[root as usize]) {
                anchors[root as usize] = vertex;
            }
        }
        // That piece is the core. Its topmost vertex is the root, or what the root hangs from.
        for root in (0..vertices).filter(|&vertex| components[vertex] as usize == vertex) {
            anchors[root] = pieces[anchors[root] as usize];
        }

        // Every other vertex is in the core, or hangs from what its parent hangs from.
        for vertex in top_down() {
            let is_core = pieces[vertex] == anchors[components[vertex] as usize];
            let parent = parents[vertex] as usize;
            anchors[vertex] = if is_core { vertex as u32 } else { anchors[parent] };
        }
        Ok(Self { components, anchors })
    }
}

/// Each vertex's tree neighbours are held as their number and their XOR.
struct SpanningForest {
    roots: Buffer<u32>,
    degrees: Buffer<u32>,
    neighbor_xors: Buffer<u32>,
    /// The XOR of the tags of a vertex's edges outside the forest.
    tags: Buffer<u64>,
}

impl SpanningForest {
    fn footprint(vertices: usize) -> usize {
        3 * Buffer::<u32>::footprint(vertices) + Buffer::<u64>::footprint(vertices)
    }

    fn new(reader: &Reader<'_>, context: &Context) -> Result<Self> {
        let vertices = reader.layout().vertex_count() as usize;
        let budget = &context.budget;
        let sets = UnionFind::new(vertices, context)?;
        let degrees = Buffer::<AtomicU32>::zeroed(vertices, budget)?;
        let neighbor_xors = Buffer::<AtomicU32>::zeroed(vertices, budget)?;
        let tags = Buffer::<AtomicU64>::zeroed(vertices, budget)?;
        // Every edge is tagged, so tagging a tree edge once more takes its tag off.
        let add_tree_arc = |end: VertexId, other: VertexId| {
            degrees[end as usize].fetch_add(1, Relaxed);
            neighbor_xors[end as usize].fetch_xor(other, Relaxed);
            tags[end as usize].fetch_xor(tag(end, other), Relaxed);
        };
        sweep_all(reader, "finding bridges", context, |block| {
            for (vertex, row) in block.rows() {
                let mut row_tags = 0;
                let mut root = sets.root(vertex);
                let prefetch = |later: VertexId| sets.prefetch(later.min(vertex));
                row.for_each_ahead(PREFETCH_DISTANCE, prefetch, |neighbor, weight| {
                    if weight == 0.0 || neighbor == vertex {
                        return;
                    }
                    row_tags ^= tag(vertex, neighbor);
                    if neighbor > vertex || sets.parent(neighbor) == root {
                        return;
                    }
                    let is_tree_edge = sets.link(vertex, neighbor);
                    if is_tree_edge {
                        root = sets.root(vertex);
                        add_tree_arc(vertex, neighbor);
                        add_tree_arc(neighbor, vertex);
                    }
                });
                tags[vertex as usize].fetch_xor(row_tags, Relaxed);
            }
        })?;
        Ok(Self {
            roots: sets.into_roots(),
            degrees: degrees.into_plain(),
            neighbor_xors: neighbor_xors.into_plain(),
            tags: tags.into_plain(),
        })
    }

    /// Removes leaves until only the roots are left, and returns them, children before parents.
    /// Each is left with its parent in `neighbor_xors`, and its whole subtree's `tags`.
    fn peel(&mut self, context: &Context) -> Result<Buffer<u32>> {
        let Self { roots, degrees, neighbor_xors, tags } = self;
        let mut peeled = Buffer::with_capacity(roots.len(), &context.budget)?;
        for mut leaf in 0..roots.len() {
            while degrees[leaf] == 1 && roots[leaf] as usize != leaf {
                let parent = neighbor_xors[leaf] as usize;
                peeled.push(leaf as u32);
                degrees[leaf] = 0;
                degrees[parent] -= 1;
                neighbor_xors[parent] ^= leaf as u32;
                tags[parent] ^= tags[leaf];
                leaf = parent;
            }
        }
        Ok(peeled)
    }
}

/// The same from both ends of an edge.
#[inline(always)]
fn tag(one: VertexId, other: VertexId) -> u64 {
    mix(TAG_SEED, u64::from(one.min(other)) << 32 | u64::from(one.max(other)))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::MemoryGraph;
    use crate::graph::Sealed;
    use crate::graph::adjacency::Direction;
    use crate::graph::reader::Reuse;

    type Edge = (u32, u32);

    fn anchors(vertices: u32, edges: &[Edge]) -> Vec<u32> {
        let context = Context::for_test(2, None);
        let graph = MemoryGraph::unweighted(vertices, false, edges.iter().copied()).unwrap();
        let rows = graph.adjacency(Direction::Both, &context).unwrap();
        let reader = Reader::new(&*rows, Reuse::Once, &context).unwrap();
        Whiskers::find(&reader, &context).unwrap().anchors.to_vec()
    }

    fn component(start: u32, edges: &[Edge]) -> Vec<u32> {
        let mut reached = vec![start];
        while let Some(&(a, b)) =
            edges.iter().find(|(a, b)| reached.contains(a) != reached.contains(b))
        {
            reached.push(if reached.contains(&a) { b } else { a });
        }
        reached
    }

    fn without(edges: &[Edge], is_removed: impl Fn(Edge) -> bool) -> Vec<Edge> {
        edges.iter().copied().filter(|&edge| !is_removed(edge)).collect()
    }

    /// By the definitions.
    fn expected_anchors(vertices: u32, edges: &[Edge]) -> Vec<u32> {
        let is_bridge = |edge: Edge| {
            let others = without(edges, |other| other == edge);
            !component(edge.0, &others).contains(&edge.1)
        };
        let bridgeless = without(edges, is_bridge);
        let anchor = |vertex: u32| {
            let key = |&other: &u32| (component(other, &bridgeless).len(), Reverse(other));
            let in_core = component(vertex, edges).into_iter().max_by_key(key).unwrap();
            let core = component(in_core, &bridgeless);
            let outside = without(edges, |(a, b)| core.contains(&a) && core.contains(&b));
            component(vertex, &outside).into_iter().find(|other| core.contains(other)).unwrap()
        };
        (0..vertices).map(anchor).collect()
    }

    proptest! {
        #![proptest_config(crate::testing::cases(300))]
        #[test]
        fn anchors_agree_with_removing_each_edge(
            pairs in prop::collection::btree_set((0..14u32, 0..14u32), 0..40),
        ) {
            let edges: Vec<_> = pairs.into_iter().filter(|(a, b)| a <= b).collect();
            prop_assert_eq!(anchors(14, &edges), expected_anchors(14, &edges));
        }
    }

    #[test]
    #[ignore = "takes seconds"]
    fn a_long_path_needs_no_stack() {
        let last = 10_000_000;
        let edges: Vec<_> =
            (0..last).map(|vertex| (vertex, vertex + 1)).chain([(last - 2, last)]).collect();
        let found = anchors(last + 1, &edges);
        assert!(found.iter().zip(0..).all(|(&anchor, vertex)| anchor == (last - 2).max(vertex)));
    }
}
