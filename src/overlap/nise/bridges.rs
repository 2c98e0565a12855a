//! Filtering: each component's core, which is its largest piece without a bridge, and the
//! whiskers that hang from it.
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

pub const BYTES_PER_VERTEX: usize = 24;

/// Edges without weight count as absent.
pub struct Filtered {
    /// Each vertex's component, as its first vertex.
    pub components: Buffer<u32>,
    /// The core vertex that a vertex's whisker hangs from. A core vertex is its own.
    pub anchors: Buffer<u32>,
}

/// A spanning forest, with each vertex's tree neighbours as their number and their XOR.
struct Trees {
    roots: Buffer<u32>,
    degrees: Buffer<u32>,
    links: Buffer<u32>,
    /// The XOR of the tags of a vertex's other edges.
    tags: Buffer<u64>,
}

fn span(reader: &Reader<'_>, context: &Context) -> Result<Trees> {
    let (vertices, budget) = (reader.layout().vertex_count() as usize, &context.budget);
    let sets = UnionFind::new(vertices, context)?;
    let degrees = Buffer::<AtomicU32>::zeroed(vertices, budget)?;
    let links = Buffer::<AtomicU32>::zeroed(vertices, budget)?;
    let tags = Buffer::<AtomicU64>::zeroed(vertices, budget)?;
    let tag =
        |a: VertexId, b: VertexId| mix(0x5EED, u64::from(a.min(b)) << 32 | u64::from(a.max(b)));
    sweep_all(reader, "finding bridges", context, |block| {
        for (vertex, row) in block.rows() {
            let (mut own, mut root) = (0, sets.root(vertex));
            row.for_each_ahead(
                24,
                |later| sets.prefetch(later.min(vertex)),
                |neighbor, weight| {
                    if weight == 0.0 || neighbor == vertex {
                        return;
                    }
                    own ^= tag(vertex, neighbor);
                    if neighbor < vertex
                        && sets.parent(neighbor) != root
                        && sets.link(vertex, neighbor)
                    {
                        root = sets.root(vertex);
                        for [end, other] in [[vertex, neighbor], [neighbor, vertex]] {
                            degrees[end as usize].fetch_add(1, Relaxed);
                            links[end as usize].fetch_xor(other, Relaxed);
                            tags[end as usize].fetch_xor(tag(end, other), Relaxed);
                        }
                    }
                },
            );
            tags[vertex as usize].fetch_xor(own, Relaxed);
        }
    })?;
    Ok(Trees {
        roots: sets.into_roots(),
        degrees: degrees.into_plain(),
        links: links.into_plain(),
        tags: tags.into_plain(),
    })
}

pub fn filter(reader: &Reader<'_>, context: &Context) -> Result<Filtered> {
    let Trees { roots: components, mut degrees, links: mut parents, mut tags } =
        span(reader, context)?;
    let (vertices, budget) = (components.len(), &context.budget);
    let is_root = |vertex: usize| components[vertex] as usize == vertex;

    // Children come before their parents. Once a vertex is peeled, its one link is its parent.
    let mut peeled = Buffer::<u32>::with_capacity(vertices, budget)?;
    for mut leaf in 0..vertices {
        while degrees[leaf] == 1 && !is_root(leaf) {
            let parent = parents[leaf] as usize;
            peeled.push(leaf as u32);
            (degrees[leaf], degrees[parent]) = (0, degrees[parent] - 1);
            parents[parent] ^= leaf as u32;
            tags[parent] ^= tags[leaf];
            leaf = parent;
        }
    }
    let downward =
        || peeled.iter().rev().map(|&vertex| (vertex as usize, parents[vertex as usize] as usize));

    // Each bridgeless piece is named after its topmost vertex.
    let mut pieces = degrees;
    pieces.iter_mut().zip(0..).for_each(|(piece, vertex)| *piece = vertex);
    downward()
        .filter(|&(vertex, _)| tags[vertex] != 0)
        .for_each(|(vertex, parent)| pieces[vertex] = pieces[parent]);
    drop(tags);

    let (mut sizes, mut anchors) =
        (Buffer::<u32>::zeroed(vertices, budget)?, Buffer::counting(vertices, budget)?);
    pieces.iter().for_each(|&piece| sizes[piece as usize] += 1);
    // A root first holds its component's best vertex. Ties go to the first, whatever the forest.
    let merit = |vertex: u32| (sizes[pieces[vertex as usize] as usize], Reverse(vertex));
    for (&root, vertex) in components.iter().zip(0..) {
        anchors[root as usize] =
            std::cmp::max_by_key(anchors[root as usize], vertex, |&vertex| merit(vertex));
    }
    (0..vertices)
        .filter(|&root| is_root(root))
        .for_each(|root| anchors[root] = pieces[anchors[root] as usize]);
    for (vertex, parent) in downward() {
        let is_core = pieces[vertex] == anchors[components[vertex] as usize];
        anchors[vertex] = if is_core { vertex as u32 } else { anchors[parent] };
    }
    Ok(Filtered { components, anchors })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::MemoryGraph;
    use crate::graph::Sealed;
    use crate::graph::adjacency::Direction;
    use crate::graph::reader::Reuse;

    fn anchors(vertices: u32, edges: &[(u32, u32)], threads: usize) -> Vec<u32> {
        let context = Context::for_test(threads, None);
        let graph = MemoryGraph::unweighted(vertices, false, edges.iter().copied()).unwrap();
        let rows = graph.adjacency(Direction::Both, &context).unwrap();
        filter(&Reader::new(&*rows, Reuse::Once, &context).unwrap(), &context)
            .unwrap()
            .anchors
            .to_vec()
    }

    fn reach(start: u32, edges: &[(u32, u32)]) -> Vec<u32> {
        let mut reached = vec![start];
        while let Some(&(a, b)) =
            edges.iter().find(|(a, b)| reached.contains(a) != reached.contains(b))
        {
            reached.push(if reached.contains(&a) { b } else { a });
        }
        reached
    }

    proptest! {
        #![proptest_config(crate::testing::cases(300))]
        #[test]
        fn anchors_agree_with_removing_each_edge(pairs in prop::collection::btree_set((0..14u32, 0..14u32), 0..40)) {
            let edges: Vec<_> = pairs.into_iter().filter(|(a, b)| a <= b).collect();
            let only = |keep: &dyn Fn(&(u32, u32)) -> bool| edges.iter().copied().filter(keep).collect::<Vec<_>>();
            let sturdy = only(&|edge| reach(edge.0, &only(&|other| other != edge)).contains(&edge.1));
            for (vertex, anchor) in (0..).zip(anchors(14, &edges, 2)) {
                let best = reach(vertex, &edges).into_iter().max_by_key(|&other| (reach(other, &sturdy).len(), Reverse(other)));
                let core = reach(best.unwrap(), &sturdy);
                let outside = only(&|(a, b)| !core.contains(a) || !core.contains(b));
                prop_assert_eq!(reach(vertex, &outside).into_iter().find(|other| core.contains(other)), Some(anchor));
            }
        }
    }

    #[test]
    #[ignore = "takes seconds"]
    fn a_long_path_needs_no_stack() {
        let last = 10_000_000;
        let edges: Vec<_> =
            (0..last).map(|vertex| (vertex, vertex + 1)).chain([(last - 2, last)]).collect();
        let found = anchors(last + 1, &edges, 2);
        assert!(found.iter().zip(0..).all(|(&anchor, vertex)| anchor == (last - 2).max(vertex)));
    }
}
