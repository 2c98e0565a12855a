//! Driving a data-driven kernel to the tolerance.
//!
//! The kernels work to a threshold on each vertex's residual, while the guarantee is about their
//! sum. So they run in rounds, each to a lower threshold, until the sum is small enough.

use super::Ranks;
use super::cell::{AtomicF32, FloatCell};
use super::kernels::{KernelState, Pull, PullPush, Push};
use super::problem::{Problem, divisor};
use super::sum::compensated_sum;
use crate::graph::adjacency::{Adjacency, Measure};
use crate::runtime::PAGE_BYTES;
use crate::runtime::atomics::{AtomicF64, VertexSet};
use crate::runtime::memory::buffer::Buffer;
use crate::schedule::{Counters, Engine, Scheduler};
use crate::{Result, VertexId};

/// A push costs about as much as this many arcs of a sweep.
const PUSH_COST: u64 = 8;
/// A sweep is reckoned at this many arcs at least, so that pushes get to start on a small graph.
const MIN_SWEEP_COST: u64 = 1 << 16;
/// A round aims at this fraction of the target, so that it seldom falls just short.
const TARGET_MARGIN: f64 = 0.8;
/// The range of the factor by which a round lowers the threshold.
const MIN_THRESHOLD_FACTOR: f64 = 1.0 / 16.0;
const MAX_THRESHOLD_FACTOR: f64 = 0.7;
/// Shorter rounds for a method that may give up, which it can do only between them.
const MIN_LOCAL_THRESHOLD_FACTOR: f64 = 0.25;

/// How an update reads and writes its neighbours.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Access {
    /// The pull kernel only measures the residuals; all vertices then move at once.
    Jacobi,
    Pull,
    PullPush,
    Push,
}

/// A kernel under a scheduler.
#[derive(Clone, Copy)]
pub struct Method<'a> {
    pub access: Access,
    pub scheduler: &'a dyn Scheduler,
    pub has_priorities: bool,
    /// Gives up once the work has spread over so much of the graph that sweeps are faster.
    pub only_while_local: bool,
}

impl<'a> Method<'a> {
    pub const fn new(access: Access, scheduler: &'a dyn Scheduler) -> Self {
        Self { access, scheduler, has_priorities: false, only_while_local: false }
    }

    pub const fn with_priorities(access: Access, scheduler: &'a dyn Scheduler) -> Self {
        Self { has_priorities: true, ..Self::new(access, scheduler) }
    }

    fn primary_rows<'p>(&self, problem: &'p Problem<'_>) -> &'p dyn Adjacency {
        if self.access == Access::Push { problem.out_rows() } else { problem.in_rows() }
    }

    fn secondary_rows<'p>(&self, problem: &'p Problem<'_>) -> Option<&'p dyn Adjacency> {
        let reads_both = matches!(self.access, Access::Pull | Access::PullPush);
        (reads_both && problem.is_directed).then(|| problem.out_rows())
    }

    fn gives_up(&self, counters: Counters, problem: &Problem<'_>) -> bool {
        let sweep_cost = self.primary_rows(problem).layout().arc_count().max(MIN_SWEEP_COST);
        self.only_while_local && counters.edge_visits * PUSH_COST > sweep_cost
    }

    /// Never aims far below the target, since the last round would then do work in vain.
    fn threshold_factor(&self, target: f64, error_bound: f64) -> f64 {
        let min_factor =
            if self.only_while_local { MIN_LOCAL_THRESHOLD_FACTOR } else { MIN_THRESHOLD_FACTOR };
        (TARGET_MARGIN * target / error_bound).clamp(min_factor, MAX_THRESHOLD_FACTOR)
    }
}

/// The memory that a [`KernelState`] borrows.
pub struct DataDriven {
    values: Buffer<AtomicF64>,
    residuals: Buffer<AtomicF64>,
    strengths: Buffer<AtomicF64>,
    inverse_work: Buffer<AtomicF32>,
    touched: Option<VertexSet>,
}

impl DataDriven {
    /// With the scheduler's.
    pub fn footprint(problem: &Problem<'_>, method: Method<'_>) -> usize {
        let vertices = problem.vertices;
        let column = Buffer::<AtomicF64>::footprint(vertices);
        let values_and_residuals = 2 * column;
        let strengths = if method.access == Access::Push { 0 } else { column };
        let inverse_work =
            if method.has_priorities { Buffer::<AtomicF32>::footprint(vertices) } else { 0 };
        let touched = VertexSet::footprint(vertices);
        let engine = Engine::footprint(
            method.primary_rows(problem),
            method.secondary_rows(problem),
            problem.context,
        );
        values_and_residuals + strengths + inverse_work + touched + 8 * PAGE_BYTES + engine
    }

    fn new(problem: &Problem<'_>, method: Method<'_>) -> Result<Self> {
        let vertices = problem.vertices;
        let budget = &problem.context.budget;
        let is_push = method.access == Access::Push;
        let is_local = is_push && problem.is_personalised();
        let allocate = if is_local { Buffer::<AtomicF64>::sparse } else { Buffer::zeroed };
        Ok(Self {
            values: allocate(vertices, budget)?,
            residuals: allocate(vertices, budget)?,
            strengths: if is_push { Buffer::new(budget) } else { problem.strengths()? },
            inverse_work: inverse_work(problem, method)?,
            touched: if is_local { Some(VertexSet::empty(vertices as u32, budget)?) } else { None },
        })
    }
}

