//! The Trivial Graph Format: lines of `id label`, a line `#`, then lines of `source target label`.

use super::deferred::{Declarations, DeferredGraph, Edge};
use super::markup::INCOMPLETE_EDGE;
use crate::Result;
use crate::input::cell::is_number;
use crate::input::sink::EdgeSink;
use crate::input::weights;
use crate::text::lines::{Lines, TextSize};
use crate::text::problem::ReadResult;

struct Body {
    graph: DeferredGraph,
    is_in_edges: bool,
    /// Whether the edges' labels are numbers, as the first of them shows.
    has_weights: Option<bool>,
}

pub fn read(lines: Lines<'_>, sink: &mut EdgeSink<'_>) -> Result<TextSize> {
    let graph = DeferredGraph::new(sink.context);
    let mut body = Body { graph, is_in_edges: false, has_weights: None };
    let size = lines.for_each(b"", |part| {
        let line = part.whole()?.trim_ascii();
        if line.is_empty() {
            sink.report.ignored += 1;
        } else if line == b"#" {
            sink.report.headers += 1;
            body.is_in_edges = true;
        } else if body.is_in_edges {
            let outcome = body.read_edge(line, sink);
            sink.skip_if_allowed(part.line, outcome)?;
        } else {
            let (id, label) = split_word(line);
            body.graph.add_node(id, Some(label))?;
        }
        Ok(())
    })?;

    if !body.is_in_edges {
        let problem = "TGF's line `#` between the vertices and the edges is missing; check that \
                       the file is whole, or name another `format`";
        return Err(sink.origin.error(None, problem));
    }
    if body.has_weights == Some(true) {
        sink.note("the edges' labels are read as weights; `unweighted = true` ignores them");
    }
    body.graph.finish(Declarations::without_direction(sink), sink)?;
    Ok(size)
}

impl Body {
    fn read_edge(&mut self, line: &[u8], sink: &EdgeSink<'_>) -> ReadResult {
        let (source, rest) = split_word(line);
        let (target, label) = split_word(rest);
        if target.is_empty() {
            return Err(INCOMPLETE_EDGE.into());
        }
        let may_be_weight = !label.is_empty() && !sink.options.unweighted;
        let is_weight = may_be_weight && *self.has_weights.get_or_insert_with(|| is_number(label));
        let weight = is_weight.then(|| weights::parse(label)).transpose()?;
        self.graph.add_edge(Edge { source, target, weight, directed: None })
    }
}

/// The first word, and the text behind it.
fn split_word(text: &[u8]) -> (&[u8], &[u8]) {
    let end = text.iter().position(u8::is_ascii_whitespace).unwrap_or(text.len());
    (&text[..end], text[end..].trim_ascii_start())
}
