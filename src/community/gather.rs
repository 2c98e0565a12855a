//! Building a cover from memberships that come in any order.

use super::Cover;
use super::cover::CoverBuilder;
use crate::runtime::memory::buffer::Buffer;
use crate::{Context, Result, VertexId};

const LONGEST_CHUNK: usize = 1 << 23;

/// Sorts a chunk of memberships at a time into fragments of communities, and joins those at the end.
pub(crate) struct Gatherer<'c> {
    vertices: u32,
    /// The halves of a key, high first, and a vertex.
    chunk: Buffer<[u32; 3]>,
    chunk_len: usize,
    fragments: CoverBuilder,
    chunks: usize,
    context: &'c Context,
}

impl<'c> Gatherer<'c> {
    pub fn new(vertices: u32, context: &'c Context) -> Self {
        let available = context.budget.available();
        Self {
            vertices,
            chunk: Buffer::new(&context.budget),
            chunk_len: (available / 100).clamp(1 << 10, LONGEST_CHUNK),
            fragments: CoverBuilder::new(vertices, available / 6, context),
            chunks: 0,
            context,
        }
    }

    #[inline]
    pub fn add(&mut self, key: u64, vertex: VertexId) -> Result<()> {
        if self.chunk.len() == self.chunk_len {
            self.flush()?;
        }
        self.chunk.extend(&[[(key >> 32) as u32, key as u32, vertex]])
    }

    fn flush(&mut self) -> Result<()> {
        use rayon::slice::ParallelSliceMut;
        let key = |pair: &[u32; 3]| u64::from(pair[0]) << 32 | u64::from(pair[1]);
        let chunk = &mut self.chunk[..];
        self.context.install(|| chunk.par_sort_unstable_by_key(|pair| (key(pair), pair[2])));
        let mut members = Buffer::<VertexId>::new(&self.context.budget);
        for pairs in self.chunk.chunk_by(|a, b| key(a) == key(b)) {
            let vertices = pairs.chunk_by(|a, b| a[2] == b[2]).map(|repeats| repeats[0][2]);
            members.reuse(pairs.len())?;
            members.clear();
            vertices.for_each(|vertex| members.push(vertex));
            self.fragments.add(key(&pairs[0]), &members)?;
        }
        self.chunk.clear();
        self.chunks += 1;
        Ok(())
    }

    /// The communities, in the order of their keys.
    pub fn finish(mut self) -> Result<Cover> {
        self.flush()?;
        let Self { vertices, chunk, fragments, chunks, context, .. } = self;
        drop(chunk);
        let fragments = fragments.in_key_order()?;
        if chunks == 1 {
            return Ok(fragments);
        }
        let mut whole = CoverBuilder::new(vertices, context.budget.available() / 4, context);
        let mut members = Buffer::<VertexId>::new(&context.budget);
        fragments.for_each(context, |at, fragment| {
            members.extend(fragment)?;
            let key = fragments.places[at].key;
            if fragments.places.get(at + 1).is_none_or(|next| next.key != key) {
                members.sort_unstable();
                members.dedup();
                whole.add(key, &members)?;
                members.clear();
            }
            Ok(())
        })?;
        whole.in_key_order()
    }
}
