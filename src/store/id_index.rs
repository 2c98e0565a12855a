//! The id index. Ids are stored in their order, so position gives the id and a binary search
//! gives the position.

use std::cmp::Ordering;
use std::ops::Range;

use super::column::{Column, ColumnWriter};
use super::data_file::{Catalog, Workshop};
use crate::graph::ids::{Id, IdTable, MAX_ID_BYTES};
use crate::runtime::error::require;
use crate::runtime::memory::budget::Budget;
use crate::{Context, Result, VertexId};

const NUMBERS: &str = "id-numbers";
const OFFSETS: &str = "id-offsets";
const TEXT: &str = "id-text";

pub struct IdWriter<'w> {
    numbers: ColumnWriter<'w>,
    offsets: ColumnWriter<'w>,
    text: ColumnWriter<'w>,
    text_bytes: u64,
    count: u32,
    text_count: u32,
}

impl<'w> IdWriter<'w> {
    pub fn create(workshop: &'w Workshop) -> Result<Self> {
        let create = |name| ColumnWriter::create(workshop, name);
        let (numbers, mut offsets, text) = (create(NUMBERS)?, create(OFFSETS)?, create(TEXT)?);
        offsets.extend(&[0u64])?;
        Ok(Self { numbers, offsets, text, text_bytes: 0, count: 0, text_count: 0 })
    }

    /// Adds the next id in order, and returns its vertex.
    #[inline]
    pub fn push(&mut self, id: Id<'_>) -> Result<VertexId> {
        require!(
            self.count < VertexId::MAX,
            "the graph has more than {} vertices, the limit",
            VertexId::MAX
        );
        match id {
            Id::Number(number) => self.numbers.extend(&[number])?,
            Id::Text(text) => {
                self.text_count += 1;
                self.text_bytes += text.len() as u64;
                self.text.extend(text)?;
                self.offsets.extend(&[self.text_bytes])?;
            }
        }
        self.count += 1;
        Ok(self.count - 1)
    }

    /// Returns the number of ids, and of those that are text.
    pub fn finish(self) -> Result<(u32, u32)> {
        [self.numbers, self.offsets, self.text].into_iter().try_for_each(ColumnWriter::finish)?;
        Ok((self.count, self.text_count))
    }
}

pub struct IdIndex {
    numbers: Column,
    offsets: Column,
    text: Column,
    number_count: u32,
    count: u32,
}

impl IdIndex {
    pub fn open(catalog: &Catalog, count: u32, text_count: u32) -> Result<Self> {
        let number_count = count.saturating_sub(text_count);
        Ok(Self {
            numbers: Column::open_exact::<u64>(catalog, NUMBERS, number_count as usize)?,
            offsets: Column::open_exact::<u64>(
                catalog,
                OFFSETS,
                (count - number_count) as usize + 1,
            )?,
            text: Column::open(catalog, TEXT)?,
            number_count,
            count,
        })
    }

    pub fn bytes(&self) -> usize {
        self.numbers.bytes() + self.offsets.bytes() + self.text.bytes()
    }

    pub fn load(&self, vertices: Range<VertexId>, table: &mut IdTable) -> Result<()> {
        let split = self.number_count;
        let numbers = vertices.start.min(split) as usize..vertices.end.min(split) as usize;
        let texts = vertices.start.saturating_sub(split) as usize
            ..vertices.end.saturating_sub(split) as usize;
        table.first = vertices.start;
        self.numbers.read(numbers.start, table.numbers.reuse(numbers.len())?)?;
        if texts.is_empty() {
            return Ok(());
        }
        let offsets = table.text_offsets.reuse(texts.len() + 1)?;
        self.offsets.read(texts.start, offsets)?;
        if !offsets.is_sorted_by(|start, end| {
            end.checked_sub(*start).is_some_and(|len| len <= MAX_ID_BYTES as u64)
        }) {
            return Err(self.offsets.damaged("its offsets are out of order"));
        }
        self.text.read(
            offsets[0] as usize,
            table.text.reuse((offsets[texts.len()] - offsets[0]) as usize)?,
        )
    }

    pub fn find(&self, id: Id<'_>) -> Result<Option<VertexId>> {
        let mut table = IdTable::new(&Budget::unlimited());
        let (mut low, mut high) = (0, self.count);
        while low < high {
            let middle = low + (high - low) / 2;
            self.load(middle..middle + 1, &mut table)?;
            match table.get(middle).cmp(&id) {
                Ordering::Less => low = middle + 1,
                Ordering::Equal => return Ok(Some(middle)),
                Ordering::Greater => high = middle,
            }
        }
        Ok(None)
    }

    pub fn verify(&self, context: &Context) -> Result<()> {
        const STEP: u32 = 1024;
        [&self.numbers, &self.offsets, &self.text].into_iter().try_for_each(Column::verify)?;
        let mut table = IdTable::new(&context.budget);
        for first in (0..self.count).step_by(STEP as usize) {
            context.check_cancelled()?;
            let end = self.count.min(first.saturating_add(STEP + 1));
            self.load(first..end, &mut table)?;
            for vertex in first..end {
                let id = table.get(vertex);
                let is_canonical = !matches!(id, Id::Text(text) if Id::parse(text) != id);
                if !is_canonical || (vertex > first && table.get(vertex - 1) >= id) {
                    let column =
                        if vertex < self.number_count { &self.numbers } else { &self.text };
                    return Err(
                        column.damaged(format!("the id of vertex {vertex} is out of order"))
                    );
                }
            }
        }
        Ok(())
    }
}
