//! Overlapping communities, as lists of members that spill to scratch space when they are many.

use std::cmp::Reverse;

use bytemuck::{Pod, Zeroable};

use crate::runtime::KIB;
use crate::runtime::error::require;
use crate::runtime::memory::budget::Budget;
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::memory::spool::{Blob, Spool, cast};
use crate::{Context, Result, VertexId};

/// Small communities are packed into slabs of this many members.
const SLAB_MEMBERS: usize = 64 * KIB;

/// Where a community's members are, and enough about them to sort and compare communities.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Place {
    /// What the community was called by whoever added it.
    pub key: u64,
    /// A hash of the members.
    digest: u64,
    slab: u32,
    /// The members before it in the slab.
    offset: u32,
    pub len: u32,
    first_member: VertexId,
}

/// Communities that may overlap, and need not hold every vertex.
///
/// They are numbered from 0, largest first, ties by first member, unless whatever made the cover
/// says otherwise. Members that outgrow the budget are kept in scratch space.
pub struct Cover {
    pub(super) vertices: u32,
    /// One for each community, in the order of their numbers.
    pub(crate) places: Buffer<Place>,
    slabs: Vec<Blob>,
    pub(super) unknown_ids: u64,
    /// Whether the keys are numbers that a file or a partition gave the communities.
    pub(super) has_labels: bool,
}

impl Cover {
    /// A cover of the vertices `0..vertices`, with communities numbered as they are given.
    pub fn new(
        vertices: u32,
        communities: impl IntoIterator<Item = impl IntoIterator<Item = VertexId>>,
        context: &Context,
    ) -> Result<Self> {
        let mut builder = CoverBuilder::with_default_allowance(vertices, context);
        for (community, key) in communities.into_iter().zip(0..) {
            let mut members: Vec<VertexId> = community.into_iter().collect();
            members.sort_unstable();
            members.dedup();
            require!(
                members.last().is_some_and(|&last| last < vertices),
                "community {key} is empty, or has a vertex outside 0..{vertices}"
            );
            builder.add(key, &members)?;
        }
        builder.in_key_order()
    }

    /// The number of vertices of the graph, with or without a community.
    pub fn vertex_count(&self) -> u32 {
        self.vertices
    }

    /// The number of communities.
    pub fn community_count(&self) -> u32 {
        self.places.len() as u32
    }

    /// The sum of the communities' sizes.
    pub fn membership_count(&self) -> u64 {
        self.places.iter().map(|place| u64::from(place.len)).sum()
    }

    /// What a file called a community, if it called all by numbers. Otherwise its own number.
    ///
    /// # Panics
    /// If there is no such community.
    pub fn label(&self, community: u32) -> u64 {
        if self.has_labels { self.places[community as usize].key } else { community.into() }
    }

    /// A community's members, ascending.
    pub fn members(&self, community: u32) -> Result<Vec<VertexId>> {
        require!(community < self.community_count(), "there is no community {community}");
        let mut staging = Buffer::new(&Budget::unlimited());
        Ok(self.read(community as usize, &mut staging)?.to_vec())
    }

    /// The number of vertices that have a community.
    pub fn covered_count(&self, context: &Context) -> Result<u32> {
        let word_count = self.vertices.div_ceil(u64::BITS) as usize;
        let mut is_covered = Buffer::<u64>::zeroed(word_count, &context.budget)?;
        self.for_each(context, |_, members| {
            for &vertex in members {
                is_covered[(vertex / u64::BITS) as usize] |= 1 << (vertex % u64::BITS);
            }
            Ok(())
        })?;
        Ok(is_covered.iter().map(|word| word.count_ones()).sum())
    }

    /// The ids in the cover's file that the graph does not have, which were passed over.
    pub fn unknown_ids(&self) -> u64 {
        self.unknown_ids
    }

    pub(crate) fn size(&self, community: usize) -> usize {
        self.places[community].len as usize
    }

    pub(crate) fn largest_size(&self) -> usize {
        self.places.iter().map(|place| place.len).max().unwrap_or(0) as usize
    }

    pub(crate) fn check_size(&self, vertices: u32) -> Result<()> {
        require!(
            self.vertices == vertices,
            "the communities are of {} vertices, where there are {vertices}",
            self.vertices
        );
        Ok(())
    }

