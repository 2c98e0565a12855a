//! Turning typed columns into edges: the rows of Parquet and of data frames.

use std::ops::Range;

use super::cell::Cell;
use super::columns::Roles;
use super::edge_batch::EdgeBatch;
use super::ids::CellId;
use super::weights::{self, MISSING_WEIGHT};
use crate::Result;
use crate::batch::Column;
use crate::graph::is_weight;
use crate::text::problem::ReadResult;

/// A column in which some values may be missing.
#[derive(Clone, Copy, Debug)]
pub struct NullableColumn<'a> {
    /// One for each row, also for those that are missing.
    pub values: Column<'a>,
    /// Whether each row has a value. `None` if all have.
    pub present: Option<&'a [bool]>,
}

impl<'a> From<Column<'a>> for NullableColumn<'a> {
    fn from(values: Column<'a>) -> Self {
        Self { values, present: None }
    }
}

impl<'a> NullableColumn<'a> {
    /// The cell in `row`.
    #[inline]
    pub fn cell(&self, row: usize) -> Cell<'a> {
        let is_present = self.present.is_none_or(|present| present[row]);
        if is_present { self.values.value(row).into() } else { Cell::Null }
    }

    fn has_rows(&self, rows: usize) -> bool {
        self.values.row_count() == rows && self.present.is_none_or(|present| present.len() == rows)
    }
}

/// Some rows of the columns that [`Roles`] names.
#[derive(Clone, Copy, Debug)]
pub struct EdgeColumns<'a> {
    /// The first ends.
    pub source: NullableColumn<'a>,
    /// The second ends.
    pub target: NullableColumn<'a>,
    /// The weights, if the roles have them.
    pub weight: Option<NullableColumn<'a>>,
    /// Gephi's `Type` column, if the roles have it.
    pub edge_type: Option<NullableColumn<'a>>,
}

impl EdgeColumns<'_> {
    /// The number of rows, if all columns agree on it.
    pub(crate) fn row_count(&self) -> ReadResult<usize> {
        let rows = self.source.values.row_count();
        let columns = [Some(self.source), Some(self.target), self.weight, self.edge_type];
        if columns.iter().flatten().all(|column| column.has_rows(rows)) {
            Ok(rows)
        } else {
            Err("the columns differ in length; write the table again".into())
        }
    }

    /// The fast path, a column at a time. It leaves the batch as it was, and returns `false`,
    /// unless all ends are integers of 0 or more and all weights are valid numbers.
    pub(super) fn append_plain_numbers(
        &self,
        batch: &mut EdgeBatch,
        rows: Range<usize>,
    ) -> Result<bool> {
        if self.edge_type.is_some() || !batch.tokens.is_empty() {
            return Ok(false);
        }
        let ends = batch.numbers.append(rows.len())?;
        let mut is_plain = copy_ends(self.source, rows.clone(), ends, 0)
            && copy_ends(self.target, rows.clone(), ends, 1);
        if is_plain && let Some(column) = self.weight {
            is_plain = copy_weights(column, rows.clone(), batch.weights.append(rows.len())?);
            if !is_plain {
                batch.weights.set_len(batch.edges);
            }
        }
        if is_plain {
            batch.edges += rows.len();
        } else {
            batch.numbers.set_len(batch.edges);
        }
        Ok(is_plain)
    }

    /// The general path.
    pub(super) fn append_row(
        &self,
        batch: &mut EdgeBatch,
        row: usize,
        roles: &Roles,
    ) -> ReadResult {
        let source = CellId::checked(self.source.cell(row))?;
        let target = CellId::checked(self.target.cell(row))?;
        let weight = self.weight.map(|column| weight_of(column.cell(row), roles)).transpose()?;
        let goes_both_ways = match self.edge_type {
            Some(column) => roles.goes_both_ways(&column.cell(row).into_text())?,
            None => false,
        };
        let source = source.id();
        let target = target.id();
        batch.push([source, target], weight)?;
        if goes_both_ways && source != target {
            batch.push([target, source], weight)?;
        }
        Ok(())
    }
}

#[inline]
pub(super) fn weight_of(cell: Cell<'_>, roles: &Roles) -> std::result::Result<f64, String> {
    match (cell.as_f64(), cell) {
        (Some(number), _) if is_weight(number) => Ok(number.abs()),
        (Some(number), cell) => Err(weights::refusal(number, &cell.into_text())),
        (None, Cell::Text(text)) => roles.number_style.parse_weight(&text),
        (None, _) => Err(MISSING_WEIGHT.to_owned()),
    }
}

/// Fills one side of `ends`, and returns whether all values are integer ids.
fn copy_ends(
    column: NullableColumn<'_>,
    rows: Range<usize>,
    ends: &mut [[u64; 2]],
    side: usize,
) -> bool {
    fn copy<T: Copy + Into<i128>>(values: &[T], ends: &mut [[u64; 2]], side: usize) -> bool {
        let mut has_negative = false;
        for (end, &value) in ends.iter_mut().zip(values) {
            let value: i128 = value.into();
            has_negative |= value < 0;
            end[side] = value as u64;
        }
        !has_negative
    }
    match column.values {
        _ if has_nulls(column, rows.clone()) => false,
        Column::U32(values) => copy(&values[rows], ends, side),
        Column::U64(values) => copy(&values[rows], ends, side),
        Column::I32(values) => copy(&values[rows], ends, side),
        Column::I64(values) => copy(&values[rows], ends, side),
        _ => false,
    }
}

/// Fills `weights`, and returns whether all values are weights.
fn copy_weights(column: NullableColumn<'_>, rows: Range<usize>, weights: &mut [f64]) -> bool {
    fn copy<T: Copy>(values: &[T], weights: &mut [f64], convert: impl Fn(T) -> f64) -> bool {
        let mut are_weights = true;
        for (weight, &value) in weights.iter_mut().zip(values) {
            are_weights &= is_weight(convert(value));
            *weight = convert(value).abs();
        }
        are_weights
    }
    match column.values {
        _ if has_nulls(column, rows.clone()) => false,
        Column::U32(values) => copy(&values[rows], weights, f64::from),
        Column::U64(values) => copy(&values[rows], weights, |value| value as f64),
        Column::I32(values) => copy(&values[rows], weights, f64::from),
        Column::I64(values) => copy(&values[rows], weights, |value| value as f64),
        Column::F32(values) => copy(&values[rows], weights, f64::from),
        Column::F64(values) => copy(&values[rows], weights, |value| value),
        _ => false,
    }
}

fn has_nulls(column: NullableColumn<'_>, rows: Range<usize>) -> bool {
    column.present.is_some_and(|present| present[rows].contains(&false))
}
