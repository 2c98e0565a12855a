use std::path::PathBuf;

use clap::Args;
use outcore::overlap::Ordering;
use outcore_jobs::requests::{LocalRequest, LocalResult};
use outcore_jobs::{Choice, Communities, Outcome};

use crate::communities::ordering;
use crate::graph::GraphArg;
use crate::session::Session;
use crate::values::count;

/// Find the community around given vertices
#[derive(Args)]
#[command(after_help = "Example:\n  outcore local follows.store --from alice bob")]
pub struct Local {
    #[command(flatten)]
    graph: GraphArg,
    /// The vertices that the community must hold
    #[arg(long, value_name = "ID", num_args = 1.., allow_negative_numbers = true)]
    #[arg(required_unless_present = "queries", help_heading = None)]
    from: Vec<String>,
    /// Answer each line of ids in this file; community N answers query N, from 0
    #[arg(long, value_name = "FILE", conflicts_with = "from", help_heading = None)]
    queries: Option<PathBuf>,
    /// The fewest vertices in an answer
    #[arg(long, value_name = "N", value_parser = count, help_heading = None)]
    #[arg(default_value_t = LocalRequest::default().min_size)]
    min_size: u32,
    /// The most vertices in an answer
    #[arg(long, value_name = "N", value_parser = count, help_heading = None)]
    max_size: Option<u32>,
    /// Search this many times the usual volume, for a large community
    #[arg(long, value_name = "N", value_parser = count, help_heading = None)]
    #[arg(default_value_t = LocalRequest::default().reach)]
    reach: u32,
    /// The order of the sweep
    #[arg(long, value_parser = ordering(), help_heading = None)]
    #[arg(default_value = LocalRequest::default().ordering.name())]
    ordering: Ordering,
}

impl Local {
    pub fn run(self, mut session: Session) -> Outcome {
        let request = LocalRequest {
            from: self.from,
            queries: self.queries.map(Communities::File),
            min_size: self.min_size,
            max_size: self.max_size,
            reach: self.reach,
            ordering: self.ordering,
        };
        let output = session.community_output()?;
        let LocalResult { store, cover, conductance } =
            request.run(&self.graph.source(), &mut session.job)?;
        session.job.write_cover(output, &cover, &*store)?;

        let members = cover.membership_count();
        session.finish(&match cover.community_count() {
            1 => format!("a community of {members} vertices, conductance {conductance:.4}"),
            count => format!("{count} communities, mean conductance {conductance:.4}"),
        })
    }
}
