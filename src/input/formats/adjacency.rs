//! Adjacency lists: a vertex and its neighbours on each line, as NetworkX and Gephi write them.

use super::deferred::Tape;
use crate::Result;
use crate::graph::ids::Id;
use crate::input::ids::field_id;
use crate::input::sink::EdgeSink;
use crate::text::fields::{BLANKS, Fields};
use crate::text::line_ends::{is_comment_or_empty, split_lines};
use crate::text::lines::{Lines, TextSize};
use crate::text::problem::ReadResult;

pub fn read(text: Lines<'_>, sink: &mut EdgeSink<'_>) -> Result<TextSize> {
    let rows = || split_lines(&text.sample).filter(|line| !is_comment_or_empty(line));
    let has = |byte: &u8| rows().any(|row| row.contains(byte));
    let separator = b"\t;,".iter().copied().find(has).unwrap_or(BLANKS);
    sink.begin(None, false).map_err(|error| sink.origin.locate(None, error))?;

    let (mut lonely, mut source, mut neighbors, mut is_comment) =
        (Tape::new(sink.context), Vec::new(), 0, false);
    let totals = text.for_each(&[separator, b' '], |part| {
        if part.starts_line {
            (is_comment, neighbors) = (is_comment_or_empty(part.text), 0);
            sink.report.ignored += u64::from(is_comment);
            source.clear();
        }
        if is_comment {
            return Ok(());
        }
        let outcome: ReadResult = Fields::new(part.text, separator).try_for_each(|field| {
            let id = field_id(field?)?;
            if source.is_empty() {
                source.extend_from_slice(
                    id.strip_suffix(b":").filter(|id| !id.is_empty()).unwrap_or(&id),
                );
                return Ok(());
            }
            neighbors += 1;
            Ok(sink.arc([Id::parse(&source), Id::parse(&id)], 1.0)?)
        });
        if part.ends_line && neighbors == 0 && !source.is_empty() {
            lonely.push(&[&source])?;
        }
        sink.skip_if_allowed(part.line, outcome)
    })?;
    lonely.replay(|[id]| sink.declare(Id::parse(id)))?;
    Ok(totals)
}
