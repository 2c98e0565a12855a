//! Planted communities, by vertex and by community.

use bytemuck::Zeroable;

use crate::runtime::memory::budget::Budget;
use crate::runtime::memory::buffer::Buffer;
use crate::{Result, VertexId};

/// The one or two communities of a vertex.
#[derive(Clone, Copy, Zeroable)]
pub struct Memberships {
    pub first: u32,
    /// The same as `first` if the vertex has one community.
    pub second: u32,
}

impl Memberships {
    pub fn single(community: u32) -> Self {
        Self { first: community, second: community }
    }

    pub fn is_single(self) -> bool {
        self.first == self.second
    }

    /// Each community once.
    #[inline]
    pub fn iter(self) -> impl Iterator<Item = u32> {
        [self.first, self.second].into_iter().take(if self.is_single() { 1 } else { 2 })
    }

    #[inline]
    pub fn lowest_shared(self, other: Self) -> Option<u32> {
        let is_shared = |&community: &u32| community == other.first || community == other.second;
        [self.first, self.second].into_iter().filter(is_shared).min()
    }
}

/// The one of `communities` equal ranges of vertices that `vertex` is in.
#[inline]
pub fn equal_community(vertex: VertexId, vertices: u32, communities: u32) -> u32 {
    (u64::from(vertex) * u64::from(communities) / u64::from(vertices)) as u32
}

/// Each community's members, ascending.
pub struct Members {
    starts: Buffer<usize>,
    members: Buffer<VertexId>,
}

impl Members {
    pub fn footprint(communities: usize, memberships: usize) -> usize {
        Buffer::<usize>::footprint(communities) + Buffer::<VertexId>::footprint(memberships)
    }

    /// A counting sort of each vertex's memberships in `count` communities.
    pub fn new(by_vertex: &[Memberships], count: usize, budget: &Budget) -> Result<Self> {
        // Sizes are counted two places on. Summed up, each start is then one place on, and
        // filling its community moves it to the next community's start.
        let mut starts = Buffer::<usize>::zeroed(count + 2, budget)?;
        for community in by_vertex.iter().flat_map(|memberships| memberships.iter()) {
            starts[community as usize + 2] += 1;
        }
        for index in 2..count + 2 {
            starts[index] += starts[index - 1];
        }

        let mut members = Buffer::zeroed(starts[count + 1], budget)?;
        for (memberships, vertex) in by_vertex.iter().zip(0..) {
            for community in memberships.iter() {
                let next = &mut starts[community as usize + 1];
                members[*next] = vertex;
                *next += 1;
            }
        }
        starts.set_len(count + 1);
        Ok(Self { starts, members })
    }

    pub fn community_count(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn of(&self, community: usize) -> &[VertexId] {
        &self.members[self.starts[community]..self.starts[community + 1]]
    }
}
