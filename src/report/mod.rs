//! A result as one self-contained HTML page, whose size is bounded whatever the graph's.
//!
//! The page holds its figures as JSON, which its script draws. Ids only ever become text nodes.

mod chart;
mod communities;
mod ranks;

use std::io::Write;

use serde_json::{Value, json};

use crate::graph::Sealed;
use crate::graph::adjacency::{Direction, Measure};
use crate::output::Attribute;
use crate::runtime::MIB;
use crate::runtime::atomics::AtomicF64;
use crate::runtime::memory::buffer::Buffer;
use crate::{Context, Error, Result, Store, VertexId};

/// The most rows in the table, and the most points in a scatter plot.
const LISTED: usize = 1000;
const SHOWN_CHARACTERS: usize = 60;
/// What the figures take as values and as text.
const PAGE_BYTES: usize = 8 * MIB;

/// As [`crate::score::check_budget`], with the page. For the command line alone.
#[doc(hidden)]
pub fn check_budget(store: &Store, context: &Context) -> Result<()> {
    context.budget.require(PAGE_BYTES + crate::score::memory::bytes(store, context)?, "a report")
}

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
    sink.write_all(page(&content).as_bytes()).map_err(Error::Output)
}

/// The page that draws `content`, as `page.js` describes it. For the command line alone.
#[doc(hidden)]
pub fn page(content: &Value) -> String {
    // Without a `<`, no text can end the element that holds it.
    let data = content.to_string().replace('<', "\\u003c");
    format!(
        include_str!("page.html"),
        style = include_str!("page.css"),
        data = data,
        script = include_str!("page.js")
    )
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
