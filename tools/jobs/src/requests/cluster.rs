//! Disjoint communities, by Leiden or RBR.

use std::sync::Arc;

use outcore::Store;
use outcore::partition::{
    Clustering, LeidenOptions, LocalStep, Objective, RbrOptions, Rounding, leiden, leiden_from, rbr,
};
use serde_json::json;

use crate::checks::{Range, check_count, usage};
use crate::choices::{Choice, choices};
use crate::communities::{Communities, CommunityParameters};
use crate::failure::Outcome;
use crate::graph::GraphSource;
use crate::job::Job;
use crate::spelling::Renames;
use crate::summary::Summary;

pub(super) const RENAMES: Renames = &[("communities", "k"), ("row_entries", "p")];

/// How disjoint communities are found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ClusterMethod {
    /// The Leiden algorithm.
    Leiden,
    /// The row-by-row method, for at most `k` communities.
    Rbr,
    /// Leiden's levels, with RBR for local moving.
    MultilevelRbr,
}

choices!(ClusterMethod { Leiden => "leiden", Rbr => "rbr", MultilevelRbr => "multilevel-rbr" });

/// Finds disjoint communities.
#[derive(Clone, Debug)]
pub struct ClusterRequest<'a> {
    /// Default: Leiden, or RBR if `k` is given.
    pub method: Option<ClusterMethod>,
    /// Higher values give smaller communities.
    pub resolution: f64,
    /// Independent runs, of which the best is kept.
    pub restarts: u32,
    /// Give the same result at any thread count and budget.
    pub deterministic: bool,
    /// What is maximised.
    pub objective: Option<Objective>,
    /// The passes through all levels.
    pub iterations: Option<u32>,
    /// The most vertices in a community.
    pub max_size: Option<u32>,
    /// Start from these communities, and keep their numbers.
    pub init: Option<Communities<'a>>,
    /// How the file of `init` lists communities.
    pub files: CommunityParameters,
    /// Keep the finer levels too.
    pub levels: bool,
    /// The most communities.
    pub k: Option<u32>,
    /// The most communities that a vertex is spread over before rounding.
    pub p: Option<u32>,
    /// The most sweeps before rounding.
    pub sweeps: Option<u32>,
    /// How strongly a row is held to its last value, relative to its degree.
    pub proximal: Option<f64>,
    /// How communities are recovered from the weights.
    pub rounding: Option<Rounding>,
    /// Keep the membership weights from before rounding.
    pub soft: bool,
}

impl Default for ClusterRequest<'_> {
    fn default() -> Self {
        let options = LeidenOptions::default();
        Self {
            method: None,
            resolution: options.resolution,
            restarts: options.restarts,
            deterministic: false,
            objective: None,
            iterations: None,
            max_size: None,
            init: None,
            files: CommunityParameters::default(),
            levels: false,
            k: None,
            p: None,
            sweeps: None,
            proximal: None,
            rounding: None,
            soft: false,
        }
    }
}

pub(super) fn defaults() -> Summary {
    let leiden = LeidenOptions::default();
    let rbr = RbrOptions::default();
    Summary::of(json!({
        "resolution": leiden.resolution,
        "restarts": leiden.restarts,
        "objective": leiden.objective.name(),
        "k": rbr.communities,
        "p": rbr.row_entries,
        "proximal": rbr.proximal,
        "rounding": rbr.rounding.name(),
    }))
}

/// What a [`ClusterRequest`] finds.
pub struct ClusterResult {
    /// The graph.
    pub store: Arc<Store>,
    /// The communities, with the weights if `soft` and the finer levels if `levels` was set.
    pub clustering: Clustering,
}

