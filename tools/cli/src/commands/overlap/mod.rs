mod neo;
mod nise;
mod nmf;

use clap::Args;
use clap::builder::TypedValueParser;
use outcore::internal::membership_table;
use outcore_jobs::requests::{OverlapMethod, OverlapRequest, OverlapResult};
use outcore_jobs::{Choice, OrAuto, Outcome};

use crate::graph::GraphArg;
use crate::session::Session;
use crate::values::{choice_with_help, count, or_auto};

/// Find overlapping communities
#[derive(Args)]
#[command(after_help = "Example:\n  outcore overlap follows.store -k 1000 -o communities.tsv")]
pub struct Overlap {
    /// The method. On benchmarks with known communities, pnmf is the most accurate general choice
    #[arg(long, value_parser = method(), default_value = OverlapMethod::default().name())]
    method: OverlapMethod,
    /// The number of communities to look for; matrix factorisation also takes `auto` [default:
    /// auto, or else about one for every 50 vertices]
    #[arg(short, value_name = "N", value_parser = or_auto(count))]
    k: Option<OrAuto<u32>>,
    #[command(flatten)]
    nise: nise::NiseFlags,
    #[command(flatten)]
    neo: neo::NeoFlags,
    #[command(flatten)]
    nmf: nmf::NmfFlags,
    #[command(flatten)]
    graph: GraphArg,
}

fn method() -> impl TypedValueParser<Value = OverlapMethod> {
    use OverlapMethod::{Hnmf, Lnmf, Mdnmf, Neo, NeoSdp, Nise, Pnmf};
    choice_with_help(&[
        (Nise, "Seed expansion: sets of low conductance, which overlap freely"),
        (Neo, "NEO-K-Means: exactly k communities, with as much overlap as is asked for"),
        (NeoSdp, "The same through a semidefinite relaxation, which is much slower"),
        (Pnmf, "Matrix factorisation that prefers neighbours to other vertices"),
        (Lnmf, "The same, with a tier of vertices two steps away"),
        (Mdnmf, "Matrix factorisation by shared neighbours"),
        (Hnmf, "As pnmf, with a skip-gram term"),
    ])
}

impl Overlap {
    pub fn run(self, mut session: Session) -> Outcome {
        let request = OverlapRequest {
            method: self.method,
            k: self.k,
            nise: self.nise.parameters(),
            neo: self.neo.parameters(),
            nmf: self.nmf.parameters(),
        };
        request.check()?;
        let output = session.community_output()?;
        let soft_output = session.extra_output(self.nmf.soft.as_deref())?;

        let job = &mut session.job;
        let OverlapResult { store, cover, sizes, soft } = request.run(&self.graph.source(), job)?;
        if let (Some(output), Some(memberships)) = (soft_output, soft) {
            let table = membership_table(&memberships, &*store, job.context())?;
            job.write_table(output, &table)?;
        }
        job.write_cover(output, &cover, &*store)?;
        session.finish(&sizes.to_string())
    }
}
