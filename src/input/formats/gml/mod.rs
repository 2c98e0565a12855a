//! GML: nested lists of keys and values. The weight is an edge's `weight`, else its `value`. The
//! label is a node's `label`, else its `name`.

mod keys;
mod lexer;

use std::io::Read;

use keys::{Key, Value, first_of, read_values};
use lexer::{Lexer, Token};

use super::deferred::{Declarations, DeferredGraph, Edge};
use super::markup::{INCOMPLETE_EDGE, SECOND_GRAPH, chosen_weight};
use crate::Result;
use crate::input::cell::is_number;
use crate::input::sink::EdgeSink;
use crate::input::weights;
use crate::text::lines::{Lines, TextSize};
use crate::text::problem::ReadResult;

struct Parser<'a, R> {
    lexer: Lexer<R>,
    graph: DeferredGraph,
    node_keys: [Key<'a>; 3],
    edge_keys: [Key<'a>; 5],
}

/// The values of an `edge` list.
struct EdgeValues {
    source: Value,
    target: Value,
    directed: Value,
    weight: Value,
}

pub fn read(lines: Lines<'_>, sink: &mut EdgeSink<'_>) -> Result<TextSize> {
    let (stream, _decoder_memory) = lines.into_stream();
    let weight_key = chosen_weight(sink).unwrap_or("weight");
    let mut parser = Parser {
        lexer: Lexer::new(stream, &sink.context.budget),
        graph: DeferredGraph::new(sink.context),
        node_keys: ["id", "label", "name"].map(Key::new),
        edge_keys: ["source", "target", "directed", weight_key, "value"].map(Key::new),
    };
    let outcome = parser.read_file(sink);
    sink.context.check_cancelled()?;
    let stream = &parser.lexer.stream;
    let declared = outcome.map_err(|error| sink.origin.locate(Some(stream.line()), error))?;
    parser.graph.finish(declared, sink)?;
    Ok(stream.consumed)
}

impl<R: Read> Parser<'_, R> {
    fn read_file(&mut self, sink: &mut EdgeSink<'_>) -> ReadResult<Declarations> {
        let mut key = Vec::new();
        let mut declared = None;
        while let Some(token) = self.lexer.next_pair(Token::EndOfFile, &mut key)? {
            key.make_ascii_lowercase();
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
        let mut has_exact_direction = false;
        while let Some(token) = self.lexer.next_pair(Token::CloseList, &mut key)? {
            let is_exact = !key.iter().any(u8::is_ascii_uppercase);
            key.make_ascii_lowercase();
            match (&key[..], token) {
                (b"node", Token::OpenList) => self.read_node()?,
                (b"edge", Token::OpenList) => {
                    // An edge with bad values can be skipped, but broken syntax cannot.
                    let values = self.read_edge_values(sink)?;
                    let outcome = self.add_edge(values, sink);
                    sink.skip_if_allowed(self.lexer.stream.line(), outcome)?;
                }
                (_, Token::OpenList) => self.lexer.skip_list()?,
                (b"directed", _) if is_exact || !has_exact_direction => {
                    declared.directed = is_true(&self.lexer.text);
                    has_exact_direction = is_exact;
                }
                _ => {}
            }
        }
        Ok(declared)
    }

    fn read_node(&mut self) -> ReadResult {
        let [id, label, name] = read_values(&mut self.lexer, &mut self.node_keys)?;
        let id = id?.ok_or("this node has no id; give it one")?;
        self.graph.add_node(&id, first_of(label, name)?.as_deref())
    }

    fn read_edge_values(&mut self, sink: &EdgeSink<'_>) -> ReadResult<EdgeValues> {
        let [source, target, directed, mut weight, value] =
            read_values(&mut self.lexer, &mut self.edge_keys)?;
        if chosen_weight(sink).is_none() {
            let number = value.map(|value| value.filter(|text| is_number(text)));
            weight = first_of(weight, number);
        }
        Ok(EdgeValues { source, target, directed, weight })
    }

    fn add_edge(&mut self, values: EdgeValues, sink: &EdgeSink<'_>) -> ReadResult {
        let (Some(source), Some(target)) = (values.source?, values.target?) else {
            return Err(INCOMPLETE_EDGE.into());
        };
        let weight = if sink.options.unweighted { None } else { values.weight? };
        let weight = weight.as_deref().map(weights::parse).transpose()?;
        let directed = values.directed?.as_deref().map(is_true);
        self.graph.add_edge(Edge { source: &source, target: &target, weight, directed })
    }
}

fn is_true(value: &[u8]) -> bool {
    value == b"1" || value.eq_ignore_ascii_case(b"true")
}
