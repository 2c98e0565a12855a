//! A checked PageRank problem, and the error bound that all solvers share.
//!
//! A vertex's *strength* is its outgoing weight. Its *contribution* is its rank for each unit of
//! that weight, and its *inflow* is the weighted sum of its in-neighbours' contributions.

use super::PageRankOptions;
use crate::graph::adjacency::{Adjacency, Direction, Measure};
use crate::runtime::atomics::AtomicF64;
use crate::runtime::error::require;
use crate::runtime::memory::buffer::Buffer;
use crate::{Context, Graph, Result, VertexId};

/// The residual that rounding can hide when every row is summed in short pieces.
const ROUNDING_ALLOWANCE: f64 = 128.0 * f64::EPSILON;

pub struct Problem<'a> {
    pub vertices: usize,
    pub damping: f64,
    pub tolerance: f64,
    /// Sorted and distinct. Empty when the walk jumps to any vertex.
    pub sources: Vec<VertexId>,
    pub is_directed: bool,
    pub has_loops: bool,
    out_rows: Box<dyn Adjacency + 'a>,
    /// `None` if the graph is undirected.
    in_rows: Option<Box<dyn Adjacency + 'a>>,
    pub context: &'a Context,
}

impl<'a> Problem<'a> {
    pub fn new(
        graph: &'a dyn Graph,
        options: &PageRankOptions,
        context: &'a Context,
    ) -> Result<Self> {
        let PageRankOptions { damping, tolerance, .. } = *options;
        require!(
            (0.0..1.0).contains(&damping),
            "`damping` must be at least 0 and below 1, not {damping}"
        );
        let min_tolerance = 4.0 * ROUNDING_ALLOWANCE / (1.0 - damping);
        // With a margin, so that it still suffices when printed to two digits.
        let advised_tolerance = min_tolerance * 1.05;
        require!(
            tolerance >= min_tolerance && tolerance.is_finite(),
            "`tolerance` {tolerance:e} cannot be guaranteed in double precision at damping \
             {damping}; use {advised_tolerance:.1e} or more"
        );

        let vertices = graph.vertex_count();
        let mut sources = options.sources.clone();
        sources.sort_unstable();
        sources.dedup();
        require!(
            sources.last().is_none_or(|&last| last < vertices),
            "a source is outside 0..{vertices}"
        );

        let is_directed = graph.is_directed();
        let out_rows = graph.adjacency(Direction::Out, context)?;
        let in_rows =
            if is_directed { Some(graph.adjacency(Direction::In, context)?) } else { None };
        Ok(Self {
            vertices: vertices as usize,
            damping,
            tolerance,
            sources,
            is_directed,
            has_loops: graph.has_loops(),
            out_rows,
            in_rows,
            context,
        })
    }

    pub fn out_rows(&self) -> &dyn Adjacency {
        &*self.out_rows
    }

    pub fn in_rows(&self) -> &dyn Adjacency {
        self.in_rows.as_deref().unwrap_or(&*self.out_rows)
    }

    pub fn is_personalised(&self) -> bool {
        !self.sources.is_empty()
    }

    /// The probability that a jump lands on a given source.
    pub fn source_probability(&self) -> f64 {
        let sources = if self.is_personalised() { self.sources.len() } else { self.vertices };
        1.0 / sources as f64
    }

    #[inline]
    pub fn is_source(&self, vertex: VertexId) -> bool {
        self.sources.is_empty() || self.sources.binary_search(&vertex).is_ok()
    }

    /// The probability that a jump lands on `vertex`.
    #[inline]
    pub fn jump_probability(&self, vertex: VertexId) -> f64 {
        if self.is_source(vertex) { self.source_probability() } else { 0.0 }
    }

    /// Each vertex's outgoing weight, which is 0 if it is dangling.
    pub fn strengths(&self) -> Result<Buffer<AtomicF64>> {
        let strengths = Buffer::<AtomicF64>::zeroed(self.vertices, &self.context.budget)?;
        self.out_rows.scan(Measure::Strength, self.context, |vertex, strength| {
            strengths[vertex].set(strength)
        })?;
        Ok(strengths)
    }

    /// The error of a vector that sums to `total`, whose residual has L1 norm at most `norm` and
    /// sums to at most `sum` in size.
    pub fn error_bound(&self, norm: f64, sum: f64, total: f64) -> f64 {
        ((norm + sum) / total + ROUNDING_ALLOWANCE) / (1.0 - self.damping)
    }
}

/// What a vertex's rank is divided by to give its contribution.
#[inline(always)]
pub fn divisor(strength: f64) -> f64 {
    if strength > 0.0 { strength } else { 1.0 }
}
