//! PageRank, global and personalised, to a guaranteed error.
//!
//! **Objective.** The stationary distribution of a walk that follows an arc with probability
//! `damping`, in proportion to its weight, and otherwise jumps to a source (any vertex, unless the
//! query is personalised). A vertex without outgoing weight always jumps. A loop is an ordinary
//! arc, once. These are NetworkX's conventions.
//!
//! **Guarantee.** Every schedule solves `x = c t + a P'x` and normalises `x`. With residual `r`,
//! the L1 error of the normalised vector is at most `(|r| + |sum r|) / ((1 - a) |x|)`. A run ends
//! when that, with an allowance for rounding, is within the tolerance. With more than one thread,
//! results differ from run to run within it.
//!
//! **Cost.** O(arcs) a sweep and O(log(1 / tolerance) / (1 - a)) sweeps at worst; 24 bytes a
//! vertex, 4 more for priorities, and 1 more if the budget has it and conjugate gradients suit.
//!
//! **Reference.** Whang, *Overlapping Community Detection in Massive Social Networks*, chapter 6.
//!
//! # Departures from the paper
//!
//! - The thesis stops at a threshold on each vertex's residual. Here the kernels run in rounds, to
//!   ever lower thresholds, until the error of the whole vector is within the tolerance.
//! - A task is a block of rows, not a vertex. Priorities are rounded to powers of four, and a graph
//!   beyond the budget is swept in order whatever the scheduler.
//! - [`Schedule::Auto`] is none of its eight variants. It takes over-relaxed Gauss-Seidel sweeps;
//!   or conjugate gradients on large undirected graphs without hubs; or pushes while a personalised
//!   query stays local.
//! - Gauss-Seidel sweeps finish for a variant whose own rounding keeps it from the tolerance.

mod cell;
mod conjugate;
mod data_driven;
pub(crate) mod gather;
mod gauss_seidel;
mod kernels;
mod problem;
pub(crate) mod remote;
mod solver;
mod sor;
mod steps;
mod sum;
mod uncertified;

use data_driven::{Access, Method};
use problem::Problem;

use crate::runtime::memory::buffer::Buffer;
use crate::schedule::{AsyncPriority, BulkPriority, Counters, Fifo, Scheduler, Sweep};
use crate::{Context, Graph, Result, VertexId};

/// How PageRank is computed. All reach the same tolerance; `docs/schedulers.md` compares them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Schedule {
    /// The fastest: Gauss-Seidel sweeps or conjugate gradients, or pushes while a query is local.
    #[default]
    Auto,
    /// Jacobi sweeps over all vertices.
    PowerIter,
    /// Pull, first in first out.
    DdBasic,
    /// Pull-push, first in first out.
    DdPpRsd,
    /// Pull-push, bulk-synchronous priority.
    DdPpPrs,
    /// Pull-push, asynchronous priority.
    DdPpPrt,
    /// Push, first in first out.
    DdPush,
    /// Push, bulk-synchronous priority.
    DdPushPrs,
    /// Push, asynchronous priority.
    DdPushPrt,
}

impl Schedule {
    /// Every schedule.
    pub const ALL: &[Self] = &[
        Self::Auto,
        Self::PowerIter,
        Self::DdBasic,
        Self::DdPpRsd,
        Self::DdPpPrs,
        Self::DdPpPrt,
        Self::DdPush,
        Self::DdPushPrs,
        Self::DdPushPrt,
    ];

    /// Its name on the command line, such as `dd-push`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::PowerIter => "power-iter",
            Self::DdBasic => "dd-basic",
            Self::DdPpRsd => "dd-pp-rsd",
            Self::DdPpPrs => "dd-pp-prs",
            Self::DdPpPrt => "dd-pp-prt",
            Self::DdPush => "dd-push",
            Self::DdPushPrs => "dd-push-prs",
            Self::DdPushPrt => "dd-push-prt",
        }
    }

    /// The kernel and the scheduler that it stands for, unless it leaves the choice open.
    fn method(self) -> Option<Method<'static>> {
        match self {
            Self::Auto => None,
            Self::PowerIter => Some(Method::new(Access::Jacobi, &Sweep)),
            Self::DdBasic => Some(Method::new(Access::Pull, &Fifo)),
            Self::DdPpRsd => Some(Method::new(Access::PullPush, &Fifo)),
            Self::DdPpPrs => Some(Method::with_priorities(Access::PullPush, &BulkPriority)),
            Self::DdPpPrt => Some(Method::with_priorities(Access::PullPush, &AsyncPriority)),
            Self::DdPush => Some(Method::new(Access::Push, &Fifo)),
            Self::DdPushPrs => Some(Method::with_priorities(Access::Push, &BulkPriority)),
            Self::DdPushPrt => Some(Method::with_priorities(Access::Push, &AsyncPriority)),
        }
    }
}

