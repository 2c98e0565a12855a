//! Leiden: multilevel clustering that needs no number of communities.
//!
//! **Objective.** The weight inside communities, less `resolution` times what the [`Objective`]
//! expects there. Each level moves vertices between communities, refines the communities into
//! connected parts, and makes each part a vertex of the next level. With [`LocalStep::Rbr`], the
//! moves start from a rounded RBR relaxation, which leaves optima that single moves are stuck in.
//!
//! **Departures.** Refinement is greedy with blurred gains, and does not test parts for being well
//! connected. On a large level whose parts enclose little weight, the connected pieces of whole
//! communities are merged instead. A climb from scratch starts at a higher resolution.
//!
//! **Guarantee.** Every community is connected and within `max_size`. The result is a local
//! optimum at best. One thread, or `deterministic`, gives the same result for the same seed.
//!
//! **Cost.** O(arcs) for each sweep of each level, and at most 41 bytes a vertex. Coarse graphs
//! stay in memory while the budget allows, and spill to scratch space after that.
//!
//! **References.** Traag, Waltman, van Eck, *From Louvain to Leiden: guaranteeing well-connected
//! communities*. Wang, Kolter, *Community detection using fast low-cardinality semidefinite
//! programming*.

mod climb;
mod moves;
mod refine;

use climb::{Climber, Summit, level_bytes};

use super::Clustering;
use crate::community::{Labelling, Partition};
use crate::graph::adjacency::{Adjacency, Direction};
use crate::graph::reader::{Reader, Reuse};
use crate::multilevel::modularity::modularity;
use crate::multilevel::network::{Volumes, check_resolution};
use crate::runtime::error::require;
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::random::mix;
use crate::{Context, Graph, Result};

/// A level with fewer arcs costs so little that no shortcut is taken on it.
const CHEAP_ARCS: u64 = 1 << 21;
/// Relaxing ends with the first iteration that gains less than this share of all weight. From
/// then on its rounding undoes more fine adjustments than it makes up for.
const RELAXING_GAIN: f64 = 3e-4;
/// The iterations after that anneal, from this heat down to none at this share of the way.
const HEAT: f64 = 0.15;
const COLD_FROM: f64 = 0.85;
/// The levels of a hierarchy that memory is asked for before the work starts.
const FORESEEN_LEVELS: usize = 10;

/// What communities are measured against.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Objective {
    /// A random graph with the same degrees.
    #[default]
    Modularity,
    /// The constant Potts model: a weight of `resolution` between every two members.
    Cpm,
}

/// How each level's communities are improved.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum LocalStep {
    /// One vertex moves at a time.
    #[default]
    Move,
    /// Sparse RBR rows are relaxed and rounded first, for as many iterations as that gains, and
    /// the rest anneal: slower, better, and `8p` more bytes a vertex.
    Rbr,
}

/// Leiden's parameters. Start from `LeidenOptions::default()` and set fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LeidenOptions {
    /// What is maximised.
    pub objective: Objective,
    /// Higher values give smaller communities. Default 1.
    pub resolution: f64,
    /// Climbs through the levels, each from the best result so far. Default: as
    /// [`LeidenOptions::iteration_count`] says.
    pub iterations: Option<u32>,
    /// Independent runs, of which the best is kept. Default 1.
    pub restarts: u32,
    /// The most vertices in a community.
    pub max_size: Option<u32>,
    /// Gives the same result at any thread count and budget.
    pub deterministic: bool,
    /// Also returns a nested hierarchy, at 4 bytes a vertex for each level.
    pub keep_levels: bool,
    /// How each level's communities are improved.
    pub local_step: LocalStep,
    /// For [`LocalStep::Rbr`], the most entries in a row, `p`. Default 5.
    pub row_entries: u32,
    /// For [`LocalStep::Rbr`], the most sweeps before each rounding. Default 4.
    pub sweeps: u32,
}

impl Default for LeidenOptions {
    fn default() -> Self {
        Self {
            objective: Objective::Modularity,
            resolution: 1.0,
            iterations: None,
            restarts: 1,
            max_size: None,
            deterministic: false,
            keep_levels: false,
            local_step: LocalStep::Move,
            row_entries: 5,
            sweeps: 4,
        }
    }
}

impl LeidenOptions {
    /// The iterations asked for, else 2, or 14 with [`LocalStep::Rbr`].
    pub fn iteration_count(&self) -> u32 {
        self.iterations.unwrap_or(if self.local_step == LocalStep::Rbr { 14 } else { 2 })
    }

    fn row_width(&self, vertices: usize) -> usize {
        (self.row_entries as usize).min(vertices).max(1)
    }
}

/// Finds connected communities.
///
/// ```
/// use outcore::partition::{LeidenOptions, leiden};
/// use outcore::{Context, MemoryGraph, Settings};
///
/// let triangles = [(0, 1), (1, 2), (2, 0), (2, 3), (3, 4), (4, 5), (5, 3)];
/// let graph = MemoryGraph::unweighted(6, false, triangles)?;
/// let found = leiden(&graph, &LeidenOptions::default(), &Context::new(Settings::default())?)?;
/// assert_eq!(found.partition.labels(), [0, 0, 0, 1, 1, 1]);
/// # Ok::<(), outcore::Error>(())
/// ```
pub fn leiden(
    graph: &impl Graph,
    options: &LeidenOptions,
    context: &Context,
) -> Result<Clustering> {
    context.install(|| solve(graph, None, options, context))
}

