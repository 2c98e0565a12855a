//! Turning the user's ids into vertices.

use std::collections::HashMap;

use crate::graph::ids::{Id, IdFinder};
use crate::runtime::memory::budget::Reservation;
use crate::{Context, Named, Result, VertexId};

/// What an id takes in a growing hash table, beside its text.
const ENTRY_BYTES: usize = 160;

pub(super) enum Lookup<'n> {
    /// The vertices are those of a graph or a table.
    Named { finder: IdFinder<'n>, vertex_count: u32 },
    /// Every id is a vertex, numbered as it first comes.
    Growing { vertices: HashMap<Box<[u8]>, VertexId>, memory: Reservation },
}

impl<'n> Lookup<'n> {
    pub fn named(names: &'n dyn Named, context: &Context) -> Self {
        Self::Named {
            finder: IdFinder::new(names, &context.budget),
            vertex_count: names.id_count(),
        }
    }

    pub fn growing(context: &Context) -> Self {
        Self::Growing { vertices: HashMap::new(), memory: context.budget.empty_reservation() }
    }

    pub fn vertex_count(&self) -> u32 {
        match self {
            Self::Named { vertex_count, .. } => *vertex_count,
            Self::Growing { vertices, .. } => vertices.len() as u32,
        }
    }

    /// Whether the text is a vertex's id, or would become one.
    pub fn accepts(&mut self, text: &[u8]) -> Result<bool> {
        match self {
            Self::Named { finder, .. } => Ok(finder.find(text)?.is_some()),
            Self::Growing { .. } => Ok(true),
        }
    }

    pub fn accepts_any<'t>(&mut self, texts: impl Iterator<Item = &'t [u8]>) -> Result<bool> {
        for text in texts {
            if self.accepts(text)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Whether the vertices are known beforehand, so that a text can fail to be an id.
    pub fn has_graph(&self) -> bool {
        matches!(self, Self::Named { .. })
    }

    pub fn vertex(&mut self, id: Id<'_>) -> Result<Option<VertexId>> {
        let (vertices, memory) = match self {
            Self::Named { finder, .. } => return finder.find_id(id),
            Self::Growing { vertices, memory } => (vertices, memory),
        };
        let mut digits = itoa::Buffer::new();
        let text = match id {
            Id::Number(number) => digits.format(number).as_bytes(),
            Id::Text(text) => text,
        };
        if let Some(&vertex) = vertices.get(text) {
            return Ok(Some(vertex));
        }
        let vertex = vertices.len() as VertexId;
        memory.grow(ENTRY_BYTES + text.len())?;
        vertices.insert(text.into(), vertex);
        Ok(Some(vertex))
    }

    /// Forgets the ids that came after the first `vertex_count`.
    pub fn truncate(&mut self, vertex_count: u32) {
        if let Self::Growing { vertices, .. } = self {
            vertices.retain(|_, vertex| *vertex < vertex_count);
        }
    }
}
