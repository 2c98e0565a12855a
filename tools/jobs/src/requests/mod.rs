//! One request for each thing that a user can ask for.
//!
//! A field is a parameter, under the name that both front ends give it. `Default` holds the
//! library's defaults. A field is an `Option` where it has no constant default, or where giving it
//! is an error with some method. `check` refuses numbers out of range and parameters that do not go
//! together. `run` checks too, then reads the inputs, computes, and adds to the job's summary.

mod bench;
mod cluster;
mod cocluster;
mod components;
mod cut;
mod export;
mod generate;
mod kmeans;
mod local;
mod overlap;
mod pagerank;
mod relaxation;
mod report;
mod score;
mod stores;

pub use bench::{BenchMethod, BenchRequest, Benchmark, BenchmarkRow};
pub use cluster::{ClusterMethod, ClusterRequest, ClusterResult};
pub use cocluster::{CoClusterInit, CoClusterRequest, CoClusterResult};
pub use components::{ComponentsRequest, ComponentsResult};
pub use cut::{CutRequest, CutResult};
pub use export::ExportRequest;
pub use generate::{GenerateRequest, GenerateResult};
pub use kmeans::{KMeansInit, KMeansRequest, KMeansResult, OverlapEstimate};
pub use local::{LocalRequest, LocalResult};
pub use overlap::{
    NeoParameters, NiseParameters, NmfParameters, OverlapMethod, OverlapRequest, OverlapResult,
};
pub use pagerank::{PageRankRequest, PageRankResult, WalkParameters};
pub use report::ReportRequest;
pub use score::ScoreRequest;
pub use stores::{IngestRequest, info, verify};

use crate::spelling::Renames;
use crate::summary::Summary;

/// What the front ends' tests hold their flags, keywords and help against.
pub struct Description {
    /// The command, such as `cluster` or `generate lfr`.
    pub name: &'static str,
    /// Each parameter's default, where that is a number or a choice, and the same for all methods.
    pub defaults: Summary,
    /// The library's fields that the request names otherwise.
    pub renames: Renames,
}

/// Describes every request that has a default or renames a field.
pub fn descriptions() -> Vec<Description> {
    let describe = |name, defaults, renames| Description { name, defaults, renames };
    vec![
        describe("ingest", stores::ingest_defaults(), &[]),
        describe("generate rmat", generate::rmat_defaults(), generate::RENAMES),
        describe("generate lfr", generate::lfr_defaults(), generate::RENAMES),
        describe("generate dcsbm", generate::dcsbm_defaults(), generate::RENAMES),
        describe("generate osbm", generate::osbm_defaults(), generate::RENAMES),
        describe("pagerank", pagerank::defaults(), &[]),
        describe("cluster", cluster::defaults(), cluster::RENAMES),
        describe("overlap", overlap::defaults(), overlap::RENAMES),
        describe("local", local::defaults(), &[]),
        describe("cut", cut::defaults(), cut::RENAMES),
        describe("kmeans", kmeans::defaults(), kmeans::RENAMES),
        describe("cocluster", cocluster::defaults(), cocluster::RENAMES),
        describe("score", score::defaults(), &[]),
        describe("bench", bench::defaults(), cluster::RENAMES),
    ]
}
