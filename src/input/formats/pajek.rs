//! Pajek: `*Vertices` with optional labels, then sections of edges, arcs, lists or a matrix.

use super::deferred::{Defaults, Deferred};
use super::entities::unescape;
use super::{vertex, vertex_count};
use crate::Result;
use crate::input::cell::is_number;
use crate::input::sink::EdgeSink;
use crate::input::weights;
use crate::runtime::text::quote;
use crate::text::fields::words;
use crate::text::line_ends::is_comment_or_empty;
use crate::text::lines::{LinePart, Lines, TextSize};
use crate::text::problem::ReadResult;

#[derive(Clone, Copy, PartialEq)]
enum Section {
    Title,
    Vertices,
    Pairs {
        directed: bool,
    },
    Lists {
        directed: bool,
    },
    Matrix,
    /// What a project file holds after its first network.
    Rest,
}

struct Network {
    graph: Deferred,
    section: Section,
    vertices: Option<u64>,
    /// The vertices of the first mode, or 0.
    first_mode: u64,
    /// The vertex whose list is being read.
    source: Option<u64>,
    /// The values of a matrix so far.
    cells: u64,
}

pub fn read(text: Lines<'_>, sink: &mut EdgeSink<'_>) -> Result<TextSize> {
    let graph = Deferred::new(sink.context);
    let mut network = Network {
        graph,
        section: Section::Title,
        vertices: None,
        first_mode: 0,
        source: None,
        cells: 0,
    };
    let totals = text.for_each(b" \t", |part| {
        if part.starts_line && is_comment_or_empty(part.text) {
            sink.report.ignored += 1;
            return part.whole().map(drop);
        } else if part.starts_line && part.text.trim_ascii_start().starts_with(b"*") {
            sink.report.headers += 1;
            return network.open_section(part.whole()?, sink);
        }
        let outcome = network.read(&part, sink);
        sink.skip_if_allowed(part.line, outcome)
    })?;
    network.close_section(sink);
    let count = network
        .vertices
        .ok_or_else(|| sink.origin.error(None, "the line `*Vertices N` is missing"))?;
    network.graph.finish(Defaults { count: Some(count), ..Defaults::default() }, sink)?;
    Ok(totals)
}

impl Network {
    fn open_section(&mut self, line: &[u8], sink: &EdgeSink<'_>) -> ReadResult {
        self.close_section(sink);
        let line = line.to_ascii_lowercase();
        let mut words = words(&line);
        self.section = match (words.next().unwrap_or_default(), self.vertices) {
            _ if self.section == Section::Rest => Section::Rest,
            (b"*vertices", None) => {
                let count = vertex_count(words.next())?;
                self.first_mode = words
                    .next()
                    .filter(|word| is_number(word))
                    .map_or(Ok(0), |word| vertex_count(Some(word)))?
                    .min(count);
                self.vertices = Some(count);
                Section::Vertices
            }
            (b"*edges" | b"*arcs" | b"*edgeslist" | b"*arcslist" | b"*matrix", None) => {
                return Err("`*Vertices N` must come before the edges; add it".into());
            }
            (_, None) => Section::Title,
            (name @ (b"*edges" | b"*arcs"), _) => Section::Pairs { directed: name == b"*arcs" },
            (name @ (b"*edgeslist" | b"*arcslist"), _) => {
                Section::Lists { directed: name == b"*arcslist" }
            }
            (b"*matrix", _) => Section::Matrix,
            (
                name @ (b"*network" | b"*partition" | b"*vector" | b"*permutation" | b"*cluster"
                | b"*hierarchy"),
                _,
            ) => {
                sink.note(&format!(
                    "reading the first network, and nothing from {} on",
                    quote(name)
                ));
                Section::Rest
            }
            (name, _) => {
                return Err(format!(
                    "the section {} is not known; correct or remove it",
                    quote(name)
                )
                .into());
            }
        };
        Ok(())
    }

    fn close_section(&mut self, sink: &EdgeSink<'_>) {
        if self.section == Section::Matrix {
            let [rows, columns] = self.matrix_size();
            sink.check_count(
                "values in its matrix",
                rows * columns,
                std::mem::take(&mut self.cells),
            );
        }
    }

    fn matrix_size(&self) -> [u64; 2] {
        let count = self.vertices.unwrap_or(0);
        if self.first_mode == 0 { [count; 2] } else { [self.first_mode, count - self.first_mode] }
    }

    fn add(&mut self, ends: [u64; 2], weight: Option<f64>, directed: bool) -> ReadResult {
        let [source, target] = &mut [itoa::Buffer::new(); 2];
        self.graph.edge(
            [source.format(ends[0]).as_bytes(), target.format(ends[1]).as_bytes()],
            weight,
            Some(directed),
        )
    }

    fn read(&mut self, part: &LinePart<'_>, sink: &mut EdgeSink<'_>) -> ReadResult {
        let (count, mut words) = (self.vertices.unwrap_or(0), words(part.text));
        let weight =
            |word: &[u8]| (!sink.options.unweighted).then(|| weights::parse(word)).transpose();
        match self.section {
            Section::Title | Section::Rest => sink.report.ignored += u64::from(part.starts_line),
            Section::Vertices => {
                let (line, number) = (part.whole()?.trim_ascii(), words.next());
                let label =
                    match line[number.map_or(0, <[u8]>::len)..].trim_ascii().strip_prefix(b"\"") {
                        Some(quoted) => Some(
                            &quoted[..memchr::memchr(b'"', quoted)
                                .ok_or("the label's quotes do not close; mend the line")?],
                        ),
                        None => words.next(),
                    };
                self.graph.node(
                    vertex(number, count)?.to_string().as_bytes(),
                    label.map(unescape).as_deref(),
                )?;
            }
            Section::Pairs { directed } => {
                part.whole()?;
                let ends = [vertex(words.next(), count)?, vertex(words.next(), count)?];
                // Without a weight, a drawing option such as `c Blue` may come next.
                let value =
                    words.next().filter(|word| !word[0].is_ascii_alphabetic() || is_number(word));
                self.add(ends, value.map(weight).transpose()?.flatten(), directed)?;
            }
            Section::Lists { directed } => {
                self.source = self.source.filter(|_| !part.starts_line);
                for word in words {
                    let number = vertex(Some(word.strip_prefix(b"-").unwrap_or(word)), count)?;
                    match self.source {
                        None => self.source = Some(number),
                        Some(source) => self.add([source, number], None, directed)?,
                    }
                }
            }
            Section::Matrix => {
                let [rows, columns] = self.matrix_size();
                for word in words {
                    if self.cells == rows * columns {
                        return Err("the matrix has more values than its vertices allow; correct `*Vertices`".into());
                    }
                    let ends =
                        [self.cells / columns + 1, self.cells % columns + 1 + self.first_mode];
                    self.cells += 1;
                    if fast_float2::parse::<f64, _>(word) != Ok(0.0) {
                        self.add(ends, weight(word)?, self.first_mode == 0)?;
                    }
                }
            }
        }
        Ok(())
    }
}
