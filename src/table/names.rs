//! The ids of a table's rows or columns.

use std::ops::Range;

use crate::graph::ids::{Id, IdTable, LoadIds};
use crate::runtime::PAGE_BYTES;
use crate::runtime::memory::budget::Budget;
use crate::runtime::memory::buffer::Buffer;
use crate::text::message::quote;
use crate::text::problem::ReadResult;
use crate::{Named, Result, VertexId};

/// An [`IdTable`] of all names is allowed this many times their size, since its buffers grow.
const ID_TABLE_GROWTH: usize = 3;

/// The ids of a table's rows or columns: consecutive numbers, or what the file calls them.
#[derive(Debug)]
pub struct Names {
    count: u32,
    first_number: u64,
    /// Where each name ends in `text`. Empty for consecutive numbers.
    ends: Buffer<u64>,
    text: Buffer<u8>,
    /// The positions in the order of their ids, after [`Names::sorted`].
    order: Buffer<VertexId>,
}

impl Names {
    /// For [`Names::push`] to fill.
    pub(super) fn empty(budget: &Budget) -> Self {
        Self::numbered(0, 0, budget)
    }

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

    /// Follows the last [`Names::push`], and refuses an id that comes twice.
    pub(super) fn sorted(mut self, budget: &Budget) -> ReadResult<Self> {
        let mut order = Buffer::identity(self.ends.len(), budget)?;
        order.sort_unstable_by_key(|&position| self.id(position));
        let duplicate = order.windows(2).find(|pair| self.id(pair[0]) == self.id(pair[1]));
        if let Some(pair) = duplicate {
            let id = quote(self.text_of(pair[0]));
            return Err(format!("the id {id} comes twice; make the ids distinct").into());
        }
        self.order = order;
        Ok(self)
    }

    fn text_of(&self, position: u32) -> &[u8] {
        let position = position as usize;
        let start = if position == 0 { 0 } else { self.ends[position - 1] };
        let end = self.ends[position];
        &self.text[start as usize..end as usize]
    }

    fn id(&self, position: u32) -> Id<'_> {
        if self.ends.is_empty() {
            Id::Number(self.first_number + u64::from(position))
        } else {
            Id::parse(self.text_of(position))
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
        let offsets = table.text_offsets.reuse(1)?;
        offsets[0] = 0;
        for position in range {
            match self.id(position) {
                // The table's numbers come before its texts, so a later number is kept as text.
                Id::Number(number) if table.text.is_empty() => table.numbers.extend(&[number])?,
                _ => {
                    table.text.extend(self.text_of(position))?;
                    table.text_offsets.extend(&[table.text.len() as u64])?;
                }
            }
        }
        Ok(())
    }

    fn id_footprint(&self) -> usize {
        let numbers_or_offsets = Buffer::<u64>::footprint(self.count as usize);
        ID_TABLE_GROWTH * (numbers_or_offsets + self.text.len() + PAGE_BYTES)
    }

    fn order(&self) -> Option<&[VertexId]> {
        (!self.order.is_empty()).then_some(&self.order)
    }
}
