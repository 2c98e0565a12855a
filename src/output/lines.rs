//! The formats with a line for each row: TSV, CSV and JSON Lines.

use super::table::ResultTable;
use super::text::{RowWriter, Sink, needs_tsv_quotes, write_rows};
use crate::batch::{Column, DataType, Field, Value};
use crate::text::fields::needs_guard;
use crate::{Context, Result};

/// The largest integer that every reader of JSON keeps exact.
const MAX_JSON_INTEGER: u64 = 1 << 53;
/// The first byte of UTF-8's byte order mark.
const BYTE_ORDER_MARK_START: u8 = 0xEF;

/// Writes tab-separated rows. `preamble` goes in front of the header's first name.
pub fn write_tsv(
    table: &ResultTable<'_>,
    preamble: &str,
    sink: Sink<'_>,
    context: &Context,
) -> Result<()> {
    let header = preamble.to_owned() + &header(table.schema(), "\t", needs_tsv_quotes);
    write_lines(table, &header, sink, context, |batch, rows| {
        write_delimited(batch, rows, |text, rows| rows.text(text))
    })
}

pub(super) fn write_csv(table: &ResultTable<'_>, sink: Sink<'_>, context: &Context) -> Result<()> {
    let header = header(table.schema(), ",", needs_csv_quotes);
    write_lines(table, &header, sink, context, |batch, rows| {
        rows.set_separator(b',');
        write_delimited(batch, rows, csv_field)
    })
}

/// Writes a batch's rows, with `text_field` for the cells that may need quotes.
fn write_delimited(
    batch: &[Column<'_>],
    rows: &mut RowWriter<'_, '_>,
    text_field: impl Fn(&[u8], &mut RowWriter<'_, '_>) -> Result<()>,
) -> Result<()> {
    // Edges, labellings and ranks are the longest results. They need no look at each cell's type.
    match *batch {
        [Column::U64(ids), Column::U64(targets)] => {
            return write_pairs(ids, targets, rows, RowWriter::integer);
        }
        [Column::U64(ids), Column::U32(labels)] => {
            return write_pairs(ids, labels, rows, |rows, label| rows.integer(label.into()));
        }
        [Column::U64(ids), Column::F64(ranks)] => {
            return write_pairs(ids, ranks, rows, RowWriter::f64);
        }
        _ => {}
    }
    for row in 0..batch[0].row_count() {
        for column in batch {
            match column.value(row) {
                Value::Text(text) => text_field(text, rows)?,
                number => bare_field(number, rows)?,
            }
        }
        rows.end_row()?;
    }
    Ok(())
}

fn write_pairs<'a, 'w, T: Copy>(
    ids: &[u64],
    values: &[T],
    rows: &mut RowWriter<'a, 'w>,
    write_value: impl Fn(&mut RowWriter<'a, 'w>, T) -> Result<()>,
) -> Result<()> {
    for (&id, &value) in ids.iter().zip(values) {
        rows.integer(id)?;
        write_value(rows, value)?;
        rows.end_row()?;
    }
    Ok(())
}

pub(super) fn write_json_lines(
    table: &ResultTable<'_>,
    sink: Sink<'_>,
    context: &Context,
) -> Result<()> {
    let schema = table.schema_within(MAX_JSON_INTEGER);
    let keys: Vec<String> =
        schema.iter().map(|field| json_string(field.name.as_bytes()) + ":").collect();
    write_lines(table, "", sink, context, |batch, rows| {
        rows.set_separator(b',');
        for row in 0..batch[0].row_count() {
            rows.raw(b"{")?;
            for ((column, field), key) in batch.iter().zip(&schema).zip(&keys) {
                rows.raw(key.as_bytes())?;
                json_field(column.value(row), field.data_type, rows)?;
            }
            rows.replace_separator(b'}');
            rows.raw(b"\n")?;
            rows.flush_if_full()?;
        }
        Ok(())
    })
}

/// Writes `header`, then the text that `encode` makes of each batch.
fn write_lines(
    table: &ResultTable<'_>,
    header: &str,
    sink: Sink<'_>,
    context: &Context,
    encode: impl Fn(&[Column<'_>], &mut RowWriter<'_, '_>) -> Result<()> + Sync,
) -> Result<()> {
    table.scan(context, |tasks| {
        let init = || Ok((tasks.new_worker)());
        write_rows(sink, header, tasks.count, context, init, |worker, task, rows| {
            worker(task, &mut |batch| encode(batch, rows))
        })
    })
}

fn header(schema: &[Field], separator: &str, needs_quotes: fn(&[u8]) -> bool) -> String {
    let cell = |Field { name, .. }: &Field| {
        if needs_quotes(name.as_bytes()) {
            format!("\"{}\"", name.replace('"', "\"\""))
        } else {
            name.clone()
        }
    };
    let cells: Vec<String> = schema.iter().map(cell).collect();
    cells.join(separator) + "\n"
}

/// Appends a value without quotes.
#[inline(always)]
fn bare_field(value: Value<'_>, rows: &mut RowWriter<'_, '_>) -> Result<()> {
    match value {
        Value::Unsigned(number) => rows.integer(number),
        Value::Negative(number) => rows.field(itoa::Buffer::new().format(number).as_bytes()),
        Value::F32(number) => rows.f32(number),
        Value::F64(number) => rows.f64(number),
        Value::Text(text) => rows.field(text),
    }
}

/// Whether a reader that detects the separator and skips comments could misread the bare text.
fn needs_csv_quotes(text: &[u8]) -> bool {
    matches!(text.first(), Some(&(b'#' | b'%' | b'*' | BYTE_ORDER_MARK_START)))
        || text.iter().any(|byte| byte.is_ascii_control() || b",;|\" ".contains(byte))
}

fn csv_field(text: &[u8], rows: &mut RowWriter<'_, '_>) -> Result<()> {
    let guard: &[u8] = if needs_guard(text) { b"'" } else { b"" };
    if !needs_csv_quotes(text) {
        rows.raw(guard)?;
        return rows.field(text);
    }
    rows.raw(b"\"")?;
    rows.raw(guard)?;
    rows.raw_with_doubled_quotes(text)?;
    rows.field(b"\"")
}

fn json_field(value: Value<'_>, data_type: DataType, rows: &mut RowWriter<'_, '_>) -> Result<()> {
    match value {
        Value::Text(text) => rows.field(json_string(text).as_bytes()),
        number if data_type == DataType::Text => {
            rows.raw(b"\"")?;
            bare_field(number, rows)?;
            rows.replace_separator(b'"');
            rows.raw(b",")
        }
        number => bare_field(number, rows),
    }
}

fn json_string(text: &[u8]) -> String {
    serde_json::to_string(&String::from_utf8_lossy(text)).expect("JSON can hold any string")
}
