//! A file of communities: telling its layout, and parsing it if each line is a community.

use std::path::Path;

use super::header::{Columns, VERTEX_NAMES};
use super::lookup::Lookup;
use super::matcher::Matcher;
use super::parser::Parser;
use super::positions::PositionParser;
use super::rows::RowParser;
use crate::community::Cover;
use crate::graph::ids::Id;
use crate::input::columns::names;
use crate::input::ids::cell_id;
use crate::input::records::{Record, Records};
use crate::input::sample::{Sample, column_of};
use crate::text::fields::Fields;
use crate::text::problem::{ReadResult, display_name};
use crate::{Context, Result};

/// How a file lists communities.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum FileLayout {
    /// Rows if a header names the columns or every line has two fields, else lines. Standard input
    /// is taken for rows. A `.cmty` file has lines, and the partitions of Pajek and METIS, with
    /// one label a line, are recognised.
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
    /// The column with the communities, by header name or number from 1. A file of two columns
    /// need not have it. Default: the one whose name suggests it.
    pub label_column: Option<String>,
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
    let records = file.open()?;
    if options.layout == FileLayout::Lines {
        return file.parse(records, &mut LineParser::default(), lookup);
    }

    let sample = records.sample()?;
    let detects = options.layout == FileLayout::Detect;
    if detects && let Some(mut positions) = PositionParser::for_sample(&sample) {
        return file.parse(records, &mut positions, lookup);
    }
    if detects && is_named_as_lines(&sample, lookup)? {
        return file.parse(records, &mut LineParser::default(), lookup);
    }

    let mut rows = RowParser::new(&sample, options.label_column.as_deref());
    let as_rows = file.parse(records, &mut rows, lookup);
    // Only a regular file can be read a second time.
    let may_retry = detects && path.is_file();
    if as_rows.is_ok() || !may_retry || !rows.suggests_lines() {
        return as_rows;
    }

    let mut lines = LineParser::default();
    let as_lines = file.parse(file.open()?, &mut lines, lookup);
    if lines.suggests_rows() { as_rows } else { as_lines }
}

/// A `.cmty` file has lines even if all are pairs, unless a header or its labels show rows.
fn is_named_as_lines(sample: &Sample, lookup: &mut Lookup<'_>) -> Result<bool> {
    let has_header = sample.rows.first().and_then(Columns::named_in).is_some();
    let is_named = sample.has_extension("cmty") && !has_header;
    Ok(is_named && lookup.accepts_any(column_of(&sample.rows, 1))?)
}

struct CoverFile<'a> {
    path: &'a Path,
    encoding: Option<&'a str>,
    context: &'a Context,
}

impl<'a> CoverFile<'a> {
    fn open(&self) -> Result<Records<'a>> {
        let is_header = |rows: &[&[u8]], separator| {
            let cells = Fields::new(rows[0], separator).cells();
            cells.is_ok_and(|cells| Columns::named_in(&cells).is_some())
        };
        Records::open(self.path, self.encoding, is_header, self.context)
    }

    /// Reads the file in one layout. If that fails, `lookup` is left as it was.
    fn parse(
        &self,
        records: Records<'_>,
        parser: &mut dyn Parser,
        lookup: &mut Lookup<'_>,
    ) -> Result<Cover> {
        let vertex_count = lookup.vertex_count();
        let cover = self.parse_into(records, parser, Matcher::new(lookup, self.context));
        if cover.is_err() {
            lookup.truncate(vertex_count);
        }
        cover
    }

    fn parse_into(
        &self,
        records: Records<'_>,
        parser: &mut dyn Parser,
        mut matcher: Matcher<'_, '_>,
    ) -> Result<Cover> {
        records.for_each(|record| parser.parse(&record, &mut matcher))?;
        let name = display_name(self.path);
        parser.finish(&name, &matcher, self.context).map_err(|error| error.in_file(&name))?;
        matcher.finish()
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
