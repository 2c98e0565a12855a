//! A dense table, in slabs of rows that spill to scratch space when they are many.

use std::ops::Range;

use super::Table;
use super::multiply::{Axis, Multiply, add_entry};
use super::names::Names;
use crate::runtime::MIB;
use crate::runtime::error::require;
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::memory::spool::{Blob, Spool, cast};
use crate::runtime::simd::add_scaled;
use crate::runtime::turnstile::Turnstile;
use crate::text::problem::ReadResult;
use crate::{Context, Result};

/// A slab is a run of whole rows: the unit of spilling, and of a thread's work.
const SLAB_BYTES: usize = MIB;
/// How far ahead of the current slab the disk is asked to read.
const READ_AHEAD_SLABS: usize = 8;
/// Sums of squares of such values, times such weights, stay finite.
const MAX_VALUE: f64 = 1e90;
/// The numbers that are allowed for each column while a table is read: its mean, its scatter, and
/// copies of the current row.
const BUILDER_VALUES_PER_COLUMN: usize = 6;
/// A table stays in memory up to the available budget divided by this. One that does not fit
/// gains little from a part of it staying, and the state of its rows needs room.
const BUDGET_DIVISOR: usize = 3;

/// A dense table of finite numbers, with a weight for each row.
pub struct Matrix {
    pub(super) rows: Names,
    pub(super) columns: Names,
    slabs: Vec<Blob>,
    /// Empty if all are 1.
    pub(super) weights: Buffer<f64>,
    /// Each column's mean.
    pub(crate) means: Buffer<f64>,
    /// Each column's sum of squared differences from its mean.
    pub(crate) scatters: Buffer<f64>,
}

struct Slab<'a> {
    rows: Range<usize>,
    /// Row after row.
    values: &'a [f64],
}

