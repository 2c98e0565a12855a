//! Bundles of flow paths that remember their sources, and join or split by amount in logarithmic
//! time.
//!
//! A bundle is a treap of paths, with hashed priorities.

use bytemuck::Zeroable;

use crate::runtime::memory::buffer::Buffer;
use crate::runtime::random::mix;
use crate::{Context, Result};

/// The position of the treap's root.
pub type Bundle = u32;
pub const EMPTY: Bundle = 0;

#[derive(Clone, Copy, Zeroable)]
struct Path {
    amount: i64,
    /// The amount of its subtree.
    total: i64,
    source: u32,
    left: Bundle,
    right: Bundle,
}

/// The paths of all bundles.
pub struct Bundles {
    /// The first stands for [`EMPTY`].
    paths: Buffer<Path>,
}

impl Bundles {
    pub const BYTES_PER_PATH: usize = size_of::<Path>();

    /// [`Bundles::single`] adds a path, and [`Bundles::split`] one at most.
    pub fn new(max_paths: usize, context: &Context) -> Result<Self> {
        let mut paths = Buffer::sparse(max_paths + 1, &context.budget)?;
        paths.set_len(1);
        Ok(Self { paths })
    }

    pub fn path_count(&self) -> usize {
        self.paths.len() - 1
    }

    /// A bundle of one new path.
    pub fn single(&mut self, source: u32, amount: i64) -> Bundle {
        self.paths.push(Path { amount, total: amount, source, left: EMPTY, right: EMPTY });
        self.paths.len() as Bundle - 1
    }

    pub fn join(&mut self, front: Bundle, back: Bundle) -> Bundle {
        if front == EMPTY {
            back
        } else if back == EMPTY {
            front
        } else if priority(front) > priority(back) {
            let right = self.join(self.paths[front as usize].right, back);
            self.set_right(front, right);
            front
        } else {
            let left = self.join(front, self.paths[back as usize].left);
            self.set_left(back, left);
            back
        }
    }

    /// The first `amount`, and the rest.
    pub fn split(&mut self, bundle: Bundle, amount: i64) -> (Bundle, Bundle) {
        let mut remainder = EMPTY;
        let (front, back) = self.split_subtree(bundle, amount, &mut remainder);
        let back = self.join(remainder, back);
        (front, back)
    }

    /// A path that straddles `amount` is cut short, and `remainder` gets the rest of it. That has
    /// a new priority, so it cannot stay where it was.
    fn split_subtree(
        &mut self,
        root: Bundle,
        amount: i64,
        remainder: &mut Bundle,
    ) -> (Bundle, Bundle) {
        let path = self.paths[root as usize];
        if amount <= 0 {
            return (EMPTY, root);
        }
        if amount >= path.total {
            return (root, EMPTY);
        }
        let beyond_left = amount - self.total(path.left);
        if beyond_left <= 0 {
            let (front, back) = self.split_subtree(path.left, amount, remainder);
            self.set_left(root, back);
            return (front, root);
        }
        if beyond_left < path.amount {
            *remainder = self.single(path.source, path.amount - beyond_left);
            self.paths[root as usize].amount = beyond_left;
        }
        let (front, back) = self.split_subtree(path.right, beyond_left - path.amount, remainder);
        self.set_right(root, front);
        (root, back)
    }

    /// Shows `visit` the source and the amount of each path.
    pub fn for_each(&self, bundle: Bundle, visit: &mut impl FnMut(u32, i64)) {
        if bundle != EMPTY {
            let path = self.paths[bundle as usize];
            visit(path.source, path.amount);
            self.for_each(path.left, visit);
            self.for_each(path.right, visit);
        }
    }

    fn total(&self, bundle: Bundle) -> i64 {
        self.paths[bundle as usize].total
    }

    fn set_left(&mut self, root: Bundle, child: Bundle) {
        self.paths[root as usize].left = child;
        self.update_total(root);
    }

    fn set_right(&mut self, root: Bundle, child: Bundle) {
        self.paths[root as usize].right = child;
        self.update_total(root);
    }

    fn update_total(&mut self, root: Bundle) {
        let Path { amount, left, right, .. } = self.paths[root as usize];
        self.paths[root as usize].total = self.total(left) + self.total(right) + amount;
    }
}

fn priority(root: Bundle) -> u64 {
    mix(0, root.into())
}
