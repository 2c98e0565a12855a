//! The relaxation of a graph: whole, or in two levels.

use super::lagrangian::{self, Kernel};
use super::rounding::round;
use super::{Relaxation, SdpRounding};
use crate::community::index::Index;
use crate::graph::adjacency::{Adjacency, Direction};
use crate::graph::reader::{Reader, Reuse};
use crate::overlap::neo::graph::{Neo, NeoOptions, State, masses, multilevel, refine};
use crate::overlap::neo::quota::{Quota, VERTICES};
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::simd::add_scaled;
use crate::schedule::sweep::sweep_all;
use crate::{Context, Graph, MemoryGraph, Result, VertexId};

/// Above this many entries, or the budget, nine clusters or more are found in two levels. That
/// gains less, for the first level seldom cuts a graph evenly.
const LARGEST_WHOLE: usize = 1 << 21;
/// What building a [`MemoryGraph`] takes for each edge.
const SUBGRAPH_BYTES: usize = 160;

/// As [`neo`](crate::overlap::neo()), through the low-rank semidefinite relaxation.
pub fn neo_sdp(
    graph: &impl Graph,
    options: &NeoOptions,
    rounding: SdpRounding,
    context: &Context,
) -> Result<Neo> {
    Solver { options, rounding, context }.solve(graph)
}

struct Solver<'a> {
    options: &'a NeoOptions,
    rounding: SdpRounding,
    context: &'a Context,
}

impl Solver<'_> {
    fn solve(&self, graph: &dyn Graph) -> Result<Neo> {
        let (quota, context) = (self.options.quota(graph)?, self.context);
        let reading = Reader::least_bytes(&*graph.adjacency(Direction::Both, context)?, context);
        let bytes = |top| lagrangian::bytes(top).saturating_add(reading + 4 * quota.index_bytes());
        let is_whole = quota.clusters < 9
            || (quota.points.saturating_mul(quota.clusters) <= LARGEST_WHOLE
                && bytes(quota) <= context.budget.available());
        let top = if is_whole {
            quota
        } else {
            level(
                quota.points,
                (quota.clusters as f64).sqrt().round() as usize,
                quota,
                quota.outliers,
            )?
        };
        context.budget.require(bytes(top), "the relaxation")?;
        let start = multilevel(graph, quota, self.options, context)?;
        let (rounded, mut relaxation) = match is_whole {
            true => self.relax(graph, &start.index, quota)?,
            false => {
                let (parts, relaxation) = self.best(graph, top)?;
                (
                    refine(
                        graph,
                        self.split(graph, &parts.index, quota)?,
                        quota,
                        self.options,
                        context,
                    )?,
                    relaxation,
                )
            }
        };
        (relaxation.start_objective, relaxation.rounded_objective) =
            (start.objective, rounded.objective);
        let best = if rounded.objective > start.objective { rounded } else { start };
        Ok(Neo { relaxation: Some(relaxation), ..best.finish(true, context)? })
    }

    fn relax(&self, graph: &dyn Graph, start: &Index, quota: Quota) -> Result<(State, Relaxation)> {
        let (rows, context) = (&*graph.adjacency(Direction::Both, self.context)?, self.context);
        let solution = lagrangian::solve(&Edges::new(rows, quota, self)?, quota, start, context)?;
        let (index, summary) =
            (round(&solution, quota, self.rounding, context)?, solution.summary.clone());
        drop(solution);
        Ok((refine(graph, index, quota, self.options, context)?, summary))
    }

    fn best(&self, graph: &dyn Graph, quota: Quota) -> Result<(State, Relaxation)> {
        let start = multilevel(graph, quota, self.options, self.context)?;
        let (rounded, relaxation) = self.relax(graph, &start.index, quota)?;
        Ok((if rounded.objective > start.objective { rounded } else { start }, relaxation))
    }

    /// Clusters each part of the first level on its own.
    fn split(&self, graph: &dyn Graph, parts: &Index, quota: Quota) -> Result<Index> {
        let (cover, context) = (parts.to_cover(self.context)?, self.context);
        // Each further cluster goes to the part whose clusters are largest.
        let mut shares = vec![1; cover.places.len()];
        for _ in shares.len()..quota.clusters {
            let load = |&part: &usize| (cover.size(part) as f64 / shares[part] as f64).to_bits();
            let part = (0..shares.len()).max_by_key(load).expect("there is a part");
            shares[part] += 1;
        }
        let (mut pairs, mut first) = (Buffer::<(VertexId, u32)>::new(&context.budget), 0);
        cover.for_each(context, |part, members| {
            let (subgraph, _memory) = induced(graph, members, context)?;
            let (found, _) = self.best(
                &subgraph,
                level(members.len(), shares[part].min(members.len()), quota, 0.0)?,
            )?;
            found.index.pairs().try_for_each(|(at, cluster)| {
                pairs.extend(&[(members[at], (first + cluster) as u32)])
            })?;
            first += shares[part];
            Ok(())
        })?;
        Index::of_pairs(quota.points, quota.clusters, pairs.iter().copied(), context)
    }
}

