//! Bringing a graph into memory: whole, or coarsened until the budget holds it.

use super::VertexMeasure;
use super::net::{Edge, Net};
use super::search;
use super::sides::Side;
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

pub struct Loaded {
    pub net: Net,
    /// Those of the graph's own vertices.
    pub masses: Buffer<f64>,
    /// Each of their vertices in the net, if it is coarse.
    grouping: Option<Grouping>,
}

impl Loaded {
    /// No group straddles the sides of `start`.
    pub fn new(
        graph: &dyn Graph,
        measure: VertexMeasure,
        start: Option<&[Side]>,
        context: &Context,
    ) -> Result<Self> {
        let (rows, budget) = (&*graph.adjacency(Direction::Both, context)?, &context.budget);
        let (vertices, arcs) = (graph.vertex_count() as usize, rows.layout().arc_count() as usize);
        let reading = Reader::least_bytes(rows, context);
        let fits = |vertices, arcs| {
            arcs < u32::MAX as usize
                && search::bytes(vertices, arcs) + reading <= budget.available()
        };
        let is_whole = fits(vertices, arcs);
        if !is_whole || start.is_none() {
            budget.require(kway::bytes(rows, context), "a hybrid cut")?;
        }
        let mut levels =
            if is_whole && start.is_some() { Vec::new() } else { levels(graph, context)? };
        if is_whole {
            let masses = masses(rows, measure, context)?;
            let net =
                Net::new(&edges(rows, 1.0, context)?, Buffer::copied(&masses, budget)?, context)?;
            return Ok(Self { net: net.with_levels(levels), masses, grouping: None });
        }
        loop {
            let is_last = levels.is_empty();
            let mut grouping =
                if is_last { dense_enough(graph, context)? } else { levels.remove(0) };
            if let Some(start) = start {
                grouping
                    .groups
                    .iter_mut()
                    .zip(start)
                    .for_each(|(group, &side)| *group = 3 * *group + u32::from(side) - 1);
                grouping = Grouping::below(3 * grouping.count, grouping.groups, budget)?;
            }
            if !is_last && !fits(grouping.count, 0) {
                continue;
            }
            let Volumes { scale, total, .. } = Volumes::of(rows, context)?;
            let coarse = kway::contract(rows, scale, &grouping, total, context)?;
            let masses = masses(rows, measure, context)?;
            if is_last || fits(grouping.count, coarse.layout().arc_count() as usize) {
                let net = Net::new(
                    &edges(&coarse, scale.0, context)?,
                    grouping.sums(&masses, budget)?,
                    context,
                )?;
                let firsts = grouping.firsts(budget)?;
                let levels = levels
                    .iter()
                    .map(|level| level.restricted(&firsts, budget))
                    .collect::<Result<_>>()?;
                return Ok(Self { net: net.with_levels(levels), masses, grouping: Some(grouping) });
            }
        }
    }

    pub fn is_coarsened(&self) -> bool {
        self.grouping.is_some()
    }

    fn vertex_in_net(&self, vertex: usize) -> usize {
        self.grouping.as_ref().map_or(vertex, |grouping| grouping.groups[vertex] as usize)
    }

    pub fn coarsen(&self, sides: &[Side], context: &Context) -> Result<Buffer<Side>> {
        let mut coarse = Buffer::zeroed(self.net.len(), &context.budget)?;
        sides
            .iter()
            .enumerate()
            .for_each(|(vertex, &side)| coarse[self.vertex_in_net(vertex)] = side);
        Ok(coarse)
    }

    pub fn project(&self, coarse: &[Side], context: &Context) -> Result<Buffer<Side>> {
        let mut sides = Buffer::zeroed(self.masses.len(), &context.budget)?;
        sides
            .iter_mut()
            .enumerate()
            .for_each(|(vertex, side)| *side = coarse[self.vertex_in_net(vertex)]);
        Ok(sides)
    }

    /// The graph's vertices in an ascending part of the net.
    pub fn members(&self, part: &[u32], context: &Context) -> Result<Buffer<VertexId>> {
        if !self.is_coarsened() {
            return Buffer::copied(part, &context.budget);
        }
        let mut members = Buffer::counting(self.masses.len(), &context.budget)?;
        members.retain(|vertex| {
            part.binary_search(&(self.vertex_in_net(vertex as usize) as u32)).is_ok()
        });
        Ok(members)
    }
}

fn masses(rows: &dyn Adjacency, measure: VertexMeasure, context: &Context) -> Result<Buffer<f64>> {
    let masses =
        Buffer::<AtomicF64>::zeroed(rows.layout().vertex_count() as usize, &context.budget)?;
    let is_unit = measure == VertexMeasure::Unit;
    rows.scan(Measure::Volume, context, |vertex, volume| {
        masses[vertex].set(if is_unit { 1.0 } else { volume })
    })?;
    Ok(masses.into_plain())
}

fn levels(graph: &dyn Graph, context: &Context) -> Result<Vec<Grouping>> {
    let options = LeidenOptions {
        resolution: RESOLUTION,
        keep_levels: true,
        deterministic: true,
        ..Default::default()
    };
    let found = leiden::solve(graph, None, &options, context)?;
    found
        .levels
        .into_iter()
        .chain([found.partition])
        .map(|level| Grouping::new(level.into_labels(), &context.budget))
        .collect()
}

/// So few groups that they fit even if a start splits each in three and all are linked.
fn dense_enough(graph: &dyn Graph, context: &Context) -> Result<Grouping> {
    let room = (context.budget.available() / 4 / search::ARC_BYTES).isqrt() / 3;
    let k = room.max(2).min(graph.vertex_count() as usize);
    Grouping::new(
        kway::partition(graph, k, CutObjective::NormalizedCut, Balance::Even, context)?,
        &context.budget,
    )
}

fn edges(rows: &dyn Adjacency, unit: f64, context: &Context) -> Result<Buffer<Edge>> {
    let mut edges = Buffer::with_capacity(rows.layout().arc_count() as usize / 2, &context.budget)?;
    let reader = Reader::for_cursors(1, 0, rows, Reuse::Once, context)?;
    let mut cursor = reader.cursor();
    for block in 0..rows.layout().block_count() {
        for (vertex, row) in cursor.enter(block)?.rows() {
            row.for_each(|neighbor, weight| {
                if neighbor > vertex && weight > 0.0 {
                    edges.push((vertex, neighbor, weight / unit));
                }
            });
        }
    }
    Ok(edges)
}
