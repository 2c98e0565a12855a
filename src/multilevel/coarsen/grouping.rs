//! Which coarse vertex each fine one becomes.

use std::ops::AddAssign;

use bytemuck::Pod;

use crate::Result;
use crate::runtime::memory::budget::Budget;
use crate::runtime::memory::buffer::Buffer;

/// Groups of vertices, numbered from 0 in the order of their first members.
pub struct Grouping {
    /// Each vertex's group.
    pub groups: Buffer<u32>,
    pub count: usize,
}

impl Grouping {
    /// Groups the vertices by their labels, which are below the number of vertices.
    pub fn new(labels: Buffer<u32>, budget: &Budget) -> Result<Self> {
        Self::below(labels.len(), labels, budget)
    }

    /// As [`Grouping::new`], for labels below `bound`.
    pub fn below(bound: usize, mut labels: Buffer<u32>, budget: &Budget) -> Result<Self> {
        // Each label's group plus one, or 0 until the label is met.
        let mut numbers = Buffer::<u32>::zeroed(bound, budget)?;
        let mut count = 0;
        for label in labels.iter_mut() {
            let number = &mut numbers[*label as usize];
            count += u32::from(*number == 0);
            *number = if *number == 0 { count } else { *number };
            *label = *number - 1;
        }
        Ok(Self { groups: labels, count: count as usize })
    }

    /// The groups of some vertices alone.
    pub fn restricted(&self, members: &[u32], budget: &Budget) -> Result<Self> {
        let mut labels = Buffer::copied(members, budget)?;
        self.map_to_groups(&mut labels);
        Self::below(self.count, labels, budget)
    }

    /// Replaces each of these vertices by its group.
    pub fn map_to_groups(&self, vertices: &mut [u32]) {
        for vertex in vertices {
            *vertex = self.groups[*vertex as usize];
        }
    }

    /// Each group's first member.
    pub fn firsts(&self, budget: &Budget) -> Result<Buffer<u32>> {
        let mut firsts = Buffer::with_capacity(self.count, budget)?;
        for (vertex, &group) in (0..).zip(self.groups.iter()) {
            if group as usize == firsts.len() {
                firsts.push(vertex);
            }
        }
        Ok(firsts)
    }

    /// Each group's label, which its members share, renamed to the first group that has it.
    pub fn coarse_labels(&self, labels: &[u32], budget: &Budget) -> Result<Buffer<u32>> {
        // Each label's first group plus one, or 0 until the label is met.
        let mut names = Buffer::<u32>::zeroed(labels.len(), budget)?;
        let mut coarse_labels = Buffer::<u32>::with_capacity(self.count, budget)?;
        for (&group, &label) in self.groups.iter().zip(labels) {
            let is_first_member = group as usize == coarse_labels.len();
            if is_first_member {
                let name = &mut names[label as usize];
                *name = if *name == 0 { group + 1 } else { *name };
                coarse_labels.push(*name - 1);
            }
        }
        Ok(coarse_labels)
    }

    /// Each group's sum of a value of its members. No values give no sums.
    pub fn sums<T: Pod + AddAssign>(&self, values: &[T], budget: &Budget) -> Result<Buffer<T>> {
        let mut sums = Buffer::<T>::zeroed(self.count.min(values.len()), budget)?;
        for (&group, &value) in self.groups.iter().zip(values) {
            sums[group as usize] += value;
        }
        Ok(sums)
    }
}
