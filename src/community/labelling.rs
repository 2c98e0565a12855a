//! Communities from elsewhere: an earlier run, another tool, or the truth.

use super::contingency::Contingency;
use super::{Cover, NO_COMMUNITY, Partition};
use crate::runtime::error::require;
use crate::runtime::memory::budget::Budget;
use crate::runtime::memory::buffer::Buffer;
use crate::{Context, Result};

/// Stands for a vertex without a community among keys.
pub(super) const NO_KEY: u64 = u64::MAX;

/// At most one community for each vertex.
#[derive(Debug)]
pub struct Labelling {
    /// Positions in `keys`, or [`NO_COMMUNITY`].
    pub(crate) labels: Buffer<u32>,
    /// What each community was called, ascending: its number, or the hash of its name.
    keys: Buffer<u64>,
    unknown_ids: u64,
}

impl Labelling {
    /// From each vertex's community number, if it has one.
    pub fn new(
        labels: impl ExactSizeIterator<Item = Option<u32>>,
        context: &Context,
    ) -> Result<Self> {
        let mut keys = Buffer::<u64>::zeroed(labels.len(), &context.budget)?;
        keys.iter_mut().zip(labels).for_each(|(key, label)| *key = label.map_or(NO_KEY, u64::from));
        Self::from_keys(&keys, &context.budget)
    }

    /// The same communities, or `None` if two of them overlap.
    pub fn of_cover(cover: &Cover, context: &Context) -> Result<Option<Self>> {
        let vertices = cover.vertex_count() as usize;
        if cover.membership_count() > vertices as u64 {
            return Ok(None);
        }
        let mut keys = Buffer::<u64>::zeroed(vertices, &context.budget)?;
        keys.fill(NO_KEY);
        cover.for_each(context, |community, members| {
            members.iter().for_each(|&member| keys[member as usize] = cover.places[community].key);
            Ok(())
        })?;
        let labelling =
            Self { unknown_ids: cover.unknown_ids, ..Self::from_keys(&keys, &context.budget)? };
        Ok((u64::from(labelling.labelled_count()) == cover.membership_count()).then_some(labelling))
    }

    fn from_keys(by_vertex: &[u64], budget: &Budget) -> Result<Self> {
        let mut sorted = Buffer::copied(by_vertex, budget)?;
        sorted.sort_unstable();
        let mut count = 0;
        for at in 0..sorted.partition_point(|&key| key != NO_KEY) {
            if count == 0 || sorted[at] != sorted[count - 1] {
                (sorted[count], count) = (sorted[at], count + 1);
            }
        }
        let keys = Buffer::copied(&sorted[..count], budget)?;
        drop(sorted);
        let mut labels = Buffer::<u32>::zeroed(by_vertex.len(), budget)?;
        for (label, key) in labels.iter_mut().zip(by_vertex) {
            *label = keys.binary_search(key).map_or(NO_COMMUNITY, |at| at as u32);
        }
        Ok(Self { labels, keys, unknown_ids: 0 })
    }

    /// The number of communities.
    pub fn community_count(&self) -> u32 {
        self.keys.len() as u32
    }

    /// The number of vertices that have a community.
    pub fn labelled_count(&self) -> u32 {
        self.labels.iter().filter(|&&label| label != NO_COMMUNITY).count() as u32
    }

    /// The ids in the file that the graph does not have, which were passed over.
    pub fn unknown_ids(&self) -> u64 {
        self.unknown_ids
    }

    pub(crate) fn check_size(&self, vertices: u32) -> Result<()> {
        require!(
            self.labels.len() == vertices as usize,
            "the communities are of {} vertices, and the graph has {vertices}",
            self.labels.len()
        );
        Ok(())
    }

    /// The labels, with a further one for each vertex that has none.
    pub(crate) fn completed(&self, budget: &Budget) -> Result<Buffer<u32>> {
        let mut labels = Buffer::copied(&self.labels, budget)?;
        let unlabelled = labels.iter_mut().filter(|label| **label == NO_COMMUNITY);
        unlabelled.zip(self.community_count()..).for_each(|(label, fresh)| *label = fresh);
        Ok(labels)
    }

    /// Gives each community of a partition the number of the one here that it shares most with,
    /// largest overlaps first. Does nothing if the communities here are not numbered.
    pub(crate) fn lend_numbers(&self, partition: &mut Partition, budget: &Budget) -> Result<()> {
        let fresh = self.keys.last().map_or(0, |last| last + 1);
        if fresh.saturating_add(partition.community_count().into()) >= NO_COMMUNITY.into() {
            return Ok(());
        }
        let mut cells = Contingency::new(partition.labels(), &self.labels, budget)?.cells;
        cells.sort_unstable_by_key(|cell| (std::cmp::Reverse(cell.count), cell.row, cell.column));
        let mut numbers = Buffer::<u32>::zeroed(partition.community_count() as usize, budget)?;
        let mut is_taken = Buffer::<bool>::zeroed(self.keys.len(), budget)?;
        numbers.fill(NO_COMMUNITY);
        for (new, old) in cells.iter().map(|cell| (cell.row as usize, cell.column as usize)) {
            if numbers[new] == NO_COMMUNITY && !is_taken[old] {
                (numbers[new], is_taken[old]) = (self.keys[old] as u32, true);
            }
        }
        let unmatched = numbers.iter_mut().filter(|number| **number == NO_COMMUNITY);
        unmatched.zip(fresh as u32..).for_each(|(number, fresh)| *number = fresh);
        partition.renumber(&numbers);
        Ok(())
    }
}
