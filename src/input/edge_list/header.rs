//! Telling titles and a header row from edges.

use super::preamble::Preamble;
use crate::input::cell::{is_decimal, is_number};
use crate::input::columns::names::{self, simplified};
use crate::input::options::ReadOptions;
use crate::text::fields::{Cells, Fields};
use crate::text::message::quote;
use crate::text::problem::LineProblem;
use crate::text::separator::{declared_separator, detect_separator};

/// The most rows above a header.
pub const MAX_TITLES: usize = 10;

/// Where the table starts among a file's first rows.
pub struct TableStart {
    /// The header, or the first edge.
    pub row: usize,
    pub separator: u8,
}

impl TableStart {
    /// Whether titles stand above the table, which then starts with a header.
    pub fn follows_title(&self, rows: &[&[u8]]) -> bool {
        self.row > usize::from(declared_separator(rows[0]).is_some())
    }
}

/// A problem's line is its index in `rows`.
pub fn find_table_start(
    rows: &[&[u8]],
    preamble: &Preamble,
    options: &ReadOptions,
) -> Result<TableStart, LineProblem> {
    let declared = declared_separator(rows[0]).filter(|_| rows.len() > 1);
    let first = usize::from(declared.is_some());
    let start_at = |row: usize| {
        let separator = declared.unwrap_or_else(|| detect_separator(&rows[row..]));
        TableStart { row, separator }
    };
    if preamble.names_columns || options.header == Some(false) {
        return Ok(start_at(first));
    }
    for row in first..rows.len().min(MAX_TITLES) {
        let start = start_at(row);
        let Ok(table) = FirstRows::split(&rows[row..], start.separator) else { continue };
        let follows_titles = table.may_follow_titles(&rows[first..row], start.separator);
        if table.names_ends(options) {
            if follows_titles {
                return Ok(start);
            }
            // In a graph of words, `from to` is as likely an edge.
            if !rows[row].eq_ignore_ascii_case(b"from to") {
                let problem = format!(
                    "{} looks like a header, but the rows above it look like edges; start titles \
                     with #, or use `header = false`",
                    quote(rows[row])
                );
                return Err(LineProblem { line: row as u64, problem });
            }
        } else if row > first
            && follows_titles
            && table.has_numeric_ends()
            && table.looks_like_header()
        {
            return Ok(start);
        }
    }
    Ok(start_at(first))
}

/// A row that may be the header, and the rows below it.
pub struct FirstRows<'a> {
    first_line: &'a [u8],
    pub first: Cells,
    pub below: Vec<Cells>,
}

impl<'a> FirstRows<'a> {
    pub fn split(rows: &[&'a [u8]], separator: u8) -> Result<Self, String> {
        let cells = |row: &&[u8]| Fields::new(row, separator).cells();
        let below = rows[1..].iter().filter_map(|row| cells(row).ok()).collect();
        Ok(Self { first_line: rows[0], first: cells(&rows[0])?, below })
    }

    /// Decides whether the first row is a header, and notes a guess.
    pub fn has_header(
        &self,
        preamble: &Preamble,
        options: &ReadOptions,
        notes: &mut Vec<String>,
    ) -> bool {
        if let Some(told) = options.header {
            return told;
        }
        if asked_names(options).next().is_some() {
            return true;
        }
        if preamble.names_columns {
            return false;
        }
        if self.names_ends(options) {
            return true;
        }
        let row = quote(self.first_line);
        let is_header = self.looks_like_header();
        if is_header {
            notes.push(format!("took {row} for a header; use `header = false` if it is an edge"));
        } else if self.is_made_of_names() {
            notes.push(format!(
                "took {row} for an edge; use `header = true` if it names the columns"
            ));
        }
        is_header
    }

    /// Whether the first row has the names that the user asked for, or else known ones.
    fn names_ends(&self, options: &ReadOptions) -> bool {
        if asked_names(options).next().is_none() {
            return names::named_ends(&self.first).is_some();
        }
        asked_names(options).all(|name| names::resolve("`columns`", name, &self.first).is_ok())
    }

    /// Whether the rows `above` differ from the table in width or in kind.
    fn may_follow_titles(&self, above: &[&[u8]], separator: u8) -> bool {
        let cells = |row: &&[u8]| Fields::new(row, separator).cells().unwrap_or_default();
        let above: Vec<Cells> = above.iter().map(cells).collect();
        let differ_in_width = above.iter().all(|row| row.len() != self.first.len());
        !above.iter().any(starts_with_two_numbers) && (differ_in_width || self.has_numeric_ends())
    }

    fn has_numeric_ends(&self) -> bool {
        !self.below.is_empty() && self.below.iter().all(starts_with_two_numbers)
    }

    /// Whether the first row is words that come up nowhere below.
    pub fn is_made_of_names(&self) -> bool {
        let is_name_byte = |byte: &u8| {
            byte.is_ascii_alphanumeric() || !byte.is_ascii() || b"_.- :()".contains(byte)
        };
        let is_name = |name: &Vec<u8>| {
            name.first().is_none_or(|first| !first.is_ascii_digit())
                && !is_number(name)
                && name.iter().all(is_name_byte)
                && !self.below.iter().any(|row| row.contains(name))
        };
        self.first.len() >= 2 && !self.below.is_empty() && self.first.iter().all(is_name)
    }

    /// Whether a row of unknown names is a header all the same: there are only numbers under its
    /// ends or under another of its names, or its ends are a pair such as `gene_a` and `gene_b`.
    pub fn looks_like_header(&self) -> bool {
        let is_numeric = |column: usize| {
            self.below.iter().all(|row| row.get(column).is_some_and(|cell| is_decimal(cell)))
        };
        self.is_made_of_names()
            && ((is_numeric(0) && is_numeric(1))
                || (2..self.first.len()).any(is_numeric)
                || names::named_weight(&self.first).is_some_and(is_numeric)
                || self.starts_with_numbered_pair())
    }

    /// Whether the first two names differ only in a last 1 and 2, or a and b, and no id below
    /// shares their stem.
    fn starts_with_numbered_pair(&self) -> bool {
        let source = simplified(&self.first[0]);
        let target = simplified(&self.first[1]);
        let Some((source_mark, stem)) = source.split_last() else { return false };
        let Some((target_mark, target_stem)) = target.split_last() else { return false };
        stem == target_stem
            && stem.len() > 1
            && matches!([source_mark, target_mark], [b'1', b'2'] | [b'a', b'b'])
            && !self.below.iter().flatten().any(|cell| simplified(cell).starts_with(stem))
    }
}

/// The columns that the user asked for by name rather than by number.
fn asked_names(options: &ReadOptions) -> impl Iterator<Item = &String> {
    options.columns.iter().filter(|column| column.parse::<usize>().is_err())
}

fn starts_with_two_numbers(row: &Cells) -> bool {
    row.len() >= 2 && row[..2].iter().all(|cell| is_number(cell))
}
