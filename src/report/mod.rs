//! A result as one self-contained HTML page, whose size is bounded whatever the graph's.
//!
//! The page holds its figures as JSON, which its script draws. Ids only ever become text nodes.

mod chart;
mod communities;
mod leading_members;
mod map;
pub(crate) mod page;
mod ranks;
mod vertices;

use std::io::Write;

use page::{REPORT_BYTES, report_page};
use serde_json::{Value, json};

use crate::graph::adjacency::Direction;
use crate::output::Attribute;
use crate::{Context, Error, Result, Store};

/// Writes a page about a graph's communities or ranks.
pub fn write_report(
    store: &Store,
    result: Attribute<'_>,
    title: &str,
    sink: &mut (dyn Write + Send),
    context: &Context,
) -> Result<()> {
    let _page_reservation = context.budget.reserve(REPORT_BYTES)?;
    let mut content = match result {
        Attribute::Ranks(ranks) => ranks::describe(store, ranks, context)?,
        Attribute::Communities(cover) => communities::describe(store, cover, context)?,
    };

    // Add what both views show of the graph itself.
    let info = store.info();
    let direction = if info.directed { "Directed" } else { "Undirected" };
    let weighting = if info.weighted { "weighted" } else { "unweighted" };
    content["title"] = title.into();
    content["subtitle"] = format!("{direction}, {weighting} graph").into();
    if let Value::Array(figures) = &mut content["figures"] {
        figures.insert(0, json!(["Vertices", info.vertices]));
        figures.insert(1, json!(["Edges", info.edges]));
    }
    if let Value::Array(charts) = &mut content["charts"] {
        charts.push(degree_histogram(store, context)?);
    }
    sink.write_all(report_page(&content).as_bytes()).map_err(Error::Output)
}

fn degree_histogram(store: &Store, context: &Context) -> Result<Value> {
    let degrees = vertices::degrees(store, Direction::Both, context)?;
    let degrees = degrees.iter().map(|&degree| degree as u64);
    Ok(chart::histogram("Degrees", "neighbours", "vertices", degrees))
}
