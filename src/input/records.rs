//! A delimited text, row by row on one thread, for files other than edge lists: communities, seeds
//! and tables. JSON Lines and Parquet are shown as such text too.

use std::path::Path;

use super::header::{Cells, MAX_TITLES};
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::text::Table;
use crate::text::fields::{
    BLANKS, Fields, declared_separator, detect_separator, is_blank_row, is_comment_or_empty, lines,
};
use crate::text::source::{Lines, Part, Step};
use crate::{Context, Result};

/// A row, or a run of fields from a long one.
pub struct Record<'a> {
    pub text: &'a [u8],
    pub separator: u8,
    pub starts_row: bool,
    pub ends_row: bool,
}

impl<'a> Record<'a> {
    pub fn fields(&self) -> Fields<'a> {
        Fields::new(self.text, self.separator)
    }

    pub fn cells(&self) -> std::result::Result<Cells, String> {
        self.fields().cells()
    }

    pub fn ends_in_separator(&self) -> bool {
        self.separator != BLANKS && self.text.ends_with(&[self.separator])
    }
}

pub struct Records<'c> {
    lines: Lines<'c>,
    separator: Option<u8>,
    /// The rows above the header.
    titles: usize,
    is_json: bool,
}

impl<'c> Records<'c> {
    /// Rows above one of the first that `is_header` accepts are titles.
    pub fn open(
        path: &Path,
        encoding: Option<&str>,
        is_header: impl Fn(&[&[u8]], u8) -> bool,
        context: &'c Context,
    ) -> Result<Self> {
        Ok(Self::of(Lines::open(path, encoding, context)?, is_header))
    }

    pub fn of(text: Lines<'c>, is_header: impl Fn(&[&[u8]], u8) -> bool) -> Self {
        let rows: Vec<&[u8]> = lines(&text.sample)
            .filter(|line| !is_comment_or_empty(line) && !is_blank_row(line))
            .take(100)
            .collect();
        let is_json = rows.first().is_some_and(|row| row.starts_with(b"{\""));
        let declared = rows.first().and_then(|row| declared_separator(row));
        let separator = |rows: &[&[u8]]| declared.unwrap_or_else(|| detect_separator(rows));
        let first = usize::from(declared.is_some());
        let titles = (first..rows.len().min(MAX_TITLES))
            .find(|&at| is_header(&rows[at..], separator(&rows[at..])));
        let titles = if is_json { 0 } else { titles.unwrap_or(first) };
        // A row of one word says nothing of the separator.
        let telling = (titles..rows.len())
            .find(|&at| rows[at].trim_ascii().iter().any(|byte| b" \t,;|".contains(byte)));
        let separator = if text.origin.is_parquet {
            Some(b'\t')
        } else {
            telling.map(|at| separator(&rows[at..]))
        };
        Self { lines: text, separator, titles, is_json }
    }

    /// Shows `visit` each row that has a field, from the header on.
    pub fn for_each(self, mut visit: impl FnMut(Record<'_>) -> Step) -> Result<()> {
        let Self { lines, separator, mut titles, is_json } = self;
        let (separator, mut is_skipped) = (separator.unwrap_or(BLANKS), false);
        let mut json =
            JsonRows { names: Vec::new(), row: Table(Buffer::new(&lines.context.budget)) };
        let cuts = if separator == BLANKS { vec![b' ', b'\t'] } else { vec![separator] };
        lines.for_each(&cuts, |part| {
            let Part { text, starts_line, ends_line, .. } = part;
            if starts_line {
                is_skipped = is_comment_or_empty(text) || is_blank_row(text);
                if !is_skipped && titles > 0 {
                    (is_skipped, titles) = (true, titles - 1);
                }
            }
            match () {
                () if is_skipped => Ok(()),
                () if is_json => json.show(part.whole()?, &mut visit),
                () => {
                    visit(Record { text, separator, starts_row: starts_line, ends_row: ends_line })
                }
            }
        })?;
        Ok(())
    }
}

/// JSON objects as rows, under a header of the first one's keys.
struct JsonRows {
    names: Vec<String>,
    row: Table,
}

impl JsonRows {
    fn show(&mut self, line: &[u8], visit: &mut impl FnMut(Record<'_>) -> Step) -> Step {
        let object: serde_json::Map<_, _> = serde_json::from_slice(line)
            .map_err(|error| format!("this is not a JSON object ({error}); mend the line"))?;
        let mut show = |cells: Vec<String>| {
            self.row.0.clear();
            cells.iter().try_for_each(|cell| self.row.text(cell.as_bytes()))?;
            visit(Record { text: &self.row.0, separator: b'\t', starts_row: true, ends_row: true })
        };
        if self.names.is_empty() {
            self.names = object.keys().cloned().collect();
            show(self.names.clone())?;
        }
        let cell = |name: &String| match object.get(name) {
            None | Some(serde_json::Value::Null) => String::new(),
            Some(value) => value.as_str().map_or_else(|| value.to_string(), str::to_owned),
        };
        show(self.names.iter().map(cell).collect())
    }
}
