//! One file for each subcommand.
//!
//! Each turns its flags into a request and checks it, opens its outputs, runs the request, and
//! writes the results. Outputs come before the work, so that a bad path is found at once.

mod bench;
mod cluster;
mod cocluster;
mod components;
mod cut;
mod export;
mod generate;
mod info;
mod ingest;
mod kmeans;
mod local;
mod manual;
mod overlap;
mod pagerank;
mod report;
mod score;
mod verify;
mod walk;

use clap::Subcommand;
use outcore_jobs::{Failure, Outcome};

use crate::session::Session;

#[derive(Subcommand)]
pub enum Command {
    Ingest(ingest::Ingest),
    Info(info::Info),
    Verify(verify::Verify),
    Export(export::Export),
    Generate(generate::Generate),
    Pagerank(pagerank::PageRank),
    Components(components::Components),
    Cluster(cluster::Cluster),
    Overlap(overlap::Overlap),
    Local(local::Local),
    Cut(cut::Cut),
    Kmeans(kmeans::KMeans),
    Cocluster(cocluster::CoCluster),
    Score(score::Score),
    Report(report::Report),
    Bench(bench::Bench),
    Completions(manual::Completions),
    Man(manual::Manual),
}

impl Command {
    pub fn run(self, session: Session) -> Outcome {
        if session.flags.threads.len() > 1 && !matches!(self, Self::Bench(_)) {
            return Err(Failure::Usage("--threads takes one number here".to_owned()));
        }
        let has_one_format = matches!(
            self,
            Self::Ingest(_)
                | Self::Info(_)
                | Self::Verify(_)
                | Self::Generate(_)
                | Self::Score(_)
                | Self::Report(_)
                | Self::Completions(_)
                | Self::Man(_)
                | Self::Bench(_)
        );
        if has_one_format && session.flags.output_format.is_some() {
            return Err(Failure::Usage(
                "--output-format does not apply to this command".to_owned(),
            ));
        }
        match self {
            Self::Ingest(command) => command.run(session),
            Self::Info(command) => command.run(session),
            Self::Verify(command) => command.run(session),
            Self::Export(command) => command.run(session),
            Self::Generate(command) => command.run(session),
            Self::Pagerank(command) => command.run(session),
            Self::Components(command) => command.run(session),
            Self::Cluster(command) => command.run(session),
            Self::Overlap(command) => command.run(session),
            Self::Local(command) => command.run(session),
            Self::Cut(command) => command.run(session),
            Self::Kmeans(command) => command.run(session),
            Self::Cocluster(command) => command.run(session),
            Self::Score(command) => command.run(session),
            Self::Report(command) => command.run(session),
            Self::Completions(command) => command.run(session),
            Self::Man(command) => command.run(session),
            Self::Bench(command) => command.run(session),
        }
    }
}