/// Returns normalised ranks with their bound, which is above the tolerance if the method gave up.
pub fn solve(problem: &Problem<'_>, method: Method<'_>) -> Result<Ranks> {
    let memory = DataDriven::new(problem, method)?;
    let engine =
        Engine::new(method.primary_rows(problem), method.secondary_rows(problem), problem.context)?;
    let mut state = KernelState {
        problem,
        values: &memory.values,
        residuals: &memory.residuals,
        strengths: &memory.strengths,
        inverse_work: &memory.inverse_work,
        touched: memory.touched.as_ref(),
        threshold: (1.0 - problem.damping) * problem.source_probability(),
    };

    // All ranks start at zero, so the residual is the jumps.
    if let Some(touched) = state.touched {
        for &source in &problem.sources {
            touched.insert(source);
        }
    }
    for_each_reached(&state, |vertex| {
        let jump = (1.0 - problem.damping) * problem.jump_probability(vertex as VertexId);
        state.residuals[vertex].set(jump);
    });

    // A residual is a plain running sum with a term for each arc in, which limits the target.
    let drift = 4.0 * f64::EPSILON * problem.in_rows().layout().max_row_len() as f64;
    let target = problem.tolerance.max(4.0 * problem.error_bound(drift, drift, 1.0));

    // Run rounds to ever lower thresholds.
    let mut counters = Counters::default();
    let mut error_bound = f64::INFINITY;
    let mut total = 0.0;
    while error_bound > target && !method.gives_up(counters, problem) {
        state.threshold *= method.threshold_factor(target, error_bound);
        counters += run_round(state, method, &engine)?;
        total = sum_over_reached(&state, |vertex| rank(&state, vertex));
        let residuals = sum_over_reached(&state, |vertex| state.residuals[vertex].get().abs());
        let residual_norm = residuals + drift * total;
        error_bound = problem.error_bound(residual_norm, residual_norm, total);
    }

    for_each_reached(&state, |vertex| state.values[vertex].set(rank(&state, vertex) / total));
    Ok(Ranks { values: memory.values.into_plain(), error_bound, counters })
}

/// Runs the kernel until every residual is below the threshold; for Jacobi, one sweep.
fn run_round(state: KernelState<'_>, method: Method<'_>, engine: &Engine<'_>) -> Result<Counters> {
    const PHASE: &str = "PageRank round";
    let is_jacobi = method.access == Access::Jacobi;
    for_each_reached(&state, |index| {
        let vertex = index as VertexId;
        let residual = state.residuals[index].get();
        if is_jacobi {
            state.add_to_value(vertex, residual / state.divisor(vertex));
        }
        if is_jacobi || residual.abs() >= state.threshold {
            engine.active.insert(vertex);
        }
    });
    match method.access {
        Access::Jacobi => {
            let never_moving = KernelState { threshold: f64::INFINITY, ..state };
            engine.run(&Pull(never_moving), method.scheduler, PHASE)
        }
        Access::Pull => engine.run(&Pull(state), method.scheduler, PHASE),
        Access::PullPush => engine.run(&PullPush(state), method.scheduler, PHASE),
        Access::Push => engine.run(&Push(state), method.scheduler, PHASE),
    }
}

/// One over the work of each vertex's update, which is 1 and the arcs that it reads.
fn inverse_work(problem: &Problem<'_>, method: Method<'_>) -> Result<Buffer<AtomicF32>> {
    let context = problem.context;
    if !method.has_priorities {
        return Ok(Buffer::new(&context.budget));
    }
    let cells = Buffer::<AtomicF32>::zeroed(problem.vertices, &context.budget)?;
    if method.access == Access::PullPush {
        let store = |vertex: usize, in_degree| cells[vertex].store(in_degree);
        problem.in_rows().scan(Measure::Degree, context, store)?;
    }
    problem.out_rows().scan(Measure::Degree, context, |vertex, out_degree| {
        let work = 1.0 + out_degree + cells[vertex].load();
        cells[vertex].store(work.recip());
    })?;
    Ok(cells)
}

/// Before normalisation.
#[inline]
fn rank(state: &KernelState<'_>, vertex: usize) -> f64 {
    let divisor = state.strengths.get(vertex).map_or(1.0, |strength| divisor(strength.get()));
    state.values[vertex].get() * divisor
}

/// Visits the vertices that can have a rank or a residual.
fn for_each_reached(state: &KernelState<'_>, visit: impl Fn(usize) + Sync) {
    let context = state.problem.context;
    let Some(touched) = state.touched else { return context.for_each(state.values.len(), visit) };
    context.map_chunks(state.values.len(), |chunk| {
        for vertex in touched.members(chunk.start as VertexId..chunk.end as VertexId) {
            visit(vertex as usize);
        }
    });
}

/// Sums a term over the vertices that can have a rank or a residual.
fn sum_over_reached(state: &KernelState<'_>, term: impl Fn(usize) -> f64 + Sync) -> f64 {
    let chunk_sums = state.problem.context.map_chunks(state.values.len(), |chunk| {
        let Some(touched) = state.touched else { return compensated_sum(chunk.map(&term)) };
        let members = touched.members(chunk.start as VertexId..chunk.end as VertexId);
        compensated_sum(members.map(|vertex| term(vertex as usize)))
    });
    compensated_sum(chunk_sums)
}
