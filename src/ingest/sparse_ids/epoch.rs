//! An epoch: a dictionary in its sorted and spooled form, and the edges that use its local indices.

use super::dictionary::Dictionary;
use crate::graph::ids::Id;
use crate::ingest::batch::Batch;
use crate::runtime::KIB;
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::memory::spool::{Blob, BlobReader, BlobWriter, Spool, cast};
use crate::{Context, Result, VertexId};

/// The buffer for writing or reading one of an epoch's blobs.
pub const STREAM_BYTES: usize = 128 * KIB;

/// What a spooled id starts with: the length of its text, or [`NUMBER_TAG`].
type Tag = u16;
/// No text id is empty.
const NUMBER_TAG: Tag = 0;

/// A batch, with its place in the input.
pub struct PlacedBatch {
    /// The index of the parsed batch that it is a part of.
    pub input_batch: usize,
    /// Where it starts in that batch.
    pub first_edge: usize,
    pub batch: Batch,
}

pub struct Epoch {
    pub id_count: usize,
    /// The ids in order, for [`read_id`].
    pub ids: Blob,
    /// The local index of each of them.
    locals: Blob,
    batches: Vec<PlacedBatch>,
}

impl Epoch {
    /// Sorts and spools a dictionary, and leaves it empty.
    pub fn close(
        dictionary: &mut Dictionary,
        batches: Vec<PlacedBatch>,
        spool: &Spool,
    ) -> Result<Self> {
        let id_count = dictionary.len();
        let sorted = dictionary.sorted();
        let id_bytes = sorted.clone().map(|(id, _)| spooled_bytes(id)).sum();
        let mut ids = BlobWriter::new(spool.allocate(id_bytes)?, STREAM_BYTES);
        let mut locals =
            BlobWriter::new(spool.allocate(id_count * size_of::<u32>())?, STREAM_BYTES);
        for (id, local) in sorted {
            write_id(id, &mut ids)?;
            locals.write(&local.to_le_bytes())?;
        }
        dictionary.clear();
        Ok(Self { id_count, ids: ids.finish()?, locals: locals.finish()?, batches })
    }

    /// Replaces the local indices in the batches by vertices, given those of the ids in order.
    pub fn translate(mut self, vertices: &Blob, context: &Context) -> Result<Vec<PlacedBatch>> {
        let budget = &context.budget;
        let mut vertex_of = Buffer::<VertexId>::zeroed(self.id_count, budget)?;
        let mut local_staging = Buffer::new(budget);
        let mut vertex_staging = Buffer::new(budget);
        let locals: &[u32] = cast(self.locals.view(0..self.locals.len(), &mut local_staging)?);
        let vertices: &[VertexId] = cast(vertices.view(0..vertices.len(), &mut vertex_staging)?);
        for (&local, &vertex) in locals.iter().zip(vertices) {
            vertex_of[local as usize] = vertex;
        }

        let mut ends = Buffer::<u32>::new(budget);
        for PlacedBatch { batch, .. } in &mut self.batches {
            context.check_cancelled()?;
            let start = batch.numeric_bytes().start;
            let ends = ends.reuse(2 * batch.edges)?;
            batch.blob.read_at(bytemuck::cast_slice_mut(ends), start)?;
            for end in ends.iter_mut() {
                *end = vertex_of[*end as usize];
            }
            batch.blob.write_at(bytemuck::cast_slice(ends), start)?;
        }
        Ok(self.batches)
    }
}

#[inline]
fn spooled_bytes(id: Id<'_>) -> usize {
    match id {
        Id::Number(_) => size_of::<Tag>() + size_of::<u64>(),
        Id::Text(text) => size_of::<Tag>() + text.len(),
    }
}

#[inline]
fn write_id(id: Id<'_>, ids: &mut BlobWriter) -> Result<()> {
    match id {
        Id::Number(number) => {
            ids.write(&NUMBER_TAG.to_le_bytes())?;
            ids.write(&number.to_le_bytes())
        }
        Id::Text(text) => {
            ids.write(&(text.len() as Tag).to_le_bytes())?;
            ids.write(text)
        }
    }
}

/// Reads the next of an epoch's ids. There must be one.
#[inline]
pub fn read_id<'r>(ids: &'r mut BlobReader<'_>) -> Result<Id<'r>> {
    let tag: Tag = bytemuck::pod_read_unaligned(ids.read(size_of::<Tag>())?);
    if tag == NUMBER_TAG {
        let number = ids.read(size_of::<u64>())?;
        Ok(Id::Number(bytemuck::pod_read_unaligned(number)))
    } else {
        let text = ids.read(tag.into())?;
        Ok(Id::Text(text))
    }
}
