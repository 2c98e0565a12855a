//! A lock-free union-find over the elements `0..len`.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use crate::runtime::memory::buffer::Buffer;
use crate::runtime::os::system::prefetch;
use crate::{Context, Result};

/// A parent is never greater than its child. So no race can close a cycle, and a tree's root is
/// its smallest element whatever the order of the unions.
pub struct UnionFind {
    parents: Buffer<AtomicU32>,
}

struct Union {
    root: u32,
    /// Whether this call joined two trees.
    is_new: bool,
}

impl UnionFind {
    pub fn footprint(len: usize) -> usize {
        Buffer::<AtomicU32>::footprint(len)
    }

    /// Every element starts in a set of its own.
    pub fn new(len: usize, context: &Context) -> Result<Self> {
        let parents = Buffer::<AtomicU32>::zeroed(len, &context.budget)?;
        context.for_each(len, |element| parents[element].store(element as u32, Relaxed));
        Ok(Self { parents })
    }

    #[inline(always)]
    pub fn parents(&self) -> &[AtomicU32] {
        &self.parents
    }

    #[inline(always)]
    pub fn parent(&self, element: u32) -> u32 {
        self.parents[element as usize].load(Relaxed)
    }

    #[inline(always)]
    pub fn prefetch(&self, element: u32) {
        prefetch(&self.parents, element as usize);
    }

    /// Find, with path halving.
    #[inline(always)]
    pub fn root(&self, mut element: u32) -> u32 {
        loop {
            let parent = self.parent(element);
            let grandparent = self.parent(parent);
            if parent == grandparent {
                return parent;
            }
            self.parents[element as usize].store(grandparent, Relaxed);
            element = grandparent;
        }
    }

    /// Joins two sets. Returns an element that was the root of both.
    #[inline]
    pub fn unite(&self, one: u32, other: u32) -> u32 {
        self.union(one, other).root
    }

    /// Joins two sets. Returns whether they were apart until this call.
    #[inline]
    pub fn link(&self, one: u32, other: u32) -> bool {
        self.union(one, other).is_new
    }

    #[inline(always)]
    fn union(&self, mut one: u32, mut other: u32) -> Union {
        loop {
            one = self.root(one);
            other = self.root(other);
            let low = one.min(other);
            let high = one.max(other);
            if low == high {
                return Union { root: low, is_new: false };
            }
            // This fails if another thread has given `high` a parent meanwhile.
            if self.parents[high as usize].compare_exchange(high, low, Relaxed, Relaxed).is_ok() {
                return Union { root: low, is_new: true };
            }
        }
    }

    /// The smallest element of each element's set.
    pub fn into_roots(self) -> Buffer<u32> {
        let mut parents = self.parents.into_plain();
        // A parent comes before its child, so it points at its root already.
        for element in 0..parents.len() {
            parents[element] = parents[parents[element] as usize];
        }
        parents
    }
}
