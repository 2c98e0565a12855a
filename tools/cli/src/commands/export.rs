use std::path::PathBuf;

use clap::Args;
use outcore_jobs::requests::ExportRequest;
use outcore_jobs::{Communities, Outcome, ResultSource};

use crate::communities::CommunityFlags;
use crate::graph::GraphArg;
use crate::session::Session;

/// Write a graph as an edge list, CSV, Parquet, Matrix Market, METIS or GraphML
#[derive(Args)]
#[command(after_help = "Example:\n  outcore export follows.store --result communities.tsv \
                  -o follows.graphml")]
pub struct Export {
    /// Communities or ranks, to go with the vertices in GraphML
    #[arg(long, value_name = "FILE")]
    result: Option<PathBuf>,
    /// Write only this community of the result, with the edges inside it
    #[arg(long, value_name = "N", requires = "result")]
    community: Option<u64>,
    /// Also write the number that Matrix Market and METIS give each vertex
    #[arg(long, value_name = "FILE")]
    positions: Option<PathBuf>,
    #[command(flatten)]
    graph: GraphArg,
    #[command(flatten)]
    files: CommunityFlags,
}

impl Export {
    pub fn run(self, mut session: Session) -> Outcome {
        let request = ExportRequest {
            result: self.result.map(Communities::File).map(ResultSource::Communities),
            community: self.community,
            files: self.files.parameters(),
        };
        let output = session.main_output()?;
        let positions = session.extra_output(self.positions.as_deref())?;
        let edges = request.run(&self.graph.source(), output, positions, &mut session.job)?;
        session.finish(&format!("wrote {edges} edges"))
    }
}
