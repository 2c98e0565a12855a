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
pub(crate) mod edges;
mod extract;
mod partition;
mod partition_plan;
mod plan;
mod radix;
mod record;
mod repeats;
mod run;
mod sides;
mod sorter;
mod sparse_ids;
#[cfg(test)]
mod tests;

use std::path::Path;

use batch::Batch;
use dense_ids::DenseIds;
pub use edges::{EdgeWriter, Label, ingest_edges};
pub use extract::Extraction;
use partition::Partitioner;
use plan::{Limits, Plan};
use sides::{finish_sides, stored_directions};
use sorter::Sorter;

use crate::input::{Chunking, Consume, ReadOptions, ReadReport, read_edges};
use crate::runtime::memory::spool::Spool;
use crate::store::draft::Draft;
use crate::store::generation::GenerationWriter;
use crate::store::id_index::{IdCounts, IdWriter};
use crate::text::message;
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
    let draft = Draft::begin(target.as_ref(), options.replace, context)?;
    from_files(&inputs, draft, options, Limits::default(), context)
}

/// Builds a store in scratch space, which is removed when the store is dropped.
pub fn ingest_to_scratch(
    inputs: &[impl AsRef<Path>],
    options: &IngestOptions,
    context: &Context,
) -> Result<Ingested> {
    let inputs: Vec<&Path> = inputs.iter().map(AsRef::as_ref).collect();
    let draft = Draft::scratch(context)?;
    from_files(&inputs, draft, options, Limits::default(), context)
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
    let generation = &draft.generation;
    let scratch_directory = context.tmp_dir(Some(&generation.directory));
    let spool = context.spool_in(scratch_directory, plan.spool_bytes);

    // 1. Parse.
    let chunking = Chunking::within(plan.working, context);
    let keep = |edges: &mut _| Batch::keep(edges, &spool, &context.budget);
    let (batches, read) = source(chunking, &keep)?;

    // 2. Number.
    let Numbered { batches, dense_ids, counts } =
        number_vertices(batches, read.edges, generation, &spool, &plan, context)?;
    let mut info = Info {
        vertices: counts.vertices,
        text_ids: counts.text_ids,
        directed: read.directed,
        weighted: read.weighted,
        compressed: options.compress,
        input_edges: read.edges,
        duplicates: options.duplicates,
        keeps_self_loops: !options.drop_self_loops,
        ..Info::default()
    };

    // 3. Partition.
    let partitioner = Partitioner::new(&info, dense_ids, &batches, &plan, context);
    let scratch_needed_bytes = announce_scratch(partitioner.run_bytes(), &spool, context);
    let partitioned = partitioner.run(batches, &spool, context)?;

    // 4. Sort.
    let sorter = Sorter::new(generation, &info, &spool, &plan, context);
    let mut totals = Vec::new();
    for (&direction, runs) in stored_directions(&info).iter().zip(partitioned.run_sets) {
        totals.push(sorter.write(direction, runs)?);
    }
    finish_sides(&totals, generation, &mut info, context)?;
    info.dropped_self_loops = partitioned.dropped_loops;
    info.merged_duplicates = info.input_edges - info.dropped_self_loops - info.edges;

    let store = draft.commit(info, context)?;
    Ok(Ingested { store, read, scratch_needed_bytes })
}

/// The edges, once their vertices have numbers.
struct Numbered {
    batches: Vec<Batch>,
    /// Turns the batches' ends into vertices. Without it, they are vertices already.
    dense_ids: Option<DenseIds>,
    counts: IdCounts,
}

/// Writes the id index, and keeps the batches that hold the input's `edges` edges.
fn number_vertices(
    mut batches: Vec<Batch>,
    edges: u64,
    generation: &GenerationWriter,
    spool: &Spool,
    plan: &Plan,
    context: &Context,
) -> Result<Numbered> {
    // Declared vertices go last, so that they can be cut off once they have their numbers.
    batches.sort_by_key(|batch| batch.declares);

    let mut index = IdWriter::create(generation)?;
    let dense_ids = DenseIds::assign(&batches, &mut index, plan, context)?;
    if dense_ids.is_none() {
        batches = sparse_ids::assign(batches, &mut index, spool, plan, context)?;
    }
    let counts = index.finish()?;

    let mut excess = Batch::total_edges(&batches).saturating_sub(edges);
    while excess > 0
        && let Some(declarations) = batches.pop()
    {
        excess = excess.saturating_sub(declarations.edges as u64);
    }
    Ok(Numbered { batches, dense_ids, counts })
}

/// Tells the user how much scratch space runs of `run_bytes` will take, and returns that.
fn announce_scratch(run_bytes: u64, spool: &Spool, context: &Context) -> u64 {
    let spilled_bytes = run_bytes.saturating_sub(spool.allowance() as u64);
    let needed = spilled_bytes.max(context.peak_scratch_bytes());
    if needed > 0 {
        let size = message::size(needed);
        context.progress.note(&format!("sorting needs about {size} of scratch space"));
    }
    needed
}
