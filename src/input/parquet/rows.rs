//! Decoding the flat columns of a Parquet file, a batch of rows at a time.

use std::fs::File;
use std::io::{self, Read};
use std::panic::{AssertUnwindSafe, catch_unwind};

use parquet::basic::{ConvertedType, LogicalType};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::DataType;
use parquet::errors::ParquetError;
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::schema::types::{ColumnDescPtr, ColumnDescriptor};

use crate::runtime::memory::budget::Reservation;
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::text::Table;
use crate::runtime::{KIB, MIB};
use crate::text::fields::NULL;
use crate::{Context, Error};

const BATCH_CELLS: usize = 16 * KIB;
/// A page and a dictionary, as the usual writers size them.
const COLUMN_BYTES: usize = 3 * MIB;

pub enum Failure {
    Parquet(ParquetError),
    Engine(Error),
}

impl From<ParquetError> for Failure {
    fn from(error: ParquetError) -> Self {
        Self::Parquet(error)
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Engine(error)
    }
}

/// The decoder may panic on a damaged file.
pub fn guarded<T>(work: impl FnOnce() -> Result<T, Failure>) -> io::Result<T> {
    let cause = match catch_unwind(AssertUnwindSafe(work)) {
        Ok(Ok(value)) => return Ok(value),
        Ok(Err(Failure::Engine(error))) => return Err(io::Error::other(error)),
        Ok(Err(Failure::Parquet(error))) => error.to_string(),
        Err(_) => "a page does not decode".to_owned(),
    };
    Err(io::Error::other(format!(
        "the Parquet data is truncated, corrupt or of an unsupported kind ({cause}); write it again with snappy or zstd"
    )))
}

struct Column {
    index: usize,
    schema: ColumnDescPtr,
    reader: Option<ColumnReader>,
    /// The batch's cells, each with its tab, and where each ends.
    cells: Table,
    ends: Vec<usize>,
}

pub struct Rows {
    file: SerializedFileReader<File>,
    next_group: usize,
    columns: Vec<Column>,
    text: Table,
    handed_out: usize,
    _pages: Reservation,
}

impl Rows {
    pub fn open(file: File, context: &Context) -> Result<Self, Failure> {
        let (file, budget) = (SerializedFileReader::new(file)?, &context.budget);
        let about = file.metadata().file_metadata();
        let direction = about
            .key_value_metadata()
            .into_iter()
            .flatten()
            .find(|pair| pair.key == super::DIRECTED_KEY);
        let mut text = Table(Buffer::new(budget));
        text.0.extend(match direction.and_then(|pair| pair.value.as_deref()) {
            Some("true") => &b"# Directed graph\n"[..],
            Some(_) => b"# Undirected graph\n",
            None => b"#\n",
        })?;
        let mut columns = Vec::new();
        for (index, schema) in about.schema_descr().columns().iter().enumerate() {
            let name = schema.path().string();
            if schema.max_rep_level() == 0 && !name.starts_with("__index_level_") {
                text.text(name.as_bytes())?;
                columns.push(Column {
                    index,
                    schema: schema.clone(),
                    reader: None,
                    cells: Table(Buffer::new(budget)),
                    ends: Vec::new(),
                });
            }
        }
        text.end_row();
        let largest = |column: &Column| {
            let chunks = file
                .metadata()
                .row_groups()
                .iter()
                .filter_map(|group| group.columns().get(column.index));
            chunks
                .map(|chunk| chunk.uncompressed_size() as usize)
                .max()
                .unwrap_or(0)
                .saturating_mul(2)
                .min(COLUMN_BYTES)
        };
        let _pages = budget.reserve(columns.iter().map(largest).sum())?;
        Ok(Self { file, next_group: 0, columns, text, handed_out: 0, _pages })
    }

    /// Leaves the text empty at the end of the file.
    fn next_batch(&mut self) -> Result<(), Failure> {
        self.text.0.clear();
        let most = (BATCH_CELLS / self.columns.len().max(1)).max(16);
        loop {
            self.columns.iter_mut().try_for_each(|column| column.decode(most))?;
            let rows = self.columns.first().map_or(0, |column| column.ends.len());
            if self.columns.iter().any(|column| column.ends.len() != rows) {
                return Err(ParquetError::General("its columns differ in length".into()).into());
            }
            for row in 0..rows {
                for Column { cells, ends, .. } in &self.columns {
                    self.text
                        .0
                        .extend(&cells.0[if row == 0 { 0 } else { ends[row - 1] }..ends[row]])?;
                }
                self.text.end_row();
            }
            if rows > 0 || self.next_group == self.file.num_row_groups() {
                return Ok(());
            }
            let group = self.file.get_row_group(self.next_group)?;
            for column in &mut self.columns {
                column.reader = Some(group.get_column_reader(column.index)?);
            }
            self.next_group += 1;
        }
    }
}

impl Read for Rows {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.handed_out == self.text.0.len() {
            self.handed_out = 0;
            guarded(|| self.next_batch())?;
        }
        let len = (&self.text.0[self.handed_out..]).read(buffer)?;
        self.handed_out += len;
        Ok(len)
    }
}

