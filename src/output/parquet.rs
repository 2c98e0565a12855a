//! Writing a table as Parquet, in row groups that fit the budget.
//!
//! A row group ends at the first row that brings its size as text to a limit. That measure fixes
//! where released versions cut their groups, so it must stay for files to keep their bytes.

use std::io::{self, BufWriter, Write};
use std::ops::Range;
use std::sync::Arc;

use parquet::basic::{Compression, LogicalType, Repetition, Type as PhysicalType};
use parquet::data_type::{ByteArray, ByteArrayType, DoubleType, Int64Type};
use parquet::errors::{ParquetError, Result as ParquetResult};
use parquet::file::metadata::KeyValue;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::{SerializedColumnWriter, SerializedFileWriter};
use parquet::schema::types::Type;

use super::staging::{Stage, consume_in_order, empty_columns};
use super::table::ResultTable;
use super::text::{Sink, begin_writing, shortest_decimal};
use super::values::Values;
use crate::batch::{Column, DataType, Field, Value};
use crate::input::parquet::DIRECTED_KEY;
use crate::runtime::{KIB, MIB};
use crate::{Context, Error, Result};

/// The values that are handed to the encoder at a time.
const ENCODER_ROWS: usize = 4096;
/// A row group's size as text is this share of the available memory, within the bounds below.
const GROUPS_PER_BUDGET: usize = 16;
const MIN_GROUP_BYTES: usize = 64 * KIB;
const MAX_GROUP_BYTES: usize = 16 * MIB;
/// The shortest number, a digit and a separator, is four times as large in 64 bits.
const MEMORY_PER_TEXT_BYTE: usize = 4;

/// The buffer sets the pieces that the sink is given, on which a gzip sink's bytes depend.
type FileWriter<'w> = SerializedFileWriter<BufWriter<Sink<'w>>>;

pub(super) fn write_parquet(
    table: &ResultTable<'_>,
    sink: Sink<'_>,
    context: &Context,
) -> Result<()> {
    let schema = table.schema_within(i64::MAX as u64);
    table.scan(context, |tasks| {
        begin_writing(tasks.count, context)?;
        let share = context.budget.available() / GROUPS_PER_BUDGET;
        let group_bytes = share.clamp(MIN_GROUP_BYTES, MAX_GROUP_BYTES);
        let _group = context.budget.reserve(GroupWriter::footprint(group_bytes))?;
        let file = open_file(sink, &schema, table.directed()).map_err(output_error)?;
        let mut writer = GroupWriter::new(file, &schema, group_bytes);
        let new_stage = || MeasuredRows { columns: empty_columns(&schema), text_bytes: Vec::new() };
        consume_in_order(tasks, context, new_stage, |rows| {
            writer.append(rows).map_err(output_error)
        })?;
        writer.finish().map_err(output_error)
    })
}

/// Unwraps an error of the sink, so that a closed pipe stays recognisable.
fn output_error(error: ParquetError) -> Error {
    Error::Output(match error {
        ParquetError::External(inner) => {
            inner.downcast().map_or_else(io::Error::other, |error| *error)
        }
        error => io::Error::other(error),
    })
}

fn open_file<'w>(
    sink: Sink<'w>,
    schema: &[Field],
    directed: Option<bool>,
) -> ParquetResult<FileWriter<'w>> {
    let fields = schema.iter().map(parquet_type).collect::<ParquetResult<_>>()?;
    let root = Type::group_type_builder("schema").with_fields(fields).build()?;
    let metadata =
        directed.map(|directed| vec![KeyValue::new(DIRECTED_KEY.to_owned(), directed.to_string())]);
    let properties = WriterProperties::builder()
        .set_compression(Compression::SNAPPY)
        .set_dictionary_enabled(false)
        .set_key_value_metadata(metadata)
        .build();
    SerializedFileWriter::new(BufWriter::new(sink), Arc::new(root), Arc::new(properties))
}

fn parquet_type(field: &Field) -> ParquetResult<Arc<Type>> {
    let (physical, logical) = match field.data_type {
        DataType::Integer => (PhysicalType::INT64, None),
        DataType::Float => (PhysicalType::DOUBLE, None),
        DataType::Text | DataType::Other => (PhysicalType::BYTE_ARRAY, Some(LogicalType::String)),
    };
    Type::primitive_type_builder(&field.name, physical)
        .with_logical_type(logical)
        .with_repetition(Repetition::REQUIRED)
        .build()
        .map(Arc::new)
}

