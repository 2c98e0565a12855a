//! Measuring a cut on the graph itself, and moving single vertices while that improves it.

use super::sides::{BOTH, Goal, LEFT, Parts, RIGHT, Side};
use crate::graph::adjacency::Direction;
use crate::graph::reader::{Reader, Reuse};
use crate::schedule::sweep::{PerThread, sweep};
use crate::{Context, Graph, Result};

const MAX_SWEEPS: usize = 10;

/// Moves depend on exact totals, so the sweeps are on one thread.
pub fn polish(
    graph: &dyn Graph,
    masses: &[f64],
    sides: &mut [Side],
    goal: Goal,
    may_move: bool,
    context: &Context,
) -> Result<Parts> {
    let rows = &*graph.adjacency(Direction::Both, context)?;
    let reader = Reader::for_cursors(1, 0, rows, Reuse::Once, context)?;
    // Shows each vertex's weight to each side, and takes its new side.
    let pass = |sides: &mut [Side],
                visit: &mut (dyn FnMut(usize, Side, [f64; 4]) -> Side + Send)| {
        let mut state = Some((sides, visit));
        let mut worker = PerThread::new(1, || Ok(state.take().expect("there is one worker")))?;
        sweep(&reader, None, "polishing", &mut worker, context, |(sides, visit), block| {
            for (vertex, row) in block.rows() {
                let mut links = [0.0; 4];
                row.for_each(|neighbor, weight| {
                    links[if neighbor == vertex {
                        0
                    } else {
                        usize::from(sides[neighbor as usize])
                    }] += weight
                });
                sides[vertex as usize] = visit(vertex as usize, sides[vertex as usize], links);
            }
            Ok(())
        })
    };
    let measure = |sides: &mut [Side]| {
        let mut parts = Parts::of_vertices(sides, masses);
        pass(sides, &mut |_, side, links| {
            parts.cut += if side == LEFT { links[usize::from(RIGHT)] } else { 0.0 };
            side
        })?;
        Ok(parts)
    };
    let mut parts = measure(sides)?;
    let first = goal.rank(&parts);
    for _ in 0..if may_move { MAX_SWEEPS } else { 0 } {
        let before = goal.rank(&parts);
        pass(sides, &mut |vertex, side, links| {
            let (start, mut best) = (parts, side);
            for to in [LEFT, RIGHT, BOTH].into_iter().filter(|&to| to != side) {
                let (moved, (excess, objective)) =
                    (start.moved(side, to, masses[vertex], &links), goal.rank(&parts));
                if goal.rank(&moved) < (excess, objective * (1.0 - 1e-12)) {
                    (parts, best) = (moved, to);
                }
            }
            best
        })?;
        if goal.rank(&parts) == before {
            break;
        }
    }
    if goal.rank(&parts) == first { Ok(parts) } else { measure(sides) }
}
