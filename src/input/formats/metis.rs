//! METIS: a line of counts, then each vertex's neighbours. Every edge is listed at both its ends.

use super::{vertex, vertex_count, weight, whole_number};
use crate::Result;
use crate::graph::ids::Id;
use crate::input::sink::EdgeSink;
use crate::runtime::random::mix;
use crate::text::fields::words;
use crate::text::lines::{LinePart, Lines, TextSize};
use crate::text::problem::ReadResult;

#[derive(Default)]
struct Body {
    vertices: u64,
    declared_edges: u64,
    /// The size and weights of a vertex, which start its line.
    leading: u64,
    has_weights: bool,
    vertex: u64,
    /// The words so far on this vertex's line.
    position: u64,
    /// A neighbour whose weight comes next.
    waiting: Option<u64>,
    edges: u64,
    /// The hashes of the edges as their first ends list them, less as their second ends do.
    imbalance: u64,
}

pub fn read(text: Lines<'_>, sink: &mut EdgeSink<'_>) -> Result<TextSize> {
    let (mut body, mut is_comment) = (None::<Body>, false);
    let totals = text.for_each(b" \t", |part| {
        if part.starts_line {
            let text = part.text.trim_ascii();
            let is_outside = body.as_ref().is_none_or(|body| body.vertex == body.vertices);
            is_comment =
                matches!(text.first(), Some(b'%' | b'#')) || (text.is_empty() && is_outside);
            sink.report.ignored += u64::from(is_comment);
        }
        match &mut body {
            _ if is_comment => {}
            Some(body) => body.read(&part, sink)?,
            None => body = Some(Body::new(part.whole()?, sink)?),
        }
        Ok(())
    })?;
    let finish = |sink: &mut EdgeSink<'_>| -> ReadResult {
        let body = body.ok_or("the line with the numbers of vertices and edges is missing")?;
        if body.imbalance != 0 {
            return Err(format!(
                "some edge is not listed alike at both its ends, as METIS requires ({} of {} vertices have a line); check that the file is whole, or use `format = adjlist` or `format = edgelist`",
                body.vertex, body.vertices
            ).into());
        }
        sink.check_count("vertices", body.vertices, body.vertex);
        sink.check_count("edges", body.declared_edges, body.edges);
        sink.declare_count(None, body.vertices)
    };
    finish(sink).map_err(|error| sink.origin.locate(None, error))?;
    Ok(totals)
}

impl Body {
    fn new(line: &[u8], sink: &mut EdgeSink<'_>) -> ReadResult<Self> {
        let mut words = words(line);
        let (vertices, declared_edges) =
            (vertex_count(words.next())?, whole_number(words.next(), "the number of edges")?);
        let code = whole_number(words.next().or(Some(b"0")), "the weight code")?;
        let constraints =
            whole_number(words.next().or(Some(b"1")), "the number of vertex weights")?.max(1);
        if !matches!(code, 0 | 1 | 10 | 11 | 100 | 101 | 110 | 111) || words.next().is_some() {
            return Err("this is not a METIS header, `vertices edges [code [weights]]`; correct it, or name another `format`".into());
        }
        sink.report.headers += 1;
        sink.begin(Some(false), code % 10 == 1)?;
        let leading = (code / 100).saturating_add(code / 10 % 10 * constraints);
        Ok(Self {
            vertices,
            declared_edges,
            leading,
            has_weights: code % 10 == 1,
            ..Self::default()
        })
    }

    fn read(&mut self, part: &LinePart<'_>, sink: &mut EdgeSink<'_>) -> ReadResult {
        if part.starts_line {
            (self.vertex, self.position) = (self.vertex + 1, 0);
        }
        if self.vertex > self.vertices {
            return Err(format!("the header declares {} vertices, and this line is one more; correct it, or name another `format`", self.vertices).into());
        }
        for word in words(part.text) {
            self.position += 1;
            if self.position > self.leading.saturating_add(4 * self.vertices + 1000) {
                return Err("this vertex has more neighbours than there are vertices; name another `format`".into());
            }
            match self.waiting.take() {
                _ if self.position <= self.leading => {}
                Some(neighbor) => self.add(neighbor, weight(Some(word), sink)?, sink)?,
                None if self.has_weights => self.waiting = Some(vertex(Some(word), self.vertices)?),
                None => self.add(vertex(Some(word), self.vertices)?, 1.0, sink)?,
            }
        }
        if part.ends_line && self.waiting.is_some() {
            return Err(
                "the last neighbour has no weight; add it, or correct the header's weight code"
                    .into(),
            );
        }
        Ok(())
    }

    fn add(&mut self, neighbor: u64, weight: f64, sink: &mut EdgeSink<'_>) -> Result<()> {
        let hash =
            mix(weight.to_bits(), self.vertex.min(neighbor) << 32 | self.vertex.max(neighbor));
        if neighbor < self.vertex {
            self.imbalance = self.imbalance.wrapping_sub(hash);
            return Ok(());
        }
        self.imbalance =
            self.imbalance.wrapping_add(if neighbor == self.vertex { 0 } else { hash });
        self.edges += 1;
        sink.edge([self.vertex, neighbor].map(Id::Number), weight)
    }
}
