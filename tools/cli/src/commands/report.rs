use std::path::PathBuf;

use clap::Args;
use outcore::report::write_report;

use crate::Outcome;
use crate::communities::LayoutFlag;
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
    layout: LayoutFlag,
}

impl Report {
    pub fn run(self, mut session: Session) -> Outcome {
        let output = session.main_output()?;
        let store = self.graph.open(&mut session)?;
        outcore::internal::check_report_budget(&store, &session.context)?;
        let result = self.layout.read_result(&self.result, &store, &session)?;
        let name =
            |path: &PathBuf| path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        let title = self
            .title
            .unwrap_or_else(|| format!("{}: {}", name(&self.graph.path), name(&self.result)));
        session.write(output, |sink, context| {
            write_report(&store, result.attribute(), &title, sink, context)
        })?;
        session.finish("wrote the report")
    }
}
