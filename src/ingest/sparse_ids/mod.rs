//! Numbering any ids, without ever holding all of them.
//!
//! Each worker replaces ids by their indices in its dictionary. A full dictionary ends an *epoch*:
//! it is sorted and spooled. Merging the epochs' dictionaries yields the ids in order, and tells
//! each epoch the vertex of each of its indices, with which it then rewrites its edges.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;

use parking_lot::Mutex;

use super::batch::Batch;
use super::dictionary::{Dictionary, GROUP, prefix};
use super::plan::Plan;
use crate::graph::ids::Id;
use crate::runtime::KIB;
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::memory::spool::{Blob, BlobReader, BlobWriter, Spool, cast};
use crate::store::id_index::IdWriter;
use crate::{Context, Result};

const STREAM_BYTES: usize = 128 * KIB;

/// A batch, with its place in the input: the original batch, and its first edge in that.
type Placed = ((usize, usize), Batch);

struct Epoch {
    len: usize,
    /// The ids in order, each as a 16-bit length and its text, or as length 0 and a number.
    ids: Blob,
    /// The local index of each of them.
    locals: Blob,
    batches: Vec<Placed>,
}

/// Writes the id index, and returns the batches with vertices for ends.
pub fn assign(
    batches: Vec<Batch>,
    index: &mut IdWriter<'_>,
    spool: &Spool,
    plan: &Plan,
    context: &Context,
) -> Result<Vec<Batch>> {
    let (epochs, workers) = intern(batches, spool, plan, context)?;
    let vertices = merge(&epochs, index, spool, plan, context)?;
    context.progress.begin("renaming edges", Some(epochs.len() as u64));
    let pending: Vec<_> =
        epochs.into_iter().zip(vertices).map(|epoch| Mutex::new(Some(epoch))).collect();
    let done = context.run_tasks(
        workers,
        pending.len(),
        || Ok(Vec::new()),
        |done, task| {
            if let Some((epoch, vertices)) = pending[task].lock().take() {
                done.extend(translate(epoch, &vertices, context)?);
            }
            context.progress.advance(1);
            Ok(())
        },
    )?;
    let mut placed: Vec<Placed> = done.into_iter().flatten().collect();
    placed.sort_unstable_by_key(|(place, _)| *place);
    Ok(placed.into_iter().map(|(_, batch)| batch).collect())
}

struct Interner {
    dictionary: Dictionary,
    open: Vec<Placed>,
    closed: Vec<Epoch>,
}

impl Interner {
    fn close_epoch(&mut self, spool: &Spool) -> Result<()> {
        let len = self.dictionary.len();
        let sorted = self.dictionary.sorted();
        let bytes = sorted
            .clone()
            .map(|(id, _)| if let Id::Text(text) = id { 2 + text.len() } else { 10 })
            .sum();
        let mut ids = BlobWriter::new(spool.allocate(bytes)?, STREAM_BYTES);
        let mut locals = BlobWriter::new(spool.allocate(4 * len)?, STREAM_BYTES);
        for (id, local) in sorted {
            match id {
                Id::Number(number) => {
                    ids.write(&[0; 2]).and_then(|()| ids.write(&number.to_le_bytes()))?
                }
                Id::Text(text) => {
                    ids.write(&(text.len() as u16).to_le_bytes()).and_then(|()| ids.write(text))?
                }
            }
            locals.write(&local.to_le_bytes())?;
        }
        self.closed.push(Epoch {
            len,
            ids: ids.finish()?,
            locals: locals.finish()?,
            batches: std::mem::take(&mut self.open),
        });
        self.dictionary.clear();
        Ok(())
    }
}

