//! DIMACS: a problem line `p KIND VERTICES EDGES`, then arcs `a` or edges `e`. The PACE challenges
//! leave the letter out.

use super::numbers::{parse_vertex, parse_vertex_count, parse_weight, parse_whole_number};
use crate::Result;
use crate::graph::ids::Id;
use crate::input::sink::EdgeSink;
use crate::text::fields::words;
use crate::text::lines::{Lines, TextSize};
use crate::text::problem::ReadResult;

/// The lines below the problem line.
struct Body {
    vertices: u64,
    declared_edges: u64,
    edges: u64,
    /// The first edge says whether the graph is directed and weighted.
    has_begun: bool,
}

pub fn read(lines: Lines<'_>, sink: &mut EdgeSink<'_>) -> Result<TextSize> {
    let mut body: Option<Body> = None;
    let size = lines.for_each(b"", |part| {
        let line = part.whole()?;
        if is_ignored(line) {
            sink.report.ignored += 1;
        } else if let Some(body) = &mut body {
            let outcome = body.read_edge(line, sink);
            sink.skip_if_allowed(part.line, outcome)?;
        } else {
            body = Some(Body::from_problem_line(line)?);
            sink.report.headers += 1;
        }
        Ok(())
    })?;

    let Some(body) = body else {
        return Err(sink.origin.error(None, "the line that starts with `p` is missing"));
    };
    body.finish(sink).map_err(|error| sink.origin.locate(None, error))?;
    Ok(size)
}

/// Whether a line is empty, a comment, or a descriptor of something other than an edge.
fn is_ignored(line: &[u8]) -> bool {
    let Some(first) = words(line).next() else { return true };
    matches!(first, [b'c' | b'%' | b'#', ..] | b"n" | b"v" | b"d" | b"x")
}

impl Body {
    fn from_problem_line(line: &[u8]) -> ReadResult<Self> {
        let mut words = words(line);
        if words.next() != Some(b"p") {
            let problem =
                "expected a line such as `p sp 5 7` first; add it, or name another `format`";
            return Err(problem.into());
        }
        let _kind = words.next();
        let vertices = parse_vertex_count(words.next())?;
        let declared_edges = parse_whole_number(words.next(), "the number of edges")?;
        Ok(Self { vertices, declared_edges, edges: 0, has_begun: false })
    }

    fn finish(self, sink: &mut EdgeSink<'_>) -> ReadResult {
        sink.check_edge_count(self.declared_edges, self.edges)?;
        sink.declare_count(None, self.vertices)
    }

    fn read_edge(&mut self, line: &[u8], sink: &mut EdgeSink<'_>) -> ReadResult {
        self.edges += 1;
        let mut words = words(line).peekable();
        let letter = words.next_if(|&word| word == b"a" || word == b"e");
        let is_arc = letter == Some(b"a");
        let source = parse_vertex(words.next(), self.vertices)?;
        let target = parse_vertex(words.next(), self.vertices)?;
        let value = words.next();
        if !self.has_begun {
            self.has_begun = true;
            sink.begin(Some(is_arc), value.is_some())?;
        }

        // It must be of the same kind as the first edge.
        let has_unread_value = value.is_some() && !sink.reads_weights();
        if !sink.options.unweighted && (has_unread_value || words.next().is_some()) {
            let problem = "this edge has more values than one weight, or than the first edge; use \
                           `unweighted = true`";
            return Err(problem.into());
        }
        if is_arc && sink.kind.directed != Some(true) && sink.options.directed.is_none() {
            let problem = "this arc follows edges without a direction; use `directed = true` or \
                           `directed = false`";
            return Err(problem.into());
        }

        let ends = [source, target].map(Id::Number);
        let weight = parse_weight(value, sink)?;
        if is_arc {
            sink.arc(ends, weight)?;
        } else {
            sink.edge(ends, weight)?;
        }
        Ok(())
    }
}
