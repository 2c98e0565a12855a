//! Modularity, with NetworkX's conventions: a loop counts twice in its vertex's degree.

use crate::graph::adjacency::{Adjacency, Measure};
use crate::graph::reader::Reader;
use crate::runtime::atomics::AtomicF64;
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::os::system::prefetch;
use crate::schedule::sweep::sweep_all;
use crate::{Context, Result};

/// Each community's volume, for labels below `bound`.
pub fn community_volumes(
    rows: &dyn Adjacency,
    labels: &[u32],
    bound: usize,
    context: &Context,
) -> Result<Buffer<f64>> {
    let (mut volumes, mut values) = (Buffer::<f64>::zeroed(bound, &context.budget)?, [0.0; 4096]);
    for (labels, first) in labels.chunks(values.len()).zip((0..=u32::MAX).step_by(values.len())) {
        rows.measure(Measure::Volume, first, &mut values[..labels.len()])?;
        labels.iter().zip(&values).for_each(|(&label, volume)| volumes[label as usize] += volume);
    }
    Ok(volumes)
}

/// The modularity of communities with these volumes, given the share of the volume inside them.
pub fn from_parts(inside: f64, volumes: &[f64], resolution: f64) -> f64 {
    let total: f64 = volumes.iter().sum();
    if total == 0.0 {
        return 0.0;
    }
    inside / total - resolution * volumes.iter().map(|volume| (volume / total).powi(2)).sum::<f64>()
}

/// Takes 8 bytes for each label below `bound`. A graph without weight scores 0.
pub fn modularity(
    reader: &Reader<'_>,
    labels: &[u32],
    bound: usize,
    resolution: f64,
    context: &Context,
) -> Result<f64> {
    // A sum for each block, so that the total does not depend on which thread took which.
    let sums = Buffer::<AtomicF64>::zeroed(reader.layout().block_count(), &context.budget)?;
    sweep_all(reader, "scoring", context, |block| {
        let mut inside = 0.0;
        for (vertex, row) in block.rows() {
            let own = labels[vertex as usize];
            row.for_each_ahead(
                32,
                |later| prefetch(labels, later as usize),
                |neighbor, weight| {
                    inside += weight
                        * f64::from(
                            u8::from(labels[neighbor as usize] == own)
                                + u8::from(neighbor == vertex),
                        );
                },
            );
        }
        sums[reader.layout().block_of(block.first)].set(inside);
    })?;
    let inside = sums.iter().map(AtomicF64::get).sum();
    Ok(from_parts(
        inside,
        &community_volumes(reader.adjacency, labels, bound, context)?,
        resolution,
    ))
}