impl Column {
    fn decode(&mut self, most: usize) -> Result<(), Failure> {
        let Self { schema, reader, cells, ends, .. } = self;
        cells.0.clear();
        ends.clear();
        let mut batch = Batch { most, present: schema.max_def_level(), cells, ends };
        let kind = Kind::of(schema);
        match reader {
            None => Ok(()),
            Some(ColumnReader::Int32ColumnReader(reader)) => batch.fill(reader, |cells, &value| {
                kind.write(
                    if kind == Kind::Unsigned { (value as u32).into() } else { value.into() },
                    cells,
                )
            }),
            Some(ColumnReader::Int64ColumnReader(reader)) => batch.fill(reader, |cells, &value| {
                kind.write(
                    if kind == Kind::Unsigned { (value as u64).into() } else { value.into() },
                    cells,
                )
            }),
            Some(ColumnReader::FloatColumnReader(reader)) => {
                batch.fill(reader, |cells, &value| write_float(value.into(), cells))
            }
            Some(ColumnReader::DoubleColumnReader(reader)) => {
                batch.fill(reader, |cells, &value| write_float(value, cells))
            }
            Some(ColumnReader::BoolColumnReader(reader)) => {
                batch.fill(reader, |cells, value| cells.text(value.to_string().as_bytes()))
            }
            Some(ColumnReader::Int96ColumnReader(reader)) => {
                batch.fill(reader, |cells, value| Kind::Time.write(value.to_nanos().into(), cells))
            }
            Some(ColumnReader::ByteArrayColumnReader(reader)) => {
                batch.fill(reader, |cells, value| kind.write_bytes(value.data(), cells))
            }
            Some(ColumnReader::FixedLenByteArrayColumnReader(reader)) => {
                batch.fill(reader, |cells, value| kind.write_bytes(value.data(), cells))
            }
        }
    }
}

struct Batch<'a> {
    most: usize,
    /// The definition level of a value that is not null.
    present: i16,
    cells: &'a mut Table,
    ends: &'a mut Vec<usize>,
}

impl Batch<'_> {
    fn fill<T: DataType>(
        &mut self,
        reader: &mut ColumnReaderImpl<T>,
        write: impl Fn(&mut Table, &T::T) -> crate::Result<()>,
    ) -> Result<(), Failure> {
        let (mut levels, mut values) = (Vec::new(), Vec::new());
        let (rows, ..) = reader.read_records(self.most, Some(&mut levels), None, &mut values)?;
        let mut values = values.iter();
        for row in 0..rows {
            match levels
                .get(row)
                .is_none_or(|&level| level == self.present)
                .then(|| values.next())
                .flatten()
            {
                Some(value) => write(self.cells, value)?,
                None => self.cells.0.extend(&[NULL, b'\t'])?,
            }
            self.ends.push(self.cells.0.len());
        }
        Ok(())
    }
}

/// Data frames keep a missing number as NaN, and whole ids beside it as floats.
fn write_float(value: f64, cells: &mut Table) -> crate::Result<()> {
    if value.is_nan() { cells.0.extend(&[NULL, b'\t']) } else { cells.float(value) }
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Plain,
    Unsigned,
    Decimal(i32),
    Time,
    Text,
}

impl Kind {
    fn of(schema: &ColumnDescriptor) -> Self {
        use ConvertedType::*;
        match (schema.converted_type(), schema.logical_type_ref()) {
            (UINT_8 | UINT_16 | UINT_32 | UINT_64, _) => Self::Unsigned,
            (DECIMAL, _) => Self::Decimal(schema.type_scale()),
            (DATE | TIME_MILLIS | TIME_MICROS | TIMESTAMP_MILLIS | TIMESTAMP_MICROS, _)
            | (_, Some(LogicalType::Time(..) | LogicalType::Timestamp(..))) => Self::Time,
            _ if schema.physical_type() == parquet::basic::Type::BYTE_ARRAY => Self::Text,
            _ => Self::Plain,
        }
    }

    fn write(self, value: i128, cells: &mut Table) -> crate::Result<()> {
        match (self, u64::try_from(value)) {
            // The letter keeps a time from passing for a weight.
            (Self::Time, _) => cells.text(format!("T{value}").as_bytes()),
            (Self::Decimal(scale @ 1..), _) => cells.text(format!("{value}e-{scale}").as_bytes()),
            (_, Ok(value)) => cells.integer(value),
            _ => cells.text(value.to_string().as_bytes()),
        }
    }

    fn write_bytes(self, bytes: &[u8], cells: &mut Table) -> crate::Result<()> {
        match self {
            Self::Decimal(_) if (1..=16).contains(&bytes.len()) => {
                let sign = i128::from(bytes[0] as i8) >> 7;
                self.write(
                    bytes.iter().fold(sign, |value, &byte| value << 8 | i128::from(byte)),
                    cells,
                )
            }
            Self::Text if !bytes.contains(&0) && str::from_utf8(bytes).is_ok() => cells.text(bytes),
            _ => cells.text(
                bytes
                    .iter()
                    .fold("0x".to_owned(), |hex, byte| format!("{hex}{byte:02x}"))
                    .as_bytes(),
            ),
        }
    }
}
