//! Cuts without overlap, to start from: components, a spectral sweep, and a multilevel search.

use super::mover::Mover;
use super::net::Net;
use super::sides::{Goal, LEFT, RIGHT, Side, WORST};
use super::spectrum::{Laplacian, Link};
use crate::multilevel::coarsen::Grouping;
use crate::numeric::union_find::UnionFind;
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::random::{mix, stream};
use crate::{Context, Result};

const FIEDLER_STEPS: usize = 400;
/// Random starts on the coarsest level visit about this many arcs, within these bounds.
const START_ARCS: usize = 1 << 20;
const STARTS: [usize; 2] = [2, 24];
/// Likewise for the multilevel searches, each of which is repeated from its own result.
const SEARCH_ARCS: usize = 1 << 22;
const SEARCHES: [usize; 2] = [2, 6];
const EVEN: f64 = 0.48;
const REPEATS: u64 = 2;
/// No random group has more than one part in this many of the mass.
const GROUPS: usize = 32;

fn all_right(net: &Net, context: &Context) -> Result<Buffer<Side>> {
    let mut sides = Buffer::zeroed(net.len(), &context.budget)?;
    sides.fill(RIGHT);
    Ok(sides)
}

/// Whole components, heaviest first, each on the lighter side.
pub fn by_components(net: &Net, context: &Context) -> Result<Buffer<Side>> {
    let sets = UnionFind::new(net.len(), context)?;
    net.edges().for_each(|(source, target, _)| _ = sets.unite(source, target));
    let components = Grouping::new(sets.into_roots(), &context.budget)?;
    let (masses, mut order) = (
        components.sums(&net.masses, &context.budget)?,
        Buffer::counting(components.count, &context.budget)?,
    );
    order
        .sort_unstable_by_key(|&component| std::cmp::Reverse(masses[component as usize].to_bits()));
    let (mut chosen, mut lead) = (Buffer::<Side>::zeroed(components.count, &context.budget)?, 0.0);
    for component in order.iter().map(|&component| component as usize) {
        chosen[component] = if lead > 0.0 { RIGHT } else { LEFT };
        lead += if lead > 0.0 { -masses[component] } else { masses[component] };
    }
    project(&chosen, &components, context)
}

fn project(coarse: &[Side], grouping: &Grouping, context: &Context) -> Result<Buffer<Side>> {
    let mut sides = Buffer::zeroed(grouping.groups.len(), &context.budget)?;
    sides
        .iter_mut()
        .zip(grouping.groups.iter())
        .for_each(|(side, &group)| *side = coarse[group as usize]);
    Ok(sides)
}

pub fn spectral(net: &Net, goal: Goal, context: &Context) -> Result<Buffer<Side>> {
    let (mut links, heaviest) = (
        Buffer::with_capacity(net.arcs.len() / 2, &context.budget)?,
        net.arcs.iter().map(|arc| arc.weight).fold(0.0, f64::max),
    );
    net.edges().for_each(|(source, target, weight)| {
        links.push(Link { ends: [source, target], weight: (weight / heaviest) as f32 })
    });
    let order = Laplacian::new(&[links], &net.masses, 1, context)?.order(
        f64::INFINITY,
        FIEDLER_STEPS,
        context.seed(),
    )?;
    let mut sides = all_right(net, context)?;
    let (mut parts, mut best) = (net.measure(&sides), (WORST, 0));
    for (moved, vertex) in (1..).zip(order.iter().map(|&vertex| vertex as usize)) {
        (parts, sides[vertex]) =
            (parts.moved(RIGHT, LEFT, net.masses[vertex], &net.links(vertex, &sides)), LEFT);
        if goal.rank(&parts) < best.0 {
            best = (goal.rank(&parts), moved);
        }
    }
    order[best.1..].iter().for_each(|&vertex| sides[vertex as usize] = RIGHT);
    Ok(sides)
}

/// The best of several searches: through the net's own levels, and through random ones.
pub fn multilevel(net: &Net, goal: Goal, context: &Context) -> Result<Buffer<Side>> {
    let rank = |sides: &[Side]| goal.rank(&net.measure(sides));
    // Single moves do not lead from a small side to an even cut, which may be better.
    let even = Goal { balance: goal.balance.max(EVEN), ..goal };
    let halves = descend(net, &net.levels, None, even, context)?;
    let halves = refined(net, Some(halves), goal, context)?;
    let mut best = descend(net, &net.levels, None, goal, context)?;
    if rank(&halves) < rank(&best) {
        best = halves;
    }
    let searches = (SEARCH_ARCS / (net.arcs.len() + 1)).clamp(SEARCHES[0], SEARCHES[1]);
    for search in 0..if net.len() > 2 * GROUPS { searches as u64 } else { 0 } {
        let mut found =
            (search == 0).then(|| Buffer::copied(&best, &context.budget)).transpose()?;
        for repeat in u64::from(search == 0)..=REPEATS {
            let levels = random_levels(
                net,
                found.as_deref(),
                mix(context.seed(), search << 8 | repeat),
                context,
            )?;
            let aim = if search % 2 == 1 && repeat < REPEATS { even } else { goal };
            found = Some(descend(net, &levels, found, aim, context)?);
        }
        best = found.filter(|found| rank(found) < rank(&best)).unwrap_or(best);
    }
    Ok(best)
}

