//! Tables from values that a program has. Each equals the table of a file with the same cells.

use super::reader::TableReader;
use super::{Matrix, SparseMatrix, TableOptions};
use crate::batch::Value;
use crate::graph::is_weight;
use crate::ingest::{IngestOptions, Label, ingest_edges};
use crate::text::problem::ReadError;
use crate::{Context, Error, Result};

/// A dense table in memory.
pub struct DenseCells<'a> {
    /// The number of rows.
    pub row_count: usize,
    /// The number of columns, with those of ids and weights.
    pub column_count: usize,
    /// The names of the columns, if they have any.
    pub header: Option<&'a [String]>,
    /// The cell in a row and a column.
    pub cell: &'a dyn Fn(usize, usize) -> Value<'a>,
}

/// Of the options, `id_column` and `weight_column` apply. Errors call the table `name`.
pub fn dense_matrix(
    name: &str,
    cells: &DenseCells<'_>,
    options: &TableOptions,
    context: &Context,
) -> Result<Matrix> {
    let mut reader = TableReader::new(options, context);
    let header =
        cells.header.map(|names| names.iter().map(|name| name.clone().into_bytes()).collect());
    reader.begin(cells.column_count, header).map_err(|error| error.in_file(name))?;
    for row in 0..cells.row_count {
        let mut read_row = || {
            for column in 0..cells.column_count {
                reader.read_value((cells.cell)(row, column))?;
            }
            reader.end_row()
        };
        read_row().map_err(|error: ReadError| error.in_file(&format!("{name}, row {row}")))?;
    }
    reader.finish().map_err(|error| error.in_file(name))
}

/// A sparse table in memory. Entries in the same place add up.
pub struct SparseEntries<'a> {
    /// The number of rows.
    pub row_count: u64,
    /// The number of columns.
    pub column_count: u64,
    /// Each entry's row, from 0.
    pub rows: &'a [u64],
    /// Each entry's column, from 0.
    pub columns: &'a [u64],
    /// Each entry's value.
    pub values: &'a [f64],
}

/// Rows and columns are numbered from 1, as in Matrix Market. Errors call the table `name`.
pub fn sparse_matrix(
    name: &str,
    entries: &SparseEntries<'_>,
    context: &Context,
) -> Result<SparseMatrix> {
    if let Some(value) = entries.values.iter().find(|&&value| !is_weight(value)) {
        let problem = format!("an entry is {value}; give finite ones of 0 or more");
        return Err(Error::input(name, None, problem));
    }
    let is_square = entries.row_count == entries.column_count;
    let id = |side: char, position: u64| match is_square {
        true => (position + 1).to_string(),
        false => format!("{side}{}", position + 1),
    };
    let mut options = IngestOptions::default();
    options.read.directed = Some(true);
    let built = ingest_edges(None, &options, context, |edges| {
        for ((&row, &column), &value) in
            entries.rows.iter().zip(entries.columns).zip(entries.values)
        {
            edges.edge(Label::Text(&id('r', row)), Label::Text(&id('c', column)), value)?;
        }
        for row in 0..entries.row_count {
            edges.vertex(Label::Text(&id('r', row)))?;
        }
        for column in 0..entries.column_count {
            edges.vertex(Label::Text(&id('c', column)))?;
        }
        Ok(())
    })?;
    SparseMatrix::of_declared_vertices(built.store, context)
}
