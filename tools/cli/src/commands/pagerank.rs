use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use outcore::Store;
use outcore::internal::{rank_table, top_rank_table};
use outcore::rank::{PageRankOptions, Schedule, pagerank};
use serde_json::json;

use crate::graph::GraphArg;
use crate::session::Session;
use crate::{Failure, Outcome, flags};

/// Rank vertices by PageRank, global or personalised
#[derive(Args)]
#[command(after_help = "Example:\n  outcore pagerank follows.store --from alice --top 20")]
pub struct PageRank {
    #[command(flatten)]
    walk: WalkFlags,
    /// How the work is ordered; all reach the same tolerance
    #[arg(long, default_value = "auto", value_parser = schedule())]
    schedule: Schedule,
    /// Write only the N highest, highest first [default: all, in the order of their ids]
    #[arg(long, value_name = "N", value_parser = flags::count)]
    top: Option<u32>,
    #[command(flatten)]
    graph: GraphArg,
}

#[derive(Args)]
pub struct WalkFlags {
    /// Probability of following an edge rather than jumping
    #[arg(long, value_name = "P", default_value_t = 0.85, value_parser = flags::below_one)]
    damping: f64,
    /// Guaranteed bound on the L1 error of the whole vector
    #[arg(long, value_name = "ERROR", default_value = "1e-6", value_parser = flags::positive)]
    tolerance: f64,
    /// Jump only to this vertex; may be repeated
    #[arg(long, value_name = "ID", allow_negative_numbers = true)]
    from: Vec<String>,
}

pub fn schedule() -> impl TypedValueParser<Value = Schedule> {
    let named = |name: String| {
        Schedule::ALL.iter().copied().find(|schedule| schedule.name() == name).unwrap_or_default()
    };
    PossibleValuesParser::new(Schedule::ALL.iter().map(|schedule| schedule.name())).map(named)
}

impl WalkFlags {
    pub fn options(
        &self,
        graph: &GraphArg,
        store: &Store,
        session: &mut Session,
    ) -> Outcome<PageRankOptions> {
        let mut options = PageRankOptions::default();
        (options.damping, options.tolerance) = (self.damping, self.tolerance);
        let unknown = |error| Failure::File(format!("{}: --from: {error}", graph.path.display()));
        options.sources =
            self.from.iter().map(|id| store.vertex(id).map_err(unknown)).collect::<Outcome<_>>()?;
        session.record_all(
            json!({"damping": self.damping, "tolerance": self.tolerance, "from": self.from}),
        );
        Ok(options)
    }
}

impl PageRank {
    pub fn run(self, mut session: Session) -> Outcome {
        let output = session.main_output()?;
        output.format.for_table()?;
        let store = self.graph.open(&mut session)?;
        let mut options = self.walk.options(&self.graph, &store, &mut session)?;
        options.schedule = self.schedule;
        let ranks = session.compute(|context| pagerank(&store, &options, context))?;
        let top = self.top.map(|count| ranks.top(count as usize));
        let table = match &top {
            Some(top) => top_rank_table(ranks.values(), top, &store, &session.context)?,
            None => rank_table(ranks.values(), &store, &session.context)?,
        };
        session.write_table(output, &table)?;
        let counters = ranks.counters();
        session.record_all(json!({
            "schedule": self.schedule.name(),
            "top": self.top,
            "error_bound": ranks.error_bound(),
            "tasks": counters.updates,
            "edge_visits": counters.edge_visits,
        }));
        session.finish(&format!(
            "ranked {} vertices, with an error of at most {:.2e}",
            ranks.values().len(),
            ranks.error_bound()
        ))
    }
}
