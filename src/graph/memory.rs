//! A graph held in memory, for small graphs that a program already has as numbers.

use super::adjacency::{
    Adjacency, BlockSource, Direction, Layout, MAX_BLOCK_ARCS, MAX_BLOCK_ROWS, Measure, Paging,
};
use super::block::{Block, BlockBuffer, OwnedBlock};
use super::{Graph, MAX_WEIGHT, MIN_WEIGHT, Sealed, VertexId, is_weight};
use crate::runtime::error::require;
use crate::runtime::memory::budget::Budget;
use crate::{Context, Result};

/// A graph on vertices `0..n`, held in memory outside the budget.
///
/// Repeated edges collapse, and their weights add up.
///
/// ```
/// use outcore::{Graph, MemoryGraph};
///
/// let graph = MemoryGraph::unweighted(3, false, [(0, 1), (1, 0), (1, 2)])?;
/// assert_eq!(graph.edge_count(), 2);
/// # Ok::<(), outcore::Error>(())
/// ```
pub struct MemoryGraph {
    /// The rows when direction is ignored.
    both: Csr,
    directed: Option<DirectedRows>,
    edges: u64,
    has_loops: bool,
    volume: f64,
}

struct DirectedRows {
    out: Csr,
    into: Csr,
}

#[derive(Clone, Copy)]
struct Arc {
    source: VertexId,
    target: VertexId,
    weight: f64,
}

impl Arc {
    fn ends(&self) -> (VertexId, VertexId) {
        (self.source, self.target)
    }

    fn is_loop(&self) -> bool {
        self.source == self.target
    }

    fn reversed(&self) -> Self {
        Self { source: self.target, target: self.source, weight: self.weight }
    }
}

#[derive(Clone, Copy)]
struct Kind {
    directed: bool,
    weighted: bool,
}

impl MemoryGraph {
    /// A graph from `(source, target)` pairs.
    pub fn unweighted(
        vertices: u32,
        directed: bool,
        edges: impl IntoIterator<Item = (VertexId, VertexId)>,
    ) -> Result<Self> {
        let arcs = edges.into_iter().map(|(source, target)| Arc { source, target, weight: 1.0 });
        Self::build(vertices, Kind { directed, weighted: false }, arcs.collect())
    }

    /// A graph from `(source, target, weight)` triples.
    pub fn weighted(
        vertices: u32,
        directed: bool,
        edges: impl IntoIterator<Item = (VertexId, VertexId, f64)>,
    ) -> Result<Self> {
        let arcs = edges.into_iter().map(|(source, target, weight)| Arc { source, target, weight });
        Self::build(vertices, Kind { directed, weighted: true }, arcs.collect())
    }

    fn build(vertices: u32, kind: Kind, arcs: Vec<Arc>) -> Result<Self> {
        let Kind { directed, weighted } = kind;
        for &Arc { source, target, weight } in &arcs {
            require!(
                source.max(target) < vertices,
                "edge ({source}, {target}) is outside 0..{vertices}"
            );
            require!(
                is_weight(weight),
                "weight {weight} is not 0 or from {MIN_WEIGHT:e} to {MAX_WEIGHT:e}"
            );
        }

        let out = sorted_and_merged(arcs);
        let into = sorted_and_merged(out.iter().map(Arc::reversed).collect());
        let into_without_loops = into.iter().filter(|arc| !arc.is_loop());
        let both = sorted_and_merged(out.iter().chain(into_without_loops).copied().collect());

        let undirected_edges = both.iter().filter(|arc| arc.source <= arc.target).count();
        let edges = if directed { out.len() } else { undirected_edges };
        let volume_of = |arc: &Arc| {
            let weight = if weighted { arc.weight } else { 1.0 };
            if arc.is_loop() { 2.0 * weight } else { weight }
        };
        let csr = |arcs: &[Arc]| Csr::new(vertices, weighted, arcs);
        let directed =
            if directed { Some(DirectedRows { out: csr(&out)?, into: csr(&into)? }) } else { None };
        Ok(Self {
            volume: both.iter().map(volume_of).sum(),
            both: csr(&both)?,
            directed,
            edges: edges as u64,
            has_loops: out.iter().any(Arc::is_loop),
        })
    }
}

