//! Communities from elsewhere: an earlier run, another tool, or the truth.

use std::cmp::Reverse;

use super::contingency::Contingency;
use super::{Cover, NO_COMMUNITY, Partition};
use crate::runtime::error::require;
use crate::runtime::memory::budget::Budget;
use crate::runtime::memory::buffer::Buffer;
use crate::{Context, Result};

/// The key of a vertex without a community.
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
        for (key, label) in keys.iter_mut().zip(labels) {
            *key = label.map_or(NO_KEY, u64::from);
        }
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
            let key = cover.places[community].key;
            for &member in members {
                keys[member as usize] = key;
            }
            Ok(())
        })?;
        let mut labelling = Self::from_keys(&keys, &context.budget)?;
        labelling.unknown_ids = cover.unknown_ids;
        // A vertex in two communities counts twice in the cover, and once here.
        let is_disjoint = u64::from(labelling.labelled_count()) == cover.membership_count();
        Ok(is_disjoint.then_some(labelling))
    }

    fn from_keys(vertex_keys: &[u64], budget: &Budget) -> Result<Self> {
        let keys = distinct_keys(vertex_keys, budget)?;
        let mut labels = Buffer::<u32>::zeroed(vertex_keys.len(), budget)?;
        for (label, key) in labels.iter_mut().zip(vertex_keys) {
            *label = keys.binary_search(key).map_or(NO_COMMUNITY, |position| position as u32);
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

    /// The labels, with a singleton community for each vertex that has none.
    pub(crate) fn with_singletons(&self, budget: &Budget) -> Result<Buffer<u32>> {
        let mut labels = Buffer::copied(&self.labels, budget)?;
        number_the_rest(&mut labels, self.community_count());
        Ok(labels)
    }

    /// Gives each community of a partition the number of the one here that it shares most with, by
    /// a greedy matching. The others get numbers above all those here.
    ///
    /// Does nothing if the numbers would not fit 32 bits, as when the communities here have names.
    pub(crate) fn transfer_numbers(
        &self,
        partition: &mut Partition,
        budget: &Budget,
    ) -> Result<()> {
        let first_unused = self.keys.last().map_or(0, |last| last + 1);
        let bound = first_unused.saturating_add(partition.community_count().into());
        if bound >= NO_COMMUNITY.into() {
            return Ok(());
        }

        // Match the largest overlaps first.
        let mut cells = Contingency::new(partition.labels(), &self.labels, budget)?.cells;
        cells.sort_unstable_by_key(|cell| (Reverse(cell.count), cell.row, cell.column));
        let mut numbers = Buffer::<u32>::zeroed(partition.community_count() as usize, budget)?;
        numbers.fill(NO_COMMUNITY);
        let mut is_taken = Buffer::<bool>::zeroed(self.keys.len(), budget)?;
        for cell in cells.iter() {
            let new = cell.row as usize;
            let old = cell.column as usize;
            if numbers[new] == NO_COMMUNITY && !is_taken[old] {
                numbers[new] = self.keys[old] as u32;
                is_taken[old] = true;
            }
        }

        number_the_rest(&mut numbers, first_unused as u32);
        partition.renumber(&numbers);
        Ok(())
    }
}

/// The keys that occur, ascending, without [`NO_KEY`].
fn distinct_keys(vertex_keys: &[u64], budget: &Budget) -> Result<Buffer<u64>> {
    let mut sorted = Buffer::copied(vertex_keys, budget)?;
    sorted.sort_unstable();
    sorted.dedup();
    let count = sorted.partition_point(|&key| key != NO_KEY);
    // A copy gives back the memory of the repeats.
    Buffer::copied(&sorted[..count], budget)
}

/// Replaces each [`NO_COMMUNITY`] by the next number from `first`.
fn number_the_rest(labels: &mut [u32], first: u32) {
    let unlabelled = labels.iter_mut().filter(|label| **label == NO_COMMUNITY);
    for (label, number) in unlabelled.zip(first..) {
        *label = number;
    }
}
