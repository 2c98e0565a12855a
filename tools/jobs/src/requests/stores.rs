//! Building, describing and verifying a store.

use std::path::{Path, PathBuf};

use outcore::ingest::{IngestOptions, Ingested, ingest};
use outcore::{Context, Duplicates, Store};
use serde_json::json;

use crate::choices::Choice;
use crate::failure::Outcome;
use crate::graph::{GraphSource, ReadParameters, SelfLoops, describe, record_reading};
use crate::job::Job;
use crate::summary::Summary;

/// Builds a store.
#[derive(Clone, Debug, Default)]
pub struct IngestRequest {
    /// How the edges are read.
    pub read: ReadParameters,
    /// Compress the neighbour lists.
    pub compress: bool,
    /// Replace an existing store, atomically.
    pub force: bool,
}

pub(super) fn ingest_defaults() -> Summary {
    Summary::of(json!({
        "duplicates": Duplicates::default().name(),
        "self_loops": SelfLoops::default().name(),
    }))
}

impl IngestRequest {
    /// Builds the store `target` from graph files.
    pub fn run(&self, inputs: &[PathBuf], target: &Path, job: &mut Job) -> Outcome<Store> {
        for input in inputs {
            job.protect(input)?;
        }
        self.build(inputs, job, |options, context| ingest(inputs, target, options, context))
    }

    /// Builds a store from edges in memory. `build` passes its arguments to the library's function
    /// for them, such as [`ingest_edges`](outcore::ingest::ingest_edges).
    pub fn run_with(
        &self,
        job: &mut Job,
        build: impl FnOnce(&IngestOptions, &Context) -> outcore::Result<Ingested>,
    ) -> Outcome<Store> {
        self.build(&[], job, build)
    }

    fn build(
        &self,
        inputs: &[PathBuf],
        job: &mut Job,
        build: impl FnOnce(&IngestOptions, &Context) -> outcore::Result<Ingested>,
    ) -> Outcome<Store> {
        let mut options = self.read.options(job);
        options.compress = self.compress;
        options.replace = self.force;
        let built = job.compute(|context| build(&options, context))?;

        record_reading(&built.read, job);
        job.summary.set_all(describe(&built.store));
        job.summary.set_all(json!({
            "inputs": inputs.iter().map(|input| input.to_string_lossy()).collect::<Vec<_>>(),
            "scratch_needed_bytes": built.scratch_needed_bytes,
        }));
        Ok(built.store)
    }
}

/// A graph's sizes and degrees, and how it was read.
pub fn info(graph: &GraphSource, job: &mut Job) -> Outcome<Summary> {
    let store = graph.open(job)?;
    let figures = describe(&store);
    job.summary.set_all(figures.clone());
    Ok(figures)
}

/// Checks every byte and invariant of a store. It is opened anew, so that the disk is checked.
pub fn verify(path: &Path, job: &mut Job) -> Outcome<Store> {
    job.protect(path)?;
    let store = Store::open(path)?;
    job.compute(|context| store.verify(context))?;
    job.summary.set_all(describe(&store));
    Ok(store)
}