/// Returns the epochs, and how many workers can handle them at a time.
fn intern(
    batches: Vec<Batch>,
    spool: &Spool,
    plan: &Plan,
    context: &Context,
) -> Result<(Vec<Epoch>, usize)> {
    let budget = &context.budget;
    let most_edges = batches.iter().map(|batch| batch.edges).max().unwrap_or(0);
    let fixed = Batch::largest(&batches) + 8 * most_edges + 3 * STREAM_BYTES;
    let workers = context.workers_within(plan.working, 2 * fixed + 4096 * KIB);
    let memory = (plan.working / workers).saturating_sub(fixed);
    let has_text = batches.iter().any(|batch| batch.bounds.is_none());
    let _streams = budget.reserve(workers * 2 * STREAM_BYTES)?;
    context
        .progress
        .begin("collecting ids", Some(batches.iter().map(|batch| batch.edges as u64).sum()));
    let pending: Vec<_> = batches.into_iter().map(|batch| Mutex::new(Some(batch))).collect();
    let init = || {
        let dictionary = Dictionary::new(memory, plan.limits.dictionary_ids, has_text, budget)?;
        let interner = Mutex::new(Interner { dictionary, open: Vec::new(), closed: Vec::new() });
        Ok((interner, Buffer::new(budget), Buffer::with_capacity(2 * most_edges, budget)?))
    };
    let states =
        context.run_tasks(workers, pending.len(), init, |(interner, staging, locals), task| {
            let (Some(batch), interner) = (pending[task].lock().take(), interner.get_mut()) else {
                return Ok(());
            };
            let edges = batch.read(staging)?;
            let (mut ids, mut group, mut first) = (edges.ids(), Vec::with_capacity(GROUP), 0);
            while first < batch.edges {
                locals.clear();
                while !interner.dictionary.is_full() && first + locals.len() / 2 < batch.edges {
                    group.clear();
                    group.extend(ids.by_ref().take(GROUP));
                    interner.dictionary.intern(&group, locals)?;
                }
                let end = first + locals.len() / 2;
                let weights = edges.weights.get(first..end).unwrap_or(&[]);
                interner
                    .open
                    .push(((task, first), Batch::of_numbers(locals, weights, spool, budget)?));
                if interner.dictionary.is_full() {
                    interner.close_epoch(spool)?;
                }
                first = end;
            }
            context.progress.advance(batch.edges as u64);
            Ok(())
        })?;
    context.run_tasks(
        workers,
        states.len(),
        || Ok(()),
        |(), task| states[task].0.lock().close_epoch(spool),
    )?;
    Ok((
        states.into_iter().flat_map(|(interner, ..)| interner.into_inner().closed).collect(),
        workers,
    ))
}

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
        let len = usize::from(bytemuck::pod_read_unaligned::<u16>(ids.read(2)?));
        self.is_text = len > 0;
        if self.is_text {
            self.text.clear();
            self.text.extend_from_slice(ids.read(len)?);
            self.key = prefix(&self.text);
        } else {
            self.key = bytemuck::pod_read_unaligned(ids.read(8)?);
        }
        Ok(true)
    }
}

/// Returns, for each epoch, the vertices of its ids in order.
fn merge(
    epochs: &[Epoch],
    index: &mut IdWriter<'_>,
    spool: &Spool,
    plan: &Plan,
    context: &Context,
) -> Result<Vec<Blob>> {
    const STEP: u64 = 1 << 16;
    let stream_bytes = (plan.working / 4 / epochs.len()).clamp(256, STREAM_BYTES);
    let _streams = context.budget.reserve(epochs.len() * (2 * stream_bytes + 512))?;
    context
        .progress
        .begin("numbering vertices", Some(epochs.iter().map(|epoch| epoch.len as u64).sum()));
    let (mut streams, mut heads) = (Vec::new(), BinaryHeap::new());
    for (number, epoch) in epochs.iter().enumerate() {
        let (mut ids, mut head) =
            (BlobReader::new(&epoch.ids, stream_bytes), Head { epoch: number, ..Head::default() });
        if head.advance(&mut ids)? {
            heads.push(Reverse(head));
        }
        streams.push((ids, BlobWriter::new(spool.allocate(4 * epoch.len)?, stream_bytes)));
    }
    let (mut last, mut vertex, mut merged) = (Head::default(), 0, 0u64);
    while let Some(mut top) = heads.peek_mut() {
        let head = &mut top.0;
        if merged == 0 || head.id() != last.id() {
            vertex = index.push(head.id())?;
            (last.is_text, last.key) = (head.is_text, head.key);
            last.text.clone_from(&head.text);
        }
        let (ids, vertices) = &mut streams[head.epoch];
        vertices.write(&vertex.to_le_bytes())?;
        if !head.advance(ids)? {
            PeekMut::pop(top);
        }
        merged += 1;
        if merged.is_multiple_of(STEP) {
            context.check_cancelled()?;
            context.progress.advance(STEP);
        }
    }
    streams.into_iter().map(|(_, vertices)| vertices.finish()).collect()
}

fn translate(mut epoch: Epoch, vertices: &Blob, context: &Context) -> Result<Vec<Placed>> {
    let mut staging = [Buffer::new(&context.budget), Buffer::new(&context.budget)];
    let mut vertex_of = Buffer::<u32>::zeroed(epoch.len, &context.budget)?;
    let [for_locals, for_vertices] = &mut staging;
    let locals: &[u32] = cast(epoch.locals.view(0..4 * epoch.len, for_locals)?);
    for (&local, &vertex) in
        locals.iter().zip(cast::<u32>(vertices.view(0..4 * epoch.len, for_vertices)?))
    {
        vertex_of[local as usize] = vertex;
    }
    let mut ends = Buffer::<u32>::new(&context.budget);
    for (_, batch) in &mut epoch.batches {
        context.check_cancelled()?;
        let start = batch.numeric_bytes().start;
        batch.blob.read_at(bytemuck::cast_slice_mut(ends.reuse(2 * batch.edges)?), start)?;
        ends.iter_mut().for_each(|end| *end = vertex_of[*end as usize]);
        batch.blob.write_at(bytemuck::cast_slice(&ends), start)?;
    }
    Ok(epoch.batches)
}
