//! The formats other than edge lists. Each is read in one pass, on one thread.

// A reader for each format.
mod adjacency;
mod dimacs;
mod gexf;
mod gml;
mod graphml;
mod lgl;
mod matrix_market;
mod metis;
mod pajek;
mod sif;
mod tgf;

// What they share.
mod deferred;
mod entities;
mod markup;
mod nodes;
mod numbers;
mod record_spool;
mod tuples;
mod xml;

use super::Format;
use super::sink::EdgeSink;
use crate::Result;
use crate::text::line_ends::Quoting;
use crate::text::lines::Lines;

pub fn read(format: Format, mut lines: Lines<'_>, sink: &mut EdgeSink<'_>) -> Result<()> {
    let options = sink.options;
    let has_attributes = matches!(format, Format::Gml | Format::GraphMl | Format::Gexf);
    let has_unusable_columns = !options.columns.is_empty() && !has_attributes;
    if options.header.is_some() || has_unusable_columns {
        let problem = "`columns` and `header` describe edge lists; leave them out, or use \
                       `format = edgelist`";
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
        Format::Gexf => gexf::read(lines, sink),
        Format::Sif => sif::read(lines, sink),
        Format::Lgl => lgl::read(lines, sink),
        Format::Tgf => tgf::read(lines, sink),
        Format::EdgeList => unreachable!("edge lists are read in parallel"),
    }?;
    sink.report.lines = size.lines;
    sink.report.bytes = size.bytes;
    Ok(())
}
