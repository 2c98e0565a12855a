//! The three data-driven kernels: pull, pull-push and push (the thesis's algorithms 6.2 to 6.4).
//!
//! When no vertex is active, each leaves in `residuals` an upper bound on every true residual.

use std::sync::atomic::{AtomicU32, Ordering::SeqCst, fence};

use super::gather::{Share, gather};
use super::problem::{Problem, divisor};
use crate::VertexId;
use crate::runtime::atomics::{AtomicF64, VertexSet};
use crate::runtime::os::system::prefetch_to_write;
use crate::schedule::{Activations, Direction, Kernel, Level, Row, Rows};

const PREFETCH_DISTANCE: usize = 24;

/// What the kernels share.
#[derive(Clone, Copy)]
pub struct State<'a> {
    pub problem: &'a Problem<'a>,
    /// Each vertex's rank; for the pull kernels, divided by its strength.
    pub values: &'a [AtomicF64],
    pub residuals: &'a [AtomicF64],
    /// Empty for the push kernel, which finds a strength in its row.
    pub strengths: &'a [AtomicF64],
    /// One over the work of each vertex's update. Empty without priorities.
    pub speeds: &'a [AtomicU32],
    /// The vertices that have had a residual, if the query is to stay local.
    pub touched: Option<&'a VertexSet>,
    /// A vertex is active from this residual up.
    pub threshold: f64,
}

impl State<'_> {
    /// Residual for each unit of work, in steps of a factor of four.
    #[inline]
    fn level_at(&self, vertex: VertexId, residual: f64) -> Level {
        let Some(speed) = self.speeds.get(vertex as usize) else { return 0 };
        let exponent = ((residual * speed.get()) as f32).to_bits() >> 23;
        (exponent / 2) as Level
    }

    /// Adds `amount`, for each unit of weight, to the neighbours' residuals.
    #[inline(always)]
    fn push(&self, row: &Row<'_>, amount: f64, activations: &mut Activations<'_>) {
        let (residuals, threshold) = (self.residuals, self.threshold);
        let is_plain = self.touched.is_none() && self.speeds.is_empty();
        let hint = |later: VertexId| prefetch_to_write(residuals, later as usize);
        // A block's last row looks ahead only if its end is cut off, and atomic additions cannot
        // overlap their cache misses on their own.
        let len = row.neighbors().len();
        let split = len.saturating_sub(PREFETCH_DISTANCE);
        for piece in [0..split, split..len] {
            row.slice(piece).for_each_ahead(PREFETCH_DISTANCE, hint, |neighbor, weight| {
                let before = residuals[neighbor as usize].add(amount * weight);
                let after = before + amount * weight;
                if !is_plain || ((before < threshold) & (after >= threshold)) {
                    self.notice(neighbor, before, after, activations);
                }
            });
        }
    }

    /// Activates a vertex whose residual has passed the threshold, or risen by a level.
    #[inline(never)]
    fn notice(&self, vertex: VertexId, before: f64, after: f64, activations: &mut Activations<'_>) {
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

    /// The change that would settle a vertex, and the divisor of its value.
    #[inline(always)]
    fn pull(&self, vertex: VertexId, in_row: &Row<'_>) -> (f64, f64) {
        let (problem, divisor) = (self.problem, divisor(self.strengths[vertex as usize].get()));
        let jump = if problem.is_source(vertex) {
            (1.0 - problem.damping) * problem.jump_each()
        } else {
            0.0
        };
        let inflow = gather::<true>(in_row, self.values, problem.context);
        (jump + problem.damping * inflow - self.values[vertex as usize].get() * divisor, divisor)
    }

    /// Only a vertex's own update writes its value.
    #[inline(always)]
    fn raise(&self, vertex: VertexId, amount: f64) {
        self.values[vertex as usize].set(self.values[vertex as usize].get() + amount);
    }
}

/// Recomputes a vertex from its in-neighbours, and activates all its out-neighbours if it moved.
pub struct Pull<'a>(pub State<'a>);

impl Kernel for Pull<'_> {
    fn direction(&self) -> Direction {
        Direction::In
    }

    fn second_direction(&self) -> Option<Direction> {
        self.0.threshold.is_finite().then_some(Direction::Out)
    }

    #[inline]
    fn update(&self, vertex: VertexId, rows: Rows<'_>, activations: &mut Activations<'_>) {
        let (change, divisor) = self.0.pull(vertex, &rows.primary);
        let moves = change.abs() >= self.0.threshold;
        self.0.residuals[vertex as usize].set(if moves { 0.0 } else { change });
        if moves {
            self.0.raise(vertex, change / divisor);
            // A neighbour that is found active must not have read the old value already.
            fence(SeqCst);
            rows.secondary.neighbors().iter().for_each(|&neighbor| activations.activate(neighbor));
        }
    }
}

/// Recomputes a vertex from its in-neighbours, and pushes the change to decide whom to activate.
pub struct PullPush<'a>(pub State<'a>);

impl Kernel for PullPush<'_> {
    fn direction(&self) -> Direction {
        Direction::In
    }

    fn second_direction(&self) -> Option<Direction> {
        Some(Direction::Out)
    }

    #[inline]
    fn update(&self, vertex: VertexId, rows: Rows<'_>, activations: &mut Activations<'_>) {
        // Cleared before the pull, so that whatever arrives during it is counted again, not lost.
        self.0.residuals[vertex as usize].take();
        let (change, divisor) = self.0.pull(vertex, &rows.primary);
        if change > 0.0 {
            self.0.raise(vertex, change / divisor);
            self.0.push(&rows.secondary, self.0.problem.damping * change / divisor, activations);
        }
    }

    #[inline]
    fn level(&self, vertex: VertexId) -> Level {
        self.0.level_at(vertex, self.0.residuals[vertex as usize].get())
    }
}

/// Moves a vertex's residual into its rank, and passes the damped part on.
pub struct Push<'a>(pub State<'a>);

impl Kernel for Push<'_> {
    fn direction(&self) -> Direction {
        Direction::Out
    }

    #[inline]
    fn update(&self, vertex: VertexId, rows: Rows<'_>, activations: &mut Activations<'_>) {
        // Swapped out first: clearing it afterwards would lose what a loop or another thread adds.
        let residual = self.0.residuals[vertex as usize].take();
        self.0.raise(vertex, residual);
        self.0.push(
            &rows.primary,
            self.0.problem.damping * residual / divisor(rows.primary.strength()),
            activations,
        );
    }

    #[inline]
    fn level(&self, vertex: VertexId) -> Level {
        self.0.level_at(vertex, self.0.residuals[vertex as usize].get())
    }
}
