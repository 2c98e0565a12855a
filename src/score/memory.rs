//! The memory that scoring a result takes, asked for before the result is read.

use crate::graph::adjacency::Direction;
use crate::graph::reader::Reader;
use crate::runtime::MIB;
use crate::{Context, Graph, Result};

/// A bound for each vertex on the larger of two phases: its id and label while a file is read, and
/// its label, piece and index entries while it is scored.
const VERTEX_BYTES: usize = 36;
/// The buffers that a file is read through.
const FILE_BYTES: usize = 4 * MIB;

/// Refuses with the whole figure, where reading would be refused with a part of it. Very many
/// communities or memberships may still need more.
pub fn check_score_budget(graph: &impl Graph, context: &Context) -> Result<()> {
    context.budget.require(footprint(graph, context)?, "scoring")
}

pub(crate) fn footprint(graph: &dyn Graph, context: &Context) -> Result<usize> {
    let rows = graph.adjacency(Direction::Both, context)?;
    let reading = Reader::min_footprint(&*rows, context);
    Ok(VERTEX_BYTES * graph.vertex_count() as usize + FILE_BYTES + reading)
}
