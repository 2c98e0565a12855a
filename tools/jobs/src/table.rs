//! The table of a request: a file, or a matrix in memory.

use std::path::{Path, PathBuf};

use outcore::Store;
use outcore::input::ReadOptions;
use outcore::internal::is_store;
use outcore::table::{Matrix, SparseMatrix, Table, TableOptions, read_table};
use serde_json::json;

use crate::failure::Outcome;
use crate::job::Job;

/// The table that a request runs on. A matrix is built in the context of the job that gets it.
#[derive(Debug)]
pub enum TableSource {
    /// A file, or for co-clustering also a store; `-` is standard input.
    Path {
        /// The file or the store.
        path: PathBuf,
        /// How it is read.
        read: TableParameters,
    },
    /// A dense matrix.
    Dense(Box<Matrix>),
    /// A sparse matrix, for co-clustering.
    Sparse(Box<SparseMatrix>),
}

/// How the file of a table is read. Columns are given by name, or by number from 1.
#[derive(Clone, Debug, Default)]
pub struct TableParameters {
    /// The column that names the rows. Default: rows count from 0.
    pub id_column: Option<String>,
    /// The column with each row's weight, for k-means.
    pub weight_column: Option<String>,
    /// The columns with the values, also as ranges such as `3-10`. Default: all others.
    pub columns: Vec<String>,
    /// Whether the first row names the columns. Default: guessed.
    pub header: Option<bool>,
}

impl TableParameters {
    pub(crate) fn read_dense(&self, path: &Path, job: &Job) -> Outcome<Matrix> {
        job.protect(path)?;
        let mut options = TableOptions::default();
        options.id_column = self.id_column.clone();
        options.weight_column = self.weight_column.clone();
        options.columns = self.columns.clone();
        options.header = self.header;
        options.encoding = job.encoding.clone();
        Ok(read_table(path, &options, job.context())?)
    }

    pub(crate) fn read_sparse(&self, path: &Path, job: &Job) -> Outcome<SparseMatrix> {
        job.protect(path)?;
        if is_store(path) {
            return Ok(SparseMatrix::of_store(Store::open(path)?, job.context())?);
        }
        let mut options = ReadOptions::default();
        options.header = self.header;
        options.encoding = job.encoding.clone();
        Ok(SparseMatrix::read(path, &options, job.context())?)
    }
}

impl TableSource {
    /// What the summary calls the table.
    pub(crate) fn name(&self) -> String {
        match self {
            Self::Path { path, .. } => path.to_string_lossy().into_owned(),
            Self::Dense(_) | Self::Sparse(_) => "table".to_owned(),
        }
    }
}

pub(crate) fn record_table(name: &str, table: &impl Table, job: &mut Job) {
    job.summary.set_all(json!({
        "table": name,
        "rows": table.rows().count(),
        "columns": table.columns().count(),
    }));
}
