//! Partitions that have only a label on each line, for one vertex after another: Pajek's `.clu`
//! and METIS's `.part`.

use super::matcher::{Matcher, key_of};
use super::missing::MissingLabels;
use super::parser::Parser;
use crate::Context;
use crate::graph::ids::Id;
use crate::input::records::Record;
use crate::input::sample::{Sample, has_repeats, is_number_or_missing};
use crate::text::fields::Cells;
use crate::text::problem::ReadResult;

/// Whether a row opens a section of a Pajek file.
fn is_section(row: &Cells, keyword: &str) -> bool {
    row.first().is_some_and(|word| word.eq_ignore_ascii_case(keyword.as_bytes()))
}

#[derive(Default)]
pub(super) struct PositionParser {
    /// The rows above the first label that are still to come.
    heading_rows: usize,
    /// The count after Pajek's `*Vertices`.
    declared_count: Option<u64>,
    /// The id of the first line's vertex.
    first_id: u64,
    label_count: u64,
    missing: MissingLabels,
}

impl PositionParser {
    /// A parser, if the file starts like such a partition.
    pub fn for_sample(sample: &Sample) -> Option<Self> {
        Self::for_pajek(&sample.rows).or_else(|| Self::for_lone_numbers(sample))
    }

    fn for_pajek(rows: &[Cells]) -> Option<Self> {
        let name_rows = usize::from(is_section(rows.first()?, "*partition"));
        let heading = rows.get(name_rows).filter(|row| is_section(row, "*vertices"))?;
        let Id::Number(count) = Id::parse(heading.get(1)?) else { return None };
        Some(Self { heading_rows: name_rows + 1, declared_count: Some(count), ..Self::default() })
    }

    /// Lone numbers could also be communities of one vertex each, but those would not repeat.
    fn for_lone_numbers(sample: &Sample) -> Option<Self> {
        if sample.rows.iter().any(|row| row.len() != 1) {
            return None;
        }
        let heading_rows = usize::from(!is_number_or_missing(&sample.rows.first()?[0]));
        let labels = &sample.rows[heading_rows..];
        let are_numbers = labels.iter().all(|row| is_number_or_missing(&row[0]));
        let is_named = sample.has_extension("part") || sample.has_extension("clu");
        let is_partition = are_numbers && (is_named || has_repeats(labels, 0));
        is_partition.then(|| Self { heading_rows, ..Self::default() })
    }
}

impl Parser for PositionParser {
    fn parse(&mut self, record: &Record<'_>, matcher: &mut Matcher<'_, '_>) -> ReadResult {
        if self.heading_rows > 0 {
            self.heading_rows -= 1;
            return Ok(());
        }
        if self.label_count == 0 {
            // Both formats count from 1, so a graph that counts from 0 was shifted for them.
            let has_zero = matcher.lookup.has_graph() && matcher.lookup.accepts(b"0")?;
            self.first_id = u64::from(!has_zero);
        }

        let mut cells = record.cells();
        let (Some(label), None) = (cells.next(), cells.next()) else {
            return Err(format!(
                "{} is not one label; mend it, or use `layout = lines` if each line is a community",
                record.quoted()
            )
            .into());
        };
        let label = label?.into_text();
        let label = Id::parse(&label);
        let vertex = Id::Number(self.first_id + self.label_count);
        self.label_count += 1;
        if self.missing.skips(label) {
            return Ok(matcher.add_unlabelled(vertex)?);
        }
        Ok(matcher.add(vertex, key_of(label))?)
    }

    fn finish(&self, name: &str, matcher: &Matcher<'_, '_>, context: &Context) -> ReadResult {
        let Self { label_count, first_id, .. } = *self;
        if let Some(declared) = self.declared_count.filter(|&count| count != label_count) {
            return Err(format!(
                "it declares {declared} vertices, and has {label_count} labels; give the whole file"
            )
            .into());
        }
        let vertex_count = u64::from(matcher.lookup.vertex_count());
        let matched_count = label_count - matcher.unknown_ids();
        if matcher.lookup.has_graph() && matched_count != vertex_count {
            return Err(format!(
                "its {label_count} lines are labels for the ids from {first_id} on, which are \
                 only {matched_count} of the {vertex_count} vertices; put each vertex's id before \
                 its label, or use `layout = lines` if each line is a community"
            )
            .into());
        }
        context.progress.note(&format!(
            "{name}: took the lines for the labels of the vertices {first_id}, {}, ...",
            first_id + 1
        ));
        self.missing.note(name, context);
        Ok(())
    }
}