/// PageRank's parameters. Start from `PageRankOptions::default()` and set fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PageRankOptions {
    /// The probability of following an arc: at least 0 and below 1. Default 0.85.
    pub damping: f64,
    /// The most L1 error of the whole normalised vector. Default 1e-6.
    pub tolerance: f64,
    /// The vertices that the walk jumps to, equally. Default: none, which means all.
    pub sources: Vec<VertexId>,
    /// How it is computed.
    pub schedule: Schedule,
}

impl Default for PageRankOptions {
    fn default() -> Self {
        Self { damping: 0.85, tolerance: 1e-6, sources: Vec::new(), schedule: Schedule::Auto }
    }
}

/// Each vertex's rank. They add up to 1.
#[derive(Debug)]
pub struct Ranks {
    values: Buffer<f64>,
    error_bound: f64,
    counters: Counters,
}

impl Ranks {
    /// The ranks, by vertex.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The L1 distance from the exact ranks is at most this, which is at most the tolerance.
    pub fn error_bound(&self) -> f64 {
        self.error_bound
    }

    /// The work that was done.
    pub fn counters(&self) -> Counters {
        self.counters
    }

    /// The `count` vertices of highest rank, highest first, ties by vertex.
    pub fn top(&self, count: usize) -> Vec<VertexId> {
        let by_rank = |a: &VertexId, b: &VertexId| {
            self.values[*b as usize].total_cmp(&self.values[*a as usize]).then(a.cmp(b))
        };
        let count = count.min(self.values.len());
        // Candidates collect until there are twice too many, and then the worse half goes.
        let mut best = Vec::with_capacity((2 * count + 1).min(self.values.len()));
        let mut rank_to_beat = f64::NEG_INFINITY;
        for (vertex, &rank) in self.values.iter().enumerate() {
            if rank > rank_to_beat {
                best.push(vertex as VertexId);
            }
            if best.len() > 2 * count {
                best.select_nth_unstable_by(count, by_rank);
                rank_to_beat = self.values[best[count] as usize];
                best.truncate(count);
            }
        }
        best.sort_unstable_by(by_rank);
        best.truncate(count);
        best
    }
}

/// Ranks the vertices of a graph.
///
/// ```
/// use outcore::rank::{PageRankOptions, pagerank};
/// use outcore::{Context, MemoryGraph, Settings};
///
/// let star = MemoryGraph::unweighted(4, true, [(1, 0), (2, 0), (3, 0)])?;
/// let context = Context::new(Settings::default())?;
/// let ranks = pagerank(&star, &PageRankOptions::default(), &context)?;
/// assert_eq!(ranks.top(1), [0]);
/// assert!(ranks.error_bound() <= 1e-6);
/// # Ok::<(), outcore::Error>(())
/// ```
pub fn pagerank(graph: &impl Graph, options: &PageRankOptions, context: &Context) -> Result<Ranks> {
    context.install(|| solve(graph, options, options.schedule.method(), context))
}

/// Ranks by residual push under a scheduler of the caller's, in place of `options.schedule`.
pub fn pagerank_with(
    graph: &impl Graph,
    options: &PageRankOptions,
    scheduler: &dyn Scheduler,
    context: &Context,
) -> Result<Ranks> {
    let method = Method::with_priorities(Access::Push, scheduler);
    context.install(|| solve(graph, options, Some(method), context))
}

fn solve(
    graph: &dyn Graph,
    options: &PageRankOptions,
    requested: Option<Method<'_>>,
    context: &Context,
) -> Result<Ranks> {
    let problem = Problem::new(graph, options, context)?;
    solver::solve(&problem, requested)
}
