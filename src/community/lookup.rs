//! Turning the ids in a file of communities into vertices.

use std::collections::HashMap;

use crate::graph::ids::Finder;
use crate::runtime::memory::budget::Reservation;
use crate::{Context, Named, Result, VertexId};

/// What an id takes in a growing table, beside its text.
const ENTRY_BYTES: usize = 160;

pub(super) enum Lookup<'n> {
    Among(Finder<'n>, u32),
    /// Every id is a vertex, numbered as it first comes.
    Open(HashMap<Box<[u8]>, VertexId>, Reservation),
}

impl<'n> Lookup<'n> {
    pub fn among(names: &'n dyn Named, context: &Context) -> Self {
        Self::Among(Finder::new(names, &context.budget), names.id_count())
    }

    pub fn open(context: &Context) -> Self {
        Self::Open(HashMap::new(), context.budget.nothing())
    }

    pub fn count(&self) -> u32 {
        match self {
            Self::Among(_, count) => *count,
            Self::Open(numbers, _) => numbers.len() as u32,
        }
    }

    pub fn allows(&mut self, id: &[u8]) -> Result<bool> {
        Ok(matches!(self, Self::Open(..)) || self.vertex(id)?.is_some())
    }

    pub fn vertex(&mut self, id: &[u8]) -> Result<Option<VertexId>> {
        let fresh = self.count();
        match self {
            Self::Among(finder, _) => finder.find(id),
            Self::Open(numbers, memory) => {
                if !numbers.contains_key(id) {
                    memory.grow(ENTRY_BYTES + id.len())?;
                    numbers.insert(id.into(), fresh);
                }
                Ok(numbers.get(id).copied())
            }
        }
    }

    /// Undoes a reading that took the file for another layout.
    pub fn forget_from(&mut self, first: VertexId) {
        if let Self::Open(numbers, _) = self {
            numbers.retain(|_, vertex| *vertex < first);
        }
    }
}
