//! Working out how one file lays out its edges, from its first lines.

use std::borrow::Cow;

use super::header::{FirstRows, find_table_start};
use super::preamble::Preamble;
use super::shared_header::SharedHeader;
use crate::batch::{DataType, Field};
use crate::input::cell::Cell;
use crate::input::columns::{ColumnChoice, Convention, Roles, SAMPLE_ROWS, Sample, choose_columns};
use crate::input::options::ReadOptions;
use crate::input::weights;
use crate::text::fields::{Cells, is_row};
use crate::text::line_ends::{count_lines, split_lines};
use crate::text::lines::{MAX_LINE_BYTES, check_line};
use crate::text::message::quote;
use crate::text::problem::{LineProblem, ReadError};
use crate::text::separator::declared_separator;

#[derive(Clone, Copy, Debug)]
pub struct Dialect {
    pub separator: u8,
    pub roles: Roles,
    /// The fields that every row has, unless only some of them matter.
    pub exact_fields: Option<usize>,
    /// The weight is among NetworkX's attributes, in braces behind the ends.
    pub has_attributes: bool,
    pub is_two_mode: bool,
    /// The hash of the header, which joined files repeat.
    pub header_hash: Option<u64>,
    pub skips_bad_lines: bool,
}

pub fn hash_line(line: &[u8]) -> u64 {
    twox_hash::XxHash3_64::oneshot(line)
}

/// The outcome of looking at a file's first rows.
pub struct Sniffed {
    pub dialect: Dialect,
    pub directed: Option<bool>,
    pub declared_edges: Option<u64>,
    /// Where the edges start in the text.
    pub start: usize,
    /// The lines before that which are titles or the header.
    pub headers: u64,
    /// Guesses that the user should hear of.
    pub notes: Vec<String>,
}

/// Reads a file's comments until its first row comes.
pub struct DialectSniffer<'a> {
    preamble: Preamble,
    shared_header: Option<&'a SharedHeader>,
}

impl<'a> DialectSniffer<'a> {
    pub fn new(shared_header: Option<&'a SharedHeader>) -> Self {
        Self { preamble: Preamble::default(), shared_header }
    }

    /// Reads on through a chunk of text. `None` if it has no row yet.
    pub fn read(
        &mut self,
        text: &[u8],
        options: &ReadOptions,
    ) -> Result<Option<Sniffed>, LineProblem> {
        for line in split_lines(text) {
            check_line(line).map_err(|problem| problem_at(text, line, problem))?;
            if is_row(line) {
                return self.sniff(text, offset_in(text, line), options).map(Some);
            }
            self.preamble.read(line);
        }
        Ok(None)
    }

