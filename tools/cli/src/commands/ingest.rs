use std::path::PathBuf;

use clap::Args;
use outcore::Info;
use outcore_jobs::requests::IngestRequest;
use outcore_jobs::{Failure, Outcome};

use crate::graph::ReadFlags;
use crate::session::Session;

/// Build a store from graph files; -o names the store
#[derive(Args)]
#[command(after_help = "Example:\n  outcore ingest follows.csv.gz --directed -o follows.store")]
pub struct Ingest {
    /// Graph files, plain or compressed (`-` for standard input)
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// Compress the neighbour lists
    #[arg(long)]
    compress: bool,
    /// Replace an existing store, atomically
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    read: ReadFlags,
}

impl Ingest {
    pub fn run(self, mut session: Session) -> Outcome {
        let Some(target) = &session.flags.output else {
            return Err(Failure::Usage("name the store to build with -o STORE".to_owned()));
        };
        let request = IngestRequest {
            read: self.read.parameters(),
            compress: self.compress,
            force: self.force,
        };
        let store = request.run(&self.inputs, target, &mut session.job)?;
        session.finish(&closing_line(store.info()))
    }
}

fn closing_line(info: &Info) -> String {
    let weighted = if info.weighted { "weighted " } else { "" };
    let direction = if info.directed { "directed" } else { "undirected" };
    let loops = if info.keeps_self_loops {
        format!("{} self-loops", info.self_loops)
    } else {
        format!("{} self-loops dropped", info.dropped_self_loops)
    };
    format!(
        "{} vertices, {} {weighted}{direction} edges; {} repeats merged, {loops}",
        info.vertices, info.edges, info.merged_duplicates,
    )
}
