//! What the workers and the client of `outcore.dask` run.

use std::path::PathBuf;

use numpy::{IntoPyArray, PyReadonlyArray1};
use outcore::VertexId;
use outcore::internal::Share;
use outcore_jobs::shares;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyIterator};

use crate::columns::copied;
use crate::communities::CommunitiesArgument;
use crate::graphs::{cover_rows, pagerank_request, partition_rows, rank_rows};
use crate::results::{Array, Table};
use crate::session::{Finished, Session};
use crate::stores::graph_at;

/// For each vertex of a share, the weighted sum of `values` over its in-neighbours.
#[pyfunction]
pub fn inflows<'py>(
    session: Session<'py>,
    store: PathBuf,
    number: usize,
    count: usize,
    values: PyReadonlyArray1<'py, f64>,
) -> Finished<Array<f64>> {
    let share = Share { number, count };
    let values = values.as_slice()?;
    session.run(|job| shares::inflows(share, values, &graph_at(store), job).map(Array))
}

/// For each vertex, the first that a share's edges connect it to.
#[pyfunction]
pub fn roots(
    session: Session<'_>,
    store: PathBuf,
    number: usize,
    count: usize,
) -> Finished<Array<VertexId>> {
    let share = Share { number, count };
    session.run(|job| shares::roots(share, &graph_at(store), job).map(Array))
}

/// Ranks the vertices. For each sweep, `gather` takes a vector and joins the inflows of all shares.
#[pyfunction]
#[pyo3(signature = (session, store, gather, **keywords))]
pub fn pagerank_by_inflows<'py>(
    session: Session<'py>,
    store: PathBuf,
    gather: Py<PyAny>,
    keywords: Option<&Bound<'py, PyDict>>,
) -> Finished<Table> {
    let request = pagerank_request(session.keywords("pagerank", keywords)?)?;
    let gather = &gather;
    session.run_with_caller(|job, caller| {
        let gather_inflows = |values: &[f64]| {
            // Dask may still hold the vector when the solver changes it.
            let values = values.to_vec();
            caller.call(move |python| {
                let inflows = gather.bind(python).call1((values.into_pyarray(python),))?;
                copied(&inflows)
            })
        };
        let found = request.run_by_inflows(&graph_at(store), job, gather_inflows)?;
        rank_rows(&found, job.context())
    })
}

/// The components that the roots of all shares make.
#[pyfunction]
pub fn join_roots(session: Session<'_>, store: PathBuf, roots: Py<PyIterator>) -> Finished<Table> {
    let next_share = |python: Python<'_>| {
        let Some(share) = roots.bind(python).clone().next() else { return Ok(None) };
        Ok(Some(copied(&share?)?))
    };
    session.run_with_caller(|job, caller| {
        let roots = std::iter::from_fn(|| caller.call(next_share).transpose());
        let found = shares::join_roots(roots, &graph_at(store), job)?;
        partition_rows(&found.partition, &found.store, job.context())
    })
}

/// The communities that those of all shares make.
#[pyfunction]
pub fn join_covers<'py>(
    session: Session<'py>,
    store: PathBuf,
    covers: Vec<CommunitiesArgument<'py>>,
    max_similarity: Option<f64>,
) -> Finished<Table> {
    let covers = covers.iter().map(CommunitiesArgument::communities);
    let covers = covers.collect::<PyResult<Vec<_>>>()?;
    session.run(|job| {
        let found = shares::join_covers(&covers, max_similarity, &graph_at(store), job)?;
        cover_rows(&found.cover, &found.store, job.context())
    })
}
