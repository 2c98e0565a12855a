//! Parsing a file of communities: rows of a vertex and its label, or a line for each community.

use std::path::Path;

use super::lookup::Lookup;
use super::matcher::{Matcher, key_of};
use crate::community::Cover;
use crate::graph::ids::Id;
use crate::input::columns::names;
use crate::input::ids::{CellId, cell_id};
use crate::input::records::{Record, Records};
use crate::text::fields::{Cells, Fields};
use crate::text::problem::{ReadError, ReadResult};
use crate::{Context, Result};

/// The rows whose labels are looked up as ids, to tell whether the file may be one of lines.
const MAX_SAMPLED_ROWS: u64 = 100;

/// What a header may call the column of vertices, and that of labels, in order of preference.
pub(super) const VERTEX_NAMES: [&str; 10] =
    ["vertex", "node", "id", "nodeid", "vertexid", "name", "row", "member", "seed", "seeds"];
const LABEL_NAMES: [&str; 11] = [
    "community",
    "cluster",
    "modularityclass",
    "communityid",
    "clusterid",
    "membership",
    "partition",
    "class",
    "group",
    "truth",
    "label",
];

/// How a file lists communities.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum FileLayout {
    /// Rows if a header names the columns or every line has two fields, else lines. Standard input
    /// is taken for rows.
    #[default]
    Detect,
    /// A vertex and its label on each line, under an optional header.
    Rows,
    /// One community's members on each line.
    Lines,
}

/// How to read a result. Start from `FileOptions::default()` and set fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct FileOptions {
    /// How it lists communities.
    pub layout: FileLayout,
    /// Its encoding, as in [`ReadOptions`](crate::input::ReadOptions).
    pub encoding: Option<String>,
}

pub(super) fn read_cover_file(
    path: &Path,
    options: &FileOptions,
    lookup: &mut Lookup<'_>,
    context: &Context,
) -> Result<Cover> {
    let file = CoverFile { path, encoding: options.encoding.as_deref(), context };
    if options.layout == FileLayout::Lines {
        return file.parse(&mut LineParser::default(), lookup);
    }

    let mut rows = RowParser::default();
    let as_rows = file.parse(&mut rows, lookup);
    // Only a regular file can be read a second time.
    let may_retry = options.layout == FileLayout::Detect && path.is_file();
    if as_rows.is_ok() || !may_retry || !rows.suggests_lines() {
        return as_rows;
    }

    let mut lines = LineParser::default();
    let as_lines = file.parse(&mut lines, lookup);
    if lines.suggests_rows() { as_rows } else { as_lines }
}

/// Turns the records of one layout into memberships.
trait Parser {
    fn parse(&mut self, record: &Record<'_>, matcher: &mut Matcher<'_, '_>) -> ReadResult;
}

struct CoverFile<'a> {
    path: &'a Path,
    encoding: Option<&'a str>,
    context: &'a Context,
}

impl CoverFile<'_> {
    /// Reads the file in one layout. If that fails, `lookup` is left as it was.
    fn parse(&self, parser: &mut dyn Parser, lookup: &mut Lookup<'_>) -> Result<Cover> {
        let vertex_count = lookup.vertex_count();
        let cover = self.parse_into(parser, Matcher::new(lookup, self.context));
        if cover.is_err() {
            lookup.truncate(vertex_count);
        }
        cover
    }

    fn parse_into(&self, parser: &mut dyn Parser, mut matcher: Matcher<'_, '_>) -> Result<Cover> {
        let is_header = |rows: &[&[u8]], separator| {
            let cells = Fields::new(rows[0], separator).cells();
            cells.is_ok_and(|cells| Columns::named_in(&cells).is_some())
        };
        let records = Records::open(self.path, self.encoding, is_header, self.context)?;
        records.for_each(|record| parser.parse(&record, &mut matcher))?;
        matcher.finish()
    }
}

/// Where a row has its vertex and its label.
#[derive(Clone, Copy)]
struct Columns {
    vertex: usize,
    label: usize,
}

impl Columns {
    fn starting_at(vertex: usize) -> Self {
        Self { vertex, label: vertex + 1 }
    }

    /// The columns, if a row names both.
    fn named_in(row: &Cells) -> Option<Self> {
        let vertex = names::find(row, &VERTEX_NAMES)?;
        let label = names::find(row, &LABEL_NAMES)?;
        Some(Self { vertex, label })
    }

