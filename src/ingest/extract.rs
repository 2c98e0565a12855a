//! Building a store from some of another's vertices, with the edges among them.

use std::path::Path;

use super::sides::{finish_sides, stored_directions};
use crate::graph::Sealed;
use crate::graph::adjacency::Direction;
use crate::graph::block::{Block, BlockBuffer};
use crate::graph::ids::{IdTable, LoadIds};
use crate::graph::reader::{Cursor, Reader, Reuse};
use crate::runtime::error::require;
use crate::runtime::memory::budget::Budget;
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::turnstile::Turnstile;
use crate::runtime::{MIB, nth_chunk};
use crate::store::block_encoder::BlockEncoder;
use crate::store::degree_index::Totals;
use crate::store::draft::Draft;
use crate::store::generation::GenerationWriter;
use crate::store::id_index::{IdCounts, IdWriter};
use crate::store::shard_writer::{SHARD_BYTES, ShardWriter};
use crate::store::side::Side;
use crate::{Context, Info, Result, Store, VertexId};

/// The new number of a vertex that is not kept.
const DROPPED: VertexId = VertexId::MAX;
const IDS_PER_LOAD: u32 = 1024;
const BLOCKS_PER_TASK: usize = 8;
/// The encoded bytes that a task holds before it waits for its turn.
const MAX_PENDING_BYTES: usize = MIB;

/// A store that is about to be filled from another. Making one claims its directory, so that a
/// bad target is found before any long work; dropping it unfilled leaves the target as it was.
pub struct Extraction(Draft);

impl Extraction {
    /// Claims `target`. A store that is there already is an error, unless `replace` is set.
    pub fn new(target: impl AsRef<Path>, replace: bool, context: &Context) -> Result<Self> {
        Draft::begin(target.as_ref(), replace, context).map(Self)
    }

    /// A store in scratch space, which is removed when the store is dropped.
    pub fn to_scratch(context: &Context) -> Result<Self> {
        Draft::scratch(context).map(Self)
    }

    /// Stores the vertices that `keep` accepts, with their ids and the edges among them.
    pub fn fill(
        self,
        source: &Store,
        keep: impl Fn(VertexId) -> bool,
        context: &Context,
    ) -> Result<Store> {
        let generation = &self.0.generation;
        let mut numbers = Buffer::zeroed(source.info().vertices as usize, &context.budget)?;
        let IdCounts { vertices, text_ids } =
            copy_ids(source, keep, &mut numbers, generation, context)?;
        require!(vertices > 0, "no vertex is kept, so there is nothing to store");

        let mut info = Info {
            vertices,
            text_ids,
            dropped_self_loops: 0,
            merged_duplicates: 0,
            ..source.info().clone()
        };
        let mut totals = Vec::new();
        for &direction in stored_directions(&info) {
            totals.push(copy_rows(source, direction, &numbers, &info, generation, context)?);
        }
        finish_sides(&totals, generation, &mut info, context)?;
        info.input_edges = info.edges;
        self.0.commit(info, context)
    }
}

/// Writes the id index of the kept vertices, and fills `numbers` with each vertex's new number.
fn copy_ids(
    source: &Store,
    keep: impl Fn(VertexId) -> bool,
    numbers: &mut [VertexId],
    generation: &GenerationWriter,
    context: &Context,
) -> Result<IdCounts> {
    let count = source.info().vertices;
    let mut index = IdWriter::create(generation)?;
    let mut table = IdTable::new(&context.budget);
    for first in (0..count).step_by(IDS_PER_LOAD as usize) {
        let vertices = first..count.min(first.saturating_add(IDS_PER_LOAD));
        source.load_ids(vertices.clone(), &mut table)?;
        for vertex in vertices {
            let number = if keep(vertex) { index.push(table.get(vertex))? } else { DROPPED };
            numbers[vertex as usize] = number;
        }
    }
    index.finish()
}

struct Worker<'r> {
    cursor: Cursor<'r>,
    kept: BlockBuffer,
    encoder: BlockEncoder,
}

/// Writes one direction's shards and degree index. A block of the source gives at most one block.
fn copy_rows(
    source: &Store,
    direction: Direction,
    numbers: &[VertexId],
    info: &Info,
    generation: &GenerationWriter,
    context: &Context,
) -> Result<Totals> {
    let budget = &context.budget;
    let rows = &*source.adjacency(direction, context)?;
    let layout = rows.layout();
    let blocks = layout.block_count();

    // Take as many workers as fit in half of the budget. The rest is for reading.
    let encoder_bytes = BlockEncoder::footprint(MAX_PENDING_BYTES, info.compressed);
    let workers =
        context.workers_within(budget.available() / 2, encoder_bytes + layout.buffers_footprint(1));
    let _buffers = budget.reserve(layout.buffers_footprint(workers))?;
    let reader = Reader::for_cursors(workers, workers * encoder_bytes, rows, Reuse::Once, context)?;

    // Filter and encode blocks in parallel, and append them in order.
    let writer =
        Turnstile::new(ShardWriter::create(generation, Side::of(info, direction), SHARD_BYTES)?);
    let init = || {
        let encoder = BlockEncoder::new(MAX_PENDING_BYTES, info.compressed, budget)?;
        Ok(Worker {
            cursor: reader.cursor(),
            kept: BlockBuffer::new(&Budget::unlimited()),
            encoder,
        })
    };
    context.progress.begin("extracting", Some(blocks as u64));
    context.run_tasks(workers, blocks.div_ceil(BLOCKS_PER_TASK), init, |worker, task| {
        let Worker { cursor, kept, encoder } = worker;
        let mut turn = writer.turn(task);
        for index in nth_chunk(task, BLOCKS_PER_TASK, blocks) {
            context.progress.advance(1);
            let vertices = layout.vertices(index..index + 1);
            let mut new_numbers = vertices.clone().map(|vertex| numbers[vertex as usize]);
            let Some(first) = new_numbers.find(|&number| number != DROPPED) else { continue };
            let block = cursor.enter(index)?;
            kept.start(first, vertices.len(), block.neighbors.len(), info.weighted)?;
            append_kept_rows(&block, numbers, info.weighted, kept);
            encoder.add(&kept.block(), &mut turn)?;
        }
        encoder.finish_turn(turn)
    })?;
    writer.into_inner().finish()
}

/// Appends the rows of a block's kept vertices, with their kept neighbours renumbered.
fn append_kept_rows(
    block: &Block<'_>,
    numbers: &[VertexId],
    weighted: bool,
    kept: &mut BlockBuffer,
) {
    for vertex in block.vertices().filter(|&vertex| numbers[vertex as usize] != DROPPED) {
        block.row(vertex).for_each(|neighbor, weight| {
            let number = numbers[neighbor as usize];
            if number != DROPPED {
                kept.neighbors.push(number);
                if weighted {
                    kept.weights.push(weight);
                }
            }
        });
        kept.end_row();
    }
}
