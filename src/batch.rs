//! Typed columns with a schema: how a table enters the engine, and how a result leaves it.
//!
//! A batch borrows its values, so a decoder, a NumPy array or a result lends them without a copy.

use std::ops::Range;

use crate::Result;
use crate::runtime::memory::budget::Budget;
use crate::runtime::memory::buffer::Buffer;

/// What a column holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DataType {
    /// Whole numbers.
    Integer,
    /// Floating-point numbers.
    Float,
    /// Text, which may spell a number.
    Text,
    /// Values that can be neither an id nor a weight, such as lists.
    Other,
}

/// A column's name and type.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Field {
    /// The name, as written.
    pub name: String,
    /// What the column holds.
    pub data_type: DataType,
}

impl Field {
    /// A column called `name`.
    pub fn new(name: impl Into<String>, data_type: DataType) -> Self {
        Self { name: name.into(), data_type }
    }
}

/// The fields of a table, in the order of its columns.
pub type Schema = Vec<Field>;

/// One column of a batch.
#[derive(Clone, Copy, Debug)]
pub enum Column<'a> {
    /// Whole numbers.
    U32(&'a [u32]),
    /// Whole numbers.
    U64(&'a [u64]),
    /// Whole numbers with a sign.
    I32(&'a [i32]),
    /// Whole numbers with a sign.
    I64(&'a [i64]),
    /// Single-precision numbers.
    F32(&'a [f32]),
    /// Double-precision numbers.
    F64(&'a [f64]),
    /// Text.
    Text(&'a Texts),
}

/// One cell of a column.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Value<'a> {
    /// A whole number of 0 or more.
    Unsigned(u64),
    /// A whole number below 0.
    Negative(i64),
    /// A single-precision number, whose shortest decimal is shorter than its double's.
    F32(f32),
    /// A double-precision number.
    F64(f64),
    /// Text.
    Text(&'a [u8]),
}

impl Value<'_> {
    #[inline]
    fn signed(value: i64) -> Self {
        u64::try_from(value).map_or(Self::Negative(value), Self::Unsigned)
    }
}

impl<'a> Column<'a> {
    /// The number of rows.
    pub fn row_count(self) -> usize {
        match self {
            Self::U32(values) => values.len(),
            Self::U64(values) => values.len(),
            Self::I32(values) => values.len(),
            Self::I64(values) => values.len(),
            Self::F32(values) => values.len(),
            Self::F64(values) => values.len(),
            Self::Text(texts) => texts.ends.len(),
        }
    }

    /// Some rows of a column. Numbers are borrowed, and text goes through `copy`.
    pub(crate) fn slice(self, rows: Range<usize>, copy: &'a mut Texts) -> Result<Self> {
        Ok(match self {
            Self::U32(values) => Self::U32(&values[rows]),
            Self::U64(values) => Self::U64(&values[rows]),
            Self::I32(values) => Self::I32(&values[rows]),
            Self::I64(values) => Self::I64(&values[rows]),
            Self::F32(values) => Self::F32(&values[rows]),
            Self::F64(values) => Self::F64(&values[rows]),
            Self::Text(texts) => {
                copy.clear();
                for row in rows {
                    copy.push(texts.get(row))?;
                }
                Self::Text(copy)
            }
        })
    }

    /// The cell in `row`.
    #[inline(always)]
    pub fn value(self, row: usize) -> Value<'a> {
        match self {
            Self::U32(values) => Value::Unsigned(values[row].into()),
            Self::U64(values) => Value::Unsigned(values[row]),
            Self::I32(values) => Value::signed(values[row].into()),
            Self::I64(values) => Value::signed(values[row]),
            Self::F32(values) => Value::F32(values[row]),
            Self::F64(values) => Value::F64(values[row]),
            Self::Text(texts) => Value::Text(texts.get(row)),
        }
    }
}

/// The cells of a text column, end to end.
#[derive(Debug)]
pub struct Texts {
    bytes: Buffer<u8>,
    ends: Buffer<usize>,
}

impl Texts {
    pub(crate) fn new(budget: &Budget) -> Self {
        Self { bytes: Buffer::new(budget), ends: Buffer::new(budget) }
    }

    /// An empty column whose memory is the caller's, and counts against no budget.
    pub fn unbudgeted() -> Self {
        Self::new(&Budget::unlimited())
    }

    /// Appends a cell.
    #[inline]
    pub fn push(&mut self, text: &[u8]) -> Result<()> {
        self.bytes.extend(text)?;
        self.ends.extend(&[self.bytes.len()])
    }

    /// The cell in `row`.
    #[inline]
    pub fn get(&self, row: usize) -> &[u8] {
        let start = if row == 0 { 0 } else { self.ends[row - 1] };
        &self.bytes[start..self.ends[row]]
    }

    /// The length of all cells together.
    #[inline]
    pub(crate) fn byte_count(&self) -> usize {
        self.bytes.len()
    }

    /// Removes all cells, and keeps their memory.
    pub fn clear(&mut self) {
        self.bytes.clear();
        self.ends.clear();
    }
}
