//! The user's own vertex ids, and the fixed order that numbers the vertices.

use std::cmp::Ordering;
use std::ops::Range;

use super::VertexId;
use crate::Result;
use crate::runtime::memory::budget::Budget;
use crate::runtime::memory::buffer::Buffer;

/// The longest id, in bytes.
pub const MAX_ID_BYTES: usize = 1 << 15;

/// An id. Numbers come first, by value; then texts, by their bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Id<'a> {
    Number(u64),
    Text(&'a [u8]),
}

impl<'a> Id<'a> {
    /// A number only if printing it gives the same text back, so `007` and `+7` stay text.
    #[inline]
    pub fn parse(text: &'a [u8]) -> Self {
        let append_digit = |value: u64, byte: &u8| {
            let digit = byte.is_ascii_digit().then(|| u64::from(byte - b'0'))?;
            value.checked_mul(10)?.checked_add(digit)
        };
        match text {
            [] | [b'0', _, ..] => Self::Text(text),
            _ => text.iter().try_fold(0, append_digit).map_or(Self::Text(text), Self::Number),
        }
    }
}

impl std::fmt::Display for Id<'_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Number(number) => number.fmt(formatter),
            Self::Text(text) => String::from_utf8_lossy(text).fmt(formatter),
        }
    }
}

/// The ids of a range of vertices: first those that are numbers, then the texts.
pub struct IdTable {
    pub first: VertexId,
    pub numbers: Buffer<u64>,
    /// Where each text starts in the id index, then where the last ends.
    pub text_offsets: Buffer<u64>,
    pub text: Buffer<u8>,
}

impl IdTable {
    pub fn new(budget: &Budget) -> Self {
        Self {
            first: 0,
            numbers: Buffer::new(budget),
            text_offsets: Buffer::new(budget),
            text: Buffer::new(budget),
        }
    }

    #[inline]
    pub fn get(&self, vertex: VertexId) -> Id<'_> {
        let index = (vertex - self.first) as usize;
        let Some(text_index) = index.checked_sub(self.numbers.len()) else {
            return Id::Number(self.numbers[index]);
        };
        let offset = |index: usize| (self.text_offsets[index] - self.text_offsets[0]) as usize;
        Id::Text(&self.text[offset(text_index)..offset(text_index + 1)])
    }
}

/// A store or a table: something with the user's ids, which results are written with. The trait
/// is sealed.
pub trait Named: LoadIds + Sync {}

/// The part of [`Named`] that users cannot see.
pub trait LoadIds {
    fn id_count(&self) -> u32;

    /// Fills `table` with the ids of `vertices`.
    fn load_ids(&self, vertices: Range<VertexId>, table: &mut IdTable) -> Result<()>;

    /// The bytes that a table of all ids takes.
    fn id_footprint(&self) -> usize;

    /// The vertices in the order of their ids, if they are not numbered in it.
    fn order(&self) -> Option<&[VertexId]> {
        None
    }
}

/// A [`IdFinder`] makes one search on disk for this many ids, before it loads them all.
const IDS_PER_DISK_SEARCH: u32 = 1 << 14;

/// Finds vertices by id: in the index on disk at first, and in memory once many were asked for.
pub struct IdFinder<'n> {
    names: &'n dyn Named,
    table: IdTable,
    has_all_ids: bool,
    /// The searches left before all ids are loaded.
    disk_searches_left: u32,
    /// The position after the last one found, since files tend to be in order.
    next: VertexId,
}

impl<'n> IdFinder<'n> {
    pub fn new(names: &'n dyn Named, budget: &Budget) -> Self {
        Self {
            names,
            table: IdTable::new(budget),
            has_all_ids: false,
            disk_searches_left: names.id_count() / IDS_PER_DISK_SEARCH,
            next: 0,
        }
    }

    /// The vertex of an id, written as in the input.
    pub fn find(&mut self, id: &[u8]) -> Result<Option<VertexId>> {
        self.find_id(Id::parse(id))
    }

    /// A binary search, which tries a few likely positions first.
    pub fn find_id(&mut self, id: Id<'_>) -> Result<Option<VertexId>> {
        let count = self.names.id_count();
        if !self.has_all_ids && self.disk_searches_left == 0 {
            self.names.load_ids(0..count, &mut self.table)?;
            self.has_all_ids = true;
        }
        self.disk_searches_left = self.disk_searches_left.saturating_sub(1);

        // Ids are often the numbers from 0 or from 1.
        let as_position = if let Id::Number(number) = id { number as u32 } else { self.next };
        let mut guesses = [self.next, as_position, as_position.wrapping_sub(1)].into_iter();
        let mut candidates = 0..count;
        while !candidates.is_empty() {
            let guess = guesses.find(|guess| candidates.contains(guess));
            let middle = candidates.start + (candidates.end - candidates.start) / 2;
            let position = guess.unwrap_or(middle);
            let vertex = self.names.order().map_or(position, |order| order[position as usize]);
            match self.id_of(vertex)?.cmp(&id) {
                Ordering::Less => candidates.start = position + 1,
                Ordering::Greater => candidates.end = position,
                Ordering::Equal => {
                    self.next = position + 1;
                    return Ok(Some(vertex));
                }
            }
        }
        Ok(None)
    }

    #[inline]
    fn id_of(&mut self, vertex: VertexId) -> Result<Id<'_>> {
        if !self.has_all_ids {
            self.names.load_ids(vertex..vertex + 1, &mut self.table)?;
        }
        Ok(match self.table.get(vertex) {
            // A table's ids are in no order, so a number among texts is held as text.
            Id::Text(text) => Id::parse(text),
            number => number,
        })
    }
}
