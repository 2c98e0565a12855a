//! Collecting a table's columns in memory, for a caller that wants arrays.

use super::staging::{consume_in_order, empty_columns};
use super::table::ResultTable;
use super::text::begin_writing;
use super::values::Values;
use crate::batch::DataType;
use crate::graph::ids::Id;
use crate::{Context, Result};

/// The type that ids are collected as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IdType {
    /// Integers if every id in the table is one, and text otherwise.
    Inferred,
    /// Text, even if they are all numbers.
    Text,
}

/// Each column's name and values. The vectors are the caller's, and do not count against the
/// budget.
pub fn collect_columns(
    table: &ResultTable<'_>,
    id_type: IdType,
    context: &Context,
) -> Result<Vec<(String, Values)>> {
    let mut schema = table.schema().to_vec();
    if id_type == IdType::Text {
        for field in &mut schema[..table.id_columns()] {
            field.data_type = DataType::Text;
        }
    }
    let mut columns = empty_columns(&schema);
    table.scan(context, |tasks| {
        begin_writing(tasks.count, context)?;
        let append = |staged: &Vec<Values>| {
            for (column, values) in columns.iter_mut().zip(staged) {
                column.append_rows(values, 0..values.row_count());
            }
            Ok(())
        };
        consume_in_order(tasks, context, || empty_columns(&schema), append)
    })?;
    if id_type == IdType::Inferred {
        narrow_to_integers(&mut columns[..table.id_columns()]);
    }
    Ok(schema.into_iter().map(|field| field.name).zip(columns).collect())
}

/// Turns columns of text ids into integers if all are. A graph's text ids may be in none of the
/// table's rows.
fn narrow_to_integers(id_columns: &mut [Values]) {
    let number = |text| match Id::parse(text) {
        Id::Number(number) => Some(number),
        Id::Text(_) => None,
    };
    let mut narrowed = Vec::new();
    for column in &*id_columns {
        let Values::Texts(texts) = column else { return };
        let Some(numbers) = texts.iter().map(number).collect() else { return };
        narrowed.push(Values::Integers(numbers));
    }
    id_columns.swap_with_slice(&mut narrowed);
}
