//! A dense table, in slabs of rows that spill to scratch space when they are many.

use std::ops::Range;

use super::{Axis, Multiply, Names, Table, add_entry};
use crate::runtime::MIB;
use crate::runtime::error::require;
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::memory::spool::{Blob, Spool, cast};
use crate::runtime::turnstile::Turnstile;
use crate::text::problem::ReadResult;
use crate::{Context, Result};

const SLAB_BYTES: usize = MIB;
/// Sums of squares of such values, times such weights, stay finite.
pub(super) const LARGEST_VALUE: f64 = 1e90;

/// A dense table of finite numbers, with a weight for each row.
pub struct Matrix {
    pub(super) rows: Names,
    pub(super) columns: Names,
    slabs: Vec<Blob>,
    /// Empty if all are 1.
    pub(super) weights: Buffer<f64>,
    /// Each column's mean, and its sum of squared differences from that.
    pub(crate) means: Buffer<f64>,
    pub(crate) scatters: Buffer<f64>,
}

pub(super) fn is_row_weight(weight: f64) -> bool {
    (LARGEST_VALUE.recip()..=LARGEST_VALUE).contains(&weight)
}

impl Matrix {
    /// A table of `values`, row after row. Rows and columns are numbered from 0.
    pub fn new(columns: usize, values: &[f64], context: &Context) -> Result<Self> {
        require!(
            !values.is_empty() && values.len().is_multiple_of(columns),
            "{} values do not fill rows of {columns}",
            values.len()
        );
        let mut builder = MatrixBuilder::new(columns, context)?;
        for (row, values) in values.chunks(columns).enumerate() {
            builder.push(values).map_err(|error| error.in_file(&format!("row {row}")))?;
        }
        builder.finish()
    }

    /// Gives each row a weight, for k-means.
    pub fn with_weights(self, weights: &[f64], context: &Context) -> Result<Self> {
        require!(
            weights.len() == self.len() && weights.iter().copied().all(is_row_weight),
            "give a weight above 0 for each of the {} rows",
            self.len()
        );
        Ok(Self { weights: Buffer::copied(weights, &context.budget)?, ..self })
    }

    pub(crate) fn len(&self) -> usize {
        self.rows.count() as usize
    }

    pub(crate) fn width(&self) -> usize {
        self.means.len()
    }

    #[inline(always)]
    pub(crate) fn weight(&self, row: usize) -> f64 {
        self.weights.get(row).copied().unwrap_or(1.0)
    }

    pub(crate) fn is_weighted(&self) -> bool {
        !self.weights.is_empty()
    }

    fn slab_rows(&self) -> usize {
        (SLAB_BYTES / (8 * self.width())).max(1)
    }

    /// The memory that reading on all threads takes.
    pub(crate) fn reading_bytes(&self, context: &Context) -> usize {
        context.threads() * 8 * self.slab_rows() * self.width()
    }

    fn slab<'a>(
        &'a self,
        slab: usize,
        staging: &'a mut Buffer<u8>,
    ) -> Result<(Range<usize>, &'a [f64])> {
        if let Some(later) = self.slabs.get(slab + 8) {
            later.read_ahead(0..later.len());
        }
        let values = cast(self.slabs[slab].view(0..self.slabs[slab].len(), staging)?);
        let first = slab * self.slab_rows();
        Ok((first..first + values.len() / self.width(), values))
    }

    /// Shows `visit` runs of rows with their values, on all threads.
    pub(crate) fn for_each_slab<S: Send>(
        &self,
        context: &Context,
        init: impl Fn() -> Result<S> + Sync,
        visit: impl Fn(&mut S, Range<usize>, &[f64]) + Sync,
    ) -> Result<()> {
        let start = || Ok((init()?, Buffer::new(&context.budget)));
        context.run_tasks(
            context.threads(),
            self.slabs.len(),
            start,
            |(state, staging), slab| {
                self.slab(slab, staging).map(|(rows, values)| visit(state, rows, values))
            },
        )?;
        Ok(())
    }

    /// Prepares runs of rows on all threads and merges them in order, so threads change no sum.
    pub(crate) fn fold<T: Send, P>(
        &self,
        total: T,
        context: &Context,
        prepare: impl Fn(Range<usize>, &[f64]) -> P + Sync,
        merge: impl Fn(&mut T, P, Range<usize>, &[f64]) + Sync,
    ) -> Result<T> {
        let (total, start) = (Turnstile::new(total), || Ok(Buffer::new(&context.budget)));
        context.run_tasks(context.threads(), self.slabs.len(), start, |staging, slab| {
            let turn = total.turn(slab);
            let (rows, values) = self.slab(slab, staging)?;
            let part = prepare(rows.clone(), values);
            turn.pass(|total| {
                merge(total, part, rows, values);
                Ok(())
            })
        })?;
        Ok(total.into_inner())
    }
}