pub(super) fn is_row_weight(weight: f64) -> bool {
    (MAX_VALUE.recip()..=MAX_VALUE).contains(&weight)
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
        let weights = Buffer::copied(weights, &context.budget)?;
        Ok(Self { weights, ..self })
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

    fn rows_per_slab(&self) -> usize {
        let row_bytes = Buffer::<f64>::footprint(self.width());
        (SLAB_BYTES / row_bytes).max(1)
    }

    fn values_per_slab(&self) -> usize {
        self.rows_per_slab() * self.width()
    }

    /// The memory that reading on all threads takes.
    pub(crate) fn reading_footprint(&self, context: &Context) -> usize {
        context.threads() * Buffer::<f64>::footprint(self.values_per_slab())
    }

    /// A slab that has spilled is read into `staging`.
    fn load_slab<'a>(&'a self, index: usize, staging: &'a mut Buffer<u8>) -> Result<Slab<'a>> {
        if let Some(later) = self.slabs.get(index + READ_AHEAD_SLABS) {
            later.read_ahead(0..later.len());
        }
        let blob = &self.slabs[index];
        let values: &[f64] = cast(blob.view(0..blob.len(), staging)?);
        let first_row = index * self.rows_per_slab();
        let row_count = values.len() / self.width();
        Ok(Slab { rows: first_row..first_row + row_count, values })
    }

    /// Shows `visit` the values of one row.
    pub(super) fn with_row<T>(
        &self,
        row: usize,
        context: &Context,
        visit: impl FnOnce(&[f64]) -> T,
    ) -> Result<T> {
        let mut staging = Buffer::new(&context.budget);
        let slab = self.load_slab(row / self.rows_per_slab(), &mut staging)?;
        let start = (row - slab.rows.start) * self.width();
        Ok(visit(&slab.values[start..][..self.width()]))
    }

    /// Shows `visit` runs of rows with their values, on all threads. `init` makes a thread's state.
    pub(crate) fn for_each_slab<S: Send>(
        &self,
        context: &Context,
        init: impl Fn() -> Result<S> + Sync,
        visit: impl Fn(&mut S, Range<usize>, &[f64]) + Sync,
    ) -> Result<()> {
        let threads = context.threads();
        let init_with_staging = || Ok((init()?, Buffer::new(&context.budget)));
        context.run_tasks(
            threads,
            self.slabs.len(),
            init_with_staging,
            |(state, staging), index| {
                let slab = self.load_slab(index, staging)?;
                visit(state, slab.rows, slab.values);
                Ok(())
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
        let total = Turnstile::new(total);
        let new_staging = || Ok(Buffer::new(&context.budget));
        context.run_tasks(context.threads(), self.slabs.len(), new_staging, |staging, index| {
            let turn = total.turn(index);
            let slab = self.load_slab(index, staging)?;
            let part = prepare(slab.rows.clone(), slab.values);
            turn.pass(|total| {
                merge(total, part, slab.rows, slab.values);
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
        // A slab adds to the sums of its own rows, or to those of all columns.
        let product_rows = match axis {
            Axis::Rows => self.len(),
            Axis::Columns => self.width(),
        };
        let part_rows = match axis {
            Axis::Rows => self.rows_per_slab().min(product_rows),
            Axis::Columns => product_rows,
        };
        let product = Buffer::<f64>::zeroed(product_rows * width, &context.budget)?;
        let part_bytes = Buffer::<f64>::footprint(part_rows * width);
        let _parts_memory = context.budget.reserve(context.threads() * part_bytes)?;

        let multiply_slab = |rows: Range<usize>, values: &[f64]| {
            let mut part = vec![0.0; part_rows * width];
            for (row, entries) in values.chunks(self.width()).enumerate() {
                for (column, &entry) in entries.iter().enumerate() {
                    let part_row = if axis == Axis::Rows { row } else { column };
                    let factor_row = if axis == Axis::Rows { column } else { rows.start + row };
                    let sums = &mut part[part_row * width..][..width];
                    add_entry(sums, entry, &factor[factor_row * width..][..width]);
                }
            }
            part
        };
        self.fold(product, context, multiply_slab, |product, part, rows, _| {
            let first_row = if axis == Axis::Rows { rows.start } else { 0 };
            add_scaled(&mut product[first_row * width..], 1.0, &part);
        })
    }
}

pub(crate) struct MatrixBuilder<'c> {
    matrix: Matrix,
    row_count: u32,
    /// The rows that are in no slab yet.
    open_slab: Buffer<f64>,
    spool: Spool,
    context: &'c Context,
}

impl<'c> MatrixBuilder<'c> {
    fn footprint(columns: usize) -> usize {
        let values = columns.saturating_mul(BUILDER_VALUES_PER_COLUMN);
        Buffer::<f64>::footprint(values).saturating_add(SLAB_BYTES)
    }

    pub fn new(columns: usize, context: &'c Context) -> Result<Self> {
        let budget = &context.budget;
        budget.require(Self::footprint(columns), "reading the table")?;
        require!(columns <= u32::MAX as usize, "there are too many columns");
        let matrix = Matrix {
            rows: Names::empty(budget),
            columns: Names::numbered(0, columns as u32, budget),
            slabs: Vec::new(),
            weights: Buffer::new(budget),
            means: Buffer::zeroed(columns, budget)?,
            scatters: Buffer::zeroed(columns, budget)?,
        };
        let spool = context.spool(budget.available() / BUDGET_DIVISOR);
        let open_slab = Buffer::with_capacity(matrix.values_per_slab(), budget)?;
        Ok(Self { matrix, row_count: 0, open_slab, spool, context })
    }

    pub fn push(&mut self, row: &[f64]) -> ReadResult {
        check_values(row)?;
        if self.row_count == u32::MAX {
            return Err("there are more than 2^32 - 1 rows; split the table".into());
        }
        self.row_count += 1;
        self.update_statistics(row);
        if self.open_slab.len() == self.open_slab.capacity() {
            self.close_slab()?;
        }
        Ok(self.open_slab.extend(row)?)
    }

    /// Welford's update of the means and scatters, for a row that has been counted.
    #[inline]
    fn update_statistics(&mut self, row: &[f64]) {
        let share = f64::from(self.row_count).recip();
        let statistics = self.matrix.means.iter_mut().zip(self.matrix.scatters.iter_mut());
        for ((mean, scatter), value) in statistics.zip(row) {
            let difference = value - *mean;
            *mean += difference * share;
            *scatter += difference * (value - *mean);
        }
    }

    fn close_slab(&mut self) -> Result<()> {
        let blob = self.spool.put(&[bytemuck::cast_slice(&self.open_slab)])?;
        self.matrix.slabs.push(blob);
        self.open_slab.clear();
        self.context.check_cancelled()
    }

    /// There must be a row.
    pub fn finish(mut self) -> Result<Matrix> {
        self.close_slab()?;
        let rows = Names::numbered(0, self.row_count, &self.context.budget);
        Ok(Matrix { rows, ..self.matrix })
    }
}

#[inline]
fn check_values(row: &[f64]) -> ReadResult {
    let is_in_range = |value: &f64| value.abs() <= MAX_VALUE;
    // Unlike `all`, this has no early exit, so it can be vectorised.
    if row.iter().fold(true, |all, value| all & is_in_range(value)) {
        return Ok(());
    }
    let column = row.iter().take_while(|value| is_in_range(value)).count();
    Err(format!(
        "value {} of the row is {:e}; give a number within {MAX_VALUE:e} of 0",
        column + 1,
        row[column]
    )
    .into())
}
