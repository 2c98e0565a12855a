use clap::Args;
use outcore::rank::Schedule;
use outcore_jobs::Outcome;
use outcore_jobs::requests::PageRankRequest;

use super::walk::WalkFlags;
use crate::graph::GraphArg;
use crate::session::Session;
use crate::values::{choice, count};

/// Rank vertices by PageRank, global or personalised
#[derive(Args)]
#[command(after_help = "Example:\n  outcore pagerank follows.store --from alice --top 20")]
pub struct PageRank {
    #[command(flatten)]
    walk: WalkFlags,
    /// How the work is ordered; all reach the same tolerance
    #[arg(long, value_parser = choice::<Schedule>())]
    #[arg(default_value = PageRankRequest::default().schedule.name())]
    schedule: Schedule,
    /// Write only the N highest, highest first [default: all, in the order of their ids]
    #[arg(long, value_name = "N", value_parser = count)]
    top: Option<u32>,
    #[command(flatten)]
    graph: GraphArg,
}

impl PageRank {
    pub fn run(self, mut session: Session) -> Outcome {
        let request = PageRankRequest {
            walk: self.walk.parameters(),
            schedule: self.schedule,
            top: self.top,
        };
        let output = session.main_output()?;
        output.format.check_holds_table()?;

        let job = &mut session.job;
        let found = request.run(&self.graph.source(), job)?;
        let table = found.table(job.context())?;
        job.write_table(output, &table)?;
        session.finish(&format!(
            "ranked {} vertices, with an error of at most {:.2e}",
            found.ranks.values().len(),
            found.ranks.error_bound()
        ))
    }
}
