//! Driving a data-driven kernel to the tolerance.
//!
//! The kernels work to a threshold on each vertex's residual, while the guarantee is about their
//! sum. So they run in rounds, each to a lower threshold, until the sum is small enough.

use std::sync::atomic::AtomicU32;

use super::Ranks;
use super::gather::Share;
use super::kernels::{Pull, PullPush, Push, State};
use super::problem::{Problem, Sum, divisor};
use crate::graph::adjacency::{Adjacency, Measure};
use crate::runtime::atomics::{AtomicF64, VertexSet};
use crate::runtime::memory::buffer::Buffer;
use crate::schedule::{Counters, Engine, Scheduler};
use crate::{Result, VertexId};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Access {
    /// The pull kernel, only measuring; all vertices then move at once.
    Jacobi,
    Pull,
    PullPush,
    Push,
}

pub struct Method<'a> {
    pub access: Access,
    pub scheduler: &'a dyn Scheduler,
    pub prioritised: bool,
    /// Gives up once the work spreads over so much of the graph that sweeps are faster.
    pub while_local: bool,
}

/// A push costs about as much as this many arcs of a sweep.
const PUSH_COST: u64 = 8;

fn rows<'a>(
    problem: &'a Problem<'_>,
    access: Access,
) -> (&'a dyn Adjacency, Option<&'a dyn Adjacency>) {
    match access {
        Access::Push => (problem.out_rows(), None),
        Access::Jacobi => (problem.in_rows(), None),
        Access::Pull | Access::PullPush => {
            (problem.in_rows(), problem.is_directed.then(|| problem.out_rows()))
        }
    }
}

pub fn bytes(problem: &Problem<'_>, method: &Method<'_>) -> usize {
    let per_vertex = if method.access == Access::Push { 16 } else { 24 }
        + if method.prioritised { 4 } else { 0 };
    let (primary, secondary) = rows(problem, method.access);
    per_vertex * problem.vertices
        + VertexSet::bytes(problem.vertices)
        + 8 * 4096
        + Engine::least_bytes(primary, secondary, problem.context)
}

/// Returns normalised ranks with their bound, which is above the tolerance if the method gave up.
pub fn solve(problem: &Problem<'_>, method: &Method<'_>) -> Result<Ranks> {
    let (context, vertices, access) = (problem.context, problem.vertices, method.access);
    let is_local = access == Access::Push && problem.is_personalised();
    let allocate = if is_local { Buffer::<AtomicF64>::sparse } else { Buffer::zeroed };
    let (values, residuals) =
        (allocate(vertices, &context.budget)?, allocate(vertices, &context.budget)?);
    let strengths =
        if access == Access::Push { Buffer::new(&context.budget) } else { problem.strengths()? };
    let speeds = speeds(problem, method)?;
    let touched =
        is_local.then(|| VertexSet::empty(vertices as u32, &context.budget)).transpose()?;
    let (primary, secondary) = rows(problem, access);
    let engine = Engine::new(primary, secondary, context)?;
    let first_residual = (1.0 - problem.damping) * problem.jump_each();
    let mut state = State {
        problem,
        values: &values,
        residuals: &residuals,
        strengths: &strengths,
        speeds: &speeds,
        touched: touched.as_ref(),
        threshold: first_residual,
    };
    if let Some(touched) = &touched {
        problem.sources.iter().for_each(|&source| _ = touched.insert(source));
    }
    state.for_each(|vertex| {
        residuals[vertex].set(if problem.is_source(vertex as VertexId) {
            first_residual
        } else {
            0.0
        })
    });

    // A residual is a plain running sum, with a term for each arc in.
    let hidden = 4.0 * f64::EPSILON * problem.in_rows().layout().longest_row() as f64;
    let reachable = problem.tolerance.max(4.0 * problem.error_bound(hidden, hidden, 1.0));
    let (mut counters, mut error_bound, mut total) = (Counters::default(), f64::INFINITY, 0.0);
    while error_bound > reachable
        && !(method.while_local
            && counters.edge_visits * PUSH_COST > primary.layout().arc_count().max(1 << 16))
    {
        // Never far below what is needed: the last round would do work in vain.
        state.threshold *= (0.8 * reachable / error_bound)
            .clamp(if method.while_local { 0.25 } else { 1.0 / 16.0 }, 0.7);
        counters += round(state, method, &engine)?;
        total = state.sum(|vertex| state.rank(vertex));
        let norm = state.sum(|vertex| residuals[vertex].get().abs()) + hidden * total;
        error_bound = problem.error_bound(norm, norm, total);
    }
    state.for_each(|vertex| values[vertex].set(state.rank(vertex) / total));
    Ok(Ranks { values: values.into_plain(), error_bound, counters })
}

fn round(state: State<'_>, method: &Method<'_>, engine: &Engine<'_>) -> Result<Counters> {
    const PHASE: &str = "PageRank round";
    state.for_each(|vertex| {
        let residual = state.residuals[vertex].get();
        if method.access == Access::Jacobi {
            let value = &state.values[vertex];
            value.set(value.get() + residual / divisor(state.strengths[vertex].get()));
        }
        if method.access == Access::Jacobi || residual.abs() >= state.threshold {
            engine.active.insert(vertex as VertexId);
        }
    });
    match method.access {
        Access::Jacobi => {
            engine.run(&Pull(State { threshold: f64::INFINITY, ..state }), method.scheduler, PHASE)
        }
        Access::Pull => engine.run(&Pull(state), method.scheduler, PHASE),
        Access::PullPush => engine.run(&PullPush(state), method.scheduler, PHASE),
        Access::Push => engine.run(&Push(state), method.scheduler, PHASE),
    }
}

/// One over the arcs that a vertex's update reads, for priorities.
fn speeds(problem: &Problem<'_>, method: &Method<'_>) -> Result<Buffer<AtomicU32>> {
    let context = problem.context;
    let speeds = Buffer::<AtomicU32>::zeroed(
        if method.prioritised { problem.vertices } else { 0 },
        &context.budget,
    )?;
    if method.prioritised {
        if method.access == Access::PullPush {
            problem
                .in_rows()
                .scan(Measure::Degree, context, |vertex, degree| _ = speeds[vertex].set(degree))?;
        }
        let invert = |vertex: usize, degree: f64| {
            _ = speeds[vertex].set((1.0 + degree + speeds[vertex].get()).recip())
        };
        problem.out_rows().scan(Measure::Degree, context, invert)?;
    }
    Ok(speeds)
}

impl State<'_> {
    fn rank(&self, vertex: usize) -> f64 {
        self.values[vertex].get()
            * self.strengths.get(vertex).map_or(1.0, |strength| divisor(strength.get()))
    }

    fn for_each(&self, visit: impl Fn(usize) + Sync) {
        self.sum(|vertex| {
            visit(vertex);
            0.0
        });
    }

    /// Sums a term over the vertices that can have a rank or a residual.
    fn sum(&self, term: impl Fn(usize) -> f64 + Sync) -> f64 {
        Sum::of(self.problem.context.map_chunks(self.values.len(), |range| {
            match self.touched {
                Some(touched) => Sum::of(
                    touched
                        .members(range.start as u32..range.end as u32)
                        .map(|vertex| term(vertex as usize)),
                ),
                None => Sum::of(range.map(&term)),
            }
        }))
    }
}
