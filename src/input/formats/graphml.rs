//! GraphML. Nested graphs are flattened, and no entity beyond XML's own is ever resolved.

use std::io::{self, BufRead, BufReader, Read};

use quick_xml::XmlVersion;
use quick_xml::events::{BytesStart, Event};

use super::deferred::{Defaults, Deferred};
use super::{DEEPEST, LONGEST_TOKEN, chosen_weight, entities};
use crate::Result;
use crate::graph::ids::MAX_ID_BYTES;
use crate::input::sink::EdgeSink;
use crate::input::weights;
use crate::runtime::text::quote;
use crate::text::lines::{Lines, TextSize};
use crate::text::problem::{ReadError, ReadResult, explain};

/// Counts what the parser takes, and keeps it from collecting an endless tag or text.
struct Metered<R> {
    stream: BufReader<R>,
    newlines: u64,
    bytes: u64,
    event_start: u64,
    longest: u64,
}

impl<R: Read> Read for Metered<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.fill_buf()?.read(buffer)?;
        self.consume(len);
        Ok(len)
    }
}

impl<R: Read> BufRead for Metered<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.bytes - self.event_start > self.longest {
            return Err(io::Error::other(format!(
                "a tag or text is longer than {} bytes, the limit",
                self.longest
            )));
        }
        self.stream.fill_buf()
    }

    fn consume(&mut self, len: usize) {
        self.newlines += memchr::memchr_iter(b'\n', &self.stream.buffer()[..len]).count() as u64;
        self.bytes += len as u64;
        self.stream.consume(len);
    }
}

/// What a key's values mean to us. A later role is the better source of labels.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Role {
    Weight,
    Name,
    Label,
}

enum Element {
    Key(Option<Role>),
    Graph {
        directed: bool,
    },
    Node {
        id: String,
        label: Option<(Role, String)>,
    },
    Edge {
        ends: [Option<String>; 2],
        directed: bool,
        weight: Option<String>,
    },
    /// A `data` or `default` whose text is wanted.
    Value(Role, String),
    Other,
}

struct Document {
    graph: Deferred,
    open: Vec<Element>,
    keys: std::collections::HashMap<String, Role>,
    defaults: Defaults,
    graphs: usize,
}

pub fn read(text: Lines<'_>, sink: &mut EdgeSink<'_>) -> Result<TextSize> {
    let (stream, _memory) = text.into_stream();
    let longest = (sink.context.budget.available() / 16).clamp(4 * MAX_ID_BYTES, LONGEST_TOKEN);
    let _event = sink.context.budget.reserve(2 * longest)?;
    let metered = Metered {
        stream: BufReader::new(stream),
        newlines: 0,
        bytes: 0,
        event_start: 0,
        longest: longest as u64,
    };
    let mut reader = quick_xml::Reader::from_reader(metered);
    reader.config_mut().expand_empty_elements = true;
    let graph = Deferred::new(sink.context);
    let mut document = Document {
        graph,
        open: Vec::new(),
        keys: Default::default(),
        defaults: Defaults::default(),
        graphs: 0,
    };
    let outcome = document.read(&mut reader, sink);
    let Metered { newlines, bytes, .. } = *reader.get_ref();
    sink.context.check_cancelled()?;
    outcome.map_err(|error| sink.origin.locate(Some(newlines + 1), error))?;
    document.graph.finish(document.defaults, sink)?;
    Ok(TextSize { lines: newlines, bytes })
}

fn malformed(error: impl Into<quick_xml::Error>) -> ReadError {
    match error.into() {
        quick_xml::Error::Io(error) => explain(&error).into(),
        error => {
            format!("the XML is malformed ({}); mend it here", quote(error.to_string().as_bytes()))
                .into()
        }
    }
}

fn attribute(tag: &BytesStart<'_>, name: &str) -> ReadResult<Option<String>> {
    let Some(found) = tag.try_get_attribute(name).map_err(malformed)? else { return Ok(None) };
    if found.value.len() > 8 * MAX_ID_BYTES {
        return Err(format!(
            "the attribute {name} is longer than {MAX_ID_BYTES} bytes; shorten it"
        )
        .into());
    }
    Ok(Some(found.normalized_value(XmlVersion::Implicit1_0).map_err(malformed)?.into_owned()))
}

impl Document {
    fn read(
        &mut self,
        reader: &mut quick_xml::Reader<Metered<impl Read>>,
        sink: &mut EdgeSink<'_>,
    ) -> ReadResult {
        let mut buffer = Vec::new();
        loop {
            buffer.clear();
            reader.get_mut().event_start = reader.get_ref().bytes;
            match (reader.read_event_into(&mut buffer).map_err(malformed)?, self.open.last_mut()) {
                (Event::Start(tag), _) => {
                    let element = self.start(&tag, sink)?;
                    self.open.push(element);
                }
                (Event::End(_), _) => {
                    let outcome = self.end();
                    sink.skip_if_allowed(reader.get_ref().newlines + 1, outcome)?;
                }
                (Event::Eof, Some(_)) => {
                    return Err("the file ends inside an element; check that it is whole".into());
                }
                (_, Some(Element::Value(_, value))) if value.len() > MAX_ID_BYTES => {}
                (Event::Text(text), Some(Element::Value(_, value))) => {
                    value.push_str(&text.xml10_content())
                }
                (Event::CData(text), Some(Element::Value(_, value))) => {
                    value.push_str(&text.xml10_content())
                }
                (Event::GeneralRef(name), Some(Element::Value(_, value))) => {
                    let unknown = || {
                        format!(
                            "the entity {} is not one of XML's own; write its text out",
                            quote(name.as_bytes())
                        )
                    };
                    value.push(entities::resolve(&name).ok_or_else(unknown)?);
                }

                (Event::Eof, None) if self.graphs == 0 => {
                    return Err("there is no <graph>; name another `format`".into());
                }
                (Event::Eof, None) => return Ok(()),
                _ => {}
            }
        }
    }

