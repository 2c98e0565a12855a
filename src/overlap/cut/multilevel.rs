//! Multilevel bisection: coarsen, cut the coarsest graph, and refine at each level on the way back.

use super::bisection::all_right;
use super::csr::CsrGraph;
use super::fm::FmRefiner;
use super::sides::{Goal, LEFT, Score, Side, project, restrict};
use crate::multilevel::coarsen::Grouping;
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::random::{mix, stream};
use crate::{Context, Result};

/// The initial cuts of the coarsest graph visit about this many arcs, within these bounds.
const INITIAL_CUT_ARCS: usize = 1 << 20;
const MIN_INITIAL_CUTS: usize = 2;
const MAX_INITIAL_CUTS: usize = 24;
/// Likewise for the trials with random levels.
const TRIAL_ARCS: usize = 1 << 22;
const MIN_TRIALS: usize = 2;
const MAX_TRIALS: usize = 6;
/// Each trial is repeated from its own result, in this many more V-cycles.
const REPEATS: u64 = 2;
/// The balance of a cut that counts as even.
const EVEN_BALANCE: f64 = 0.48;
/// No random group has more than one part in this many of the mass.
const MIN_RANDOM_GROUPS: usize = 32;
/// Levels with fewer groups are skipped.
const MIN_COARSE_VERTICES: usize = 8;

/// The best of several V-cycles: through the graph's own levels, and through random ones.
pub fn bisect(graph: &CsrGraph, goal: Goal, context: &Context) -> Result<Buffer<Side>> {
    let score = |sides: &[Side]| goal.score(&graph.totals(sides));
    let better = |old: Buffer<Side>, new: Buffer<Side>| {
        if score(&new) < score(&old) { new } else { old }
    };

    let mut from_even = v_cycle(graph, &graph.levels, None, evenly_balanced(goal), context)?;
    FmRefiner::new(graph, context)?.refine(&mut from_even, goal)?;
    let direct = v_cycle(graph, &graph.levels, None, goal, context)?;
    let mut best = better(direct, from_even);
    if graph.vertex_count() <= 2 * MIN_RANDOM_GROUPS {
        return Ok(best);
    }

    let trials = (TRIAL_ARCS / (graph.arcs.len() + 1)).clamp(MIN_TRIALS, MAX_TRIALS);
    for trial in 0..trials as u64 {
        let random_v_cycle = |cycle: u64, start: Option<Buffer<Side>>| {
            let seed = mix(context.seed(), trial << 8 | cycle);
            let levels = random_levels(graph, start.as_deref(), seed, context)?;
            // Every other trial aims at an even cut, until its last cycle.
            let is_even = trial % 2 == 1 && cycle < REPEATS;
            let goal = if is_even { evenly_balanced(goal) } else { goal };
            v_cycle(graph, &levels, start, goal, context)
        };
        // The first trial goes on from the best cut, and the others start afresh.
        let mut sides = match trial {
            0 => Buffer::copied(&best, &context.budget)?,
            _ => random_v_cycle(0, None)?,
        };
        for cycle in 1..=REPEATS {
            sides = random_v_cycle(cycle, Some(sides))?;
        }
        best = better(best, sides);
    }
    Ok(best)
}

/// Single moves do not lead from a small side to an even cut, which may be better, so some cycles
/// aim at one first. With them, dblp's cut at balance 0.3 is 0.0492, where that of METIS is 0.0505.
fn evenly_balanced(goal: Goal) -> Goal {
    Goal { min_balance: goal.min_balance.max(EVEN_BALANCE), ..goal }
}

/// Refines a cut from the coarsest level to the graph. Without a start, it makes one there.
fn v_cycle(
    graph: &CsrGraph,
    levels: &[Grouping],
    mut start: Option<Buffer<Side>>,
    goal: Goal,
    context: &Context,
) -> Result<Buffer<Side>> {
    let useful_counts = MIN_COARSE_VERTICES..graph.vertex_count();
    for level in levels.iter().rev().filter(|level| useful_counts.contains(&level.count)) {
        let coarse_start = start.map(|sides| restrict(&sides, level, context)).transpose()?;
        let coarse = graph.contract(level, context)?;
        let coarse_sides = refine_or_make(&coarse, coarse_start, goal, context)?;
        start = Some(project(&coarse_sides, level, context)?);
    }
    refine_or_make(graph, start, goal, context)
}

