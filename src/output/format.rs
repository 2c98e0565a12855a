//! Writing any table in any format.

use std::io::Write;

use super::lines::{write_csv, write_json_lines, write_tsv};
use super::table::ResultTable;
use crate::{Context, Result};

/// A format of tables.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TableFormat {
    /// Comma-separated, with an apostrophe before an id that a spreadsheet would run as a formula.
    Csv,
    /// One JSON object on each line.
    JsonLines,
    /// Parquet.
    Parquet,
}

/// A format that [`write_table`] writes: tab-separated text, or a [`TableFormat`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ResultFormat {
    /// Tab-separated, under a header.
    Tsv,
    /// As [`TableFormat::Csv`].
    Csv,
    /// As [`TableFormat::JsonLines`]. Ids are strings if any is text or above 2^53.
    JsonLines,
    /// As [`TableFormat::Parquet`]. Ids are strings if any is text or above 2^63 - 1.
    Parquet,
}

impl From<TableFormat> for ResultFormat {
    fn from(format: TableFormat) -> Self {
        match format {
            TableFormat::Csv => Self::Csv,
            TableFormat::JsonLines => Self::JsonLines,
            TableFormat::Parquet => Self::Parquet,
        }
    }
}

/// Writes a table, on all threads and within the budget.
pub fn write_table(
    table: &ResultTable<'_>,
    format: ResultFormat,
    sink: &mut (dyn Write + Send),
    context: &Context,
) -> Result<()> {
    match format {
        ResultFormat::Tsv => write_tsv(table, "", sink, context),
        ResultFormat::Csv => write_csv(table, sink, context),
        ResultFormat::JsonLines => write_json_lines(table, sink, context),
        #[cfg(feature = "parquet")]
        ResultFormat::Parquet => super::parquet::write_parquet(table, sink, context),
        #[cfg(not(feature = "parquet"))]
        ResultFormat::Parquet => Err(crate::Error::Output(std::io::Error::other(
            "outcore was built without its `parquet` feature",
        ))),
    }
}
