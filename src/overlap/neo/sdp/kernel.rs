//! The kernels that can be relaxed: a graph's, and the linear one of some points.

use parking_lot::Mutex;

use crate::graph::adjacency::Adjacency;
use crate::graph::reader::{Reader, Reuse};
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::simd::{add_scaled, dot};
use crate::schedule::sweep::sweep_all;
use crate::{Context, Result};

/// Keeps the kernel finite where all points are 0.
const MIN_UNIT: f64 = 1e-200;

/// A kernel `K` and weights `W`, scaled so that the largest eigenvalue is about 1.
pub trait Kernel: Sync {
    /// Each point's weight, above 0.
    fn weights(&self) -> &[f64];

    /// What an objective of 1 here is in the data's own units.
    fn unit(&self) -> f64;

    /// `d_i`: the cost of each of a point's memberships.
    fn membership_cost(&self, point: usize) -> f64;

    /// Sets `product` to `W^(1/2) K W^(1/2) X`. Both matrices are rows of `k` numbers.
    fn multiply(&self, x: &[f64], k: usize, product: &mut [f64]) -> Result<()>;
}

/// `K = W^-1 A W^-1`.
pub struct GraphKernel<'a> {
    reader: Reader<'a>,
    weights: Buffer<f64>,
    /// The diagonal of `(unit W)^(-1/2)`.
    scales: Buffer<f64>,
    unit: f64,
    context: &'a Context,
}

impl<'a> GraphKernel<'a> {
    /// Its reader leaves `spare` bytes of the budget. Weights of 0 are raised to the least other.
    pub fn new(
        rows: &'a dyn Adjacency,
        mut weights: Buffer<f64>,
        unit: f64,
        spare: usize,
        context: &'a Context,
    ) -> Result<Self> {
        let positive = weights.iter().copied().filter(|&weight| weight > 0.0);
        let min_weight = positive.reduce(f64::min).unwrap_or(1.0);
        for weight in weights.iter_mut() {
            *weight = weight.max(min_weight);
        }
        let mut scales = Buffer::copied(&weights, &context.budget)?;
        for scale in scales.iter_mut() {
            *scale = (*scale * unit).sqrt().recip();
        }
        let reader = Reader::with_spare(spare, rows, Reuse::Repeated, context)?;
        Ok(Self { reader, weights, scales, unit, context })
    }
}

impl Kernel for GraphKernel<'_> {
    fn weights(&self) -> &[f64] {
        &self.weights
    }

    fn unit(&self) -> f64 {
        self.unit
    }

    fn membership_cost(&self, _: usize) -> f64 {
        0.0
    }

    fn multiply(&self, x: &[f64], k: usize, mut product: &mut [f64]) -> Result<()> {
        // Give each block its rows of the product. Only one thread ever takes each lock.
        let layout = self.reader.layout();
        let mut block_products = Vec::with_capacity(layout.block_count());
        for block in 0..layout.block_count() {
            let len = k * layout.vertices(block..block + 1).len();
            let rows = product.split_off_mut(..len).unwrap_or_default();
            block_products.push(Mutex::new(rows));
        }

        sweep_all(&self.reader, "relaxing", self.context, |block| {
            let mut product = block_products[layout.block_of(block.first)].lock();
            for ((vertex, row), sums) in block.rows().zip(product.chunks_mut(k)) {
                sums.fill(0.0);
                row.for_each(|neighbor, weight| {
                    let scaled =
                        weight * self.scales[vertex as usize] * self.scales[neighbor as usize];
                    let entry = if neighbor == vertex { 2.0 * scaled } else { scaled };
                    add_scaled(sums, entry, &x[neighbor as usize * k..][..k]);
                });
            }
        })
    }
}

/// `K = P P'`, where the rows of `P` are points. It is never formed.
pub struct LinearKernel {
    /// `W^(1/2) P`, scaled so that its squares add up to 1.
    points: Buffer<f64>,
    weights: Buffer<f64>,
    membership_costs: Vec<f64>,
    unit: f64,
}

impl LinearKernel {
    pub fn new(mut points: Buffer<f64>, weights: Buffer<f64>) -> Self {
        let width = points.len() / weights.len();
        let mut membership_costs: Vec<f64> = points
            .chunks(width)
            .zip(weights.iter())
            .map(|(point, weight)| weight * dot(point, point))
            .collect();
        let unit = membership_costs.iter().sum::<f64>().max(MIN_UNIT);
        for cost in &mut membership_costs {
            *cost /= unit;
        }
        for (point, weight) in points.chunks_mut(width).zip(weights.iter()) {
            let scale = (weight / unit).sqrt();
            for value in point {
                *value *= scale;
            }
        }
        Self { points, weights, membership_costs, unit }
    }
}

impl Kernel for LinearKernel {
    fn weights(&self) -> &[f64] {
        &self.weights
    }

    fn unit(&self) -> f64 {
        self.unit
    }

    fn membership_cost(&self, point: usize) -> f64 {
        self.membership_costs[point]
    }

    fn multiply(&self, x: &[f64], k: usize, product: &mut [f64]) -> Result<()> {
        let width = self.points.len() / self.weights.len();

        // `X'P`: a sum of points for each cluster.
        let mut sums = vec![0.0; k * width];
        for (point, row) in self.points.chunks(width).zip(x.chunks(k)) {
            for (sum, &entry) in sums.chunks_mut(width).zip(row) {
                if entry != 0.0 {
                    add_scaled(sum, entry, point);
                }
            }
        }

        // `P (X'P)'`.
        for (point, row) in self.points.chunks(width).zip(product.chunks_mut(k)) {
            for (slot, sum) in row.iter_mut().zip(sums.chunks(width)) {
                *slot = dot(sum, point);
            }
        }
        Ok(())
    }
}
