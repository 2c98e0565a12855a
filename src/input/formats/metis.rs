//! METIS: a line of counts, then each vertex's neighbours. Every edge is listed at both its ends.

use super::numbers::{parse_vertex, parse_vertex_count, parse_weight, parse_whole_number};
use crate::Result;
use crate::graph::ids::Id;
use crate::input::sink::EdgeSink;
use crate::runtime::random::mix;
use crate::text::fields::words;
use crate::text::lines::{LinePart, Lines, TextSize};
use crate::text::problem::ReadResult;

/// With [`SPARE_WORDS`], this bounds a line, and leaves room for weights and parallel edges.
const MAX_WORDS_PER_VERTEX: u64 = 4;
const SPARE_WORDS: u64 = 1000;

struct Header {
    vertices: u64,
    edges: u64,
    /// The size and weights of a vertex, which start its line and are not used.
    leading_words: u64,
    has_edge_weights: bool,
}

/// The lines below the header.
struct Body {
    header: Header,
    /// The vertex of the current line, from 1.
    vertex: u64,
    /// The words so far on its line.
    words_read: u64,
    /// A neighbour whose weight comes next.
    pending_neighbor: Option<u64>,
    edges: u64,
    /// Each edge's hash is added at its smaller end and subtracted at its larger, so a file that
    /// lists all edges alike at both leaves 0.
    symmetry_checksum: u64,
}

pub fn read(lines: Lines<'_>, sink: &mut EdgeSink<'_>) -> Result<TextSize> {
    let mut body: Option<Body> = None;
    let mut is_ignored = false;
    let size = lines.for_each(b" \t", |part| {
        if part.starts_line {
            is_ignored = match part.text.trim_ascii() {
                // Within the body, an empty line is a vertex without neighbours.
                [] => body.as_ref().is_none_or(Body::is_complete),
                [first, ..] => matches!(first, b'%' | b'#'),
            };
            sink.report.ignored += u64::from(is_ignored);
        }
        if is_ignored {
            return Ok(());
        }
        if let Some(body) = &mut body {
            return body.read(&part, sink);
        }
        let header = Header::parse(part.whole()?)?;
        sink.report.headers += 1;
        let directed = Some(false);
        sink.begin(directed, header.has_edge_weights)?;
        body = Some(Body::new(header));
        Ok(())
    })?;

    let Some(body) = body else {
        let problem = "the line with the numbers of vertices and edges is missing";
        return Err(sink.origin.error(None, problem));
    };
    body.finish(sink).map_err(|error| sink.origin.locate(None, error))?;
    Ok(size)
}

impl Header {
    fn parse(line: &[u8]) -> ReadResult<Self> {
        let mut words = words(line);
        let vertices = parse_vertex_count(words.next())?;
        let edges = parse_whole_number(words.next(), "the number of edges")?;
        let code = parse_whole_number(words.next().or(Some(b"0")), "the weight code")?;
        let weight_count = words.next().or(Some(b"1"));
        let weight_count = parse_whole_number(weight_count, "the number of vertex weights")?;
        if !matches!(code, 0 | 1 | 10 | 11 | 100 | 101 | 110 | 111) || words.next().is_some() {
            let problem = "this is not a METIS header, `vertices edges [code [weights]]`; correct \
                           it, or name another `format`";
            return Err(problem.into());
        }

        // Each digit of the code is a flag.
        let has_vertex_sizes = code / 100 == 1;
        let has_vertex_weights = code / 10 % 10 == 1;
        let has_edge_weights = code % 10 == 1;
        let vertex_weights = if has_vertex_weights { weight_count.max(1) } else { 0 };
        let leading_words = vertex_weights.saturating_add(has_vertex_sizes.into());
        Ok(Self { vertices, edges, leading_words, has_edge_weights })
    }

    fn max_line_words(&self) -> u64 {
        self.leading_words.saturating_add(MAX_WORDS_PER_VERTEX * self.vertices + SPARE_WORDS)
    }
}

impl Body {
    fn new(header: Header) -> Self {
        Self {
            header,
            vertex: 0,
            words_read: 0,
            pending_neighbor: None,
            edges: 0,
            symmetry_checksum: 0,
        }
    }

    fn is_complete(&self) -> bool {
        self.vertex == self.header.vertices
    }

    fn read(&mut self, part: &LinePart<'_>, sink: &mut EdgeSink<'_>) -> ReadResult {
        if part.starts_line {
            self.vertex += 1;
            self.words_read = 0;
        }
        let vertices = self.header.vertices;
        if self.vertex > vertices {
            return Err(format!(
                "the header declares {vertices} vertices, and this line is one more; correct it, \
                 or name another `format`"
            )
            .into());
        }

        let max_words = self.header.max_line_words();
        for word in words(part.text) {
            self.words_read += 1;
            if self.words_read > max_words {
                let problem = "this vertex has more neighbours than there are vertices; name \
                               another `format`";
                return Err(problem.into());
            }
            if self.words_read > self.header.leading_words {
                self.read_neighbor_or_weight(word, sink)?;
            }
        }

        if part.ends_line && self.pending_neighbor.is_some() {
            let problem =
                "the last neighbour has no weight; add it, or correct the header's weight code";
            return Err(problem.into());
        }
        Ok(())
    }

    #[inline]
    fn read_neighbor_or_weight(&mut self, word: &[u8], sink: &mut EdgeSink<'_>) -> ReadResult {
        if let Some(neighbor) = self.pending_neighbor.take() {
            let weight = parse_weight(Some(word), sink)?;
            return Ok(self.add_edge(neighbor, weight, sink)?);
        }
        let neighbor = parse_vertex(Some(word), self.header.vertices)?;
        if self.header.has_edge_weights {
            self.pending_neighbor = Some(neighbor);
        } else {
            self.add_edge(neighbor, 1.0, sink)?;
        }
        Ok(())
    }

    /// An edge counts at its smaller end, and is only checked at the larger.
    fn add_edge(&mut self, neighbor: u64, weight: f64, sink: &mut EdgeSink<'_>) -> Result<()> {
        let smaller = self.vertex.min(neighbor);
        let larger = self.vertex.max(neighbor);
        let hash = mix(weight.to_bits(), smaller << 32 | larger);
        if neighbor < self.vertex {
            self.symmetry_checksum = self.symmetry_checksum.wrapping_sub(hash);
            return Ok(());
        }
        // A self-loop is listed once.
        if neighbor != self.vertex {
            self.symmetry_checksum = self.symmetry_checksum.wrapping_add(hash);
        }
        self.edges += 1;
        sink.edge([self.vertex, neighbor].map(Id::Number), weight)
    }

    fn finish(self, sink: &mut EdgeSink<'_>) -> ReadResult {
        if self.symmetry_checksum != 0 {
            return Err(format!(
                "some edge is not listed alike at both its ends, as METIS requires ({} of {} \
                 vertices have a line); check that the file is whole, or use `format = adjlist` or \
                 `format = edgelist`",
                self.vertex, self.header.vertices
            )
            .into());
        }
        sink.check_edge_count(self.header.edges, self.edges)?;
        // With all edges there, the missing lines are empty ones, which editors trim.
        sink.warn_of_count("vertices", self.header.vertices, self.vertex);
        sink.declare_count(None, self.header.vertices)
    }
}
