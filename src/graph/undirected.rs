//! A directed graph seen as undirected: each row is the merge of its out- and in-neighbours.

use std::cmp::Ordering;
use std::ops::Range;

use super::adjacency::{Adjacency, BlockSource, Layout, Measure, Paging};
use super::block::{Block, BlockBuffer, Row};
use super::{Duplicates, VertexId};
use crate::Result;
use crate::runtime::memory::budget::Budget;

/// Gives the measures of the merged rows, which the two sides cannot.
pub type Measures<'g> = Box<dyn Fn(Measure, VertexId, &mut [f64]) -> Result<()> + Sync + 'g>;

/// The undirected view of a directed graph.
pub struct Undirected<'g> {
    out: Box<dyn Adjacency + 'g>,
    into: Box<dyn Adjacency + 'g>,
    duplicates: Duplicates,
    measures: Measures<'g>,
    /// A block ends wherever one of either side does.
    layout: Layout,
}

impl<'g> Undirected<'g> {
    pub fn new(
        out: Box<dyn Adjacency + 'g>,
        into: Box<dyn Adjacency + 'g>,
        duplicates: Duplicates,
        measures: Measures<'g>,
        budget: &Budget,
    ) -> Result<Self> {
        let layout = merge_layouts(out.layout(), into.layout(), budget)?;
        Ok(Self { out, into, duplicates, measures, layout })
    }
}

/// A layout each of whose blocks lies within one block of either side.
fn merge_layouts(out: &Layout, into: &Layout, budget: &Budget) -> Result<Layout> {
    let max_blocks = out.block_count() + into.block_count();
    let mut layout = Layout::with_capacity(max_blocks, out.weighted, budget)?;
    let mut out_block = 0;
    let mut in_block = 0;
    while out_block < out.block_count() && in_block < into.block_count() {
        let out_end = out.vertices(out_block..out_block + 1).end;
        let in_end = into.vertices(in_block..in_block + 1).end;
        layout.push(out_end.min(in_end), out.arcs(out_block) + into.arcs(in_block))?;
        out_block += usize::from(out_end <= in_end);
        in_block += usize::from(in_end <= out_end);
    }
    Ok(layout)
}

impl Adjacency for Undirected<'_> {
    fn layout(&self) -> &Layout {
        &self.layout
    }

    fn decodes(&self) -> bool {
        true
    }

    fn footprint(&self, paging: Paging, cursors: usize) -> usize {
        self.out.footprint(paging, cursors)
            + self.into.footprint(paging, cursors)
            + self.layout.buffers_footprint(cursors)
    }

    fn source(&self, paging: Paging) -> Box<dyn BlockSource + Send + '_> {
        Box::new(MergingSource {
            view: self,
            out: self.out.source(paging),
            into: self.into.source(paging),
            merged: BlockBuffer::new(&Budget::unlimited()),
        })
    }

    fn prefetch(&self, vertices: Range<VertexId>) {
        self.out.prefetch(vertices.clone());
        self.into.prefetch(vertices);
    }

    fn release(&self) {
        self.out.release();
        self.into.release();
    }

    fn measure(&self, measure: Measure, first: VertexId, values: &mut [f64]) -> Result<()> {
        (self.measures)(measure, first, values)
    }
}

struct MergingSource<'a> {
    view: &'a Undirected<'a>,
    out: Box<dyn BlockSource + Send + 'a>,
    into: Box<dyn BlockSource + Send + 'a>,
    merged: BlockBuffer,
}

impl BlockSource for MergingSource<'_> {
    fn read(&mut self, block: usize) -> Result<Block<'_>> {
        let Self { view, out, into, merged } = self;
        let vertices = view.layout.vertices(block..block + 1);
        let out = out.read(view.out.layout().block_of(vertices.start))?;
        let into = into.read(view.into.layout().block_of(vertices.start))?;
        let weighted = view.layout.weighted;
        merged.start(vertices.start, vertices.len(), view.layout.arcs(block) as usize, weighted)?;
        for vertex in vertices {
            let out_row = out.row(vertex);
            let in_row = into.row(vertex);
            if weighted {
                merge_weighted(vertex, out_row, in_row, view.duplicates, merged);
            } else {
                merge(out_row.neighbors(), in_row.neighbors(), merged)?;
            }
            merged.end_row();
        }
        Ok(merged.block())
    }
}

/// Appends the union of two sorted lists, without a branch on which side comes next, since that
/// cannot be predicted.
fn merge(left: &[VertexId], right: &[VertexId], merged: &mut BlockBuffer) -> Result<()> {
    let mut i = 0;
    let mut j = 0;
    while i < left.len() && j < right.len() {
        let from_left = left[i];
        let from_right = right[j];
        merged.neighbors.push(from_left.min(from_right));
        i += usize::from(from_left <= from_right);
        j += usize::from(from_right <= from_left);
    }
    let rest = if i < left.len() { &left[i..] } else { &right[j..] };
    merged.neighbors.extend(rest)
}

/// Appends the union of a vertex's two rows. A neighbour in both gets their combined weight.
fn merge_weighted(
    vertex: VertexId,
    left: Row<'_>,
    right: Row<'_>,
    duplicates: Duplicates,
    merged: &mut BlockBuffer,
) {
    let neighbor_at =
        |row: &Row<'_>, index: usize| row.neighbors().get(index).copied().unwrap_or(VertexId::MAX);
    let mut i = 0;
    let mut j = 0;
    while i < left.neighbors().len() || j < right.neighbors().len() {
        let from_left = neighbor_at(&left, i);
        let from_right = neighbor_at(&right, j);
        let weight = match from_left.cmp(&from_right) {
            Ordering::Less => left.weight(i),
            Ordering::Greater => right.weight(j),
            // A loop is on both sides, but is one edge.
            Ordering::Equal if from_left == vertex => left.weight(i),
            Ordering::Equal => duplicates.combine(left.weight(i), right.weight(j)),
        };
        merged.neighbors.push(from_left.min(from_right));
        merged.weights.push(weight);
        i += usize::from(from_left <= from_right);
        j += usize::from(from_right <= from_left);
    }
}
