//! More than two parts: the part with the best cut is cut, again and again.

use super::net::Net;
use super::search::Search;
use super::sides::{Goal, LEFT, RIGHT, Side};
use crate::runtime::memory::buffer::Buffer;
use crate::{Context, Result};

struct Part {
    members: Buffer<u32>,
    /// Its best cut with that objective, if it has one.
    cut: Option<(f64, Buffer<Side>)>,
}

/// Up to `count` ascending lists of vertices, fewer if no part has a cut.
pub fn split(
    net: &Net,
    first: &[Side],
    count: usize,
    goal: Goal,
    context: &Context,
) -> Result<Vec<Buffer<u32>>> {
    let budget = &context.budget;
    let mut parts = vec![Part {
        members: Buffer::counting(net.len(), budget)?,
        cut: Some((0.0, Buffer::copied(first, budget)?)),
    }];
    while parts.len() < count {
        let objective =
            |&at: &usize| parts[at].cut.as_ref().map_or(u64::MAX, |cut| cut.0.to_bits());
        let best = (0..parts.len()).min_by_key(objective).unwrap_or(0);
        let Some((_, sides)) = parts[best].cut.take() else { break };
        let (is_last, whole) = (parts.len() + 1 == count, parts.swap_remove(best).members);
        for side in [LEFT, RIGHT] {
            let (mut members, mut sides) = (Buffer::copied(&whole, budget)?, sides.iter());
            members.retain(|_| sides.next().is_some_and(|own| own & side != 0));
            let cut = if is_last {
                None
            } else {
                best_cut(&net.induced(&members, context)?, goal, context)?
            };
            parts.push(Part { members: Buffer::copied(&members, budget)?, cut });
        }
    }
    Ok(parts.into_iter().map(|part| part.members).collect())
}

fn best_cut(net: &Net, goal: Goal, context: &Context) -> Result<Option<(f64, Buffer<Side>)>> {
    let found =
        Search::new(net, goal, context).run(0)?.sides.map(|sides| (net.measure(&sides), sides));
    Ok(found
        .filter(|(parts, _)| goal.accepts(parts))
        .map(|(parts, sides)| (goal.objective(&parts), sides)))
}
