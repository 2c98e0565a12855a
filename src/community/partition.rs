//! Disjoint communities.

use crate::Result;
use crate::runtime::memory::budget::Budget;
use crate::runtime::memory::buffer::Buffer;

/// Each vertex's one community. Communities are numbered from 0, largest first, ties by first
/// member; only a warm start keeps earlier numbers instead.
#[derive(Debug)]
pub struct Partition {
    labels: Buffer<u32>,
    communities: u32,
}

impl Partition {
    /// The working memory of [`Partition::numbered`], for each possible label.
    pub(crate) const BYTES_PER_LABEL: usize = 8;

    /// Numbers the communities of labels below `bound`. Also returns each old label's number,
    /// where labels without a member come last.
    pub(crate) fn numbered(
        mut labels: Buffer<u32>,
        bound: usize,
        budget: &Budget,
    ) -> Result<(Self, Buffer<u32>)> {
        let mut sizes = Buffer::<u32>::zeroed(bound, budget)?;
        // Each community as its first member, which breaks ties and leads to its label.
        let mut order = Buffer::<u32>::with_capacity(bound.min(labels.len()), budget)?;
        for (vertex, &label) in labels.iter().enumerate() {
            if sizes[label as usize] == 0 {
                order.push(vertex as u32);
            }
            sizes[label as usize] += 1;
        }
        order.sort_unstable_by_key(|&first| {
            (std::cmp::Reverse(sizes[labels[first as usize] as usize]), first)
        });
        let (mut numbers, mut unused) = (sizes, order.len() as u32..);
        numbers
            .iter_mut()
            .filter(|size| **size == 0)
            .for_each(|number| *number = unused.next().unwrap_or(0));
        order
            .iter()
            .zip(0..)
            .for_each(|(&first, number)| numbers[labels[first as usize] as usize] = number);
        labels.iter_mut().for_each(|label| *label = numbers[*label as usize]);
        Ok((Self { labels, communities: order.len() as u32 }, numbers))
    }

    /// Replaces each community's number by a distinct other.
    pub(crate) fn renumber(&mut self, numbers: &[u32]) {
        self.labels.iter_mut().for_each(|label| *label = numbers[*label as usize]);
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
        assert_eq!((partition.community_count(), &numbers[..]), (4, &[0, 2, 4, 1, 5, 3][..]));
    }
}
