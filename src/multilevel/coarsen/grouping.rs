//! Which coarse vertex each fine one becomes.

use std::ops::AddAssign;

use bytemuck::Pod;

use crate::Result;
use crate::runtime::memory::budget::Budget;
use crate::runtime::memory::buffer::Buffer;

pub struct Grouping {
    pub groups: Buffer<u32>,
    pub count: usize,
}

impl Grouping {
    /// Numbers labels, which are below the number of vertices, in the order of their first members.
    pub fn new(labels: Buffer<u32>, budget: &Budget) -> Result<Self> {
        Self::below(labels.len(), labels, budget)
    }

    /// The groups of some vertices alone.
    pub fn restricted(&self, members: &[u32], budget: &Budget) -> Result<Self> {
        let mut labels = Buffer::copied(members, budget)?;
        labels.iter_mut().for_each(|label| *label = self.groups[*label as usize]);
        Self::below(self.count, labels, budget)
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

    /// As [`Grouping::new`], for labels below `bound`.
    pub fn below(bound: usize, mut labels: Buffer<u32>, budget: &Budget) -> Result<Self> {
        let (mut numbers, mut count) = (Buffer::<u32>::zeroed(bound, budget)?, 0);
        for label in labels.iter_mut() {
            let number = &mut numbers[*label as usize];
            count += u32::from(*number == 0);
            *number = if *number == 0 { count } else { *number };
            *label = *number - 1;
        }
        Ok(Self { groups: labels, count: count as usize })
    }

    /// Each group's label, which its members share, renamed to the first group that has it.
    pub fn inherit(&self, labels: Buffer<u32>, budget: &Budget) -> Result<Buffer<u32>> {
        let mut names = Buffer::<u32>::zeroed(labels.len(), budget)?;
        let mut inherited = Buffer::<u32>::with_capacity(self.count, budget)?;
        for (&group, &label) in self.groups.iter().zip(labels.iter()) {
            if group as usize == inherited.len() {
                let name = &mut names[label as usize];
                *name = if *name == 0 { group + 1 } else { *name };
                inherited.push(*name - 1);
            }
        }
        Ok(inherited)
    }

    /// Each group's sum of a value of its members. No values give no sums.
    pub fn sums<T: Pod + AddAssign>(&self, values: &[T], budget: &Budget) -> Result<Buffer<T>> {
        let mut sums = Buffer::<T>::zeroed(self.count.min(values.len()), budget)?;
        self.groups.iter().zip(values).for_each(|(&group, &value)| sums[group as usize] += value);
        Ok(sums)
    }
}
