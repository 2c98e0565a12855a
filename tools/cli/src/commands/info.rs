use clap::Args;
use outcore_jobs::Outcome;
use outcore_jobs::requests::info;

use crate::figures::aligned;
use crate::graph::GraphArg;
use crate::session::Session;

/// Show a graph's sizes and degrees, and how it was read
#[derive(Args)]
#[command(after_help = "Example:\n  outcore info follows.store --json")]
pub struct Info {
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    graph: GraphArg,
}

impl Info {
    pub fn run(self, mut session: Session) -> Outcome {
        let output = session.main_output()?;
        let figures = info(&self.graph.source(), &mut session.job)?;
        let text = if self.json { figures.to_json() } else { aligned(&figures) };
        session.job.write_text(output, &text)?;
        session.finish("described the graph")
    }
}
