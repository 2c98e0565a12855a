use std::path::PathBuf;

use clap::Args;
use outcore_jobs::requests::ReportRequest;
use outcore_jobs::{Communities, Outcome, ResultSource};

use crate::communities::CommunityFlags;
use crate::graph::GraphArg;
use crate::session::Session;

/// Draw communities or ranks as one self-contained HTML page
#[derive(Args)]
#[command(after_help = "Example:\n  outcore report follows.store communities.tsv -o report.html")]
pub struct Report {
    #[command(flatten)]
    graph: GraphArg,
    /// Communities or ranks
    #[arg(help_heading = None)]
    result: PathBuf,
    /// The page's heading [default: the names of the two files]
    #[arg(long, value_name = "TEXT", help_heading = None)]
    title: Option<String>,
    #[command(flatten)]
    files: CommunityFlags,
}

impl Report {
    pub fn run(self, mut session: Session) -> Outcome {
        let request = ReportRequest {
            result: ResultSource::Communities(Communities::File(self.result)),
            files: self.files.parameters(),
            title: self.title,
        };
        let output = session.main_output()?;
        request.run(&self.graph.source(), output, &mut session.job)?;
        session.finish("wrote the report")
    }
}
