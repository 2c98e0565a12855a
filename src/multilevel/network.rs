//! A graph as the clustering methods see it: whole-number weights, and a mass for each vertex.
//!
//! Weights are rounded to whole multiples of a power-of-two fraction of the largest, 2^-40 unless
//! their total would pass 2^52. Sums are then exact in any order, so totals never drift and no
//! result depends on the weights' unit.

use crate::graph::adjacency::{Adjacency, Measure};
use crate::graph::reader::{Reader, Reuse};
use crate::runtime::atomics::AtomicF64;
use crate::runtime::memory::buffer::Buffer;
use crate::schedule::sweep::{PerThread, sweep};
use crate::{Context, Result};

/// The largest weight becomes at most 2 to this power.
const MAX_WEIGHT_BITS: f64 = 40.0;
/// The sum of all weights stays below 2 to this power, where an `f64` holds every whole number.
const MAX_TOTAL_BITS: f64 = 52.0;
/// Keeps round totals away from the step between two exponents, where the rounding of a sum would
/// decide the scale.
const TOTAL_MARGIN: f64 = 1.37;

/// One level of a graph, ready to be clustered.
#[derive(Clone, Copy)]
pub struct Network<'a, Mass = f64> {
    pub reader: &'a Reader<'a>,
    pub scale: Scale,
    /// What the quality function knows of each vertex: its volume for modularity, and the number
    /// of original vertices in it for CPM.
    pub masses: &'a [Mass],
    pub total_mass: f64,
}

/// The factor that turns a stored weight into a whole number.
#[derive(Clone, Copy, Debug)]
pub struct Scale(pub f64);

impl Scale {
    /// For weights that are whole numbers already.
    pub const WHOLE: Self = Self(1.0);

    /// The finest scale for weights with this maximum and this sum.
    fn fitting(max_weight: f64, total: f64) -> Self {
        let bits_above_max = (TOTAL_MARGIN * total / max_weight).log2().ceil();
        let bits = (MAX_TOTAL_BITS - bits_above_max).min(MAX_WEIGHT_BITS);
        Self(bits.exp2() / max_weight)
    }

    /// A weight above zero stays above zero.
    #[inline(always)]
    pub fn apply(self, weight: f64) -> f64 {
        // Adding 2^52 rounds, without the call that `round` is on baseline x86-64.
        const ROUNDER: f64 = (1u64 << 52) as f64;
        let whole = (weight * self.0 + ROUNDER) - ROUNDER;
        let min = if weight > 0.0 { 1.0 } else { 0.0 };
        if whole > min { whole } else { min }
    }
}

/// The vertices' volumes (weighted degrees) in whole-number weights.
pub struct Volumes {
    pub scale: Scale,
    pub values: Buffer<f64>,
    pub total: f64,
}

impl Volumes {
    pub fn footprint(vertices: usize) -> usize {
        Buffer::<f64>::footprint(vertices)
    }

    pub fn of(rows: &dyn Adjacency, context: &Context) -> Result<Self> {
        let vertices = rows.layout().vertex_count() as usize;
        let volumes = Buffer::<AtomicF64>::zeroed(vertices, &context.budget)?;
        let stored_total =
            rows.scan(Measure::Volume, context, |vertex, volume| volumes[vertex].set(volume))?;
        if !rows.layout().weighted || stored_total == 0.0 {
            let values = volumes.into_plain();
            return Ok(Self { scale: Scale::WHOLE, values, total: stored_total });
        }

        let reader = Reader::new(rows, Reuse::Once, context)?;
        let scale = Scale::fitting(max_weight(&reader, context)?, stored_total);
        let mut totals = PerThread::new(context.threads(), || Ok(0.0))?;
        sweep(&reader, None, "scaling weights", &mut totals, context, |total, block| {
            for (vertex, row) in block.rows() {
                // A loop counts twice.
                let mut volume = row.weight_to(vertex).map_or(0.0, |weight| scale.apply(weight));
                row.for_each(|_, weight| volume += scale.apply(weight));
                volumes[vertex as usize].set(volume);
                *total += volume;
            }
            Ok(())
        })?;
        let total = totals.iter_mut().map(|total| *total).sum();
        Ok(Self { scale, values: volumes.into_plain(), total })
    }
}

fn max_weight(reader: &Reader<'_>, context: &Context) -> Result<f64> {
    let mut maxima = PerThread::new(context.threads(), || Ok(0.0f64))?;
    sweep(reader, None, "scaling weights", &mut maxima, context, |max, block| {
        for (_, row) in block.rows() {
            row.for_each(|_, weight| *max = max.max(weight));
        }
        Ok(())
    })?;
    Ok(maxima.iter_mut().map(|max| *max).fold(0.0, f64::max))
}
