//! GraphML. Nested graphs are flattened, and no entity that a document defines is ever resolved.

mod keys;

use keys::{Claim, Keys, Role};
use quick_xml::events::{BytesStart, Event};

use super::deferred::{Declarations, DeferredGraph, Edge};
use super::entities;
use super::markup::{INCOMPLETE_EDGE, SECOND_GRAPH};
use super::xml::{XmlDocument, XmlReader, attribute, check_element, parse_weight};
use crate::Result;
use crate::graph::ids::MAX_ID_BYTES;
use crate::input::sink::EdgeSink;
use crate::text::lines::{Lines, TextSize};
use crate::text::message::quote;
use crate::text::problem::ReadResult;

/// An element that has started and not ended, with what is known of it so far.
enum Element {
    Key(Option<Claim>),
    Graph {
        directed: bool,
    },
    Node(NodeElement),
    Edge(EdgeElement),
    /// A `data` or `default` whose text is wanted.
    Value(Role, String),
    Other,
}

struct NodeElement {
    id: String,
    name: Option<String>,
    label: Option<String>,
}

struct EdgeElement {
    source: Option<String>,
    target: Option<String>,
    directed: bool,
    weight: Weight,
}

/// The last weight among those with the strongest claim.
#[derive(Default)]
struct Weight {
    claim: Option<Claim>,
    text: Option<String>,
}

impl Weight {
    fn offer(&mut self, claim: Claim, text: String) {
        if Some(claim) >= self.claim {
            *self = Self { claim: Some(claim), text: Some(text) };
        }
    }
}

struct Document {
    graph: DeferredGraph,
    /// From the root inwards.
    open_elements: Vec<Element>,
    keys: Keys,
    /// Of the key that gave the default weight.
    default_claim: Option<Claim>,
    declared: Declarations,
    has_graph: bool,
}

pub fn read(lines: Lines<'_>, sink: &mut EdgeSink<'_>) -> Result<TextSize> {
    let (stream, _decoder_memory) = lines.into_stream();
    let mut reader = XmlReader::new(stream, &sink.context.budget)?;
    let mut document = Document {
        graph: DeferredGraph::new(sink.context),
        open_elements: Vec::new(),
        keys: Keys::default(),
        default_claim: None,
        declared: Declarations::default(),
        has_graph: false,
    };
    let size = reader.read_document(&mut document, sink)?;
    document.keys.note_choice(document.declared.default_weight.is_some(), sink);
    document.graph.finish(document.declared, sink)?;
    Ok(size)
}

impl XmlDocument for Document {
    fn start(&mut self, tag: &BytesStart<'_>, sink: &EdgeSink<'_>) -> ReadResult {
        let element = self.start_element(tag, sink)?;
        self.open_elements.push(element);
        Ok(())
    }

    /// Collects the text of a value, until it is too long to be an id.
    fn content(&mut self, content: Event<'_>) -> ReadResult {
        let Some(Element::Value(_, value)) = self.open_elements.last_mut() else { return Ok(()) };
        if value.len() > MAX_ID_BYTES {
            return Ok(());
        }
        match content {
            Event::Text(text) => value.push_str(&text.xml10_content()),
            Event::CData(text) => value.push_str(&text.xml10_content()),
            Event::GeneralRef(name) => {
                let character = entities::resolve(&name).ok_or_else(|| {
                    let name = quote(name.as_bytes());
                    format!("the entity {name} is not one of XML's own; write its text out")
                })?;
                value.push(character);
            }
            _ => {}
        }
        Ok(())
    }

    fn end(&mut self, _: &EdgeSink<'_>) -> ReadResult {
        self.end_element()
    }

    fn has_open_element(&self) -> bool {
        !self.open_elements.is_empty()
    }

    fn has_graph(&self) -> bool {
        self.has_graph
    }
}

impl Document {
    fn start_element(&mut self, tag: &BytesStart<'_>, sink: &EdgeSink<'_>) -> ReadResult<Element> {
        let depth = self.open_elements.len();
        check_element(tag, depth)?;
        let name = tag.local_name().into_inner();
        let Some(parent) = self.open_elements.last() else { return start_root(name) };
        let is_below_root = depth == 1;
        match (name, parent) {
            ("key", _) if is_below_root => self.start_key(tag, sink),
            ("default", &Element::Key(Some(claim))) => {
                Ok(Element::Value(Role::Weight(claim), String::new()))
            }
            ("graph", _) if is_below_root => self.start_outer_graph(tag),
            ("graph", Element::Node(_) | Element::Edge(_)) => {
                Ok(Element::Graph { directed: is_directed_by_default(tag)? })
            }
            ("node", Element::Graph { .. }) => start_node(tag),
            ("edge", &Element::Graph { directed }) => start_edge(tag, directed),
            ("hyperedge", Element::Graph { .. }) => {
                Err("hyperedges are not supported; replace each by a vertex and edges".into())
            }
            ("data", Element::Node(_)) => start_data(tag, |key| self.keys.role_in_node(key)),
            ("data", Element::Edge(_)) => start_data(tag, |key| self.keys.role_in_edge(key, sink)),
            _ => Ok(Element::Other),
        }
    }

