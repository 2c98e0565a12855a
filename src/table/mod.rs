//! Tables of numbers, dense or sparse, for k-means and co-clustering.

mod dense;
pub(crate) mod memory;
mod names;
mod npy;
mod sparse;
mod text;

use std::io::{Cursor, Read};
use std::path::Path;

pub use dense::Matrix;
pub(crate) use dense::MatrixBuilder;
pub use names::Names;
pub use sparse::SparseMatrix;

use crate::input::{Format, ReadOptions, list_files};
use crate::runtime::error::require;
use crate::text::archive::{Unpacked, unpack};
use crate::text::source::{Lines, display_name, explain};
use crate::{Context, Error, Result};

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
    /// The text's encoding, as in [`ReadOptions`].
    pub encoding: Option<String>,
}

/// What a file holds, by its first lines.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[doc(hidden)]
pub enum Contents {
    /// A NumPy array, or rows that start with fractions: no graph.
    Numbers,
    /// A store, a graph format, or rows of at most three fields that start with two ids.
    Edges,
    /// Either.
    Unknown,
}

/// Looks at the start of a file. A pipe is not looked at.
#[doc(hidden)]
pub fn contents(
    path: impl AsRef<Path>,
    encoding: Option<&str>,
    context: &Context,
) -> Result<Contents> {
    let path = path.as_ref();
    if !path.is_file() {
        let is_store = path.is_dir() && !crate::input::is_parquet_folder(path);
        return Ok(if is_store { Contents::Edges } else { Contents::Unknown });
    }
    let (unpacked, false) = open(path, context)? else { return Ok(Contents::Numbers) };
    let text = Lines::of(unpacked, display_name(path), encoding, context)?;
    Ok(match text::contents(&text.sample) {
        Contents::Edges | Contents::Numbers | Contents::Unknown if is_marked_graph(&text) => {
            Contents::Edges
        }
        found => found,
    })
}

/// METIS has no mark, and a ragged table can pass for it.
fn is_marked_graph(text: &Lines<'_>) -> bool {
    !matches!(Format::detect(text), Format::EdgeList | Format::Metis)
}

/// Also tells whether the file is a NumPy array.
fn open<'c>(path: &Path, context: &'c Context) -> Result<(Unpacked<'c>, bool)> {
    let (mut unpacked, mut start) = (unpack(path, context)?, Vec::new());
    let read = unpacked.stream.by_ref().take(npy::MAGIC.len() as u64).read_to_end(&mut start);
    context.check_cancelled()?;
    read.map_err(|error| Error::input(&display_name(path), None, explain(&error)))?;
    let is_array = start == npy::MAGIC;
    unpacked.stream = Box::new(Cursor::new(start).chain(unpacked.stream));
    Ok((unpacked, is_array))
}

/// Reads delimited text, `.npy` or Parquet. What outgrows the budget goes to scratch space.
pub fn read_table(
    path: impl AsRef<Path>,
    options: &TableOptions,
    context: &Context,
) -> Result<Matrix> {
    let (path, mut reader) = (path.as_ref(), text::TableReader::new(options, context));
    for file in list_files(&[path], &ReadOptions::default())? {
        let ((unpacked, is_array), name) = (open(&file, context)?, display_name(&file));
        if is_array {
            npy::read(unpacked.stream, &mut reader, context).map_err(|stop| stop.in_file(&name))?;
            continue;
        }
        let text = Lines::of(unpacked, name, options.encoding.as_deref(), context)?;
        require!(
            !is_marked_graph(&text),
            "{} holds a graph or a sparse matrix; give a dense table",
            text.origin.name
        );
        reader.read(text)?;
    }
    reader.finish().map_err(|stop| stop.in_file(&display_name(path)))
}
