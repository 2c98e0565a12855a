//! Adjacency lists: a vertex and its neighbours on each line, as NetworkX and Gephi write them.

use super::record_spool::RecordSpool;
use super::tuples::{self, Search};
use crate::Result;
use crate::graph::ids::{Id, MAX_ID_BYTES};
use crate::input::ids::{check_id, field_id};
use crate::input::sink::EdgeSink;
use crate::text::fields::{BLANKS, Fields};
use crate::text::line_ends::{is_comment_or_empty, split_lines};
use crate::text::lines::{LinePart, Lines, TextSize};
use crate::text::problem::ReadResult;

/// In the order of preference. Without any of them, blanks separate.
const SEPARATORS: [u8; 3] = *b"\t;,";

/// The line being read. A long one comes in parts.
#[derive(Default)]
struct Row {
    is_comment: bool,
    /// Empty until the first field has been read.
    source: Vec<u8>,
    has_neighbors: bool,
    /// The start of a tuple that the last part ended in.
    cut_tuple: Vec<u8>,
}

pub fn read(lines: Lines<'_>, sink: &mut EdgeSink<'_>) -> Result<TextSize> {
    let separator = choose_separator(&lines.sample);
    let has_weights = false;
    sink.begin(None, has_weights).map_err(|error| sink.origin.locate(None, error))?;

    // Vertices without neighbours wait until the end, since a batch holds edges or vertices.
    let mut without_neighbors = RecordSpool::new(sink.context);
    let mut row = Row::default();
    let size = lines.for_each(&[separator, b' '], |part| {
        if part.starts_line {
            row.start(part.text);
            sink.report.ignored += u64::from(row.is_comment);
        }
        if row.is_comment {
            return Ok(());
        }
        let outcome = row.read_part(&part, separator, sink);
        if part.ends_line && !row.has_neighbors && !row.source.is_empty() {
            without_neighbors.push([&row.source])?;
        }
        sink.skip_if_allowed(part.line, outcome)
    })?;

    without_neighbors.replay(|[id]| sink.declare(Id::parse(id)))?;
    Ok(size)
}

fn choose_separator(sample: &[u8]) -> u8 {
    let rows = || split_lines(sample).filter(|line| !is_comment_or_empty(line));
    let occurs = |separator: &u8| rows().any(|row| tuples::occurs_outside(*separator, row));
    SEPARATORS.into_iter().find(occurs).unwrap_or(BLANKS)
}

impl Row {
    fn start(&mut self, text: &[u8]) {
        self.is_comment = is_comment_or_empty(text);
        self.source.clear();
        self.has_neighbors = false;
    }

    fn read_part(
        &mut self,
        part: &LinePart<'_>,
        separator: u8,
        sink: &mut EdgeSink<'_>,
    ) -> ReadResult {
        let mut joined = std::mem::take(&mut self.cut_tuple);
        let mut text = part.text;
        if !joined.is_empty() {
            joined.push(separator);
            joined.extend_from_slice(text);
            text = &joined;
        }
        loop {
            // No tuple holds a tab, so tabs split a line rightly as it is.
            let search =
                if separator == b'\t' { Search::Nothing } else { tuples::find(text, &[separator]) };
            match search {
                Search::Found { start, end } => {
                    self.read_fields(Fields::new(&text[..start], separator), sink)?;
                    check_id(&text[start..end])?;
                    self.add(&text[start..end], sink)?;
                    text = text[end..].trim_ascii_start();
                    text = text.strip_prefix(&[separator]).unwrap_or(text);
                }
                Search::Unclosed { start }
                    if !part.ends_line && text.len() - start < MAX_ID_BYTES =>
                {
                    self.cut_tuple = text[start..].to_vec();
                    return self.read_fields(Fields::new(&text[..start], separator), sink);
                }
                _ => return self.read_fields(Fields::new(text, separator), sink),
            }
        }
    }

    fn read_fields(&mut self, fields: Fields<'_>, sink: &mut EdgeSink<'_>) -> ReadResult {
        for field in fields {
            self.add(&field_id(field?)?, sink)?;
        }
        Ok(())
    }

    #[inline]
    fn add(&mut self, id: &[u8], sink: &mut EdgeSink<'_>) -> Result<()> {
        if self.source.is_empty() {
            self.source.extend_from_slice(without_colon(id));
            return Ok(());
        }
        self.has_neighbors = true;
        sink.arc([Id::parse(&self.source), Id::parse(id)], 1.0)
    }
}

/// Some lists are written as `source: a b c`.
fn without_colon(source: &[u8]) -> &[u8] {
    source.strip_suffix(b":").filter(|id| !id.is_empty()).unwrap_or(source)
}
