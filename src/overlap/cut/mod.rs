//! Hybrid cuts: two sides that may share vertices, with a certificate. [`cut`] has the method.
//!
//! 1. `loading` brings the graph into memory, as a `csr` graph.
//! 2. `search` starts from a `bisection` and a `multilevel` cut, which `fm` refines. `improve` and
//!    the cut-matching `game` find more `candidates`, by maximum `flow`.
//! 3. `polish` moves single vertices of the original graph, or `recursion` makes more parts.

mod bisection;
mod candidates;
mod csr;
mod flow;
mod fm;
mod game;
mod improve;
mod laplacian;
mod loading;
mod multilevel;
mod options;
mod polish;
mod recursion;
mod search;
mod sides;

use loading::LoadedGraph;
pub use options::{CutOptions, VertexMeasure};
use polish::Polisher;
use search::SearchResult;
use sides::{CutTotals, Goal, LEFT, NEITHER, RIGHT, Side};

use crate::community::Cover;
use crate::community::cover::CoverBuilder;
use crate::graph::adjacency::Direction;
use crate::runtime::error::require;
use crate::runtime::memory::buffer::Buffer;
use crate::{Context, Graph, Result};

/// A cut. With more than two parts, the figures are those of the first.
#[derive(Debug)]
#[non_exhaustive]
pub struct HybridCut {
    /// The parts. If no cut was found, two that each hold every vertex.
    pub cover: Cover,
    /// Whether each side has a vertex of its own. If not, the objective is lambda.
    pub is_found: bool,
    /// The edge part plus lambda times the vertex part; with `max_overlap`, the edge part.
    pub objective: f64,
    /// The weight that is cut, over the smaller side's mass.
    pub edge_part: f64,
    /// The overlap's mass, over the smaller side's.
    pub vertex_part: f64,
    /// The smaller side's share of the mass.
    pub balance: f64,
    /// The lambda that was given, or at which the search met this cut.
    pub lambda: f64,
    /// No cut has a lower objective.
    pub lower_bound: Option<f64>,
    /// The objective of the spectral sweep cut, if that was made on the graph itself.
    pub sweep_objective: Option<f64>,
    /// The rounds of the cut-matching game that were played.
    pub rounds: u32,
    /// Whether the budget forced the graph to be coarsened.
    pub is_coarsened: bool,
}

/// Finds a hybrid cut.
///
/// **Objective.** Over `S` and `T` that together hold every vertex, minimise the weight between
/// `S \ T` and `T \ S`, plus lambda times the mass of the overlap, over the smaller side's mass.
///
/// **Method.** A spectral sweep and a multilevel bisection are the first candidates. The
/// cut-matching game adds more, and its flows are the certificate. Flows improve the best.
///
/// **Guarantee.** The objective is exact for the cut returned. The lower bound holds for all cuts,
/// balanced or not, but for a chance of 1e-9 in its eigenvalue. Results differ by thread count.
///
/// **Cost.** A few maximum flows in each of `O(log n)` rounds, a round on each thread. About 140
/// bytes an edge and 360 a vertex, and more threads play where there is room for their flows.
///
/// **Reference.** Ameranis, Orecchia, Talwar, Tsourakakis, *Practical Almost-Linear-Time
/// Approximation Algorithms for Hybrid and Overlapping Graph Clustering*.
///
/// # Departures from the paper
///
/// - The game has `O(log n)` rounds, not `O(log^2 n)`, and up to eight are played at once. The
///   bound is computed from the matchings that were found, so it holds after any number.
/// - The certificate starts empty, not as the graph itself.
/// - The answer need not come from the game. The spectral sweep, the multilevel bisection with
///   Fiduccia-Mattheyses refinement, and last moves of single vertices are additions.
/// - Maximum flows are exact, by push-relabel, and do not take almost linear time.
/// - A graph that does not fit in the budget is coarsened, cut, and refined by sweeps. There is
///   then no bound.
///
/// # Examples
///
/// ```
/// use outcore::overlap::{CutOptions, cut};
/// use outcore::{Context, MemoryGraph, Settings};
///
/// let bow_tie = [(0, 1), (1, 2), (2, 0), (2, 3), (3, 4), (4, 2)];
/// let graph = MemoryGraph::unweighted(5, false, bow_tie)?;
/// let found = cut(&graph, &CutOptions::default(), &Context::new(Settings::default())?)?;
/// assert_eq!((found.cover.members(0)?, found.objective), (vec![0, 1, 2], 0.25));
/// assert!(found.lower_bound.is_some_and(|bound| bound <= 0.25));
/// # Ok::<(), outcore::Error>(())
/// ```
pub fn cut(graph: &impl Graph, options: &CutOptions, context: &Context) -> Result<HybridCut> {
    context.install(|| solve(graph, None, options, context))
}

