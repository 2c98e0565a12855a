//! Reading the edges of all inputs, each by the reader of its kind.

use std::path::Path;

use super::collector::{Chunking, Collector, Consume, ReadJob};
use super::files::DataSet;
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
    let open = |path: &&Path| DataSet::open(path, options.encoding.as_deref(), context);
    let data_sets = inputs.iter().map(open).collect::<Result<Vec<_>>>()?;
    context.progress.begin("reading edges", None);

    // Neighbouring files of one kind share their workers, so that small files keep all busy.
    let job = ReadJob { options, chunking, context, consume };
    let mut kind = GraphKind { directed: options.directed, weighted: None };
    let mut collector = Collector::new();
    for alike in data_sets.chunk_by(|first, second| first.is_parquet == second.is_parquet) {
        if alike[0].is_parquet {
            let files: Vec<_> = alike.iter().flat_map(|data_set| data_set.files.clone()).collect();
            let roots: Vec<_> = alike.iter().map(|data_set| data_set.root.as_path()).collect();
            parquet::read_edges(&files, &roots, &job, &mut kind, &mut collector)?;
        } else {
            let mut files = Vec::new();
            for data_set in alike {
                files.extend(edge_list::text_files(data_set, options, context)?);
            }
            edge_list::read_text(&files, &job, &mut kind, &mut collector)?;
        }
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
