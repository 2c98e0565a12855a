//! What the workers and the client of `outcore.dask` run.

use std::fs::File;
use std::path::{Path, PathBuf};

use outcore::community::{
    FileOptions, read_cover, write_cover, write_partition, write_ranks, write_top_ranks,
};
use outcore::internal::{self, Share};
use outcore::rank::PageRankOptions;
use outcore::{Context, Error, Store};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::{PyBytes, PyIterator};

use crate::columns::values_of;
use crate::errors::Relay;
use crate::job::{self, Resources};

/// A store, the resources to use, and the watcher.
#[derive(FromPyObject)]
pub struct Site<'py>(PathBuf, Resources, Bound<'py, PyAny>);

impl Site<'_> {
    fn run<T: Send>(
        self,
        work: impl FnOnce(&Store, &Context, &Relay) -> outcore::Result<T> + Send,
    ) -> PyResult<T> {
        let Self(path, resources, watcher) = self;
        job::run(&watcher, |host| {
            let relay = Relay::default();
            relay.finish(work(&Store::open(path)?, &resources.context(host)?, &relay))
        })
    }
}

fn create(path: &Path) -> outcore::Result<File> {
    File::create(path).map_err(Error::Output)
}

/// For each vertex of a share, the weighted sum of `values` over its in-neighbours.
#[pyfunction]
pub fn inflows(
    site: Site<'_>,
    number: usize,
    count: usize,
    values: PyBackedBytes,
) -> PyResult<Vec<u8>> {
    site.run(|store, context, _| {
        Ok(bytemuck::cast_slice(&Share { number, count }.inflows(
            store,
            &values_of(&values),
            context,
        )?)
        .to_vec())
    })
}

/// For each vertex, the first that a share's edges connect it to.
#[pyfunction]
pub fn roots(site: Site<'_>, number: usize, count: usize) -> PyResult<Vec<u8>> {
    site.run(|store, context, _| {
        Ok(bytemuck::cast_slice(&Share { number, count }.roots(store, context)?).to_vec())
    })
}

/// Damping, tolerance, the ids to jump to, and how many ranks to write.
#[derive(FromPyObject)]
pub struct Walk(Option<f64>, Option<f64>, Vec<String>, Option<usize>);

/// Writes the ranks, and returns their error bound. `gather` joins the inflows of all shares.
#[pyfunction]
pub fn pagerank_by_inflows(
    site: Site<'_>,
    walk: Walk,
    gather: Py<PyAny>,
    output: PathBuf,
) -> PyResult<f64> {
    let Walk(damping, tolerance, sources, top) = walk;
    site.run(|store, context, relay| {
        let mut options = PageRankOptions::default();
        (options.damping, options.tolerance) =
            (damping.unwrap_or(options.damping), tolerance.unwrap_or(options.tolerance));
        options.sources =
            sources.iter().map(|id| store.vertex(id)).collect::<outcore::Result<_>>()?;
        let ranks = internal::pagerank_by_inflows(store, &options, context, |values| {
            relay.attach(|python| {
                Ok(values_of(
                    gather
                        .call1(python, (PyBytes::new(python, bytemuck::cast_slice(values)),))?
                        .extract(python)?,
                ))
            })
        })?;
        match top {
            Some(count) => write_top_ranks(
                ranks.values(),
                &ranks.top(count),
                store,
                &mut create(&output)?,
                context,
            )?,
            None => write_ranks(ranks.values(), store, &mut create(&output)?, context)?,
        }
        Ok(ranks.error_bound())
    })
}

/// Writes the components that the roots of all shares make, and returns their number.
#[pyfunction]
pub fn join_roots(site: Site<'_>, roots: Py<PyIterator>, output: PathBuf) -> PyResult<u32> {
    site.run(|store, context, relay| {
        let next = || {
            relay.attach(|python| {
                roots
                    .bind(python)
                    .clone()
                    .next()
                    .map(|bytes| Ok(values_of(bytes?.extract()?)))
                    .transpose()
            })
        };
        let found = internal::join_roots(
            store.info().vertices,
            std::iter::from_fn(|| next().transpose()),
            context,
        )?;
        write_partition(&found, store, &mut create(&output)?, context)
            .map(|()| found.community_count())
    })
}

/// Writes the cover that the files of all shares make, and returns its number of communities.
#[pyfunction]
pub fn join_covers(
    site: Site<'_>,
    files: Vec<PathBuf>,
    max_similarity: f64,
    output: PathBuf,
) -> PyResult<u32> {
    site.run(|store, context, _| {
        let covers =
            files.iter().map(|file| read_cover(file, &FileOptions::default(), store, context));
        let found = internal::join_covers(store.info().vertices, covers, max_similarity, context)?;
        write_cover(&found, store, &mut create(&output)?, context).map(|()| found.community_count())
    })
}
