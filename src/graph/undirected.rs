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

pub struct Undirected<'g> {
    sides: [Box<dyn Adjacency + 'g>; 2],
    duplicates: Duplicates,
    measures: Measures<'g>,
    /// A block ends wherever one of either side does.
    layout: Layout,
}

impl<'g> Undirected<'g> {
    pub fn new(
        sides: [Box<dyn Adjacency + 'g>; 2],
        duplicates: Duplicates,
        measures: Measures<'g>,
        budget: &Budget,
    ) -> Result<Self> {
        let [out, into] = [sides[0].layout(), sides[1].layout()];
        let mut layout =
            Layout::with_capacity(out.block_count() + into.block_count(), out.weighted, budget)?;
        let (mut left, mut right) = (0, 0);
        while left < out.block_count() && right < into.block_count() {
            let ends = [out.vertices(left..left + 1).end, into.vertices(right..right + 1).end];
            layout.push(ends[0].min(ends[1]), out.arcs(left) + into.arcs(right))?;
            left += usize::from(ends[0] <= ends[1]);
            right += usize::from(ends[1] <= ends[0]);
        }
        Ok(Self { sides, duplicates, measures, layout })
    }
}

impl Adjacency for Undirected<'_> {
    fn layout(&self) -> &Layout {
        &self.layout
    }

    fn decodes(&self) -> bool {
        true
    }

    fn footprint(&self, paging: Paging, cursors: usize) -> usize {
        let sides: usize = self.sides.iter().map(|side| side.footprint(paging, cursors)).sum();
        sides + self.layout.buffer_bytes(cursors)
    }

    fn source(&self, paging: Paging) -> Box<dyn BlockSource + Send + '_> {
        let sides = [self.sides[0].source(paging), self.sides[1].source(paging)];
        Box::new(Merger { view: self, sides, merged: BlockBuffer::new(&Budget::unlimited()) })
    }

    fn prefetch(&self, vertices: Range<VertexId>) {
        self.sides.iter().for_each(|side| side.prefetch(vertices.clone()));
    }

    fn release(&self) {
        self.sides.iter().for_each(|side| side.release());
    }

    fn measure(&self, measure: Measure, first: VertexId, values: &mut [f64]) -> Result<()> {
        (self.measures)(measure, first, values)
    }
}

struct Merger<'a> {
    view: &'a Undirected<'a>,
    sides: [Box<dyn BlockSource + Send + 'a>; 2],
    merged: BlockBuffer,
}

impl BlockSource for Merger<'_> {
    fn read(&mut self, block: usize) -> Result<Block<'_>> {
        let Self { view, sides: [out, into], merged } = self;
        let vertices = view.layout.vertices(block..block + 1);
        let out = out.read(view.sides[0].layout().block_of(vertices.start))?;
        let into = into.read(view.sides[1].layout().block_of(vertices.start))?;
        let weighted = view.layout.weighted;
        merged.start(vertices.start, vertices.len(), view.layout.arcs(block) as usize, weighted)?;
        for vertex in vertices {
            let rows = [out.row(vertex), into.row(vertex)];
            if weighted {
                merge_weighted(vertex, rows, view.duplicates, merged);
            } else {
                merge(rows[0].neighbors(), rows[1].neighbors(), merged)?;
            }
            merged.end_row();
        }
        Ok(merged.block())
    }
}

/// Branch-free, since which side comes next cannot be predicted.
fn merge(left: &[VertexId], right: &[VertexId], merged: &mut BlockBuffer) -> Result<()> {
    let (mut i, mut j) = (0, 0);
    while i < left.len() && j < right.len() {
        let (a, b) = (left[i], right[j]);
        merged.neighbors.push(a.min(b));
        i += usize::from(a <= b);
        j += usize::from(b <= a);
    }
    merged.neighbors.extend(if i < left.len() { &left[i..] } else { &right[j..] })
}

fn merge_weighted(
    vertex: VertexId,
    [left, right]: [Row<'_>; 2],
    duplicates: Duplicates,
    merged: &mut BlockBuffer,
) {
    let head =
        |row: &Row<'_>, index: usize| row.neighbors().get(index).copied().unwrap_or(VertexId::MAX);
    let (mut i, mut j) = (0, 0);
    while i < left.neighbors().len() || j < right.neighbors().len() {
        let (a, b) = (head(&left, i), head(&right, j));
        merged.neighbors.push(a.min(b));
        merged.weights.push(match a.cmp(&b) {
            Ordering::Greater => right.weight(j),
            // A loop is on both sides, but is one edge.
            Ordering::Equal if a != vertex => duplicates.combine(left.weight(i), right.weight(j)),
            _ => left.weight(i),
        });
        i += usize::from(a <= b);
        j += usize::from(b <= a);
    }
}
