//! Tables from values that a program has. Each equals the table of a file with the same cells.

use super::reader::TableReader;
use super::sparse::{COLUMN_PREFIX, ROW_PREFIX};
use super::{Matrix, SparseMatrix, TableOptions};
use crate::batch::Value;
use crate::graph::is_weight;
use crate::ingest::{IngestOptions, Label, ingest_edges};
use crate::text::problem::ReadResult;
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

/// Of the options, those that choose columns apply. Errors call the table `name`.
pub fn dense_matrix(
    name: &str,
    cells: &DenseCells<'_>,
    options: &TableOptions,
    context: &Context,
) -> Result<Matrix> {
    let mut reader = TableReader::new(options, context);
    let to_cells = |names: &[String]| names.iter().map(|name| name.as_bytes().to_vec()).collect();
    let header = cells.header.map(to_cells);
    reader.begin(cells.column_count, header).map_err(|error| error.in_file(name))?;
    for row in 0..cells.row_count {
        read_row(cells, row, &mut reader)
            .map_err(|error| error.in_file(&format!("{name}, row {row}")))?;
    }
    reader.finish().map_err(|error| error.in_file(name))
}

fn read_row(cells: &DenseCells<'_>, row: usize, reader: &mut TableReader<'_>) -> ReadResult {
    for column in 0..cells.column_count {
        let value = (cells.cell)(row, column);
        reader.read_value(value)?;
    }
    reader.end_row()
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

    // The vertices get the ids that a Matrix Market file would give them.
    let is_square = entries.row_count == entries.column_count;
    let id = |prefix: u8, position: u64| {
        let number = position + 1;
        if is_square { number.to_string() } else { format!("{}{number}", char::from(prefix)) }
    };
    let mut options = IngestOptions::default();
    options.read.directed = Some(true);
    let built = ingest_edges(None, &options, context, |edges| {
        let positions = entries.rows.iter().zip(entries.columns);
        for ((&row, &column), &value) in positions.zip(entries.values) {
            let source = id(ROW_PREFIX, row);
            let target = id(COLUMN_PREFIX, column);
            edges.edge(Label::Text(&source), Label::Text(&target), value)?;
        }
        for row in 0..entries.row_count {
            edges.vertex(Label::Text(&id(ROW_PREFIX, row)))?;
        }
        for column in 0..entries.column_count {
            edges.vertex(Label::Text(&id(COLUMN_PREFIX, column)))?;
        }
        Ok(())
    })?;
    SparseMatrix::of_declared_vertices(built.store, context)
}
