//! Where a reader that runs on one thread puts its edges.

use super::edge_list::EdgeBatch;
use super::{ReadOptions, ReadReport};
use crate::graph::ids::Id;
use crate::text::source::{Origin, Step, Stop};
use crate::{Context, Result};

/// The skipped lines that are shown.
pub const SHOWN_SKIPS: u64 = 5;
/// A count in a header may exceed the vertices that edges show by this many, and 100 for each edge.
const UNSEEN_VERTICES: u64 = 10_000_000;

/// What all inputs must agree on, once one of them has said it.
#[derive(Clone, Copy, Default)]
pub struct Terms {
    pub directed: Option<bool>,
    pub weighted: Option<bool>,
}

impl Terms {
    /// Takes in what one more input declares.
    pub fn agree(
        &mut self,
        declared: Option<bool>,
        weighted: bool,
        options: &ReadOptions,
    ) -> std::result::Result<(), String> {
        if *self.weighted.get_or_insert(weighted) != weighted {
            return Err(
                "only some of the files have weights; use `unweighted = true`, or add them to the others"
                    .into(),
            );
        }
        match options.directed.or(declared) {
            Some(directed) if *self.directed.get_or_insert(directed) != directed => Err(
                "the files disagree on being directed; use `directed = true` or `directed = false`"
                    .into(),
            ),
            _ => Ok(()),
        }
    }
}

pub struct Sink<'a> {
    pub options: &'a ReadOptions,
    pub origin: Origin,
    pub context: &'a Context,
    pub report: ReadReport,
    pub terms: Terms,
    batch: EdgeBatch,
    batch_bytes: usize,
    consume: &'a mut dyn FnMut(&mut EdgeBatch) -> Result<()>,
}

impl<'a> Sink<'a> {
    pub fn new(
        origin: Origin,
        terms: Terms,
        options: &'a ReadOptions,
        batch_bytes: usize,
        context: &'a Context,
        consume: &'a mut dyn FnMut(&mut EdgeBatch) -> Result<()>,
    ) -> Self {
        let batch = EdgeBatch::new(&context.budget);
        Self {
            options,
            origin,
            context,
            report: ReadReport::default(),
            terms,
            batch,
            batch_bytes,
            consume,
        }
    }

    /// Comes before the first edge.
    pub fn begin(&mut self, directed: Option<bool>, weighted: bool) -> Step {
        Ok(self.terms.agree(directed, weighted && !self.options.unweighted, self.options)?)
    }

    pub fn reads_weights(&self) -> bool {
        self.terms.weighted == Some(true)
    }

    /// An edge from the first end to the second, if the graph is directed.
    #[inline]
    pub fn arc(&mut self, ends: [Id<'_>; 2], weight: f64) -> Result<()> {
        self.report.edges += 1;
        self.push(ends, self.reads_weights().then_some(weight), false)
    }

    /// An edge that goes both ways, even in a directed graph.
    #[inline]
    pub fn edge(&mut self, ends: [Id<'_>; 2], weight: f64) -> Result<()> {
        self.arc(ends, weight)?;
        if self.terms.directed == Some(true) && ends[0] != ends[1] {
            self.arc([ends[1], ends[0]], weight)?;
        }
        Ok(())
    }

    /// Keeps a vertex that may have no edge. It is best to declare many in a row.
    pub fn declare(&mut self, id: Id<'_>) -> Result<()> {
        self.report.declared_vertices += 1;
        self.push([id, id], None, true)
    }

    /// Declares the vertices from 1 to `count`, after the edges. See [`sided`] for `side`.
    pub fn declare_count(&mut self, side: Option<u8>, count: u64) -> Step {
        let most = UNSEEN_VERTICES + 100 * self.report.edges;
        if count > most {
            return Err(format!(
                "the header declares {count} vertices, and the limit for a file of {} edges is {most}; correct the header",
                self.report.edges
            ).into());
        }
        let mut text = [0; 24];
        Ok((1..=count).try_for_each(|number| self.declare(sided(side, number, &mut text)))?)
    }

    #[inline]
    fn push(&mut self, ends: [Id<'_>; 2], weight: Option<f64>, declares: bool) -> Result<()> {
        if declares != self.batch.declares || self.batch.bytes() >= self.batch_bytes {
            self.flush()?;
            self.batch.declares = declares;
        }
        self.batch.push(ends, weight)
    }

    pub fn flush(&mut self) -> Result<()> {
        self.context.check_cancelled()?;
        if self.batch.edges > 0 {
            self.context.progress.advance(self.batch.edges as u64);
            (self.consume)(&mut self.batch)?;
            self.batch.clear();
        }
        Ok(())
    }

    pub fn note(&self, message: &str) {
        self.context.progress.note(&format!("{}: {message}", self.origin.name));
    }

    /// Warns if a header's count is not that of the body.
    pub fn compare(&self, what: &str, declared: u64, found: u64) {
        if let Some(warning) = contradiction(what, declared, found) {
            self.note(&warning);
        }
    }

    /// Lets a line's problem pass, if the user has asked for that.
    pub fn tolerate(&mut self, line: u64, outcome: Step) -> Step {
        match outcome {
            Err(Stop::Problem(problem)) if self.options.skip_bad_lines => {
                self.report.skipped += 1;
                if self.report.skipped <= SHOWN_SKIPS {
                    self.context
                        .progress
                        .note(&format!("skipped {}", self.origin.error(Some(line), problem)));
                }
                Ok(())
            }
            outcome => outcome,
        }
    }
}

pub fn contradiction(what: &str, declared: u64, found: u64) -> Option<String> {
    (declared != found).then(|| format!("warning: the header declares {declared} {what}, but the file has {found}; check that it is whole"))
}

/// A numbered vertex. The two sides of a bipartite graph are told apart by a letter in front.
#[inline]
pub fn sided(side: Option<u8>, number: u64, text: &mut [u8; 24]) -> Id<'_> {
    let Some(side) = side else { return Id::Number(number) };
    let mut digits = itoa::Buffer::new();
    let digits = digits.format(number).as_bytes();
    text[0] = side;
    text[1..=digits.len()].copy_from_slice(digits);
    Id::Text(&text[..=digits.len()])
}
