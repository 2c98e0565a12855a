//! Tables of numbers, dense or sparse, for k-means and co-clustering.

pub(crate) mod contents;
mod dense;
mod heading;
pub(crate) mod memory;
mod multiply;
mod names;
mod npy;
mod reader;
mod selection;
mod sparse;
mod totals;

use std::path::{Path, PathBuf};

pub use dense::Matrix;
pub(crate) use multiply::{Axis, Multiply};
pub use names::Names;
use reader::TableReader;
pub use sparse::SparseMatrix;

use crate::input::files::DataSet;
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

/// How to read a table. Start from `TableOptions::default()` and set fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct TableOptions {
    /// The column that names the rows, by header name or number from 1. Default: none, and rows are
    /// numbered from 0.
    pub id_column: Option<String>,
    /// The column with each row's weight, likewise.
    pub weight_column: Option<String>,
    /// The columns with the values: names, numbers from 1, or ranges such as `3-10`. They keep the
    /// table's order. Default: all others.
    pub columns: Vec<String>,
    /// Whether the first row names the columns. Default: if it holds no number, or years.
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
    let data_set = DataSet::open(path, options.encoding.as_deref(), context)?;
    for file in &data_set.files {
        read_file(file.clone(), &mut reader, options, context)?;
    }
    reader.finish().map_err(|error| error.in_file(&display_name(path)))
}

/// Reads a table's only file, or one part of a folder.
fn read_file(
    path: PathBuf,
    reader: &mut TableReader<'_>,
    options: &TableOptions,
    context: &Context,
) -> Result<()> {
    if parquet::is_parquet(&path, context) {
        return reader.read(Records::Parquet { path, context });
    }
    let name = display_name(&path);
    let mut unpacked = unpack(&path, context)?;
    if npy::is_array(&mut unpacked, &path, context)? {
        return npy::read(unpacked.stream, reader, context).map_err(|error| error.in_file(&name));
    }
    let lines = Lines::of(unpacked, name, options.encoding.as_deref(), context)?;
    require!(
        !contents::has_graph_signature(&lines),
        "{} holds a graph or a sparse matrix; give a dense table",
        lines.origin.name
    );
    reader.read(Records::of_text(lines, heading::starts_table))
}
