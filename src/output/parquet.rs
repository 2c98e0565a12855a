//! Writing rows as Parquet, in row groups that fit the budget.

use std::io::{self, Write};
use std::sync::Arc;

use parquet::basic::{Compression, LogicalType, Repetition, Type as Physical};
use parquet::data_type::{ByteArray, ByteArrayType, DoubleType, Int64Type};
use parquet::errors::ParquetError;
use parquet::file::metadata::KeyValue;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::types::Type;

use super::convert::{Encoder, Kind};
use crate::input::parquet::DIRECTED_KEY;
use crate::runtime::memory::budget::{Budget, Reservation};
use crate::runtime::{KIB, MIB};

/// The values that are handed to the encoder at a time.
const BATCH: usize = 4096;

pub struct Parquet<W: Write + Send> {
    writer: SerializedFileWriter<W>,
    /// Each column's kind, and its cells in the open row group, each followed by a zero byte.
    columns: Vec<(Kind, Vec<u8>)>,
    group_bytes: usize,
    _memory: Reservation,
}

/// A closed pipe must stay recognisable.
fn to_io(error: ParquetError) -> io::Error {
    match error {
        ParquetError::External(inner) => {
            inner.downcast().map_or_else(io::Error::other, |error| *error)
        }
        error => io::Error::other(error),
    }
}

impl<W: Write + Send> Parquet<W> {
    pub fn new(
        sink: W,
        columns: &[(String, Kind)],
        directed: Option<bool>,
        budget: &Budget,
    ) -> io::Result<Self> {
        let field = |(name, kind): &(String, Kind)| {
            let (physical, logical) = match kind {
                Kind::Text => (Physical::BYTE_ARRAY, Some(LogicalType::String)),
                Kind::Integer => (Physical::INT64, None),
                Kind::Float => (Physical::DOUBLE, None),
            };
            let field = Type::primitive_type_builder(name, physical).with_logical_type(logical);
            field.with_repetition(Repetition::REQUIRED).build().map(Arc::new)
        };
        let fields = columns.iter().map(field).collect::<Result<_, _>>().map_err(to_io)?;
        let schema =
            Type::group_type_builder("schema").with_fields(fields).build().map_err(to_io)?;
        let properties = WriterProperties::builder()
            .set_compression(Compression::SNAPPY)
            .set_dictionary_enabled(false)
            .set_key_value_metadata(directed.map(|directed| {
                vec![KeyValue::new(DIRECTED_KEY.to_owned(), directed.to_string())]
            }));
        let group_bytes = (budget.available() / 16).clamp(64 * KIB, 16 * MIB);
        Ok(Self {
            writer: SerializedFileWriter::new(sink, Arc::new(schema), Arc::new(properties.build()))
                .map_err(to_io)?,
            columns: columns.iter().map(|(_, kind)| (*kind, Vec::new())).collect(),
            group_bytes,
            _memory: budget.reserve(4 * group_bytes).map_err(io::Error::other)?,
        })
    }

    fn close_group(&mut self) -> Result<(), ParquetError> {
        let mut group = self.writer.next_row_group()?;
        for (kind, text) in &mut self.columns {
            let Some(mut column) = group.next_column()? else { break };
            let mut cells = text
                .split_inclusive(|&byte| byte == 0)
                .map(|cell| &cell[..cell.len() - 1])
                .peekable();
            while cells.peek().is_some() {
                let batch = cells.by_ref().take(BATCH);
                match kind {
                    Kind::Text => column.typed::<ByteArrayType>().write_batch(
                        &Vec::from_iter(batch.map(ByteArray::from)),
                        None,
                        None,
                    ),
                    Kind::Integer => {
                        column.typed::<Int64Type>().write_batch(&numbers(batch)?, None, None)
                    }
                    Kind::Float => {
                        column.typed::<DoubleType>().write_batch(&numbers(batch)?, None, None)
                    }
                }?;
            }
            column.close()?;
            text.clear();
        }
        group.close().map(drop)
    }
}

fn numbers<'a, T: std::str::FromStr>(
    cells: impl Iterator<Item = &'a [u8]>,
) -> Result<Vec<T>, ParquetError> {
    let numbers = cells.map(|cell| str::from_utf8(cell).ok()?.parse().ok()).collect::<Option<_>>();
    numbers.ok_or_else(|| ParquetError::General("a column of numbers holds text".to_owned()))
}

impl<W: Write + Send> Encoder for Parquet<W> {
    fn row(&mut self, cells: &[Vec<u8>]) -> io::Result<()> {
        for ((_, text), cell) in self.columns.iter_mut().zip(cells) {
            text.extend_from_slice(cell);
            text.push(0);
        }
        let held: usize = self.columns.iter().map(|(_, text)| text.len()).sum();
        if held >= self.group_bytes { self.close_group().map_err(to_io) } else { Ok(()) }
    }

    fn finish(mut self: Box<Self>) -> io::Result<()> {
        if self.columns.iter().any(|(_, text)| !text.is_empty()) {
            self.close_group().map_err(to_io)?;
        }
        self.writer.into_inner().map_err(to_io)?.flush()
    }
}
