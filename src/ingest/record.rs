//! Arcs as sortable records.
//!
//! An arc's *key* has its source in the bits above its target, so keys sort as rows do.

use bytemuck::{Pod, Zeroable};

use crate::VertexId;

/// The bits of a key that hold the target, in a graph of `vertices` vertices.
pub fn target_bits(vertices: u32) -> u32 {
    let last_vertex = vertices.saturating_sub(1);
    (u32::BITS - last_vertex.leading_zeros()).max(1)
}

#[inline(always)]
pub fn key_of(source: VertexId, target: VertexId, target_bits: u32) -> u64 {
    u64::from(source) << target_bits | u64::from(target)
}

/// An arc's key, with its weight if the graph has weights.
pub trait Record: Pod + Send + Sync {
    const WEIGHTED: bool;

    fn new(key: u64, weight: f64) -> Self;
    fn key(self) -> u64;
    fn weight(self) -> f64;
}

/// An unweighted arc is its key alone.
pub type UnweightedArc = u64;

impl Record for UnweightedArc {
    const WEIGHTED: bool = false;

    #[inline(always)]
    fn new(key: u64, _: f64) -> Self {
        key
    }

    #[inline(always)]
    fn key(self) -> u64 {
        self
    }

    #[inline(always)]
    fn weight(self) -> f64 {
        1.0
    }
}

#[derive(Clone, Copy, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct WeightedArc {
    key: u64,
    /// An `f64`. As an array, it makes the compiler copy a record whole, not field by field.
    weight: [u8; size_of::<f64>()],
}

impl Record for WeightedArc {
    const WEIGHTED: bool = true;

    #[inline(always)]
    fn new(key: u64, weight: f64) -> Self {
        Self { key, weight: weight.to_ne_bytes() }
    }

    #[inline(always)]
    fn key(self) -> u64 {
        self.key
    }

    #[inline(always)]
    fn weight(self) -> f64 {
        f64::from_ne_bytes(self.weight)
    }
}
