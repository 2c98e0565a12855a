//! The ids of a table's rows or columns.

use std::ops::Range;

use crate::graph::ids::{Id, IdTable, LoadIds};
use crate::runtime::memory::budget::Budget;
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::text::quote;
use crate::text::problem::ReadResult;
use crate::{Named, Result, VertexId};

/// The ids of a table's rows or columns: consecutive numbers, or what the file calls them.
#[derive(Debug)]
pub struct Names {
    count: u32,
    first_number: u64,
    /// Empty for consecutive numbers.
    ends: Buffer<u64>,
    text: Buffer<u8>,
    order: Buffer<VertexId>,
}

impl Names {
    pub(super) fn numbered(first_number: u64, count: u32, budget: &Budget) -> Self {
        Self {
            count,
            first_number,
            ends: Buffer::new(budget),
            text: Buffer::new(budget),
            order: Buffer::new(budget),
        }
    }

    pub(super) fn push(&mut self, name: &[u8]) -> Result<()> {
        self.count += 1;
        self.text.extend(name)?;
        self.ends.extend(&[self.text.len() as u64])
    }

    /// Must follow the last [`Names::push`].
    pub(super) fn sorted(mut self, budget: &Budget) -> ReadResult<Self> {
        let mut order = Buffer::counting(self.ends.len(), budget)?;
        order.sort_unstable_by_key(|&at| self.id(at));
        if let Some(twins) = order.windows(2).find(|pair| self.id(pair[0]) == self.id(pair[1])) {
            return Err(format!(
                "the id {} comes twice; make the ids distinct",
                quote(self.text_of(twins[0]))
            )
            .into());
        }
        self.order = order;
        Ok(self)
    }

    fn text_of(&self, at: u32) -> &[u8] {
        let start = at.checked_sub(1).map_or(0, |before| self.ends[before as usize]);
        &self.text[start as usize..self.ends[at as usize] as usize]
    }

    fn id(&self, at: u32) -> Id<'_> {
        if self.ends.is_empty() {
            Id::Number(self.first_number + u64::from(at))
        } else {
            Id::parse(self.text_of(at))
        }
    }

    /// The number of rows or columns.
    pub fn count(&self) -> u32 {
        self.count
    }

    /// The id at a position, if there is one.
    pub fn get(&self, position: u32) -> Option<String> {
        (position < self.count).then(|| self.id(position).to_string())
    }
}

impl Named for Names {}

impl LoadIds for Names {
    fn id_count(&self) -> u32 {
        self.count
    }

    fn load_ids(&self, range: Range<VertexId>, table: &mut IdTable) -> Result<()> {
        table.first = range.start;
        table.numbers.clear();
        table.text.clear();
        table.text_offsets.reuse(1)?[0] = 0;
        for at in range {
            match self.id(at) {
                Id::Number(number) if table.text.is_empty() => table.numbers.extend(&[number])?,
                _ => {
                    table.text.extend(self.text_of(at))?;
                    table.text_offsets.extend(&[table.text.len() as u64])?;
                }
            }
        }
        Ok(())
    }

    fn id_bytes(&self) -> usize {
        3 * (8 * self.count as usize + self.text.len() + 4096)
    }

    fn order(&self) -> Option<&[VertexId]> {
        (!self.order.is_empty()).then_some(&self.order)
    }
}
