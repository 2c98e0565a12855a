//! Recursive bisection: the part with the best cut is cut, again and again.

use super::csr::CsrGraph;
use super::search;
use super::sides::{Goal, LEFT, RIGHT, Side};
use crate::runtime::memory::buffer::Buffer;
use crate::{Context, Result};

struct Part {
    members: Buffer<u32>,
    /// Its best cut, if it has one that the goal accepts.
    cut: Option<PartCut>,
}

struct PartCut {
    objective: f64,
    /// One for each of the part's members.
    sides: Buffer<Side>,
}

/// Up to `count` ascending lists of vertices, fewer if no part has a cut.
pub fn split(
    graph: &CsrGraph,
    first_cut: &[Side],
    count: usize,
    goal: Goal,
    context: &Context,
) -> Result<Vec<Buffer<u32>>> {
    let budget = &context.budget;
    let mut parts = vec![Part {
        members: Buffer::identity(graph.vertex_count(), budget)?,
        cut: Some(PartCut { objective: 0.0, sides: Buffer::copied(first_cut, budget)? }),
    }];
    while parts.len() < count {
        let key = |part: &Part| part.cut.as_ref().map_or(u64::MAX, |cut| cut.objective.to_bits());
        let best = (0..parts.len()).min_by_key(|&at| key(&parts[at])).unwrap_or(0);
        let Some(cut) = parts[best].cut.take() else { break };
        let is_last = parts.len() + 1 == count;
        let whole = parts.swap_remove(best).members;
        for side in [LEFT, RIGHT] {
            let mut members = Buffer::with_capacity(whole.len(), budget)?;
            for (&vertex, &sides) in whole.iter().zip(cut.sides.iter()) {
                if sides & side != 0 {
                    members.push(vertex);
                }
            }
            let cut = if is_last { None } else { best_cut(graph, &members, goal, context)? };
            // The copy has no spare capacity.
            parts.push(Part { members: Buffer::copied(&members, budget)?, cut });
        }
    }
    Ok(parts.into_iter().map(|part| part.members).collect())
}

/// The best cut of the subgraph on `members` that is found without the game.
fn best_cut(
    graph: &CsrGraph,
    members: &[u32],
    goal: Goal,
    context: &Context,
) -> Result<Option<PartCut>> {
    let subgraph = graph.induced(members, context)?;
    let found = search::find_cut(&subgraph, goal, 0, context)?;
    let Some(sides) = found.best.sides else { return Ok(None) };
    let totals = subgraph.totals(&sides);
    Ok(goal.accepts(&totals).then(|| PartCut { objective: goal.objective(&totals), sides }))
}