/// Sorts arcs by their ends, and adds up the weights of repeats in the order given.
fn sorted_and_merged(mut arcs: Vec<Arc>) -> Vec<Arc> {
    arcs.sort_by_key(Arc::ends);
    arcs.dedup_by(|later, kept| {
        let is_repeat = later.ends() == kept.ends();
        if is_repeat {
            kept.weight += later.weight;
        }
        is_repeat
    });
    arcs
}

impl Graph for MemoryGraph {
    fn vertex_count(&self) -> u32 {
        self.both.layout.vertex_count()
    }

    fn edge_count(&self) -> u64 {
        self.edges
    }

    fn is_directed(&self) -> bool {
        self.directed.is_some()
    }

    fn is_weighted(&self) -> bool {
        self.both.layout.weighted
    }
}

impl Sealed for MemoryGraph {
    fn volume(&self) -> f64 {
        self.volume
    }

    fn has_loops(&self) -> bool {
        self.has_loops
    }

    fn adjacency(&self, direction: Direction, _: &Context) -> Result<Box<dyn Adjacency + '_>> {
        Ok(Box::new(match (&self.directed, direction) {
            (Some(rows), Direction::Out) => &rows.out,
            (Some(rows), Direction::In) => &rows.into,
            _ => &self.both,
        }))
    }
}

/// One direction's rows.
struct Csr {
    layout: Layout,
    blocks: Vec<OwnedBlock>,
}

impl Csr {
    /// Cuts sorted arcs into blocks.
    fn new(vertices: u32, weighted: bool, mut arcs: &[Arc]) -> Result<Self> {
        let budget = Budget::unlimited();
        let mut layout = Layout::with_capacity(0, weighted, &budget)?;
        let mut blocks = Vec::new();
        let mut buffer = BlockBuffer::new(&budget);
        let mut first = 0;
        while first < vertices {
            // The block ends before the row that overflows it, but has one row at least.
            let end_by_arcs =
                arcs.get(MAX_BLOCK_ARCS).map_or(vertices, |arc| arc.source.max(first + 1));
            let end = end_by_arcs.min(first.saturating_add(MAX_BLOCK_ROWS as u32));
            let count = arcs.partition_point(|arc| arc.source < end);
            buffer.start(first, (end - first) as usize, count, weighted)?;
            for vertex in first..end {
                while let Some(arc) = arcs.first().filter(|arc| arc.source == vertex) {
                    buffer.neighbors.push(arc.target);
                    if weighted {
                        buffer.weights.push(arc.weight);
                    }
                    arcs = &arcs[1..];
                }
                buffer.end_row();
            }
            layout.push(end, count as u64)?;
            blocks.push(OwnedBlock::copy_of(&buffer.block(), &budget)?);
            first = end;
        }
        Ok(Self { layout, blocks })
    }
}

impl Adjacency for &Csr {
    fn layout(&self) -> &Layout {
        &self.layout
    }

    fn decodes(&self) -> bool {
        false
    }

    fn footprint(&self, _: Paging, _: usize) -> usize {
        0
    }

    fn source(&self, _: Paging) -> Box<dyn BlockSource + Send + '_> {
        Box::new(*self)
    }

    fn measure(&self, measure: Measure, first: VertexId, values: &mut [f64]) -> Result<()> {
        for (value, vertex) in values.iter_mut().zip(first..) {
            let row = self.blocks[self.layout.block_of(vertex)].block().row(vertex);
            *value = measure.of(vertex, &row);
        }
        Ok(())
    }
}

impl BlockSource for &Csr {
    fn read(&mut self, block: usize) -> Result<Block<'_>> {
        Ok(self.blocks[block].block())
    }
}
