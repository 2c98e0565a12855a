//! Pajek: `*Vertices` with optional labels, then sections of edges, arcs, lists or a matrix.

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
    /// One edge a line.
    Pairs {
        directed: bool,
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
            b"*edges" => Some(Self::Pairs { directed: false }),
            b"*arcs" => Some(Self::Pairs { directed: true }),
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

struct Network {
    graph: DeferredGraph,
    section: Section,
    /// Known from `*Vertices` on.
    declared_vertices: Option<u64>,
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
}

pub fn read(lines: Lines<'_>, sink: &mut EdgeSink<'_>) -> Result<TextSize> {
    let mut network = Network {
        graph: DeferredGraph::new(sink.context),
        section: Section::Title,
        declared_vertices: None,
        first_mode_count: 0,
        list_source: None,
        matrix_values: 0,
        section_lines: 0,
        declared_edges: None,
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

    let vertex_count = network.declared_vertices;
    if vertex_count.is_none() {
        return Err(sink.origin.error(None, "the line `*Vertices N` is missing"));
    }
    network.graph.finish(Declarations { vertex_count, ..Declarations::default() }, sink)?;
    Ok(size)
}

impl Network {
    fn vertex_count(&self) -> u64 {
        self.declared_vertices.unwrap_or(0)
    }

    fn open_section(&mut self, line: &[u8], sink: &EdgeSink<'_>) -> ReadResult {
        self.close_section(sink)?;
        if self.section == Section::Rest {
            return Ok(());
        }
        let line = line.to_ascii_lowercase();
        let mut words = words(&line);
        let name = words.next().unwrap_or_default();
        let has_vertices = self.declared_vertices.is_some();

        self.section = if let Some(section) = Section::of_edges(name) {
            if !has_vertices {
                return Err("`*Vertices N` must come before the edges; add it".into());
            }
            self.declared_edges = lone_count(words);
            section
        } else if !has_vertices && name == b"*vertices" {
            self.read_vertex_counts(words)?;
            Section::Vertices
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

    /// The words behind `*Vertices`: the number of all, and perhaps of those in the first mode.
    fn read_vertex_counts<'a>(&mut self, mut words: impl Iterator<Item = &'a [u8]>) -> ReadResult {
        let count = parse_vertex_count(words.next())?;
        let first_mode = words.next();
        if first_mode.is_some_and(is_number) {
            self.first_mode_count = parse_vertex_count(first_mode)?.min(count);
        }
        self.declared_vertices = Some(count);
        Ok(())
    }

    fn close_section(&mut self, sink: &EdgeSink<'_>) -> ReadResult {
        match (self.section, self.declared_edges) {
            (Section::Matrix, _) => {
                let (rows, columns) = self.matrix_size();
                sink.check_count("values in its matrix", rows * columns, self.matrix_values)?;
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
        if self.section == Section::Vertices && self.section_lines > 0 {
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
        let id = parse_vertex(number, self.vertex_count())?.to_string();
        self.graph.add_node(id.as_bytes(), label.as_deref())
    }

    fn read_pair(&mut self, line: &[u8], directed: bool, sink: &EdgeSink<'_>) -> ReadResult {
        let mut words = words(line);
        let source = parse_vertex(words.next(), self.vertex_count())?;
        let target = parse_vertex(words.next(), self.vertex_count())?;
        // Without a weight, a drawing option such as `c Blue` may come next.
        let is_option = |word: &[u8]| word[0].is_ascii_alphabetic() && !is_number(word);
        let weight = match words.next() {
            Some(word) if !is_option(word) => parse_weight_if_wanted(word, sink)?,
            _ => None,
        };
        self.add_edge([source, target], weight, directed)
    }

    fn read_list(&mut self, part: &LinePart<'_>, directed: bool) -> ReadResult {
        if part.starts_line {
            self.list_source = None;
        }
        for word in words(part.text) {
            let unsigned = word.strip_prefix(b"-").unwrap_or(word);
            let vertex = parse_vertex(Some(unsigned), self.vertex_count())?;
            match self.list_source {
                None => self.list_source = Some(vertex),
                Some(source) => self.add_edge([source, vertex], None, directed)?,
            }
        }
        Ok(())
    }

    /// The values go row after row, however they are spread over lines.
    fn read_matrix_values(&mut self, text: &[u8], sink: &EdgeSink<'_>) -> ReadResult {
        let (rows, columns) = self.matrix_size();
        let directed = !self.is_two_mode();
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
        directed: bool,
    ) -> ReadResult {
        let mut source_text = itoa::Buffer::new();
        let mut target_text = itoa::Buffer::new();
        self.graph.add_edge(Edge {
            source: source_text.format(source).as_bytes(),
            target: target_text.format(target).as_bytes(),
            weight,
            directed: Some(directed),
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
