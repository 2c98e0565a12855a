//! Hybrid cuts: two sides that may share vertices, with a certificate.
//!
//! **Objective.** Over `S` and `T` that together hold every vertex, minimise the weight between
//! `S \ T` and `T \ S`, plus lambda times the mass of the overlap, over the smaller side's mass.
//!
//! **Method.** A spectral sweep and a multilevel bisection are the first candidates. The
//! cut-matching game adds more, and its flows are the certificate. Flows improve the best.
//!
//! **Guarantee.** The objective is exact for the cut returned. The lower bound holds for all cuts,
//! balanced or not, but for a chance of 1e-9 in its eigenvalue. Results differ by thread count.
//!
//! **Cost.** A few maximum flows in each of `O(log n)` rounds, a round on each thread. 64 bytes an
//! edge and 32 more for each thread. Where that does not fit, a coarsened graph is cut and refined
//! by sweeps, and there is no bound.
//!
//! **Reference.** Ameranis, Orecchia, Talwar, Tsourakakis, *Practical Almost-Linear-Time
//! Approximation Algorithms for Hybrid and Overlapping Graph Clustering*.

mod bisection;
mod flow;
mod game;
mod loading;
mod mover;
mod net;
mod polish;
mod recursion;
mod search;
mod sides;
mod spectrum;

use loading::Loaded;
use search::{Found, Search};
use sides::{Goal, LEFT, RIGHT, Side};

use crate::community::Cover;
use crate::community::cover::CoverBuilder;
use crate::runtime::error::require;
use crate::runtime::memory::buffer::Buffer;
use crate::{Context, Graph, Result};

/// A vertex's mass.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum VertexMeasure {
    /// Its weighted degree, a loop counting twice.
    #[default]
    Degree,
    /// 1.
    Unit,
}

/// A hybrid cut's parameters. Start from `CutOptions::default()` and set fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CutOptions {
    /// The price of a unit of mass in the overlap. Default 0.5.
    pub lambda: f64,
    /// Searches over lambda for the least edge part whose vertex part is at most this.
    pub max_overlap: Option<f64>,
    /// Each side has this share of the mass at least, up to 0.5. Default: 0, or 0.1 for more than
    /// two parts.
    pub balance: Option<f64>,
    /// The parts to make, by cutting the one with the best cut again and again. Default 2.
    pub parts: u32,
    /// A vertex's mass.
    pub measure: VertexMeasure,
    /// Rounds of the game. With 0 there is no bound. Default: `2 log2 n`, and 12 at least.
    pub rounds: Option<u32>,
}

impl Default for CutOptions {
    fn default() -> Self {
        Self {
            lambda: 0.5,
            max_overlap: None,
            balance: None,
            parts: 2,
            measure: VertexMeasure::Degree,
            rounds: None,
        }
    }
}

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
    /// The rounds of the game that were played.
    pub rounds: u32,
    /// Whether the budget forced the graph to be coarsened.
    pub is_coarsened: bool,
}

/// Finds a hybrid cut.
///
/// ```
/// use outcore::overlap::{CutOptions, cut};
/// use outcore::{Context, MemoryGraph, Settings};
///
/// let bow_tie = MemoryGraph::unweighted(5, false, [(0, 1), (1, 2), (2, 0), (2, 3), (3, 4), (4, 2)])?;
/// let found = cut(&bow_tie, &CutOptions::default(), &Context::new(Settings::default())?)?;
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
    let mut sides = Buffer::<Side>::zeroed(start.vertex_count() as usize, &context.budget)?;
    start.for_each(context, |community, members| {
        members.iter().for_each(|&vertex| sides[vertex as usize] |= [LEFT, RIGHT][community]);
        Ok(())
    })?;
    let larger = if start.size(0) >= start.size(1) { LEFT } else { RIGHT };
    sides.iter_mut().filter(|side| **side == 0).for_each(|side| *side = larger);
    context.install(|| solve(graph, Some(sides), options, context))
}

fn goal(graph: &dyn Graph, options: &CutOptions) -> Result<Goal> {
    let balance = options.balance.unwrap_or(if options.parts > 2 { 0.1 } else { 0.0 });
    require!((1e-200..=1e200).contains(&options.lambda), "`lambda` must be above 0");
    require!((0.0..=0.5).contains(&balance), "`balance` must be from 0 to 0.5");
    require!(
        options.max_overlap.is_none_or(|most| (0.0..1.0).contains(&most)),
        "`max_overlap` must be at least 0 and below 1"
    );
    require!(options.parts >= 2, "`parts` must be at least 2");
    require!(graph.vertex_count() > 0, "the graph has no vertex to cut");
    Ok(Goal { lambda: options.lambda, balance, max_overlap: options.max_overlap })
}

fn solve(
    graph: &dyn Graph,
    start: Option<Buffer<Side>>,
    options: &CutOptions,
    context: &Context,
) -> Result<HybridCut> {
    let goal = goal(graph, options)?;
    let loaded = Loaded::new(graph, options.measure, start.as_deref(), context)?;
    let (net, is_coarsened) = (&loaded.net, loaded.is_coarsened());
    let rounds = options.rounds.unwrap_or((2 * net.len().ilog2() + 2).max(12));
    let search = Search::new(net, goal, context);
    let found = match &start {
        Some(sides) => search.improve_given(&loaded.coarsen(sides, context)?)?,
        None => search.run(rounds)?,
    };
    let Found { sides: coarse, lambda, lower_bound, sweep_objective, rounds } = found;
    let mut builder =
        CoverBuilder::new(graph.vertex_count(), context.budget.available() / 4, context);
    let mut sides = coarse.as_ref().map(|sides| loaded.project(sides, context)).transpose()?;
    let parts = sides
        .as_mut()
        .map(|sides| {
            polish::polish(graph, &loaded.masses, sides, goal, options.parts == 2, context)
        })
        .transpose()?;
    let parts = parts.filter(|parts| goal.accepts(parts));
    match (coarse, sides, parts) {
        (Some(first), _, Some(_)) if options.parts > 2 => {
            for (key, part) in
                (0..).zip(recursion::split(net, &first, options.parts as usize, goal, context)?)
            {
                builder.add(key, &loaded.members(&part, context)?)?;
            }
        }
        (_, sides, _) => {
            for side in [LEFT, RIGHT] {
                let mut members = Buffer::counting(graph.vertex_count() as usize, &context.budget)?;
                members.retain(|vertex| {
                    parts.and(sides.as_ref()).is_none_or(|sides| sides[vertex as usize] & side != 0)
                });
                builder.add(side.into(), &members)?;
            }
        }
    }
    let mut cover = builder.in_key_order()?;
    cover.sort_by_size();
    Ok(HybridCut {
        cover,
        is_found: parts.is_some(),
        objective: parts.map_or(lambda, |parts| goal.objective(&parts)),
        edge_part: parts.map_or(0.0, |parts| parts.edge_part()),
        vertex_part: parts.map_or(1.0, |parts| parts.vertex_part()),
        balance: parts.map_or(1.0, |parts| parts.balance()),
        lambda,
        lower_bound: lower_bound.filter(|_| !is_coarsened),
        sweep_objective: sweep_objective.filter(|_| !is_coarsened),
        rounds,
        is_coarsened,
    })
}
