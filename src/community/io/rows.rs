//! Communities as rows of a vertex and its label, perhaps among other columns.

use super::header::{Columns, Header, is_header};
use super::lookup::Lookup;
use super::matcher::{Matcher, key_of};
use super::missing::MissingLabels;
use super::parser::Parser;
use crate::Context;
use crate::graph::ids::Id;
use crate::input::cell::Cell;
use crate::input::ids::CellId;
use crate::input::records::Record;
use crate::input::sample::{Sample, column_of};
use crate::text::problem::{ReadError, ReadResult};

/// The rows whose labels are looked up as ids, to tell whether the file may be one of lines.
const MAX_SAMPLED_ROWS: u64 = 100;

pub(super) struct RowParser<'a> {
    sample: &'a Sample,
    label_column: Option<&'a str>,
    /// Set if a header or the user has told them. Rows may then have other fields too.
    columns: Option<Columns>,
    remark: Option<String>,
    missing: MissingLabels,
    /// The rows so far, the header included.
    row_count: u64,
    /// The vertices so far were 1, 2, 3, ...
    counts_from_one: bool,
    /// A row gave its vertex several labels.
    has_label_lists: bool,
    /// A row under no header had other than two fields.
    is_ragged: bool,
    /// One of the first labels is no vertex's id.
    has_non_id_label: bool,
}

impl<'a> RowParser<'a> {
    pub fn new(sample: &'a Sample, label_column: Option<&'a str>) -> Self {
        Self {
            sample,
            label_column,
            columns: None,
            remark: None,
            missing: MissingLabels::default(),
            row_count: 0,
            counts_from_one: true,
            has_label_lists: false,
            is_ragged: false,
            has_non_id_label: false,
        }
    }

    /// Whether the rows before a ragged one could have been communities of two.
    pub fn suggests_lines(&self) -> bool {
        self.is_ragged && !self.has_non_id_label && !self.has_label_lists
    }

    /// Chooses the columns, and returns whether the first row is a header.
    fn begin(&mut self, record: &Record<'_>, lookup: &mut Lookup<'_>) -> ReadResult<bool> {
        let row = record.texts()?;
        let has_header = is_header(&row, self.sample, self.label_column, lookup)?;
        if has_header {
            let header = Header::new(row, self.sample.body());
            let columns = header.choose(self.label_column, lookup)?;
            self.remark = header.remark(columns);
            self.columns = Some(columns);
        } else {
            // Lines of communities differ in length, and have no column to ask for.
            let is_table = self.sample.rows.iter().all(|other| other.len() == row.len());
            let label_column = self.label_column.filter(|_| is_table && row.len() > 1);
            self.columns = Columns::without_header(self.sample, row.len(), label_column)?;
        }
        let rows = if has_header { self.sample.body() } else { &self.sample.rows };
        let label = self.columns.unwrap_or(Columns::FIRST_TWO).label;
        self.missing = MissingLabels::among(column_of(rows, label));
        Ok(has_header)
    }

    /// The LFR benchmark numbers its vertices from 1, and follows each with a tab and with its
    /// communities between spaces.
    fn is_label_list(&self, record: &Record<'_>) -> bool {
        let is_whole = record.starts_row && record.ends_row;
        let has_lfr_spacing = record.text().is_some_and(|text| {
            let mut blanks = text.iter().filter(|byte| b" \t".contains(byte));
            blanks.next() == Some(&b'\t') && blanks.all(|&blank| blank == b' ')
        });
        let has_lfr_name = self.sample.file_name.ends_with("community.dat");
        let are_numbers = record.cells().all(|cell| cell.is_ok_and(|cell| cell.as_u64().is_some()));
        is_whole && self.counts_from_one && are_numbers && (has_lfr_spacing || has_lfr_name)
    }

    #[inline]
    fn add(
        &mut self,
        vertex: Id<'_>,
        label: Cell<'_>,
        matcher: &mut Matcher<'_, '_>,
    ) -> ReadResult {
        let label = CellId::from(label);
        if !self.missing.skips(label.id()) {
            matcher.add(vertex, key_of(label.id()))?;
        }
        Ok(())
    }

    fn refuse(&mut self, record: &Record<'_>) -> ReadError {
        self.is_ragged = self.columns.is_none();
        ReadError::Problem(format!(
            "{} is not a vertex and a label; mend it, choose a `label_column`, or use \
             `layout = lines` if each line is a community",
            record.quoted()
        ))
    }
}

impl Parser for RowParser<'_> {
    fn parse(&mut self, record: &Record<'_>, matcher: &mut Matcher<'_, '_>) -> ReadResult {
        self.row_count += 1;
        if self.row_count == 1 && self.begin(record, matcher.lookup)? {
            return Ok(());
        }

        // Pick the two cells.
        let is_table = self.columns.is_some();
        let columns = self.columns.unwrap_or(Columns::FIRST_TWO);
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
        let (vertex, label) = match (vertex, label) {
            // In a table, an empty cell is a vertex without a community.
            (Some(_), None) if is_table && record.ends_in_separator() => return Ok(()),
            (Some(vertex), Some(label)) if record.starts_row => (CellId::from(vertex), label),
            _ => return Err(self.refuse(record)),
        };
        if is_table {
            return self.add(vertex.id(), label, matcher);
        }

        // Without a header, the rows themselves must show that they are no lines of members.
        self.counts_from_one &= vertex.id() == Id::Number(self.row_count);
        if field_count == 2 {
            if !self.has_non_id_label && self.row_count <= MAX_SAMPLED_ROWS {
                self.has_non_id_label = !matcher.lookup.accepts(&label.clone().into_text())?;
            }
            return self.add(vertex.id(), label, matcher);
        }
        if !self.is_label_list(record) {
            return Err(self.refuse(record));
        }
        self.has_label_lists = true;
        for label in record.cells().skip(1) {
            self.add(vertex.id(), label?, matcher)?;
        }
        Ok(())
    }

    fn finish(&self, name: &str, matcher: &Matcher<'_, '_>, context: &Context) -> ReadResult {
        if self.has_label_lists {
            // With fewer rows than vertices, the first field may well number the communities.
            let lookup = &matcher.lookup;
            if lookup.has_graph() && self.row_count < u64::from(lookup.vertex_count()) {
                return Err(
                    "its lines look like a vertex and its communities, but are fewer than \
                            the vertices; give one vertex and one label a line, or only members \
                            with `layout = lines`"
                        .into(),
                );
            }
            let remark = "took each line for a vertex and its communities, as LFR writes them";
            context.progress.note(&format!("{name}: {remark}"));
        }
        if let Some(remark) = &self.remark {
            context.progress.note(&format!("{name}: {remark}"));
        }
        self.missing.note(name, context);
        Ok(())
    }
}
