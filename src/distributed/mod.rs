//! Jobs in shares, for machines that all read one store. Only vertex vectors pass between them.
//!
//! This serves the Python package's `outcore.dask`, and is not a supported interface.

use std::ops::Range;

use crate::community::cover::CoverBuilder;
use crate::community::{Cover, Partition};
use crate::graph::adjacency::{Adjacency, Direction};
use crate::graph::block::Block;
use crate::graph::reader::{Cursor, Reader, Reuse};
use crate::numeric::union_find::UnionFind;
use crate::rank::gather::inflow;
use crate::runtime::atomics::AtomicF64;
use crate::runtime::error::require;
use crate::runtime::memory::buffer::Buffer;
use crate::schedule::sweep::in_order;
use crate::{Context, Graph, Result, VertexId};

pub use crate::rank::remote::pagerank_by_inflows;

const DIFFERENT_STORES: &str = "the workers see different stores; give all of them the same";

/// One of `count` ranges of blocks. Blocks are about equally large, so the ranges are too.
#[derive(Clone, Copy, Debug)]
pub struct Share {
    /// From 0.
    pub number: usize,
    /// How many there are.
    pub count: usize,
}

impl Share {
    fn blocks(self, rows: &dyn Adjacency) -> Result<Range<usize>> {
        require!(self.number < self.count, "a share's number must be below the number of shares");
        let start = |number: usize| number * rows.layout().block_count() / self.count;
        Ok(start(self.number)..start(self.number + 1))
    }

    fn sweep(
        self,
        rows: &dyn Adjacency,
        context: &Context,
        visit: impl Fn(&Block<'_>) + Sync,
    ) -> Result<()> {
        let blocks = self.blocks(rows)?;
        let reader = Reader::new(rows, Reuse::Once, context)?;
        let is_own = |block| blocks.contains(&block);
        let new_cursor = || Ok(reader.cursor());
        let enter = |cursor: &mut Cursor<'_>, block| {
            visit(&cursor.enter(block)?);
            Ok(())
        };
        in_order(&reader, is_own, "sweeping a share", context.threads(), context, new_cursor, enter)
    }

    /// For each of this share's vertices, the weighted sum of `values` over its in-neighbours.
    pub fn inflows(self, graph: &dyn Graph, values: &[f64], context: &Context) -> Result<Vec<f64>> {
        require!(values.len() == graph.vertex_count() as usize, "{DIFFERENT_STORES}");
        let rows = &*graph.adjacency(Direction::In, context)?;
        let vertices = rows.layout().vertices(self.blocks(rows)?);
        let values = Buffer::<AtomicF64>::from_plain(Buffer::copied(values, &context.budget)?);
        let sums = Buffer::<AtomicF64>::zeroed(vertices.len(), &context.budget)?;
        self.sweep(rows, context, |block| {
            for (vertex, row) in block.rows() {
                let sum = inflow::<true>(&row, &values, context);
                sums[(vertex - vertices.start) as usize].set(sum);
            }
        })?;
        Ok(sums.into_plain().to_vec())
    }

    /// For each vertex, the first that this share's edges connect it to.
    pub fn roots(self, graph: &dyn Graph, context: &Context) -> Result<Vec<VertexId>> {
        let sets = UnionFind::new(graph.vertex_count() as usize, context)?;
        let rows = graph.adjacency(Direction::Out, context)?;
        self.sweep(&*rows, context, |block| {
            for (vertex, row) in block.rows() {
                let mut root = vertex;
                for &neighbor in row.neighbors() {
                    root = sets.unite(root, neighbor);
                }
            }
        })?;
        Ok(sets.into_roots().to_vec())
    }
}

/// The components, from the roots of all shares.
pub fn join_roots(
    vertices: u32,
    shares: impl Iterator<Item = Result<Vec<VertexId>>>,
    context: &Context,
) -> Result<Partition> {
    let sets = UnionFind::new(vertices as usize, context)?;
    for roots in shares {
        let roots = roots?;
        require!(
            roots.len() == vertices as usize && roots.iter().all(|&root| root < vertices),
            "{DIFFERENT_STORES}"
        );
        context.for_each(roots.len(), |vertex| {
            sets.unite(vertex as VertexId, roots[vertex]);
        });
    }
    Ok(Partition::numbered(sets.into_roots(), vertices as usize, &context.budget)?.0)
}

/// NISE's result, from the covers that shares of its seeds gave.
pub fn join_covers(
    vertices: u32,
    shares: impl Iterator<Item = Result<Cover>>,
    max_similarity: f64,
    context: &Context,
) -> Result<Cover> {
    require!((0.0..=1.0).contains(&max_similarity), "`max_similarity` must be from 0 to 1");
    let mut builder = CoverBuilder::new(vertices, context.budget.available() / 4, context);
    for cover in shares {
        cover?.for_each(context, |_, members| builder.add(0, members))?;
    }
    let mut cover = builder.in_key_order()?;
    cover.drop_similar(max_similarity, context)?;
    Ok(cover)
}