impl ClusterRequest<'_> {
    fn method(&self) -> ClusterMethod {
        match (self.method, self.k) {
            (Some(method), _) => method,
            (None, Some(_)) => ClusterMethod::Rbr,
            (None, None) => ClusterMethod::Leiden,
        }
    }

    /// Refuses numbers out of range, and parameters that mean nothing to the method.
    pub fn check(&self) -> Outcome {
        Range::NonNegative.check("`resolution`", self.resolution)?;
        Range::NonNegative.check("`proximal`", self.proximal)?;
        check_count("`restarts`", self.restarts)?;
        check_count("`iterations`", self.iterations)?;
        check_count("`max_size`", self.max_size)?;
        check_count("`k`", self.k)?;
        check_count("`p`", self.p)?;
        check_count("`sweeps`", self.sweeps)?;

        let method = self.method();
        let multilevel = &[ClusterMethod::Leiden, ClusterMethod::MultilevelRbr];
        let is_cpm = self.objective == Some(Objective::Cpm);
        usage("`objective = cpm`", is_cpm).needs_method(multilevel, method)?;
        usage("`iterations`", self.iterations.is_some()).needs_method(multilevel, method)?;
        usage("`max_size`", self.max_size.is_some()).needs_method(multilevel, method)?;
        usage("`init`", self.init.is_some()).needs_method(multilevel, method)?;
        usage("`levels`", self.levels).needs_method(multilevel, method)?;

        let any_rbr = &[ClusterMethod::Rbr, ClusterMethod::MultilevelRbr];
        usage("`p`", self.p.is_some()).needs_method(any_rbr, method)?;
        usage("`sweeps`", self.sweeps.is_some()).needs_method(any_rbr, method)?;

        let plain_rbr = &[ClusterMethod::Rbr];
        usage("`k`", self.k.is_some()).needs_method(plain_rbr, method)?;
        usage("`proximal`", self.proximal.is_some()).needs_method(plain_rbr, method)?;
        usage("`rounding`", self.rounding.is_some()).needs_method(plain_rbr, method)?;
        usage("`soft`", self.soft).needs_method(plain_rbr, method)?;
        self.files.check_init(self.init.as_ref())
    }

    /// Clusters `graph`.
    pub fn run(&self, graph: &GraphSource, job: &mut Job) -> Outcome<ClusterResult> {
        self.check()?;
        job.speller.set_renames(RENAMES);
        let store = graph.open_undirected(job)?;
        let method = self.method();
        job.summary.set_all(json!({
            "method": method.name(),
            "resolution": self.resolution,
            "restarts": self.restarts,
            "deterministic": self.deterministic,
        }));
        let clustering = match method {
            ClusterMethod::Leiden => self.run_multilevel(LocalStep::Move, &store, job)?,
            ClusterMethod::MultilevelRbr => self.run_multilevel(LocalStep::Rbr, &store, job)?,
            ClusterMethod::Rbr => self.run_rbr(&store, job)?,
        };
        job.summary.set_all(json!({
            "communities": clustering.partition.community_count(),
            "modularity": clustering.modularity,
        }));
        Ok(ClusterResult { store, clustering })
    }

    fn run_multilevel(
        &self,
        local_step: LocalStep,
        store: &Store,
        job: &mut Job,
    ) -> Outcome<Clustering> {
        let mut options = LeidenOptions::default();
        options.local_step = local_step;
        options.objective = self.objective.unwrap_or(options.objective);
        options.resolution = self.resolution;
        options.iterations = self.iterations;
        options.restarts = self.restarts;
        options.max_size = self.max_size;
        options.deterministic = self.deterministic;
        options.keep_levels = self.levels;
        options.row_entries = self.p.unwrap_or(options.row_entries);
        options.sweeps = self.sweeps.unwrap_or(options.sweeps);

        job.summary.set_all(json!({
            "objective": options.objective.name(),
            "iterations": options.iteration_count(),
            "max_size": options.max_size,
            "init": self.init.as_ref().map(Communities::name),
        }));
        if local_step == LocalStep::Rbr {
            job.summary.set_all(json!({"p": options.row_entries, "sweeps": options.sweeps}));
        }

        let Some(init) = &self.init else {
            return job.compute(|context| leiden(store, &options, context));
        };
        let start = init.read_disjoint_start(&self.files, store, job)?;
        job.compute(|context| leiden_from(store, &start, &options, context))
    }

    fn run_rbr(&self, store: &Store, job: &mut Job) -> Outcome<Clustering> {
        let mut options = RbrOptions::default();
        options.communities = self.k.unwrap_or(options.communities);
        options.row_entries = self.p.unwrap_or(options.row_entries);
        options.sweeps = self.sweeps.unwrap_or(options.sweeps);
        options.proximal = self.proximal.unwrap_or(options.proximal);
        options.rounding = self.rounding.unwrap_or(options.rounding);
        options.restarts = self.restarts;
        options.resolution = self.resolution;
        options.keep_memberships = self.soft;
        options.deterministic = self.deterministic;

        if self.k.is_none() {
            let k = options.communities;
            job.note(&format!("looking for at most {k} communities; `k` sets that"));
        }
        job.summary.set_all(json!({
            "k": options.communities,
            "p": options.row_entries,
            "sweeps": options.sweeps,
            "proximal": options.proximal,
            "rounding": options.rounding.name(),
        }));
        job.compute(|context| rbr(store, &options, context))
    }
}