/// Rows, with the size of each as text.
struct MeasuredRows {
    columns: Vec<Values>,
    text_bytes: Vec<usize>,
}

impl Stage for MeasuredRows {
    fn append(&mut self, batch: &[Column<'_>]) {
        Stage::append(&mut self.columns, batch);
        for row in 0..batch[0].row_count() {
            let cells = batch.iter().map(|column| text_bytes(column.value(row)));
            self.text_bytes.push(cells.sum());
        }
    }

    fn byte_count(&self) -> usize {
        self.columns.byte_count() + size_of_val(&self.text_bytes[..])
    }

    fn clear(&mut self) {
        Stage::clear(&mut self.columns);
        self.text_bytes.clear();
    }
}

/// The length of a cell as text without quotes, and of its separator.
fn text_bytes(value: Value<'_>) -> usize {
    let digit_count = |number: u64| number.checked_ilog10().unwrap_or(0) as usize + 1;
    let len = match value {
        Value::Unsigned(number) => digit_count(number),
        Value::Negative(number) => "-".len() + digit_count(number.unsigned_abs()),
        Value::F32(number) => shortest_decimal(number, &mut ryu::Buffer::new()).len(),
        Value::F64(number) => shortest_decimal(number, &mut ryu::Buffer::new()).len(),
        Value::Text(text) => text.len(),
    };
    len + 1
}

/// Gathers rows into row groups, and writes each when it is full.
struct GroupWriter<'w> {
    file: FileWriter<'w>,
    /// The open group.
    columns: Vec<Values>,
    /// Its size as text.
    text_bytes: usize,
    max_text_bytes: usize,
}

impl<'w> GroupWriter<'w> {
    fn footprint(max_text_bytes: usize) -> usize {
        MEMORY_PER_TEXT_BYTE * max_text_bytes
    }

    fn new(file: FileWriter<'w>, schema: &[Field], max_text_bytes: usize) -> Self {
        Self { file, columns: empty_columns(schema), text_bytes: 0, max_text_bytes }
    }

    fn append(&mut self, rows: &MeasuredRows) -> ParquetResult<()> {
        let mut start = 0;
        for (row, &bytes) in rows.text_bytes.iter().enumerate() {
            self.text_bytes += bytes;
            if self.text_bytes >= self.max_text_bytes {
                self.copy_rows(rows, start..row + 1);
                self.write_group()?;
                start = row + 1;
            }
        }
        self.copy_rows(rows, start..rows.text_bytes.len());
        Ok(())
    }

    fn copy_rows(&mut self, rows: &MeasuredRows, range: Range<usize>) {
        for (column, values) in self.columns.iter_mut().zip(&rows.columns) {
            column.append_rows(values, range.clone());
        }
    }

    fn write_group(&mut self) -> ParquetResult<()> {
        let mut group = self.file.next_row_group()?;
        for values in &mut self.columns {
            let Some(mut column) = group.next_column()? else { break };
            write_column(values, &mut column)?;
            column.close()?;
            values.clear();
        }
        group.close()?;
        self.text_bytes = 0;
        Ok(())
    }

    fn finish(mut self) -> ParquetResult<()> {
        if self.text_bytes > 0 {
            self.write_group()?;
        }
        let mut sink = self.file.into_inner()?;
        Ok(sink.flush()?)
    }
}

fn write_column(values: &Values, column: &mut SerializedColumnWriter<'_>) -> ParquetResult<()> {
    let row_count = values.row_count();
    for start in (0..row_count).step_by(ENCODER_ROWS) {
        let rows = start..row_count.min(start + ENCODER_ROWS);
        match values {
            Values::Integers(integers) => {
                let signed = bytemuck::cast_slice(&integers[rows]);
                column.typed::<Int64Type>().write_batch(signed, None, None)?;
            }
            Values::Floats(floats) => {
                column.typed::<DoubleType>().write_batch(&floats[rows], None, None)?;
            }
            Values::Texts(texts) => {
                let cells: Vec<ByteArray> = rows.map(|row| texts.get(row).into()).collect();
                column.typed::<ByteArrayType>().write_batch(&cells, None, None)?;
            }
        }
    }
    Ok(())
}
