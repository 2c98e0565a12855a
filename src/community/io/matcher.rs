//! Building a cover from memberships that name vertices by id, wherever those come from.

use super::lookup::Lookup;
use crate::batch::Value;
use crate::community::Cover;
use crate::community::labelling::NO_KEY;
use crate::community::sorter::MembershipSorter;
use crate::graph::ids::Id;
use crate::{Context, Result};

/// A label up to this is its community's key. Any other is hashed.
const MAX_NUMERIC_KEY: u64 = (1 << 62) - 1;
/// Set in every hashed key, so that none equals a number.
const HASHED_KEY_BIT: u64 = 1 << 63;

/// The key that orders and identifies the community called `label`.
pub(super) fn key_of(label: Id<'_>) -> u64 {
    let hashed = |text: &[u8]| {
        let hash = twox_hash::XxHash3_64::oneshot(text);
        (hash | HASHED_KEY_BIT).min(NO_KEY - 1)
    };
    match label {
        Id::Number(number @ ..=MAX_NUMERIC_KEY) => number,
        Id::Number(number) => hashed(itoa::Buffer::new().format(number).as_bytes()),
        Id::Text(text) => hashed(text),
    }
}

/// A cell as the id that it would be in a file. A number that is no natural number is spelled into
/// `spelling`.
pub(super) fn id_of<'a>(cell: Value<'a>, spelling: &'a mut String) -> Id<'a> {
    *spelling = match cell {
        Value::Unsigned(number) => return Id::Number(number),
        Value::Text(text) => return Id::parse(text),
        Value::Negative(number) => number.to_string(),
        Value::F32(number) => number.to_string(),
        Value::F64(number) => number.to_string(),
    };
    Id::parse(spelling.as_bytes())
}

/// Takes memberships in any order, and counts the ids that are no vertex.
pub(super) struct Matcher<'a, 'n> {
    pub lookup: &'a mut Lookup<'n>,
    sorter: MembershipSorter<'a>,
    unknown_ids: u64,
}

impl<'a, 'n> Matcher<'a, 'n> {
    pub fn new(lookup: &'a mut Lookup<'n>, context: &'a Context) -> Self {
        let sorter = MembershipSorter::new(lookup.vertex_count(), context);
        Self { lookup, sorter, unknown_ids: 0 }
    }

    /// Puts the vertex called `id` in the community with `key`.
    pub fn add(&mut self, id: Id<'_>, key: u64) -> Result<()> {
        match self.lookup.vertex(id)? {
            Some(vertex) => self.sorter.add(key, vertex)?,
            None => self.unknown_ids += 1,
        }
        Ok(())
    }

    /// Takes a vertex that is in no community.
    pub fn add_unlabelled(&mut self, id: Id<'_>) -> Result<()> {
        self.unknown_ids += u64::from(self.lookup.vertex(id)?.is_none());
        Ok(())
    }

    pub fn unknown_ids(&self) -> u64 {
        self.unknown_ids
    }

    /// The communities, in the order of their keys.
    pub fn finish(self) -> Result<Cover> {
        let mut cover = self.sorter.finish()?;
        cover.unknown_ids = self.unknown_ids;
        cover.has_labels = cover.places.last().is_some_and(|last| last.key <= MAX_NUMERIC_KEY);
        Ok(cover)
    }
}
