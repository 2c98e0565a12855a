//! Jobs that cluster a table's rows, or its rows and columns.

use std::path::PathBuf;

use numpy::ndarray::ArrayView2;
use numpy::{PyReadonlyArray1, PyReadonlyArray2};
use outcore::Context;
use outcore::internal::{
    Column, DenseCells, IdType, SparseEntries, Value, cover_table, dense_matrix, sparse_matrix,
};
use outcore::table::{Table as _, TableOptions};
use outcore_jobs::requests::{CoClusterInit, CoClusterRequest, KMeansInit, KMeansRequest};
use outcore_jobs::{Outcome, TableParameters, TableSource};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::columns::ColumnArgument;
use crate::communities::{CommunitiesArgument, community_parameters};
use crate::keywords::Keywords;
use crate::results::{Array, Table};
use crate::session::{Finished, Session};

/// What errors call a table that is in memory.
const TABLE_NAME: &str = "table";

/// A path, an array, or one of the classes of `outcore._tables`.
#[derive(FromPyObject)]
pub enum TableArgument<'py> {
    Array(PyReadonlyArray2<'py, f64>),
    Frame {
        header: Option<Vec<String>>,
        columns: Vec<ColumnArgument<'py>>,
    },
    Entries {
        row_count: u64,
        column_count: u64,
        rows: PyReadonlyArray1<'py, u64>,
        columns: PyReadonlyArray1<'py, u64>,
        values: PyReadonlyArray1<'py, f64>,
    },
    Path(PathBuf),
}

/// The values of a [`TableArgument`], which can be read without the GIL.
enum TableView<'a> {
    Array(ArrayView2<'a, f64>),
    Frame { header: Option<&'a [String]>, columns: Vec<Column<'a>> },
    Entries(SparseEntries<'a>),
    Path(PathBuf),
}

impl TableArgument<'_> {
    fn view(&self) -> PyResult<TableView<'_>> {
        Ok(match self {
            Self::Array(array) => TableView::Array(array.as_array()),
            Self::Frame { header, columns } => {
                let columns = columns.iter().map(ColumnArgument::column);
                TableView::Frame {
                    header: header.as_deref(),
                    columns: columns.collect::<PyResult<_>>()?,
                }
            }
            Self::Entries { row_count, column_count, rows, columns, values } => {
                TableView::Entries(SparseEntries {
                    row_count: *row_count,
                    column_count: *column_count,
                    rows: rows.as_slice()?,
                    columns: columns.as_slice()?,
                    values: values.as_slice()?,
                })
            }
            Self::Path(path) => TableView::Path(path.clone()),
        })
    }
}

impl TableView<'_> {
    /// Builds the matrix, unless the table is in a file.
    fn source(self, read: TableParameters, context: &Context) -> Outcome<TableSource> {
        let mut options = TableOptions::default();
        options.id_column = read.id_column.clone();
        options.weight_column = read.weight_column.clone();
        options.columns = read.columns.clone();
        let dense = |cells: DenseCells<'_>| -> Outcome<TableSource> {
            Ok(TableSource::Dense(Box::new(dense_matrix(TABLE_NAME, &cells, &options, context)?)))
        };
        match self {
            Self::Array(array) => dense(DenseCells {
                row_count: array.nrows(),
                column_count: array.ncols(),
                header: None,
                cell: &|row, column| Value::F64(array[[row, column]]),
            }),
            Self::Frame { header, columns } => dense(DenseCells {
                row_count: columns.first().map_or(0, |first| first.row_count()),
                column_count: columns.len(),
                header,
                cell: &|row, column| columns[column].value(row),
            }),
            Self::Entries(entries) => {
                Ok(TableSource::Sparse(Box::new(sparse_matrix(TABLE_NAME, &entries, context)?)))
            }
            Self::Path(path) => Ok(TableSource::Path { path, read }),
        }
    }
}

fn table_parameters(keywords: &Keywords<'_>) -> PyResult<TableParameters> {
    Ok(TableParameters {
        id_column: keywords.text("id_column")?,
        weight_column: keywords.text("weight_column")?,
        columns: keywords.object("columns")?.unwrap_or_default(),
        header: keywords.optional_flag("header")?,
    })
}

/// What `kmeans` finds.
#[derive(IntoPyObject)]
pub struct KMeansTables {
    rows: Table,
    /// The clusters' means, one after another.
    centers: Array<f64>,
    /// The length of a mean.
    width: u32,
}