    /// The columns, if a file's first row is a header.
    fn of_header(row: &Cells, lookup: &mut Lookup<'_>) -> ReadResult<Option<Self>> {
        if row.is_empty() {
            return Ok(None);
        }
        let named = Self::named_in(row);
        if named.is_none() && names::find(row, &["rank"]).is_some() {
            return Err("these are ranks; give communities".into());
        }
        // pandas writes its index first, under an empty name.
        let has_index = row.len() > 2 && row[0].is_empty();
        let guess = Self::starting_at(usize::from(has_index));
        let starts_with_id = lookup.accepts(&row[guess.vertex])?;
        let has_unknown_names = !starts_with_id
            && row.len() == guess.label + 1
            && matches!(Id::parse(&row[guess.label]), Id::Text(_));
        Ok(named.or(has_unknown_names.then_some(guess)))
    }
}

/// Parses [`FileLayout::Rows`].
#[derive(Default)]
struct RowParser {
    /// Set by a header.
    columns: Option<Columns>,
    /// The rows so far, the header included.
    row_count: u64,
    /// A row under no header had other than two fields.
    is_ragged: bool,
    /// One of the first labels is no vertex's id.
    has_non_id_label: bool,
}

impl RowParser {
    /// Whether the rows before a ragged one could have been communities of two.
    fn suggests_lines(&self) -> bool {
        self.is_ragged && !self.has_non_id_label
    }
}

impl Parser for RowParser {
    fn parse(&mut self, record: &Record<'_>, matcher: &mut Matcher<'_, '_>) -> ReadResult {
        self.row_count += 1;
        if self.row_count == 1 {
            self.columns = Columns::of_header(&record.texts()?, matcher.lookup)?;
            if self.columns.is_some() {
                return Ok(());
            }
        }

        // Pick the two cells.
        let has_header = self.columns.is_some();
        let columns = self.columns.unwrap_or(Columns::starting_at(0));
        let mut vertex = None;
        let mut label = None;
        let mut field_count = 0;
        for field in record.cells() {
            if field_count == columns.vertex {
                vertex = Some(field?);
            } else if field_count == columns.label {
                label = Some(field?);
            }
            field_count += 1;
        }

        match (vertex, label) {
            // Under a header, an empty cell is a vertex without a community.
            (Some(_), None) if has_header && record.ends_in_separator() => Ok(()),
            (Some(_), Some(label)) if has_header && label.is_missing() => Ok(()),
            (Some(vertex), Some(label)) if has_header || field_count == 2 => {
                if !self.has_non_id_label && self.row_count <= MAX_SAMPLED_ROWS {
                    self.has_non_id_label = !matcher.lookup.accepts(&label.clone().into_text())?;
                }
                let vertex = CellId::from(vertex);
                Ok(matcher.add(vertex.id(), key_of(CellId::from(label).id()))?)
            }
            _ => {
                self.is_ragged = !has_header;
                Err(ReadError::Problem(format!(
                    "{} is not a vertex and a label; mend it, or use `layout = lines` if each \
                     line is a community",
                    record.quoted()
                )))
            }
        }
    }
}

/// Parses [`FileLayout::Lines`].
#[derive(Default)]
struct LineParser {
    /// The lines so far, which is also the key of the next.
    line_count: u64,
    /// Those with two members.
    pair_count: u64,
}

impl LineParser {
    /// A file of which three quarters are pairs is more likely rows with a broken line.
    fn suggests_rows(&self) -> bool {
        4 * self.pair_count >= 3 * self.line_count
    }

    /// Whether a record is a lone word such as `seeds`, and no vertex's id.
    fn is_header(record: &Record<'_>, lookup: &mut Lookup<'_>) -> ReadResult<bool> {
        let cells = record.texts()?;
        let is_name = cells.len() == 1 && names::find(&cells, &VERTEX_NAMES).is_some();
        Ok(is_name && !lookup.accepts(&cells[0])?)
    }
}

impl Parser for LineParser {
    fn parse(&mut self, record: &Record<'_>, matcher: &mut Matcher<'_, '_>) -> ReadResult {
        if self.line_count == 0 && record.starts_row && Self::is_header(record, matcher.lookup)? {
            return Ok(());
        }
        let mut member_count = 0;
        for field in record.cells() {
            let member = cell_id(field?)?;
            matcher.add(Id::parse(&member), self.line_count)?;
            member_count += 1;
        }
        self.line_count += u64::from(record.ends_row);
        self.pair_count += u64::from(member_count == 2 && record.starts_row);
        Ok(())
    }
}
