//! What both views show of a vertex: its id and its degree.

use crate::graph::Sealed;
use crate::graph::adjacency::{Direction, Measure};
use crate::runtime::atomics::AtomicF64;
use crate::runtime::memory::buffer::Buffer;
use crate::{Context, Result, Store, VertexId};

const MAX_ID_CHARACTERS: usize = 60;

pub fn degrees(store: &Store, direction: Direction, context: &Context) -> Result<Buffer<f64>> {
    let degrees = Buffer::<AtomicF64>::zeroed(store.info().vertices as usize, &context.budget)?;
    let rows = store.adjacency(direction, context)?;
    rows.scan(Measure::Degree, context, |vertex, degree| degrees[vertex].set(degree))?;
    Ok(degrees.into_plain())
}

/// A vertex's id, with an ellipsis for the end of a long one.
pub fn short_id(store: &Store, vertex: VertexId) -> Result<String> {
    let id = store.id(vertex)?;
    match id.char_indices().nth(MAX_ID_CHARACTERS) {
        Some((end, _)) => Ok(format!("{}…", &id[..end])),
        None => Ok(id),
    }
}
