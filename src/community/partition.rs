//! Disjoint communities.

use std::cmp::Reverse;

use crate::runtime::memory::budget::Budget;
use crate::runtime::memory::buffer::Buffer;
use crate::{Result, VertexId};

/// Each vertex's one community. Communities are numbered from 0, largest first, ties by first
/// member; only a warm start keeps earlier numbers instead.
#[derive(Debug)]
pub struct Partition {
    labels: Buffer<u32>,
    communities: u32,
}

impl Partition {
    /// The working memory of [`Partition::numbered`], for each possible label: its size and its
    /// first member.
    pub(crate) const BYTES_PER_LABEL: usize = size_of::<u32>() + size_of::<VertexId>();

    /// Numbers the communities of labels below `bound`. Also returns each old label's number,
    /// where labels without a member come last.
    pub(crate) fn numbered(
        labels: Buffer<u32>,
        bound: usize,
        budget: &Budget,
    ) -> Result<(Self, Buffer<u32>)> {
        // Find each community's size and first member, which breaks ties and leads to its label.
        let mut sizes = Buffer::<u32>::zeroed(bound, budget)?;
        let mut first_members = Buffer::<VertexId>::with_capacity(bound.min(labels.len()), budget)?;
        for (vertex, &label) in labels.iter().enumerate() {
            if sizes[label as usize] == 0 {
                first_members.push(vertex as VertexId);
            }
            sizes[label as usize] += 1;
        }
        let label_of = |vertex: VertexId| labels[vertex as usize] as usize;
        first_members.sort_unstable_by_key(|&first| (Reverse(sizes[label_of(first)]), first));
        let communities = first_members.len() as u32;

        // Overwrite the sizes with numbers: first the unused labels, while a zero still marks them.
        let mut numbers = sizes;
        let unused = numbers.iter_mut().filter(|size| **size == 0);
        for (slot, number) in unused.zip(communities..) {
            *slot = number;
        }
        for (&first, number) in first_members.iter().zip(0..) {
            numbers[label_of(first)] = number;
        }

        let mut partition = Self { labels, communities };
        partition.renumber(&numbers);
        Ok((partition, numbers))
    }

    /// Gives community `c` the number `numbers[c]`. Those must be distinct.
    pub(crate) fn renumber(&mut self, numbers: &[u32]) {
        for label in self.labels.iter_mut() {
            *label = numbers[*label as usize];
        }
    }

    pub(crate) fn into_labels(self) -> Buffer<u32> {
        self.labels
    }

    /// Each vertex's community.
    pub fn labels(&self) -> &[u32] {
        &self.labels
    }

    /// The number of communities.
    pub fn community_count(&self) -> u32 {
        self.communities
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn largest_first_and_ties_by_first_member() {
        let budget = Budget::unlimited();
        let labels = Buffer::copied(&[5, 3, 1, 1, 3, 0, 0, 0], &budget).unwrap();
        let (partition, numbers) = Partition::numbered(labels, 6, &budget).unwrap();
        assert_eq!(partition.labels(), [3, 1, 2, 2, 1, 0, 0, 0]);
        assert_eq!(partition.community_count(), 4);
        assert_eq!(numbers[..], [0, 2, 4, 1, 5, 3]);
    }
}
