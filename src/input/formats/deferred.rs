//! Holding a file's edges until its end has shown whether it has weights, arcs and usable labels.

use super::markup::chosen_weight;
use super::nodes::{Node, Nodes};
use super::record_spool::RecordSpool;
use crate::graph::ids::Id;
use crate::input::ids::check_id;
use crate::input::sink::EdgeSink;
use crate::text::message::quote;
use crate::text::problem::ReadResult;
use crate::{Context, Result};

/// An edge as the file gives it. Where it says nothing, the [`Declarations`] apply.
pub struct Edge<'a> {
    pub source: &'a [u8],
    pub target: &'a [u8],
    pub weight: Option<f64>,
    pub directed: Option<bool>,
}

/// What a file says of its graph as a whole.
#[derive(Default)]
pub struct Declarations {
    pub directed: bool,
    pub default_weight: Option<f64>,
    /// The vertices are 1 to this number, whether or not each was declared.
    pub vertex_count: Option<u64>,
    /// The edges alone are meant to name the vertices.
    pub lists_no_vertices: bool,
}

impl Declarations {
    /// For a format that leaves the direction to the user, as an edge list does.
    pub fn without_direction(sink: &EdgeSink<'_>) -> Self {
        Self { directed: sink.options.directed == Some(true), ..Self::default() }
    }
}

/// Edges in the order of the file. A field that an edge lacks is empty.
struct EdgeSpool(RecordSpool<4>);

impl EdgeSpool {
    fn push(&mut self, edge: &Edge<'_>) -> Result<()> {
        let weight = edge.weight.map(f64::to_le_bytes);
        let weight = weight.as_slice().as_flattened();
        let directed = edge.directed.map(u8::from);
        self.0.push([edge.source, edge.target, weight, directed.as_slice()])
    }

    fn replay(&mut self, mut visit: impl FnMut(Edge<'_>) -> Result<()>) -> Result<()> {
        self.0.replay(|[source, target, weight, directed]| {
            let weight = weight.try_into().ok().map(f64::from_le_bytes);
            let directed = directed.first().map(|&byte| byte == 1);
            visit(Edge { source, target, weight, directed })
        })
    }
}

/// What the vertices go by in the graph.
#[derive(Clone, Copy, PartialEq)]
enum Naming {
    Ids,
    Labels,
}

pub struct DeferredGraph {
    nodes: Nodes,
    edges: EdgeSpool,
    has_weights: bool,
    /// Some edge says that it is directed.
    has_directed_edges: bool,
    /// Some edge says that it is not.
    has_undirected_edges: bool,
    /// Some edge says neither.
    has_default_edges: bool,
}

impl DeferredGraph {
    pub fn new(context: &Context) -> Self {
        Self {
            nodes: Nodes::new(&context.budget),
            edges: EdgeSpool(RecordSpool::new(context)),
            has_weights: false,
            has_directed_edges: false,
            has_undirected_edges: false,
            has_default_edges: false,
        }
    }

    pub fn add_node(&mut self, id: &[u8], label: Option<&[u8]>) -> ReadResult {
        self.nodes.push(id, label)
    }

    pub fn has_nodes(&self) -> bool {
        !self.nodes.list().is_empty()
    }

    pub fn add_edge(&mut self, edge: Edge<'_>) -> ReadResult {
        check_id(edge.source)?;
        check_id(edge.target)?;
        self.has_weights |= edge.weight.is_some();
        match edge.directed {
            Some(true) => self.has_directed_edges = true,
            Some(false) => self.has_undirected_edges = true,
            None => self.has_default_edges = true,
        }
        Ok(self.edges.push(&edge)?)
    }

    /// Hands the edges to the sink, and then the vertices.
    pub fn finish(mut self, declared: Declarations, sink: &mut EdgeSink<'_>) -> Result<()> {
        self.emit(&declared, sink).map_err(|error| sink.origin.locate(None, error))
    }

    fn emit(&mut self, declared: &Declarations, sink: &mut EdgeSink<'_>) -> ReadResult {
        let naming = self.choose_naming(declared, sink)?;

        let has_weights = self.has_weights || declared.default_weight.is_some();
        let lacks_weights = !has_weights && !sink.options.unweighted;
        if lacks_weights && let Some(name) = chosen_weight(sink) {
            let name = quote(name.as_bytes());
            return Err(format!("no edge has the attribute {name}; check `columns`").into());
        }

        sink.begin(Some(self.is_directed(declared)), has_weights)?;
        self.emit_edges(naming, declared, sink)?;
        self.emit_vertices(naming, declared, sink)
    }

    /// Labels serve only if every vertex has one of its own. It leaves the nodes indexed by id.
    fn choose_naming(
        &mut self,
        declared: &Declarations,
        sink: &EdgeSink<'_>,
    ) -> ReadResult<Naming> {
        let has_distinct_labels = self.nodes.has_distinct_labels();
        self.nodes.index_by_id()?;

        let undeclared = self.count_undeclared_ends()?;
        if undeclared > 0 && declared.vertex_count.is_none() && !declared.lists_no_vertices {
            sink.note(&format!(
                "warning: {undeclared} ends of edges are vertices that the file does not declare"
            ));
        }

        let nodes = self.nodes.list();
        let matches_count = declared.vertex_count.is_none_or(|count| count == nodes.len() as u64);
        if has_distinct_labels && undeclared == 0 && matches_count {
            return Ok(Naming::Labels);
        }
        if nodes.iter().any(Node::has_label) {
            sink.note("some labels are missing or repeated, so vertices go by their ids");
        }
        Ok(Naming::Ids)
    }

    fn count_undeclared_ends(&mut self) -> Result<u64> {
        let mut count = 0;
        self.edges.replay(|edge| {
            for id in [edge.source, edge.target] {
                count += u64::from(self.nodes.find(id).is_none());
            }
            Ok(())
        })?;
        Ok(count)
    }

    /// One arc makes a graph directed. The file's word holds unless every edge contradicts it.
    fn is_directed(&self, declared: &Declarations) -> bool {
        let all_say_undirected = self.has_undirected_edges && !self.has_default_edges;
        self.has_directed_edges || (declared.directed && !all_say_undirected)
    }

    fn emit_edges(
        &mut self,
        naming: Naming,
        declared: &Declarations,
        sink: &mut EdgeSink<'_>,
    ) -> Result<()> {
        let nodes = &self.nodes;
        self.edges.replay(|edge| {
            let names = [edge.source, edge.target].map(|id| match naming {
                Naming::Ids => id,
                Naming::Labels => nodes.find(id).map_or(id, |node| nodes.label(node)),
            });
            let ends = names.map(Id::parse);
            let weight = edge.weight.or(declared.default_weight).unwrap_or(1.0);
            let is_arc = edge.directed.unwrap_or(declared.directed);
            if is_arc { sink.arc(ends, weight) } else { sink.edge(ends, weight) }
        })
    }

    fn emit_vertices(
        &self,
        naming: Naming,
        declared: &Declarations,
        sink: &mut EdgeSink<'_>,
    ) -> ReadResult {
        if let (Naming::Ids, Some(count)) = (naming, declared.vertex_count) {
            return sink.declare_count(None, count);
        }
        for node in self.nodes.list() {
            let name = match naming {
                Naming::Ids => self.nodes.id(node),
                Naming::Labels => self.nodes.label(node),
            };
            sink.declare(Id::parse(name))?;
        }
        Ok(())
    }
}
