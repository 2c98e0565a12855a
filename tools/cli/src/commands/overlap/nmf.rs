use std::path::PathBuf;

use clap::Args;
use clap::builder::TypedValueParser;
use outcore::overlap::NmfStart;
use outcore_jobs::requests::NmfParameters;

use crate::values::{choice_with_help, count, fraction, non_negative, positive};

#[derive(Args)]
#[command(next_help_heading = "Matrix factorisation")]
pub struct NmfFlags {
    /// Where the weights start [default: clusters]
    #[arg(long, value_parser = start())]
    start: Option<NmfStart>,
    /// The most communities that a vertex has a weight in, up to 32 [default: 8]
    #[arg(short, value_name = "N", value_parser = count)]
    p: Option<u32>,
    /// The first learning rate [default: by the method]
    #[arg(long, value_name = "X", value_parser = positive)]
    rate: Option<f64>,
    /// The penalty on large weights; not for mdnmf [default: by the method]
    #[arg(long, value_name = "X", value_parser = non_negative)]
    regularization: Option<f64>,
    /// The most passes over the graph [default: 300]
    #[arg(long, value_name = "N", value_parser = count)]
    epochs: Option<u32>,
    /// The share of a vertex's largest weight that makes it a member [default: what fits the edges
    /// best]
    #[arg(long, value_name = "SHARE", value_parser = fraction)]
    threshold: Option<f64>,
    /// Also write the membership weights
    #[arg(long, value_name = "FILE")]
    pub soft: Option<PathBuf>,
}

fn start() -> impl TypedValueParser<Value = NmfStart> {
    choice_with_help(&[
        (NmfStart::Clusters, "From a partition into k clusters"),
        (NmfStart::Random, "From small random weights"),
    ])
}

impl NmfFlags {
    pub fn parameters(&self) -> NmfParameters {
        NmfParameters {
            start: self.start,
            p: self.p,
            rate: self.rate,
            regularization: self.regularization,
            epochs: self.epochs,
            threshold: self.threshold,
            soft: self.soft.is_some(),
        }
    }
}
