//! Building a store from files, describing one and verifying one.

use std::path::PathBuf;

use outcore::internal::format_named;
use outcore_jobs::requests::{self, IngestRequest};
use outcore_jobs::{GraphSource, ReadParameters};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::keywords::{Keywords, text_of};
use crate::results::Figures;
use crate::session::{Finished, Session};

const FORMAT_ADVICE: &str = "give one of edgelist, csv, tsv, konect, parquet, adjlist, mtx, metis, \
                             dimacs, pajek, gml, graphml, gexf, sif, lgl or tgf";

/// The graph of a `Graph`. Each job opens its store anew, so a `Graph` can be pickled.
pub fn graph_at(store: PathBuf) -> GraphSource {
    GraphSource::Path { path: store, read: ReadParameters::default() }
}

/// Reads the keywords of `ingest`, but for `encoding`, which belongs to the job.
pub fn ingest_request(keywords: &Keywords<'_>) -> PyResult<IngestRequest> {
    let format = |value: &Bound<'_, PyAny>| format_named(&text_of(value)?);
    Ok(IngestRequest {
        read: ReadParameters {
            format: keywords.parsed("format", FORMAT_ADVICE, format)?,
            skip_bad_lines: keywords.flag("skip_bad_lines")?,
            directed: keywords.optional_flag("directed")?,
            unweighted: keywords.flag("unweighted")?,
            columns: keywords.object("columns")?.unwrap_or_default(),
            header: keywords.optional_flag("header")?,
            duplicates: keywords.choice("duplicates")?,
            self_loops: keywords.choice("self_loops")?,
        },
        compress: keywords.flag("compress")?,
        force: keywords.flag("force")?,
    })
}

/// Builds a store from graph files.
#[pyfunction]
#[pyo3(signature = (session, inputs, store, **keywords))]
pub fn ingest_files<'py>(
    session: Session<'py>,
    inputs: Vec<PathBuf>,
    store: PathBuf,
    keywords: Option<&Bound<'py, PyDict>>,
) -> Finished<()> {
    let keywords = session.keywords("ingest", keywords)?;
    let request = ingest_request(&keywords)?;
    let encoding = keywords.text("encoding")?;
    keywords.finish()?;
    session.run(|job| {
        job.encoding = encoding;
        request.run(&inputs, &store, job)?;
        Ok(())
    })
}

/// A store's sizes and degrees, and how it was read.
#[pyfunction]
pub fn info(session: Session<'_>, store: PathBuf) -> Finished<Figures> {
    session.run(|job| Ok(Figures(requests::info(&graph_at(store), job)?)))
}

/// Checks every byte and invariant of a store.
#[pyfunction]
pub fn verify(session: Session<'_>, store: PathBuf) -> Finished<()> {
    session.run(|job| {
        requests::verify(&store, job)?;
        Ok(())
    })
}
