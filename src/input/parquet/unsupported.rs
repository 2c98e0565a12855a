//! The refusals of a build without Parquet.

use std::path::{Path, PathBuf};

use crate::input::cell::Cell;
use crate::input::collector::{Collector, ReadJob};
use crate::input::sink::GraphKind;
use crate::text::problem::{ReadResult, display_name};
use crate::{Context, Error, Result};

fn refusal(path: &Path) -> Error {
    let problem = "this is Parquet, and outcore was built without its `parquet` feature";
    Error::input(&display_name(path), None, problem)
}

pub fn read_edges<T>(
    files: &[PathBuf],
    _: &[&Path],
    _: &ReadJob<'_, T>,
    _: &mut GraphKind,
    _: &mut Collector<T>,
) -> Result<()> {
    Err(refusal(&files[0]))
}

pub fn for_each_row(
    path: &Path,
    _: u64,
    _: &Context,
    _: &mut dyn FnMut(&[Cell<'_>]) -> ReadResult,
) -> Result<()> {
    Err(refusal(path))
}