/// Improves a split into two communities by flows alone. Vertices in neither join the larger.
pub fn improve_cut(
    graph: &impl Graph,
    start: &Cover,
    options: &CutOptions,
    context: &Context,
) -> Result<HybridCut> {
    start.check_size(graph.vertex_count())?;
    require!(
        start.community_count() == 2,
        "the start has {} communities; give two",
        start.community_count()
    );
    require!(options.parts == 2, "a cut is improved in two parts; leave `parts` out");
    let sides = sides_of(start, context)?;
    context.install(|| solve(graph, Some(&sides), options, context))
}

/// Two communities as a cut.
fn sides_of(cover: &Cover, context: &Context) -> Result<Buffer<Side>> {
    let mut sides = Buffer::<Side>::zeroed(cover.vertex_count() as usize, &context.budget)?;
    cover.for_each(context, |community, members| {
        let side = if community == 0 { LEFT } else { RIGHT };
        for &vertex in members {
            sides[vertex as usize] |= side;
        }
        Ok(())
    })?;
    let larger = if cover.size(0) >= cover.size(1) { LEFT } else { RIGHT };
    for side in sides.iter_mut().filter(|side| **side == NEITHER) {
        *side = larger;
    }
    Ok(sides)
}

/// A cut of the original graph that the goal accepts.
struct AcceptedCut {
    sides: Buffer<Side>,
    totals: CutTotals,
}

fn solve(
    graph: &dyn Graph,
    start: Option<&[Side]>,
    options: &CutOptions,
    context: &Context,
) -> Result<HybridCut> {
    let goal = options.goal()?;
    let vertices = graph.vertex_count();
    require!(vertices > 0, "the graph has no vertex to cut");

    // Search in memory.
    let loaded = LoadedGraph::new(graph, options.measure, start, context)?;
    let csr = &loaded.csr;
    let SearchResult { best, game, sweep_objective } = match start {
        Some(start) => {
            search::improve_given(csr, goal, &loaded.restrict(start, context)?, context)?
        }
        None => search::find_cut(csr, goal, options.rounds_for(csr.vertex_count()), context)?,
    };

    // Take the cut back to the original graph.
    let mut builder = CoverBuilder::new(vertices, context.budget.available() / 4, context);
    let accepted = match &best.sides {
        Some(sides) => finish_cut(graph, &loaded, sides, goal, options, context)?,
        None => None,
    };

    // List the parts.
    if let Some(first_cut) = &best.sides
        && accepted.is_some()
        && options.parts > 2
    {
        let parts = recursion::split(csr, first_cut, options.parts as usize, goal, context)?;
        for (key, part) in (0..).zip(parts) {
            builder.add(key, &loaded.members(&part, context)?)?;
        }
    } else {
        for side in [LEFT, RIGHT] {
            let mut members = Buffer::identity(vertices as usize, &context.budget)?;
            if let Some(cut) = &accepted {
                members.retain(|vertex| cut.sides[vertex as usize] & side != 0);
            }
            builder.add(side.into(), &members)?;
        }
    }
    let totals = accepted.map(|cut| cut.totals);
    let mut cover = builder.in_key_order()?;
    cover.sort_by_size();

    let is_coarsened = loaded.is_coarsened();
    Ok(HybridCut {
        cover,
        is_found: totals.is_some(),
        objective: totals.map_or(best.lambda, |totals| goal.objective(&totals)),
        edge_part: totals.map_or(0.0, |totals| totals.edge_part()),
        vertex_part: totals.map_or(1.0, |totals| totals.vertex_part()),
        balance: totals.map_or(1.0, |totals| totals.balance()),
        lambda: best.lambda,
        lower_bound: game.lower_bound.filter(|_| !is_coarsened),
        sweep_objective: sweep_objective.filter(|_| !is_coarsened),
        rounds: game.rounds,
        is_coarsened,
    })
}

/// Projects a cut of the loaded graph to the original one, and polishes it there.
fn finish_cut(
    graph: &dyn Graph,
    loaded: &LoadedGraph,
    loaded_sides: &[Side],
    goal: Goal,
    options: &CutOptions,
    context: &Context,
) -> Result<Option<AcceptedCut>> {
    let mut sides = loaded.project(loaded_sides, context)?;
    let rows = &*graph.adjacency(Direction::Both, context)?;
    let polisher = Polisher::new(rows, &loaded.masses, context)?;
    // Recursion goes on from the cut of the loaded graph, so no vertex may move.
    let totals = match options.parts {
        2 => polisher.polish(&mut sides, goal)?,
        _ => polisher.measure(&mut sides)?,
    };
    Ok(goal.accepts(&totals).then_some(AcceptedCut { sides, totals }))
}
