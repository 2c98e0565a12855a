//! Results that go through the vertices in order.

use std::ops::Range;

use super::builder::{BatchBuilder, MAX_BATCH_ROWS, MAX_BATCH_TEXT_BYTES};
use super::table::ResultTable;
use crate::batch::{Column, Field, Texts};
use crate::graph::ids::{Id, IdTable};
use crate::{Context, Named, Result, VertexId};

/// The vertices of one task, if their ids are short.
pub const MAX_TASK_VERTICES: usize = 4096;
/// Ids that are longer than this on average make for shorter tasks, so that a task's ids take
/// little memory.
const SHORT_ID_BYTES: usize = 32;

/// The vertices, cut into tasks.
pub struct VertexTasks<'a> {
    names: &'a dyn Named,
    task_vertices: usize,
}

impl<'a> VertexTasks<'a> {
    pub fn new(names: &'a dyn Named) -> Self {
        let mean_id_bytes = names.id_footprint() / (names.id_count() as usize).max(1);
        let task_vertices = MAX_TASK_VERTICES * SHORT_ID_BYTES / mean_id_bytes.max(SHORT_ID_BYTES);
        Self { names, task_vertices: task_vertices.max(1) }
    }

    pub fn count(&self) -> usize {
        (self.names.id_count() as usize).div_ceil(self.task_vertices)
    }

    /// Fills `ids` with those of a task's vertices, and returns the vertices.
    pub fn load(&self, task: usize, ids: &mut IdTable) -> Result<Range<VertexId>> {
        let start = task * self.task_vertices;
        let end = (start + self.task_vertices).min(self.names.id_count() as usize);
        let vertices = start as VertexId..end as VertexId;
        self.names.load_ids(vertices.clone(), ids)?;
        Ok(vertices)
    }
}

/// A table of `vertex` and `fields`, with the rows that `add_rows` makes for each vertex in turn.
pub fn table_by_vertex<'a>(
    names: &'a dyn Named,
    fields: impl IntoIterator<Item = Field>,
    context: &Context,
    add_rows: impl Fn(VertexId, Id<'_>, &mut BatchBuilder<'_>) -> Result<()> + Send + Sync + 'a,
) -> Result<ResultTable<'a>> {
    ResultTable::with_ids(names, &["vertex"], fields, context, move |scan, context| {
        let tasks = VertexTasks::new(names);
        let init = || IdTable::new(&context.budget);
        scan.run(tasks.count(), init, |ids, task, batch| {
            for vertex in tasks.load(task, ids)? {
                add_rows(vertex, ids.get(vertex), batch)?;
            }
            Ok(())
        })
    })
}

/// A table of `vertex` and `fields`, with one row for each vertex. Its batches borrow `columns`.
pub fn table_of_vertex_values<'a>(
    names: &'a dyn Named,
    fields: impl IntoIterator<Item = Field>,
    columns: Vec<Column<'a>>,
    context: &Context,
) -> Result<ResultTable<'a>> {
    ResultTable::with_ids(names, &["vertex"], fields, context, move |scan, context| {
        let tasks = VertexTasks::new(names);
        let has_integer_ids = scan.has_integer_ids();
        let init = || {
            let copies = Vec::from_iter((0..=columns.len()).map(|_| Texts::new(&context.budget)));
            (IdTable::new(&context.budget), copies)
        };
        scan.run(tasks.count(), init, |(ids, copies), task, batch| {
            let (id_texts, copies) = copies.split_first_mut().expect("the ids have a copy");
            let vertices = tasks.load(task, ids)?;
            let mut start = vertices.start;
            while start < vertices.end {
                let max_end = vertices.end.min(start.saturating_add(MAX_BATCH_ROWS as VertexId));
                let id_column = if has_integer_ids {
                    let offset = (start - vertices.start) as usize;
                    Column::U64(&ids.numbers[offset..][..(max_end - start) as usize])
                } else {
                    ids_as_text(ids, start..max_end, id_texts)?
                };
                let rows = start as usize..start as usize + id_column.row_count();
                let mut slices = vec![id_column];
                for (column, copy) in columns.iter().zip(copies.iter_mut()) {
                    slices.push(column.slice(rows.clone(), copy)?);
                }
                batch.emit(&slices)?;
                start = rows.end as VertexId;
            }
            Ok(())
        })
    })
}

/// The ids of as many of `vertices` as one batch holds.
fn ids_as_text<'t>(
    ids: &IdTable,
    vertices: Range<VertexId>,
    texts: &'t mut Texts,
) -> Result<Column<'t>> {
    texts.clear();
    for vertex in vertices {
        match ids.get(vertex) {
            Id::Number(number) => texts.push(itoa::Buffer::new().format(number).as_bytes())?,
            Id::Text(text) => texts.push(text)?,
        }
        if texts.byte_count() >= MAX_BATCH_TEXT_BYTES {
            break;
        }
    }
    Ok(Column::Text(texts))
}
