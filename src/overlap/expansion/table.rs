//! Finding the node that stands for a vertex.

use bytemuck::Zeroable;

use crate::runtime::memory::budget::Budget;
use crate::runtime::memory::buffer::Buffer;
use crate::{Result, VertexId};

/// No member, or no position.
pub const NONE: u32 = u32::MAX;
/// A hashed table starts with this many slots for each seed.
const MIN_SLOTS: usize = 1 << 11;
/// In a direct table, nodes and degrees must leave the sign bit free.
const MAX_DIRECT_VERTICES: usize = 1 << 30;
/// 2^64 over the golden ratio, for Fibonacci hashing.
const HASH_MULTIPLIER: u64 = 0x9E37_79B9_7F4A_7C15;
/// Drops the low bits of the product, which are poorly mixed.
const HASH_SHIFT: u32 = 30;

/// A vertex that an expansion has touched. Nodes are numbered in the order of their discovery.
#[derive(Clone, Copy, Zeroable)]
pub struct Node {
    pub vertex: VertexId,
    /// 0 until it has been looked up.
    pub degree: u32,
    /// Its number among the members, or [`NONE`].
    pub member: u32,
}

pub enum Lookup {
    Found { node: u32 },
    Vacant { slot: usize },
}

/// A hash table with linear probing, or a direct one that has a slot for every vertex.
pub struct NodeTable {
    pub is_direct: bool,
    /// Each is a node plus one, or 0. A direct table's vacant slot is its vertex's degree,
    /// negated, which saves a second cache miss.
    pub slots: Buffer<u32>,
}

impl NodeTable {
    fn slot_count(max_nodes: usize) -> usize {
        (2 * max_nodes).next_power_of_two().max(MIN_SLOTS)
    }

    pub fn footprint(max_nodes: usize) -> usize {
        Buffer::<u32>::footprint(Self::slot_count(max_nodes))
    }

    /// It is direct if all `degrees` are known, and that takes no more memory.
    pub fn new(max_nodes: usize, degrees: Option<&[u32]>, budget: &Budget) -> Result<Self> {
        let mut slots = Buffer::<u32>::sparse(Self::slot_count(max_nodes), budget)?;
        let degrees = degrees.filter(|all| all.len() <= slots.len().min(MAX_DIRECT_VERTICES));
        for (slot, degree) in slots.iter_mut().zip(degrees.unwrap_or_default()) {
            *slot = degree.wrapping_neg();
        }
        Ok(Self { is_direct: degrees.is_some(), slots })
    }

    /// Forgets its `nodes`.
    pub fn clear(&mut self, nodes: &[Node]) {
        if self.is_direct {
            for node in nodes {
                self.slots[node.vertex as usize] = node.degree.wrapping_neg();
            }
        } else {
            self.rehash(MIN_SLOTS, &[]);
        }
    }

    /// Grows, so that `additional` more `nodes` leave it half empty. A direct table is at its full
    /// size already.
    pub fn reserve(&mut self, nodes: &[Node], additional: usize) {
        let wanted = (2 * (nodes.len() + additional)).next_power_of_two();
        let slot_count = wanted.min(self.slots.capacity());
        if slot_count > self.slots.len() {
            self.rehash(slot_count, nodes);
        }
    }

    #[inline(always)]
    pub fn find(&self, nodes: &[Node], vertex: VertexId) -> Lookup {
        let slots = &self.slots[..];
        if self.is_direct {
            let slot = vertex as usize;
            let is_taken = slots[slot].cast_signed() > 0;
            return if is_taken {
                Lookup::Found { node: slots[slot] - 1 }
            } else {
                Lookup::Vacant { slot }
            };
        }
        let mask = slots.len() - 1;
        let hash = u64::from(vertex).wrapping_mul(HASH_MULTIPLIER) >> HASH_SHIFT;
        let mut slot = hash as usize & mask;
        loop {
            match slots[slot].checked_sub(1) {
                None => return Lookup::Vacant { slot },
                Some(node) if nodes[node as usize].vertex == vertex => {
                    return Lookup::Found { node };
                }
                Some(_) => slot = (slot + 1) & mask,
            }
        }
    }

    #[inline(always)]
    pub fn insert(&mut self, vacant_slot: usize, node: u32) {
        self.slots[vacant_slot] = node + 1;
    }

    fn rehash(&mut self, slot_count: usize, nodes: &[Node]) {
        self.slots.set_len(slot_count);
        self.slots.fill(0);
        for (node, number) in nodes.iter().zip(0..) {
            if let Lookup::Vacant { slot } = self.find(nodes, node.vertex) {
                self.insert(slot, number);
            }
        }
    }
}
