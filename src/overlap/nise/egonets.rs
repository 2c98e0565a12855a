//! Locally minimal neighbourhoods (Gleich and Seshadhri, *Vertex Neighborhoods, Low Conductance
//! Cuts, and Good Seeds for Local Community Methods*).
//!
//! A neighbourhood's cut needs the edges among the neighbours. Each edge is held at its end of
//! lower degree, for as many vertices at a time as the budget allows, and met in one sweep.

use super::seeding::Seeder;
use crate::graph::reader::{Reader, Reuse};
use crate::runtime::atomics::{AtomicF64, VertexSet};
use crate::runtime::memory::buffer::Buffer;
use crate::schedule::sweep::{PerThread, sweep, sweep_all};
use crate::score::cover_structure::Extent;
use crate::{Result, VertexId};

/// The upward edges of consecutive vertices.
struct Held {
    first: VertexId,
    starts: Buffer<usize>,
    edges: Buffer<(VertexId, f64)>,
}

/// Keeps the candidates that are local minima, lowest first.
pub fn locally_minimal(seeder: &Seeder<'_>, candidates: &mut Buffer<VertexId>) -> Result<()> {
    let Seeder { rows, cores, volumes, context } = *seeder;
    let values = Buffer::<AtomicF64>::zeroed(volumes.len(), &context.budget)?;
    let minima = VertexSet::empty(volumes.len() as u32, &context.budget)?;
    let reader = Reader::leaving(context.budget.available() / 2, rows, Reuse::Repeated, context)?;
    add_inner_weights(seeder, &reader, &values)?;

    let is_core = |vertex: VertexId| cores.degrees[vertex as usize] > 0;
    sweep_all(&reader, "measuring neighbourhoods", context, |block| {
        for (vertex, row) in block.rows() {
            let (own, value) = (volumes[vertex as usize], &values[vertex as usize]);
            let looped = 2.0 * row.weight_to(vertex).unwrap_or(0.0);
            let mut extent = Extent { volume: own, inside: 2.0 * (own + value.get()) - looped };
            row.for_each(|neighbor, weight| {
                extent.volume +=
                    volumes[neighbor as usize] * f64::from(weight > 0.0 && neighbor != vertex);
            });
            value.set(extent.conductance(cores.cores[cores.component(vertex)].volume));
        }
    })?;
    let merit = |vertex: VertexId| (values[vertex as usize].get().to_bits(), seeder.lot(vertex));
    sweep_all(&reader, "measuring neighbourhoods", context, |block| {
        for (vertex, row) in block.rows() {
            if row
                .neighbors()
                .iter()
                .all(|&neighbor| !is_core(neighbor) || merit(neighbor) >= merit(vertex))
            {
                minima.insert(vertex);
            }
        }
    })?;
    candidates.retain(|vertex| minima.contains(vertex));
    candidates.sort_unstable_by_key(|&vertex| merit(vertex));
    Ok(())
}

/// Adds to each vertex's value the weight of the edges among its neighbours in the core.
fn add_inner_weights(seeder: &Seeder<'_>, reader: &Reader<'_>, values: &[AtomicF64]) -> Result<()> {
    let (degrees, context, layout) = (&seeder.cores.degrees[..], seeder.context, reader.layout());
    let budget = &context.budget;
    let height = |vertex: VertexId| (degrees[vertex as usize], vertex);
    let workers = context.workers_within(budget.available() / 4, degrees.len());
    let mut marks = PerThread::new(workers, || Buffer::<bool>::zeroed(degrees.len(), budget))?;
    let (room, mut next) = (budget.available() / 4, 0);
    while next < layout.block_count() {
        let first = layout.vertices(next..next + 1).start;
        let mut held =
            Held { first, starts: Buffer::zeroed(1, budget)?, edges: Buffer::new(budget) };
        let mut cursor = reader.cursor();
        while next < layout.block_count()
            && 16 * held.edges.len() + 8 * held.starts.len() <= room.max(8)
        {
            for (vertex, row) in cursor.enter(next)?.rows() {
                held.edges.reserve(row.neighbors().len())?;
                row.for_each(|neighbor, weight| {
                    if degrees[vertex as usize] > 0 && height(neighbor) >= height(vertex) {
                        held.edges.push((neighbor, weight));
                    }
                });
                held.starts.extend(&[held.edges.len()])?;
            }
            next += 1;
        }
        drop(cursor);
        sweep(reader, None, "counting triangles", &mut marks, context, |marks, block| {
            for (vertex, row) in block.rows() {
                row.for_each(|neighbor, weight| {
                    marks[neighbor as usize] = weight > 0.0 && neighbor != vertex
                });
                let mut sum = values[vertex as usize].get();
                for &neighbor in
                    row.neighbors().iter().filter(|&&neighbor| marks[neighbor as usize])
                {
                    let at = neighbor.wrapping_sub(held.first) as usize;
                    if let Some(&[start, end]) = held.starts.get(at..at + 2) {
                        let edges = held.edges[start..end].iter();
                        sum += edges
                            .map(|&(other, weight)| weight * f64::from(marks[other as usize]))
                            .sum::<f64>();
                    }
                }
                values[vertex as usize].set(sum);
                row.neighbors().iter().for_each(|&neighbor| marks[neighbor as usize] = false);
            }
            Ok(())
        })?;
    }
    Ok(())
}
