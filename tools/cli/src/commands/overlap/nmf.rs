use std::path::PathBuf;

use clap::{Args, ValueEnum};
use outcore::Store;
use outcore::community::Cover;
use outcore::internal::membership_table;
use outcore::overlap::{NmfModel, NmfOptions, NmfStart, Training, nmf};
use serde_json::json;

use super::Method;
use crate::Outcome;
use crate::flags::{self, Use};
use crate::output::Output;
use crate::session::Session;

pub(super) const METHODS: &[Method] = &[Method::Pnmf, Method::Lnmf, Method::Mdnmf, Method::Hnmf];

#[derive(Args)]
#[command(next_help_heading = "Matrix factorisation")]
pub struct NmfFlags {
    /// Where the weights start [default: clusters]
    #[arg(long)]
    start: Option<Start>,

    /// The most communities that a vertex has a weight in, up to 32 [default: 8]
    #[arg(short, value_name = "N", value_parser = flags::count)]
    p: Option<u32>,

    /// The first learning rate [default: by the method]
    #[arg(long, value_name = "X", value_parser = flags::positive)]
    rate: Option<f64>,

    /// The price of large weights; not for mdnmf [default: by the method]
    #[arg(long, value_name = "X", value_parser = flags::non_negative)]
    regularization: Option<f64>,

    /// The most passes over the graph [default: 300]
    #[arg(long, value_name = "N", value_parser = flags::count)]
    epochs: Option<u32>,

    /// The share of a vertex's largest weight that makes it a member [default: what fits the edges
    /// best]
    #[arg(long, value_name = "SHARE", value_parser = flags::fraction)]
    threshold: Option<f64>,

    /// Also write the membership weights
    #[arg(long, value_name = "FILE")]
    pub soft: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Start {
    /// From a partition into k clusters
    Clusters,
    /// From small random weights
    Random,
}

impl NmfFlags {
    pub(super) fn uses(&self) -> [Use<Method>; 7] {
        [
            ("--start", self.start.is_some(), METHODS),
            ("-p", self.p.is_some(), METHODS),
            ("--rate", self.rate.is_some(), METHODS),
            (
                "--regularization",
                self.regularization.is_some(),
                &[Method::Pnmf, Method::Lnmf, Method::Hnmf],
            ),
            ("--epochs", self.epochs.is_some(), METHODS),
            ("--threshold", self.threshold.is_some(), METHODS),
            ("--soft", self.soft.is_some(), METHODS),
        ]
    }

    pub fn run(
        &self,
        model: NmfModel,
        k: Option<u32>,
        soft: Option<Output>,
        store: &Store,
        session: &mut Session,
    ) -> Outcome<Cover> {
        let (mut options, start) = (NmfOptions::default(), self.start.unwrap_or(Start::Clusters));
        (options.model, options.communities, options.threshold) = (model, k, self.threshold);
        (options.rate, options.regularization) = (self.rate, self.regularization);
        options.row_entries = self.p.unwrap_or(options.row_entries);
        options.epochs = self.epochs.unwrap_or(options.epochs);
        options.start = match start {
            Start::Clusters => NmfStart::Clusters,
            Start::Random => NmfStart::Random,
        };
        let found = session.compute(|context| nmf(store, &options, context))?;
        if let Some(soft) = soft {
            session.write_table(
                soft,
                &membership_table(&found.memberships, store, &session.context)?,
            )?;
        }
        let Training {
            losses, has_converged, has_diverged, rate, regularization, densities, ..
        } = found.training;
        if has_diverged {
            session.note("the descent diverged, or the graph has no communities; lower --rate or --regularization");
        } else if !has_converged {
            session.note("the descent did not converge; raise --epochs");
        }
        session.record_all(json!({
            "k": found.communities,
            "start": flags::name_of(&start),
            "p": options.row_entries,
            "rate": rate,
            "regularization": regularization,
            "threshold": found.threshold,
            "acquaintance_density": densities.map(|densities| densities.0),
            "stranger_density": densities.map(|densities| densities.1),
            "epochs": losses.len() - 1,
            "converged": has_converged,
            "diverged": has_diverged,
            "loss": losses.last(),
            "history": losses,
            "validation": found.validation,
        }));
        Ok(found.cover)
    }
}
