//! Decoding one column of one row group, some rows at a time.

use std::fmt::Write;
use std::panic::{AssertUnwindSafe, catch_unwind};

use parquet::basic::{ConvertedType, LogicalType, Type as PhysicalType};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::errors::ParquetError;
use parquet::schema::types::ColumnDescriptor;

use crate::Result;
use crate::batch::{Column, DataType, Texts};
use crate::input::edge_columns::NullableColumn;
use crate::runtime::memory::budget::Reservation;
use crate::text::problem::ReadResult;

/// Calls the Parquet library, which may panic on a damaged file.
pub fn guarded<T>(call: impl FnOnce() -> std::result::Result<T, ParquetError>) -> ReadResult<T> {
    let cause = match catch_unwind(AssertUnwindSafe(call)) {
        Ok(Ok(value)) => return Ok(value),
        Ok(Err(error)) => error.to_string(),
        Err(_) => "a page does not decode".to_owned(),
    };
    Err(damaged(&cause).into())
}

pub fn damaged(cause: &str) -> String {
    format!(
        "the Parquet data is truncated, corrupt or of an unsupported kind ({cause}); write it \
         again with snappy or zstd"
    )
}

/// What a column's physical values stand for.
#[derive(Clone, Copy, PartialEq)]
enum Meaning {
    /// Themselves.
    Plain,
    Unsigned,
    Decimal {
        scale: i32,
    },
    Time,
    Text,
}

impl Meaning {
    fn of(column: &ColumnDescriptor) -> Self {
        use ConvertedType::*;
        match (column.converted_type(), column.logical_type_ref()) {
            (UINT_8 | UINT_16 | UINT_32 | UINT_64, _) => Self::Unsigned,
            (DECIMAL, _) => Self::Decimal { scale: column.type_scale() },
            (DATE | TIME_MILLIS | TIME_MICROS | TIMESTAMP_MILLIS | TIMESTAMP_MICROS, _)
            | (_, Some(LogicalType::Time(..) | LogicalType::Timestamp(..))) => Self::Time,
            _ if column.physical_type() == PhysicalType::BYTE_ARRAY => Self::Text,
            _ if column.physical_type() == PhysicalType::INT96 => Self::Time,
            _ => Self::Plain,
        }
    }

    fn is_machine_integer(self) -> bool {
        matches!(self, Self::Plain | Self::Unsigned | Self::Decimal { scale: ..=0 })
    }

    /// The text of a number that no machine type holds exactly, which serves as its id.
    fn spell_number(self, value: i128) -> String {
        match self {
            // The letter keeps a time from passing for a weight.
            Self::Time => format!("T{value}"),
            Self::Decimal { scale: scale @ 1.. } => format!("{value}e-{scale}"),
            _ => value.to_string(),
        }
    }

    fn push_bytes(self, bytes: &[u8], texts: &mut Texts) -> Result<()> {
        match self {
            Self::Text if !bytes.contains(&0) && str::from_utf8(bytes).is_ok() => texts.push(bytes),
            Self::Decimal { .. } if (1..=size_of::<i128>()).contains(&bytes.len()) => {
                // Two's complement, with the most significant byte first.
                let sign = i128::from(bytes[0] as i8) >> 7;
                let value = bytes.iter().fold(sign, |value, &byte| value << 8 | i128::from(byte));
                texts.push(self.spell_number(value).as_bytes())
            }
            _ => {
                let mut hex = "0x".to_owned();
                for byte in bytes {
                    write!(hex, "{byte:02x}").expect("a string takes any text");
                }
                texts.push(hex.as_bytes())
            }
        }
    }
}

pub fn data_type(column: &ColumnDescriptor) -> DataType {
    match (Meaning::of(column), column.physical_type()) {
        (Meaning::Text, _) => DataType::Text,
        (Meaning::Time, _) => DataType::Other,
        (Meaning::Decimal { .. }, _) | (_, PhysicalType::FLOAT | PhysicalType::DOUBLE) => {
            DataType::Float
        }
        (_, PhysicalType::INT32 | PhysicalType::INT64) => DataType::Integer,
        _ => DataType::Other,
    }
}

/// Which of the rows that were last decoded are null.
struct Presence {
    /// The definition level of a value that is not null.
    defined_level: i16,
    levels: Vec<i16>,
    /// Empty if no row is null.
    present: Vec<bool>,
}

impl Presence {
    /// Decodes up to `max_rows` into `values`, with a default value for each null.
    fn read<T: parquet::data_type::DataType>(
        &mut self,
        reader: &mut ColumnReaderImpl<T>,
        max_rows: usize,
        values: &mut Vec<T::T>,
    ) -> ReadResult {
        values.clear();
        self.levels.clear();
        self.present.clear();
        let (rows, ..) =
            guarded(|| reader.read_records(max_rows, Some(&mut self.levels), None, values))?;
        if values.len() == rows {
            return Ok(());
        }
        self.present.extend(self.levels.iter().map(|&level| level == self.defined_level));
        let mut packed = std::mem::take(values).into_iter();
        for &is_present in &self.present {
            let value = if is_present { packed.next() } else { Some(T::T::default()) };
            values.push(value.ok_or_else(|| damaged("a page lacks values"))?);
        }
        Ok(())
    }

