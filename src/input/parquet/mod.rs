//! Parquet files, decoded to typed columns. Only the columns in use are read.

#[cfg(feature = "parquet")]
mod choice;
#[cfg(feature = "parquet")]
mod decoder;
#[cfg(feature = "parquet")]
mod edges;
#[cfg(feature = "parquet")]
mod file;
#[cfg(feature = "parquet")]
mod lists;
#[cfg(feature = "parquet")]
mod meaning;
#[cfg(feature = "parquet")]
mod partitions;
#[cfg(feature = "parquet")]
mod rows;
#[cfg(feature = "parquet")]
mod schema;
#[cfg(not(feature = "parquet"))]
mod unsupported;

use std::path::Path;

#[cfg(not(feature = "parquet"))]
pub use unsupported::{for_each_row, read_edges};
#[cfg(feature = "parquet")]
pub use {edges::read_edges, rows::for_each_row};

use crate::Context;
use crate::text::archive::{Contents, contents_of};
use crate::text::raw::is_plain_parquet;

/// The key in a file's metadata that tells whether its edges have a direction.
#[cfg(feature = "parquet")]
pub const DIRECTED_KEY: &str = "outcore.directed";

/// Whether a path is a Parquet file, compressed as a whole or not. Nothing is taken from a pipe.
pub fn is_parquet(path: &Path, context: &Context) -> bool {
    is_plain_parquet(path) || contents_of(path, context) == Contents::Parquet
}
