//! The three data-driven kernels: pull, pull-push and push (the thesis's algorithms 6.2 to 6.4).
//!
//! When no vertex is active, each leaves in `residuals` an upper bound on every true residual.

use std::sync::atomic::{Ordering::SeqCst, fence};

use super::cell::{AtomicF32, FloatCell};
use super::gather::inflow;
use super::problem::{Problem, divisor};
use crate::VertexId;
use crate::runtime::atomics::{AtomicF64, VertexSet};
use crate::runtime::os::system::prefetch_to_write;
use crate::schedule::{Activations, Direction, Kernel, Level, Row, Rows};

/// How many arcs ahead of a push a residual is prefetched.
const PREFETCH_DISTANCE: usize = 24;
/// The bits of an `f32` below its exponent.
const FRACTION_BITS: u32 = f32::MANTISSA_DIGITS - 1;

/// What the kernels share.
#[derive(Clone, Copy)]
pub struct KernelState<'a> {
    pub problem: &'a Problem<'a>,
    /// Each vertex's rank for the push kernel, and its contribution for the pull kernels.
    pub values: &'a [AtomicF64],
    pub residuals: &'a [AtomicF64],
    /// Empty for the push kernel, which finds a strength in its row.
    pub strengths: &'a [AtomicF64],
    /// One over the work of each vertex's update. Empty without priorities.
    pub inverse_work: &'a [AtomicF32],
    /// The vertices that have had a residual, if the query is to stay local.
    pub touched: Option<&'a VertexSet>,
    /// A vertex is active from this residual up.
    pub threshold: f64,
}

impl KernelState<'_> {
    /// Residual for each unit of work, in steps of a factor of four.
    #[inline]
    fn level_at(&self, vertex: VertexId, residual: f64) -> Level {
        let Some(inverse_work) = self.inverse_work.get(vertex as usize) else { return 0 };
        let priority = (residual * inverse_work.load()) as f32;
        let exponent = priority.to_bits() >> FRACTION_BITS;
        (exponent / 2) as Level
    }

    #[inline]
    fn level(&self, vertex: VertexId) -> Level {
        self.level_at(vertex, self.residuals[vertex as usize].get())
    }

    /// Adds `amount`, for each unit of weight, to the neighbours' residuals.
    #[inline(always)]
    fn push(&self, row: &Row<'_>, amount: f64, activations: &mut Activations<'_>) {
        let Self { residuals, threshold, .. } = *self;
        let tracks_every_rise = self.touched.is_some() || !self.inverse_work.is_empty();
        // Atomic additions cannot overlap their cache misses on their own.
        let prefetch_residual = |later: VertexId| prefetch_to_write(residuals, later as usize);
        // A row that ends its block has no later arcs to look ahead to, but its first piece has.
        let len = row.neighbors().len();
        let split = len.saturating_sub(PREFETCH_DISTANCE);
        for arcs in [0..split, split..len] {
            let piece = row.slice(arcs);
            piece.for_each_ahead(PREFETCH_DISTANCE, prefetch_residual, |neighbor, weight| {
                let before = residuals[neighbor as usize].add(amount * weight);
                let after = before + amount * weight;
                if tracks_every_rise || ((before < threshold) & (after >= threshold)) {
                    self.on_rise(neighbor, before, after, activations);
                }
            });
        }
    }

    /// Activates a vertex whose residual has passed the threshold, or risen by a level.
    #[inline(never)]
    fn on_rise(
        &self,
        vertex: VertexId,
        before: f64,
        after: f64,
        activations: &mut Activations<'_>,
    ) {
        if let Some(touched) = self.touched {
            touched.insert(vertex);
        }
        if after >= self.threshold {
            let level = self.level_at(vertex, after);
            if before < self.threshold || level > self.level_at(vertex, before) {
                activations.activate_at(vertex, level);
            }
        }
    }

    /// For the pull kernels only.
    #[inline(always)]
    pub fn divisor(&self, vertex: VertexId) -> f64 {
        divisor(self.strengths[vertex as usize].get())
    }

    /// A vertex's true residual, recomputed from its in-neighbours.
    #[inline(always)]
    fn pull(&self, vertex: VertexId, divisor: f64, in_row: &Row<'_>) -> f64 {
        let problem = self.problem;
        // Finished before the gather, whose loop needs the registers.
        let jump = if problem.is_source(vertex) {
            (1.0 - problem.damping) * problem.source_probability()
        } else {
            0.0
        };
        let inflow = inflow::<true>(in_row, self.values, problem.context);
        jump + problem.damping * inflow - self.values[vertex as usize].get() * divisor
    }

    /// Needs no atomic addition, since only a vertex's own update writes its value.
    #[inline(always)]
    pub fn add_to_value(&self, vertex: VertexId, amount: f64) {
        let value = &self.values[vertex as usize];
        value.set(value.get() + amount);
    }
}

