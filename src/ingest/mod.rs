//! Building a store from graph files, within the memory budget.
//!
//! 1. **Parse** the text into batches of raw edges.
//! 2. **Number** the ids in their order: through a bitmap if they are dense integers, else through
//!    sorted dictionaries that are merged.
//! 3. **Partition** the arcs into runs, each ordered by range of source vertex.
//! 4. **Sort** one range at a time by radix, merge repeats, and write its blocks.
//!
//! Batches, dictionaries and runs stay in memory while they fit and spill otherwise. Every step
//! keeps the input's order, so a store's bytes depend on neither threads nor budget.

mod batch;
mod cutter;
mod dense_ids;
mod dictionary;
pub(crate) mod edges;
mod extract;
mod partition;
mod plan;
mod radix;
mod run;
mod sorter;
mod sparse_ids;
#[cfg(test)]
mod tests;

use std::path::Path;

use batch::Batch;
use dense_ids::DenseIds;
pub use edges::{EdgeWriter, Label, ingest_edges};
pub use extract::Extraction;
use plan::{Limits, Plan};
use sorter::Sorter;

use crate::graph::adjacency::{Adjacency, Direction, Paging};
use crate::graph::reader::{Reader, Reuse};
use crate::graph::undirected::Undirected;
use crate::input::{Chunking, Consume, ReadOptions, ReadReport, read_edges};
use crate::runtime::text;
use crate::runtime::turnstile::Turnstile;
use crate::store::data_file::Workshop;
use crate::store::degree_index::{DegreeWriter, RowSums, Totals};
use crate::store::draft::Draft;
use crate::store::id_index::IdWriter;
use crate::store::shards::Shards;
use crate::{Context, Duplicates, Info, Result, Store};

/// How to build a store. Start from `IngestOptions::default()` and set fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct IngestOptions {
    /// How to read the files.
    pub read: ReadOptions,
    /// How the weights of repeated edges combine.
    pub duplicates: Duplicates,
    /// Leaves loops out. Their vertices stay.
    pub drop_self_loops: bool,
    /// Stores gap-coded, compressed neighbour lists.
    pub compress: bool,
    /// Replaces a store that is at the target already, atomically.
    pub replace: bool,
}

/// A new store, and what went into it.
#[derive(Debug)]
#[non_exhaustive]
pub struct Ingested {
    /// The store, open.
    pub store: Store,
    /// What the input held.
    pub read: ReadReport,
    /// The scratch space that was foreseen once the input had been read.
    pub scratch_needed_bytes: u64,
}

/// Builds a store in the directory `target` from graph files. `-` is standard input.
///
/// On any error the target is left as it was.
pub fn ingest(
    inputs: &[impl AsRef<Path>],
    target: impl AsRef<Path>,
    options: &IngestOptions,
    context: &Context,
) -> Result<Ingested> {
    let inputs: Vec<&Path> = inputs.iter().map(AsRef::as_ref).collect();
    from_files(
        &inputs,
        Draft::begin(target.as_ref(), options.replace, context)?,
        options,
        Limits::default(),
        context,
    )
}

/// Builds a store in scratch space, which is removed when the store is dropped.
pub fn ingest_to_scratch(
    inputs: &[impl AsRef<Path>],
    options: &IngestOptions,
    context: &Context,
) -> Result<Ingested> {
    let inputs: Vec<&Path> = inputs.iter().map(AsRef::as_ref).collect();
    from_files(&inputs, Draft::scratch(context)?, options, Limits::default(), context)
}

fn from_files(
    inputs: &[&Path],
    draft: Draft,
    options: &IngestOptions,
    limits: Limits,
    context: &Context,
) -> Result<Ingested> {
    build(draft, options, limits, context, &mut |chunking, keep| {
        read_edges(inputs, &options.read, chunking, context, keep)
    })
}

/// Produces all edges, and hands them to the function that makes batches of them.
type Source<'a> =
    &'a mut dyn FnMut(Chunking, Consume<'_, Batch>) -> Result<(Vec<Batch>, ReadReport)>;

