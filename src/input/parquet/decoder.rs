//! Decoding one column of one row group, some rows at a time.

use std::panic::{AssertUnwindSafe, catch_unwind};

use half::f16;
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::errors::ParquetError;
use parquet::schema::types::ColumnDescriptor;

use super::meaning::{Meaning, int96_nanos};
use crate::Result;
use crate::batch::{Column, Texts};
use crate::input::edge_columns::NullableColumn;
use crate::runtime::memory::budget::Reservation;
use crate::text::problem::ReadResult;

/// The most that an element of a list takes while it is decoded: its value twice, and its levels.
const BYTES_PER_ELEMENT: usize = 2 * size_of::<parquet::data_type::ByteArray>() + 8;

/// The library stops at a page without values, which pyarrow writes between long lists, just as it
/// does at a column's end. So the end is taken to be this many such stops in a row.
const MAX_EMPTY_PAGES: usize = 64;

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
        "the Parquet data is truncated, corrupt or of an unsupported kind ({cause}); copy or \
         write it again"
    )
}

/// Which of the values that were last decoded are null.
struct Presence {
    /// The rows that the footer promises, less those that were decoded.
    rows_left: u64,
    /// In a list, the definition level from which there is an element, though maybe a null one.
    element_level: Option<i16>,
    repetitions: Vec<i16>,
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
        self.repetitions.clear();
        let rows = self.read_rows(reader, max_rows, values)?;
        let mut count = rows;
        if let Some(element_level) = self.element_level {
            self.levels.retain(|&level| level >= element_level);
            count = self.levels.len();
        }
        if values.len() == count {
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

    /// Appends the values and levels of up to `max_rows`, and checks the footer's count.
    fn read_rows<T: parquet::data_type::DataType>(
        &mut self,
        reader: &mut ColumnReaderImpl<T>,
        max_rows: usize,
        values: &mut Vec<T::T>,
    ) -> ReadResult<usize> {
        let mut rows = 0;
        let mut empty_reads = 0;
        loop {
            let levels = Some(&mut self.levels);
            let repetitions = self.element_level.map(|_| &mut self.repetitions);
            let (more, ..) =
                guarded(|| reader.read_records(max_rows - rows, levels, repetitions, values))?;
            rows += more;
            let rows_left = self.rows_left.checked_sub(more as u64);
            self.rows_left = rows_left
                .ok_or_else(|| damaged("a column has more rows than the footer counts"))?;
            if rows == max_rows || self.rows_left == 0 {
                return Ok(rows);
            }
            empty_reads = if more == 0 { empty_reads + 1 } else { 0 };
            if empty_reads > MAX_EMPTY_PAGES {
                return Err(damaged("a column has fewer rows than the footer counts").into());
            }
        }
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
    /// Covers the library's pages, and the longest list so far.
    memory: Reservation,
    longest_list: usize,
}

impl ColumnDecoder {
    /// `rows` is the footer's count, and `pages` covers what the library holds of the column.
    pub fn new(
        reader: ColumnReader,
        column: &ColumnDescriptor,
        rows: u64,
        pages: Reservation,
    ) -> Self {
        let is_list = column.max_rep_level() > 0;
        let presence = Presence {
            rows_left: rows,
            element_level: is_list.then(|| column.repeated_ancestor_def_level()),
            repetitions: Vec::new(),
            defined_level: column.max_def_level(),
            levels: Vec::new(),
            present: Vec::new(),
        };
        Self {
            reader,
            meaning: Meaning::of(column),
            presence,
            i32s: Vec::new(),
            i64s: Vec::new(),
            f32s: Vec::new(),
            f64s: Vec::new(),
            texts: Texts::new(pages.budget()),
            memory: pages,
            longest_list: 0,
        }
    }

    /// The next rows: `max_rows` of them, or all that are left. Of lists, their elements.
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
                spell_numbers(times.iter().map(int96_nanos), meaning, texts)?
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
            ColumnReader::FixedLenByteArrayColumnReader(reader)
                if meaning == Meaning::HalfFloat =>
            {
                let arrays = presence.read_new(reader, max_rows)?;
                f32s.clear();
                for (row, array) in arrays.iter().enumerate() {
                    let bytes = presence.is_present(row).then(|| array.data().first_chunk());
                    f32s.push(
                        bytes.flatten().map_or(0.0, |&bytes| f16::from_le_bytes(bytes).into()),
                    );
                }
                Column::F32(f32s)
            }
            ColumnReader::FixedLenByteArrayColumnReader(reader) => {
                let arrays = presence.read_new(reader, max_rows)?;
                spell_bytes(&arrays, presence, meaning, texts)?
            }
        };
        let elements = presence.repetitions.len();
        if elements > self.longest_list {
            self.memory.grow((elements - self.longest_list) * BYTES_PER_ELEMENT)?;
            self.longest_list = elements;
        }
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
