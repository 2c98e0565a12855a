//! PageRank, global or personalised.

use std::sync::Arc;

use outcore::internal::{ResultTable, pagerank_by_inflows, rank_table, top_rank_table};
use outcore::rank::{PageRankOptions, Ranks, Schedule, pagerank};
use outcore::{Context, Store, VertexId};
use serde_json::json;

use crate::checks::{Range, check_count};
use crate::failure::Outcome;
use crate::graph::GraphSource;
use crate::job::Job;
use crate::summary::Summary;

/// The random walk, and how exactly it is solved.
#[derive(Clone, Debug)]
pub struct WalkParameters {
    /// The probability of following an edge rather than jumping.
    pub damping: f64,
    /// The bound on the L1 error of the whole vector.
    pub tolerance: f64,
    /// The ids of the vertices that the walk jumps to. Empty: all.
    pub from: Vec<String>,
}

impl Default for WalkParameters {
    fn default() -> Self {
        let options = PageRankOptions::default();
        Self { damping: options.damping, tolerance: options.tolerance, from: Vec::new() }
    }
}

impl WalkParameters {
    pub(super) fn check(&self) -> Outcome {
        Range::BelowOne.check("`damping`", self.damping)?;
        Range::Positive.check("`tolerance`", self.tolerance)
    }

    /// Also adds the parameters to the summary. `graph` opened `store`.
    pub(super) fn options(
        &self,
        graph: &GraphSource,
        store: &Store,
        job: &mut Job,
    ) -> Outcome<PageRankOptions> {
        let mut options = PageRankOptions::default();
        options.damping = self.damping;
        options.tolerance = self.tolerance;
        options.sources = graph.vertices_from(store, &self.from)?;
        job.summary.set_all(json!({
            "damping": self.damping,
            "tolerance": self.tolerance,
            "from": self.from,
        }));
        Ok(options)
    }
}

/// Ranks the vertices.
#[derive(Clone, Debug, Default)]
pub struct PageRankRequest {
    /// The walk.
    pub walk: WalkParameters,
    /// How the work is ordered.
    pub schedule: Schedule,
    /// Keep only this many of the highest ranks.
    pub top: Option<u32>,
}

/// What a [`PageRankRequest`] finds.
pub struct PageRankResult {
    /// The graph.
    pub store: Arc<Store>,
    /// Every vertex's rank.
    pub ranks: Ranks,
    /// With `top`: the vertices of the result, highest first.
    pub top: Option<Vec<VertexId>>,
}

impl PageRankResult {
    /// The rows of `vertex` and `rank`.
    pub fn table(&self, context: &Context) -> outcore::Result<ResultTable<'_>> {
        match &self.top {
            Some(top) => top_rank_table(self.ranks.values(), top, &*self.store, context),
            None => rank_table(self.ranks.values(), &*self.store, context),
        }
    }
}

pub(super) fn defaults() -> Summary {
    let request = PageRankRequest::default();
    Summary::of(json!({
        "damping": request.walk.damping,
        "tolerance": request.walk.tolerance,
        "schedule": request.schedule.name(),
    }))
}

impl PageRankRequest {
    /// Refuses numbers out of range.
    pub fn check(&self) -> Outcome {
        self.walk.check()?;
        check_count("`top`", self.top)
    }

    /// Ranks the vertices of `graph`.
    pub fn run(&self, graph: &GraphSource, job: &mut Job) -> Outcome<PageRankResult> {
        self.run_solver(graph, job, pagerank)
    }

    /// As [`PageRankRequest::run`], on several machines. For each sweep, `gather` takes a vector
    /// and joins the [`inflows`](crate::shares::inflows) of all shares.
    pub fn run_by_inflows(
        &self,
        graph: &GraphSource,
        job: &mut Job,
        gather: impl FnMut(&[f64]) -> outcore::Result<Vec<f64>>,
    ) -> Outcome<PageRankResult> {
        self.run_solver(graph, job, |store, options, context| {
            pagerank_by_inflows(store, options, context, gather)
        })
    }

    fn run_solver(
        &self,
        graph: &GraphSource,
        job: &mut Job,
        solve: impl FnOnce(&Store, &PageRankOptions, &Context) -> outcore::Result<Ranks>,
    ) -> Outcome<PageRankResult> {
        self.check()?;
        let store = graph.open(job)?;
        let mut options = self.walk.options(graph, &store, job)?;
        options.schedule = self.schedule;
        let ranks = job.compute(|context| solve(&store, &options, context))?;

        let counters = ranks.counters();
        job.summary.set_all(json!({
            "schedule": self.schedule.name(),
            "top": self.top,
            "error_bound": ranks.error_bound(),
            "tasks": counters.updates,
            "edge_visits": counters.edge_visits,
        }));
        let top = self.top.map(|count| ranks.top(count as usize));
        Ok(PageRankResult { store, ranks, top })
    }
}
