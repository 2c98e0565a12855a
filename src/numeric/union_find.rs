//! A lock-free union-find.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use crate::runtime::memory::buffer::Buffer;
use crate::runtime::os::system::prefetch;
use crate::{Context, Result, VertexId};

/// A parent is never above its child, so no race can close a cycle, and a tree's root is its
/// first vertex whatever the order of the unions.
pub struct UnionFind(Buffer<AtomicU32>);

impl UnionFind {
    pub fn new(vertices: usize, context: &Context) -> Result<Self> {
        let parents = Buffer::<AtomicU32>::zeroed(vertices, &context.budget)?;
        context.for_each(vertices, |vertex| parents[vertex].store(vertex as u32, Relaxed));
        Ok(Self(parents))
    }

    #[inline(always)]
    pub fn parents(&self) -> &[AtomicU32] {
        &self.0
    }

    #[inline(always)]
    pub fn parent(&self, vertex: VertexId) -> VertexId {
        self.0[vertex as usize].load(Relaxed)
    }

    #[inline(always)]
    pub fn prefetch(&self, vertex: VertexId) {
        prefetch(&self.0, vertex as usize);
    }

    /// Halves the path on the way.
    #[inline(always)]
    pub fn root(&self, mut vertex: VertexId) -> VertexId {
        loop {
            let parent = self.parent(vertex);
            let grandparent = self.parent(parent);
            if parent == grandparent {
                return parent;
            }
            self.0[vertex as usize].store(grandparent, Relaxed);
            vertex = grandparent;
        }
    }

    /// Returns a vertex that was the root of both.
    #[inline]
    pub fn unite(&self, one: VertexId, other: VertexId) -> VertexId {
        self.join(one, other).0
    }

    /// Returns whether this call joined two trees.
    #[inline]
    pub fn link(&self, one: VertexId, other: VertexId) -> bool {
        self.join(one, other).1
    }

    #[inline(always)]
    fn join(&self, mut one: VertexId, mut other: VertexId) -> (VertexId, bool) {
        loop {
            (one, other) = (self.root(one), self.root(other));
            let (low, high) = (one.min(other), one.max(other));
            if low == high
                || self.0[high as usize].compare_exchange(high, low, Relaxed, Relaxed).is_ok()
            {
                return (low, low != high);
            }
        }
    }

    pub fn into_roots(self) -> Buffer<u32> {
        let mut parents = self.0.into_plain();
        (0..parents.len()).for_each(|vertex| parents[vertex] = parents[parents[vertex] as usize]);
        parents
    }
}
