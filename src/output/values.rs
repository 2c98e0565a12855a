//! Columns that own their values, in the three types that Parquet and NumPy are given.

use std::ops::Range;

use super::text::shortest_decimal;
use crate::batch::{Column, DataType, Value};

/// A column in plain vectors.
#[derive(Clone, Debug, PartialEq)]
pub enum Values {
    /// Whole numbers. Only a table made of columns can have negative ones, in two's complement.
    Integers(Vec<u64>),
    /// Floating-point numbers.
    Floats(Vec<f64>),
    /// Text.
    Texts(TextValues),
}

impl Values {
    pub(super) fn new(data_type: DataType) -> Self {
        match data_type {
            DataType::Integer => Self::Integers(Vec::new()),
            DataType::Float => Self::Floats(Vec::new()),
            DataType::Text | DataType::Other => Self::Texts(TextValues::default()),
        }
    }

    /// The number of rows.
    pub fn row_count(&self) -> usize {
        match self {
            Self::Integers(integers) => integers.len(),
            Self::Floats(floats) => floats.len(),
            Self::Texts(texts) => texts.ends.len(),
        }
    }

    pub(super) fn byte_count(&self) -> usize {
        match self {
            Self::Integers(integers) => size_of_val(&integers[..]),
            Self::Floats(floats) => size_of_val(&floats[..]),
            Self::Texts(texts) => texts.bytes.len() + size_of_val(&texts.ends[..]),
        }
    }

    pub(super) fn clear(&mut self) {
        match self {
            Self::Integers(integers) => integers.clear(),
            Self::Floats(floats) => floats.clear(),
            Self::Texts(texts) => {
                texts.bytes.clear();
                texts.ends.clear();
            }
        }
    }

    /// Appends a column of this type, or of integers where this is text.
    pub(super) fn append_column(&mut self, column: Column<'_>) {
        for row in 0..column.row_count() {
            match (&mut *self, column.value(row)) {
                (Self::Integers(integers), Value::Unsigned(number)) => integers.push(number),
                (Self::Integers(integers), Value::Negative(number)) => integers.push(number as u64),
                (Self::Floats(floats), Value::F32(number)) => floats.push(widen(number)),
                (Self::Floats(floats), Value::F64(number)) => floats.push(number),
                (Self::Texts(texts), Value::Text(text)) => texts.push(text),
                (Self::Texts(texts), Value::Unsigned(number)) => texts.push_digits(number),
                (Self::Texts(texts), Value::Negative(number)) => texts.push_digits(number),
                _ => unreachable!("a batch has the types of its schema"),
            }
        }
    }

    /// Appends some rows of values of the same type.
    pub(super) fn append_rows(&mut self, other: &Self, rows: Range<usize>) {
        match (self, other) {
            (Self::Integers(own), Self::Integers(other)) => own.extend_from_slice(&other[rows]),
            (Self::Floats(own), Self::Floats(other)) => own.extend_from_slice(&other[rows]),
            (Self::Texts(own), Self::Texts(other)) => {
                for row in rows {
                    own.push(other.get(row));
                }
            }
            _ => unreachable!("both columns come from one schema"),
        }
    }
}

/// The double with the same shortest decimal, so that a weight of 0.1 is 0.1 in every format, and
/// not 0.10000000149.
fn widen(single: f32) -> f64 {
    fast_float2::parse(shortest_decimal(single, &mut ryu::Buffer::new())).unwrap_or(single.into())
}

/// The cells of a text column, end to end.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct TextValues {
    bytes: Vec<u8>,
    ends: Vec<usize>,
}

impl TextValues {
    fn push(&mut self, text: &[u8]) {
        self.bytes.extend_from_slice(text);
        self.ends.push(self.bytes.len());
    }

    fn push_digits(&mut self, number: impl itoa::Integer) {
        self.push(itoa::Buffer::new().format(number).as_bytes());
    }

    /// The cell in `row`.
    pub fn get(&self, row: usize) -> &[u8] {
        let start = if row == 0 { 0 } else { self.ends[row - 1] };
        &self.bytes[start..self.ends[row]]
    }

    /// The cells in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[u8]> {
        (0..self.ends.len()).map(|row| self.get(row))
    }
}