/// The quota of one of two levels, whose memberships multiply to the whole.
fn level(points: usize, clusters: usize, whole: Quota, outliers: f64) -> Result<Quota> {
    let overlap = ((1.0 + whole.overlap).sqrt() - 1.0).clamp(0.0, (clusters - 1) as f64);
    Quota::new(points, clusters, overlap, outliers, VERTICES)
}

fn induced(
    graph: &dyn Graph,
    members: &[VertexId],
    context: &Context,
) -> Result<(MemoryGraph, impl Sized + use<>)> {
    let rows = graph.adjacency(Direction::Both, context)?;
    let (reader, mut edges) = (Reader::new(&*rows, Reuse::Once, context)?, Vec::new());
    let (mut cursor, mut memory) = (reader.cursor(), context.budget.nothing());
    for (own, &vertex) in (0..).zip(members) {
        let row = cursor.enter(reader.layout().block_of(vertex))?.row(vertex);
        memory.grow(row.neighbors().len() * SUBGRAPH_BYTES / 2)?;
        row.for_each(|neighbor, weight| {
            edges.extend(
                members[..=own as usize]
                    .binary_search(&neighbor)
                    .ok()
                    .map(|other| (own, other as u32, weight)),
            );
        });
    }
    Ok((MemoryGraph::weighted(members.len() as u32, false, edges)?, memory))
}

/// The kernel `W^-1 A W^-1`.
struct Edges<'a> {
    reader: Reader<'a>,
    weights: Buffer<f64>,
    /// The inverse roots of the weights, scaled by the unit.
    scales: Buffer<f64>,
    unit: f64,
    context: &'a Context,
}

impl<'a> Edges<'a> {
    fn new(rows: &'a dyn Adjacency, quota: Quota, solver: &Solver<'a>) -> Result<Self> {
        let context = solver.context;
        let (mut weights, [largest, mean]) = masses(rows, solver.options.objective, context)?;
        let (unit, lightest) = (
            (largest.sqrt() * mean.sqrt()).max(1e-200),
            weights.iter().copied().filter(|&weight| weight > 0.0).reduce(f64::min),
        );
        weights.iter_mut().for_each(|weight| *weight = weight.max(lightest.unwrap_or(1.0)));
        let mut scales = Buffer::copied(&weights, &context.budget)?;
        scales.iter_mut().for_each(|scale| *scale = (*scale * unit).sqrt().recip());
        Ok(Self {
            reader: Reader::leaving(lagrangian::bytes(quota), rows, Reuse::Repeated, context)?,
            weights,
            scales,
            unit,
            context,
        })
    }
}

impl Kernel for Edges<'_> {
    fn weights(&self) -> &[f64] {
        &self.weights
    }

    fn unit(&self) -> f64 {
        self.unit
    }

    fn cost(&self, _: usize) -> f64 {
        0.0
    }

    fn multiply(&self, x: &[f64], k: usize, mut product: &mut [f64]) -> Result<()> {
        let layout = self.reader.layout();
        let piece = |block| {
            parking_lot::Mutex::new(
                product
                    .split_off_mut(..k * layout.vertices(block..block + 1).len())
                    .unwrap_or_default(),
            )
        };
        let pieces: Vec<_> = (0..layout.block_count()).map(piece).collect();
        sweep_all(&self.reader, "relaxing", self.context, |block| {
            for ((vertex, row), sums) in
                block.rows().zip(pieces[layout.block_of(block.first)].lock().chunks_mut(k))
            {
                sums.fill(0.0);
                row.for_each(|neighbor, weight| {
                    let entry =
                        weight * self.scales[vertex as usize] * self.scales[neighbor as usize];
                    add_scaled(
                        sums,
                        if neighbor == vertex { 2.0 * entry } else { entry },
                        &x[neighbor as usize * k..][..k],
                    );
                });
            }
        })
    }
}
