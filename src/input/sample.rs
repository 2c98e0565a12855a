//! The start of a table, by which its columns are judged before it is read.

use std::collections::HashSet;

use super::cell::is_decimal;
use crate::text::fields::Cells;

/// A sample takes no more rows once it has this many cells.
const MAX_CELLS: usize = 1 << 13;
/// What R, pandas, spreadsheets and databases write for a value that is not there.
const MISSING_WORDS: [&str; 10] =
    ["", "na", "n/a", "nan", "null", "none", "<na>", "#n/a", "\\n", "?"];

/// Whether a cell is empty, or has a word such as `NA`.
#[inline]
pub fn says_missing(text: &[u8]) -> bool {
    MISSING_WORDS.iter().any(|word| text.eq_ignore_ascii_case(word.as_bytes()))
}

pub fn is_number_or_missing(text: &[u8]) -> bool {
    is_decimal(text) || says_missing(text)
}

#[derive(Default)]
pub struct Sample {
    /// The first rows, with the header and without titles.
    pub rows: Vec<Cells>,
    /// The first row holds the names of a schema, and so is a header for certain.
    pub has_schema: bool,
    /// The fields of the last comment above the rows, which may name the columns.
    pub comment: Cells,
    /// The first of the titles above the rows.
    pub title: Option<Vec<u8>>,
    /// In lower case, and without the ending of a compression.
    pub file_name: String,
}

impl Sample {
    pub fn is_full(&self) -> bool {
        self.rows.iter().map(Vec::len).sum::<usize>() >= MAX_CELLS
    }

    /// The rows below the first.
    pub fn body(&self) -> &[Cells] {
        self.rows.get(1..).unwrap_or_default()
    }

    /// Whether the file's name has this part after a dot, as `graph.part.4` has `part`.
    pub fn has_extension(&self, extension: &str) -> bool {
        self.file_name.split('.').skip(1).any(|part| part == extension)
    }
}

/// The cells that `rows` have in one column.
pub fn column_of(rows: &[Cells], column: usize) -> impl Iterator<Item = &[u8]> {
    rows.iter().filter_map(move |row| row.get(column)).map(Vec::as_slice)
}

/// Whether a value comes twice in a column.
pub fn has_repeats(rows: &[Cells], column: usize) -> bool {
    let mut seen = HashSet::new();
    column_of(rows, column).any(|cell| !seen.insert(cell))
}

/// Whether a column counts the rows, from 0 or from 1.
pub fn counts_rows(rows: &[Cells], column: usize) -> bool {
    [0_usize, 1].into_iter().any(|first| {
        let mut numbered = column_of(rows, column).zip(first..);
        numbered.all(|(cell, number)| cell == number.to_string().as_bytes())
    })
}
