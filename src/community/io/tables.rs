//! Each kind of result as a table.

use super::members::MemberTasks;
use crate::batch::{Column, DataType, Field};
use crate::community::{Cover, Memberships, Partition};
use crate::graph::ids::IdTable;
use crate::output::table::ResultTable;
use crate::output::vertices::{MAX_TASK_VERTICES, table_by_vertex, table_of_vertex_values};
use crate::runtime::error::require;
use crate::{Context, Named, Result, VertexId};

fn check_size(vertices: usize, names: &dyn Named) -> Result<()> {
    require!(
        vertices == names.id_count() as usize,
        "the result has {vertices} vertices, and the graph {}",
        names.id_count()
    );
    Ok(())
}

fn community_field() -> Field {
    Field::new("community", DataType::Integer)
}

fn rank_field() -> Field {
    Field::new("rank", DataType::Float)
}

/// `vertex` and `rank` for all vertices, in the order of their ids.
pub fn rank_table<'a>(
    ranks: &'a [f64],
    names: &'a dyn Named,
    context: &Context,
) -> Result<ResultTable<'a>> {
    check_size(ranks.len(), names)?;
    table_of_vertex_values(names, [rank_field()], vec![Column::F64(ranks)], context)
}

/// `vertex` and `rank` for the given vertices, in the given order.
pub fn top_rank_table<'a>(
    ranks: &'a [f64],
    vertices: &'a [VertexId],
    names: &'a dyn Named,
    context: &Context,
) -> Result<ResultTable<'a>> {
    check_size(ranks.len(), names)?;
    require!(
        vertices.iter().all(|&vertex| vertex < names.id_count()),
        "a vertex is outside 0..{}",
        ranks.len()
    );
    ResultTable::with_ids(names, &["vertex"], [rank_field()], context, move |scan, context| {
        let _vertices = context.budget.reserve(size_of_val(vertices))?;
        let init = || IdTable::new(&context.budget);
        scan.run(vertices.len().div_ceil(MAX_TASK_VERTICES), init, |ids, task, batch| {
            for &vertex in vertices[task * MAX_TASK_VERTICES..].iter().take(MAX_TASK_VERTICES) {
                names.load_ids(vertex..vertex + 1, ids)?;
                batch.id(ids.get(vertex))?;
                batch.f64(ranks[vertex as usize]);
                batch.end_row()?;
            }
            Ok(())
        })
    })
}

/// `vertex` and `community`, in the order of the ids.
pub fn partition_table<'a>(
    partition: &'a Partition,
    names: &'a dyn Named,
    context: &Context,
) -> Result<ResultTable<'a>> {
    let labels = partition.labels();
    check_size(labels.len(), names)?;
    table_of_vertex_values(names, [community_field()], vec![Column::U32(labels)], context)
}

/// `vertex`, `level_0`, `level_1` and so on: the finer partitions, and `top` last.
pub fn level_table<'a>(
    finer: &'a [Partition],
    top: &'a Partition,
    names: &'a dyn Named,
    context: &Context,
) -> Result<ResultTable<'a>> {
    let levels: Vec<&[u32]> = finer.iter().chain([top]).map(Partition::labels).collect();
    for labels in &levels {
        check_size(labels.len(), names)?;
    }
    let field = |level| Field::new(format!("level_{level}"), DataType::Integer);
    let columns = levels.iter().copied().map(Column::U32).collect();
    table_of_vertex_values(names, (0..levels.len()).map(field), columns, context)
}

/// `vertex`, `community` and `weight`, with a row for each membership.
pub fn membership_table<'a>(
    memberships: &'a Memberships,
    names: &'a dyn Named,
    context: &Context,
) -> Result<ResultTable<'a>> {
    check_size(memberships.vertex_count(), names)?;
    let fields = [community_field(), Field::new("weight", DataType::Float)];
    table_by_vertex(names, fields, context, |vertex, id, batch| {
        for (community, weight) in memberships.of(vertex) {
            batch.id(id)?;
            batch.integer(community.into());
            batch.f32(weight);
            batch.end_row()?;
        }
        Ok(())
    })
}

/// `vertex` and `community`, with a row for each membership, a community at a time.
pub fn cover_table<'a>(
    cover: &'a Cover,
    names: &'a dyn Named,
    context: &Context,
) -> Result<ResultTable<'a>> {
    cover.check_size(names.id_count())?;
    ResultTable::with_ids(names, &["vertex"], [community_field()], context, move |scan, context| {
        let tasks = MemberTasks::new(cover, names, context)?;
        let init = || tasks.new_worker(context);
        scan.run(tasks.count(), init, |worker, task, batch| {
            tasks.for_each(task, worker, |member| {
                batch.id(member.id)?;
                batch.integer(member.community as u64);
                batch.end_row()
            })
        })
    })
}
