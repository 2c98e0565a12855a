//! Reading the edges of all inputs, each by the reader of its kind.

use std::path::{Path, PathBuf};

use super::collector::{Chunking, Collector, Consume, ReadJob};
use super::files::list_files;
use super::options::{ReadOptions, ReadReport};
use super::sink::GraphKind;
use super::{columns, edge_list, parquet};
use crate::runtime::error::require;
use crate::text::problem::display_name;
use crate::{Context, Error, Result};

/// Reads all inputs, hands each batch of edges to `consume` on the thread that made it, and
/// returns what that made of them, in order.
pub fn read_edges<T: Send>(
    inputs: &[&Path],
    options: &ReadOptions,
    chunking: Chunking,
    context: &Context,
    consume: Consume<'_, T>,
) -> Result<(Vec<T>, ReadReport)> {
    require!(!inputs.is_empty(), "no input was given");
    columns::check_options(options)?;
    let files = list_files(inputs)?;
    context.progress.begin("reading edges", None);

    // Neighbouring files of one kind share their workers, so that small files keep all busy.
    let job = ReadJob { options, chunking, context, consume };
    let mut kind = GraphKind { directed: options.directed, weighted: None };
    let mut collector = Collector::new();
    let mut rest: &[PathBuf] = &files;
    while let Some(first) = rest.first() {
        let is_parquet = parquet::is_parquet(first);
        let alike = rest[1..].iter().take_while(|file| parquet::is_parquet(file) == is_parquet);
        let count = 1 + alike.count();
        if is_parquet {
            parquet::read_edges(&rest[..count], &job, &mut kind, &mut collector)?;
        } else {
            edge_list::read_text(&rest[..count], &job, &mut kind, &mut collector)?;
        }
        rest = &rest[count..];
    }

    let (outputs, mut report) = collector.finish(context);
    if report.edges == 0 && report.declared_vertices == 0 {
        let names: Vec<String> = inputs.iter().map(|path| display_name(path)).collect();
        let problem = format!(
            "found no edges in {} lines; give one edge a line, as `source target`",
            report.lines
        );
        return Err(Error::input(&names.join(", "), None, problem));
    }
    kind.record_in(&mut report);
    Ok((outputs, report))
}

/// Parses graph files and counts their edges, without building anything. `-` is standard input.
pub fn scan(
    inputs: &[impl AsRef<Path>],
    options: &ReadOptions,
    context: &Context,
) -> Result<ReadReport> {
    let inputs: Vec<&Path> = inputs.iter().map(AsRef::as_ref).collect();
    let chunking = Chunking::within(context.budget.available(), context);
    let (_, report) = read_edges(&inputs, options, chunking, context, &|_| Ok(()))?;
    Ok(report)
}
