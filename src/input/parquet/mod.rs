//! Parquet files, decoded to typed columns. Only the columns in use are read.

#[cfg(feature = "parquet")]
mod decoder;
#[cfg(feature = "parquet")]
mod edges;
#[cfg(feature = "parquet")]
mod file;
#[cfg(feature = "parquet")]
mod rows;
#[cfg(not(feature = "parquet"))]
mod unsupported;

use std::os::unix::fs::FileExt;
use std::path::Path;

#[cfg(not(feature = "parquet"))]
pub use unsupported::{for_each_row, read_edges};
#[cfg(feature = "parquet")]
pub use {edges::read_edges, rows::for_each_row};

use crate::text::raw::{self, MAGIC_BYTES, starts_as_parquet};

/// The key in a file's metadata that tells whether its edges have a direction.
#[cfg(feature = "parquet")]
pub const DIRECTED_KEY: &str = "outcore.directed";

/// Whether a path is a regular file that starts as Parquet does. Nothing is taken from a pipe.
pub fn is_parquet(path: &Path) -> bool {
    if path != Path::new("-") && !path.is_file() {
        return false;
    }
    let Ok(file) = raw::open(path) else { return false };
    let mut start = [0; MAGIC_BYTES];
    file.metadata().is_ok_and(|metadata| metadata.is_file())
        && file.read_at(&mut start, 0).is_ok_and(|len| starts_as_parquet(&start[..len]))
}
