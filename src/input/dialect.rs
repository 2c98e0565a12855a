//! Working out how one file lays out its edges, from its first lines.

use super::ReadOptions;
use super::header::{self, Cells, MAX_TITLES};
use super::preamble::Preamble;
use super::weights::{self, IGNORE_OR_CHOOSE};
use crate::runtime::text::quote;
use crate::text::fields::{
    Fields, check_line, declared_separator, detect_separator, is_blank_row, is_comment_or_empty,
    lines,
};
use crate::text::line_ends::count_lines;
use crate::text::source::{LineProblem, MAX_LINE_BYTES};

const SAMPLE_ROWS: usize = 100;

#[derive(Clone, Copy, Debug, Default)]
pub struct Dialect {
    pub separator: u8,
    pub ends: [usize; 2],
    pub weight: Option<usize>,
    /// The fields that every row has, unless only some of them matter.
    pub exact_fields: Option<usize>,
    /// Weights have decimal commas, so a point in one may group thousands.
    pub has_decimal_commas: bool,
    /// The weight is among NetworkX's attributes, in braces behind the ends.
    pub has_attributes: bool,
    /// Gephi's `Type` column, and whether the graph is read as directed.
    pub kind: Option<(usize, bool)>,
    pub is_two_mode: bool,
    /// The hash of the header, which joined files repeat.
    pub header: Option<u64>,
    pub skips_bad_lines: bool,
}

/// The outcome of looking at a file's first rows.
pub struct Detection {
    pub dialect: Dialect,
    pub directed: Option<bool>,
    /// Where the rows start, and how many lines before that are titles or the header.
    pub start: usize,
    pub headers: u64,
    /// Guesses that the user should hear of.
    pub notes: Vec<String>,
}

/// Reads on through a piece of text. `None` if it has no row yet.
pub fn detect(
    text: &[u8],
    preamble: &mut Preamble,
    options: &ReadOptions,
) -> Result<Option<Detection>, LineProblem> {
    let is_row = |line: &&[u8]| !is_comment_or_empty(line) && !is_blank_row(line);
    let offset = |line: &[u8]| line.as_ptr().addr() - text.as_ptr().addr();
    let at = |line: &[u8], problem| (count_lines(&text[..offset(line)]), problem);
    for line in lines(text) {
        check_line(line).map_err(|problem| at(line, problem))?;
        if !is_row(&line) {
            preamble.read(line);
            continue;
        }
        let sample = &text[offset(line)..text.len().min(offset(line) + MAX_LINE_BYTES + 2)];
        let rows: Vec<&[u8]> = lines(sample).filter(is_row).take(SAMPLE_ROWS).collect();
        let (titles, separator) =
            find_top(&rows, preamble, options).map_err(|(row, problem)| at(rows[row], problem))?;
        let mut judge = Judge::new(&rows[titles..], separator, options)
            .map_err(|problem| at(rows[titles], problem))?;
        let has_header =
            titles > usize::from(declared_separator(line).is_some()) || judge.has_header(preamble);
        let (dialect, directed) =
            judge.dialect(has_header, preamble).map_err(|problem| at(rows[titles], problem))?;
        for title in rows[..titles].iter().filter(|row| declared_separator(row).is_none()) {
            judge.notes.push(format!("took {} for a title", quote(title)));
        }
        let headers = titles + usize::from(has_header);
        let end = |row: &[u8]| {
            offset(row) + row.len() + 1 + usize::from(text[offset(row) + row.len()] == b'\r')
        };
        let start = headers.checked_sub(1).map_or(0, |last| end(rows[last]));
        return Ok(Some(Detection {
            dialect,
            directed,
            start,
            headers: headers as u64,
            notes: judge.notes,
        }));
    }
    Ok(None)
}

