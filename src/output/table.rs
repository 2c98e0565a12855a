//! A result as a table: a schema, and tasks that yield its rows in batches of typed columns.

use super::builder::{BatchBuilder, ColumnBuilder, Emit, MAX_BATCH_ROWS};
use crate::batch::{Column, DataType, Field, Schema, Texts};
use crate::graph::ids::{Id, IdTable};
use crate::runtime::error::require;
use crate::{Context, Named, Result};

/// Loads what a table's tasks share, and runs them by [`Scan::run`].
type Source<'a> = Box<dyn Fn(Scan<'_>, &Context) -> Result<()> + Send + Sync + 'a>;

/// A result that can be written in any format, or collected. It borrows its data, and makes its
/// rows anew for each use.
pub struct ResultTable<'a> {
    schema: Schema,
    /// The first columns hold ids.
    id_columns: usize,
    /// For each column, the largest integer that it may hold, if that can exceed 32 bits.
    max_integers: Vec<u64>,
    /// For a table of edges, whether they are directed.
    directed: Option<bool>,
    source: Source<'a>,
}

impl<'a> ResultTable<'a> {
    /// A table with columns of ids called `id_names`, and then `fields`. The ids are integers if
    /// all those of `names` are, and text otherwise.
    pub(crate) fn with_ids(
        names: &dyn Named,
        id_names: &[&str],
        fields: impl IntoIterator<Item = Field>,
        context: &Context,
        source: impl Fn(Scan<'_>, &Context) -> Result<()> + Send + Sync + 'a,
    ) -> Result<Self> {
        let max_id = max_numeric_id(names, context)?;
        let id_type = if max_id.is_some() { DataType::Integer } else { DataType::Text };
        let id_fields = id_names.iter().map(|&name| Field::new(name, id_type));
        let schema: Schema = id_fields.chain(fields).collect();
        let mut max_integers = vec![0; schema.len()];
        max_integers[..id_names.len()].fill(max_id.unwrap_or(0));
        let id_columns = id_names.len();
        Ok(Self { schema, id_columns, max_integers, directed: None, source: Box::new(source) })
    }

    /// A table of named columns in memory, all of one length.
    pub fn of_columns(
        named_columns: impl IntoIterator<Item = (impl Into<String>, Column<'a>)>,
    ) -> Result<Self> {
        let (schema, columns): (Schema, Vec<Column<'a>>) = named_columns
            .into_iter()
            .map(|(name, column)| (Field::new(name, data_type_of(column)), column))
            .unzip();
        require!(!columns.is_empty(), "a table needs a column");
        let row_count = columns[0].row_count();
        require!(
            columns.iter().all(|column| column.row_count() == row_count),
            "the columns of a table differ in length"
        );
        let max_integers = columns.iter().copied().map(max_integer).collect();
        let source = move |scan: Scan<'_>, context: &Context| {
            let init = || Vec::from_iter(columns.iter().map(|_| Texts::new(&context.budget)));
            scan.run(row_count.div_ceil(MAX_BATCH_ROWS), init, |copies, task, batch| {
                let rows = task * MAX_BATCH_ROWS..row_count.min((task + 1) * MAX_BATCH_ROWS);
                let mut slices = Vec::new();
                for (&column, copy) in columns.iter().zip(copies) {
                    slices.push(column.slice(rows.clone(), copy)?);
                }
                batch.emit(&slices)
            })
        };
        Ok(Self { schema, id_columns: 0, max_integers, directed: None, source: Box::new(source) })
    }

    /// Records the direction of a table of edges, for formats that have a place for it.
    pub(crate) fn with_direction(self, directed: Option<bool>) -> Self {
        Self { directed, ..self }
    }

    /// The names and types of the columns.
    pub fn schema(&self) -> &[Field] {
        &self.schema
    }

    /// The schema in a format whose integers end at `limit`. A column that may exceed it is text.
    pub(super) fn schema_within(&self, limit: u64) -> Schema {
        let mut schema = self.schema.clone();
        for (field, &max) in schema.iter_mut().zip(&self.max_integers) {
            if max > limit {
                field.data_type = DataType::Text;
            }
        }
        schema
    }

    pub(super) fn id_columns(&self) -> usize {
        self.id_columns
    }

    #[cfg_attr(not(feature = "parquet"), expect(dead_code))]
    pub(super) fn directed(&self) -> Option<bool> {
        self.directed
    }

    /// Lends `consume` the table's tasks, once.
    pub(super) fn scan(
        &self,
        context: &Context,
        mut consume: impl FnMut(&Tasks<'_>) -> Result<()>,
    ) -> Result<()> {
        (self.source)(Scan { schema: &self.schema, context, consume: &mut consume }, context)
    }
}

/// Runs a task, and emits its batches in order.
pub(super) type Worker<'a> = Box<dyn FnMut(usize, Emit<'_>) -> Result<()> + Send + 'a>;

/// A table's rows are those of tasks `0..count` in turn. Any worker can run any task.
pub(super) struct Tasks<'a> {
    pub count: usize,
    pub new_worker: &'a (dyn Fn() -> Worker<'a> + Sync),
}

