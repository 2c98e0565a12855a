//! Where a reader that runs on one thread puts its edges.

use super::columns::Roles;
use super::edge_batch::EdgeBatch;
use super::edge_columns::EdgeColumns;
use super::options::{ReadOptions, ReadReport};
use crate::graph::ids::Id;
use crate::text::problem::{Origin, ReadError, ReadResult};
use crate::{Context, Error, Result};

/// The skipped lines that are shown.
pub const SHOWN_SKIPS: u64 = 5;
/// The rows of a table that are tried together on the fast path.
const ROWS_PER_STEP: usize = 4096;
/// A header may declare this many vertices that no edge shows, so that a few bytes cannot ask for
/// billions.
const MAX_UNSEEN_VERTICES: u64 = 10_000_000;
const MAX_UNSEEN_VERTICES_PER_EDGE: u64 = 100;

/// What all inputs must agree on, once one of them has said it.
#[derive(Clone, Copy, Default)]
pub struct GraphKind {
    pub directed: Option<bool>,
    pub weighted: Option<bool>,
}

impl GraphKind {
    /// Takes in what one more input declares.
    pub fn agree(
        &mut self,
        declares_directed: Option<bool>,
        has_weights: bool,
        options: &ReadOptions,
    ) -> std::result::Result<(), String> {
        let weighted = *self.weighted.get_or_insert(has_weights);
        if weighted != has_weights {
            return Err("only some of the files have weights; use `unweighted = true`, or add \
                        them to the others"
                .into());
        }
        let Some(is_directed) = options.directed.or(declares_directed) else { return Ok(()) };
        let directed = *self.directed.get_or_insert(is_directed);
        if directed != is_directed {
            return Err("the files disagree on being directed; use `directed = true` or \
                        `directed = false`"
                .into());
        }
        Ok(())
    }

    pub fn record_in(self, report: &mut ReadReport) {
        report.directed = self.directed == Some(true);
        report.weighted = self.weighted == Some(true);
    }
}

pub struct EdgeSink<'a> {
    pub options: &'a ReadOptions,
    pub origin: Origin,
    pub context: &'a Context,
    pub report: ReadReport,
    pub kind: GraphKind,
    /// The rows of a table that come before those of this sink.
    pub rows_before: u64,
    /// The first lines that were skipped, for the owner to show in the input's order.
    pub skipped: Vec<Error>,
    batch: &'a mut EdgeBatch,
    batch_bytes: usize,
    consume: &'a mut dyn FnMut(&mut EdgeBatch) -> Result<()>,
}

impl<'a> EdgeSink<'a> {
    pub fn new(
        origin: Origin,
        kind: GraphKind,
        options: &'a ReadOptions,
        batch: &'a mut EdgeBatch,
        batch_bytes: usize,
        context: &'a Context,
        consume: &'a mut dyn FnMut(&mut EdgeBatch) -> Result<()>,
    ) -> Self {
        let report = ReadReport::default();
        Self {
            options,
            origin,
            context,
            report,
            kind,
            rows_before: 0,
            skipped: Vec::new(),
            batch,
            batch_bytes,
            consume,
        }
    }

    /// Comes before the first edge.
    pub fn begin(&mut self, directed: Option<bool>, has_weights: bool) -> ReadResult {
        let weighted = has_weights && !self.options.unweighted;
        Ok(self.kind.agree(directed, weighted, self.options)?)
    }

    pub fn reads_weights(&self) -> bool {
        self.kind.weighted == Some(true)
    }