    /// Lends a community's members: in place, or through `staging`.
    pub(crate) fn read<'a>(
        &'a self,
        community: usize,
        staging: &'a mut Buffer<u8>,
    ) -> Result<&'a [VertexId]> {
        let Place { slab, offset, len, .. } = self.places[community];
        let start = size_of::<VertexId>() * offset as usize;
        let end = start + size_of::<VertexId>() * len as usize;
        let bytes = self.slabs[slab as usize].view(start..end, staging)?;
        Ok(cast(bytes))
    }

    /// Shows `visit` each community in turn.
    pub(crate) fn for_each(
        &self,
        context: &Context,
        mut visit: impl FnMut(usize, &[VertexId]) -> Result<()>,
    ) -> Result<()> {
        let mut staging = Buffer::new(&context.budget);
        for community in 0..self.places.len() {
            context.check_cancelled()?;
            let members = self.read(community, &mut staging)?;
            visit(community, members)?;
        }
        Ok(())
    }

    /// Keeps the communities whose numbers `keep` accepts, and numbers them anew.
    pub(crate) fn retain(&mut self, mut keep: impl FnMut(usize) -> bool) {
        let mut community = 0;
        self.places.retain(|_| {
            let is_kept = keep(community);
            community += 1;
            is_kept
        });
    }

    /// Numbers the communities largest first, ties by first member.
    pub(crate) fn sort_by_size(&mut self) {
        self.places.sort_unstable_by_key(|place| {
            (Reverse(place.len), place.first_member, place.digest, place.key)
        });
    }

    /// Sorts by size, and keeps one of each set of communities with equal size, first member and
    /// hash.
    pub(crate) fn drop_duplicates(&mut self) {
        self.sort_by_size();
        self.places.dedup_by_key(|place| (place.len, place.first_member, place.digest));
    }
}

impl std::fmt::Debug for Cover {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            formatter,
            "Cover of {} vertices by {} communities",
            self.vertices,
            self.places.len()
        )
    }
}

/// Takes communities in any order. Threads share it behind a lock.
pub(crate) struct CoverBuilder {
    cover: Cover,
    spool: Spool,
    /// The members of the slab that is being filled.
    open_slab: Buffer<VertexId>,
}

impl CoverBuilder {
    /// The memory that `communities` take beside their members, growth included.
    pub fn footprint(communities: usize) -> usize {
        // A buffer that grows by half holds its old and its new values at once: 2.5 times as many.
        const GROWTH: usize = 3;
        let places = Buffer::<Place>::footprint(communities);
        let open_slab = Buffer::<VertexId>::footprint(SLAB_MEMBERS);
        GROWTH * (places + open_slab)
    }

    /// Keeps up to `allowance` bytes of members in memory.
    pub fn new(vertices: u32, allowance: usize, context: &Context) -> Self {
        let places = Buffer::new(&context.budget);
        Self {
            cover: Cover { vertices, places, slabs: Vec::new(), unknown_ids: 0, has_labels: false },
            spool: context.spool(allowance),
            open_slab: Buffer::new(&context.budget),
        }
    }

    /// Keeps members in up to a quarter of the available memory.
    pub fn with_default_allowance(vertices: u32, context: &Context) -> Self {
        Self::new(vertices, context.budget.available() / 4, context)
    }

    /// `members` ascend. An empty community is passed over.
    pub fn add(&mut self, key: u64, members: &[VertexId]) -> Result<()> {
        let Some(&first_member) = members.first() else { return Ok(()) };
        require!(self.cover.places.len() < u32::MAX as usize, "there are too many communities");
        if self.open_slab.len() + members.len() > SLAB_MEMBERS {
            self.close_slab()?;
        }
        let bytes = bytemuck::cast_slice(members);
        self.cover.places.extend(&[Place {
            key,
            digest: twox_hash::XxHash3_64::oneshot(bytes),
            slab: self.cover.slabs.len() as u32,
            offset: self.open_slab.len() as u32,
            len: members.len() as u32,
            first_member,
        }])?;
        if members.len() <= SLAB_MEMBERS {
            return self.open_slab.extend(members);
        }
        // A community that is larger than a slab is a slab of its own.
        let slab = self.spool.put(&[bytes])?;
        self.cover.slabs.push(slab);
        Ok(())
    }

    fn close_slab(&mut self) -> Result<()> {
        if !self.open_slab.is_empty() {
            let slab = self.spool.put(&[bytemuck::cast_slice(&self.open_slab)])?;
            self.cover.slabs.push(slab);
            self.open_slab.clear();
        }
        Ok(())
    }

    /// The cover, with its communities numbered in the order of their keys.
    pub fn in_key_order(mut self) -> Result<Cover> {
        self.close_slab()?;
        self.cover.places.sort_unstable_by_key(|place| place.key);
        Ok(self.cover)
    }
}