    /// As [`Presence::read`], for a type whose values are not kept.
    fn read_new<T: parquet::data_type::DataType>(
        &mut self,
        reader: &mut ColumnReaderImpl<T>,
        max_rows: usize,
    ) -> ReadResult<Vec<T::T>> {
        let mut values = Vec::new();
        self.read(reader, max_rows, &mut values)?;
        Ok(values)
    }

    fn is_present(&self, row: usize) -> bool {
        self.present.get(row).copied().unwrap_or(true)
    }
}

pub struct ColumnDecoder {
    reader: ColumnReader,
    meaning: Meaning,
    presence: Presence,
    /// The rows that were last decoded are in one of these.
    i32s: Vec<i32>,
    i64s: Vec<i64>,
    f32s: Vec<f32>,
    f64s: Vec<f64>,
    texts: Texts,
    _pages: Reservation,
}

impl ColumnDecoder {
    /// `pages` covers what the library holds of the column.
    pub fn new(reader: ColumnReader, column: &ColumnDescriptor, pages: Reservation) -> Self {
        let defined_level = column.max_def_level();
        Self {
            reader,
            meaning: Meaning::of(column),
            presence: Presence { defined_level, levels: Vec::new(), present: Vec::new() },
            i32s: Vec::new(),
            i64s: Vec::new(),
            f32s: Vec::new(),
            f64s: Vec::new(),
            texts: Texts::new(pages.budget()),
            _pages: pages,
        }
    }

    /// The next rows: `max_rows` of them, or all that are left.
    pub fn decode(&mut self, max_rows: usize) -> ReadResult<NullableColumn<'_>> {
        let Self { reader, meaning, presence, i32s, i64s, f32s, f64s, texts, .. } = self;
        let meaning = *meaning;
        texts.clear();
        let values = match reader {
            ColumnReader::Int32ColumnReader(reader) => {
                presence.read(reader, max_rows, i32s)?;
                match meaning {
                    Meaning::Unsigned => Column::U32(bytemuck::cast_slice(i32s)),
                    _ if meaning.is_machine_integer() => Column::I32(i32s),
                    _ => spell_numbers(i32s.iter().copied(), meaning, texts)?,
                }
            }
            ColumnReader::Int64ColumnReader(reader) => {
                presence.read(reader, max_rows, i64s)?;
                match meaning {
                    Meaning::Unsigned => Column::U64(bytemuck::cast_slice(i64s)),
                    _ if meaning.is_machine_integer() => Column::I64(i64s),
                    _ => spell_numbers(i64s.iter().copied(), meaning, texts)?,
                }
            }
            ColumnReader::FloatColumnReader(reader) => {
                presence.read(reader, max_rows, f32s)?;
                Column::F32(f32s)
            }
            ColumnReader::DoubleColumnReader(reader) => {
                presence.read(reader, max_rows, f64s)?;
                Column::F64(f64s)
            }
            ColumnReader::Int96ColumnReader(reader) => {
                let times = presence.read_new(reader, max_rows)?;
                spell_numbers(times.iter().map(|time| time.to_nanos()), meaning, texts)?
            }
            ColumnReader::BoolColumnReader(reader) => {
                for value in presence.read_new(reader, max_rows)? {
                    texts.push(if value { b"true" } else { b"false" })?;
                }
                Column::Text(texts)
            }
            ColumnReader::ByteArrayColumnReader(reader) => {
                let arrays = presence.read_new(reader, max_rows)?;
                spell_bytes(&arrays, presence, meaning, texts)?
            }
            ColumnReader::FixedLenByteArrayColumnReader(reader) => {
                let arrays = presence.read_new(reader, max_rows)?;
                spell_bytes(&arrays, presence, meaning, texts)?
            }
        };
        let has_nulls = !presence.present.is_empty();
        Ok(NullableColumn { values, present: has_nulls.then_some(&presence.present[..]) })
    }
}

fn spell_numbers(
    numbers: impl Iterator<Item = impl Into<i128>>,
    meaning: Meaning,
    texts: &mut Texts,
) -> Result<Column<'_>> {
    for number in numbers {
        texts.push(meaning.spell_number(number.into()).as_bytes())?;
    }
    Ok(Column::Text(texts))
}

fn spell_bytes<'t>(
    arrays: &[impl AsRef<[u8]>],
    presence: &Presence,
    meaning: Meaning,
    texts: &'t mut Texts,
) -> Result<Column<'t>> {
    for (row, array) in arrays.iter().enumerate() {
        // The default array of a null has no bytes to lend.
        if presence.is_present(row) {
            meaning.push_bytes(array.as_ref(), texts)?;
        } else {
            texts.push(b"")?;
        }
    }
    Ok(Column::Text(texts))
}