/// As [`leiden`], from earlier communities. Vertices that `start` leaves out start alone.
///
/// A community keeps the number of the earlier one that it shares most with, and new ones are
/// numbered after all earlier ones, so numbers may have gaps.
pub fn leiden_from(
    graph: &impl Graph,
    start: &Labelling,
    options: &LeidenOptions,
    context: &Context,
) -> Result<Clustering> {
    start.check_size(graph.vertex_count())?;
    context.install(|| solve(graph, Some(start), options, context))
}

pub(super) fn bytes(rows: &dyn Adjacency, options: &LeidenOptions, context: &Context) -> usize {
    let vertices = rows.layout().vertex_count() as usize;
    // The masses and labels of the original graph, and of a level that is hardly smaller.
    let per_vertex = 24
        + 4 * usize::from(options.local_step == LocalStep::Rbr)
        + 4 * usize::from(options.restarts > 1)
        + 4 * usize::from(options.keep_levels) * FORESEEN_LEVELS;
    level_bytes(rows.layout(), vertices, options, context.threads())
        .saturating_add(per_vertex * vertices + Reader::least_bytes(rows, context))
}

pub(crate) fn solve(
    graph: &dyn Graph,
    start: Option<&Labelling>,
    options: &LeidenOptions,
    context: &Context,
) -> Result<Clustering> {
    check_resolution(options.resolution)?;
    let counts = [
        options.iteration_count(),
        options.restarts,
        options.max_size.unwrap_or(1),
        options.row_entries,
        options.sweeps,
    ];
    require!(
        !counts.contains(&0),
        "`iterations`, `restarts`, `max_size`, `row_entries` and `sweeps` must be at least 1"
    );
    let (rows, budget) = (&*graph.adjacency(Direction::Both, context)?, &context.budget);
    budget.require(bytes(rows, options, context), "Leiden")?;

    let mut volumes = Volumes::of(rows, context)?;
    let (penalty, total_mass) = match options.objective {
        Objective::Modularity => (volumes.modularity_penalty(options.resolution), volumes.total),
        Objective::Cpm => {
            volumes.values.fill(1.0);
            // Above all the weight there is, a larger penalty changes nothing but may overflow.
            (
                (options.resolution * volumes.scale.0).min(2.0 * volumes.total),
                graph.vertex_count().into(),
            )
        }
    };
    let Volumes { scale, values: masses, total: volume } = volumes;
    let mut climber = Climber {
        rows,
        scale,
        masses: &masses,
        total_mass,
        volume,
        penalty,
        options,
        is_loose: false,
        last: None,
        relaxes: false,
        heat: 0.0,
        context,
    };
    let mut best = iterate(&mut climber, start, 0)?;
    for restart in 1..options.restarts {
        let found = iterate(&mut climber, start, restart)?;
        if found.quality > best.quality {
            best = found;
        }
    }
    let mut levels = Vec::new();
    if options.keep_levels {
        climber.climb(
            Some(Buffer::copied(&best.labels, budget)?),
            !context.seed(),
            Some(&mut levels),
        )?;
        levels.pop();
    }
    drop(masses);

    let modularity = match options.objective {
        Objective::Modularity if !graph.is_weighted() => best.quality / volume.max(1.0),
        objective => {
            let resolution = if objective == Objective::Cpm { 1.0 } else { options.resolution };
            let reader = Reader::leaving(
                8 * (best.communities + rows.layout().block_count()) + 8192,
                rows,
                Reuse::Once,
                context,
            )?;
            modularity(&reader, &best.labels, best.communities, resolution, context)?
        }
    };
    let (mut partition, _) = Partition::numbered(best.labels, best.communities, budget)?;
    if let Some(start) = start {
        start.lend_numbers(&mut partition, budget)?;
    }
    Ok(Clustering { partition, modularity, memberships: None, levels })
}

fn iterate(climber: &mut Climber<'_>, start: Option<&Labelling>, restart: u32) -> Result<Summit> {
    let (options, context) = (climber.options, climber.context);
    let seed = super::restart_seed(restart, context);
    let labels = start.map(|start| start.completed(&context.budget)).transpose()?;
    let (iterations, may_lose) = (options.iteration_count(), options.local_step == LocalStep::Rbr);
    (climber.relaxes, climber.heat, climber.is_loose) = (may_lose, 0.0, false);
    climber.last = None;
    let mut best = climber.climb(labels, seed, None)?;
    // Where annealing has got to, while that is worse than the best.
    let mut detour = None;
    for iteration in 1..iterations {
        let seed = mix(!seed, iteration.into());
        if !may_lose {
            climber.last = Some((best.communities, best.quality));
            best = climber.climb(Some(best.labels), seed, None)?;
            continue;
        }
        let warmth = 1.0 - f64::from(iteration) / (COLD_FROM * f64::from(iterations));
        climber.heat = if climber.relaxes { 0.0 } else { HEAT * warmth.max(0.0) };
        let labels =
            detour.take().map_or_else(|| Buffer::copied(&best.labels, &context.budget), Ok)?;
        let found = climber.climb(Some(labels), seed, None)?;
        climber.relaxes &= found.quality > best.quality + RELAXING_GAIN * climber.volume;
        if found.quality >= best.quality {
            best = found;
        } else if climber.heat > 0.0 {
            detour = Some(found.labels);
        }
    }
    Ok(best)
}