fn refine_or_make(
    graph: &CsrGraph,
    start: Option<Buffer<Side>>,
    goal: Goal,
    context: &Context,
) -> Result<Buffer<Side>> {
    let Some(mut sides) = start else { return initial_cut(graph, goal, context) };
    FmRefiner::new(graph, context)?.refine(&mut sides, goal)?;
    Ok(sides)
}

/// The best of several cuts, each grown from a random vertex.
fn initial_cut(graph: &CsrGraph, goal: Goal, context: &Context) -> Result<Buffer<Side>> {
    let size = graph.arcs.len() + graph.vertex_count();
    let attempts = (INITIAL_CUT_ARCS / size).clamp(MIN_INITIAL_CUTS, MAX_INITIAL_CUTS);
    let mut refiner = FmRefiner::new(graph, context)?;
    let mut best = all_right(graph, context)?;
    let mut best_score = Score::WORST;
    for attempt in 0..attempts {
        let mut random = stream(context.seed(), attempt as u64);
        let mut sides = all_right(graph, context)?;
        let first_vertex = random.usize(..graph.vertex_count());
        sides[first_vertex] = LEFT;

        // Growing the side further than it must go leads to cuts that would otherwise be missed.
        let overshoot = (EVEN_BALANCE - goal.min_balance).max(0.0) * random.f64();
        refiner.refine(&mut sides, Goal { min_balance: goal.min_balance + overshoot, ..goal })?;
        refiner.refine(&mut sides, goal)?;

        let score = goal.score(&graph.totals(&sides));
        if score < best_score {
            best = sides;
            best_score = score;
        }
    }
    Ok(best)
}

/// Nested groups, finest first, that straddle no `sides`.
fn random_levels(
    graph: &CsrGraph,
    sides: Option<&[Side]>,
    seed: u64,
    context: &Context,
) -> Result<Vec<Grouping>> {
    let mut random = fastrand::Rng::with_seed(seed);
    let max_mass = graph.total_mass() / MIN_RANDOM_GROUPS as f64;
    let mut levels = Vec::<Grouping>::new();
    loop {
        let finer = levels.last();
        let level = match finer {
            None => merge_neighbors(graph, sides, max_mass, &mut random, context)?,
            Some(finer) => {
                let coarse = graph.contract(finer, context)?;
                let sides = sides.map(|sides| restrict(sides, finer, context)).transpose()?;
                let merged =
                    merge_neighbors(&coarse, sides.as_deref(), max_mass, &mut random, context)?;
                merged.restricted(&finer.groups, &context.budget)?
            }
        };
        // Coarsening ends when it no longer removes a quarter of the groups.
        let finer_count = finer.map_or(graph.vertex_count(), |finer| finer.count);
        if level.count > finer_count / 4 * 3 {
            return Ok(levels);
        }
        levels.push(level);
    }
}

/// In random order, each vertex that is still alone joins the neighbour with the most weight for
/// its group's mass.
fn merge_neighbors(
    graph: &CsrGraph,
    sides: Option<&[Side]>,
    max_mass: f64,
    random: &mut fastrand::Rng,
    context: &Context,
) -> Result<Grouping> {
    let budget = &context.budget;
    let mut groups = Buffer::identity(graph.vertex_count(), budget)?;
    let mut order = Buffer::identity(graph.vertex_count(), budget)?;
    let mut masses = Buffer::copied(&graph.masses, budget)?;
    random.shuffle(&mut order);
    for vertex in order.iter().map(|&vertex| vertex as usize) {
        let is_alone = masses[vertex] == graph.masses[vertex];
        if !is_alone {
            continue;
        }
        let can_join = |group: usize| {
            group != vertex
                && masses[group] + masses[vertex] <= max_mass
                && sides.is_none_or(|sides| sides[group] == sides[vertex])
        };
        let chosen = graph
            .arcs_of(vertex)
            .iter()
            .map(|arc| (groups[arc.target as usize] as usize, arc.weight))
            .filter(|&(group, _)| can_join(group))
            .max_by_key(|&(group, weight)| (weight / masses[group]).to_bits());
        if let Some((group, _)) = chosen {
            groups[vertex] = group as u32;
            masses[group] += masses[vertex];
        }
    }
    Grouping::new(groups, budget)
}