    fn start_key(&mut self, tag: &BytesStart<'_>, sink: &EdgeSink<'_>) -> ReadResult<Element> {
        let claim = self.keys.declare(tag, sink)?;
        if claim.is_some() && self.has_graph {
            return Err("the weight's key comes after the graph; move it before <graph>".into());
        }
        Ok(Element::Key(claim))
    }

    fn start_outer_graph(&mut self, tag: &BytesStart<'_>) -> ReadResult<Element> {
        let directed = is_directed_by_default(tag)?;
        if self.has_graph {
            return Err(SECOND_GRAPH.into());
        }
        self.has_graph = true;
        self.declared.directed = directed;
        if self.default_claim.is_some_and(|claim| !self.keys.accepts(claim)) {
            self.declared.default_weight = None;
        }
        Ok(Element::Graph { directed })
    }

    fn end_element(&mut self) -> ReadResult {
        match self.open_elements.pop() {
            Some(Element::Value(role, text)) => self.end_value(role, text),
            Some(Element::Node(node)) => {
                let label = node.label.or(node.name);
                self.graph.add_node(node.id.as_bytes(), label.as_deref().map(str::as_bytes))
            }
            Some(Element::Edge(edge)) => self.end_edge(edge),
            _ => Ok(()),
        }
    }

    /// Gives a value to the element around it. An edge keeps its last, and a node its first.
    fn end_value(&mut self, role: Role, text: String) -> ReadResult {
        match (role, self.open_elements.last_mut()) {
            (Role::Weight(_), _) if text.trim().is_empty() => {}
            (Role::Weight(claim), Some(Element::Key(_))) if Some(claim) >= self.default_claim => {
                self.declared.default_weight = Some(parse_weight(&text)?);
                self.default_claim = Some(claim);
            }
            (Role::Weight(claim), Some(Element::Edge(edge))) => edge.weight.offer(claim, text),
            (Role::Name, Some(Element::Node(node))) if node.name.is_none() => {
                node.name = Some(text);
            }
            (Role::Label, Some(Element::Node(node))) if node.label.is_none() => {
                node.label = Some(text);
            }
            _ => {}
        }
        Ok(())
    }

    fn end_edge(&mut self, edge: EdgeElement) -> ReadResult {
        let (Some(source), Some(target)) = (edge.source, edge.target) else {
            return Err(INCOMPLETE_EDGE.into());
        };
        let weight = edge.weight.text.as_deref().map(parse_weight).transpose()?;
        self.graph.add_edge(Edge {
            source: source.as_bytes(),
            target: target.as_bytes(),
            weight,
            directed: Some(edge.directed),
        })
    }
}

fn start_root(name: &str) -> ReadResult<Element> {
    if name != "graphml" {
        let name = quote(name.as_bytes());
        return Err(format!("this is XML, but {name} is not GraphML; export it as GraphML").into());
    }
    Ok(Element::Other)
}

fn start_node(tag: &BytesStart<'_>) -> ReadResult<Element> {
    let id = attribute(tag, "id")?.unwrap_or_default();
    Ok(Element::Node(NodeElement { id, name: None, label: None }))
}

fn start_edge(tag: &BytesStart<'_>, directed_by_default: bool) -> ReadResult<Element> {
    let source = attribute(tag, "source")?;
    let target = attribute(tag, "target")?;
    let directed = match attribute(tag, "directed")? {
        Some(own) => own == "true" || own == "1",
        None => directed_by_default,
    };
    Ok(Element::Edge(EdgeElement { source, target, directed, weight: Weight::default() }))
}

fn start_data(
    tag: &BytesStart<'_>,
    role_of: impl FnOnce(&str) -> Option<Role>,
) -> ReadResult<Element> {
    let role = attribute(tag, "key")?.as_deref().and_then(role_of);
    Ok(role.map_or(Element::Other, |role| Element::Value(role, String::new())))
}

fn is_directed_by_default(graph: &BytesStart<'_>) -> ReadResult<bool> {
    Ok(attribute(graph, "edgedefault")?.is_some_and(|kind| kind == "directed"))
}
