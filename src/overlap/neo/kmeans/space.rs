//! A table's rows as points: centred, and standardised if that was asked for.

use std::ops::Range;

use super::KMeansOptions;
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::simd::add_scaled;
use crate::table::Matrix;
use crate::{Context, Result};

/// A column whose squared deviations add up to no more than this is constant, and is not scaled.
const MIN_SCATTER: f64 = 1e-290;
/// Keeps the square of [`Space::unit_scale`] finite.
const MIN_COORDINATE_BOUND: f64 = 1e-150;

pub struct Space<'a> {
    pub table: &'a Matrix,
    pub context: &'a Context,
    column_scales: Buffer<f64>,
    /// Brings every coordinate of a point within 1 of 0, for single precision.
    pub unit_scale: f64,
}

/// Some points in memory.
pub struct Sample {
    pub points: Buffer<f64>,
    pub weights: Buffer<f64>,
    width: usize,
}

impl Sample {
    /// The memory for each point, while the sample is drawn: itself, its weight and its row.
    pub fn footprint_per_point(width: usize) -> usize {
        Buffer::<f64>::footprint(width) + size_of::<f64>() + size_of::<usize>()
    }

    pub fn len(&self) -> usize {
        self.weights.len()
    }

    #[inline(always)]
    pub fn point(&self, at: usize) -> &[f64] {
        &self.points[at * self.width..][..self.width]
    }
}

impl<'a> Space<'a> {
    pub fn new(table: &'a Matrix, options: &KMeansOptions, context: &'a Context) -> Result<Self> {
        let mut column_scales = Buffer::<f64>::zeroed(table.scatters.len(), &context.budget)?;
        let mut coordinate_bound = MIN_COORDINATE_BOUND;
        for (scale, &scatter) in column_scales.iter_mut().zip(table.scatters.iter()) {
            let is_scaled = options.standardize && scatter > MIN_SCATTER;
            *scale = if is_scaled { (table.len() as f64 / scatter).sqrt() } else { 1.0 };
            // No deviation exceeds the root of the sum of all squared ones.
            coordinate_bound = coordinate_bound.max(scatter.sqrt() * *scale);
        }
        Ok(Self { table, context, column_scales, unit_scale: coordinate_bound.recip() })
    }

    #[inline(always)]
    pub fn width(&self) -> usize {
        self.column_scales.len()
    }

    /// Writes the point of a row's values. Either slice may be longer than a row.
    #[inline(always)]
    pub fn write_point(&self, values: &[f64], point: &mut [f64]) {
        let columns = self.table.means.iter().zip(self.column_scales.iter());
        for ((slot, value), (mean, scale)) in point.iter_mut().zip(values).zip(columns) {
            *slot = (value - mean) * scale;
        }
    }

    pub fn to_table_units(&self, point: &[f64]) -> impl Iterator<Item = f64> {
        let columns = self.table.means.iter().zip(self.column_scales.iter());
        point.iter().zip(columns).map(|(coordinate, (mean, scale))| coordinate / scale + mean)
    }

    /// Lets `add` add each row and its point to `len` sums, in an order that threads do not change.
    pub fn sum(
        &self,
        len: usize,
        add: impl Fn(usize, &[f64], &mut [f64]) + Sync,
    ) -> Result<Vec<f64>> {
        let sum_slab = |rows: Range<usize>, values: &[f64]| {
            let mut sums = vec![0.0; len];
            let mut point = vec![0.0; self.width()];
            for (row, values) in rows.zip(values.chunks(self.width())) {
                self.write_point(values, &mut point);
                add(row, &point, &mut sums);
            }
            sums
        };
        self.table.fold(vec![0.0; len], self.context, sum_slab, |total, sums, _, _| {
            add_scaled(total, 1.0, &sums);
        })
    }

    /// Draws `count` different rows, uniformly.
    pub fn sample(&self, count: usize, random: &mut fastrand::Rng) -> Result<Sample> {
        let width = self.width();
        let budget = &self.context.budget;

        // Selection sampling: a row's chance is the rows still wanted over the rows still to come.
        let mut chosen = Buffer::<usize>::with_capacity(count, budget)?;
        for row in 0..self.table.len() {
            let draw = random.usize(..self.table.len() - row);
            if draw < count - chosen.len() {
                chosen.push(row);
            }
        }

        let sample = Sample {
            points: Buffer::zeroed(count * width, budget)?,
            weights: Buffer::zeroed(count, budget)?,
            width,
        };
        let copy_from_slab = |sample: &mut Sample, (), rows: Range<usize>, values: &[f64]| {
            let first = chosen.partition_point(|&row| row < rows.start);
            let in_slab = chosen[first..].iter().take_while(|row| rows.contains(row));
            for (at, &row) in (first..).zip(in_slab) {
                let values = &values[(row - rows.start) * width..];
                self.write_point(values, &mut sample.points[at * width..]);
                sample.weights[at] = self.table.weight(row);
            }
        };
        self.table.fold(sample, self.context, |_, _| (), copy_from_slab)
    }
}
