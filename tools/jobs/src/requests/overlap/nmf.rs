//! Non-negative matrix factorisation.

use outcore::Store;
use outcore::community::{Cover, Memberships};
use outcore::overlap::{NmfModel, NmfOptions, NmfStart, nmf};
use serde_json::json;

use super::method::OverlapMethod;
use crate::checks::{Range, check_count, usage};
use crate::choices::Choice;
use crate::failure::Outcome;
use crate::job::Job;
use crate::summary::Summary;

/// The parameters of matrix factorisation.
#[derive(Clone, Debug, Default)]
pub struct NmfParameters {
    /// Where the weights start.
    pub start: Option<NmfStart>,
    /// The most communities that a vertex has a weight in.
    pub p: Option<u32>,
    /// The first learning rate. Default: by the method.
    pub rate: Option<f64>,
    /// The penalty on large weights. Default: by the method.
    pub regularization: Option<f64>,
    /// The most passes over the graph.
    pub epochs: Option<u32>,
    /// The share of a vertex's largest weight that makes it a member. Default: the best fit.
    pub threshold: Option<f64>,
    /// Keep the membership weights.
    pub soft: bool,
}

pub(super) fn defaults() -> Summary {
    let options = NmfOptions::default();
    Summary::of(json!({
        "start": options.start.name(),
        "p": options.row_entries,
        "epochs": options.epochs,
    }))
}

impl NmfParameters {
    pub(super) fn check(&self, method: OverlapMethod) -> Outcome {
        check_count("`p`", self.p)?;
        check_count("`epochs`", self.epochs)?;
        Range::Positive.check("`rate`", self.rate)?;
        Range::NonNegative.check("`regularization`", self.regularization)?;
        Range::Fraction.check("`threshold`", self.threshold)?;

        let all = OverlapMethod::FACTORISATIONS;
        let penalised = &[OverlapMethod::Pnmf, OverlapMethod::Lnmf, OverlapMethod::Hnmf];
        usage("`start`", self.start.is_some()).needs_method(all, method)?;
        usage("`p`", self.p.is_some()).needs_method(all, method)?;
        usage("`rate`", self.rate.is_some()).needs_method(all, method)?;
        usage("`regularization`", self.regularization.is_some()).needs_method(penalised, method)?;
        usage("`epochs`", self.epochs.is_some()).needs_method(all, method)?;
        usage("`threshold`", self.threshold.is_some()).needs_method(all, method)?;
        usage("`soft`", self.soft).needs_method(all, method)
    }

    /// The communities, and with `soft` the weights. `k` is estimated if it is `None`.
    pub(super) fn run(
        &self,
        model: NmfModel,
        k: Option<u32>,
        store: &Store,
        job: &mut Job,
    ) -> Outcome<(Cover, Option<Memberships>)> {
        let mut options = NmfOptions::default();
        options.model = model;
        options.communities = k;
        options.start = self.start.unwrap_or(options.start);
        options.row_entries = self.p.unwrap_or(options.row_entries);
        options.rate = self.rate;
        options.regularization = self.regularization;
        options.epochs = self.epochs.unwrap_or(options.epochs);
        options.threshold = self.threshold;
        let found = job.compute(|context| nmf(store, &options, context))?;

        let training = &found.training;
        if training.has_diverged {
            job.note(
                "the descent diverged, or the graph has no communities; \
                 lower `rate` or `regularization`",
            );
        } else if !training.has_converged {
            job.note("the descent did not converge; raise `epochs`");
        }
        let (acquaintance_density, stranger_density) = training.densities.unzip();
        job.summary.set_all(json!({
            "k": found.communities,
            "start": options.start.name(),
            "p": options.row_entries,
            "rate": training.rate,
            "regularization": training.regularization,
            "threshold": found.threshold,
            "acquaintance_density": acquaintance_density,
            "stranger_density": stranger_density,
            "epochs": training.losses.len() - 1,
            "converged": training.has_converged,
            "diverged": training.has_diverged,
            "loss": training.losses.last(),
            "history": training.losses,
            "validation": found.validation,
        }));
        Ok((found.cover, self.soft.then_some(found.memberships)))
    }
}
