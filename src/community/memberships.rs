//! Soft communities: a few weighted memberships for each vertex.

use crate::VertexId;
use crate::runtime::memory::buffer::Buffer;

/// The label of a vertex without a community. It also ends a row of memberships that is not full.
pub(crate) const NO_COMMUNITY: u32 = u32::MAX;

/// A community and a weight, in one word so that threads see both or neither.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Membership {
    pub community: u32,
    pub weight: f32,
}

impl Membership {
    pub const NONE: Self = Self { community: NO_COMMUNITY, weight: 0.0 };

    #[inline(always)]
    pub fn pack(self) -> u64 {
        u64::from(self.weight.to_bits()) << u32::BITS | u64::from(self.community)
    }

    #[inline(always)]
    pub fn unpack(word: u64) -> Self {
        Self { community: word as u32, weight: f32::from_bits((word >> u32::BITS) as u32) }
    }
}

/// Each vertex's weight in a few communities.
#[derive(Debug)]
pub struct Memberships {
    /// A row of packed [`Membership`]s for each vertex.
    pub(crate) words: Buffer<u64>,
    /// The length of a row.
    pub(crate) width: usize,
}

impl Memberships {
    /// A vertex's communities with their weights, heaviest first.
    ///
    /// # Panics
    /// If the vertex is not in the graph.
    pub fn of(&self, vertex: VertexId) -> impl Iterator<Item = (u32, f32)> + '_ {
        let row = &self.words[vertex as usize * self.width..][..self.width];
        row.iter()
            .map(|&word| Membership::unpack(word))
            .take_while(|entry| entry.community != NO_COMMUNITY)
            .map(|entry| (entry.community, entry.weight))
    }

    pub(crate) fn vertex_count(&self) -> usize {
        self.words.len() / self.width
    }
}
