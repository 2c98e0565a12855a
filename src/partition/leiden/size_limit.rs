//! The constraint `max_size`, which local moving keeps.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use crate::runtime::memory::budget::Budget;
use crate::runtime::memory::buffer::Buffer;
use crate::{Result, VertexId};

/// A bound on the size of communities. Sizes count original vertices.
pub struct SizeLimit<'a> {
    max_size: u32,
    vertex_sizes: &'a [u32],
    community_sizes: Buffer<AtomicU32>,
}

impl<'a> SizeLimit<'a> {
    /// Makes singletons of the members of communities above the limit, and renames the others.
    pub fn impose(
        max_size: u32,
        vertex_sizes: &'a [u32],
        labels: &mut [u32],
        budget: &Budget,
    ) -> Result<Self> {
        let mut sizes = Buffer::<u32>::zeroed(labels.len(), budget)?;
        count_sizes(labels, vertex_sizes, &mut sizes);

        // Named after its last member, no community can clash with a singleton.
        let mut names = Buffer::<u32>::zeroed(labels.len(), budget)?;
        for (&label, vertex) in labels.iter().zip(0..) {
            names[label as usize] = vertex;
        }
        for (label, vertex) in labels.iter_mut().zip(0..) {
            let is_too_large = sizes[*label as usize] > max_size;
            *label = if is_too_large { vertex } else { names[*label as usize] };
        }

        sizes.fill(0);
        count_sizes(labels, vertex_sizes, &mut sizes);
        Ok(Self { max_size, vertex_sizes, community_sizes: Buffer::<AtomicU32>::from_plain(sizes) })
    }

    #[inline(always)]
    pub fn has_room(&self, community: u32, vertex: VertexId) -> bool {
        let size = self.vertex_sizes[vertex as usize];
        self.community_sizes[community as usize].load(Relaxed) <= self.max_size - size
    }

    /// Counts a move, unless another thread has taken the room. Returns whether it did.
    #[inline(always)]
    pub fn try_move(&self, vertex: VertexId, source: u32, target: u32) -> bool {
        let size = self.vertex_sizes[vertex as usize];
        let admit = |held: u32| (held <= self.max_size - size).then(|| held + size);
        if self.community_sizes[target as usize].fetch_update(Relaxed, Relaxed, admit).is_err() {
            return false;
        }
        self.community_sizes[source as usize].fetch_sub(size, Relaxed);
        true
    }
}

fn count_sizes(labels: &[u32], vertex_sizes: &[u32], community_sizes: &mut [u32]) {
    for (&label, size) in labels.iter().zip(vertex_sizes) {
        community_sizes[label as usize] += size;
    }
}
