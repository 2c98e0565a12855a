//! A view of a graph to learn from: undirected, without its loops, and with a tenth of its edges
//! held out.

use std::ops::Range;

use crate::graph::Sealed;
use crate::graph::adjacency::{Adjacency, BlockSource, Direction, Layout, Measure, Paging};
use crate::graph::block::{Block, BlockBuffer};
use crate::runtime::memory::budget::{Budget, Reservation};
use crate::runtime::random::mix;
use crate::{Context, Graph, Result, VertexId};

const EDGES_PER_HELD_OUT_EDGE: u64 = 10;

pub struct TrainingGraph<'g> {
    rows: &'g dyn Adjacency,
    /// Decides which edges are held out.
    seed: u64,
    edges: u64,
    volume: f64,
    /// For the blocks that [`Adjacency::measure`] reads.
    _measuring: Reservation,
}

impl<'g> TrainingGraph<'g> {
    /// What reading the view takes beyond reading `rows`.
    pub fn footprint(rows: &dyn Adjacency, context: &Context) -> usize {
        Self::measuring_footprint(rows, context)
            + rows.layout().buffers_footprint(context.threads())
    }

    fn measuring_footprint(rows: &dyn Adjacency, context: &Context) -> usize {
        rows.footprint(Paging::Copy, context.threads())
            + rows.layout().buffers_footprint(context.threads())
    }

    pub fn new(rows: &'g dyn Adjacency, context: &Context) -> Result<Self> {
        let mut view = Self {
            rows,
            seed: mix(context.seed(), EDGES_PER_HELD_OUT_EDGE),
            edges: 0,
            volume: 0.0,
            _measuring: context.budget.reserve(Self::measuring_footprint(rows, context))?,
        };
        view.edges = view.total(Measure::Degree, context)? as u64 / 2;
        view.volume = view.total(Measure::Volume, context)?;
        Ok(view)
    }

    /// The same for both directions of an edge.
    #[inline]
    pub fn is_held_out(&self, one: VertexId, other: VertexId) -> bool {
        let edge = u64::from(one.min(other)) << VertexId::BITS | u64::from(one.max(other));
        mix(self.seed, edge).is_multiple_of(EDGES_PER_HELD_OUT_EDGE)
    }

    fn total(&self, measure: Measure, context: &Context) -> Result<f64> {
        let rows: &dyn Adjacency = &self;
        rows.scan(measure, context, |_, _| {})
    }
}

impl Graph for TrainingGraph<'_> {
    fn vertex_count(&self) -> u32 {
        self.rows.layout().vertex_count()
    }

    fn edge_count(&self) -> u64 {
        self.edges
    }

    fn is_directed(&self) -> bool {
        false
    }

    fn is_weighted(&self) -> bool {
        self.rows.layout().weighted
    }
}

impl Sealed for TrainingGraph<'_> {
    fn has_loops(&self) -> bool {
        false
    }

    fn volume(&self) -> f64 {
        self.volume
    }

    fn adjacency(&self, _: Direction, _: &Context) -> Result<Box<dyn Adjacency + '_>> {
        Ok(Box::new(self))
    }
}

impl Adjacency for &TrainingGraph<'_> {
    fn layout(&self) -> &Layout {
        self.rows.layout()
    }

    fn decodes(&self) -> bool {
        true
    }

    fn footprint(&self, paging: Paging, cursors: usize) -> usize {
        self.rows.footprint(paging, cursors) + self.layout().buffers_footprint(cursors)
    }

    fn source(&self, paging: Paging) -> Box<dyn BlockSource + Send + '_> {
        Box::new(TrainingBlocks {
            view: self,
            whole: self.rows.source(paging),
            kept: BlockBuffer::new(&Budget::unlimited()),
        })
    }

    fn prefetch(&self, vertices: Range<VertexId>) {
        self.rows.prefetch(vertices);
    }

    fn release(&self) {
        self.rows.release();
    }

    fn measure(&self, measure: Measure, first: VertexId, values: &mut [f64]) -> Result<()> {
        let wanted = first..first + values.len() as u32;
        let mut source = self.source(Paging::Copy);
        for block in self.layout().block_of(first)..=self.layout().block_of(wanted.end - 1) {
            let block = source.read(block)?;
            for (vertex, row) in block.rows().filter(|(vertex, _)| wanted.contains(vertex)) {
                values[(vertex - first) as usize] = measure.of(vertex, &row);
            }
        }
        Ok(())
    }
}

/// Reads the whole graph's blocks, and copies their training edges.
struct TrainingBlocks<'a> {
    view: &'a TrainingGraph<'a>,
    whole: Box<dyn BlockSource + Send + 'a>,
    kept: BlockBuffer,
}

impl BlockSource for TrainingBlocks<'_> {
    fn read(&mut self, block: usize) -> Result<Block<'_>> {
        let Self { view, whole, kept } = self;
        let weighted = view.is_weighted();
        let block = whole.read(block)?;
        kept.start(block.first, block.vertices().len(), block.neighbors.len(), weighted)?;
        for (vertex, row) in block.rows() {
            row.for_each(|neighbor, weight| {
                if neighbor != vertex && !view.is_held_out(vertex, neighbor) {
                    kept.neighbors.push(neighbor);
                    if weighted {
                        kept.weights.push(weight);
                    }
                }
            });
            kept.end_row();
        }
        Ok(kept.block())
    }
}