    fn sniff(
        &self,
        text: &[u8],
        first_row: usize,
        options: &ReadOptions,
    ) -> Result<Sniffed, LineProblem> {
        let sample = &text[first_row..text.len().min(first_row + MAX_LINE_BYTES + b"\r\n".len())];
        let rows: Vec<&[u8]> =
            split_lines(sample).filter(|line| is_row(line)).take(SAMPLE_ROWS).collect();
        let mut notes = Vec::new();

        // Find the titles, the separator and the header.
        let start = find_table_start(&rows, &self.preamble, options)
            .map_err(|found| problem_at(text, rows[found.line as usize], found.problem))?;
        let (above, table_rows) = rows.split_at(start.row);
        let in_first_row = |problem| problem_at(text, table_rows[0], problem);
        let table = FirstRows::split(table_rows, start.separator).map_err(in_first_row)?;
        let has_header = match self.shared_header {
            Some(shared) => shared.is_in_part,
            None => {
                start.follows_title(&rows) || table.has_header(&self.preamble, options, &mut notes)
            }
        };

        // Choose the columns.
        let is_guessed = options.columns.is_empty() && !options.unweighted;
        let is_positional = is_guessed && !has_header && self.shared_header.is_none();
        let has_attributes = is_positional
            && !self.preamble.is_unweighted
            && table.first.get(2).is_some_and(|cell| cell.starts_with(b"{"));
        let reads_only_ends = is_positional && (self.preamble.is_unweighted || has_attributes);
        let mut choice = if reads_only_ends {
            let has_weight = |row: &&[u8]| weights::in_attributes(row).is_some();
            let roles = Roles::positional(has_attributes && table_rows.iter().any(has_weight));
            ColumnChoice { roles, directed: None, notes: Vec::new() }
        } else {
            self.choose_columns(&table, has_header, options).map_err(in_first_row)?
        };
        choice.roles.number_style.has_semicolons = start.separator == b';';
        notes.append(&mut choice.notes);
        for title in above.iter().filter(|row| declared_separator(row).is_none()) {
            notes.push(format!("took {} for a title", quote(title)));
        }

        let inherited = self.shared_header.filter(|_| !has_header).map(|shared| &*shared.names);
        let width = inherited.unwrap_or(&table.first).len();
        let header_hash = match inherited {
            Some(names) => Some(hash_line(&names.join(&start.separator))),
            None => has_header.then(|| hash_line(table_rows[0])),
        };
        let dialect = Dialect {
            separator: start.separator,
            roles: choice.roles,
            exact_fields: (is_guessed && !reads_only_ends).then_some(width.max(2)),
            has_attributes,
            is_two_mode: self.preamble.is_two_mode,
            header_hash,
            skips_bad_lines: options.skip_bad_lines,
        };
        let headers = &rows[..start.row + usize::from(has_header)];
        Ok(Sniffed {
            dialect,
            directed: choice.directed.or(self.preamble.directed),
            declared_edges: self.preamble.declared_edges,
            start: headers.last().map_or(0, |last| end_in(text, last)),
            headers: headers.len() as u64,
            notes,
        })
    }

    /// Shows the chooser the first rows, as a table of text columns.
    fn choose_columns(
        &self,
        table: &FirstRows<'_>,
        has_header: bool,
        options: &ReadOptions,
    ) -> Result<ColumnChoice, String> {
        let field = |name: &Vec<u8>| Field::new(String::from_utf8_lossy(name), DataType::Text);
        let names = self.shared_header.map_or(&table.first, |shared| &shared.names);
        let schema: Vec<Field> = names.iter().map(field).collect();
        let first_edge = (!has_header).then_some(&table.first);
        let cells = |column: usize| {
            let column = self.shared_header.map_or(column, |shared| shared.position(column));
            let text = |row: &Cells| row.get(column).cloned().unwrap_or_default();
            let rows = first_edge.into_iter().chain(&table.below);
            Ok(rows.map(|row| Cell::Text(Cow::Owned(text(row)))).collect())
        };
        let convention = Convention {
            third_is_weight: self.preamble.is_konect || self.preamble.names_columns,
            has_further_columns: self.preamble.is_konect,
        };
        let has_names = has_header || self.shared_header.is_some();
        let sample = Sample { schema: &schema, has_names, cells: &cells };
        let mut choice =
            choose_columns(&sample, convention, options).map_err(|error| match error {
                ReadError::Problem(problem) => problem,
                ReadError::Failed(error) => error.to_string(),
            })?;
        if let Some(shared) = self.shared_header {
            shared.place(&mut choice.roles);
        }
        Ok(choice)
    }
}

/// Where a line of `text` starts.
fn offset_in(text: &[u8], line: &[u8]) -> usize {
    line.as_ptr().addr() - text.as_ptr().addr()
}

/// Where the line after it starts.
fn end_in(text: &[u8], line: &[u8]) -> usize {
    let end = offset_in(text, line) + line.len();
    end + if text[end] == b'\r' { 2 } else { 1 }
}

fn problem_at(text: &[u8], line: &[u8], problem: String) -> LineProblem {
    LineProblem { line: count_lines(&text[..offset_in(text, line)]), problem }
}
