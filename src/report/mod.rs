//! A result as one self-contained HTML page, whose size is bounded whatever the graph's.
//!
//! The page holds its figures as JSON, which its script draws. Ids only ever become text nodes.

mod chart;
mod communities;
pub(crate) mod page;
mod ranks;

use std::io::Write;

use page::{PAGE_BYTES, report_page};
use serde_json::{Value, json};

use crate::graph::Sealed;
use crate::graph::adjacency::{Direction, Measure};
use crate::output::Attribute;
use crate::runtime::atomics::AtomicF64;
use crate::runtime::memory::buffer::Buffer;
use crate::{Context, Error, Result, Store, VertexId};

/// The most rows in the table, and the most points in a scatter plot.
const LISTED: usize = 1000;
const SHOWN_CHARACTERS: usize = 60;

/// Writes a page about a graph's communities or ranks.
pub fn write_report(
    store: &Store,
    result: Attribute<'_>,
    title: &str,
    sink: &mut (dyn Write + Send),
    context: &Context,
) -> Result<()> {
    let _page = context.budget.reserve(PAGE_BYTES)?;
    let mut content = match result {
        Attribute::Ranks(ranks) => ranks::describe(store, ranks, context)?,
        Attribute::Communities(cover) => communities::describe(store, cover, context)?,
    };
    let info = store.info();
    let kind = format!(
        "{}, {}",
        if info.directed { "Directed" } else { "Undirected" },
        if info.weighted { "weighted" } else { "unweighted" }
    );
    (content["title"], content["subtitle"]) = (title.into(), format!("{kind} graph").into());
    if let Value::Array(figures) = &mut content["figures"] {
        figures.splice(..0, [json!(["Vertices", info.vertices]), json!(["Edges", info.edges])]);
    }
    if let Value::Array(charts) = &mut content["charts"] {
        charts.push(chart::histogram(
            "Degrees",
            ["neighbours", "vertices"],
            degrees(store, Direction::Both, context)?.iter().map(|&degree| degree as u64),
        ));
    }
    sink.write_all(report_page(&content).as_bytes()).map_err(Error::Output)
}

fn degrees(store: &Store, direction: Direction, context: &Context) -> Result<Buffer<f64>> {
    let degrees = Buffer::<AtomicF64>::zeroed(store.info().vertices as usize, &context.budget)?;
    store
        .adjacency(direction, context)?
        .scan(Measure::Degree, context, |vertex, degree| degrees[vertex].set(degree))?;
    Ok(degrees.into_plain())
}

fn short_id(store: &Store, vertex: VertexId) -> Result<String> {
    let id = store.id(vertex)?;
    Ok(id
        .char_indices()
        .nth(SHOWN_CHARACTERS)
        .map_or(id.clone(), |(end, _)| format!("{}…", &id[..end])))
}