fn build(
    draft: Draft,
    options: &IngestOptions,
    limits: Limits,
    context: &Context,
    source: Source<'_>,
) -> Result<Ingested> {
    let plan = Plan::new(limits, options.compress, context)?;
    let workshop = &draft.workshop;
    let spool = context.spool_in(context.tmp_dir(Some(&workshop.directory)), plan.held);
    let chunking = Chunking::within(plan.working, context);
    let keep = |edges: &mut _| Batch::keep(edges, &spool, &context.budget);
    let (mut batches, read) = source(chunking, &keep)?;
    // Declared vertices go last, so that they can be cut off once they have their numbers.
    batches.sort_by_key(|batch| batch.declares);

    let mut ids = IdWriter::create(workshop)?;
    let dense = DenseIds::assign(&batches, &mut ids, &plan, context)?;
    if dense.is_none() {
        batches = sparse_ids::assign(batches, &mut ids, &spool, &plan, context)?;
    }
    let (vertices, text_ids) = ids.finish()?;
    let mut edges = 0;
    batches.retain(|batch| {
        edges += batch.edges as u64;
        edges <= read.edges
    });
    let mut info = Info {
        vertices,
        text_ids,
        directed: read.directed,
        weighted: read.weighted,
        compressed: options.compress,
        input_edges: read.edges,
        duplicates: options.duplicates,
        keeps_self_loops: !options.drop_self_loops,
        ..Info::default()
    };

    let directions = stored_directions(&info);
    let job = partition::Job::new(&info, directions, dense, &batches, &plan, context);
    let scratch_needed_bytes =
        job.run_bytes().saturating_sub(spool.allowance() as u64).max(context.peak_scratch_bytes());
    if scratch_needed_bytes > 0 {
        context.progress.note(&format!(
            "sorting needs about {} of scratch space",
            text::size(scratch_needed_bytes)
        ));
    }
    let (run_sets, dropped_self_loops) = job.run(batches, &spool, context)?;
    let sorter = Sorter { workshop, info: &info, spool: &spool, plan: &plan, context };
    let mut totals = Vec::new();
    for (&direction, runs) in directions.iter().zip(run_sets) {
        totals.push(sorter.write(direction, runs)?);
    }
    if !directions.contains(&Direction::Both) {
        totals.push(index_undirected_view(workshop, &info, context)?);
    }
    info.dropped_self_loops = dropped_self_loops;
    record_totals(&mut info, &totals);
    info.merged_duplicates = info.input_edges - info.dropped_self_loops - info.edges;
    Ok(Ingested { store: draft.commit(info, context)?, read, scratch_needed_bytes })
}

fn stored_directions(info: &Info) -> &'static [Direction] {
    match (info.directed, info.weighted && info.duplicates == Duplicates::First) {
        (false, _) => &[Direction::Both],
        (true, false) => &[Direction::Out, Direction::In],
        (true, true) => &[Direction::Out, Direction::In, Direction::Both],
    }
}

/// `totals` are those of the out-, in- and undirected rows, or of the undirected rows alone.
fn record_totals(info: &mut Info, totals: &[Totals]) {
    let [out, into, both] = [0, 1, 2].map(|side| totals[side % totals.len()]);
    info.undirected_edges = (both.arcs + both.loops) / 2;
    info.edges = if info.directed { out.arcs } else { info.undirected_edges };
    info.self_loops = both.loops;
    info.volume = both.volume;
    (info.max_out_degree, info.max_in_degree, info.max_degree) =
        (out.max_degree, into.max_degree, both.max_degree);
    info.isolated_vertices = both.empty_rows;
}

/// Writes the degree index of a directed graph's undirected view, in one pass over its shards.
fn index_undirected_view(workshop: &Workshop, info: &Info, context: &Context) -> Result<Totals> {
    /// Blocks that one task reads in a row.
    const RUN: usize = 4;
    let catalog = workshop.catalog();
    let [out, into] = [Direction::Out, Direction::In]
        .map(|direction| Shards::open(&catalog, info.side(direction)));
    let (out, into) = (out?, into?);
    let sides: [Box<dyn Adjacency>; 2] =
        [Box::new(out.rows(&context.budget)?), Box::new(into.rows(&context.budget)?)];
    let unwritten =
        Box::new(|_, _, _: &mut _| unreachable!("the index is not read while it is written"));
    let view = Undirected::new(sides, info.duplicates, unwritten, &context.budget)?;
    let sums_bytes = RUN * crate::graph::adjacency::BLOCK_ROWS * size_of::<RowSums>();
    let workers = context
        .workers_within(context.budget.available(), sums_bytes + view.footprint(Paging::Copy, 1));
    let _sums = context.budget.reserve(workers * sums_bytes)?;
    let reader = Reader::for_cursors(workers, 0, &view, Reuse::Once, context)?;
    let blocks = reader.layout().block_count();
    context.progress.begin("indexing degrees", Some(blocks as u64));
    let degrees = Turnstile::new(DegreeWriter::create(workshop, info.side(Direction::Both))?);
    context.run_tasks(
        workers,
        blocks.div_ceil(RUN),
        || Ok((reader.cursor(), Vec::new())),
        |(cursor, sums), task| {
            let turn = degrees.turn(task);
            sums.clear();
            for block in task * RUN..blocks.min((task + 1) * RUN) {
                sums.extend(RowSums::of_block(&cursor.enter(block)?));
                context.progress.advance(1);
            }
            turn.pass(|degrees| degrees.extend(sums))
        },
    )?;
    degrees.into_inner().finish()
}
