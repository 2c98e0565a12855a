//! A table row by row on one thread, for files other than edge lists: communities, seeds and dense
//! tables. It may be delimited text, JSON Lines or Parquet.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use super::cell::Cell;
use super::columns::SAMPLE_ROWS;
use super::edge_list::MAX_TITLES;
use super::parquet;
use super::sample::Sample;
use super::weights::NumberStyle;
use crate::text::fields::{BLANKS, Cells, Fields, is_row};
use crate::text::line_ends::split_lines;
use crate::text::lines::Lines;
use crate::text::message::quote;
use crate::text::problem::ReadResult;
use crate::text::separator::{declared_separator, detect_separator};
use crate::{Context, Result};

/// A row, or a run of fields from a long one.
pub struct Record<'a> {
    contents: Contents<'a>,
    pub starts_row: bool,
    pub ends_row: bool,
}

#[derive(Clone, Copy)]
enum Contents<'a> {
    Delimited { text: &'a [u8], separator: u8 },
    Typed(&'a [Cell<'a>]),
}

/// The cells of a [`Record`].
pub enum RecordCells<'a> {
    Delimited(Fields<'a>),
    Typed(std::slice::Iter<'a, Cell<'a>>),
}

impl<'a> Iterator for RecordCells<'a> {
    type Item = std::result::Result<Cell<'a>, String>;

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        match self {
            Self::Delimited(fields) => Some(fields.next()?.map(|field| Cell::Text(field.text()))),
            Self::Typed(cells) => cells.next().cloned().map(Ok),
        }
    }
}

impl<'a> Record<'a> {
    fn typed(cells: &'a [Cell<'a>]) -> Self {
        Self { contents: Contents::Typed(cells), starts_row: true, ends_row: true }
    }

    #[inline]
    pub fn cells(&self) -> RecordCells<'a> {
        match self.contents {
            Contents::Delimited { text, separator } => {
                RecordCells::Delimited(Fields::new(text, separator))
            }
            Contents::Typed(cells) => RecordCells::Typed(cells.iter()),
        }
    }

    /// All cells as text, as for a header.
    pub fn texts(&self) -> std::result::Result<Cells, String> {
        self.cells().map(|cell| Ok(cell?.into_text().into_owned())).collect()
    }

    /// The line as it is written, if it is delimited text.
    pub fn text(&self) -> Option<&'a [u8]> {
        match self.contents {
            Contents::Delimited { text, .. } => Some(text),
            Contents::Typed(_) => None,
        }
    }

    /// The record as a message shows it.
    pub fn quoted(&self) -> String {
        match self.contents {
            Contents::Delimited { text, .. } => quote(text),
            Contents::Typed(_) => quote(&self.texts().unwrap_or_default().join(&b'\t')),
        }
    }

    /// Whether an empty field follows the last of [`Record::cells`].
    pub fn ends_in_separator(&self) -> bool {
        match self.contents {
            Contents::Delimited { separator: BLANKS, .. } | Contents::Typed(_) => false,
            Contents::Delimited { text, separator } => text.ends_with(&[separator]),
        }
    }

    pub fn number_style(&self) -> NumberStyle {
        let has_semicolons = matches!(self.contents, Contents::Delimited { separator: b';', .. });
        NumberStyle { has_semicolons, ..NumberStyle::default() }
    }
}

pub enum Records<'c> {
    Delimited {
        lines: Lines<'c>,
        separator: u8,
        /// The rows above the header.
        titles: usize,
    },
    JsonLines(Lines<'c>),
    Parquet {
        path: PathBuf,
        context: &'c Context,
    },
}

impl<'c> Records<'c> {
    /// `is_header` gets the rows from some point on, and their separator. Those above the first
    /// point that it accepts are titles.
    pub fn open(
        path: &Path,
        encoding: Option<&str>,
        is_header: impl Fn(&[&[u8]], u8) -> bool,
        context: &'c Context,
    ) -> Result<Self> {
        if parquet::is_parquet(path, context) {
            return Ok(Self::Parquet { path: path.to_owned(), context });
        }
        Ok(Self::of_text(Lines::open(path, encoding, context)?, is_header))
    }

    pub fn of_text(lines: Lines<'c>, is_header: impl Fn(&[&[u8]], u8) -> bool) -> Self {
        let rows: Vec<&[u8]> =
            split_lines(&lines.sample).filter(|line| is_row(line)).take(SAMPLE_ROWS).collect();
        if rows.first().is_some_and(|row| row.starts_with(b"{\"")) {
            return Self::JsonLines(lines);
        }
        let declared = rows.first().and_then(|row| declared_separator(row));
        let separator_at = |row: usize| declared.unwrap_or_else(|| detect_separator(&rows[row..]));
        let first = usize::from(declared.is_some());
        let header = (first..rows.len().min(MAX_TITLES))
            .find(|&row| is_header(&rows[row..], separator_at(row)));
        let titles = header.unwrap_or(first);
        // A row of one word says nothing of the separator.
        let has_separator =
            |row: &[u8]| row.trim_ascii().iter().any(|byte| b" \t,;|".contains(byte));
        let telling_row = (titles..rows.len()).find(|&row| has_separator(rows[row]));
        let separator = telling_row.map_or(BLANKS, separator_at);
        Self::Delimited { lines, separator, titles }
    }

