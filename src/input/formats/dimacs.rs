//! DIMACS: a problem line `p KIND VERTICES EDGES`, then arcs `a` or edges `e`. The PACE challenges
//! leave the letter out.

use super::{vertex, vertex_count, weight, whole_number};
use crate::Result;
use crate::graph::ids::Id;
use crate::input::sink::EdgeSink;
use crate::text::fields::words;
use crate::text::lines::{Lines, TextSize};
use crate::text::problem::ReadResult;

pub fn read(text: Lines<'_>, sink: &mut EdgeSink<'_>) -> Result<TextSize> {
    let (mut counts, mut edges, mut has_begun) = (None, 0, false);
    let totals =
        text.for_each(b"", |part| {
            let line = part.whole()?;
            let mut words = words(line);
            match (words.clone().next(), counts) {
                (None | Some([b'c' | b'%' | b'#', ..] | b"n" | b"v" | b"d" | b"x"), _) => {
                    sink.report.ignored += 1
                }
                (Some(b"p"), None) => {
                    counts = Some((
                        vertex_count(words.nth(2))?,
                        whole_number(words.next(), "the number of edges")?,
                    ));
                    sink.report.headers += 1;
                }
                (_, None) => return Err(
                    "expected a line such as `p sp 5 7` first; add it, or name another `format`"
                        .into(),
                ),
                (_, Some((vertices, _))) => {
                    edges += 1;
                    let outcome = read_edge(line, vertices, &mut has_begun, sink);
                    sink.skip_if_allowed(part.line, outcome)?;
                }
            }
            Ok(())
        })?;
    let (vertices, declared) = counts
        .ok_or_else(|| sink.origin.error(None, "the line that starts with `p` is missing"))?;
    sink.check_count("edges", declared, edges);
    sink.declare_count(None, vertices).map_err(|error| sink.origin.locate(None, error))?;
    Ok(totals)
}

fn read_edge(
    line: &[u8],
    vertices: u64,
    has_begun: &mut bool,
    sink: &mut EdgeSink<'_>,
) -> ReadResult {
    let mut words = words(line).peekable();
    let is_arc = words.next_if(|&word| word == b"a" || word == b"e") == Some(b"a");
    let ends = [vertex(words.next(), vertices)?, vertex(words.next(), vertices)?].map(Id::Number);
    let value = words.next();
    if !std::mem::replace(has_begun, true) {
        sink.begin(Some(is_arc), value.is_some())?;
    }
    if !sink.options.unweighted
        && (words.next().is_some() || (value.is_some() && !sink.reads_weights()))
    {
        return Err(
            "this edge has more values than one weight, or than the first edge; use `unweighted = true`"
                .into(),
        );
    } else if is_arc && sink.kind.directed != Some(true) && sink.options.directed.is_none() {
        return Err(
            "this arc follows edges without a direction; use `directed = true` or `directed = false`".into()
        );
    }
    let weight = weight(value, sink)?;
    Ok(if is_arc { sink.arc(ends, weight) } else { sink.edge(ends, weight) }?)
}
