//! NEO-K-Means on a graph.

use outcore::Store;
use outcore::community::Cover;
use outcore::overlap::{
    CutObjective, NeoOptions, SdpRounding, default_community_count, neo, neo_from, neo_sdp,
};
use serde_json::json;

use super::method::OverlapMethod;
use crate::checks::{Range, usage};
use crate::choices::Choice;
use crate::communities::{Communities, CommunityParameters};
use crate::failure::Outcome;
use crate::job::Job;
use crate::requests::relaxation::record_relaxation;
use crate::summary::Summary;

const DEFAULT_ROUNDING: SdpRounding = SdpRounding::Top;

/// The parameters of NEO-K-Means, for `n` vertices.
#[derive(Clone, Debug, Default)]
pub struct NeoParameters<'a> {
    /// There are `(1 + overlap) n` memberships. With one community the default is 0.
    pub overlap: Option<f64>,
    /// At most `outliers * n` vertices have no community.
    pub outliers: Option<f64>,
    /// What is optimised.
    pub objective: Option<CutObjective>,
    /// The most iterations once the overlap has been grown.
    pub iterations: Option<u32>,
    /// Refine these communities.
    pub init: Option<Communities<'a>>,
    /// How the file of `init` lists communities.
    pub files: CommunityParameters,
    /// How the relaxation is rounded.
    pub rounding: Option<SdpRounding>,
}

pub(super) fn defaults() -> Summary {
    let options = NeoOptions::default();
    Summary::of(json!({
        "overlap": options.overlap,
        "outliers": options.outliers,
        "objective": options.objective.name(),
        "iterations": options.iterations,
        "rounding": DEFAULT_ROUNDING.name(),
    }))
}

impl NeoParameters<'_> {
    pub(super) fn check(&self, method: OverlapMethod) -> Outcome {
        Range::Finite.check("`overlap`", self.overlap)?;
        Range::BelowOne.check("`outliers`", self.outliers)?;

        let both = &[OverlapMethod::Neo, OverlapMethod::NeoSdp];
        usage("`overlap`", self.overlap.is_some()).needs_method(both, method)?;
        usage("`outliers`", self.outliers.is_some()).needs_method(both, method)?;
        usage("`objective`", self.objective.is_some()).needs_method(both, method)?;
        usage("`iterations`", self.iterations.is_some()).needs_method(both, method)?;
        usage("`init`", self.init.is_some()).needs_method(&[OverlapMethod::Neo], method)?;
        usage("`layout`", self.files.layout.is_some())
            .needs_method(&[OverlapMethod::Neo], method)?;
        usage("`label_column`", self.files.label_column.is_some())
            .needs_method(&[OverlapMethod::Neo], method)?;
        usage("`rounding`", self.rounding.is_some()).needs_method(&[OverlapMethod::NeoSdp], method)
    }

    pub(super) fn run(
        &self,
        method: OverlapMethod,
        k: Option<u32>,
        store: &Store,
        job: &mut Job,
    ) -> Outcome<Cover> {
        self.files.check_init(self.init.as_ref())?;
        let start = match &self.init {
            Some(init) => Some(init.read_start(&self.files, store, job)?),
            None => None,
        };
        let k = k
            .or(start.as_ref().map(Cover::community_count))
            .unwrap_or_else(|| default_community_count(store));

        let mut options = NeoOptions::default();
        options.communities = Some(k);
        // One community cannot overlap another.
        let default_overlap = if k == 1 { 0.0 } else { options.overlap };
        options.overlap = self.overlap.unwrap_or(default_overlap);
        options.outliers = self.outliers.unwrap_or(options.outliers);
        options.objective = self.objective.unwrap_or(options.objective);
        options.iterations = self.iterations.unwrap_or(options.iterations);
        let rounding = self.rounding.unwrap_or(DEFAULT_ROUNDING);
        let found = job.compute(|context| match &start {
            Some(start) => neo_from(store, start, &options, context),
            None if method == OverlapMethod::Neo => neo(store, &options, context),
            None => neo_sdp(store, &options, rounding, context),
        })?;

        job.summary.set_all(json!({
            "k": k,
            "overlap": options.overlap,
            "outliers": options.outliers,
            "criterion": options.objective.name(),
            "objective": found.objective,
            "average_normalized_cut": found.average_normalized_cut,
            "iterations": found.history.len() - 1,
            "history": found.history,
        }));
        record_relaxation(found.relaxation.as_ref(), job);
        Ok(found.cover)
    }
}
