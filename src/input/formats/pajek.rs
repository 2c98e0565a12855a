//! Pajek: `*Vertices` with optional labels, then sections of edges, arcs, lists or a matrix.
//!
//! Infomap's dialect adds `*Links` and `*Bipartite`, and may number from 0 or give no count.

use super::deferred::{Declarations, DeferredGraph, Edge};
use super::entities::unescape;
use super::numbers::{is_zero, parse_vertex, parse_vertex_count, parse_whole_number};
use crate::Result;
use crate::input::cell::is_number;
use crate::input::sink::EdgeSink;
use crate::input::weights;
use crate::text::fields::words;
use crate::text::line_ends::is_comment_or_empty;
use crate::text::lines::{LinePart, Lines, TextSize};
use crate::text::message::quote;
use crate::text::problem::ReadResult;

#[derive(Clone, Copy, PartialEq)]
enum Section {
    /// What comes before `*Vertices`.
    Title,
    Vertices,
    /// One edge a line. Infomap's sections leave the direction to the user.
    Pairs {
        directed: Option<bool>,
    },
    /// A vertex and its neighbours on each line.
    Lists {
        directed: bool,
    },
    Matrix,
    /// What a project file holds after its first network.
    Rest,
}

impl Section {
    /// The section of edges that has this name, in lower case.
    fn of_edges(name: &[u8]) -> Option<Self> {
        match name {
            b"*edges" => Some(Self::Pairs { directed: Some(false) }),
            b"*arcs" => Some(Self::Pairs { directed: Some(true) }),
            b"*links" | b"*bipartite" => Some(Self::Pairs { directed: None }),
            b"*edgeslist" => Some(Self::Lists { directed: false }),
            b"*arcslist" => Some(Self::Lists { directed: true }),
            b"*matrix" => Some(Self::Matrix),
            _ => None,
        }
    }
}

/// The sections of a project file that end its first network.
const PROJECT_SECTIONS: [&[u8]; 6] =
    [b"*network", b"*partition", b"*vector", b"*permutation", b"*cluster", b"*hierarchy"];

/// Infomap's sections whose lines are not edges between vertices.
const HIGHER_ORDER_SECTIONS: [&[u8]; 5] =
    [b"*states", b"*multilayer", b"*multiplex", b"*intra", b"*inter"];

/// Which numbers are vertices.
#[derive(Clone, Copy)]
enum Numbering {
    FromOne { count: u64 },
    FromZero { count: u64 },
    Any,
}

struct Network {
    graph: DeferredGraph,
    section: Section,
    /// Known from `*Vertices` on.
    numbering: Option<Numbering>,
    /// The vertices of the first mode in a two-mode network, or 0.
    first_mode_count: u64,
    /// The vertex whose list is being read.
    list_source: Option<u64>,
    /// The values of a matrix so far.
    matrix_values: u64,
    /// The lines of data in this section so far.
    section_lines: u64,
    /// The number in `*Edges N`, which some programs write.
    declared_edges: Option<u64>,
    /// The first relation that was named, in a multi-relational network.
    first_relation: Option<u64>,
    has_several_relations: bool,
}

pub fn read(lines: Lines<'_>, sink: &mut EdgeSink<'_>) -> Result<TextSize> {
    let mut network = Network {
        graph: DeferredGraph::new(sink.context),
        section: Section::Title,
        numbering: None,
        first_mode_count: 0,
        list_source: None,
        matrix_values: 0,
        section_lines: 0,
        declared_edges: None,
        first_relation: None,
        has_several_relations: false,
    };
    let size = lines.for_each(b" \t", |part| {
        if part.starts_line && is_comment_or_empty(part.text) {
            sink.report.ignored += 1;
            // The later parts of a long comment would pass for data.
            part.whole()?;
            return Ok(());
        }
        if part.starts_line && part.text.trim_ascii_start().starts_with(b"*") {
            sink.report.headers += 1;
            return network.open_section(part.whole()?, sink);
        }
        network.section_lines += u64::from(part.starts_line);
        let outcome = network.read(&part, sink);
        sink.skip_if_allowed(part.line, outcome)
    })?;
    network.close_file(sink).map_err(|error| sink.origin.locate(None, error))?;

    let vertex_count = match network.numbering {
        None => return Err(sink.origin.error(None, "the line `*Vertices N` is missing")),
        Some(Numbering::FromOne { count }) => Some(count),
        Some(_) => None,
    };
    if network.has_several_relations {
        sink.note("the network has several relations, which are read as one graph");
    }
    let lists_no_vertices = !network.graph.has_nodes();
    let declared =
        Declarations { vertex_count, lists_no_vertices, ..Declarations::without_direction(sink) };
    network.graph.finish(declared, sink)?;
    Ok(size)
}

