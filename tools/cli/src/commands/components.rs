use std::path::PathBuf;

use clap::Args;
use outcore_jobs::Outcome;
use outcore_jobs::requests::ComponentsRequest;

use crate::graph::GraphArg;
use crate::session::Session;

/// Find the weakly connected components
#[derive(Args)]
#[command(
    after_help = "Example:\n  outcore components follows.store --extract-largest core.store \
                  -o components.tsv"
)]
pub struct Components {
    /// Also build a store of the largest component
    #[arg(long, value_name = "STORE")]
    extract_largest: Option<PathBuf>,
    /// Replace an existing store, atomically
    #[arg(long, requires = "extract_largest")]
    force: bool,
    #[command(flatten)]
    graph: GraphArg,
}

impl Components {
    pub fn run(self, mut session: Session) -> Outcome {
        let request =
            ComponentsRequest { extract_largest: self.extract_largest, force: self.force };
        let output = session.community_output()?;
        let found = request.run(&self.graph.source(), &mut session.job)?;
        session.job.write_partition(output, &found.partition, &*found.store)?;
        session.finish(&format!(
            "{} components, the largest with {} vertices",
            found.partition.community_count(),
            found.largest_vertices
        ))
    }
}
