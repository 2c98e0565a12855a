//! Cytoscape's SIF: a vertex, a kind of interaction and its targets on a line, or a lone vertex.

use super::record_spool::RecordSpool;
use crate::Result;
use crate::graph::ids::Id;
use crate::input::ids::field_id;
use crate::input::sink::EdgeSink;
use crate::text::fields::{BLANKS, Cells, Fields};
use crate::text::line_ends::{is_comment_or_empty, split_lines};
use crate::text::lines::{LinePart, Lines, TextSize};
use crate::text::problem::ReadResult;

/// A header's second field has one of these words.
const KIND_TITLES: [&str; 3] = ["interaction", "relation", "type"];

/// The line being read. A long one comes in parts.
#[derive(Default)]
struct Row {
    is_passed_over: bool,
    source: Vec<u8>,
    fields: u64,
}

pub fn read(lines: Lines<'_>, sink: &mut EdgeSink<'_>) -> Result<TextSize> {
    // Where tabs separate, names may hold spaces.
    let has_tabs = sample_rows(&lines.sample).any(|row| row.trim_ascii().contains(&b'\t'));
    let separator = if has_tabs { b'\t' } else { BLANKS };
    let mut expects_header = has_header(&lines.sample, separator);
    let has_weights = false;
    sink.begin(None, has_weights).map_err(|error| sink.origin.locate(None, error))?;

    // Lone vertices wait until the end, since a batch holds edges or vertices.
    let mut lone_vertices = RecordSpool::new(sink.context);
    let mut row = Row::default();
    let size = lines.for_each(&[separator], |part| {
        if part.starts_line {
            row.fields = 0;
            row.is_passed_over = is_comment_or_empty(part.text);
            sink.report.ignored += u64::from(row.is_passed_over);
        }
        if !row.is_passed_over && std::mem::take(&mut expects_header) {
            sink.note(&format!("line {} is read as a header", part.line));
            sink.report.headers += 1;
            row.is_passed_over = true;
        }
        if row.is_passed_over {
            return Ok(());
        }
        let outcome = row.read(&part, separator, sink);
        row.is_passed_over = outcome.is_err();
        if outcome.is_ok() && part.ends_line && row.fields == 1 {
            lone_vertices.push([&row.source])?;
        }
        sink.skip_if_allowed(part.line, outcome)
    })?;

    lone_vertices.replay(|[id]| sink.declare(Id::parse(id)))?;
    Ok(size)
}

fn sample_rows(sample: &[u8]) -> impl Iterator<Item = &[u8]> {
    split_lines(sample).filter(|line| !is_comment_or_empty(line))
}

/// The format has no header, but tables saved as SIF keep theirs: titles that never recur.
fn has_header(sample: &[u8], separator: u8) -> bool {
    let cells = |row| Fields::new(row, separator).cells().unwrap_or_default();
    let rows: Vec<Cells> = sample_rows(sample).map(cells).collect();
    let [first, _, ..] = &rows[..] else { return false };
    let [_, kind, _] = &first[..] else { return false };
    let kind = String::from_utf8_lossy(kind).to_lowercase();
    let recurs = rows[1..].iter().flatten().any(|cell| first.contains(cell));
    !recurs && KIND_TITLES.iter().any(|title| kind.contains(title))
}

impl Row {
    fn read(&mut self, part: &LinePart<'_>, separator: u8, sink: &mut EdgeSink<'_>) -> ReadResult {
        for field in Fields::new(part.text, separator) {
            let field = field?;
            self.fields += 1;
            match self.fields {
                1 => self.source = field_id(field)?.into_owned(),
                2 => {}
                _ => sink.arc([Id::parse(&self.source), Id::parse(&field_id(field)?)], 1.0)?,
            }
        }
        if part.ends_line && self.fields == 2 {
            let problem = "this SIF line has an interaction and no target; add one, or name \
                           another `format`";
            return Err(problem.into());
        }
        Ok(())
    }
}
