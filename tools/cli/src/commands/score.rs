use std::path::{Path, PathBuf};

use clap::Args;
use outcore::internal::{TableContents, table_contents};
use outcore_jobs::requests::ScoreRequest;
use outcore_jobs::{Communities, Job, Outcome};

use crate::communities::CommunityFlags;
use crate::figures::aligned;
use crate::graph::GraphArg;
use crate::session::Session;
use crate::values::non_negative;

/// Measure communities against the graph, and against the truth
///
/// For the clusters of a table, leave GRAPH out: `score RESULT --truth FILE`.
#[derive(Args)]
#[command(after_help = "Example:\n  outcore score follows.store communities.tsv \
                  --truth truth.tsv --json")]
pub struct Score {
    #[command(flatten)]
    graph: GraphArg,
    /// The communities: `vertex label` rows, or one community a line
    #[arg(help_heading = None, required_unless_present = "truth")]
    result: Option<PathBuf>,
    /// Also compare with these communities
    #[arg(long, value_name = "FILE", help_heading = None)]
    truth: Option<PathBuf>,
    /// The resolution of modularity
    #[arg(long, value_name = "R", value_parser = non_negative, help_heading = None)]
    #[arg(default_value_t = ScoreRequest::default_resolution())]
    resolution: f64,
    /// Print JSON
    #[arg(long, help_heading = None)]
    json: bool,
    #[command(flatten)]
    files: CommunityFlags,
}

impl Score {
    pub fn run(self, mut session: Session) -> Outcome {
        let output = session.main_output()?;
        let job = &mut session.job;
        let has_graph = self.has_graph(job)?;
        let request = ScoreRequest {
            result: Communities::File(self.result.unwrap_or(self.graph.path.clone())),
            truth: self.truth.map(Communities::File),
            files: self.files.parameters(),
            resolution: self.resolution,
        };
        let figures = if has_graph {
            request.run(&self.graph.source(), job)?
        } else {
            request.compare(job)?
        };
        let text = if self.json { figures.to_json() } else { aligned(&figures) };
        job.write_text(output, &text)?;
        session.finish(&format!("scored {} communities", figures.0["communities"]))
    }

    /// Whether the first file is a graph. It may also be the result, or the table that was
    /// clustered.
    fn has_graph(&self, job: &Job) -> Outcome<bool> {
        let first = &self.graph.path;
        for input in [first].into_iter().chain(&self.result).chain(&self.truth) {
            job.protect(input)?;
        }
        if self.result.is_none() {
            return Ok(false);
        }
        if self.truth.is_some() && is_table(first, job) {
            job.note("the first file is no graph, so the result is only compared with the truth");
            return Ok(false);
        }
        Ok(true)
    }
}

fn is_table(path: &Path, job: &Job) -> bool {
    let found = table_contents(path, job.encoding.as_deref(), job.context());
    found.is_ok_and(|found| found == TableContents::Numbers)
}
