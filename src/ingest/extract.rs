//! Building a store from some of another's vertices, with the edges among them.

use std::path::Path;

use super::{index_undirected_view, record_totals, stored_directions};
use crate::graph::Sealed;
use crate::graph::adjacency::Direction;
use crate::graph::block::BlockBuffer;
use crate::graph::ids::{IdTable, LoadIds};
use crate::graph::reader::{Reader, Reuse};
use crate::runtime::MIB;
use crate::runtime::error::require;
use crate::runtime::memory::budget::Budget;
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::turnstile::Turnstile;
use crate::store::data_file::Workshop;
use crate::store::degree_index::Totals;
use crate::store::draft::Draft;
use crate::store::id_index::IdWriter;
use crate::store::shard_writer::{BlockEncoder, SHARD_BYTES, ShardWriter};
use crate::{Context, Info, Result, Store, VertexId};

const DROPPED: VertexId = VertexId::MAX;
/// Blocks that one task copies, and the bytes that they take.
const RUN: usize = 8;
const HELD_BYTES: usize = MIB;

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
        let (workshop, old) = (&self.0.workshop, source.info());
        let mut numbers = Buffer::<VertexId>::zeroed(old.vertices as usize, &context.budget)?;
        let (mut ids, mut table) = (IdWriter::create(workshop)?, IdTable::new(&context.budget));
        for first in (0..old.vertices).step_by(1024) {
            let vertices = first..old.vertices.min(first.saturating_add(1024));
            source.load_ids(vertices.clone(), &mut table)?;
            for vertex in vertices {
                numbers[vertex as usize] =
                    if keep(vertex) { ids.push(table.get(vertex))? } else { DROPPED };
            }
        }
        let (vertices, text_ids) = ids.finish()?;
        require!(vertices > 0, "no vertex is kept, so there is nothing to store");
        let mut info =
            Info { vertices, text_ids, dropped_self_loops: 0, merged_duplicates: 0, ..old.clone() };
        let copy = |&direction: &Direction| {
            copy_rows(source, direction, &numbers, &info, workshop, context)
        };
        let mut totals = stored_directions(&info).iter().map(copy).collect::<Result<Vec<_>>>()?;
        if !stored_directions(&info).contains(&Direction::Both) {
            totals.push(index_undirected_view(workshop, &info, context)?);
        }
        record_totals(&mut info, &totals);
        info.input_edges = info.edges;
        self.0.commit(info, context)
    }
}

fn copy_rows(
    source: &Store,
    direction: Direction,
    numbers: &[VertexId],
    info: &Info,
    workshop: &Workshop,
    context: &Context,
) -> Result<Totals> {
    let rows = &*source.adjacency(direction, context)?;
    let (layout, encoder_bytes) = (rows.layout(), BlockEncoder::bytes(HELD_BYTES, info.compressed));
    let workers = context
        .workers_within(context.budget.available() / 2, encoder_bytes + layout.buffer_bytes(1));
    let _buffers = context.budget.reserve(layout.buffer_bytes(workers))?;
    let reader = Reader::for_cursors(workers, workers * encoder_bytes, rows, Reuse::Once, context)?;
    let writer = Turnstile::new(ShardWriter::create(workshop, info.side(direction), SHARD_BYTES)?);
    let start = || {
        let encoder = BlockEncoder::new(HELD_BYTES, info.compressed, &context.budget)?;
        Ok((reader.cursor(), BlockBuffer::new(&Budget::unlimited()), encoder))
    };
    context.progress.begin("extracting", Some(layout.block_count() as u64));
    context.run_tasks(
        workers,
        layout.block_count().div_ceil(RUN),
        start,
        |(cursor, kept, encoder), task| {
            let (mut turn, is_kept) =
                (writer.turn(task), |&vertex: &VertexId| numbers[vertex as usize] != DROPPED);
            for index in task * RUN..layout.block_count().min((task + 1) * RUN) {
                context.progress.advance(1);
                let vertices = layout.vertices(index..index + 1);
                let Some(first) = vertices.clone().find(is_kept) else { continue };
                let block = cursor.enter(index)?;
                kept.start(
                    numbers[first as usize],
                    vertices.len(),
                    block.neighbors.len(),
                    info.weighted,
                )?;
                for vertex in vertices.filter(is_kept) {
                    block.row(vertex).for_each(|neighbor, weight| {
                        if is_kept(&neighbor) {
                            kept.neighbors.push(numbers[neighbor as usize]);
                            if info.weighted {
                                kept.weights.push(weight);
                            }
                        }
                    });
                    kept.end_row();
                }
                encoder.add(&kept.block(), &mut turn)?;
            }
            turn.pass(|writer| writer.append(encoder))
        },
    )?;
    writer.into_inner().finish()
}