/// Clusters the rows of a dense table.
#[pyfunction]
#[pyo3(signature = (session, table, **keywords))]
pub fn kmeans<'py>(
    session: Session<'py>,
    table: TableArgument<'py>,
    keywords: Option<&Bound<'py, PyDict>>,
) -> Finished<KMeansTables> {
    let keywords = session.keywords("kmeans", keywords)?;
    let init: Option<CommunitiesArgument<'_>> = keywords.object("init")?;
    let default = KMeansRequest::default();
    let request = KMeansRequest {
        k: keywords.whole("k")?,
        overlap: keywords.number_or_auto("overlap")?.unwrap_or(default.overlap),
        outliers: keywords.number_or_auto("outliers")?.unwrap_or(default.outliers),
        overlap_rule: keywords.choice("overlap_rule")?,
        overlap_sigmas: keywords.number("overlap_sigmas")?,
        outlier_sigmas: keywords.number("outlier_sigmas")?,
        standardize: keywords.flag("standardize")?,
        init: init.as_ref().map(kmeans_init).transpose()?.unwrap_or_default(),
        files: community_parameters(&keywords)?,
        rounding: keywords.choice("rounding")?,
        restarts: keywords.whole("restarts")?,
        iterations: keywords.whole("iterations")?.unwrap_or(default.iterations),
    };
    let read = table_parameters(&keywords)?;
    keywords.finish()?;
    let table = table.view()?;
    session.run(|job| {
        request.check()?;
        let source = table.source(read, job.context())?;
        let found = request.run(source, job)?;
        let rows = cover_table(&found.clusters.cover, found.table.rows(), job.context())?;
        Ok(KMeansTables {
            rows: Table::collect(rows, IdType::Inferred, job.context())?,
            centers: Array(found.clusters.centers),
            width: found.table.columns().count(),
        })
    })
}

/// A word is the name of a start, or else of a file.
fn kmeans_init<'a>(init: &'a CommunitiesArgument<'_>) -> PyResult<KMeansInit<'a>> {
    if let CommunitiesArgument::File(path) = init
        && let Some(named) = path.to_str().and_then(KMeansInit::named)
    {
        return Ok(named);
    }
    Ok(KMeansInit::Clusters(init.communities()?))
}

/// What `cocluster` finds.
#[derive(IntoPyObject)]
pub struct CoClusterTables {
    rows: Table,
    columns: Table,
}

/// Clusters rows and columns together. With `text_ids`, ids stay text even if all are numbers.
#[pyfunction]
#[pyo3(signature = (session, table, **keywords))]
pub fn cocluster<'py>(
    session: Session<'py>,
    table: TableArgument<'py>,
    keywords: Option<&Bound<'py, PyDict>>,
) -> Finished<CoClusterTables> {
    let keywords = session.keywords("cocluster", keywords)?;
    let sides: Option<(CommunitiesArgument<'_>, CommunitiesArgument<'_>)> =
        keywords.object("init")?;
    let init = match &sides {
        Some((rows, columns)) => {
            Some(CoClusterInit { rows: rows.communities()?, columns: columns.communities()? })
        }
        None => None,
    };
    let default = CoClusterRequest::default();
    let request = CoClusterRequest {
        k: keywords.whole("k")?,
        overlap: keywords.number("overlap")?.unwrap_or(default.overlap),
        outliers: keywords.number("outliers")?.unwrap_or(default.outliers),
        column_k: keywords.whole("column_k")?,
        column_overlap: keywords.number("column_overlap")?.unwrap_or(default.column_overlap),
        column_outliers: keywords.number("column_outliers")?.unwrap_or(default.column_outliers),
        init,
        files: community_parameters(&keywords)?,
        restarts: keywords.whole("restarts")?.unwrap_or(default.restarts),
        iterations: keywords.whole("iterations")?.unwrap_or(default.iterations),
        dense: keywords.flag("dense")?,
        sparse: keywords.flag("sparse")?,
    };
    let read = table_parameters(&keywords)?;
    let id_type = if keywords.flag("text_ids")? { IdType::Text } else { IdType::Inferred };
    keywords.finish()?;
    let table = table.view()?;
    session.run(|job| {
        request.check()?;
        let source = table.source(read, job.context())?;
        let found = request.run(source, job)?;
        let context = job.context();
        let rows = cover_table(&found.clusters.rows, found.table.rows(), context)?;
        let columns = cover_table(&found.clusters.columns, found.table.columns(), context)?;
        Ok(CoClusterTables {
            rows: Table::collect(rows, id_type, context)?,
            columns: Table::collect(columns, id_type, context)?,
        })
    })
}
