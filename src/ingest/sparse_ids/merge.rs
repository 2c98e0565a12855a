//! A k-way merge of the epochs' sorted ids, which numbers the vertices.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;

use super::dictionary::prefix;
use super::epoch::{Epoch, STREAM_BYTES, read_id};
use crate::graph::ids::Id;
use crate::ingest::plan::Plan;
use crate::runtime::memory::spool::{Blob, BlobReader, BlobWriter, Spool};
use crate::store::id_index::IdWriter;
use crate::{Context, Result, VertexId};

const MIN_STREAM_BYTES: usize = 256;
/// What an epoch takes in the merge beside its two buffers.
const EPOCH_OVERHEAD: usize = 512;
/// Progress is reported, and cancellation checked, once for this many ids.
const PROGRESS_STEP: u64 = 1 << 16;

/// An epoch's next id. The fields are in the order that ids sort by.
#[derive(Default, PartialEq, Eq, PartialOrd, Ord)]
struct Head {
    is_text: bool,
    /// The number, or the start of the text.
    key: u64,
    text: Vec<u8>,
    epoch: usize,
}

impl Head {
    fn id(&self) -> Id<'_> {
        if self.is_text { Id::Text(&self.text) } else { Id::Number(self.key) }
    }

    /// Moves to the next id. Returns whether there was one.
    fn advance(&mut self, ids: &mut BlobReader<'_>) -> Result<bool> {
        if ids.is_done() {
            return Ok(false);
        }
        match read_id(ids)? {
            Id::Number(number) => {
                self.is_text = false;
                self.key = number;
            }
            Id::Text(text) => {
                self.is_text = true;
                self.key = prefix(text);
                self.text.clear();
                self.text.extend_from_slice(text);
            }
        }
        Ok(true)
    }

    fn copy_id_from(&mut self, other: &Self) {
        self.is_text = other.is_text;
        self.key = other.key;
        self.text.clone_from(&other.text);
    }
}

/// An epoch's ids coming in, and their vertices going out.
struct Streams<'e> {
    ids: BlobReader<'e>,
    vertices: BlobWriter,
}

/// Writes the distinct ids to `index`. Returns, for each epoch, the vertices of its ids in order.
pub fn merge_epochs(
    epochs: &[Epoch],
    index: &mut IdWriter<'_>,
    spool: &Spool,
    plan: &Plan,
    context: &Context,
) -> Result<Vec<Blob>> {
    let stream_bytes = (plan.working / 4 / epochs.len()).clamp(MIN_STREAM_BYTES, STREAM_BYTES);
    let _streams = context.budget.reserve(epochs.len() * (2 * stream_bytes + EPOCH_OVERHEAD))?;
    let total_ids = epochs.iter().map(|epoch| epoch.id_count as u64).sum();
    context.progress.begin("numbering vertices", Some(total_ids));

    // Put each epoch's first id on the heap.
    let mut streams = Vec::new();
    let mut heads = BinaryHeap::new();
    for (number, epoch) in epochs.iter().enumerate() {
        let mut ids = BlobReader::new(&epoch.ids, stream_bytes);
        let mut head = Head { epoch: number, ..Head::default() };
        if head.advance(&mut ids)? {
            heads.push(Reverse(head));
        }
        let vertices = spool.allocate(epoch.id_count * size_of::<VertexId>())?;
        streams.push(Streams { ids, vertices: BlobWriter::new(vertices, stream_bytes) });
    }

    // Take the smallest id each time. It is a new vertex unless another epoch had it too.
    let mut previous = Head::default();
    let mut vertex = 0;
    let mut merged = 0u64;
    while let Some(mut smallest) = heads.peek_mut() {
        let Reverse(head) = &mut *smallest;
        if merged == 0 || head.id() != previous.id() {
            vertex = index.push(head.id())?;
            previous.copy_id_from(head);
        }
        let Streams { ids, vertices } = &mut streams[head.epoch];
        vertices.write(&vertex.to_le_bytes())?;
        if !head.advance(ids)? {
            PeekMut::pop(smallest);
        }
        merged += 1;
        if merged.is_multiple_of(PROGRESS_STEP) {
            context.check_cancelled()?;
            context.progress.advance(PROGRESS_STEP);
        }
    }
    streams.into_iter().map(|streams| streams.vertices.finish()).collect()
}
