//! Fiduccia-Mattheyses refinement of a cut without overlap.
//!
//! **Reference.** Fiduccia, Mattheyses, *A Linear-Time Heuristic for Improving Network Partitions*.

use std::collections::BinaryHeap;

use super::csr::CsrGraph;
use super::sides::{BySide, CutTotals, Goal, LEFT, RIGHT, Side, opposite};
use crate::runtime::memory::budget::Reservation;
use crate::runtime::memory::buffer::Buffer;
use crate::{Context, Result};

const MAX_PASSES: usize = 12;
/// The fraction of the objective that a pass must gain to be followed by another.
const MIN_GAIN: f64 = 1e-4;
/// A pass ends after this many moves without a better cut, and one more for each
/// [`VERTICES_PER_FRUITLESS_MOVE`].
const MIN_FRUITLESS_MOVES: usize = 100;
const VERTICES_PER_FRUITLESS_MOVE: usize = 50;
/// The gain of a vertex that has moved in this pass. Adding to it leaves it as it is.
const LOCKED: f64 = f64::NAN;

/// A vertex in a queue. It is queued again whenever its gain changes, which leaves stale entries.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Move {
    /// The gain for each unit of mass, in bits that order as it does.
    priority: i64,
    vertex: usize,
}

/// Moves the vertex with the best gain, even a negative one, and goes back to the best cut passed.
pub struct FmRefiner<'a> {
    graph: &'a CsrGraph,
    /// The weight that moving a vertex takes off the cut, or [`LOCKED`].
    gains: Buffer<f64>,
    /// The vertices that have moved in this pass, in order.
    moved: Buffer<u32>,
    _queues: Reservation,
    context: &'a Context,
}

impl<'a> FmRefiner<'a> {
    /// A pass queues each vertex and one end of each edge, in vectors that grow by doubling.
    fn queue_footprint(graph: &CsrGraph) -> usize {
        size_of::<Move>() * (2 * graph.vertex_count() + graph.arcs.len())
    }

    pub fn new(graph: &'a CsrGraph, context: &'a Context) -> Result<Self> {
        let budget = &context.budget;
        Ok(Self {
            graph,
            gains: Buffer::zeroed(graph.vertex_count(), budget)?,
            moved: Buffer::with_capacity(graph.vertex_count(), budget)?,
            _queues: budget.reserve(Self::queue_footprint(graph))?,
            context,
        })
    }

    pub fn refine(&mut self, sides: &mut [Side], goal: Goal) -> Result<()> {
        for _ in 0..MAX_PASSES {
            self.context.check_cancelled()?;
            let has_gained = self.pass(sides, goal);
            if !has_gained {
                break;
            }
        }
        Ok(())
    }

    /// Moves each vertex once at most. Returns whether that gained enough to be repeated.
    fn pass(&mut self, sides: &mut [Side], goal: Goal) -> bool {
        let graph = self.graph;
        let mut totals = graph.totals(sides);
        let start_score = goal.score(&totals);

        // Queue the boundary. Only a broken balance makes other vertices worth moving.
        let mut queues = BySide::<BinaryHeap<Move>>::default();
        for (vertex, &side) in sides.iter().enumerate() {
            let weights = graph.weights_by_side(vertex, sides);
            self.gains[vertex] = weights[opposite(side)] - weights[side];
            if weights[opposite(side)] > 0.0 || !start_score.is_feasible() {
                queues[side].push(self.move_of(vertex));
            }
        }

        // Move vertices, and remember the best prefix of the moves.
        let max_fruitless =
            MIN_FRUITLESS_MOVES + graph.vertex_count() / VERTICES_PER_FRUITLESS_MOVE;
        let mut best_score = start_score;
        let mut best_len = 0;
        self.moved.clear();
        while self.moved.len() < best_len + max_fruitless {
            let Some(Move { vertex, .. }) = self.pop_best(&mut queues, &totals, goal) else {
                break;
            };
            let side = sides[vertex];
            let weights = graph.weights_by_side(vertex, sides);
            totals = totals.after_move(side, opposite(side), graph.masses[vertex], &weights);
            self.move_and_lock(vertex, sides, &mut queues);
            let score = goal.score(&totals);
            if score < best_score {
                best_score = score;
                best_len = self.moved.len();
            }
        }

        // Undo the rest.
        for &vertex in &self.moved[best_len..] {
            sides[vertex as usize] = opposite(sides[vertex as usize]);
        }
        best_score < start_score.improved_by(MIN_GAIN)
    }

    /// Also updates the neighbours' gains.
    #[inline]
    fn move_and_lock(
        &mut self,
        vertex: usize,
        sides: &mut [Side],
        queues: &mut BySide<BinaryHeap<Move>>,
    ) {
        let old_side = sides[vertex];
        sides[vertex] = opposite(old_side);
        self.gains[vertex] = LOCKED;
        self.moved.push(vertex as u32);
        for arc in self.graph.arcs_of(vertex) {
            let neighbor = arc.target as usize;
            let factor = if sides[neighbor] == old_side { 2.0 } else { -2.0 };
            self.gains[neighbor] += factor * arc.weight;
            if !self.is_locked(neighbor) {
                queues[sides[neighbor]].push(self.move_of(neighbor));
            }
        }
    }

    /// The better of the two sides' best moves, or the larger side's while the balance is broken.
    fn pop_best(
        &self,
        queues: &mut BySide<BinaryHeap<Move>>,
        totals: &CutTotals,
        goal: Goal,
    ) -> Option<Move> {
        let is_stale =
            |entry: &Move| self.is_locked(entry.vertex) || *entry != self.move_of(entry.vertex);
        for side in [LEFT, RIGHT] {
            while queues[side].peek().is_some_and(is_stale) {
                queues[side].pop();
            }
        }
        let smaller = totals.smaller_side();
        let larger = opposite(smaller);
        if goal.score(totals).is_feasible() && queues[smaller].peek() > queues[larger].peek() {
            queues[smaller].pop()
        } else {
            queues[larger].pop()
        }
    }

    #[inline(always)]
    fn is_locked(&self, vertex: usize) -> bool {
        self.gains[vertex].is_nan()
    }

    #[inline(always)]
    fn move_of(&self, vertex: usize) -> Move {
        let mass = self.graph.masses[vertex].max(f64::MIN_POSITIVE);
        let bits = (self.gains[vertex] / mass).to_bits() as i64;
        // As in `f64::total_cmp`: a negative number has all bits but its sign flipped.
        let flipped = ((bits >> 63) as u64 >> 1) as i64;
        Move { priority: bits ^ flipped, vertex }
    }
}
