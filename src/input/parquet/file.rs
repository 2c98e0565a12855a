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
use super::decoder::{ColumnDecoder, data_type, guarded};
use crate::batch::{Field, Schema};
use crate::input::cell::Cell;
use crate::input::columns::SAMPLE_ROWS;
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
    /// The columns with one value a row, without the index that pandas adds.
    pub schema: Schema,
    /// Where each of those is among the file's leaf columns.
    leaves: Vec<usize>,
    reader: SerializedFileReader<SharedFile>,
}

impl ParquetFile {
    pub fn open(path: &Path, context: &Context) -> Result<Self> {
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
        let mut schema = Schema::new();
        let mut leaves = Vec::new();
        let columns = reader.metadata().file_metadata().schema_descr().columns();
        for (leaf, column) in columns.iter().enumerate() {
            let name = column.path().string();
            if column.max_rep_level() == 0 && !name.starts_with("__index_level_") {
                schema.push(Field::new(name, data_type(column)));
                leaves.push(leaf);
            }
        }
        Ok(Self { origin, schema, leaves, reader })
    }

    /// What our own export says of its edges.
    pub fn is_directed(&self) -> Option<bool> {
        let pairs = self.reader.metadata().file_metadata().key_value_metadata()?;
        let pair = pairs.iter().find(|pair| pair.key == DIRECTED_KEY)?;
        Some(pair.value.as_deref()? == "true")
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
        let chunks = self.reader.metadata().row_group(group).columns();
        chunks.get(self.leaves[column]).map_or(0, |chunk| chunk.uncompressed_size().max(0) as u64)
    }

    pub fn decoder(
        &self,
        group: usize,
        column: usize,
        context: &Context,
    ) -> ReadResult<ColumnDecoder> {
        // A page is held both compressed and decoded.
        let page_bytes = (self.column_bytes(group, column) as usize).saturating_mul(2);
        let pages = context.budget.reserve(page_bytes.min(MAX_COLUMN_BYTES))?;
        let leaf = self.leaves[column];
        let reader = guarded(|| self.reader.get_row_group(group)?.get_column_reader(leaf))?;
        let descriptor = self.reader.metadata().file_metadata().schema_descr().column(leaf);
        Ok(ColumnDecoder::new(reader, &descriptor, pages))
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
            Ok(cells)
        };
        read().map_err(|error| self.origin.locate(None, error))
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
