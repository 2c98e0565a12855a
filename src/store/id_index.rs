//! The id index. Ids are stored in their order, so position gives the id and a binary search
//! gives the position.

use std::cmp::Ordering;
use std::ops::Range;

use super::column::{Column, ColumnWriter};
use super::data_file::Catalog;
use super::generation::GenerationWriter;
use crate::graph::ids::{Id, IdTable, MAX_ID_BYTES};
use crate::runtime::PAGE_BYTES;
use crate::runtime::error::require;
use crate::runtime::memory::budget::Budget;
use crate::{Context, Result, VertexId};

const NUMBERS: &str = "id-numbers";
const OFFSETS: &str = "id-offsets";
const TEXT: &str = "id-text";
/// Ids that [`IdIndex::verify`] loads at a time.
const VERIFY_STEP: u32 = 1024;

/// How many ids an index has.
#[derive(Clone, Copy)]
pub struct IdCounts {
    pub vertices: u32,
    /// Those of them that are not numbers.
    pub text_ids: u32,
}

pub struct IdWriter<'w> {
    numbers: ColumnWriter<'w>,
    offsets: ColumnWriter<'w>,
    text: ColumnWriter<'w>,
    text_bytes: u64,
    count: u32,
    text_count: u32,
}

impl<'w> IdWriter<'w> {
    pub fn create(generation: &'w GenerationWriter) -> Result<Self> {
        let create = |name| ColumnWriter::create(generation, name);
        let numbers = create(NUMBERS)?;
        let mut offsets = create(OFFSETS)?;
        let text = create(TEXT)?;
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

    pub fn finish(self) -> Result<IdCounts> {
        self.numbers.finish()?;
        self.offsets.finish()?;
        self.text.finish()?;
        Ok(IdCounts { vertices: self.count, text_ids: self.text_count })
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
    pub fn open(catalog: &Catalog, counts: IdCounts) -> Result<Self> {
        let count = counts.vertices;
        let number_count = count.saturating_sub(counts.text_ids);
        let offset_count = (count - number_count) as usize + 1;
        Ok(Self {
            numbers: Column::open_exact::<u64>(catalog, NUMBERS, number_count as usize)?,
            offsets: Column::open_exact::<u64>(catalog, OFFSETS, offset_count)?,
            text: Column::open(catalog, TEXT)?,
            number_count,
            count,
        })
    }

    /// The footprint of an [`IdTable`] with all ids: a buffer for each column, in whole pages.
    pub fn table_footprint(&self) -> usize {
        self.columns().iter().map(|column| column.bytes() + PAGE_BYTES).sum()
    }

    fn columns(&self) -> [&Column; 3] {
        [&self.numbers, &self.offsets, &self.text]
    }

    /// Fills `table` with the ids of `vertices`.
    pub fn load(&self, vertices: Range<VertexId>, table: &mut IdTable) -> Result<()> {
        let numbers_before = |vertex: VertexId| vertex.min(self.number_count) as usize;
        let texts_before = |vertex: VertexId| vertex.saturating_sub(self.number_count) as usize;
        let numbers = numbers_before(vertices.start)..numbers_before(vertices.end);
        let texts = texts_before(vertices.start)..texts_before(vertices.end);

        table.first = vertices.start;
        let values = table.numbers.reuse(numbers.len())?;
        self.numbers.read(numbers.start, values)?;
        if texts.is_empty() {
            return Ok(());
        }

        let offsets = table.text_offsets.reuse(texts.len() + 1)?;
        self.offsets.read(texts.start, offsets)?;
        let can_be_an_id = |start: &u64, end: &u64| {
            end.checked_sub(*start).is_some_and(|len| len <= MAX_ID_BYTES as u64)
        };
        if !offsets.is_sorted_by(can_be_an_id) {
            return Err(self.offsets.damaged("its offsets are out of order"));
        }
        let text_bytes = offsets[texts.len()] - offsets[0];
        let text = table.text.reuse(text_bytes as usize)?;
        self.text.read(offsets[0] as usize, text)
    }

    pub fn find(&self, id: Id<'_>) -> Result<Option<VertexId>> {
        let mut table = IdTable::new(&Budget::unlimited());
        let mut low = 0;
        let mut high = self.count;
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

    /// Checks the checksums, that the ids ascend, and that no number is stored as text.
    pub fn verify(&self, context: &Context) -> Result<()> {
        for column in self.columns() {
            column.verify()?;
        }
        let mut table = IdTable::new(&context.budget);
        for first in (0..self.count).step_by(VERIFY_STEP as usize) {
            context.check_cancelled()?;
            // Steps overlap by one id, so that every pair of neighbours is compared.
            let end = self.count.min(first.saturating_add(VERIFY_STEP + 1));
            self.load(first..end, &mut table)?;
            for vertex in first..end {
                let id = table.get(vertex);
                let is_number_as_text = matches!(id, Id::Text(text) if Id::parse(text) != id);
                let ascends = vertex == first || table.get(vertex - 1) < id;
                if is_number_as_text || !ascends {
                    let column =
                        if vertex < self.number_count { &self.numbers } else { &self.text };
                    let problem = format!("the id of vertex {vertex} is out of order");
                    return Err(column.damaged(problem));
                }
            }
        }
        Ok(())
    }
}