impl Network {
    fn vertex_count(&self) -> u64 {
        match self.numbering {
            Some(Numbering::FromOne { count } | Numbering::FromZero { count }) => count,
            _ => 0,
        }
    }

    fn parse_vertex(&self, word: Option<&[u8]>) -> ReadResult<u64> {
        if let Some(Numbering::FromOne { count }) = self.numbering {
            return parse_vertex(word, count);
        }
        let number = parse_whole_number(word, "a vertex")?;
        if let Some(Numbering::FromZero { count }) = self.numbering
            && number >= count
        {
            return Err(format!(
                "the vertex {number} is not among the {count} that count from 0; correct it or the \
                 header"
            )
            .into());
        }
        Ok(number)
    }

    fn see_relation(&mut self, number: Option<&[u8]>) -> ReadResult {
        let relation = parse_whole_number(number, "a relation")?;
        self.has_several_relations |= *self.first_relation.get_or_insert(relation) != relation;
        Ok(())
    }

    /// Takes off the `2:` with which a line may name its relation.
    fn strip_relation<'a>(&mut self, line: &'a [u8]) -> ReadResult<&'a [u8]> {
        let line = line.trim_ascii_start();
        let digits = line.iter().take_while(|byte| byte.is_ascii_digit()).count();
        let Some(rest) = line[digits..].strip_prefix(b":") else { return Ok(line) };
        self.see_relation(words(&line[..digits]).next())?;
        Ok(rest)
    }

    fn open_section(&mut self, line: &[u8], sink: &EdgeSink<'_>) -> ReadResult {
        self.close_section(sink)?;
        if self.section == Section::Rest {
            return Ok(());
        }
        let line = line.to_ascii_lowercase();
        let line = line.trim_ascii();
        let name_end = line.iter().position(|&byte| byte == b':' || byte.is_ascii_whitespace());
        let (name, arguments) = line.split_at(name_end.unwrap_or(line.len()));
        let has_vertices = self.numbering.is_some();

        self.section = if let Some(section) = Section::of_edges(name) {
            self.open_edges(section, name, arguments)?
        } else if !has_vertices && name == b"*vertices" {
            self.read_vertex_counts(words(arguments))?;
            Section::Vertices
        } else if HIGHER_ORDER_SECTIONS.contains(&name) {
            return Err(format!(
                "the section {} is of Infomap's state or multilayer networks, which are not read; \
                 give the links between vertices under `*Links`",
                quote(name)
            )
            .into());
        } else if !has_vertices {
            Section::Title
        } else if PROJECT_SECTIONS.contains(&name) {
            sink.note(&format!("reading the first network, and nothing from {} on", quote(name)));
            Section::Rest
        } else {
            let problem = format!("the section {} is not known; correct or remove it", quote(name));
            return Err(problem.into());
        };
        Ok(())
    }

    /// `arguments` may be a count, a relation as in `:2 "likes"`, or Infomap's `directed`.
    fn open_edges(
        &mut self,
        section: Section,
        name: &[u8],
        arguments: &[u8],
    ) -> ReadResult<Section> {
        let is_infomap = section == Section::Pairs { directed: None };
        if is_infomap {
            self.numbering.get_or_insert(Numbering::Any);
        }
        match (self.numbering, section) {
            (None, _) => return Err("`*Vertices N` must come before the edges; add it".into()),
            (Some(Numbering::FromZero { .. } | Numbering::Any), Section::Matrix) => {
                return Err("a matrix needs `*Vertices N`, numbered from 1; correct them".into());
            }
            _ => {}
        }

        // The number behind `*Bipartite` is the second side's first vertex.
        self.declared_edges = lone_count(words(arguments)).filter(|_| name != b"*bipartite");
        let arguments = arguments.trim_ascii();
        let relation = arguments.strip_prefix(b":").and_then(|rest| words(rest).next());
        if relation.is_some_and(|word| word.iter().all(u8::is_ascii_digit)) {
            self.see_relation(relation)?;
        }
        if is_infomap && arguments == b"directed" {
            return Ok(Section::Pairs { directed: Some(true) });
        }
        Ok(section)
    }

    /// The words behind `*Vertices`: the number of all, and perhaps of those in the first mode.
    fn read_vertex_counts<'a>(&mut self, mut words: impl Iterator<Item = &'a [u8]>) -> ReadResult {
        let Some(count) = words.next() else {
            self.numbering = Some(Numbering::Any);
            return Ok(());
        };
        let count = parse_vertex_count(Some(count))?;
        let first_mode = words.next();
        if first_mode.is_some_and(is_number) {
            self.first_mode_count = parse_vertex_count(first_mode)?.min(count);
        }
        self.numbering = Some(Numbering::FromOne { count });
        Ok(())
    }

    fn close_section(&mut self, sink: &EdgeSink<'_>) -> ReadResult {
        match (self.section, self.declared_edges) {
            (Section::Matrix, _) => {
                let (rows, columns) = self.matrix_size();
                sink.check_count("values in its matrix", rows * columns, self.matrix_values)?;
            }
            // Without Pajek's numbering, only the vertices that are named are kept.
            (Section::Vertices, _)
                if matches!(self.numbering, Some(Numbering::FromZero { .. })) =>
            {
                sink.warn_of_count("vertices", self.vertex_count(), self.section_lines);
            }
            (Section::Pairs { .. }, Some(declared)) => {
                sink.check_count("edges", declared, self.section_lines)?;
            }
            _ => {}
        }
        self.matrix_values = 0;
        self.section_lines = 0;
        Ok(())
    }

    fn close_file(&mut self, sink: &EdgeSink<'_>) -> ReadResult {
        // A list of vertices may leave some out, but then the edges follow.
        if self.section == Section::Vertices
            && (1..self.vertex_count()).contains(&self.section_lines)
        {
            sink.check_count("vertices", self.vertex_count(), self.section_lines)?;
        }
        self.close_section(sink)
    }

    fn is_two_mode(&self) -> bool {
        self.first_mode_count > 0
    }

    /// The numbers of rows and of columns. With two modes, the first is the rows.
    fn matrix_size(&self) -> (u64, u64) {
        let rows = if self.is_two_mode() { self.first_mode_count } else { self.vertex_count() };
        (rows, self.vertex_count() - self.first_mode_count)
    }

    fn read(&mut self, part: &LinePart<'_>, sink: &mut EdgeSink<'_>) -> ReadResult {
        match self.section {
            Section::Title | Section::Rest => {
                sink.report.ignored += u64::from(part.starts_line);
                Ok(())
            }
            Section::Vertices => self.read_vertex(part.whole()?),
            Section::Pairs { directed } => self.read_pair(part.whole()?, directed, sink),
            Section::Lists { directed } => self.read_list(part, directed),
            Section::Matrix => self.read_matrix_values(part.text, sink),
        }
    }

    /// A number, then perhaps a label. The drawing options behind that are not used.
    fn read_vertex(&mut self, line: &[u8]) -> ReadResult {
        let line = line.trim_ascii();
        let number = words(line).next();
        let label = parse_label(&line[number.map_or(0, <[u8]>::len)..])?;
        if let (Some(Numbering::FromOne { count }), Some(b"0")) = (self.numbering, number)
            && self.section_lines == 1
        {
            self.numbering = Some(Numbering::FromZero { count });
        }
        let id = self.parse_vertex(number)?.to_string();
        self.graph.add_node(id.as_bytes(), label.as_deref())
    }

    fn read_pair(
        &mut self,
        line: &[u8],
        directed: Option<bool>,
        sink: &EdgeSink<'_>,
    ) -> ReadResult {
        let mut words = words(self.strip_relation(line)?);
        let source = self.parse_vertex(words.next())?;
        let target = self.parse_vertex(words.next())?;
        // Without a weight, a drawing option such as `c Blue` may come next.
        let is_option = |word: &[u8]| word[0].is_ascii_alphabetic() && !is_number(word);
        let weight = match words.next() {
            Some(word) if !is_option(word) => parse_weight_if_wanted(word, sink)?,
            _ => None,
        };
        self.add_edge([source, target], weight, directed)
    }

    fn read_list(&mut self, part: &LinePart<'_>, directed: bool) -> ReadResult {
        let mut text = part.text;
        if part.starts_line {
            self.list_source = None;
            text = self.strip_relation(text)?;
        }
        for word in words(text) {
            let unsigned = word.strip_prefix(b"-").unwrap_or(word);
            let vertex = self.parse_vertex(Some(unsigned))?;
            match self.list_source {
                None => self.list_source = Some(vertex),
                Some(source) => self.add_edge([source, vertex], None, Some(directed))?,
            }
        }
        Ok(())
    }

    /// The values go row after row, however they are spread over lines.
    fn read_matrix_values(&mut self, text: &[u8], sink: &EdgeSink<'_>) -> ReadResult {
        let (rows, columns) = self.matrix_size();
        let directed = Some(!self.is_two_mode());
        for word in words(text) {
            if self.matrix_values == rows * columns {
                let problem =
                    "the matrix has more values than its vertices allow; correct `*Vertices`";
                return Err(problem.into());
            }
            let source = self.matrix_values / columns + 1;
            let target = self.matrix_values % columns + 1 + self.first_mode_count;
            self.matrix_values += 1;
            if !is_zero(word) {
                let weight = parse_weight_if_wanted(word, sink)?;
                self.add_edge([source, target], weight, directed)?;
            }
        }
        Ok(())
    }

    fn add_edge(
        &mut self,
        [source, target]: [u64; 2],
        weight: Option<f64>,
        directed: Option<bool>,
    ) -> ReadResult {
        let mut source_text = itoa::Buffer::new();
        let mut target_text = itoa::Buffer::new();
        self.graph.add_edge(Edge {
            source: source_text.format(source).as_bytes(),
            target: target_text.format(target).as_bytes(),
            weight,
            directed,
        })
    }
}

/// The number behind a section's name, if nothing else is there.
fn lone_count<'a>(mut words: impl Iterator<Item = &'a [u8]>) -> Option<u64> {
    let count = parse_whole_number(words.next(), "a count").ok()?;
    words.next().is_none().then_some(count)
}

/// The label that `text` starts with: a word, or anything in double quotes.
fn parse_label(text: &[u8]) -> ReadResult<Option<Vec<u8>>> {
    let Some(quoted) = text.trim_ascii().strip_prefix(b"\"") else {
        return Ok(words(text).next().map(unescape));
    };
    let end =
        memchr::memchr(b'"', quoted).ok_or("the label's quotes do not close; mend the line")?;
    Ok(Some(unescape(&quoted[..end])))
}

fn parse_weight_if_wanted(word: &[u8], sink: &EdgeSink<'_>) -> ReadResult<Option<f64>> {
    if sink.options.unweighted {
        return Ok(None);
    }
    Ok(Some(weights::parse(word)?))
}
