//! Writing results as tab-separated text with the user's own ids.

use std::io::Write;

use super::members::MemberTasks;
use super::tables::{
    cover_table, level_table, membership_table, partition_table, rank_table, top_rank_table,
};
use crate::community::{Cover, Memberships, Partition};
use crate::output::format::{ResultFormat, write_table};
use crate::output::text::{Sink, write_rows};
use crate::{Context, Named, Result, VertexId};

/// Writes `vertex<TAB>rank` rows for all vertices, in the order of their ids.
pub fn write_ranks(
    ranks: &[f64],
    graph: &impl Named,
    sink: &mut (dyn Write + Send),
    context: &Context,
) -> Result<()> {
    let table = rank_table(ranks, graph, context)?;
    write_table(&table, ResultFormat::Tsv, sink, context)
}

/// Writes `vertex<TAB>rank` rows for the given vertices, in the given order.
pub fn write_top_ranks(
    ranks: &[f64],
    vertices: &[VertexId],
    graph: &impl Named,
    sink: &mut (dyn Write + Send),
    context: &Context,
) -> Result<()> {
    let table = top_rank_table(ranks, vertices, graph, context)?;
    write_table(&table, ResultFormat::Tsv, sink, context)
}

/// Writes `vertex<TAB>community` rows.
pub fn write_partition(
    partition: &Partition,
    graph: &impl Named,
    sink: &mut (dyn Write + Send),
    context: &Context,
) -> Result<()> {
    let table = partition_table(partition, graph, context)?;
    write_table(&table, ResultFormat::Tsv, sink, context)
}

/// Writes `vertex<TAB>level_0<TAB>level_1...` rows: the finer partitions, and `top` last.
pub fn write_levels(
    finer: &[Partition],
    top: &Partition,
    graph: &impl Named,
    sink: &mut (dyn Write + Send),
    context: &Context,
) -> Result<()> {
    let table = level_table(finer, top, graph, context)?;
    write_table(&table, ResultFormat::Tsv, sink, context)
}

/// Writes `vertex<TAB>community<TAB>weight` rows, one for each membership.
pub fn write_memberships(
    memberships: &Memberships,
    graph: &impl Named,
    sink: &mut (dyn Write + Send),
    context: &Context,
) -> Result<()> {
    let table = membership_table(memberships, graph, context)?;
    write_table(&table, ResultFormat::Tsv, sink, context)
}

/// Writes `vertex<TAB>community` rows, one for each membership.
pub fn write_cover(
    cover: &Cover,
    names: &impl Named,
    sink: &mut (dyn Write + Send),
    context: &Context,
) -> Result<()> {
    let table = cover_table(cover, names, context)?;
    write_table(&table, ResultFormat::Tsv, sink, context)
}

/// Writes one community on each line, its members separated by tabs, as SNAP does.
pub fn write_cover_lines(
    cover: &Cover,
    names: &impl Named,
    sink: &mut (dyn Write + Send),
    context: &Context,
) -> Result<()> {
    cover.check_size(names.id_count())?;
    write_member_lines(&MemberTasks::new(cover, names, context)?, sink, context)
}

fn write_member_lines(tasks: &MemberTasks<'_>, sink: Sink<'_>, context: &Context) -> Result<()> {
    let init = || Ok(tasks.new_worker(context));
    write_rows(sink, "", tasks.count(), context, init, |worker, task, rows| {
        tasks.for_each(task, worker, |member| {
            rows.id(member.id)?;
            if member.is_last { rows.end_row() } else { rows.flush_if_full() }
        })
    })
}
