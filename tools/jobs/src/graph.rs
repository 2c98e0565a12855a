//! The graph of a request: a store, or a graph file to ingest first.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use outcore::ingest::{IngestOptions, ingest_to_scratch};
use outcore::input::{Format, ReadReport};
use outcore::internal::is_store;
use outcore::{Duplicates, Info, Store, VertexId};
use serde_json::json;

use crate::choices::choices;
use crate::failure::{Failure, Outcome};
use crate::job::Job;
use crate::summary::Summary;

/// What becomes of an edge from a vertex to itself.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum SelfLoops {
    /// It is stored.
    #[default]
    Keep,
    /// It is counted and left out.
    Drop,
}

choices!(SelfLoops { Keep => "keep", Drop => "drop" });

/// How graph files are read.
#[derive(Clone, Debug, Default)]
pub struct ReadParameters {
    /// Default: told by contents and name.
    pub format: Option<Format>,
    /// Pass over edges that cannot be read, and count them.
    pub skip_bad_lines: bool,
    /// Default: what the file declares, else no.
    pub directed: Option<bool>,
    /// Ignore weights and any other columns.
    pub unweighted: bool,
    /// The source, the target and any weight, by name or number from 1. Empty: guessed.
    pub columns: Vec<String>,
    /// Whether the first row names the columns. Default: guessed.
    pub header: Option<bool>,
    /// How the weights of repeated edges combine.
    pub duplicates: Option<Duplicates>,
    /// Whether self-loops are kept.
    pub self_loops: Option<SelfLoops>,
}

impl ReadParameters {
    pub(crate) fn options(&self, job: &Job) -> IngestOptions {
        let mut options = IngestOptions::default();
        options.read.format = self.format;
        options.read.encoding = job.encoding.clone();
        options.read.skip_bad_lines = self.skip_bad_lines;
        options.read.directed = self.directed;
        options.read.unweighted = self.unweighted;
        options.read.columns = self.columns.clone();
        options.read.header = self.header;
        options.duplicates = self.duplicates.unwrap_or_default();
        options.drop_self_loops = self.self_loops.unwrap_or_default() == SelfLoops::Drop;
        options
    }

    /// A parameter that asks for another graph than the one that a store holds.
    fn conflict_with(&self, info: &Info) -> Option<&'static str> {
        let merges_otherwise = self.duplicates.is_some_and(|rule| rule != info.duplicates);
        let has_other_loops = match self.self_loops {
            Some(SelfLoops::Drop) => info.self_loops > 0,
            Some(SelfLoops::Keep) => info.dropped_self_loops > 0,
            None => false,
        };
        let conflicts = [
            ("`directed = true`", self.directed == Some(true) && !info.directed),
            ("`directed = false`", self.directed == Some(false) && info.directed),
            ("`unweighted = true`", self.unweighted && info.weighted),
            ("`columns`", !self.columns.is_empty()),
            ("`format`", self.format.is_some()),
            ("`skip_bad_lines = true`", self.skip_bad_lines),
            ("`header = true`", self.header == Some(true)),
            ("`header = false`", self.header == Some(false)),
            ("`duplicates`", merges_otherwise && info.weighted),
            ("`self_loops`", has_other_loops),
        ];
        conflicts.into_iter().find_map(|(parameter, conflicts)| conflicts.then_some(parameter))
    }
}

/// The graph that a request runs on.
#[derive(Clone, Debug)]
pub enum GraphSource {
    /// A store, or a graph file, which is then ingested to scratch space.
    Path {
        /// The store or the file; `-` is standard input.
        path: PathBuf,
        /// How a file is read. A store must have been read likewise.
        read: ReadParameters,
    },
    /// A store that is open already.
    Open {
        /// Where it is, for the summary and for messages.
        path: PathBuf,
        /// The store.
        store: Arc<Store>,
    },
}

impl GraphSource {
    /// The store or the file.
    pub fn path(&self) -> &Path {
        match self {
            Self::Path { path, .. } | Self::Open { path, .. } => path,
        }
    }

    /// Opens or ingests the graph, and describes it in the summary.
    pub fn open(&self, job: &mut Job) -> Outcome<Arc<Store>> {
        job.protect(self.path())?;
        let store = match self {
            Self::Open { store, .. } => store.clone(),
            Self::Path { path, read } if is_store(path) => Arc::new(open_store(path, read)?),
            Self::Path { path, read } => {
                let built = ingest_to_scratch(&[path], &read.options(job), job.context())?;
                record_reading(&built.read, job);
                Arc::new(built.store)
            }
        };
        let info = store.info();
        job.summary.set_all(json!({
            "graph": self.path().to_string_lossy(),
            "vertices": info.vertices,
            "edges": info.edges,
            "directed": info.directed,
            "weighted": info.weighted,
        }));
        Ok(store)
    }

    /// As [`GraphSource::open`], for a method that ignores direction, which it notes.
    pub(crate) fn open_undirected(&self, job: &mut Job) -> Outcome<Arc<Store>> {
        let store = self.open(job)?;
        if store.info().directed {
            job.note("the graph is directed; treating it as undirected");
        }
        Ok(store)
    }

    /// The vertices of `store`, which this opened, with the ids of the parameter `from`.
    pub(crate) fn vertices_from(&self, store: &Store, ids: &[String]) -> Outcome<Vec<VertexId>> {
        let unknown = |error| Failure::File(format!("{}: `from`: {error}", self.path().display()));
        ids.iter().map(|id| store.vertex(id).map_err(unknown)).collect()
    }
}

fn open_store(path: &Path, read: &ReadParameters) -> Outcome<Store> {
    let store = Store::open(path)?;
    if let Some(parameter) = read.conflict_with(store.info()) {
        return Err(Failure::Usage(format!(
            "{parameter} applies when a file is read, and the store {} was read otherwise; \
             ingest it again with {parameter}",
            path.display()
        )));
    }
    Ok(store)
}

/// Accounts for every line that was read.
pub(crate) fn record_reading(read: &ReadReport, job: &mut Job) {
    job.summary.set_all(json!({
        "lines": read.lines,
        "data_lines": read.lines.saturating_sub(read.headers + read.ignored + read.skipped),
        "header_lines": read.headers,
        "comment_and_blank_lines": read.ignored,
        "skipped_lines": read.skipped,
        "input_bytes": read.bytes,
    }));
    if read.skipped > 0 {
        job.note(&format!("skipped {} bad lines in all", read.skipped));
    }
}

/// A store's sizes and degrees, and how it was read.
pub(crate) fn describe(store: &Store) -> Summary {
    let info = store.info();
    let mut figures = Summary::of(json!(info));
    figures.set("average_degree", 2.0 * info.undirected_edges as f64 / f64::from(info.vertices));
    figures.set("store_bytes", store.bytes());
    figures
}
