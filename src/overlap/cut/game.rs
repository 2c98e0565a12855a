//! The cut-matching game, and the lower bound that it proves.
//!
//! In each round the cut player bisects the matchings so far by their heat kernel, and the matching
//! player routes one half to the other at some `alpha`. The sum `H` of the matchings then routes
//! with congestion `c`, the sum of all `1 / alpha`, so any cut costs at least `1 / c` times the
//! weight in `H` that leaves either side's own vertices. Let the lighter of those sets have mass
//! `p`, the overlap mass `o`, and `H` the second eigenvalue `c g` relative to the masses. The cost
//! is at least `g p / 2` and at least `lambda o`, and is divided by `p + o`. So no objective is
//! below `1 / (2 / g + 1 / lambda)`.

use rayon::prelude::*;

use super::candidates::Candidates;
use super::csr::CsrGraph;
use super::flow::{Flow, decomposition};
use super::improve::{AlphaStep, lower_until_routed};
use super::laplacian::{CompactEdge, Laplacian};
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::random::mix;
use crate::{Context, Result};

/// Rounds that are played at once learn nothing from each other.
const MAX_PARALLEL_ROUNDS: usize = 8;
/// The limits of [`first_alpha`].
const MAX_ALPHA_OVER_OBJECTIVE: f64 = 4.0;
const MAX_ALPHA_OVER_MEAN: f64 = 1.25;
const HEAT_KERNEL_TIME: f64 = 3.0;
const MAX_LANCZOS_STEPS: usize = 12;
/// Covers the matchings' single precision.
const ROUNDING_ERROR: f64 = 1e-5;

/// The most memory that a round takes while it is played.
pub fn round_footprint(vertices: usize, arcs: usize) -> usize {
    Flow::footprint(vertices, arcs) + decomposition::footprint(vertices, arcs)
}

#[derive(Clone, Copy, Default)]
pub struct GameResult {
    pub lower_bound: Option<f64>,
    /// The rounds that were played.
    pub rounds: u32,
}

/// The matching player's answer.
struct Matching {
    edges: Buffer<CompactEdge>,
    /// It routes in the graph with congestion `1 / alpha`.
    alpha: f64,
}

/// The graph `H`.
#[derive(Default)]
struct Certificate {
    matchings: Vec<Buffer<CompactEdge>>,
    congestion: f64,
}

/// Offers the cuts that its flows meet. Plays fewer `rounds` if memory runs out.
pub fn play(candidates: &Candidates<'_>, rounds: u32) -> Result<GameResult> {
    let Candidates { graph, goal, context, .. } = *candidates;
    let footprint = round_footprint(graph.vertex_count(), graph.arcs.len());
    let mut certificate = Certificate::default();
    context.progress.begin("playing", Some(rounds.into()));
    loop {
        let played = certificate.matchings.len();
        let parallel_rounds = (context.budget.available() / footprint)
            .min(context.threads())
            .min(MAX_PARALLEL_ROUNDS)
            .min(rounds as usize - played);
        if parallel_rounds == 0 {
            break;
        }
        let alpha = first_alpha(candidates, &certificate);
        let play_round = |round: usize| {
            let seed = mix(context.seed(), round as u64);
            match cut_player(graph, &certificate, seed, context)? {
                Some(is_source) => matching_player(candidates, &is_source, alpha),
                None => Ok(None),
            }
        };
        let matchings: Option<Vec<Matching>> = (played..played + parallel_rounds)
            .into_par_iter()
            .map(play_round)
            .collect::<Result<_>>()?;
        let Some(matchings) = matchings else { break };
        for matching in matchings {
            certificate.matchings.push(matching.edges);
            certificate.congestion += matching.alpha.recip();
        }
        context.progress.advance(parallel_rounds as u64);
    }
    Ok(GameResult {
        lower_bound: lower_bound(graph, &certificate, goal.lambda, context)?,
        rounds: certificate.matchings.len() as u32,
    })
}

/// The alpha that a round tries first. One far above the best objective adds little to the bound.
/// One far above the harmonic mean of the earlier rounds' would fail, which costs a flow.
fn first_alpha(candidates: &Candidates<'_>, certificate: &Certificate) -> f64 {
    let mean_alpha = match certificate.matchings.len() {
        0 => f64::INFINITY,
        rounds => rounds as f64 / certificate.congestion,
    };
    (MAX_ALPHA_OVER_OBJECTIVE * candidates.lowest_objective())
        .min(MAX_ALPHA_OVER_MEAN * mean_alpha)
        .min(candidates.goal.lambda)
}

/// Splits the vertices at the weighted median of the certificate's heat kernel. Returns whether
/// each is in the lighter half, unless one half has all the mass.
fn cut_player(
    graph: &CsrGraph,
    certificate: &Certificate,
    seed: u64,
    context: &Context,
) -> Result<Option<Buffer<bool>>> {
    let laplacian = Laplacian::new(&certificate.matchings, &graph.masses, 1, context)?;
    let order = laplacian.heat_kernel_order(HEAT_KERNEL_TIME, MAX_LANCZOS_STEPS, seed)?;
    let half_mass = graph.total_mass() / 2.0;
    let mut is_chosen = Buffer::<bool>::zeroed(graph.vertex_count(), &context.budget)?;
    let mut chosen_mass = 0.0;
    for vertex in order.iter().map(|&vertex| vertex as usize) {
        let mass = graph.masses[vertex];
        if chosen_mass > 0.0 && chosen_mass + mass / 2.0 >= half_mass {
            break;
        }
        is_chosen[vertex] = true;
        chosen_mass += mass;
    }
    if chosen_mass >= 2.0 * half_mass {
        return Ok(None);
    }
    if chosen_mass > half_mass {
        for is_chosen in is_chosen.iter_mut() {
            *is_chosen = !*is_chosen;
        }
    }
    Ok(Some(is_chosen))
}

/// Routes the sources to the other vertices, at `alpha` or below, unless no alpha will do.
fn matching_player(
    candidates: &Candidates<'_>,
    is_source: &[bool],
    alpha: f64,
) -> Result<Option<Matching>> {
    let Candidates { graph, goal, context, .. } = *candidates;
    let mut flow = Flow::new(graph, goal.lambda, |vertex| is_source[vertex], context)?;
    flow.relax_demands();
    match lower_until_routed(candidates, &mut flow, alpha, AlphaStep::Overshoot)? {
        Some(alpha) => Ok(Some(Matching { edges: flow.into_matching()?, alpha })),
        None => Ok(None),
    }
}

/// The bound that the module's header derives, if it is above 0.
fn lower_bound(
    graph: &CsrGraph,
    certificate: &Certificate,
    lambda: f64,
    context: &Context,
) -> Result<Option<f64>> {
    if certificate.matchings.is_empty() {
        return Ok(None);
    }
    let worker_footprint = Laplacian::worker_footprint(graph.vertex_count());
    let workers = context.workers_within(context.budget.available() / 2, worker_footprint);
    let laplacian = Laplacian::new(&certificate.matchings, &graph.masses, workers, context)?;
    let gap = laplacian.spectral_gap_bound(!context.seed())? / certificate.congestion;
    let bound = (1.0 - ROUNDING_ERROR) / (2.0 / gap + lambda.recip());
    Ok((bound > 0.0).then_some(bound))
}
