//! Gephi's GEXF. Nested nodes are flattened, and the edges of all times make one graph.

use quick_xml::events::{BytesStart, Event};

use super::deferred::{Declarations, DeferredGraph, Edge};
use super::markup::{INCOMPLETE_EDGE, SECOND_GRAPH, chosen_weight, note_unused_numbers};
use super::xml::{XmlDocument, XmlReader, attribute, check_element, parse_weight};
use crate::Result;
use crate::graph::ids::MAX_ID_BYTES;
use crate::input::sink::EdgeSink;
use crate::text::lines::{Lines, TextSize};
use crate::text::message::quote;
use crate::text::problem::ReadResult;

/// An element that has started and not ended.
enum Element {
    Root,
    Graph,
    EdgeAttributes,
    WeightAttribute,
    /// The text of the weight's `default`.
    DefaultWeight(String),
    Nodes,
    Node,
    Edges,
    Edge(EdgeElement),
    /// An edge's `attvalues`.
    EdgeValues,
    Other,
}

struct EdgeElement {
    source: Option<String>,
    target: Option<String>,
    kind: Option<String>,
    weight: Option<String>,
    /// The `attvalue` of the weight's attribute, which overrides `weight`.
    value: Option<String>,
    has_changing_value: bool,
}

/// The attribute of edges that is declared under the weight's name.
struct WeightAttribute {
    id: String,
    /// Its title has the same case, too.
    is_exact: bool,
}

struct Document {
    graph: DeferredGraph,
    /// From the root inwards.
    open_elements: Vec<Element>,
    declared: Declarations,
    has_graph: bool,
    has_weights: bool,
    weight_attribute: Option<WeightAttribute>,
    /// The title of the first attribute of edges that holds numbers.
    first_numeric: Option<String>,
}

pub fn read(lines: Lines<'_>, sink: &mut EdgeSink<'_>) -> Result<TextSize> {
    let (stream, _decoder_memory) = lines.into_stream();
    let mut reader = XmlReader::new(stream, &sink.context.budget)?;
    let mut document = Document {
        graph: DeferredGraph::new(sink.context),
        open_elements: Vec::new(),
        declared: Declarations::default(),
        has_graph: false,
        has_weights: false,
        weight_attribute: None,
        first_numeric: None,
    };
    let size = reader.read_document(&mut document, sink)?;
    if let (false, Some(title)) = (document.has_weights, &document.first_numeric) {
        note_unused_numbers(title, sink);
    }
    document.graph.finish(document.declared, sink)?;
    Ok(size)
}

impl XmlDocument for Document {
    fn start(&mut self, tag: &BytesStart<'_>, sink: &EdgeSink<'_>) -> ReadResult {
        let element = self.start_element(tag, sink)?;
        self.open_elements.push(element);
        Ok(())
    }

    fn content(&mut self, content: Event<'_>) -> ReadResult {
        match content {
            Event::Text(text) => self.read_text(&text.xml10_content()),
            Event::CData(text) => self.read_text(&text.xml10_content()),
            _ => {}
        }
        Ok(())
    }

    fn end(&mut self, sink: &EdgeSink<'_>) -> ReadResult {
        self.end_element(sink)
    }

    fn has_open_element(&self) -> bool {
        !self.open_elements.is_empty()
    }

    fn has_graph(&self) -> bool {
        self.has_graph
    }
}

impl Document {
    fn read_text(&mut self, text: &str) {
        if let Some(Element::DefaultWeight(value)) = self.open_elements.last_mut()
            && value.len() <= MAX_ID_BYTES
        {
            value.push_str(text);
        }
    }

    fn start_element(&mut self, tag: &BytesStart<'_>, sink: &EdgeSink<'_>) -> ReadResult<Element> {
        check_element(tag, self.open_elements.len())?;
        let name = tag.local_name().into_inner();
        Ok(match (name, self.open_elements.last()) {
            ("gexf", None) => Element::Root,
            (_, None) => {
                let name = quote(name.as_bytes());
                return Err(
                    format!("this is XML, but {name} is not GEXF; name its `format`").into()
                );
            }
            ("graph", Some(Element::Root)) => self.start_graph(tag)?,
            ("attributes", Some(Element::Graph)) if is_for_edges(tag)? => Element::EdgeAttributes,
            ("attribute", Some(Element::EdgeAttributes)) => self.start_attribute(tag, sink)?,
            ("default", Some(Element::WeightAttribute)) => Element::DefaultWeight(String::new()),
            ("nodes", Some(Element::Graph | Element::Node)) => Element::Nodes,
            ("edges", Some(Element::Graph | Element::Node)) => Element::Edges,
            ("node", Some(Element::Nodes)) => self.start_node(tag)?,
            ("edge", Some(Element::Edges)) => start_edge(tag, sink)?,
            ("node" | "edge", Some(Element::Graph)) => {
                return Err(format!("this <{name}> is outside <{name}s>; move it there").into());
            }
            ("attvalues", Some(Element::Edge(_))) => Element::EdgeValues,
            ("attvalue", Some(Element::EdgeValues)) => self.start_value(tag, sink)?,
            _ => Element::Other,
        })
    }

