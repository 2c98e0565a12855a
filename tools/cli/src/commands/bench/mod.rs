mod page;
mod text;

use std::path::Path;

use clap::Args;
use outcore::rank::Schedule;
use outcore_jobs::Outcome;
use outcore_jobs::requests::{BenchMethod, BenchRequest};

use super::walk::WalkFlags;
use crate::graph::GraphArg;
use crate::session::Session;
use crate::values::{choice, count};

/// Time schedules and methods against thread counts, given as --threads 1,2,4
#[derive(Args)]
#[command(after_help = "Example:\n  outcore bench follows.store --threads 1,8,64 --pin --csv \
                  -o scaling.csv")]
pub struct Bench {
    /// PageRank schedules, separated by commas [default: all, unless --method is given]
    #[arg(long, value_delimiter = ',', value_parser = choice::<Schedule>())]
    schedule: Vec<Schedule>,
    /// Clustering methods, separated by commas
    #[arg(long, value_delimiter = ',', value_parser = choice::<BenchMethod>())]
    method: Vec<BenchMethod>,
    /// The most communities, for rbr [default: 100]
    #[arg(short, value_name = "N", value_parser = count)]
    k: Option<u32>,
    /// Timed runs of each
    #[arg(long, value_name = "N", value_parser = count)]
    #[arg(default_value_t = BenchRequest::default().repeats)]
    repeats: u32,
    /// Untimed runs of each, before those
    #[arg(long, value_name = "N", default_value_t = BenchRequest::default().warmup)]
    warmup: u32,
    /// Print JSON, with every run
    #[arg(long, conflicts_with = "csv")]
    json: bool,
    /// Print CSV [default: if -o ends in .csv]
    #[arg(long)]
    csv: bool,
    /// Draw time, scaling and speed-up curves as an HTML page [default: if -o ends in .html]
    #[arg(long, conflicts_with_all = ["json", "csv"])]
    html: bool,
    #[command(flatten)]
    walk: WalkFlags,
    #[command(flatten)]
    graph: GraphArg,
}

impl Bench {
    pub fn run(self, mut session: Session) -> Outcome {
        let request = BenchRequest {
            schedule: self.schedule,
            method: self.method,
            k: self.k,
            walk: self.walk.parameters(),
            threads: session.flags.threads.iter().map(|&count| count.into()).collect(),
            repeats: self.repeats,
            warmup: self.warmup,
        };
        request.check()?;
        let output = session.main_output()?;
        let benchmark = request.run(&self.graph.source(), &mut session.job)?;

        let extension = session.flags.output.as_deref().and_then(Path::extension);
        let text = match extension.and_then(|extension| extension.to_str()) {
            _ if self.json => text::json(&benchmark),
            _ if self.html => page::render(&benchmark),
            _ if self.csv => text::csv(&benchmark),
            Some("html") => page::render(&benchmark),
            Some("csv") => text::csv(&benchmark),
            _ => text::table(&benchmark),
        };
        session.job.write_text(output, &text)?;
        session.finish(&format!("timed {} runs", benchmark.rows.len() * self.repeats as usize))
    }
}
