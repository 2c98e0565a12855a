//! A Parquet file as tab-separated text, so that one reader serves both: a comment with the
//! direction, a header, and the rows.

use std::fs::File;
use std::io;

use crate::Context;
use crate::text::archive::Stream;

/// The key in a file's metadata that tells whether its edges have a direction.
#[cfg(feature = "parquet")]
pub const DIRECTED_KEY: &str = "outcore.directed";

#[cfg(not(feature = "parquet"))]
pub fn as_text(_: File, _: &Context) -> io::Result<Stream<'_>> {
    Err(io::Error::other("this is Parquet, and outcore was built without its `parquet` feature"))
}

#[cfg(feature = "parquet")]
pub fn as_text(file: File, context: &Context) -> io::Result<Stream<'_>> {
    Ok(Box::new(rows::guarded(|| rows::Rows::open(file, context))?))
}

#[cfg(feature = "parquet")]
mod rows;
