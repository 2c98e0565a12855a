//! GML: nested lists of keys and values. The weight is an edge's `weight`, else its `value`.

mod lexer;

use std::io::Read;

use lexer::{Lexer, Token};

use super::deferred::{Declarations, DeferredGraph, Edge};
use super::markup::{INCOMPLETE_EDGE, SECOND_GRAPH, chosen_weight};
use crate::Result;
use crate::input::cell::is_number;
use crate::input::sink::EdgeSink;
use crate::input::weights;
use crate::text::lines::{Lines, TextSize};
use crate::text::problem::ReadResult;

struct Parser<R> {
    lexer: Lexer<R>,
    graph: DeferredGraph,
    /// The key that the user has named as the weight, in lower case.
    chosen_weight: Option<String>,
}

/// The values of an `edge` list.
struct EdgeValues {
    source: Option<Vec<u8>>,
    target: Option<Vec<u8>>,
    directed: Option<Vec<u8>>,
    weight: Option<Vec<u8>>,
}

pub fn read(lines: Lines<'_>, sink: &mut EdgeSink<'_>) -> Result<TextSize> {
    let (stream, _decoder_memory) = lines.into_stream();
    let mut parser = Parser {
        lexer: Lexer::new(stream, &sink.context.budget),
        graph: DeferredGraph::new(sink.context),
        chosen_weight: chosen_weight(sink).map(str::to_lowercase),
    };
    let outcome = parser.read_file(sink);
    sink.context.check_cancelled()?;
    let stream = &parser.lexer.stream;
    let declared = outcome.map_err(|error| sink.origin.locate(Some(stream.line()), error))?;
    parser.graph.finish(declared, sink)?;
    Ok(stream.consumed)
}

impl<R: Read> Parser<R> {
    fn read_file(&mut self, sink: &mut EdgeSink<'_>) -> ReadResult<Declarations> {
        let mut key = Vec::new();
        let mut declared = None;
        while let Some(token) = self.lexer.next_pair(Token::EndOfFile, &mut key)? {
            match (&key[..], token) {
                (b"graph", Token::OpenList) if declared.is_some() => {
                    return Err(SECOND_GRAPH.into());
                }
                (b"graph", Token::OpenList) => declared = Some(self.read_graph(sink)?),
                (_, Token::OpenList) => self.lexer.skip_list()?,
                _ => {}
            }
        }
        declared.ok_or_else(|| "there is no `graph [ ... ]`; name another `format`".into())
    }

    fn read_graph(&mut self, sink: &mut EdgeSink<'_>) -> ReadResult<Declarations> {
        let mut key = Vec::new();
        let mut declared = Declarations::default();
        while let Some(token) = self.lexer.next_pair(Token::CloseList, &mut key)? {
            match (&key[..], token) {
                (b"node", Token::OpenList) => self.read_node()?,
                (b"edge", Token::OpenList) => {
                    // An edge with bad values can be skipped, but broken syntax cannot.
                    let values = self.read_edge_values()?;
                    let outcome = self.add_edge(values, sink);
                    sink.skip_if_allowed(self.lexer.stream.line(), outcome)?;
                }
                (_, Token::OpenList) => self.lexer.skip_list()?,
                (b"directed", _) => declared.directed = is_true(&self.lexer.text),
                _ => {}
            }
        }
        Ok(declared)
    }

    fn read_node(&mut self) -> ReadResult {
        let [id, label] = self.lexer.read_values([b"id", b"label"])?;
        let id = id.ok_or("this node has no id; give it one")?;
        self.graph.add_node(&id, label.as_deref())
    }

    fn read_edge_values(&mut self) -> ReadResult<EdgeValues> {
        let weight_key = self.chosen_weight.as_deref().unwrap_or("weight").as_bytes();
        let [source, target, directed, weight, value] =
            self.lexer.read_values([b"source", b"target", b"directed", weight_key, b"value"])?;
        let value = value.filter(|value| self.chosen_weight.is_none() && is_number(value));
        Ok(EdgeValues { source, target, directed, weight: weight.or(value) })
    }

    fn add_edge(&mut self, values: EdgeValues, sink: &EdgeSink<'_>) -> ReadResult {
        let (Some(source), Some(target)) = (&values.source, &values.target) else {
            return Err(INCOMPLETE_EDGE.into());
        };
        let weight = match &values.weight {
            Some(text) if !sink.options.unweighted => Some(weights::parse(text)?),
            _ => None,
        };
        let directed = values.directed.as_deref().map(is_true);
        self.graph.add_edge(Edge { source, target, weight, directed })
    }
}

fn is_true(value: &[u8]) -> bool {
    value == b"1" || value.eq_ignore_ascii_case(b"true")
}