/// How many rows stand above the header or the first edge, and the separator.
fn find_top(
    rows: &[&[u8]],
    preamble: &Preamble,
    options: &ReadOptions,
) -> Result<(usize, u8), (usize, String)> {
    let declared = declared_separator(rows[0]).filter(|_| rows.len() > 1);
    let first = usize::from(declared.is_some());
    let separator = |at: usize| declared.unwrap_or_else(|| detect_separator(&rows[at..]));
    let searched =
        if preamble.names_columns || options.header == Some(false) { 0 } else { MAX_TITLES };
    for at in first..rows.len().min(searched) {
        let Ok(judge) = Judge::new(&rows[at..], separator(at), options) else { continue };
        let above: Vec<Cells> = rows[first..at]
            .iter()
            .map(|row| Fields::new(row, separator(at)).cells().unwrap_or_default())
            .collect();
        let is_numeric =
            |row: &Cells| row.len() >= 2 && row[..2].iter().all(|cell| header::is_number(cell));
        let are_titles = !above.iter().any(is_numeric)
            && (above.iter().all(|row| row.len() != judge.first.len()) || judge.has_numeric_ends());
        match (judge.names_ends(), are_titles) {
            (true, true) => return Ok((at, separator(at))),
            // In a graph of words, `from to` is as likely an edge.
            (true, false) if !rows[at].eq_ignore_ascii_case(b"from to") => {
                let problem = "looks like a header, but the rows above it look like edges; start titles with #, or use `header = false`";
                return Err((at, format!("{} {problem}", quote(rows[at]))));
            }
            (false, true)
                if at > first
                    && judge.has_numeric_ends()
                    && header::looks_like_header(&judge.first, &judge.below) =>
            {
                return Ok((at, separator(at)));
            }
            _ => {}
        }
    }
    Ok((first, separator(first)))
}

struct Judge<'a> {
    rows: &'a [&'a [u8]],
    separator: u8,
    first: Cells,
    below: Vec<Cells>,
    options: &'a ReadOptions,
    notes: Vec<String>,
}