    fn start(&mut self, tag: &BytesStart<'_>, sink: &EdgeSink<'_>) -> ReadResult<Element> {
        if self.open.len() == DEEPEST || tag.name().into_inner().len() > 1024 {
            return Err(format!(
                "elements nest deeper than {DEEPEST} or have names over 1024 bytes, the limits"
            )
            .into());
        }
        let name = tag.local_name().into_inner();
        Ok(match (name, self.open.last()) {
            ("graphml", None) => Element::Other,
            (_, None) => {
                return Err(format!(
                    "this is XML, but {} is not GraphML; export it as GraphML",
                    quote(name.as_bytes())
                )
                .into());
            }
            ("key", _) if self.open.len() == 1 => Element::Key(self.add_key(tag, sink)?),
            ("default", Some(Element::Key(Some(Role::Weight)))) => {
                Element::Value(Role::Weight, String::new())
            }
            ("graph", parent)
                if self.open.len() == 1
                    || matches!(parent, Some(Element::Node { .. } | Element::Edge { .. })) =>
            {
                let directed =
                    attribute(tag, "edgedefault")?.is_some_and(|kind| kind == "directed");
                if self.open.len() == 1 {
                    (self.graphs, self.defaults.directed) = (self.graphs + 1, directed);
                }
                if self.graphs > 1 {
                    return Err("this is a second graph; keep one in each file".into());
                }
                Element::Graph { directed }
            }
            ("node", Some(Element::Graph { .. })) => {
                Element::Node { id: attribute(tag, "id")?.unwrap_or_default(), label: None }
            }
            ("edge", Some(&Element::Graph { directed })) => Element::Edge {
                ends: [attribute(tag, "source")?, attribute(tag, "target")?],
                directed: attribute(tag, "directed")?
                    .map_or(directed, |own| own == "true" || own == "1"),
                weight: None,
            },
            ("hyperedge", Some(Element::Graph { .. })) => {
                return Err(
                    "hyperedges are not supported; replace each by a vertex and edges".into()
                );
            }
            ("data", Some(Element::Node { .. } | Element::Edge { .. })) => {
                let role = attribute(tag, "key")?.and_then(|key| self.keys.get(&key).copied());
                role.map_or(Element::Other, |role| Element::Value(role, String::new()))
            }
            _ => Element::Other,
        })
    }

    fn add_key(&mut self, tag: &BytesStart<'_>, sink: &EdgeSink<'_>) -> ReadResult<Option<Role>> {
        let (id, domain) = (
            attribute(tag, "id")?.unwrap_or_default(),
            attribute(tag, "for")?.unwrap_or("all".into()),
        );
        let name = attribute(tag, "attr.name")?.unwrap_or(id.clone()).to_lowercase();
        let role = match (&*domain, &*name) {
            ("edge" | "all", _)
                if !sink.options.unweighted
                    && name == chosen_weight(sink).unwrap_or("weight").to_lowercase() =>
            {
                Role::Weight
            }
            ("node" | "all", "label") => Role::Label,
            ("node" | "all", "name") => Role::Name,
            _ => return Ok(None),
        };
        if self.keys.len() < DEEPEST {
            self.keys.insert(id, role);
        }
        Ok(Some(role))
    }

    fn end(&mut self) -> ReadResult {
        let parse = |text: &str| weights::parse(text.trim().as_bytes());
        match (self.open.pop(), self.open.last_mut()) {
            (Some(Element::Value(Role::Weight, text)), _) if text.trim().is_empty() => {}
            (Some(Element::Value(Role::Weight, text)), Some(Element::Key(_))) => {
                self.defaults.weight = Some(parse(&text)?)
            }
            (Some(Element::Value(Role::Weight, text)), Some(Element::Edge { weight, .. })) => {
                *weight = Some(text)
            }
            (Some(Element::Value(role, text)), Some(Element::Node { label, .. }))
                if role > label.as_ref().map_or(Role::Weight, |(known, _)| *known) =>
            {
                *label = Some((role, text));
            }
            (Some(Element::Node { id, label }), _) => {
                self.graph.node(id.as_bytes(), label.as_ref().map(|(_, text)| text.as_bytes()))?
            }
            (Some(Element::Edge { ends, directed, weight }), _) => {
                let [Some(source), Some(target)] = ends else {
                    return Err("this edge lacks its source or target; complete it".into());
                };
                self.graph.edge(
                    [source.as_bytes(), target.as_bytes()],
                    weight.as_deref().map(parse).transpose()?,
                    Some(directed),
                )?;
            }
            _ => {}
        }
        Ok(())
    }
}
