//! LGL: a line `# vertex`, then one for each of its neighbours, with an optional weight.

use super::deferred::{Declarations, DeferredGraph, Edge};
use super::record_spool::RecordSpool;
use crate::Result;
use crate::graph::ids::Id;
use crate::input::ids::check_id;
use crate::input::sink::EdgeSink;
use crate::input::weights;
use crate::text::fields::words;
use crate::text::lines::{Lines, TextSize};
use crate::text::problem::ReadResult;

pub fn read(lines: Lines<'_>, sink: &mut EdgeSink<'_>) -> Result<TextSize> {
    // Any line may be the first with a weight.
    let mut graph = DeferredGraph::new(sink.context);
    let mut sources = RecordSpool::new(sink.context);
    let mut source = None;
    let size = lines.for_each(b"", |part| {
        let line = part.whole()?.trim_ascii();
        if line.is_empty() {
            sink.report.ignored += 1;
            return Ok(());
        }
        if let Some(name) = line.strip_prefix(b"#") {
            // Skipping this line would give its neighbours to the vertex before.
            let name = parse_source(name)?;
            source = Some(name.to_vec());
            return Ok(sources.push([name])?);
        }
        let source = source.as_deref().ok_or(
            "in LGL a line `# vertex` comes before its neighbours; add it, or name another \
             `format`",
        )?;
        let outcome = parse_edge(source, line, sink).and_then(|edge| graph.add_edge(edge));
        sink.skip_if_allowed(part.line, outcome)
    })?;

    let declared =
        Declarations { lists_no_vertices: true, ..Declarations::without_direction(sink) };
    graph.finish(declared, sink)?;
    sources.replay(|[id]| sink.declare(Id::parse(id)))?;
    Ok(size)
}

fn parse_source(text: &[u8]) -> ReadResult<&[u8]> {
    let mut words = words(text);
    let (Some(name), None) = (words.next(), words.next()) else {
        return Err("in LGL one vertex follows `#`; correct it, or name another `format`".into());
    };
    check_id(name)?;
    Ok(name)
}

fn parse_edge<'a>(source: &'a [u8], line: &'a [u8], sink: &EdgeSink<'_>) -> ReadResult<Edge<'a>> {
    let mut words = words(line);
    let target = words.next().unwrap_or_default();
    let weight = words.next().filter(|_| !sink.options.unweighted);
    if words.next().is_some() {
        let problem = "in LGL a line has one neighbour and its weight; correct it, or name another \
                       `format`";
        return Err(problem.into());
    }
    let weight = weight.map(weights::parse).transpose()?;
    Ok(Edge { source, target, weight, directed: None })
}