impl<'a> Judge<'a> {
    fn new(rows: &'a [&'a [u8]], separator: u8, options: &'a ReadOptions) -> Result<Self, String> {
        let cells = |row: &&[u8]| Fields::new(row, separator).cells();
        let below = rows[1..].iter().filter_map(|row| cells(row).ok()).collect();
        Ok(Self { rows, separator, first: cells(&rows[0])?, below, options, notes: Vec::new() })
    }

    fn chosen_names(&self) -> impl Iterator<Item = &String> {
        self.options.columns.iter().filter(|column| column.parse::<usize>().is_err())
    }

    fn names_ends(&self) -> bool {
        match self.chosen_names().next() {
            Some(_) => {
                self.chosen_names().all(|name| header::column(name, Some(&self.first)).is_ok())
            }
            None => header::named_ends(&self.first).is_some(),
        }
    }

    fn has_numeric_ends(&self) -> bool {
        !self.below.is_empty()
            && self
                .below
                .iter()
                .all(|row| row.len() >= 2 && row[..2].iter().all(|cell| header::is_number(cell)))
    }

    fn has_header(&mut self, preamble: &Preamble) -> bool {
        if let Some(told) = self.options.header.or(self.chosen_names().next().map(|_| true)) {
            return told;
        } else if preamble.names_columns || self.names_ends() {
            return !preamble.names_columns;
        }
        let (row, is_header) =
            (quote(self.rows[0]), header::looks_like_header(&self.first, &self.below));
        if is_header {
            self.notes
                .push(format!("took {row} for a header; use `header = false` if it is an edge"));
        } else if header::is_made_of_names(&self.first, &self.below) {
            self.notes.push(format!(
                "took {row} for an edge; use `header = true` if it names the columns"
            ));
        }
        is_header
    }

    /// Also returns the direction that the file declares.
    fn dialect(
        &mut self,
        has_header: bool,
        preamble: &Preamble,
    ) -> Result<(Dialect, Option<bool>), String> {
        let (options, first) = (self.options, self.first.clone());
        let names = has_header.then_some(&first);
        if !has_header {
            self.below.insert(0, first.clone());
        }
        let mut dialect = Dialect {
            separator: self.separator,
            ends: [0, 1],
            is_two_mode: preamble.is_two_mode,
            header: has_header.then(|| twox_hash::XxHash3_64::oneshot(self.rows[0])),
            skips_bad_lines: options.skip_bad_lines,
            ..Dialect::default()
        };
        let mut directed = preamble.directed;
        let kind = names.and_then(|names| header::find(names, &["type"]));
        if let Some(kinds) = kind
            .and_then(|column| {
                self.column(column)
                    .filter(|cell| !cell.is_empty())
                    .map(header::is_directed)
                    .collect::<Option<Vec<_>>>()
            })
            .filter(|kinds| !kinds.is_empty())
        {
            directed = Some(kinds.contains(&true));
            dialect.kind =
                kind.zip(options.directed.or(directed)).filter(|_| options.directed != Some(false));
        }
        if !options.columns.is_empty() {
            let column = |index: usize| header::column(&options.columns[index], names);
            dialect.ends = [column(0)?, column(1)?];
            dialect.weight = (options.columns.len() == 3).then(|| column(2)).transpose()?;
        } else if let Some(names) = names {
            self.choose_by_names(names, &mut dialect)?;
        } else if !preamble.is_unweighted && !options.unweighted {
            self.choose_by_position(preamble, &mut dialect)?;
        }
        dialect.weight = dialect.weight.filter(|_| !options.unweighted);
        let has_comma =
            |cell: &[u8]| matches!(weights::with_decimal_point(cell, b';'), Ok(Some(_)));
        dialect.has_decimal_commas =
            dialect.weight.is_some_and(|column| self.column(column).any(has_comma));
        Ok((dialect, directed))
    }

    fn column(&self, column: usize) -> impl Iterator<Item = &[u8]> {
        self.below.iter().map(move |row| row.get(column).map_or(&[][..], Vec::as_slice))
    }

    fn choose_by_position(
        &mut self,
        preamble: &Preamble,
        dialect: &mut Dialect,
    ) -> Result<(), String> {
        let fields = self.first.len().max(2);
        if self.first.get(2).is_some_and(|cell| cell.starts_with(b"{")) {
            dialect.has_attributes = true;
            dialect.weight =
                self.rows.iter().any(|row| weights::in_attributes(row).is_some()).then_some(2);
            return Ok(());
        }
        if fields > 2
            && !preamble.is_konect
            && !preamble.names_columns
            && self.column(2).all(header::is_unix_time)
        {
            return Err("the third column looks like times; use `unweighted = true` to ignore it, or `columns = 1,2,3` if it holds weights".into());
        } else if fields > 3 && !preamble.is_konect {
            self.notes.push(
                "reading the first three columns, and ignoring the others; `columns` chooses"
                    .to_owned(),
            );
        }
        (dialect.weight, dialect.exact_fields) = ((fields > 2).then_some(2), Some(fields));
        Ok(())
    }

    fn choose_by_names(&mut self, names: &Cells, dialect: &mut Dialect) -> Result<(), String> {
        let index_columns = names
            .iter()
            .take(names.len().saturating_sub(2))
            .take_while(|name| header::is_row_index(name))
            .count();
        dialect.ends = header::named_ends(names).unwrap_or([index_columns, index_columns + 1]);
        if header::find(names, &["weight"]).is_some_and(|weight| dialect.ends.contains(&weight)) {
            return Err("the header has a weight where an end of the edge should be; add the missing column, or choose with `columns`".into());
        }
        let others: Vec<usize> =
            (index_columns..names.len()).filter(|column| !dialect.ends.contains(column)).collect();
        if self.options.unweighted {
            return Ok(());
        }
        let may_be_weight = |&column: &usize| {
            let numbers = self
                .column(column)
                .filter(|cell| header::is_decimal(cell) && !header::is_unix_time(cell));
            !header::is_never_a_weight(&names[column]) && 2 * numbers.count() > self.below.len()
        };
        let candidates: Vec<usize> = others.iter().copied().filter(may_be_weight).collect();
        dialect.weight = match (
            header::named_weight(names).filter(|column| others.contains(column)),
            &candidates[..],
        ) {
            (Some(named), _) => Some(named),
            (None, []) => None,
            (None, &[only]) => {
                self.notes.push(format!(
                    "took the column {} for weights; use `unweighted = true` if it is not",
                    quote(&names[only])
                ));
                Some(only)
            }
            (None, &[one, other, ..]) => {
                return Err(format!(
                    "either of the columns {} and {} may be the weight; {IGNORE_OR_CHOOSE}",
                    quote(&names[one]),
                    quote(&names[other])
                ));
            }
        };
        let is_read = |&column: &usize| {
            Some(column) == dialect.weight || header::simplified(&names[column]) == b"type"
        };
        if let Some(&unread) = others.iter().find(|column| !is_read(column)) {
            self.notes.push(format!(
                "ignoring the column {} and any like it; `columns` chooses",
                quote(&names[unread])
            ));
        }
        dialect.exact_fields = Some(names.len().max(2));
        Ok(())
    }
}
