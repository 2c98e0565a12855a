//! The GRAPH argument: a store, or a graph file to ingest first.

use std::path::{Path, PathBuf};

use clap::Args;
use outcore::Store;
use outcore::ingest::ingest_to_scratch;
use outcore::input::ReadReport;
use serde_json::json;

use crate::flags::ReadFlags;
use crate::session::Session;
use crate::{Failure, Outcome};

#[derive(Args)]
pub struct GraphArg {
    /// A store, or a graph file (`-` for standard input)
    #[arg(value_name = "GRAPH")]
    pub path: PathBuf,
    #[command(flatten)]
    read: ReadFlags,
}

pub fn is_store(path: &Path) -> bool {
    path.is_dir() && !outcore::internal::is_parquet_folder(path)
}

impl GraphArg {
    pub fn open(&self, session: &mut Session) -> Outcome<Store> {
        session.protect(&self.path)?;
        let store = if is_store(&self.path) {
            let store = Store::open(&self.path)?;
            if let Some(flag) = self.read.conflict_with(store.info()) {
                let path = self.path.display();
                return Err(Failure::Usage(format!(
                    "{flag} applies when a file is read, and the store {path} was read otherwise; ingest it again with {flag}"
                )));
            }
            store
        } else {
            let options = self.read.options(session.flags.encoding.clone());
            let built = ingest_to_scratch(&[&self.path], &options, &session.context)?;
            session.record_reading(&built.read);
            built.store
        };
        session.record("graph", self.path.to_string_lossy());
        session.record("vertices", store.info().vertices);
        session.record("edges", store.info().edges);
        session.record("directed", store.info().directed);
        session.record("weighted", store.info().weighted);
        Ok(store)
    }

    /// For methods that ignore direction, which they say.
    pub fn open_undirected(&self, session: &mut Session) -> Outcome<Store> {
        let store = self.open(session)?;
        if store.info().directed {
            session.note("the graph is directed; treating it as undirected");
        }
        Ok(store)
    }
}

impl Session {
    /// Accounts for every line that was read.
    pub fn record_reading(&mut self, read: &ReadReport) {
        self.record_all(json!({
            "lines": read.lines,
            "data_lines": read.lines.saturating_sub(read.headers + read.ignored + read.skipped),
            "header_lines": read.headers,
            "comment_and_blank_lines": read.ignored,
            "skipped_lines": read.skipped,
            "input_bytes": read.bytes,
        }));
        if read.skipped > 0 {
            self.note(&format!("skipped {} bad lines in all", read.skipped));
        }
    }
}
