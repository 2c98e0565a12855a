//! All columns of a Parquet file, row by row on one thread.

use std::borrow::Cow;
use std::path::Path;

use super::decoder::damaged;
use super::file::ParquetFile;
use crate::input::cell::Cell;
use crate::runtime::KIB;
use crate::text::message::quote;
use crate::text::problem::ReadResult;
use crate::{Context, Result};

/// The cells that are decoded at a time, unless that is too few rows to be worth a call.
const DECODED_CELLS: usize = 16 * KIB;
const MIN_DECODED_ROWS: usize = 16;

/// Calls `visit` with the columns' names, and then with each of the first `row_limit` rows.
///
/// Lists are passed over, with a warning if all rows are read, and so is an unnamed index.
pub fn for_each_row(
    path: &Path,
    row_limit: u64,
    context: &Context,
    visit: &mut dyn FnMut(&[Cell<'_>]) -> ReadResult,
) -> Result<()> {
    let file = ParquetFile::open(path, Vec::new(), context)?;
    let in_file = |error| file.origin.locate(None, error);
    if row_limit == u64::MAX {
        for column in file.columns.iter().filter(|column| column.is_repeated()) {
            context.progress.note(&format!(
                "{}: warning: ignoring the list column {}; to use it, write each of its elements \
                 as a column",
                file.origin.name,
                quote(column.name.as_bytes())
            ));
        }
    }
    let width = file.columns.iter().take_while(|column| column.is_counted()).count();
    let columns = file.columns[..width].iter();
    let names = columns.map(|column| Cell::Text(Cow::Borrowed(column.name.as_bytes())));
    visit(&names.collect::<Vec<_>>()).map_err(in_file)?;

    let max_rows = (DECODED_CELLS / width.max(1)).max(MIN_DECODED_ROWS);
    let mut row_number = 0;
    for group in 0..file.group_count() {
        let decoders = (0..width).map(|column| file.decoder(group, column, context));
        let mut decoders = decoders.collect::<ReadResult<Vec<_>>>().map_err(in_file)?;
        loop {
            context.check_cancelled()?;
            let columns = decoders.iter_mut().map(|decoder| decoder.decode(max_rows));
            let columns = columns.collect::<ReadResult<Vec<_>>>().map_err(in_file)?;
            let rows = columns.first().map_or(0, |column| column.values.row_count());
            if columns.iter().any(|column| column.values.row_count() != rows) {
                return Err(file.origin.error(None, damaged("its columns differ in length")));
            }
            if rows == 0 {
                break;
            }
            let mut cells = Vec::with_capacity(width);
            for row in 0..rows {
                if row_number == row_limit {
                    return Ok(());
                }
                row_number += 1;
                cells.clear();
                cells.extend(columns.iter().map(|column| column.cell(row)));
                visit(&cells).map_err(|error| file.origin.locate(Some(row_number), error))?;
            }
        }
    }
    Ok(())
}
