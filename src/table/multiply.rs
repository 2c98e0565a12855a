//! The product of a table and a thin matrix, which is all that co-clustering asks of a table.

use crate::runtime::memory::buffer::Buffer;
use crate::runtime::simd::add_scaled;
use crate::{Context, Result};

#[derive(Clone, Copy, PartialEq)]
pub enum Axis {
    Rows,
    Columns,
}

/// Other crates cannot name it, so it also seals [`Table`](super::Table).
pub trait Multiply {
    /// For each row or column, as `axis` says, the sum of its entries times the rows of `factor`,
    /// which are `width` long. The last column of `factor` is multiplied by the entries' squares.
    fn multiply(
        &self,
        axis: Axis,
        factor: &[f64],
        width: usize,
        context: &Context,
    ) -> Result<Buffer<f64>>;
}

/// Adds one entry's term of [`Multiply::multiply`].
#[inline(always)]
pub fn add_entry(sums: &mut [f64], entry: f64, factor_row: &[f64]) {
    let last = sums.len() - 1;
    add_scaled(&mut sums[..last], entry, factor_row);
    sums[last] += entry * entry * factor_row[last];
}
