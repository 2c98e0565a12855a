//! Communities or ranks as an HTML page.

use std::path::Path;

use outcore::internal::check_report_budget;
use outcore::report::write_report;

use crate::communities::{CommunityParameters, ResultSource};
use crate::failure::Outcome;
use crate::graph::GraphSource;
use crate::job::Job;
use crate::output::Output;

/// Draws communities or ranks as one self-contained HTML page.
#[derive(Clone, Debug)]
pub struct ReportRequest<'a> {
    /// What is drawn.
    pub result: ResultSource<'a>,
    /// How its file lists communities.
    pub files: CommunityParameters,
    /// The page's heading. Default: the names of the graph and of the result.
    pub title: Option<String>,
}

impl ReportRequest<'_> {
    /// Writes the page to `output`.
    pub fn run(&self, graph: &GraphSource, output: Output, job: &mut Job) -> Outcome {
        let store = graph.open(job)?;
        check_report_budget(&store, job.context())?;
        let result = self.result.read(&self.files, &store, job)?;
        let title = self.title.clone().unwrap_or_else(|| {
            format!("{}: {}", file_name(graph.path()), file_name(self.result.name().as_ref()))
        });
        job.write(output, |sink, context| {
            write_report(&store, result.attribute(), &title, sink, context)
        })
    }
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}
