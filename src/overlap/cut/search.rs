//! The search for a cut of a graph in memory: starting cuts, flows that improve them, and the game.

use super::candidates::{BestCut, Candidates};
use super::csr::{Arc, CsrGraph, Edge};
use super::flow::{Flow, decomposition};
use super::game::{self, GameResult};
use super::improve::improve;
use super::sides::{Goal, Score, Side};
use super::{bisection, multilevel};
use crate::runtime::MIB;
use crate::runtime::memory::buffer::Buffer;
use crate::{Context, Result};

/// The graph, a round of the game, and the list of edges that a graph is made from. That has an
/// edge for two arcs, and is held twice while it grows.
pub const BYTES_PER_ARC: usize =
    size_of::<Arc>() + Flow::BYTES_PER_ARC + decomposition::BYTES_PER_PATH / 2 + size_of::<Edge>();
/// A round of the game takes about a third of this. The rest is an allowance for the levels, the
/// cuts and some matchings.
const BYTES_PER_VERTEX: usize = 360;
/// Two jobs run at once if the budget has room for this many rounds of the game.
const MIN_ROUNDS_FOR_PARALLEL_JOBS: usize = 3;
/// Each halves the logarithm of the range of lambda.
const LAMBDA_STEPS: usize = 7;
pub const MIN_LAMBDA: f64 = 1e-200;
/// The range starts at the edge part of the best cut without overlap, divided by this.
const LOW_LAMBDA_DIVISOR: f64 = 8.0;
/// It starts at this fraction of its end at least.
const MIN_LAMBDA_RATIO: f64 = 1e-9;

/// The memory that a search works in.
pub fn footprint(vertices: usize, arcs: usize) -> usize {
    BYTES_PER_ARC * arcs + BYTES_PER_VERTEX * vertices + MIB
}

pub struct SearchResult {
    /// Whether or not the goal accepts it.
    pub best: BestCut,
    pub game: GameResult,
    /// That of the spectral sweep cut, if it is feasible.
    pub sweep_objective: Option<f64>,
}

impl SearchResult {
    /// With no game and no sweep.
    fn of(candidates: Candidates<'_>) -> Self {
        Self { best: candidates.into_best(), game: GameResult::default(), sweep_objective: None }
    }
}

/// Searches from nothing, with up to `rounds` of the game.
pub fn find_cut(
    graph: &CsrGraph,
    goal: Goal,
    rounds: u32,
    context: &Context,
) -> Result<SearchResult> {
    let candidates = Candidates::new(graph, goal, context);
    if graph.masses.iter().filter(|&&mass| mass > 0.0).count() < 2 {
        return Ok(SearchResult::of(candidates));
    }

    // A feasible cut between components costs nothing.
    let component_totals = candidates.offer(&bisection::by_components(graph, context)?)?;
    let component_score = goal.score(&component_totals);
    if component_score.is_feasible() {
        let game = GameResult { lower_bound: Some(0.0), rounds: 0 };
        return Ok(SearchResult { game, ..SearchResult::of(candidates) });
    }
    let is_connected = component_score == Score::WORST;

    // Make two cuts to start from.
    context.progress.begin("bisecting", None);
    let (sweep, multilevel) = join_if_room(
        &candidates,
        || bisection::spectral_sweep(graph, goal, context),
        || multilevel::bisect(graph, goal, context),
    );
    let sweep = sweep?;
    let multilevel = multilevel?;
    let sweep_totals = candidates.offer(&sweep)?;
    let sweep_score = goal.score(&sweep_totals);

    // Improve them. The game can prove nothing about a graph that is not connected.
    let starts = [sweep, multilevel];
    let mut game = match goal.max_overlap {
        Some(max_overlap) => search_lambda(&candidates, &starts, max_overlap, rounds)?,
        None if is_connected => improve_and_play(&candidates, &starts, rounds)?,
        None => improve_and_play(&candidates, &starts, 0)?,
    };
    if !is_connected {
        game.lower_bound = Some(0.0);
    }
    let sweep_objective = sweep_score.is_feasible().then_some(sweep_score.objective);
    Ok(SearchResult { best: candidates.into_best(), game, sweep_objective })
}