impl std::fmt::Debug for Matrix {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "Matrix of {} by {}", self.len(), self.width())
    }
}

impl Table for Matrix {
    fn rows(&self) -> &Names {
        &self.rows
    }

    fn columns(&self) -> &Names {
        &self.columns
    }
}

impl Multiply for Matrix {
    fn multiply(
        &self,
        axis: Axis,
        factor: &[f64],
        width: usize,
        context: &Context,
    ) -> Result<Buffer<f64>> {
        let lines = if axis == Axis::Rows { self.len() } else { self.width() };
        let sums = Buffer::<f64>::zeroed(lines * width, &context.budget)?;
        let part_lines = if axis == Axis::Rows { self.slab_rows().min(lines) } else { lines };
        let _parts = context.budget.reserve(context.threads() * 8 * part_lines * width)?;
        let prepare = |rows: Range<usize>, values: &[f64]| {
            let mut part = vec![0.0; part_lines * width];
            for (row, values) in values.chunks(self.width()).enumerate() {
                for (column, &entry) in values.iter().enumerate() {
                    let (own, other) =
                        if axis == Axis::Rows { (row, column) } else { (column, rows.start + row) };
                    add_entry(
                        &mut part[own * width..][..width],
                        entry,
                        &factor[other * width..][..width],
                    );
                }
            }
            part
        };
        self.fold(sums, context, prepare, |sums, part, rows, _| {
            let first = if axis == Axis::Rows { rows.start * width } else { 0 };
            crate::runtime::simd::add_scaled(&mut sums[first..], 1.0, &part);
        })
    }
}

pub(crate) struct MatrixBuilder<'c> {
    matrix: Matrix,
    rows: u32,
    open: Buffer<f64>,
    spool: Spool,
    context: &'c Context,
}

impl<'c> MatrixBuilder<'c> {
    pub fn new(columns: usize, context: &'c Context) -> Result<Self> {
        let budget = &context.budget;
        budget
            .require(columns.saturating_mul(48).saturating_add(SLAB_BYTES), "reading the table")?;
        require!(columns <= u32::MAX as usize, "there are too many columns");
        let matrix = Matrix {
            rows: Names::numbered(0, 0, budget),
            columns: Names::numbered(0, columns as u32, budget),
            slabs: Vec::new(),
            weights: Buffer::new(budget),
            means: Buffer::zeroed(columns, budget)?,
            scatters: Buffer::zeroed(columns, budget)?,
        };
        // A table that does not fit gains little from a part of it staying, and its rows need room.
        let spool = context.spool(budget.available() / 3);
        Ok(Self {
            open: Buffer::with_capacity(matrix.slab_rows() * columns, budget)?,
            matrix,
            rows: 0,
            spool,
            context,
        })
    }

    pub fn push(&mut self, values: &[f64]) -> ReadResult {
        if !values.iter().fold(true, |all, value| all & (value.abs() <= LARGEST_VALUE)) {
            let column = values.iter().take_while(|value| value.abs() <= LARGEST_VALUE).count();
            let problem =
                format!("is {:e}; give a number within {LARGEST_VALUE:e} of 0", values[column]);
            return Err(format!("value {} of the row {problem}", column + 1).into());
        }
        self.rows =
            self.rows.checked_add(1).ok_or("there are more than 2^32 - 1 rows; split the table")?;
        let share = f64::from(self.rows).recip();
        for ((mean, scatter), value) in
            self.matrix.means.iter_mut().zip(self.matrix.scatters.iter_mut()).zip(values)
        {
            let difference = value - *mean;
            *mean += difference * share;
            *scatter += difference * (value - *mean);
        }
        if self.open.len() == self.open.capacity() {
            self.close_slab()?;
        }
        Ok(self.open.extend(values)?)
    }

    fn close_slab(&mut self) -> Result<()> {
        self.matrix.slabs.push(self.spool.put(&[bytemuck::cast_slice(&self.open)])?);
        self.open.clear();
        self.context.check_cancelled()
    }

    /// There must be a row.
    pub fn finish(mut self) -> Result<Matrix> {
        self.close_slab()?;
        Ok(Matrix { rows: Names::numbered(0, self.rows, &self.context.budget), ..self.matrix })
    }
}
