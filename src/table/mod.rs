//! Tables of numbers, dense or sparse, for k-means and co-clustering.

pub(crate) mod contents;
mod dense;
pub(crate) mod memory;
mod names;
mod npy;
mod reader;
mod sparse;

use std::path::Path;

pub use dense::Matrix;
pub use names::Names;
use reader::TableReader;
pub use sparse::SparseMatrix;

use crate::input::files::list_files;
use crate::input::parquet;
use crate::input::records::Records;
use crate::runtime::error::require;
use crate::text::archive::unpack;
use crate::text::lines::Lines;
use crate::text::problem::display_name;
use crate::{Context, Result};

/// A [`Matrix`] or a [`SparseMatrix`]. The trait is sealed.
pub trait Table: Multiply + Sync {
    /// The ids of the rows.
    fn rows(&self) -> &Names;

    /// The ids of the columns.
    fn columns(&self) -> &Names;
}

pub(crate) use sealed::{Axis, Multiply};

mod sealed {
    use crate::runtime::memory::buffer::Buffer;
    use crate::{Context, Result};

    #[derive(Clone, Copy, PartialEq)]
    pub enum Axis {
        Rows,
        Columns,
    }

    pub trait Multiply {
        /// For each line along `axis`, the sum of its entries times the rows of `factor`, which are
        /// `width` long. The last column is multiplied by the squares of the entries.
        fn multiply(
            &self,
            axis: Axis,
            factor: &[f64],
            width: usize,
            context: &Context,
        ) -> Result<Buffer<f64>>;
    }
}

#[inline(always)]
fn add_entry(sums: &mut [f64], entry: f64, factor: &[f64]) {
    let last = sums.len() - 1;
    crate::runtime::simd::add_scaled(&mut sums[..last], entry, factor);
    sums[last] += entry * entry * factor[last];
}

/// How to read a table. Start from `TableOptions::default()` and set fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct TableOptions {
    /// The column that names the rows, by header name or number from 1. Default: none, and rows are
    /// numbered from 0.
    pub id_column: Option<String>,
    /// The column with each row's weight, likewise.
    pub weight_column: Option<String>,
    /// Whether the first row names the columns. Default: if it holds no number.
    pub header: Option<bool>,
    /// The text's encoding, as in [`ReadOptions`](crate::input::ReadOptions).
    pub encoding: Option<String>,
}

/// Reads delimited text, `.npy` or Parquet. What outgrows the budget goes to scratch space.
pub fn read_table(
    path: impl AsRef<Path>,
    options: &TableOptions,
    context: &Context,
) -> Result<Matrix> {
    let path = path.as_ref();
    let mut reader = TableReader::new(options, context);
    for file in list_files(&[path])? {
        if parquet::is_parquet(&file) {
            reader.read(Records::Parquet { path: file, context })?;
            continue;
        }
        let name = display_name(&file);
        let mut unpacked = unpack(&file, context)?;
        if npy::is_array(&mut unpacked, &file, context)? {
            npy::read(unpacked.stream, &mut reader, context)
                .map_err(|error| error.in_file(&name))?;
            continue;
        }
        let text = Lines::of(unpacked, name, options.encoding.as_deref(), context)?;
        require!(
            !contents::has_graph_signature(&text),
            "{} holds a graph or a sparse matrix; give a dense table",
            text.origin.name
        );
        reader.read(Records::of_text(text, reader::starts_table))?;
    }
    reader.finish().map_err(|error| error.in_file(&display_name(path)))
}
