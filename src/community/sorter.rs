//! Building a cover from memberships that come in any order, by an external sort.

use bytemuck::Zeroable;
use rayon::slice::ParallelSliceMut;

use super::cover::{Cover, CoverBuilder};
use super::partition::Partition;
use crate::runtime::memory::buffer::Buffer;
use crate::{Context, Result, VertexId};

/// A chunk has one entry for this many bytes of available memory, within the bounds below.
const AVAILABLE_BYTES_PER_ENTRY: usize = 100;
const MIN_CHUNK_ENTRIES: usize = 1 << 10;
const MAX_CHUNK_ENTRIES: usize = 1 << 23;
/// Sorted fragments stay in memory up to the available memory over this.
const FRAGMENT_MEMORY_DIVISOR: usize = 6;

/// A membership. The key is in halves, so that an entry takes 12 bytes and not 16.
#[derive(Clone, Copy, Zeroable)]
#[repr(C)]
struct Entry {
    key_high: u32,
    key_low: u32,
    vertex: VertexId,
}

impl Entry {
    #[inline]
    fn new(key: u64, vertex: VertexId) -> Self {
        Self { key_high: (key >> u32::BITS) as u32, key_low: key as u32, vertex }
    }

    #[inline]
    fn key(&self) -> u64 {
        u64::from(self.key_high) << u32::BITS | u64::from(self.key_low)
    }
}

/// Sorts a chunk of memberships at a time into fragments of communities, and joins the fragments
/// with equal keys at the end.
pub(crate) struct MembershipSorter<'c> {
    vertices: u32,
    chunk: Buffer<Entry>,
    max_chunk_entries: usize,
    fragments: CoverBuilder,
    /// The chunks in `fragments`.
    chunk_count: usize,
    context: &'c Context,
}

impl<'c> MembershipSorter<'c> {
    pub fn new(vertices: u32, context: &'c Context) -> Self {
        let available = context.budget.available();
        let entries = available / AVAILABLE_BYTES_PER_ENTRY;
        Self {
            vertices,
            chunk: Buffer::new(&context.budget),
            max_chunk_entries: entries.clamp(MIN_CHUNK_ENTRIES, MAX_CHUNK_ENTRIES),
            fragments: CoverBuilder::new(vertices, available / FRAGMENT_MEMORY_DIVISOR, context),
            chunk_count: 0,
            context,
        }
    }

    /// Puts a vertex in the community with `key`. A repeat has no effect.
    #[inline]
    pub fn add(&mut self, key: u64, vertex: VertexId) -> Result<()> {
        if self.chunk.len() == self.max_chunk_entries {
            self.flush_chunk()?;
        }
        self.chunk.extend(&[Entry::new(key, vertex)])
    }

    fn flush_chunk(&mut self) -> Result<()> {
        let chunk = &mut self.chunk[..];
        self.context
            .install(|| chunk.par_sort_unstable_by_key(|entry| (entry.key(), entry.vertex)));
        let mut members = Buffer::<VertexId>::new(&self.context.budget);
        for fragment in self.chunk.chunk_by(|a, b| a.key() == b.key()) {
            // Make room for exactly this fragment, without holding two buffers at once.
            members.reuse(fragment.len())?;
            members.clear();
            for repeats in fragment.chunk_by(|a, b| a.vertex == b.vertex) {
                members.push(repeats[0].vertex);
            }
            self.fragments.add(fragment[0].key(), &members)?;
        }
        self.chunk.clear();
        self.chunk_count += 1;
        Ok(())
    }

    /// The communities, in the order of their keys.
    pub fn finish(mut self) -> Result<Cover> {
        self.flush_chunk()?;
        let Self { vertices, chunk, fragments, chunk_count, context, .. } = self;
        drop(chunk);
        let fragments = fragments.in_key_order()?;
        if chunk_count == 1 {
            return Ok(fragments);
        }
        join_fragments(&fragments, vertices, context)
    }
}

/// Makes one community of each run of fragments with the same key.
fn join_fragments(fragments: &Cover, vertices: u32, context: &Context) -> Result<Cover> {
    let mut joined = CoverBuilder::with_default_allowance(vertices, context);
    let mut members = Buffer::<VertexId>::new(&context.budget);
    fragments.for_each(context, |index, fragment| {
        members.extend(fragment)?;
        let key = fragments.places[index].key;
        let ends_run = fragments.places.get(index + 1).is_none_or(|next| next.key != key);
        if ends_run {
            members.sort_unstable();
            members.dedup();
            joined.add(key, &members)?;
            members.clear();
        }
        Ok(())
    })?;
    joined.in_key_order()
}

impl Cover {
    /// The communities of a partition, with their numbers.
    pub fn of_partition(partition: &Partition, context: &Context) -> Result<Self> {
        let labels = partition.labels();
        let mut sorter = MembershipSorter::new(labels.len() as u32, context);
        for (&label, vertex) in labels.iter().zip(0..) {
            sorter.add(label.into(), vertex)?;
        }
        let mut cover = sorter.finish()?;
        cover.has_labels = true;
        Ok(cover)
    }
}