/// Recomputes a vertex from its in-neighbours, and activates all its out-neighbours if it moved.
pub struct Pull<'a>(pub KernelState<'a>);

impl Kernel for Pull<'_> {
    fn direction(&self) -> Direction {
        Direction::In
    }

    fn second_direction(&self) -> Option<Direction> {
        self.0.threshold.is_finite().then_some(Direction::Out)
    }

    #[inline]
    fn update(&self, vertex: VertexId, rows: Rows<'_>, activations: &mut Activations<'_>) {
        let Self(state) = self;
        let divisor = state.divisor(vertex);
        let residual = state.pull(vertex, divisor, &rows.primary);
        let moves = residual.abs() >= state.threshold;
        state.residuals[vertex as usize].set(if moves { 0.0 } else { residual });
        if moves {
            state.add_to_value(vertex, residual / divisor);
            // A neighbour that is found active must not have read the old value already.
            fence(SeqCst);
            for &neighbor in rows.secondary.neighbors() {
                activations.activate(neighbor);
            }
        }
    }
}

/// Recomputes a vertex from its in-neighbours, and pushes the change to decide whom to activate.
pub struct PullPush<'a>(pub KernelState<'a>);

impl Kernel for PullPush<'_> {
    fn direction(&self) -> Direction {
        Direction::In
    }

    fn second_direction(&self) -> Option<Direction> {
        Some(Direction::Out)
    }

    #[inline]
    fn update(&self, vertex: VertexId, rows: Rows<'_>, activations: &mut Activations<'_>) {
        let Self(state) = self;
        // Cleared before the pull, so that whatever arrives during it is counted again, not lost.
        state.residuals[vertex as usize].take();
        let divisor = state.divisor(vertex);
        let residual = state.pull(vertex, divisor, &rows.primary);
        if residual > 0.0 {
            state.add_to_value(vertex, residual / divisor);
            state.push(&rows.secondary, state.problem.damping * residual / divisor, activations);
        }
    }

    #[inline]
    fn level(&self, vertex: VertexId) -> Level {
        self.0.level(vertex)
    }
}

/// Moves a vertex's residual into its rank, and passes the damped part on.
pub struct Push<'a>(pub KernelState<'a>);

impl Kernel for Push<'_> {
    fn direction(&self) -> Direction {
        Direction::Out
    }

    #[inline]
    fn update(&self, vertex: VertexId, rows: Rows<'_>, activations: &mut Activations<'_>) {
        let Self(state) = self;
        // Swapped out first: clearing it afterwards would lose what a loop or another thread adds.
        let residual = state.residuals[vertex as usize].take();
        state.add_to_value(vertex, residual);
        let amount = state.problem.damping * residual / divisor(rows.primary.strength());
        state.push(&rows.primary, amount, activations);
    }

    #[inline]
    fn level(&self, vertex: VertexId) -> Level {
        self.0.level(vertex)
    }
}
