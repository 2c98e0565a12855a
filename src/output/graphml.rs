//! Writing GraphML, with a result as an attribute of the vertices.

use std::io::Write;

use super::graph::{all_ids, write_edges};
use crate::community::Cover;
use crate::community::files::write_by_vertex;
use crate::community::index::Index;
use crate::graph::ids::Id;
use crate::runtime::error::require;
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::text::quote;
use crate::{Context, Error, Result, Store, VertexId};

/// A result that goes with the vertices.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub enum Attribute<'a> {
    /// The number `rank`, for each vertex.
    Ranks(&'a [f64]),
    /// The integer `community`, a vertex's first. Where communities overlap, the text
    /// `communities` lists all of them.
    Communities(&'a Cover),
}

/// Writes GraphML that Gephi, NetworkX and igraph read.
pub fn write_graphml(
    store: &Store,
    attribute: Option<Attribute<'_>>,
    sink: &mut (dyn Write + Send),
    context: &Context,
) -> Result<()> {
    let info = store.info();
    let index = match attribute {
        Some(Attribute::Communities(cover)) => {
            Some(cover.check_size(info.vertices).and_then(|()| Index::whole(cover, context))?)
        }
        Some(Attribute::Ranks(ranks)) => {
            require!(
                ranks.len() == info.vertices as usize,
                "the ranks are not those of this graph"
            );
            None
        }
        None => None,
    };
    let overlaps = index
        .as_ref()
        .is_some_and(|index| (0..info.vertices).any(|vertex| index.of(vertex).len() > 1));
    let keys = [
        ("weight", "edge", "double", info.weighted),
        ("rank", "node", "double", matches!(attribute, Some(Attribute::Ranks(_)))),
        ("community", "node", "long", index.is_some()),
        ("communities", "node", "string", overlaps),
    ];
    let mut header = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<graphml xmlns=\"http://graphml.graphdrawing.org/xmlns\">\n".to_owned();
    for (name, domain, kind, _) in keys.into_iter().filter(|key| key.3) {
        header += &format!(
            "<key id=\"{name}\" for=\"{domain}\" attr.name=\"{name}\" attr.type=\"{kind}\"/>\n"
        );
    }
    header +=
        &format!("<graph edgedefault=\"{}directed\">\n", if info.directed { "" } else { "un" });

    let values = |vertex: VertexId| match (attribute, &index) {
        (Some(Attribute::Ranks(ranks)), _) => {
            data("rank", ryu::Buffer::new().format(ranks[vertex as usize]))
        }
        (Some(Attribute::Communities(cover)), Some(index)) if !index.of(vertex).is_empty() => {
            let numbers: Vec<String> =
                index.of(vertex).iter().map(|&at| cover.label(at).to_string()).collect();
            data("community", &numbers[0])
                + &if overlaps { data("communities", &numbers.join(",")) } else { String::new() }
        }
        _ => String::new(),
    };
    write_by_vertex(&header, info.vertices as usize, store, sink, context, |vertex, id, rows| {
        write_id("<node id=\"", id, &mut rows.table.0)?;
        rows.table.0.extend(format!("\">{}</node>\n", values(vertex)).as_bytes())?;
        rows.flush_if_full()
    })?;
    drop(index);

    let ids = all_ids(store, context)?;
    write_edges(store, "", sink, context, |[source, target], weight, rows| {
        write_id("<edge source=\"", ids.get(source), &mut rows.table.0)?;
        write_id("\" target=\"", ids.get(target), &mut rows.table.0)?;
        match weight {
            Some(weight) => rows.table.0.extend(
                format!("\">{}</edge>\n", data("weight", ryu::Buffer::new().format(weight)))
                    .as_bytes(),
            )?,
            None => rows.table.0.extend(b"\"/>\n")?,
        }
        rows.flush_if_full()
    })?;
    sink.write_all(b"</graph>\n</graphml>\n").map_err(Error::Output)
}

fn data(key: &str, value: &str) -> String {
    format!("<data key=\"{key}\">{value}</data>")
}

fn write_id(before: &str, id: Id<'_>, out: &mut Buffer<u8>) -> Result<()> {
    out.extend(before.as_bytes())?;
    let text = match id {
        Id::Number(number) => return out.extend(itoa::Buffer::new().format(number).as_bytes()),
        Id::Text(text) => text,
    };
    text.iter().try_for_each(|byte| match byte {
        b'&' | b'<' | b'>' | b'"' | b'\t' | b'\n' | b'\r' => {
            out.extend(format!("&#{byte};").as_bytes())
        }
        ..b' ' => Err(Error::Invalid(format!(
            "XML cannot hold the control character in the id {}; choose another format",
            quote(text)
        ))),
        _ => out.extend(&[*byte]),
    })
}
