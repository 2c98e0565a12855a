//! The conductance of each vertex's egonet: the vertex and its neighbours.
//!
//! An egonet's cut needs the edges among the neighbours. Each edge is held at its end of lower
//! degree, for as many vertices at a time as the budget allows, and met in one sweep.
//!
//! **Reference.** Gleich, Seshadhri, *Vertex Neighborhoods, Low Conductance Cuts, and Good Seeds
//! for Local Community Methods*.

use std::ops::Range;

use bytemuck::Zeroable;

use super::cores::Cores;
use crate::graph::reader::Reader;
use crate::runtime::atomics::AtomicF64;
use crate::runtime::memory::buffer::Buffer;
use crate::schedule::sweep::{PerThread, sweep, sweep_all};
use crate::score::extent::Extent;
use crate::{Context, Result, VertexId};

/// Replaces the zeros in `values` by each egonet's conductance within its core.
pub fn measure_conductances(
    reader: &Reader<'_>,
    cores: &Cores,
    volumes: &[f64],
    values: &[AtomicF64],
    context: &Context,
) -> Result<()> {
    add_weights_among_neighbors(reader, &cores.degrees, values, context)?;
    sweep_all(reader, "measuring neighbourhoods", context, |block| {
        for (vertex, row) in block.rows() {
            let own_volume = volumes[vertex as usize];
            let among_neighbors = values[vertex as usize].get();
            let loop_volume = 2.0 * row.weight_to(vertex).unwrap_or(0.0);
            let inside = 2.0 * (own_volume + among_neighbors) - loop_volume;
            let mut volume = own_volume;
            row.for_each(|neighbor, weight| {
                let is_counted = weight > 0.0 && neighbor != vertex;
                volume += volumes[neighbor as usize] * f64::from(is_counted);
            });
            let egonet = Extent { volume, inside };
            values[vertex as usize].set(egonet.conductance(cores.core_of(vertex).volume));
        }
    })
}

/// Adds to each vertex's sum the weight of the edges among its neighbours in the core.
fn add_weights_among_neighbors(
    reader: &Reader<'_>,
    degrees: &[u32],
    sums: &[AtomicF64],
    context: &Context,
) -> Result<()> {
    let budget = &context.budget;
    let vertices = degrees.len();
    let workers =
        context.workers_within(budget.available() / 4, Buffer::<bool>::footprint(vertices));
    let mut marks = PerThread::new(workers, || Buffer::<bool>::zeroed(vertices, budget))?;
    let room = budget.available() / 4;
    let mut unread_blocks = 0..reader.layout().block_count();
    while !unread_blocks.is_empty() {
        let batch = ForwardArcs::read(reader, &mut unread_blocks, degrees, room, context)?;
        sweep(reader, None, "counting triangles", &mut marks, context, |is_neighbor, block| {
            for (vertex, row) in block.rows() {
                row.for_each(|neighbor, weight| {
                    is_neighbor[neighbor as usize] = weight > 0.0 && neighbor != vertex;
                });
                let mut sum = sums[vertex as usize].get();
                for &neighbor in row.neighbors() {
                    if is_neighbor[neighbor as usize]
                        && let Some(arcs) = batch.arcs_of(neighbor)
                    {
                        let weight_inside =
                            |arc: &Arc| arc.weight * f64::from(is_neighbor[arc.target as usize]);
                        sum += arcs.iter().map(weight_inside).sum::<f64>();
                    }
                }
                sums[vertex as usize].set(sum);
                for &neighbor in row.neighbors() {
                    is_neighbor[neighbor as usize] = false;
                }
            }
            Ok(())
        })?;
    }
    Ok(())
}

#[derive(Clone, Copy, Zeroable)]
struct Arc {
    target: VertexId,
    weight: f64,
}

/// For consecutive vertices, the arcs to those that come no earlier in the order of degrees.
struct ForwardArcs {
    first_vertex: VertexId,
    row_starts: Buffer<usize>,
    arcs: Buffer<Arc>,
}

impl ForwardArcs {
    fn footprint(&self) -> usize {
        Buffer::<Arc>::footprint(self.arcs.len())
            + Buffer::<usize>::footprint(self.row_starts.len())
    }

    /// Takes one of the `blocks`, and more until it has outgrown `room`.
    fn read(
        reader: &Reader<'_>,
        blocks: &mut Range<usize>,
        degrees: &[u32],
        room: usize,
        context: &Context,
    ) -> Result<Self> {
        let order = |vertex: VertexId| (degrees[vertex as usize], vertex);
        let mut batch = Self {
            first_vertex: reader.layout().vertices(blocks.start..blocks.start + 1).start,
            row_starts: Buffer::zeroed(1, &context.budget)?,
            arcs: Buffer::new(&context.budget),
        };
        let mut cursor = reader.cursor();
        for block in blocks {
            for (vertex, row) in cursor.enter(block)?.rows() {
                batch.arcs.reserve(row.neighbors().len())?;
                row.for_each(|target, weight| {
                    if degrees[vertex as usize] > 0 && order(target) >= order(vertex) {
                        batch.arcs.push(Arc { target, weight });
                    }
                });
                batch.row_starts.extend(&[batch.arcs.len()])?;
            }
            if batch.footprint() > room {
                break;
            }
        }
        Ok(batch)
    }

    /// `None` for a vertex of another batch.
    #[inline(always)]
    fn arcs_of(&self, vertex: VertexId) -> Option<&[Arc]> {
        let at = vertex.wrapping_sub(self.first_vertex) as usize;
        let bounds = self.row_starts.get(at..at + 2)?;
        Some(&self.arcs[bounds[0]..bounds[1]])
    }
}
