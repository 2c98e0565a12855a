//! The modularity of a finished partition, in the graph's own weights.
//!
//! The conventions are NetworkX's: a loop counts twice in its vertex's degree.

use crate::graph::adjacency::{Adjacency, Layout, Measure};
use crate::graph::reader::Reader;
use crate::runtime::atomics::AtomicF64;
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::os::system::prefetch;
use crate::schedule::sweep::sweep_all;
use crate::{Context, Result, VertexId};

/// The vertices whose volumes are read at a time.
const CHUNK_VERTICES: usize = 4096;
const PREFETCH_DISTANCE: usize = 32;

/// The memory that [`modularity`] takes, for labels below `bound`.
pub fn footprint(layout: &Layout, bound: usize) -> usize {
    Buffer::<f64>::footprint(bound) + Buffer::<AtomicF64>::footprint(layout.block_count())
}

/// The modularity of labels below `bound`. A graph without weight scores 0.
pub fn modularity(
    reader: &Reader<'_>,
    labels: &[u32],
    bound: usize,
    resolution: f64,
    context: &Context,
) -> Result<f64> {
    let inside = inside_volume(reader, labels, context)?;
    let volumes = community_volumes(reader.adjacency, labels, bound, context)?;
    Ok(from_volumes(inside, &volumes, resolution))
}

/// The modularity of communities with these volumes, of whose sum `inside` stays within them.
pub fn from_volumes(inside: f64, volumes: &[f64], resolution: f64) -> f64 {
    let total: f64 = volumes.iter().sum();
    if total == 0.0 {
        return 0.0;
    }
    let expected_share: f64 = volumes.iter().map(|volume| (volume / total).powi(2)).sum();
    inside / total - resolution * expected_share
}

/// Each community's volume, for labels below `bound`.
pub fn community_volumes(
    rows: &dyn Adjacency,
    labels: &[u32],
    bound: usize,
    context: &Context,
) -> Result<Buffer<f64>> {
    let mut volumes = Buffer::<f64>::zeroed(bound, &context.budget)?;
    let mut vertex_volumes = [0.0; CHUNK_VERTICES];
    for (chunk, labels) in labels.chunks(CHUNK_VERTICES).enumerate() {
        let first = (chunk * CHUNK_VERTICES) as VertexId;
        rows.measure(Measure::Volume, first, &mut vertex_volumes[..labels.len()])?;
        for (&label, volume) in labels.iter().zip(&vertex_volumes) {
            volumes[label as usize] += volume;
        }
    }
    Ok(volumes)
}

/// The part of the graph's volume that stays within communities.
fn inside_volume(reader: &Reader<'_>, labels: &[u32], context: &Context) -> Result<f64> {
    // A sum for each block, so that the total does not depend on which thread took which.
    let sums = Buffer::<AtomicF64>::zeroed(reader.layout().block_count(), &context.budget)?;
    sweep_all(reader, "scoring", context, |block| {
        let hint = |later: VertexId| prefetch(labels, later as usize);
        let mut inside = 0.0;
        for (vertex, row) in block.rows() {
            let own = labels[vertex as usize];
            row.for_each_ahead(PREFETCH_DISTANCE, hint, |neighbor, weight| {
                let is_inside = labels[neighbor as usize] == own;
                let is_loop = neighbor == vertex;
                inside += weight * f64::from(u8::from(is_inside) + u8::from(is_loop));
            });
        }
        sums[reader.layout().block_of(block.first)].set(inside);
    })?;
    Ok(sums.iter().map(AtomicF64::get).sum())
}
