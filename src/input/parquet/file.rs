//! An open Parquet file, which all threads read at once.

use std::fs::File;
use std::io::{self, BufReader, Read};
use std::os::unix::fs::FileExt;
use std::path::Path;
use std::sync::Arc;

use bytes::Bytes;
use parquet::errors::ParquetError;
use parquet::file::reader::{ChunkReader, FileReader, Length, SerializedFileReader};

use super::DIRECTED_KEY;
use super::decoder::{ColumnDecoder, damaged, guarded};
use super::meaning::Meaning;
use super::partitions::{Partition, PartitionDecoder};
use super::schema::{Kind, TableColumn, metadata_value, table_columns};
use crate::input::cell::Cell;
use crate::input::columns::SAMPLE_ROWS;
use crate::input::edge_columns::NullableColumn;
use crate::runtime::MIB;
use crate::runtime::error::IoContext;
use crate::text::archive::unpack_to_scratch;
use crate::text::problem::{Origin, ReadResult, display_name};
use crate::text::raw;
use crate::{Context, Result};

/// What the library holds of one column: a page and a dictionary, as the usual writers size them.
pub const MAX_COLUMN_BYTES: usize = 3 * MIB;

pub struct ParquetFile {
    pub origin: Origin,
    pub columns: Vec<TableColumn>,
    partitions: Vec<Partition>,
    reader: SerializedFileReader<SharedFile>,
}

impl ParquetFile {
    pub fn open(path: &Path, partitions: Vec<Partition>, context: &Context) -> Result<Self> {
        let origin = Origin::table(display_name(path));
        let file = if raw::is_plain_parquet(path) {
            raw::open(path)?
        } else {
            unpack_to_scratch(path, context)?
        };
        let len = file.metadata().during("read", path)?.len();
        let shared = SharedFile { file: Arc::new(file), len };
        let reader = guarded(|| SerializedFileReader::new(shared))
            .map_err(|error| origin.locate(None, error))?;
        let columns = table_columns(reader.metadata().file_metadata(), &partitions);
        let file = Self { origin, columns, partitions, reader };

        // Some old writers leave the total at 0.
        let total = file.reader.metadata().file_metadata().num_rows();
        if total != 0 && u64::try_from(total) != Ok(file.row_count()) {
            let rows = file.row_count();
            let cause = format!("the footer counts {total} rows, and its row groups {rows}");
            return Err(file.origin.error(None, damaged(&cause)));
        }
        Ok(file)
    }

    /// The rows that the footer gives all row groups.
    pub fn row_count(&self) -> u64 {
        (0..self.group_count()).map(|group| self.group_rows(group)).fold(0, u64::saturating_add)
    }

    /// What our own export says of its edges.
    pub fn is_directed(&self) -> Option<bool> {
        Some(metadata_value(self.reader.metadata().file_metadata(), DIRECTED_KEY)? == "true")
    }

    pub fn group_count(&self) -> usize {
        self.reader.num_row_groups()
    }

    /// The rows that the footer gives a row group.
    pub fn group_rows(&self, group: usize) -> u64 {
        self.reader.metadata().row_group(group).num_rows().max(0) as u64
    }

    /// The size of one column of a row group, after decompression.
    pub fn column_bytes(&self, group: usize, column: usize) -> u64 {
        let column = &self.columns[column];
        if column.kind == Kind::Partition {
            return 0;
        }
        let chunks = self.reader.metadata().row_group(group).columns();
        chunks.get(column.position).map_or(0, |chunk| chunk.uncompressed_size().max(0) as u64)
    }

    pub fn decoder(
        &self,
        group: usize,
        column: usize,
        context: &Context,
    ) -> ReadResult<Decoder<'_>> {
        let rows = self.group_rows(group);
        let position = self.columns[column].position;
        if self.columns[column].kind == Kind::Partition {
            let decoder = PartitionDecoder::new(&self.partitions[position], rows, &context.budget);
            return Ok(Decoder::Partition(Box::new(decoder)));
        }
        // A page is held both compressed and decoded.
        let page_bytes = (self.column_bytes(group, column) as usize).saturating_mul(2);
        let pages = context.budget.reserve(page_bytes.min(MAX_COLUMN_BYTES))?;
        let reader = guarded(|| self.reader.get_row_group(group)?.get_column_reader(position))?;
        let descriptor = self.reader.metadata().file_metadata().schema_descr().column(position);
        Ok(Decoder::Stored(Box::new(ColumnDecoder::new(reader, &descriptor, rows, pages))))
    }

    /// Whether a column holds decimals with places behind the point.
    fn has_decimal_places(&self, column: usize) -> bool {
        let column = &self.columns[column];
        let schema = self.reader.metadata().file_metadata().schema_descr();
        column.kind != Kind::Partition
            && matches!(
                Meaning::of(&schema.column(column.position)),
                Meaning::Decimal { scale: 1.. }
            )
    }

    /// The first cells of a column.
    pub fn sample(&self, column: usize, context: &Context) -> Result<Vec<Cell<'static>>> {
        let read = || -> ReadResult<_> {
            let mut cells = Vec::new();
            for group in 0..self.group_count() {
                let mut decoder = self.decoder(group, column, context)?;
                let decoded = decoder.decode(SAMPLE_ROWS - cells.len())?;
                let rows = 0..decoded.values.row_count();
                cells.extend(rows.map(|row| decoded.cell(row).into_owned()));
                if cells.len() >= SAMPLE_ROWS {
                    break;
                }
            }
            // The exponent keeps a large whole amount from passing for a Unix time.
            if self.has_decimal_places(column) {
                for cell in &mut cells {
                    if let Cell::Text(text) = cell {
                        text.to_mut().extend(b"e0");
                    }
                }
            }
            Ok(cells)
        };
        read().map_err(|error| self.origin.locate(None, error))
    }
}

/// One column of one row group.
pub enum Decoder<'a> {
    Stored(Box<ColumnDecoder>),
    Partition(Box<PartitionDecoder<'a>>),
}

impl Decoder<'_> {
    /// The next rows: `max_rows` of them, or all that are left. Of lists, their elements.
    pub fn decode(&mut self, max_rows: usize) -> ReadResult<NullableColumn<'_>> {
        match self {
            Self::Stored(decoder) => decoder.decode(max_rows),
            Self::Partition(decoder) => Ok(decoder.decode(max_rows)?),
        }
    }
}

/// Reads by position. The library's own reader of files seeks, so threads would disturb each other.
struct SharedFile {
    file: Arc<File>,
    len: u64,
}

impl Length for SharedFile {
    fn len(&self) -> u64 {
        self.len
    }
}

impl ChunkReader for SharedFile {
    type T = BufReader<FileCursor>;

    fn get_read(&self, start: u64) -> std::result::Result<Self::T, ParquetError> {
        Ok(BufReader::new(FileCursor { file: self.file.clone(), position: start }))
    }

    fn get_bytes(&self, start: u64, len: usize) -> std::result::Result<Bytes, ParquetError> {
        // A damaged length must not be allocated.
        if start.saturating_add(len as u64) > self.len {
            return Err(ParquetError::EOF("a page runs past the end of the file".to_owned()));
        }
        let mut bytes = vec![0; len];
        self.file.read_exact_at(&mut bytes, start)?;
        Ok(bytes.into())
    }
}

struct FileCursor {
    file: Arc<File>,
    position: u64,
}

impl Read for FileCursor {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.file.read_at(buffer, self.position)?;
        self.position += len as u64;
        Ok(len)
    }
}
