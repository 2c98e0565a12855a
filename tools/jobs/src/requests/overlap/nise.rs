//! Seed expansion.

use outcore::Store;
use outcore::community::Cover;
use outcore::internal::{SeedShare, nise_on_share};
use outcore::overlap::{NiseOptions, Ordering, Seeding, default_community_count};
use serde_json::json;

use super::method::OverlapMethod;
use crate::checks::{Range, check_count, usage};
use crate::choices::Choice;
use crate::communities::Communities;
use crate::failure::Outcome;
use crate::job::Job;
use crate::summary::Summary;

/// The parameters of NISE.
#[derive(Clone, Debug, Default)]
pub struct NiseParameters<'a> {
    /// How seeds are chosen.
    pub seeding: Option<Seeding>,
    /// Grow a community around each of these sets, and no other. A file has one on each line.
    pub seeds: Option<Communities<'a>>,
    /// The order of the sweep.
    pub ordering: Option<Ordering>,
    /// Restart the walk at the seed alone, not at its neighbours too.
    pub no_inflation: bool,
    /// The most vertices in a community.
    pub max_size: Option<u32>,
    /// Drop a community whose Jaccard similarity to a larger one is above this.
    pub max_similarity: Option<f64>,
    /// Expand only this share of the seeds, for [`join_covers`](crate::shares::join_covers).
    pub share: Option<SeedShare>,
}

pub(super) fn defaults() -> Summary {
    let options = NiseOptions::default();
    Summary::of(json!({
        "seeding": options.seeding.name(),
        "ordering": options.ordering.name(),
        "max_similarity": options.max_similarity,
    }))
}

impl NiseParameters<'_> {
    pub(super) fn check(&self, method: OverlapMethod) -> Outcome {
        check_count("`max_size`", self.max_size)?;
        Range::Fraction.check("`max_similarity`", self.max_similarity)?;

        let seeding = usage("`seeding`", self.seeding.is_some());
        let seeds = usage("`seeds`", self.seeds.is_some());
        seeds.excludes(seeding)?;
        let nise = &[OverlapMethod::Nise];
        seeding.needs_method(nise, method)?;
        seeds.needs_method(nise, method)?;
        usage("`ordering`", self.ordering.is_some()).needs_method(nise, method)?;
        usage("`share`", self.share.is_some()).needs_method(nise, method)?;
        usage("`no_inflation`", self.no_inflation).needs_method(nise, method)?;
        usage("`max_size`", self.max_size.is_some()).needs_method(nise, method)?;
        usage("`max_similarity`", self.max_similarity.is_some()).needs_method(nise, method)
    }

    pub(super) fn run(&self, k: Option<u32>, store: &Store, job: &mut Job) -> Outcome<Cover> {
        let mut options = NiseOptions::default();
        options.seeds = Some(k.unwrap_or_else(|| default_community_count(store)));
        options.seeding = self.seeding.unwrap_or(options.seeding);
        options.ordering = self.ordering.unwrap_or(options.ordering);
        options.inflate = !self.no_inflation;
        options.max_size = self.max_size;
        options.max_similarity = self.max_similarity.unwrap_or(options.max_similarity);
        let share = self.share.unwrap_or(SeedShare::ALL);

        let seeds = match &self.seeds {
            Some(seeds) => Some(seeds.read_seeds(store, job)?),
            None => None,
        };
        let found =
            job.compute(|context| nise_on_share(store, seeds.as_ref(), share, &options, context))?;

        let chooses_seeds = seeds.is_none();
        job.summary.set_all(json!({
            "k": chooses_seeds.then_some(options.seeds),
            "seeding": chooses_seeds.then_some(options.seeding.name()),
            "ordering": options.ordering.name(),
            "inflation": options.inflate,
            "max_size": options.max_size,
            "max_similarity": options.max_similarity,
            "seeds": found.seeds,
            "core_vertices": found.core_vertices,
            "core_edges": found.core_edges,
        }));
        Ok(found.cover)
    }
}
