//! A graph as the clustering methods see it: whole-number weights, and a mass for each vertex.
//!
//! They maximise the weight inside communities, less `penalty` times the product of the masses of
//! each pair of vertices that share one. With volumes for masses, that is modularity.
//!
//! Weights are rounded to whole multiples of a power-of-two fraction of the largest, 2^-40 unless
//! their total would pass 2^52. Sums are then exact in any order, so totals never drift and no
//! result depends on the weights' unit.

use crate::graph::adjacency::{Adjacency, Measure};
use crate::graph::reader::{Reader, Reuse};
use crate::runtime::atomics::AtomicF64;
use crate::runtime::error::require;
use crate::runtime::memory::buffer::Buffer;
use crate::schedule::sweep::{PerThread, sweep};
use crate::{Context, Result};

/// What turns a stored weight into a whole number.
#[derive(Clone, Copy, Debug)]
pub struct Scale(pub f64);

impl Scale {
    /// For weights that are whole numbers already.
    pub const WHOLE: Self = Self(1.0);

    /// A weight above zero stays above zero.
    #[inline(always)]
    pub fn apply(self, weight: f64) -> f64 {
        // Adding 2^52 rounds, without the call that `round` is on baseline x86-64.
        const ROUNDER: f64 = (1u64 << 52) as f64;
        let whole = (weight * self.0 + ROUNDER) - ROUNDER;
        let least = if weight > 0.0 { 1.0 } else { 0.0 };
        if whole > least { whole } else { least }
    }
}

/// One level of a graph, ready to be clustered.
#[derive(Clone, Copy)]
pub struct Network<'a> {
    pub reader: &'a Reader<'a>,
    pub scale: Scale,
    pub masses: &'a [f64],
    pub total_mass: f64,
    pub penalty: f64,
}

pub fn check_resolution(resolution: f64) -> Result<()> {
    require!(
        resolution >= 0.0 && resolution.is_finite(),
        "`resolution` must be 0 or more, not {resolution}"
    );
    Ok(())
}

/// The vertices' volumes in whole-number weights.
pub struct Volumes {
    pub scale: Scale,
    pub values: Buffer<f64>,
    pub total: f64,
}

impl Volumes {
    pub fn of(rows: &dyn Adjacency, context: &Context) -> Result<Self> {
        let volumes =
            Buffer::<AtomicF64>::zeroed(rows.layout().vertex_count() as usize, &context.budget)?;
        let total =
            rows.scan(Measure::Volume, context, |vertex, volume| volumes[vertex].set(volume))?;
        if !rows.layout().weighted || total == 0.0 {
            return Ok(Self { scale: Scale::WHOLE, values: volumes.into_plain(), total });
        }
        let reader = Reader::new(rows, Reuse::Once, context)?;
        let mut sums = PerThread::new(context.threads(), || Ok(0.0f64))?;
        sweep(&reader, None, "scaling weights", &mut sums, context, |largest, block| {
            block
                .rows()
                .for_each(|(_, row)| row.for_each(|_, weight| *largest = largest.max(weight)));
            Ok(())
        })?;
        let largest = sums.iter_mut().map(std::mem::take).fold(0.0, f64::max);
        // The odd factor keeps round totals away from the step between two exponents.
        let bits = (52.0 - (1.37 * total / largest).log2().ceil()).min(40.0);
        let scale = Scale(bits.exp2() / largest);
        sweep(&reader, None, "scaling weights", &mut sums, context, |total, block| {
            for (vertex, row) in block.rows() {
                let mut volume = row.weight_to(vertex).map_or(0.0, |weight| scale.apply(weight));
                row.for_each(|_, weight| volume += scale.apply(weight));
                volumes[vertex as usize].set(volume);
                *total += volume;
            }
            Ok(())
        })?;
        Ok(Self {
            scale,
            values: volumes.into_plain(),
            total: sums.iter_mut().map(|sum| *sum).sum(),
        })
    }

    /// The penalty that makes the objective modularity.
    pub fn modularity_penalty(&self, resolution: f64) -> f64 {
        resolution / self.total.max(1.0)
    }
}
