//! Writing a store's edges back out.

use std::io::Write;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::{Converter, TableFormat};
use crate::community::files::write_by_vertex;
use crate::graph::Sealed;
use crate::graph::adjacency::Direction;
use crate::graph::block::Row;
use crate::graph::ids::{IdTable, LoadIds};
use crate::graph::reader::{Reader, Reuse};
use crate::runtime::output::{Rows, Sink, WRITER_BYTES, write_table};
use crate::{Context, Info, Result, Store, VertexId};

/// A format that a graph can be written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum GraphFormat {
    /// Tab-separated edges, under two comments that give the direction and the columns.
    EdgeList,
    /// A table of `source`, `target` and `weight`. A directed graph's CSV has Gephi's `type` too.
    Table(TableFormat),
    /// Matrix Market. Vertices are numbered from 1, as [`write_positions`] tells.
    MatrixMarket,
    /// METIS, numbered likewise. It has neither direction nor loops, so those are left out.
    Metis,
    /// GraphML.
    GraphMl,
}

/// Writes a graph, an undirected edge once. Formats that name vertices hold all ids in memory: 8
/// bytes a vertex, and the text of those that are not numbers.
pub fn write_graph(
    store: &Store,
    format: GraphFormat,
    sink: &mut (dyn Write + Send),
    context: &Context,
) -> Result<()> {
    let Info { directed, weighted, .. } = *store.info();
    let columns = if weighted { "source\ttarget\tweight" } else { "source\ttarget" };
    match format {
        GraphFormat::EdgeList => {
            let header = format!(
                "# {} graph\n# {columns}\n",
                if directed { "Directed" } else { "Undirected" }
            );
            write_list(store, &header, false, sink, context)
        }
        GraphFormat::Table(format) => {
            let has_type = directed && format != TableFormat::Parquet;
            let mut converter = Converter::new(format, store, sink, context)?.of_edges(directed);
            write_list(
                store,
                &format!("{columns}{}\n", if has_type { "\ttype" } else { "" }),
                has_type,
                &mut converter,
                context,
            )?;
            converter.finish()
        }
        GraphFormat::MatrixMarket => write_matrix(store, sink, context),
        GraphFormat::Metis => write_metis(store, sink, context),
        GraphFormat::GraphMl => super::write_graphml(store, None, sink, context),
    }
}

/// Writes `vertex<TAB>position` rows: the number that Matrix Market and METIS give each vertex.
pub fn write_positions(
    store: &Store,
    sink: &mut (dyn Write + Send),
    context: &Context,
) -> Result<()> {
    write_by_vertex(
        "vertex\tposition\n",
        store.id_count() as usize,
        store,
        sink,
        context,
        |vertex, id, rows| {
            id.write(rows.table)?;
            rows.table.integer(u64::from(vertex) + 1)?;
            rows.end_row()
        },
    )
}

pub(super) fn all_ids(store: &Store, context: &Context) -> Result<IdTable> {
    let rows = store.adjacency(Direction::Out, context)?;
    context.budget.require(
        store.id_bytes() + Reader::least_bytes(&*rows, context) + WRITER_BYTES,
        "export",
    )?;
    let mut ids = IdTable::new(&context.budget);
    store.load_ids(0..store.id_count(), &mut ids)?;
    Ok(ids)
}

fn write_rows(
    store: &Store,
    direction: Direction,
    header: &str,
    sink: Sink<'_>,
    context: &Context,
    format: impl Fn(VertexId, Row<'_>, &mut Rows<'_, '_>) -> Result<()> + Sync,
) -> Result<()> {
    let rows = store.adjacency(direction, context)?;
    let spare = (WRITER_BYTES * context.threads()).max(context.budget.available() / 2);
    let reader = Reader::leaving(spare, &*rows, Reuse::Once, context)?;
    write_table(
        sink,
        header,
        reader.layout().block_count(),
        context,
        || Ok(reader.cursor()),
        |cursor, block, out| {
            cursor.enter(block)?.rows().try_for_each(|(vertex, row)| format(vertex, row, out))
        },
    )
}

/// Shows `format` each edge's ends, and its weight if there are weights.
pub(super) fn write_edges(
    store: &Store,
    header: &str,
    sink: Sink<'_>,
    context: &Context,
    format: impl Fn([VertexId; 2], Option<f64>, &mut Rows<'_, '_>) -> Result<()> + Sync,
) -> Result<()> {
    let Info { directed, weighted, .. } = *store.info();
    write_rows(store, Direction::Out, header, sink, context, |source, row, out| {
        let mut arcs =
            row.neighbors().iter().enumerate().filter(|&(_, &target)| directed || source <= target);
        arcs.try_for_each(|(at, &target)| {
            format([source, target], weighted.then(|| row.weight(at)), out)
        })
    })
}

fn write_list(
    store: &Store,
    header: &str,
    has_type: bool,
    sink: Sink<'_>,
    context: &Context,
) -> Result<()> {
    let ids = all_ids(store, context)?;
    write_edges(store, header, sink, context, |ends, weight, out| {
        ends.into_iter().try_for_each(|end| ids.get(end).write(out.table))?;
        weight.map_or(Ok(()), |weight| out.table.float(weight))?;
        if has_type {
            out.table.text(b"Directed")?;
        }
        out.end_row()
    })
}

fn write_matrix(store: &Store, sink: Sink<'_>, context: &Context) -> Result<()> {
    let Info { vertices, edges, directed, weighted, .. } = *store.info();
    let (field, symmetry) =
        (if weighted { "real" } else { "pattern" }, if directed { "general" } else { "symmetric" });
    let header = format!(
        "%%MatrixMarket matrix coordinate {field} {symmetry}\n{vertices} {vertices} {edges}\n"
    );
    write_edges(store, &header, sink, context, |[source, target], weight, out| {
        // A symmetric matrix lists its lower triangle.
        for end in if directed { [source, target] } else { [target, source] } {
            out.table.integer(u64::from(end) + 1)?;
            out.table.separate_by_space();
        }
        weight.map_or(Ok(()), |weight| out.table.float(weight))?;
        out.end_row()
    })
}

fn write_metis(store: &Store, sink: Sink<'_>, context: &Context) -> Result<()> {
    let Info { vertices, undirected_edges, self_loops, weighted, .. } = *store.info();
    let header = format!(
        "{vertices} {}{}\n",
        undirected_edges - self_loops,
        if weighted { " 1" } else { "" }
    );
    let is_unusual = AtomicBool::new(false);
    write_rows(store, Direction::Both, &header, sink, context, |vertex, row, out| {
        let mut arcs =
            row.neighbors().iter().enumerate().filter(|&(_, &target)| target != vertex).peekable();
        if arcs.peek().is_none() {
            return out.table.0.extend(b"\n");
        }
        for (at, &target) in arcs {
            out.flush_if_full()?;
            out.table.integer(u64::from(target) + 1)?;
            out.table.separate_by_space();
            if weighted {
                if row.weight(at) < 1.0 || row.weight(at).fract() != 0.0 {
                    is_unusual.store(true, Relaxed);
                }
                out.table.float(row.weight(at))?;
                out.table.separate_by_space();
            }
        }
        out.end_row()
    })?;
    if is_unusual.into_inner() {
        context.progress.note("some weights are not positive whole numbers, which the METIS programs themselves require");
    }
    Ok(())
}
