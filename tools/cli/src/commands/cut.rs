use std::path::PathBuf;

use clap::Args;
use outcore::overlap::VertexMeasure;
use outcore_jobs::requests::{CutRequest, CutResult};
use outcore_jobs::{Choice, Communities, Outcome};

use crate::communities::CommunityFlags;
use crate::graph::GraphArg;
use crate::session::Session;
use crate::values::{below_one, choice, fraction, positive};

/// Split a graph where it is thinnest, letting vertices be on both sides, with a certificate
#[derive(Args)]
#[command(
    after_help = "Example:\n  outcore cut follows.store --lambda 0.1 --balance 0.3 -o sides.tsv"
)]
pub struct Cut {
    /// The cost of a unit of mass in the overlap, where a unit of edge weight costs 1
    #[arg(long, value_name = "L", value_parser = positive)]
    #[arg(default_value_t = CutRequest::default().lambda)]
    lambda: f64,
    /// Cut the least weight with an overlap of at most this share of the smaller side
    #[arg(long, value_name = "EPS", conflicts_with = "lambda", value_parser = below_one)]
    max_overlap: Option<f64>,
    /// The least share of the mass on each side, up to 0.5 [default: 0, or 0.1 with -k above 2]
    #[arg(long, value_name = "C", value_parser = fraction)]
    balance: Option<f64>,
    /// The number of parts, by recursive bisection
    #[arg(short, value_name = "N", value_parser = clap::value_parser!(u32).range(2..))]
    #[arg(default_value_t = CutRequest::default().k)]
    k: u32,
    /// A vertex's mass
    #[arg(long, value_parser = choice::<VertexMeasure>())]
    #[arg(default_value = CutRequest::default().measure.name())]
    measure: VertexMeasure,
    /// Rounds of the cut-matching game; 0 gives no bound [default: 2 log2 n]
    #[arg(long, value_name = "N")]
    rounds: Option<u32>,
    /// Only improve this split into two communities
    #[arg(long, value_name = "RESULT", conflicts_with_all = ["k", "rounds"])]
    improve: Option<PathBuf>,
    #[command(flatten)]
    graph: GraphArg,
    #[command(flatten)]
    files: CommunityFlags,
}

impl Cut {
    pub fn run(self, mut session: Session) -> Outcome {
        let request = CutRequest {
            lambda: self.lambda,
            max_overlap: self.max_overlap,
            balance: self.balance,
            k: self.k,
            measure: self.measure,
            rounds: self.rounds,
            improve: self.improve.map(Communities::File),
            files: self.files.parameters(),
        };
        request.check()?;
        let output = session.community_output()?;
        let CutResult { store, cut, sizes, ratio } =
            request.run(&self.graph.source(), &mut session.job)?;
        session.job.write_cover(output, &cut.cover, &*store)?;

        let outcome = if cut.is_found { sizes.to_string() } else { "no cut found".to_owned() };
        let guarantee = match ratio {
            Some(ratio) => format!(", at most {ratio:.1} times the optimum"),
            None => String::new(),
        };
        session.finish(&format!("{outcome}; objective {:.4e}{guarantee}", cut.objective))
    }
}
