//! Writing GraphML, with a result as an attribute of the vertices.

use std::io::Write;

use super::edges::{for_each_edge, load_all_ids, write_blocks};
use crate::community::Cover;
use crate::community::index::Index;
use crate::graph::adjacency::Direction;
use crate::graph::ids::{Id, IdTable};
use crate::output::text::{RowWriter, Sink, write_rows};
use crate::output::vertices::VertexTasks;
use crate::runtime::error::require;
use crate::text::message::quote;
use crate::{Context, Error, Info, Result, Store, VertexId};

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
    let data = NodeData::new(attribute, store.info().vertices, context)?;
    write_nodes(store, &data, sink, context)?;
    // The ids of the edges need the memory of a cover's index.
    drop(data);
    write_edges(store, sink, context)?;
    sink.write_all(b"</graph>\n</graphml>\n").map_err(Error::Output)
}

/// An attribute, ready to be looked up by vertex.
enum NodeData<'a> {
    None,
    Ranks(&'a [f64]),
    Communities { cover: &'a Cover, index: Index, overlaps: bool },
}

impl<'a> NodeData<'a> {
    fn new(attribute: Option<Attribute<'a>>, vertices: u32, context: &Context) -> Result<Self> {
        match attribute {
            None => Ok(Self::None),
            Some(Attribute::Ranks(ranks)) => {
                require!(ranks.len() == vertices as usize, "the ranks are not those of this graph");
                Ok(Self::Ranks(ranks))
            }
            Some(Attribute::Communities(cover)) => {
                cover.check_size(vertices)?;
                let index = Index::whole(cover, context)?;
                let overlaps = (0..vertices).any(|vertex| index.of(vertex).len() > 1);
                Ok(Self::Communities { cover, index, overlaps })
            }
        }
    }

    /// The `<key>` elements that declare the attribute.
    fn keys(&self) -> String {
        match self {
            Self::None => String::new(),
            Self::Ranks(_) => key("rank", "node", "double"),
            Self::Communities { overlaps: false, .. } => key("community", "node", "long"),
            Self::Communities { overlaps: true, .. } => {
                key("community", "node", "long") + &key("communities", "node", "string")
            }
        }
    }

    /// Appends a vertex's `<data>` elements.
    fn write(&self, vertex: VertexId, rows: &mut RowWriter<'_, '_>) -> Result<()> {
        match self {
            Self::None => Ok(()),
            Self::Ranks(ranks) => {
                write_data("rank", ryu::Buffer::new().format(ranks[vertex as usize]), rows)
            }
            Self::Communities { cover, index, overlaps } => {
                let label = |&community: &u32| cover.label(community).to_string();
                let labels: Vec<String> = index.of(vertex).iter().map(label).collect();
                let Some(first) = labels.first() else { return Ok(()) };
                write_data("community", first, rows)?;
                if *overlaps {
                    write_data("communities", &labels.join(","), rows)?;
                }
                Ok(())
            }
        }
    }
}

fn key(name: &str, domain: &str, data_type: &str) -> String {
    format!(
        "<key id=\"{name}\" for=\"{domain}\" attr.name=\"{name}\" attr.type=\"{data_type}\"/>\n"
    )
}

/// Everything above the first node.
fn header(info: &Info, data: &NodeData<'_>) -> String {
    let edge_keys = if info.weighted { key("weight", "edge", "double") } else { String::new() };
    let node_keys = data.keys();
    let direction = if info.directed { "directed" } else { "undirected" };
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n\
         <graphml xmlns=\"http://graphml.graphdrawing.org/xmlns\">\n\
         {edge_keys}{node_keys}<graph edgedefault=\"{direction}\">\n"
    )
}

fn write_nodes(
    store: &Store,
    data: &NodeData<'_>,
    sink: Sink<'_>,
    context: &Context,
) -> Result<()> {
    let header = header(store.info(), data);
    let tasks = VertexTasks::new(store);
    let init = || Ok(IdTable::new(&context.budget));
    write_rows(sink, &header, tasks.count(), context, init, |ids, task, rows| {
        for vertex in tasks.load(task, ids)? {
            rows.raw(b"<node id=\"")?;
            write_id(ids.get(vertex), rows)?;
            rows.raw(b"\">")?;
            data.write(vertex, rows)?;
            rows.raw(b"</node>\n")?;
            rows.flush_if_full()?;
        }
        Ok(())
    })
}

fn write_edges(store: &Store, sink: Sink<'_>, context: &Context) -> Result<()> {
    let ids = load_all_ids(store, context)?;
    write_blocks(store, Direction::Out, "", sink, context, |block, rows| {
        for_each_edge(block, store.info(), |edge| {
            rows.raw(b"<edge source=\"")?;
            write_id(ids.get(edge.source), rows)?;
            rows.raw(b"\" target=\"")?;
            write_id(ids.get(edge.target), rows)?;
            if let Some(weight) = edge.weight {
                rows.raw(b"\">")?;
                write_data("weight", ryu::Buffer::new().format(weight), rows)?;
                rows.raw(b"</edge>\n")?;
            } else {
                rows.raw(b"\"/>\n")?;
            }
            rows.flush_if_full()
        })
    })
}

fn write_data(key: &str, value: &str, rows: &mut RowWriter<'_, '_>) -> Result<()> {
    for piece in ["<data key=\"", key, "\">", value, "</data>"] {
        rows.raw(piece.as_bytes())?;
    }
    Ok(())
}

/// Appends an id, escaped for the value of an XML attribute.
fn write_id(id: Id<'_>, rows: &mut RowWriter<'_, '_>) -> Result<()> {
    let text = match id {
        Id::Number(number) => return rows.raw(itoa::Buffer::new().format(number).as_bytes()),
        Id::Text(text) => text,
    };
    for &byte in text {
        match byte {
            b'&' | b'<' | b'>' | b'"' | b'\t' | b'\n' | b'\r' => {
                rows.raw(format!("&#{byte};").as_bytes())?;
            }
            ..b' ' => {
                return Err(Error::Invalid(format!(
                    "XML cannot hold the control character in the id {}; choose another format",
                    quote(text)
                )));
            }
            _ => rows.raw(&[byte])?,
        }
    }
    Ok(())
}
