//! A table's rows as points: centred, and standardised if that was asked for.

use crate::runtime::memory::buffer::Buffer;
use crate::table::Matrix;
use crate::{Context, Result};

pub struct Space<'a> {
    pub table: &'a Matrix,
    pub context: &'a Context,
    stretches: Buffer<f64>,
    /// Brings every coordinate within 1 of 0, for single precision.
    pub shrink: f64,
}

/// Some points in memory.
pub struct Sample {
    pub points: Buffer<f64>,
    pub weights: Buffer<f64>,
}

impl<'a> Space<'a> {
    pub fn new(table: &'a Matrix, standardize: bool, context: &'a Context) -> Result<Self> {
        let (mut stretches, mut reach) =
            (Buffer::copied(&table.scatters, &context.budget)?, 1e-150f64);
        for slot in stretches.iter_mut() {
            let stretch = if standardize && *slot > 1e-290 {
                (table.len() as f64 / *slot).sqrt()
            } else {
                1.0
            };
            (reach, *slot) = (reach.max(slot.sqrt() * stretch), stretch);
        }
        Ok(Self { table, context, stretches, shrink: reach.recip() })
    }

    #[inline(always)]
    pub fn width(&self) -> usize {
        self.stretches.len()
    }

    #[inline(always)]
    pub fn place(&self, row: &[f64], point: &mut [f64]) {
        for ((slot, value), (mean, stretch)) in
            point.iter_mut().zip(row).zip(self.table.means.iter().zip(self.stretches.iter()))
        {
            *slot = (value - mean) * stretch;
        }
    }

    pub fn restore(&self, point: &[f64]) -> impl Iterator<Item = f64> {
        (0..self.width())
            .map(move |column| point[column] / self.stretches[column] + self.table.means[column])
    }

    /// Adds up `sums` numbers over all points, in an order that threads do not change.
    pub fn sum(
        &self,
        sums: usize,
        add: impl Fn(usize, &[f64], &mut [f64]) + Sync,
    ) -> Result<Vec<f64>> {
        let prepare = |rows: std::ops::Range<usize>, values: &[f64]| {
            let (mut part, mut point) = (vec![0.0; sums], vec![0.0; self.width()]);
            for (row, values) in rows.zip(values.chunks(self.width())) {
                self.place(values, &mut point);
                add(row, &point, &mut part);
            }
            part
        };
        self.table.fold(vec![0.0; sums], self.context, prepare, |total, part, _, _| {
            crate::runtime::simd::add_scaled(total, 1.0, &part);
        })
    }

    /// Draws `count` different rows, each set of them alike.
    pub fn sample(&self, count: usize, random: &mut fastrand::Rng) -> Result<Sample> {
        let (width, budget) = (self.width(), &self.context.budget);
        let mut chosen = Buffer::<usize>::with_capacity(count, budget)?;
        for row in 0..self.table.len() {
            if random.usize(..self.table.len() - row) < count - chosen.len() {
                chosen.push(row);
            }
        }
        let sample = Sample {
            points: Buffer::zeroed(count * width, budget)?,
            weights: Buffer::zeroed(count, budget)?,
        };
        self.table.fold(
            sample,
            self.context,
            |_, _| (),
            |sample, (), rows, values| {
                let first = chosen.partition_point(|&row| row < rows.start);
                for (at, &row) in
                    (first..).zip(chosen[first..].iter().take_while(|row| rows.contains(row)))
                {
                    self.place(
                        &values[(row - rows.start) * width..],
                        &mut sample.points[at * width..],
                    );
                    sample.weights[at] = self.table.weight(row);
                }
            },
        )
    }
}