    fn start_graph(&mut self, tag: &BytesStart<'_>) -> ReadResult<Element> {
        if self.has_graph {
            return Err(SECOND_GRAPH.into());
        }
        self.has_graph = true;
        let kind = attribute(tag, "defaultedgetype")?;
        self.declared.directed = kind.as_deref().and_then(is_directed) == Some(true);
        Ok(Element::Graph)
    }

    fn start_attribute(
        &mut self,
        tag: &BytesStart<'_>,
        sink: &EdgeSink<'_>,
    ) -> ReadResult<Element> {
        let id = attribute(tag, "id")?.unwrap_or_default();
        let title = attribute(tag, "title")?.unwrap_or_default();
        let wanted = weight_name(sink);
        let has_name = id == wanted || title.eq_ignore_ascii_case(wanted);
        let is_settled = self.weight_attribute.as_ref().is_some_and(|found| found.is_exact);
        if has_name && !is_settled && !sink.options.unweighted {
            self.weight_attribute = Some(WeightAttribute { id, is_exact: title == wanted });
            self.declared.default_weight = None;
            return Ok(Element::WeightAttribute);
        }
        let kind = attribute(tag, "type")?;
        if matches!(kind.as_deref(), Some("integer" | "long" | "float" | "double")) {
            self.first_numeric.get_or_insert(title);
        }
        Ok(Element::Other)
    }

    fn start_node(&mut self, tag: &BytesStart<'_>) -> ReadResult<Element> {
        let id = attribute(tag, "id")?.unwrap_or_default();
        let label = attribute(tag, "label")?;
        self.graph.add_node(id.as_bytes(), label.as_deref().map(str::as_bytes))?;
        Ok(Element::Node)
    }

    fn start_value(&mut self, tag: &BytesStart<'_>, sink: &EdgeSink<'_>) -> ReadResult<Element> {
        // Gephi does not declare its own attribute `weight`, and version 1.0 says `id` for `for`.
        let wanted = self.weight_attribute.as_ref().map_or(weight_name(sink), |found| &found.id);
        let id = attribute(tag, "for")?.or(attribute(tag, "id")?);
        if id.as_deref() == Some(wanted)
            && let [.., Element::Edge(edge), _] = &mut self.open_elements[..]
        {
            let value = attribute(tag, "value")?;
            edge.has_changing_value |= edge.value.is_some() && edge.value != value;
            edge.value = value;
        }
        Ok(Element::Other)
    }

    fn end_element(&mut self, sink: &EdgeSink<'_>) -> ReadResult {
        match self.open_elements.pop() {
            Some(Element::DefaultWeight(text)) if !text.trim().is_empty() => {
                self.declared.default_weight = Some(parse_weight(&text)?);
                self.has_weights = true;
                Ok(())
            }
            Some(Element::Edge(edge)) => self.end_edge(edge, sink),
            _ => Ok(()),
        }
    }

    fn end_edge(&mut self, edge: EdgeElement, sink: &EdgeSink<'_>) -> ReadResult {
        let (Some(source), Some(target)) = (edge.source, edge.target) else {
            return Err(INCOMPLETE_EDGE.into());
        };
        let weight = edge.value.or(edge.weight).filter(|_| !sink.options.unweighted);
        if weight.is_some() && edge.has_changing_value {
            let problem = "this edge's weight changes over time; export one moment, or use \
                           `unweighted = true`";
            return Err(problem.into());
        }
        let weight = weight.as_deref().map(parse_weight).transpose()?;
        self.has_weights |= weight.is_some();
        let directed = edge.kind.as_deref().and_then(is_directed);
        self.graph.add_edge(Edge {
            source: source.as_bytes(),
            target: target.as_bytes(),
            weight,
            directed,
        })
    }
}

fn weight_name<'a>(sink: &EdgeSink<'a>) -> &'a str {
    chosen_weight(sink).unwrap_or("weight")
}

fn is_for_edges(attributes: &BytesStart<'_>) -> ReadResult<bool> {
    Ok(attribute(attributes, "class")?.is_some_and(|class| class == "edge"))
}

fn start_edge(tag: &BytesStart<'_>, sink: &EdgeSink<'_>) -> ReadResult<Element> {
    Ok(Element::Edge(EdgeElement {
        source: attribute(tag, "source")?,
        target: attribute(tag, "target")?,
        kind: attribute(tag, "type")?,
        weight: attribute(tag, "weight")?
            .filter(|_| weight_name(sink).eq_ignore_ascii_case("weight")),
        value: None,
        has_changing_value: false,
    }))
}

/// `None` for a word that says nothing of direction: NetworkX puts any attribute `type` here.
fn is_directed(kind: &str) -> Option<bool> {
    match &*kind.to_lowercase() {
        "directed" => Some(true),
        "undirected" | "mutual" => Some(false),
        _ => None,
    }
}
