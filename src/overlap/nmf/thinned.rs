//! A view of a graph as undirected, without its loops and a tenth of its edges.

use std::ops::Range;

use crate::graph::Sealed;
use crate::graph::adjacency::{Adjacency, BlockSource, Direction, Layout, Measure, Paging};
use crate::graph::block::{Block, BlockBuffer};
use crate::runtime::memory::budget::{Budget, Reservation};
use crate::runtime::random::mix;
use crate::{Context, Graph, Result, VertexId};

const ONE_HELD_IN: u64 = 10;

pub struct Thinned<'g> {
    rows: &'g dyn Adjacency,
    seed: u64,
    edges: u64,
    volume: f64,
    /// For the blocks that measuring reads.
    _reading: Reservation,
}

/// What reading the view takes beyond reading `rows`.
pub fn extra_bytes(rows: &dyn Adjacency, context: &Context) -> usize {
    rows.footprint(Paging::Copy, context.threads())
        + 2 * rows.layout().buffer_bytes(context.threads())
}

impl<'g> Thinned<'g> {
    pub fn new(rows: &'g dyn Adjacency, context: &Context) -> Result<Self> {
        let _reading = context
            .budget
            .reserve(extra_bytes(rows, context) - rows.layout().buffer_bytes(context.threads()))?;
        let view =
            Self { rows, seed: mix(context.seed(), ONE_HELD_IN), edges: 0, volume: 0.0, _reading };
        let total = |measure| (&&view as &dyn Adjacency).scan(measure, context, |_, _| {});
        Ok(Self {
            edges: total(Measure::Degree)? as u64 / 2,
            volume: total(Measure::Volume)?,
            ..view
        })
    }

    #[inline]
    pub fn is_held(&self, one: VertexId, other: VertexId) -> bool {
        mix(self.seed, u64::from(one.min(other)) << 32 | u64::from(one.max(other)))
            .is_multiple_of(ONE_HELD_IN)
    }
}

impl Graph for Thinned<'_> {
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

impl Sealed for Thinned<'_> {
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

impl Adjacency for &Thinned<'_> {
    fn layout(&self) -> &Layout {
        self.rows.layout()
    }

    fn decodes(&self) -> bool {
        true
    }

    fn footprint(&self, paging: Paging, cursors: usize) -> usize {
        self.rows.footprint(paging, cursors) + self.layout().buffer_bytes(cursors)
    }

    fn source(&self, paging: Paging) -> Box<dyn BlockSource + Send + '_> {
        Box::new(Sieve {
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
        let (mut source, wanted) = (self.source(Paging::Copy), first..first + values.len() as u32);
        for block in self.layout().block_of(first)..=self.layout().block_of(wanted.end - 1) {
            for (vertex, row) in
                source.read(block)?.rows().filter(|(vertex, _)| wanted.contains(vertex))
            {
                values[(vertex - first) as usize] = measure.of(vertex, &row);
            }
        }
        Ok(())
    }
}

struct Sieve<'a> {
    view: &'a Thinned<'a>,
    whole: Box<dyn BlockSource + Send + 'a>,
    kept: BlockBuffer,
}

impl BlockSource for Sieve<'_> {
    fn read(&mut self, block: usize) -> Result<Block<'_>> {
        let (weighted, Self { view, whole, kept }) = (self.view.is_weighted(), &mut *self);
        let block = whole.read(block)?;
        kept.start(block.first, block.vertices().len(), block.neighbors.len(), weighted)?;
        for (vertex, row) in block.rows() {
            row.for_each(|neighbor, weight| {
                if neighbor != vertex && !view.is_held(vertex, neighbor) {
                    kept.neighbors.push(neighbor);
                    weighted.then(|| kept.weights.push(weight));
                }
            });
            kept.end_row();
        }
        Ok(self.kept.block())
    }
}
