//! Which solver runs when, and what finishes after it.

use super::Ranks;
use super::conjugate::{self, ConjugateGradients, Degrees};
use super::data_driven::{self, Access, DataDriven, Method};
use super::gauss_seidel::{self, GaussSeidel};
use super::problem::Problem;
use crate::Result;
use crate::runtime::PAGE_BYTES;
use crate::runtime::error::require;
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::memory::writing::and_writing;
use crate::schedule::{Counters, Fifo};

/// With fewer vertices, Gauss-Seidel's contributions fit the cache as well as bytes do.
const MIN_CONJUGATE_VERTICES: usize = 1 << 21;
/// With shorter rows, Gauss-Seidel needs far fewer sweeps than conjugate gradients.
const MIN_CONJUGATE_MEAN_DEGREE: u64 = 16;
/// The most that the mean squared degree may be, over the squared mean. Around hubs the residual
/// concentrates on too few vertices for bytes to resolve.
const MAX_CONJUGATE_SECOND_MOMENT: f64 = 4.0;

const LOCAL_PUSH: Method<'_> =
    Method { only_while_local: true, ..Method::new(Access::Push, &Fifo) };

enum Solver<'a> {
    DataDriven(Method<'a>),
    ConjugateGradients(Degrees),
    GaussSeidel,
}

/// Chooses the solver that starts. Gauss-Seidel finishes for any that stops short.
///
/// The gains are in processor time on one thread. `docs/schedulers.md` has the graphs and figures.
fn choose_solver<'a>(problem: &Problem<'_>, requested: Option<Method<'a>>) -> Result<Solver<'a>> {
    if let Some(method) = requested {
        return Ok(Solver::DataDriven(method));
    }

    // Pushes read only the rows near the sources, for as long as the rank stays there. Against
    // sweeps alone they are 16 times as fast on a road network and 1.3 times on a web crawl. Where
    // the rank spreads at once, as on social graphs, they gain nothing and may lose an eighth.
    if problem.is_personalised() {
        return Ok(Solver::DataDriven(LOCAL_PUSH));
    }

    // Conjugate gradients gather bytes, which miss the cache less than Gauss-Seidel's floats. On
    // LFR graphs they match it at 2.2 million vertices, and are 1.2 times as fast at 8 million.
    let layout = problem.in_rows().layout();
    let is_applicable =
        !problem.is_directed && !layout.weighted && layout.max_row_len() <= conjugate::MAX_DEGREE;
    let is_large = problem.vertices >= MIN_CONJUGATE_VERTICES;
    let is_dense = layout.arc_count() >= MIN_CONJUGATE_MEAN_DEGREE * problem.vertices as u64;
    let fits = ConjugateGradients::footprint(problem) <= problem.context.budget.available();
    if is_applicable && is_large && is_dense && fits {
        let degrees = Degrees::read(problem)?;
        if !degrees.second_moment_exceeds(MAX_CONJUGATE_SECOND_MOMENT, problem) {
            return Ok(Solver::ConjugateGradients(degrees));
        }
    }

    // Gauss-Seidel is 4 to 10 times as fast as power iteration, mostly through fewer sweeps. Unlike
    // pushes, it needs no atomic additions.
    Ok(Solver::GaussSeidel)
}

/// Refuses a budget that cannot hold the solvers, or the ranks while they are written. Conjugate
/// gradients do not count, since they are chosen only if they fit.
fn require_budget(problem: &Problem<'_>, requested: Option<Method<'_>>) -> Result<()> {
    let method = requested.or(problem.is_personalised().then_some(LOCAL_PUSH));
    let data_driven = method.map_or(0, |method| DataDriven::footprint(problem, method));
    let solving = data_driven.max(GaussSeidel::footprint(problem));
    let ranks = Buffer::<f64>::footprint(problem.vertices) + PAGE_BYTES;
    problem.context.budget.require(and_writing(solving, ranks), "PageRank")
}

/// Ranks to the tolerance, by the `requested` method or else by the fastest.
pub fn solve(problem: &Problem<'_>, requested: Option<Method<'_>>) -> Result<Ranks> {
    let without_values = |error_bound| Ranks {
        values: Buffer::new(&problem.context.budget),
        error_bound,
        counters: Counters::default(),
    };
    if problem.vertices == 0 {
        return Ok(without_values(0.0));
    }
    require_budget(problem, requested)?;

    let mut ranks = match choose_solver(problem, requested)? {
        Solver::DataDriven(method) => data_driven::solve(problem, method)?,
        Solver::ConjugateGradients(degrees) => conjugate::solve(problem, degrees)?,
        Solver::GaussSeidel => without_values(f64::INFINITY),
    };
    // A solver stops short if it gives up, or if its own rounding keeps it from the tolerance.
    if ranks.error_bound > problem.tolerance {
        ranks = gauss_seidel::solve(problem, ranks)?;
    }
    require!(
        ranks.error_bound <= problem.tolerance,
        "rounding keeps PageRank's error bound at {:e}; raise `tolerance` above that",
        ranks.error_bound
    );
    Ok(ranks)
}