/// One pass over a table, which its source must [`run`](Scan::run).
pub struct Scan<'s> {
    schema: &'s [Field],
    context: &'s Context,
    consume: &'s mut dyn FnMut(&Tasks<'_>) -> Result<()>,
}

impl Scan<'_> {
    /// Whether the ids in the table's first column are integers.
    pub fn has_integer_ids(&self) -> bool {
        self.schema[0].data_type == DataType::Integer
    }

    /// Has `fill` make the rows of tasks `0..task_count`. Each worker has a state from `init`.
    pub fn run<S: Send>(
        self,
        task_count: usize,
        init: impl Fn() -> S + Sync,
        fill: impl Fn(&mut S, usize, &mut BatchBuilder<'_>) -> Result<()> + Sync,
    ) -> Result<()> {
        let Self { schema, context, consume } = self;
        let fill = &fill;
        let new_worker = || -> Worker<'_> {
            let mut state = init();
            let mut columns: Vec<ColumnBuilder> =
                schema.iter().map(|field| ColumnBuilder::new(field, &context.budget)).collect();
            Box::new(move |task, emit| {
                let mut batch = BatchBuilder::new(&mut columns, emit);
                fill(&mut state, task, &mut batch)?;
                batch.flush()
            })
        };
        consume(&Tasks { count: task_count, new_worker: &new_worker })
    }
}

/// The largest id, if all are numbers. Texts sort behind numbers, so the last id tells.
fn max_numeric_id(names: &dyn Named, context: &Context) -> Result<Option<u64>> {
    let Some(position) = names.id_count().checked_sub(1) else { return Ok(Some(0)) };
    let last = names.order().map_or(position, |order| order[position as usize]);
    let mut ids = IdTable::new(&context.budget);
    names.load_ids(last..last + 1, &mut ids)?;
    Ok(match ids.get(last) {
        Id::Number(number) => Some(number),
        Id::Text(_) => None,
    })
}

fn data_type_of(column: Column<'_>) -> DataType {
    match column {
        Column::U32(_) | Column::U64(_) | Column::I32(_) | Column::I64(_) => DataType::Integer,
        Column::F32(_) | Column::F64(_) => DataType::Float,
        Column::Text(_) => DataType::Text,
    }
}

/// The largest magnitude in a column of 64-bit integers, and 0 for any other.
fn max_integer(column: Column<'_>) -> u64 {
    match column {
        Column::U64(values) => values.iter().copied().max().unwrap_or(0),
        Column::I64(values) => values.iter().map(|value| value.unsigned_abs()).max().unwrap_or(0),
        _ => 0,
    }
}
