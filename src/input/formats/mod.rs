//! The formats other than edge lists. Each is read in one pass, on one thread.

mod adjacency;
mod deferred;
mod dimacs;
mod entities;
mod gml;
mod graphml;
mod matrix_market;
mod metis;
mod pajek;

use super::Format;
use super::sink::EdgeSink;
use crate::runtime::text::quote;
use crate::text::line_ends::Quoting;
use crate::text::lines::Lines;
use crate::text::problem::ReadResult;
use crate::{Result, VertexId};

/// The deepest that lists or elements may nest.
const DEEPEST: usize = 256;
/// The longest string or tag, in bytes.
const LONGEST_TOKEN: usize = 16 << 20;

pub fn read(format: Format, mut lines: Lines<'_>, sink: &mut EdgeSink<'_>) -> Result<()> {
    let options = sink.options;
    let has_attributes = matches!(format, Format::Gml | Format::GraphMl);
    if options.header.is_some() || (!options.columns.is_empty() && !has_attributes) {
        let problem = "`columns` and `header` describe edge lists; leave them out, or use `format = edgelist`";
        return Err(sink.origin.error(None, problem));
    }
    lines.quoting = Quoting::None;
    let size = match format {
        Format::AdjacencyList => adjacency::read(lines, sink),
        Format::MatrixMarket => matrix_market::read(lines, sink),
        Format::Metis => metis::read(lines, sink),
        Format::Dimacs => dimacs::read(lines, sink),
        Format::Pajek => pajek::read(lines, sink),
        Format::Gml => gml::read(lines, sink),
        Format::GraphMl => graphml::read(lines, sink),
        Format::EdgeList => unreachable!("edge lists are read in parallel"),
    }?;
    sink.report.lines = size.lines;
    sink.report.bytes = size.bytes;
    Ok(())
}

fn whole_number(word: Option<&[u8]>, what: &str) -> ReadResult<u64> {
    let word = word.ok_or_else(|| format!("{what} is missing; complete the line"))?;
    let digit = |value: u64, byte: &u8| {
        value.checked_mul(10)?.checked_add(char::from(*byte).to_digit(10)?.into())
    };
    let number = word.iter().try_fold(0, digit);
    Ok(number.ok_or_else(|| {
        format!("found {} for {what}; give a whole number, or name another `format`", quote(word))
    })?)
}

fn vertex_count(word: Option<&[u8]>) -> ReadResult<u64> {
    match whole_number(word, "the number of vertices")? {
        count if count <= VertexId::MAX.into() => Ok(count),
        count => {
            Err(format!("the header declares {count} vertices, and the limit is {}", VertexId::MAX)
                .into())
        }
    }
}

#[inline]
fn vertex(word: Option<&[u8]>, count: u64) -> ReadResult<u64> {
    match whole_number(word, "a vertex")? {
        number if (1..=count).contains(&number) => Ok(number),
        number => Err(format!("the vertex {number} is outside 1 to {count}; correct it or the header, or name another `format`").into()),
    }
}

/// 1 if weights are not read.
#[inline]
fn weight(word: Option<&[u8]>, sink: &EdgeSink<'_>) -> ReadResult<f64> {
    match word {
        _ if !sink.reads_weights() => Ok(1.0),
        Some(word) => Ok(super::weights::parse(word)?),
        None => Err("a weight is missing; add it, or use `unweighted = true`".into()),
    }
}

/// The attribute that `columns` names as the weight.
fn chosen_weight<'a>(sink: &EdgeSink<'a>) -> Option<&'a str> {
    sink.options.columns.get(2).map(String::as_str)
}
