//! A graph held in memory, for small graphs that a program already has as numbers.

use super::adjacency::{
    Adjacency, BLOCK_ARCS, BLOCK_ROWS, BlockSource, Direction, Layout, Measure, Paging,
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
    both: Csr,
    /// The out- and in-rows of a directed graph.
    directed: Option<[Csr; 2]>,
    edges: u64,
    has_loops: bool,
    volume: f64,
}

type Arc = (VertexId, VertexId, f64);

impl MemoryGraph {
    /// A graph from `(source, target)` pairs.
    pub fn unweighted(
        vertices: u32,
        directed: bool,
        edges: impl IntoIterator<Item = (VertexId, VertexId)>,
    ) -> Result<Self> {
        let edges = edges.into_iter().map(|(source, target)| (source, target, 1.0));
        Self::build(vertices, directed, false, edges.collect())
    }

    /// A graph from `(source, target, weight)` triples.
    pub fn weighted(
        vertices: u32,
        directed: bool,
        edges: impl IntoIterator<Item = (VertexId, VertexId, f64)>,
    ) -> Result<Self> {
        Self::build(vertices, directed, true, edges.into_iter().collect())
    }

    fn build(vertices: u32, directed: bool, weighted: bool, edges: Vec<Arc>) -> Result<Self> {
        for &(source, target, weight) in &edges {
            require!(
                source.max(target) < vertices,
                "edge ({source}, {target}) is outside 0..{vertices}"
            );
            require!(
                is_weight(weight),
                "weight {weight} is not 0 or from {MIN_WEIGHT:e} to {MAX_WEIGHT:e}"
            );
        }
        let out = merged(edges);
        let into =
            merged(out.iter().map(|&(source, target, weight)| (target, source, weight)).collect());
        let both =
            merged(out.iter().chain(into.iter().filter(|arc| arc.0 != arc.1)).copied().collect());
        let edges =
            if directed { out.len() } else { both.iter().filter(|arc| arc.0 <= arc.1).count() };
        let csr = |arcs: &[Arc]| Csr::new(vertices, weighted, arcs);
        let directed = if directed { Some([csr(&out)?, csr(&into)?]) } else { None };
        let share = |arc: &Arc| {
            f64::from(1 + u8::from(arc.0 == arc.1)) * if weighted { arc.2 } else { 1.0 }
        };
        Ok(Self {
            volume: both.iter().map(share).sum(),
            both: csr(&both)?,
            directed,
            edges: edges as u64,
            has_loops: out.iter().any(|arc| arc.0 == arc.1),
        })
    }
}

fn merged(mut arcs: Vec<Arc>) -> Vec<Arc> {
    arcs.sort_by_key(|&(source, target, _)| (source, target));
    arcs.dedup_by(|later, kept| {
        let is_repeat = (later.0, later.1) == (kept.0, kept.1);
        if is_repeat {
            kept.2 += later.2;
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
            (Some([out, _]), Direction::Out) => out,
            (Some([_, into]), Direction::In) => into,
            _ => &self.both,
        }))
    }
}

struct Csr {
    layout: Layout,
    blocks: Vec<OwnedBlock>,
}

impl Csr {
    fn new(vertices: u32, weighted: bool, mut arcs: &[Arc]) -> Result<Self> {
        let budget = Budget::unlimited();
        let mut csr =
            Self { layout: Layout::with_capacity(0, weighted, &budget)?, blocks: Vec::new() };
        let mut buffer = BlockBuffer::new(&budget);
        let mut first = 0;
        while first < vertices {
            let full = arcs.get(BLOCK_ARCS).map_or(vertices, |arc| arc.0.max(first + 1));
            let end = full.min(first.saturating_add(BLOCK_ROWS as u32));
            let count = arcs.partition_point(|arc| arc.0 < end);
            buffer.start(first, (end - first) as usize, count, weighted)?;
            for vertex in first..end {
                while let Some(&(_, target, weight)) = arcs.first().filter(|arc| arc.0 == vertex) {
                    buffer.neighbors.push(target);
                    if weighted {
                        buffer.weights.push(weight);
                    }
                    arcs = &arcs[1..];
                }
                buffer.end_row();
            }
            csr.layout.push(end, count as u64)?;
            csr.blocks.push(OwnedBlock::copy_of(&buffer.block(), &budget)?);
            first = end;
        }
        Ok(csr)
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