    /// The first rows, which are still read afterwards. Of JSON Lines there are none.
    pub fn sample(&self) -> Result<Sample> {
        let mut sample = Sample { has_schema: true, ..Sample::default() };
        match self {
            Self::Delimited { lines, separator, titles } => {
                return Ok(sample_of_text(lines, *separator, *titles));
            }
            Self::JsonLines(_) => {}
            Self::Parquet { path, context } => {
                parquet::for_each_row(path, SAMPLE_ROWS as u64, context, &mut |cells| {
                    if !sample.is_full() {
                        sample.rows.push(Record::typed(cells).texts()?);
                    }
                    Ok(())
                })?;
            }
        }
        Ok(sample)
    }

    /// Calls `visit` for each row that has a field, from the header on.
    pub fn for_each(self, mut visit: impl FnMut(Record<'_>) -> ReadResult) -> Result<()> {
        match self {
            Self::Delimited { lines, separator, titles } => {
                for_each_delimited(lines, separator, titles, visit)
            }
            Self::JsonLines(lines) => for_each_object(lines, visit),
            Self::Parquet { path, context } => {
                parquet::for_each_row(&path, u64::MAX, context, &mut |cells| {
                    visit(Record::typed(cells))
                })
            }
        }
    }
}

fn sample_of_text(lines: &Lines<'_>, separator: u8, titles: usize) -> Sample {
    let rows = || split_lines(&lines.sample).filter(|line| is_row(line));
    let above_rows = split_lines(&lines.sample).take_while(|line| !is_row(line));
    let comment = above_rows.filter_map(|line| line.trim_ascii().strip_prefix(b"#")).last();
    let comment = comment.and_then(|text| Fields::new(text.trim_ascii(), separator).cells().ok());
    let title = rows().take(titles).find(|row| declared_separator(row).is_none());
    let file_name = lines.inner_name.rsplit('/').next().unwrap_or_default();
    let mut sample = Sample {
        comment: comment.unwrap_or_default(),
        title: title.map(<[u8]>::to_vec),
        file_name: file_name.to_lowercase(),
        ..Sample::default()
    };
    for row in rows().skip(titles).take(SAMPLE_ROWS) {
        // A broken row is reported when it is read.
        let Ok(cells) = Fields::new(row, separator).cells() else { break };
        sample.rows.push(cells);
        if sample.is_full() {
            break;
        }
    }
    sample
}

fn for_each_delimited(
    lines: Lines<'_>,
    separator: u8,
    mut titles: usize,
    mut visit: impl FnMut(Record<'_>) -> ReadResult,
) -> Result<()> {
    let cuts = if separator == BLANKS { vec![b' ', b'\t'] } else { vec![separator] };
    let mut is_skipped = false;
    lines.for_each(&cuts, |part| {
        if part.starts_line {
            is_skipped = !is_row(part.text);
            if !is_skipped && titles > 0 {
                is_skipped = true;
                titles -= 1;
            }
        }
        if is_skipped {
            return Ok(());
        }
        let contents = Contents::Delimited { text: part.text, separator };
        visit(Record { contents, starts_row: part.starts_line, ends_row: part.ends_line })
    })?;
    Ok(())
}

/// JSON objects as rows, under a header of the first one's keys.
fn for_each_object(
    lines: Lines<'_>,
    mut visit: impl FnMut(Record<'_>) -> ReadResult,
) -> Result<()> {
    let mut keys: Vec<String> = Vec::new();
    lines.for_each(b"", |part| {
        let line = part.whole()?;
        if !is_row(line) {
            return Ok(());
        }
        let object: serde_json::Map<_, _> = serde_json::from_slice(line)
            .map_err(|error| format!("this is not a JSON object ({error}); mend the line"))?;
        if keys.is_empty() {
            keys = object.keys().cloned().collect();
            let header: Vec<_> = keys.iter().map(|key| Cell::Text(key.as_bytes().into())).collect();
            visit(Record::typed(&header))?;
        }
        let cells: Vec<_> = keys.iter().map(|key| json_cell(object.get(key))).collect();
        visit(Record::typed(&cells))
    })?;
    Ok(())
}

fn json_cell(value: Option<&serde_json::Value>) -> Cell<'_> {
    use serde_json::Value;
    match value {
        None | Some(Value::Null) => Cell::Null,
        Some(Value::String(text)) => Cell::Text(text.as_bytes().into()),
        Some(other) => match other.as_u64() {
            Some(number) => Cell::Unsigned(number),
            // As an id, 1.0 is not 1.
            None => Cell::Text(Cow::Owned(other.to_string().into_bytes())),
        },
    }
}
