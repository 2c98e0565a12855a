//! Measuring a cut on the stored graph, and moving single vertices while that improves it.

use super::sides::{BOTH, BySide, CutTotals, Goal, LEFT, NEITHER, RIGHT, Side};
use crate::graph::adjacency::Adjacency;
use crate::graph::reader::{Reader, Reuse};
use crate::schedule::sweep::{PerThread, sweep};
use crate::{Context, Result};

const MAX_SWEEPS: usize = 10;
/// The fraction of the objective that a move must gain, so that rounding moves nothing.
const MIN_GAIN: f64 = 1e-12;

/// Moves depend on exact totals, so its sweeps are on one thread.
pub struct Polisher<'a> {
    reader: Reader<'a>,
    masses: &'a [f64],
    context: &'a Context,
}

impl<'a> Polisher<'a> {
    pub fn new(rows: &'a dyn Adjacency, masses: &'a [f64], context: &'a Context) -> Result<Self> {
        let reader = Reader::for_cursors(1, 0, rows, Reuse::Once, context)?;
        Ok(Self { reader, masses, context })
    }

    /// Leaves `sides` as they are.
    pub fn measure(&self, sides: &mut [Side]) -> Result<CutTotals> {
        let mut totals = CutTotals::of_vertices(sides, self.masses);
        self.update_sides(sides, |_, side, weights| {
            if side == LEFT {
                totals.cut_weight += weights[RIGHT];
            }
            side
        })?;
        Ok(totals)
    }

    /// Returns the totals of the improved cut.
    pub fn polish(&self, sides: &mut [Side], goal: Goal) -> Result<CutTotals> {
        let mut totals = self.measure(sides)?;
        let start_score = goal.score(&totals);
        for _ in 0..MAX_SWEEPS {
            let score_before = goal.score(&totals);
            self.update_sides(sides, |vertex, from, weights| {
                let unmoved = totals;
                let mut best_side = from;
                for to in [LEFT, RIGHT, BOTH].into_iter().filter(|&to| to != from) {
                    let moved = unmoved.after_move(from, to, self.masses[vertex], weights);
                    if goal.score(&moved) < goal.score(&totals).improved_by(MIN_GAIN) {
                        totals = moved;
                        best_side = to;
                    }
                }
                best_side
            })?;
            if goal.score(&totals) == score_before {
                break;
            }
        }
        // Moves leave rounding errors in the totals.
        if goal.score(&totals) == start_score { Ok(totals) } else { self.measure(sides) }
    }

    /// Shows `choose` each vertex, its side and its weight to each side, and takes its new side.
    fn update_sides(
        &self,
        sides: &mut [Side],
        choose: impl FnMut(usize, Side, &BySide<f64>) -> Side + Send,
    ) -> Result<()> {
        let mut state = Some((sides, choose));
        let mut worker = PerThread::new(1, || Ok(state.take().expect("there is one worker")))?;
        let Self { reader, context, .. } = self;
        sweep(reader, None, "polishing", &mut worker, context, |(sides, choose), block| {
            for (vertex, row) in block.rows() {
                let mut weights = BySide::default();
                row.for_each(|neighbor, weight| {
                    // A loop is never cut.
                    let side = if neighbor == vertex { NEITHER } else { sides[neighbor as usize] };
                    weights[side] += weight;
                });
                let vertex = vertex as usize;
                sides[vertex] = choose(vertex, sides[vertex], &weights);
            }
            Ok(())
        })
    }
}
