//! Going through a store's edges in order, a block to a task.

use crate::batch::{DataType, Field};
use crate::graph::Sealed;
use crate::graph::adjacency::{Adjacency, Direction};
use crate::graph::block::Block;
use crate::graph::ids::{IdTable, LoadIds};
use crate::graph::reader::{Reader, Reuse};
use crate::output::table::ResultTable;
use crate::output::text::{RowWriter, Sink, write_rows};
use crate::runtime::memory::writing::WRITER_BYTES;
use crate::{Context, Info, Result, Store, VertexId};

#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub source: VertexId,
    pub target: VertexId,
    /// `None` in an unweighted graph.
    pub weight: Option<f64>,
}

/// A store's edges: `source`, `target`, and `weight` if it has weights. An undirected edge comes
/// once. All ids are held in memory while the table is read.
pub fn edge_table<'a>(store: &'a Store, context: &Context) -> Result<ResultTable<'a>> {
    table_of_edges(store, None, context)
}

/// As [`edge_table`], with the column `type` by which Gephi knows a directed graph.
pub(super) fn edge_table_with_type<'a>(
    store: &'a Store,
    context: &Context,
) -> Result<ResultTable<'a>> {
    table_of_edges(store, Some("Directed"), context)
}

fn table_of_edges<'a>(
    store: &'a Store,
    edge_type: Option<&'static str>,
    context: &Context,
) -> Result<ResultTable<'a>> {
    let info = store.info();
    let mut fields = Vec::new();
    if info.weighted {
        fields.push(Field::new("weight", DataType::Float));
    }
    if edge_type.is_some() {
        fields.push(Field::new("type", DataType::Text));
    }
    let ends = ["source", "target"];
    let table = ResultTable::with_ids(store, &ends, fields, context, move |scan, context| {
        let ids = load_all_ids(store, context)?;
        let adjacency = store.adjacency(Direction::Out, context)?;
        let reader = reader_beside_writers(&*adjacency, context)?;
        let init = || reader.cursor();
        scan.run(reader.layout().block_count(), init, |cursor, block, batch| {
            for_each_edge(&cursor.enter(block)?, info, |edge| {
                batch.id(ids.get(edge.source))?;
                batch.id(ids.get(edge.target))?;
                if let Some(weight) = edge.weight {
                    batch.f64(weight);
                }
                if let Some(edge_type) = edge_type {
                    batch.text(edge_type.as_bytes())?;
                }
                batch.end_row()
            })
        })
    })?;
    Ok(table.with_direction(Some(info.directed)))
}

/// Loads every id, if the budget also has room to read and write the edges.
pub(super) fn load_all_ids(store: &Store, context: &Context) -> Result<IdTable> {
    let adjacency = store.adjacency(Direction::Out, context)?;
    let reader_bytes = Reader::min_footprint(&*adjacency, context);
    context.budget.require(store.id_footprint() + reader_bytes + WRITER_BYTES, "export")?;
    let mut ids = IdTable::new(&context.budget);
    store.load_ids(0..store.id_count(), &mut ids)?;
    Ok(ids)
}

/// A reader that leaves memory for a writer on every thread, and half of it at least.
fn reader_beside_writers<'g>(
    adjacency: &'g dyn Adjacency,
    context: &Context,
) -> Result<Reader<'g>> {
    let spare = (WRITER_BYTES * context.threads()).max(context.budget.available() / 2);
    Reader::with_spare(spare, adjacency, Reuse::Once, context)
}

/// Shows `visit` the edges in a block of out-arcs, an undirected one from its smaller end.
#[inline]
pub(super) fn for_each_edge(
    block: &Block<'_>,
    info: &Info,
    mut visit: impl FnMut(Edge) -> Result<()>,
) -> Result<()> {
    let Info { directed, weighted, .. } = *info;
    for (source, row) in block.rows() {
        for (index, &target) in row.neighbors().iter().enumerate() {
            if directed || source <= target {
                let weight = weighted.then(|| row.weight(index));
                visit(Edge { source, target, weight })?;
            }
        }
    }
    Ok(())
}

/// Writes `header`, then the text that `format` makes of each block.
pub(super) fn write_blocks(
    store: &Store,
    direction: Direction,
    header: &str,
    sink: Sink<'_>,
    context: &Context,
    format: impl Fn(&Block<'_>, &mut RowWriter<'_, '_>) -> Result<()> + Sync,
) -> Result<()> {
    let adjacency = store.adjacency(direction, context)?;
    let reader = reader_beside_writers(&*adjacency, context)?;
    let block_count = reader.layout().block_count();
    let init = || Ok(reader.cursor());
    write_rows(sink, header, block_count, context, init, |cursor, block, rows| {
        format(&cursor.enter(block)?, rows)
    })
}
