//! Telling a table of numbers from a list of edges.

use std::path::Path;

use super::npy;
use crate::input::Format;
use crate::input::cell::is_decimal;
use crate::input::columns::{SAMPLE_ROWS, names};
use crate::input::parquet;
use crate::store::recognition::is_store;
use crate::text::archive::{Contents, peek, unpack};
use crate::text::fields::{Cells, Fields};
use crate::text::line_ends::{is_comment_or_empty, split_lines};
use crate::text::lines::Lines;
use crate::text::problem::display_name;
use crate::text::separator::detect_separator;
use crate::{Context, Result};

/// What a file holds, by its first rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TableContents {
    /// A NumPy array, or rows that start with fractions: no graph.
    Numbers,
    /// A store, a graph format, or rows of at most three fields that start with two ids.
    Edges,
    /// Either.
    Unknown,
}

/// Looks at the start of a file. A pipe is not looked at.
pub fn table_contents(
    path: impl AsRef<Path>,
    encoding: Option<&str>,
    context: &Context,
) -> Result<TableContents> {
    let path = path.as_ref();
    if !path.is_file() {
        return Ok(if is_store(path) { TableContents::Edges } else { TableContents::Unknown });
    }
    if parquet::is_parquet(path, context) {
        return Ok(classify(&first_parquet_rows(path, context)?));
    }
    let mut unpacked = unpack(path, context)?;
    if peek(&mut unpacked, path)? == Contents::Tar {
        return Ok(TableContents::Unknown);
    }
    if npy::is_array(&mut unpacked, path, context)? {
        return Ok(TableContents::Numbers);
    }
    let text = Lines::of(unpacked, display_name(path), encoding, context)?;
    if has_graph_signature(&text) {
        return Ok(TableContents::Edges);
    }
    Ok(classify(&first_text_rows(&text.sample)))
}

/// METIS has no signature, and a ragged table can pass for it.
pub fn has_graph_signature(text: &Lines<'_>) -> bool {
    !matches!(Format::detect(text), Format::EdgeList | Format::Metis)
}

fn first_text_rows(sample: &[u8]) -> Vec<Cells> {
    let lines: Vec<&[u8]> =
        split_lines(sample).filter(|line| !is_comment_or_empty(line)).take(SAMPLE_ROWS).collect();
    if lines.is_empty() {
        return Vec::new();
    }
    let separator = detect_separator(&lines);
    lines.iter().filter_map(|line| Fields::new(line, separator).cells().ok()).collect()
}

fn first_parquet_rows(path: &Path, context: &Context) -> Result<Vec<Cells>> {
    let mut rows = Vec::new();
    parquet::for_each_row(path, SAMPLE_ROWS as u64, context, &mut |cells| {
        rows.push(cells.iter().map(|cell| cell.clone().into_text().into_owned()).collect());
        Ok(())
    })?;
    Ok(rows)
}

fn classify(rows: &[Cells]) -> TableContents {
    let Some(first) = rows.first() else { return TableContents::Unknown };
    let is_fraction =
        |cell: &Vec<u8>| is_decimal(cell) && cell.iter().any(|byte| b".,".contains(byte));
    let fractional_rows = rows.iter().filter(|row| row.iter().take(2).any(is_fraction)).count();
    if names::named_ends(first).is_some() {
        TableContents::Edges
    } else if 2 * fractional_rows >= rows.len() {
        TableContents::Numbers
    } else if rows.iter().all(|row| row.len() <= 3) {
        TableContents::Edges
    } else {
        TableContents::Unknown
    }
}
