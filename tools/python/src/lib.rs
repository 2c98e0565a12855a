//! `outcore._native`: Python's arguments become the typed requests of `outcore-jobs`, and their
//! results become NumPy arrays.
//!
//! Each function that runs a job takes an `outcore._session.Session` first, and returns a pair of
//! its result and its summary.

mod columns;
mod communities;
mod edges;
mod errors;
mod files;
mod generate;
mod graphs;
mod keywords;
mod results;
mod session;
mod shares;
mod stores;
mod tables;

use std::ffi::OsString;

use pyo3::prelude::*;

/// Runs the `outcore` program, and returns its exit status.
#[pyfunction]
fn main(python: Python<'_>, args: Vec<OsString>) -> u8 {
    python.detach(|| outcore_cli::internal::run_in_interpreter(args))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::columns::TextColumn;
    #[pymodule_export]
    use super::edges::{Choice, choose_columns, ingest_batches};
    #[pymodule_export]
    use super::files::{export, report, write_tsv};
    #[pymodule_export]
    use super::generate::generate;
    #[pymodule_export]
    use super::graphs::{cluster, components, cut, local, overlap, pagerank, score};
    #[pymodule_export]
    use super::keywords::defaults;
    #[pymodule_export]
    use super::main;
    #[pymodule_export]
    use super::shares::{inflows, join_covers, join_roots, pagerank_by_inflows, roots};
    #[pymodule_export]
    use super::stores::{info, ingest_files, verify};
    #[pymodule_export]
    use super::tables::{cocluster, kmeans};

    #[pymodule_export]
    const SAMPLE_ROWS: usize = outcore::internal::SAMPLE_ROWS;
    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
