use std::path::PathBuf;

use clap::Args;
use outcore::internal::{level_table, membership_table};
use outcore::partition::{Objective, Rounding};
use outcore_jobs::requests::{ClusterMethod, ClusterRequest, ClusterResult};
use outcore_jobs::{Communities, Outcome};

use crate::communities::CommunityFlags;
use crate::graph::GraphArg;
use crate::session::Session;
use crate::values::{choice, count, non_negative};

const MULTILEVEL: &str = "Leiden and multilevel RBR";
const RBR: &str = "RBR";

/// Find disjoint communities
#[derive(Args)]
#[command(after_help = "Example:\n  outcore cluster follows.store -o communities.tsv")]
pub struct Cluster {
    /// The method [default: leiden, or rbr with -k]
    #[arg(long, value_parser = choice::<ClusterMethod>())]
    method: Option<ClusterMethod>,
    /// Higher values give smaller communities
    #[arg(long, value_name = "R", value_parser = non_negative)]
    #[arg(default_value_t = ClusterRequest::default().resolution)]
    resolution: f64,
    /// Independent runs, of which the best is kept
    #[arg(long, value_name = "N", value_parser = count)]
    #[arg(default_value_t = ClusterRequest::default().restarts)]
    restarts: u32,
    /// Give the same result at any thread count and budget
    #[arg(long)]
    deterministic: bool,
    /// What is maximised [default: modularity]
    #[arg(long, value_parser = choice::<Objective>(), help_heading = MULTILEVEL)]
    objective: Option<Objective>,
    /// Passes through all levels [default: 2, or 14 for multilevel-rbr]
    #[arg(long, value_name = "N", value_parser = count, help_heading = MULTILEVEL)]
    iterations: Option<u32>,
    /// The most vertices in a community
    #[arg(long, value_name = "N", value_parser = count, help_heading = MULTILEVEL)]
    max_size: Option<u32>,
    /// Start from these communities, and keep their numbers
    #[arg(long, value_name = "RESULT", help_heading = MULTILEVEL)]
    init: Option<PathBuf>,
    /// Also write a nested hierarchy, finest level first
    #[arg(long, value_name = "FILE", help_heading = MULTILEVEL)]
    levels: Option<PathBuf>,
    /// The most communities [default: 100]
    #[arg(short, value_name = "N", value_parser = count, help_heading = RBR)]
    k: Option<u32>,
    /// The most communities that a vertex is spread over before rounding [default: 5]
    #[arg(short, value_name = "N", value_parser = count, help_heading = RBR)]
    p: Option<u32>,
    /// The most sweeps before rounding [default: 30, or 4 for multilevel-rbr]
    #[arg(long, value_name = "N", value_parser = count, help_heading = RBR)]
    sweeps: Option<u32>,
    /// How strongly a row is held to its last value, relative to its degree [default: 0]
    #[arg(long, value_name = "S", value_parser = non_negative, help_heading = RBR)]
    proximal: Option<f64>,
    /// How communities are recovered from the weights [default: direct]
    #[arg(long, value_parser = choice::<Rounding>(), help_heading = RBR)]
    rounding: Option<Rounding>,
    /// Also write the membership weights before rounding
    #[arg(long, value_name = "FILE", help_heading = RBR)]
    soft: Option<PathBuf>,
    #[command(flatten)]
    graph: GraphArg,
    #[command(flatten)]
    files: CommunityFlags,
}

impl Cluster {
    pub fn run(self, mut session: Session) -> Outcome {
        let request = ClusterRequest {
            method: self.method,
            resolution: self.resolution,
            restarts: self.restarts,
            deterministic: self.deterministic,
            objective: self.objective,
            iterations: self.iterations,
            max_size: self.max_size,
            init: self.init.map(Communities::File),
            files: self.files.parameters(),
            levels: self.levels.is_some(),
            k: self.k,
            p: self.p,
            sweeps: self.sweeps,
            proximal: self.proximal,
            rounding: self.rounding,
            soft: self.soft.is_some(),
        };
        request.check()?;
        let output = session.community_output()?;
        let soft = session.extra_output(self.soft.as_deref())?;
        let levels = session.extra_output(self.levels.as_deref())?;

        let job = &mut session.job;
        let ClusterResult { store, clustering } = request.run(&self.graph.source(), job)?;
        let partition = &clustering.partition;
        if let (Some(soft), Some(memberships)) = (soft, &clustering.memberships) {
            let table = membership_table(memberships, &*store, job.context())?;
            job.write_table(soft, &table)?;
        }
        if let Some(levels) = levels {
            let table = level_table(&clustering.levels, partition, &*store, job.context())?;
            job.write_table(levels, &table)?;
        }
        job.write_partition(output, partition, &*store)?;
        let count = partition.community_count();
        session.finish(&format!("{count} communities, modularity {:.4}", clustering.modularity))
    }
}