/// Nested groups, finest first, that straddle no `sides`. Each vertex that is still alone joins
/// the neighbour with the most weight for its group's mass.
fn random_levels(
    net: &Net,
    sides: Option<&[Side]>,
    seed: u64,
    context: &Context,
) -> Result<Vec<Grouping>> {
    let (budget, mut random, mut levels) =
        (&context.budget, fastrand::Rng::with_seed(seed), Vec::<Grouping>::new());
    let heaviest = net.masses.iter().sum::<f64>() / GROUPS as f64;
    loop {
        let coarse = levels.last().map(|level| net.contract(level, context)).transpose()?;
        let own = levels
            .last()
            .zip(sides)
            .map(|(level, sides)| restrict(sides, level, context))
            .transpose()?;
        let (level, sides) = (coarse.as_ref().unwrap_or(net), own.as_deref().or(sides));
        let (mut labels, mut order) =
            (Buffer::counting(level.len(), budget)?, Buffer::counting(level.len(), budget)?);
        let mut masses = Buffer::copied(&level.masses, budget)?;
        random.shuffle(&mut order);
        for vertex in order.iter().map(|&vertex| vertex as usize) {
            let offers = level.arcs[level.row(vertex)]
                .iter()
                .map(|arc| (labels[arc.target as usize] as usize, arc.weight));
            let is_open = |&(group, _): &(usize, f64)| {
                group != vertex
                    && masses[group] + masses[vertex] <= heaviest
                    && sides.is_none_or(|sides| sides[group] == sides[vertex])
            };
            let chosen = offers
                .filter(is_open)
                .max_by_key(|&(group, weight)| (weight / masses[group]).to_bits());
            if let Some((group, _)) = chosen.filter(|_| masses[vertex] == level.masses[vertex]) {
                (labels[vertex], masses[group]) = (group as u32, masses[group] + masses[vertex]);
            }
        }
        let merged = Grouping::new(labels, budget)?;
        if merged.count > level.len() / 4 * 3 {
            return Ok(levels);
        }
        levels.push(match levels.last() {
            Some(finer) => merged.restricted(&finer.groups, budget)?,
            None => merged,
        });
    }
}

fn restrict(sides: &[Side], level: &Grouping, context: &Context) -> Result<Buffer<Side>> {
    let mut coarse = Buffer::zeroed(level.count, &context.budget)?;
    level.groups.iter().zip(sides).for_each(|(&group, &side)| coarse[group as usize] = side);
    Ok(coarse)
}

/// Refines a cut from the coarsest level to the net. Without one, it makes random starts there.
fn descend(
    net: &Net,
    levels: &[Grouping],
    mut found: Option<Buffer<Side>>,
    goal: Goal,
    context: &Context,
) -> Result<Buffer<Side>> {
    for level in levels.iter().rev().filter(|level| level.count >= 8 && level.count < net.len()) {
        let start = found.map(|sides| restrict(&sides, level, context)).transpose()?;
        found = Some(project(
            &refined(&net.contract(level, context)?, start, goal, context)?,
            level,
            context,
        )?);
    }
    refined(net, found, goal, context)
}

fn refined(
    net: &Net,
    start: Option<Buffer<Side>>,
    goal: Goal,
    context: &Context,
) -> Result<Buffer<Side>> {
    let mut mover = Mover::new(net, goal, context)?;
    if let Some(mut sides) = start {
        mover.improve(&mut sides, goal.balance, context)?;
        return Ok(sides);
    }
    let mut best = (WORST, all_right(net, context)?);
    for attempt in 0..(START_ARCS / (net.arcs.len() + net.len())).clamp(STARTS[0], STARTS[1]) {
        let (mut sides, mut random) =
            (all_right(net, context)?, stream(context.seed(), attempt as u64));
        sides[random.usize(..net.len())] = LEFT;
        // Growing one side to a larger share first leads to cuts that the least share would miss.
        mover.improve(
            &mut sides,
            goal.balance + (EVEN - goal.balance).max(0.0) * random.f64(),
            context,
        )?;
        mover.improve(&mut sides, goal.balance, context)?;
        let rank = goal.rank(&net.measure(&sides));
        if rank < best.0 {
            best = (rank, sides);
        }
    }
    Ok(best.1)
}
