//! A checked PageRank problem, and the error bound that all solvers share.

use super::PageRankOptions;
use crate::graph::adjacency::{Adjacency, Direction, Measure};
use crate::runtime::atomics::AtomicF64;
use crate::runtime::error::require;
use crate::runtime::memory::buffer::Buffer;
use crate::{Context, Graph, Result, VertexId};

/// The residual that rounding can hide when every row is summed in short pieces.
const ROUNDING: f64 = 128.0 * f64::EPSILON;

pub struct Problem<'a> {
    pub vertices: usize,
    pub damping: f64,
    pub tolerance: f64,
    /// Sorted and distinct. Empty when the walk jumps to any vertex.
    pub sources: Vec<VertexId>,
    pub is_directed: bool,
    pub has_loops: bool,
    out: Box<dyn Adjacency + 'a>,
    into: Option<Box<dyn Adjacency + 'a>>,
    pub context: &'a Context,
}

impl<'a> Problem<'a> {
    pub fn new(
        graph: &'a dyn Graph,
        options: &PageRankOptions,
        context: &'a Context,
    ) -> Result<Self> {
        let (&PageRankOptions { damping, tolerance, .. }, vertices) =
            (options, graph.vertex_count());
        require!(
            (0.0..1.0).contains(&damping),
            "`damping` must be at least 0 and below 1, not {damping}"
        );
        let least = 4.0 * ROUNDING / (1.0 - damping);
        require!(
            tolerance >= least && tolerance.is_finite(),
            "`tolerance` {tolerance:e} cannot be guaranteed in double precision at damping {damping}; use {:.1e} or more",
            least * 1.05
        );
        let mut sources = options.sources.clone();
        sources.sort_unstable();
        sources.dedup();
        require!(
            sources.last().is_none_or(|&last| last < vertices),
            "a source is outside 0..{vertices}"
        );
        let out = graph.adjacency(Direction::Out, context)?;
        let into =
            graph.is_directed().then(|| graph.adjacency(Direction::In, context)).transpose()?;
        Ok(Self {
            vertices: vertices as usize,
            damping,
            tolerance,
            sources,
            is_directed: graph.is_directed(),
            has_loops: graph.has_loops(),
            out,
            into,
            context,
        })
    }

    pub fn out_rows(&self) -> &dyn Adjacency {
        &*self.out
    }

    pub fn in_rows(&self) -> &dyn Adjacency {
        self.into.as_deref().unwrap_or(&*self.out)
    }

    pub fn is_personalised(&self) -> bool {
        !self.sources.is_empty()
    }

    /// The probability of jumping to any one source.
    pub fn jump_each(&self) -> f64 {
        1.0 / if self.is_personalised() { self.sources.len() } else { self.vertices } as f64
    }

    #[inline]
    pub fn is_source(&self, vertex: VertexId) -> bool {
        self.sources.is_empty() || self.sources.binary_search(&vertex).is_ok()
    }

    /// Each vertex's outgoing weight, which is 0 if it is dangling.
    pub fn strengths(&self) -> Result<Buffer<AtomicF64>> {
        let strengths = Buffer::<AtomicF64>::zeroed(self.vertices, &self.context.budget)?;
        self.out.scan(Measure::Strength, self.context, |vertex, strength| {
            strengths[vertex].set(strength)
        })?;
        Ok(strengths)
    }

    /// The error of a vector that sums to `total`, whose residual has L1 norm at most `norm` and
    /// sums to at most `sum` in size.
    pub fn error_bound(&self, norm: f64, sum: f64, total: f64) -> f64 {
        ((norm + sum) / total + ROUNDING) / (1.0 - self.damping)
    }
}

/// What a vertex's value is divided by to give its share for each unit of weight.
#[inline(always)]
pub fn divisor(strength: f64) -> f64 {
    if strength > 0.0 { strength } else { 1.0 }
}

/// A sum whose error does not grow with the number of terms (Neumaier's method).
#[derive(Clone, Copy, Default)]
pub struct Sum {
    rounded: f64,
    lost: f64,
}

impl Sum {
    #[inline]
    pub fn add(&mut self, term: f64) {
        let sum = self.rounded + term;
        let (large, small) = if self.rounded.abs() >= term.abs() {
            (self.rounded, term)
        } else {
            (term, self.rounded)
        };
        self.lost += (large - sum) + small;
        self.rounded = sum;
    }

    pub fn value(self) -> f64 {
        self.rounded + self.lost
    }

    pub fn of(terms: impl IntoIterator<Item = f64>) -> f64 {
        let mut sum = Self::default();
        terms.into_iter().for_each(|term| sum.add(term));
        sum.value()
    }
}
