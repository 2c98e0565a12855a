//! Bringing a graph into memory: whole, or coarsened until the budget holds it.

use super::csr::{CsrGraph, Edge, restrict_levels};
use super::options::VertexMeasure;
use super::search;
use super::sides::{self, LEFT, Side};
use crate::graph::adjacency::{Adjacency, Direction, Measure};
use crate::graph::reader::{Reader, Reuse};
use crate::multilevel::coarsen::Grouping;
use crate::multilevel::network::Volumes;
use crate::partition::kway::{self, Balance, CutObjective};
use crate::partition::leiden::{self, LeidenOptions};
use crate::runtime::atomics::AtomicF64;
use crate::runtime::memory::buffer::Buffer;
use crate::{Context, Graph, Result, VertexId};

/// Groups at this resolution rarely straddle a good cut.
const RESOLUTION: f64 = 4.0;
/// A cut can split a group into left, right and overlap.
const PIECES_PER_GROUP: usize = 3;

pub struct LoadedGraph {
    pub csr: CsrGraph,
    /// Those of the original vertices.
    pub masses: Buffer<f64>,
    /// Each original vertex's vertex in `csr`, if that is coarse.
    grouping: Option<Grouping>,
}

impl LoadedGraph {
    /// No group straddles the sides of `start`.
    pub fn new(
        graph: &dyn Graph,
        measure: VertexMeasure,
        start: Option<&[Side]>,
        context: &Context,
    ) -> Result<Self> {
        let rows = &*graph.adjacency(Direction::Both, context)?;
        let loader = Loader { graph, rows, measure, context };
        let fits = loader.fits(graph.vertex_count() as usize, rows.layout().arc_count() as usize);
        // Flows alone need no levels.
        if fits && start.is_some() {
            return loader.load_whole(Vec::new());
        }
        context.budget.require(kway::footprint(rows, context), "a hybrid cut")?;
        let levels = loader.leiden_levels()?;
        if fits { loader.load_whole(levels) } else { loader.load_coarsened(levels, start) }
    }

    pub fn is_coarsened(&self) -> bool {
        self.grouping.is_some()
    }

    /// A cut of the original graph, as one of `csr`.
    pub fn restrict(&self, sides: &[Side], context: &Context) -> Result<Buffer<Side>> {
        match &self.grouping {
            Some(grouping) => sides::restrict(sides, grouping, context),
            None => Buffer::copied(sides, &context.budget),
        }
    }

    /// A cut of `csr`, as one of the original graph.
    pub fn project(&self, sides: &[Side], context: &Context) -> Result<Buffer<Side>> {
        match &self.grouping {
            Some(grouping) => sides::project(sides, grouping, context),
            None => Buffer::copied(sides, &context.budget),
        }
    }

    /// The original vertices in an ascending `part` of `csr`.
    pub fn members(&self, part: &[u32], context: &Context) -> Result<Buffer<VertexId>> {
        let Some(grouping) = &self.grouping else { return Buffer::copied(part, &context.budget) };
        let mut members = Buffer::identity(self.masses.len(), &context.budget)?;
        members.retain(|vertex| part.binary_search(&grouping.groups[vertex as usize]).is_ok());
        Ok(members)
    }
}

struct Loader<'a> {
    graph: &'a dyn Graph,
    rows: &'a dyn Adjacency,
    measure: VertexMeasure,
    context: &'a Context,
}