    /// An edge from the first end to the second, if the graph is directed.
    #[inline]
    pub fn arc(&mut self, ends: [Id<'_>; 2], weight: f64) -> Result<()> {
        self.report.edges += 1;
        self.make_room(Entry::Edge)?;
        self.batch.push(ends, self.reads_weights().then_some(weight))
    }

    /// An edge that goes both ways, even in a directed graph.
    #[inline]
    pub fn edge(&mut self, [source, target]: [Id<'_>; 2], weight: f64) -> Result<()> {
        self.arc([source, target], weight)?;
        if self.kind.directed == Some(true) && source != target {
            self.arc([target, source], weight)?;
        }
        Ok(())
    }

    /// The edges of a table's next rows.
    pub fn rows(&mut self, columns: &EdgeColumns<'_>, roles: &Roles) -> Result<()> {
        let rows = columns.row_count().map_err(|error| self.origin.locate(None, error))?;
        for start in (0..rows).step_by(ROWS_PER_STEP) {
            let step = start..rows.min(start + ROWS_PER_STEP);
            self.make_room(Entry::Edge)?;
            if columns.append_plain_numbers(self.batch, step.clone())? {
                self.report.lines += step.len() as u64;
                self.report.edges += step.len() as u64;
                continue;
            }
            for row in step {
                self.row(columns, row, roles)?;
            }
        }
        Ok(())
    }

    fn row(&mut self, columns: &EdgeColumns<'_>, row: usize, roles: &Roles) -> Result<()> {
        self.make_room(Entry::Edge)?;
        let edges_before = self.batch.edges;
        let outcome = columns.append_row(self.batch, row, roles);
        self.report.edges += (self.batch.edges - edges_before) as u64;
        self.report.lines += 1;
        let line = self.rows_before + self.report.lines;
        self.skip_if_allowed(line, outcome).map_err(|error| self.origin.locate(Some(line), error))
    }

    /// Keeps a vertex that may have no edge. It is best to declare many in a row.
    pub fn declare(&mut self, id: Id<'_>) -> Result<()> {
        self.report.declared_vertices += 1;
        self.make_room(Entry::Vertex)?;
        self.batch.push([id, id], None)
    }

    /// Declares the vertices from 1 to `count`, after the edges. See [`numbered_id`] for `prefix`.
    pub fn declare_count(&mut self, prefix: Option<u8>, count: u64) -> ReadResult {
        let edges = self.report.edges;
        let limit = MAX_UNSEEN_VERTICES + MAX_UNSEEN_VERTICES_PER_EDGE * edges;
        if count > limit {
            return Err(format!(
                "the header declares {count} vertices, and the limit for a file of {edges} edges \
                 is {limit}; correct the header"
            )
            .into());
        }
        let mut text = IdBuffer::default();
        for number in 1..=count {
            self.declare(numbered_id(prefix, number, &mut text))?;
        }
        Ok(())
    }

    /// A batch holds either edges or vertices.
    #[inline]
    fn make_room(&mut self, entry: Entry) -> Result<()> {
        let declares = entry == Entry::Vertex;
        if declares != self.batch.declares || self.batch.bytes() >= self.batch_bytes {
            self.flush()?;
            self.batch.declares = declares;
        }
        Ok(())
    }

    pub fn flush(&mut self) -> Result<()> {
        self.context.check_cancelled()?;
        if self.batch.edges > 0 {
            self.context.progress.advance(self.batch.edges as u64);
            (self.consume)(self.batch)?;
            self.batch.clear();
        }
        Ok(())
    }

    pub fn note(&self, message: &str) {
        self.context.progress.note(&format!("{}: {message}", self.origin.name));
    }

    /// As [`EdgeSink::check_count`], for formats whose writers often count an edge at both ends.
    pub fn check_edge_count(&self, declared: u64, found: u64) -> ReadResult {
        if declared == 2 * found {
            self.warn_of_count("edges", declared, found);
            return Ok(());
        }
        self.check_count("edges", declared, found)
    }

    /// Refuses a body with less than its header declares, and warns of one with more.
    pub fn check_count(&self, what: &str, declared: u64, found: u64) -> ReadResult {
        if found < declared && !self.options.skip_bad_lines {
            return Err(format!(
                "the header declares {declared} {what}, but the file has {found}; check that it is \
                 whole, or use `skip_bad_lines = true` to read what is there"
            )
            .into());
        }
        self.warn_of_count(what, declared, found);
        Ok(())
    }

    /// Warns if a header's count is not that of the body.
    pub fn warn_of_count(&self, what: &str, declared: u64, found: u64) {
        if let Some(warning) = count_warning(what, declared, found) {
            self.note(&warning);
        }
    }

    /// Lets a line's problem pass, if the user has asked for that.
    pub fn skip_if_allowed(&mut self, line: u64, outcome: ReadResult) -> ReadResult {
        match outcome {
            Err(ReadError::Problem(problem)) if self.options.skip_bad_lines => {
                self.report.skipped += 1;
                if self.report.skipped <= SHOWN_SKIPS {
                    self.skipped.push(self.origin.error(Some(line), problem));
                }
                Ok(())
            }
            outcome => outcome,
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Entry {
    Edge,
    Vertex,
}

pub fn count_warning(what: &str, declared: u64, found: u64) -> Option<String> {
    (declared != found).then(|| {
        format!(
            "warning: the header declares {declared} {what}, but the file has {found}; check that \
             it is whole"
        )
    })
}

/// Room for a letter and any number.
pub type IdBuffer = [u8; 24];

/// A numbered vertex. The two sides of a bipartite graph are told apart by a letter in front.
#[inline]
pub fn numbered_id(prefix: Option<u8>, number: u64, text: &mut IdBuffer) -> Id<'_> {
    let Some(prefix) = prefix else { return Id::Number(number) };
    let mut digits = itoa::Buffer::new();
    let digits = digits.format(number).as_bytes();
    text[0] = prefix;
    text[1..=digits.len()].copy_from_slice(digits);
    Id::Text(&text[..=digits.len()])
}

pub fn note_skipped(error: &Error, context: &Context) {
    context.progress.note(&format!("skipped {error}"));
}
