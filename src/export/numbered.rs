//! Matrix Market and METIS, which number the vertices from 1, and the table of those numbers.

use std::io::Write;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use super::edges::{Edge, for_each_edge, write_blocks};
use crate::batch::{DataType, Field};
use crate::graph::adjacency::Direction;
use crate::output::format::{ResultFormat, write_table};
use crate::output::table::ResultTable;
use crate::output::text::Sink;
use crate::output::vertices::table_by_vertex;
use crate::{Context, Info, Result, Store, VertexId};

fn position(vertex: VertexId) -> u64 {
    u64::from(vertex) + 1
}

/// `vertex` and `position`: the number that Matrix Market and METIS give each vertex.
pub fn position_table<'a>(store: &'a Store, context: &Context) -> Result<ResultTable<'a>> {
    let fields = [Field::new("position", DataType::Integer)];
    table_by_vertex(store, fields, context, |vertex, id, batch| {
        batch.id(id)?;
        batch.integer(position(vertex));
        batch.end_row()
    })
}

/// Writes `vertex<TAB>position` rows: the number that Matrix Market and METIS give each vertex.
pub fn write_positions(
    store: &Store,
    sink: &mut (dyn Write + Send),
    context: &Context,
) -> Result<()> {
    write_table(&position_table(store, context)?, ResultFormat::Tsv, sink, context)
}

pub(super) fn write_matrix_market(store: &Store, sink: Sink<'_>, context: &Context) -> Result<()> {
    let Info { vertices, edges, directed, weighted, .. } = *store.info();
    let field = if weighted { "real" } else { "pattern" };
    let symmetry = if directed { "general" } else { "symmetric" };
    let header = format!(
        "%%MatrixMarket matrix coordinate {field} {symmetry}\n{vertices} {vertices} {edges}\n"
    );
    write_blocks(store, Direction::Out, &header, sink, context, |block, rows| {
        rows.set_separator(b' ');
        for_each_edge(block, store.info(), |Edge { source, target, weight }| {
            // A symmetric matrix lists its lower triangle.
            let ends = if directed { [source, target] } else { [target, source] };
            for end in ends {
                rows.integer(position(end))?;
            }
            if let Some(weight) = weight {
                rows.f64(weight)?;
            }
            rows.end_row()
        })
    })
}

pub(super) fn write_metis(store: &Store, sink: Sink<'_>, context: &Context) -> Result<()> {
    let Info { vertices, undirected_edges, self_loops, weighted, .. } = *store.info();
    let edges = undirected_edges - self_loops;
    let weight_flag = if weighted { " 1" } else { "" };
    let header = format!("{vertices} {edges}{weight_flag}\n");
    let has_invalid_weight = AtomicBool::new(false);
    write_blocks(store, Direction::Both, &header, sink, context, |block, rows| {
        rows.set_separator(b' ');
        for (vertex, row) in block.rows() {
            if row.neighbors().iter().all(|&neighbor| neighbor == vertex) {
                rows.raw(b"\n")?;
                continue;
            }
            for (index, &neighbor) in row.neighbors().iter().enumerate() {
                if neighbor == vertex {
                    continue;
                }
                rows.flush_if_full()?;
                rows.integer(position(neighbor))?;
                if weighted {
                    let weight = row.weight(index);
                    if weight < 1.0 || weight.fract() != 0.0 {
                        has_invalid_weight.store(true, Relaxed);
                    }
                    rows.f64(weight)?;
                }
            }
            rows.end_row()?;
        }
        Ok(())
    })?;
    if has_invalid_weight.into_inner() {
        context.progress.note(
            "some weights are not positive whole numbers, which the METIS programs themselves \
             require",
        );
    }
    Ok(())
}