impl Loader<'_> {
    /// Whether a graph of this size can be searched in what is left of the budget.
    fn fits(&self, vertices: usize, arcs: usize) -> bool {
        let reading = Reader::min_footprint(self.rows, self.context);
        arcs < u32::MAX as usize
            && search::footprint(vertices, arcs) + reading <= self.context.budget.available()
    }

    fn load_whole(&self, levels: Vec<Grouping>) -> Result<LoadedGraph> {
        let context = self.context;
        let masses = self.masses()?;
        let edges = read_edges(self.rows, 1.0, context)?;
        let mut csr = CsrGraph::new(&edges, Buffer::copied(&masses, &context.budget)?, context)?;
        csr.levels = levels;
        Ok(LoadedGraph { csr, masses, grouping: None })
    }

    /// Contracts the finest of the `levels` that fits, or a k-way partition if none does.
    fn load_coarsened(
        &self,
        mut levels: Vec<Grouping>,
        start: Option<&[Side]>,
    ) -> Result<LoadedGraph> {
        let Self { rows, context, .. } = *self;
        let budget = &context.budget;
        loop {
            let is_last = levels.is_empty();
            let mut grouping = if is_last { self.partition_that_fits()? } else { levels.remove(0) };
            if let Some(start) = start {
                grouping = split_by_side(grouping, start, context)?;
            }
            if !is_last && !self.fits(grouping.count, 0) {
                continue;
            }

            // Only contracting tells the number of arcs.
            let Volumes { scale, total, .. } = Volumes::of(rows, context)?;
            let coarse = kway::contract(rows, scale, &grouping, total, context)?;
            let masses = self.masses()?;
            if !is_last && !self.fits(grouping.count, coarse.layout().arc_count() as usize) {
                continue;
            }

            let edges = read_edges(&coarse, scale.0, context)?;
            let mut csr = CsrGraph::new(&edges, grouping.sums(&masses, budget)?, context)?;
            drop(edges);
            csr.levels = restrict_levels(&levels, &grouping.firsts(budget)?, context)?;
            return Ok(LoadedGraph { csr, masses, grouping: Some(grouping) });
        }
    }

    fn masses(&self) -> Result<Buffer<f64>> {
        let vertices = self.graph.vertex_count() as usize;
        let masses = Buffer::<AtomicF64>::zeroed(vertices, &self.context.budget)?;
        let measure = self.measure;
        self.rows.scan(Measure::Volume, self.context, |vertex, volume| {
            masses[vertex].set(match measure {
                VertexMeasure::Degree => volume,
                VertexMeasure::Unit => 1.0,
            });
        })?;
        Ok(masses.into_plain())
    }

    /// Finest first.
    fn leiden_levels(&self) -> Result<Vec<Grouping>> {
        let options = LeidenOptions {
            resolution: RESOLUTION,
            keep_levels: true,
            deterministic: true,
            ..Default::default()
        };
        let found = leiden::solve(self.graph, None, &options, self.context)?;
        let levels = found.levels.into_iter().chain([found.partition]);
        levels.map(|level| Grouping::new(level.into_labels(), &self.context.budget)).collect()
    }

    /// So few groups that they fit in a quarter of the budget, even if a start splits each and all
    /// the pieces are adjacent.
    fn partition_that_fits(&self) -> Result<Grouping> {
        let Self { graph, context, .. } = *self;
        let max_arcs = context.budget.available() / 4 / search::BYTES_PER_ARC;
        let max_groups = max_arcs.isqrt() / PIECES_PER_GROUP;
        let k = max_groups.max(2).min(graph.vertex_count() as usize);
        let labels =
            kway::partition(graph, k, CutObjective::NormalizedCut, Balance::Even, context)?;
        Grouping::new(labels, &context.budget)
    }
}

fn split_by_side(mut grouping: Grouping, sides: &[Side], context: &Context) -> Result<Grouping> {
    for (group, &side) in grouping.groups.iter_mut().zip(sides) {
        *group = PIECES_PER_GROUP as u32 * *group + u32::from(side - LEFT);
    }
    Grouping::below(PIECES_PER_GROUP * grouping.count, grouping.groups, &context.budget)
}

/// The edges but loops and weightless ones, with their weights divided by `scale`.
fn read_edges(rows: &dyn Adjacency, scale: f64, context: &Context) -> Result<Buffer<Edge>> {
    let mut edges = Buffer::with_capacity(rows.layout().arc_count() as usize / 2, &context.budget)?;
    let reader = Reader::for_cursors(1, 0, rows, Reuse::Once, context)?;
    let mut cursor = reader.cursor();
    for block in 0..rows.layout().block_count() {
        for (source, row) in cursor.enter(block)?.rows() {
            row.for_each(|target, weight| {
                if target > source && weight > 0.0 {
                    edges.push(Edge { source, target, weight: weight / scale });
                }
            });
        }
    }
    Ok(edges)
}
