//! Jobs that write a file: exports, reports and saved results.

use std::fs::File;
use std::path::PathBuf;

use outcore::Error;
use outcore::internal::{ResultFormat, ResultTable, write_table};
use outcore_jobs::requests::{ExportRequest, ReportRequest};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::columns::ColumnArgument;
use crate::communities::{CommunitiesArgument, community_parameters};
use crate::session::{Finished, Session};
use crate::stores::graph_at;

/// Writes the graph.
#[pyfunction]
#[pyo3(signature = (session, store, output, **keywords))]
pub fn export<'py>(
    session: Session<'py>,
    store: PathBuf,
    output: PathBuf,
    keywords: Option<&Bound<'py, PyDict>>,
) -> Finished<()> {
    let keywords = session.keywords("export", keywords)?;
    let result: Option<CommunitiesArgument<'_>> = keywords.object("result")?;
    let request = ExportRequest {
        result: result.as_ref().map(CommunitiesArgument::result).transpose()?,
        community: keywords.whole("community")?,
        files: community_parameters(&keywords)?,
    };
    let format = keywords.choice("output_format")?;
    let positions: Option<PathBuf> = keywords.object("positions")?;
    keywords.finish()?;
    session.run(|job| {
        let mut output = job.open_output(&output)?;
        output.format = format.unwrap_or(output.format);
        let positions = match &positions {
            Some(path) => Some(job.open_output(path)?),
            None => None,
        };
        request.run(&graph_at(store), output, positions, job)?;
        Ok(())
    })
}

/// Writes the HTML page of a result.
#[pyfunction]
#[pyo3(signature = (session, store, result, output, **keywords))]
pub fn report<'py>(
    session: Session<'py>,
    store: PathBuf,
    result: CommunitiesArgument<'py>,
    output: PathBuf,
    keywords: Option<&Bound<'py, PyDict>>,
) -> Finished<()> {
    let keywords = session.keywords("report", keywords)?;
    let request = ReportRequest {
        result: result.result()?,
        files: community_parameters(&keywords)?,
        title: keywords.text("title")?,
    };
    keywords.finish()?;
    session.run(|job| {
        let output = job.open_output(&output)?;
        request.run(&graph_at(store), output, job)
    })
}

/// Writes named columns as tab-separated rows, whatever the file's name.
#[pyfunction]
pub fn write_tsv<'py>(
    session: Session<'py>,
    columns: Vec<(String, ColumnArgument<'py>)>,
    path: PathBuf,
) -> Finished<()> {
    let columns = columns.iter().map(|(name, values)| Ok((name, values.column()?)));
    let columns = columns.collect::<PyResult<Vec<_>>>()?;
    session.run(|job| {
        let table = ResultTable::of_columns(columns)?;
        let mut file = File::create(&path).map_err(Error::Output)?;
        Ok(write_table(&table, ResultFormat::Tsv, &mut file, job.context())?)
    })
}