/// Searches from `start`, by flows alone.
pub fn improve_given(
    graph: &CsrGraph,
    goal: Goal,
    start: &[Side],
    context: &Context,
) -> Result<SearchResult> {
    let candidates = Candidates::new(graph, goal, context);
    if let Some(max_overlap) = goal.max_overlap {
        let starts = [Buffer::copied(start, &context.budget)?];
        search_lambda(&candidates, &starts, max_overlap, 0)?;
    } else {
        improve(&candidates, start)?;
    }
    Ok(SearchResult::of(candidates))
}

/// Runs two jobs at once if the budget has room for both, and else in turn.
fn join_if_room<A: Send, B: Send>(
    candidates: &Candidates<'_>,
    first: impl FnOnce() -> A + Send,
    second: impl FnOnce() -> B + Send,
) -> (A, B) {
    let Candidates { graph, context, .. } = *candidates;
    let round_footprint = game::round_footprint(graph.vertex_count(), graph.arcs.len());
    if context.budget.available() >= MIN_ROUNDS_FOR_PARALLEL_JOBS * round_footprint {
        rayon::join(first, second)
    } else {
        (first(), second())
    }
}

/// Improves one or two `starts`, plays the game, and improves a better cut that the game met.
fn improve_and_play(
    candidates: &Candidates<'_>,
    starts: &[Buffer<Side>],
    rounds: u32,
) -> Result<GameResult> {
    let improve_start = |at: usize| match starts.get(at) {
        Some(start) => improve(candidates, start),
        None => Ok(()),
    };
    let (first, second) = join_if_room(candidates, || improve_start(0), || improve_start(1));
    first?;
    second?;
    if let Some(widened) = widen_smaller_side(candidates)? {
        improve(candidates, &widened)?;
    }

    let score_before_game = candidates.best_score();
    let game = game::play(candidates, rounds)?;
    if candidates.best_score() < score_before_game
        && let Some(best) = candidates.best_sides()?
    {
        improve(candidates, &best)?;
    }
    Ok(game)
}

/// The best cut, with the smaller side's neighbours on both. Flows seldom enlarge that side.
fn widen_smaller_side(candidates: &Candidates<'_>) -> Result<Option<Buffer<Side>>> {
    let Some(mut sides) = candidates.best_sides()? else { return Ok(None) };
    let smaller_side = candidates.best_totals().smaller_side();
    for vertex in 0..sides.len() {
        if candidates.graph.weights_by_side(vertex, &sides)[smaller_side] > 0.0 {
            sides[vertex] |= smaller_side;
        }
    }
    Ok(Some(sides))
}

/// Bisects for the lowest lambda at which the best cut's vertex part is within `max_overlap`.
fn search_lambda(
    candidates: &Candidates<'_>,
    starts: &[Buffer<Side>],
    max_overlap: f64,
    rounds: u32,
) -> Result<GameResult> {
    let mut high = lambda_without_overlap(candidates.graph);
    let game = improve_and_play(&candidates.child(high), starts, rounds)?;
    let disjoint = candidates.best_sides()?;
    let edge_part = candidates.best_score().objective;
    let mut low = (edge_part.min(high) / LOW_LAMBDA_DIVISOR).max(high * MIN_LAMBDA_RATIO);
    let steps = if max_overlap > 0.0 { LAMBDA_STEPS } else { 0 };
    for _ in 0..steps {
        let lambda = low.sqrt() * high.sqrt();
        let at_lambda = candidates.child(lambda);
        for start in starts.iter().chain(&disjoint) {
            improve(&at_lambda, start)?;
        }
        let totals = at_lambda.best_totals();
        if at_lambda.goal.accepts(&totals) && totals.vertex_part() <= max_overlap {
            high = lambda;
        } else {
            low = lambda;
        }
    }
    // The game's bound is on another objective.
    Ok(GameResult { lower_bound: None, ..game })
}

/// A lambda at which cutting all of a vertex's edges costs less than putting it in the overlap.
fn lambda_without_overlap(graph: &CsrGraph) -> f64 {
    let degree_over_mass = |vertex: usize| {
        let degree: f64 = graph.arcs_of(vertex).iter().map(|arc| arc.weight).sum();
        degree / graph.masses[vertex]
    };
    2.0 * (0..graph.vertex_count()).map(degree_over_mass).fold(MIN_LAMBDA, f64::max)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// They decide whether a graph is coarsened, and how many rounds are played.
    #[test]
    fn footprints_are_as_documented() {
        assert_eq!(footprint(1000, 2), 360 * 1000 + 140 + MIB);
        assert_eq!(game::round_footprint(1000, 2), 124 * 1000 + 76 + 8 * 4096);
    }
}
