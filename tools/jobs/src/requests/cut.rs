//! Hybrid cuts, which may run through vertices as well as edges.

use std::sync::Arc;

use outcore::Store;
use outcore::overlap::{CutOptions, HybridCut, VertexMeasure, cut, improve_cut};
use serde_json::json;

use crate::checks::{Range, usage};
use crate::choices::Choice;
use crate::communities::{Communities, CommunityParameters, CoverSizes};
use crate::failure::Outcome;
use crate::graph::GraphSource;
use crate::job::Job;
use crate::spelling::Renames;
use crate::summary::Summary;

pub(super) const RENAMES: Renames = &[("parts", "k")];

/// Splits a graph where it is thinnest.
#[derive(Clone, Debug)]
pub struct CutRequest<'a> {
    /// The cost of a unit of mass in the overlap, where a unit of edge weight costs 1.
    pub lambda: f64,
    /// In place of `lambda`: the largest overlap, as a share of the smaller side.
    pub max_overlap: Option<f64>,
    /// The least share of the mass on each side. Default: by `k`.
    pub balance: Option<f64>,
    /// The number of parts.
    pub k: u32,
    /// A vertex's mass.
    pub measure: VertexMeasure,
    /// Rounds of the cut-matching game. Default: by the number of vertices.
    pub rounds: Option<u32>,
    /// Only improve this split into two communities.
    pub improve: Option<Communities<'a>>,
    /// How the file of `improve` lists communities.
    pub files: CommunityParameters,
}

impl Default for CutRequest<'_> {
    fn default() -> Self {
        let options = CutOptions::default();
        Self {
            lambda: options.lambda,
            max_overlap: options.max_overlap,
            balance: options.balance,
            k: options.parts,
            measure: options.measure,
            rounds: options.rounds,
            improve: None,
            files: CommunityParameters::default(),
        }
    }
}

pub(super) fn defaults() -> Summary {
    let request = CutRequest::default();
    Summary::of(json!({
        "lambda": request.lambda,
        "k": request.k,
        "measure": request.measure.name(),
    }))
}

/// What a [`CutRequest`] finds.
pub struct CutResult {
    /// The graph.
    pub store: Arc<Store>,
    /// The sides, the objective and its lower bound.
    pub cut: HybridCut,
    /// The counts of the sides.
    pub sizes: CoverSizes,
    /// The objective over its lower bound, if that is above 0.
    pub ratio: Option<f64>,
}

impl CutRequest<'_> {
    /// Refuses numbers out of range, and parameters that do not go together.
    pub fn check(&self) -> Outcome {
        Range::Positive.check("`lambda`", self.lambda)?;
        Range::BelowOne.check("`max_overlap`", self.max_overlap)?;
        Range::Fraction.check("`balance`", self.balance)?;

        let default = Self::default();
        usage("`max_overlap`", self.max_overlap.is_some())
            .excludes(usage("`lambda`", self.lambda != default.lambda))?;
        let improve = usage("`improve`", self.improve.is_some());
        improve.excludes(usage("`k`", self.k != default.k))?;
        improve.excludes(usage("`rounds`", self.rounds.is_some()))?;
        self.files.check("`improve`", self.improve.is_some())
    }

    /// Cuts `graph`.
    pub fn run(&self, graph: &GraphSource, job: &mut Job) -> Outcome<CutResult> {
        self.check()?;
        job.speller.set_renames(RENAMES);
        let store = graph.open_undirected(job)?;
        let start = match &self.improve {
            Some(improve) => Some(improve.read_start(&self.files, &*store, job)?),
            None => None,
        };
        let mut options = CutOptions::default();
        options.lambda = self.lambda;
        options.max_overlap = self.max_overlap;
        options.balance = self.balance;
        options.parts = self.k;
        options.measure = self.measure;
        options.rounds = self.rounds;
        let found = job.compute(|context| match &start {
            Some(start) => improve_cut(&*store, start, &options, context),
            None => cut(&*store, &options, context),
        })?;

        self.note_surprises(&found, job);
        let bound = found.lower_bound.filter(|&bound| bound > 0.0);
        let ratio = bound.map(|bound| found.objective / bound);
        job.summary.set_all(json!({
            "lambda": found.lambda,
            "max_overlap": self.max_overlap,
            "balance": self.balance,
            "k": self.k,
            "measure": self.measure.name(),
            "cut_found": found.is_found,
            "objective": found.objective,
            "edge_part": found.edge_part,
            "vertex_part": found.vertex_part,
            "smaller_share": found.balance,
            "lower_bound": found.lower_bound,
            "ratio": ratio,
            "sweep_objective": found.sweep_objective,
            "rounds": found.rounds,
            "coarsened": found.is_coarsened,
        }));
        let sizes = CoverSizes::recorded(&found.cover, job)?;
        Ok(CutResult { store, cut: found, sizes, ratio })
    }

    fn note_surprises(&self, found: &HybridCut, job: &Job) {
        if found.is_coarsened {
            job.note(
                "the flows do not fit `memory`, so a coarsened graph was cut and refined, \
                 and there is no lower bound",
            );
        }
        if !found.is_found {
            job.note("every vertex is listed on both sides; raise `lambda`, or lower `balance`");
            return;
        }
        if found.objective == 0.0 && found.vertex_part == 0.0 {
            // The outer backticks enclose a command, and stay.
            job.note(
                "the graph is disconnected, and was split between components; \
                 `components `extract_largest`` stores the largest",
            );
        }
        if found.cover.community_count() < self.k {
            job.note("there are fewer parts than `k`, since none has a cut; raise `lambda`");
        }
    }
}
