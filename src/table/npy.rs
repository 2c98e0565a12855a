//! NumPy's `.npy` files: one or two dimensions of plain numbers, in either order.

use std::io::{Cursor, ErrorKind, Read};
use std::path::Path;

use super::reader::TableReader;
use crate::batch::Value;
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::memory::spool::{Blob, Spool};
use crate::runtime::{KIB, MIB};
use crate::text::archive::Unpacked;
use crate::text::problem::{ReadError, ReadResult, display_name, explain};
use crate::{Context, Error, Result};

const MAGIC: &[u8] = b"\x93NUMPY";
const MAX_HEADER_BYTES: usize = 64 * KIB;
/// Whole rows are read in batches of about this size.
const BATCH_BYTES: usize = MIB;

struct Header {
    rows: usize,
    columns: usize,
    /// The values come column after column.
    is_fortran_order: bool,
    dtype: Dtype,
}

/// How one value is stored.
struct Dtype {
    bytes: usize,
    is_big_endian: bool,
    /// NumPy's letter: `f` for floats, `i` and `u` for integers with and without a sign.
    letter: u8,
    /// From the low bits of a word.
    decode: fn(u64) -> f64,
}

/// Looks at an input's first bytes, and puts them back.
pub fn is_array(input: &mut Unpacked<'_>, path: &Path, context: &Context) -> Result<bool> {
    let mut start = Vec::new();
    let read = input.stream.by_ref().take(MAGIC.len() as u64).read_to_end(&mut start);
    context.check_cancelled()?;
    read.map_err(|error| Error::input(&display_name(path), None, explain(&error)))?;
    let is_array = start == MAGIC;
    let rest = std::mem::replace(&mut input.stream, Box::new(std::io::empty()));
    input.stream = Box::new(Cursor::new(start).chain(rest));
    Ok(is_array)
}

fn read_exact(stream: &mut impl Read, bytes: &mut [u8]) -> ReadResult {
    stream.read_exact(bytes).map_err(|error| match error.kind() {
        ErrorKind::UnexpectedEof => "the array is truncated; save it again".into(),
        _ => explain(&error).into(),
    })
}

impl Header {
    fn read(stream: &mut impl Read) -> ReadResult<Self> {
        // The magic is followed by a major and a minor version, and then the header's length.
        let mut start = [0; MAGIC.len() + 2];
        read_exact(stream, &mut start)?;
        let major_version = start[MAGIC.len()];
        let len_bytes = if major_version == 1 { size_of::<u16>() } else { size_of::<u32>() };
        let mut len = [0; size_of::<u32>()];
        read_exact(stream, &mut len[..len_bytes])?;
        let len = u32::from_le_bytes(len) as usize;

        let mut text = vec![0; len.min(MAX_HEADER_BYTES)];
        read_exact(stream, &mut text)?;
        let text = String::from_utf8_lossy(&text).replace(' ', "").replace('"', "'");
        let problem =
            "this is not an array of plain numbers in one or two dimensions; save one of float64";
        Self::parse(&text).ok_or_else(|| problem.into())
    }

    /// Takes a Python dictionary without spaces, such as
    /// `{'descr':'<f8','fortran_order':False,'shape':(3,2)}`.
    fn parse(text: &str) -> Option<Self> {
        let dtype = Dtype::parse(between(text, "'descr':'", '\'')?)?;
        let lengths = between(text, "'shape':(", ')')?.split_terminator(',');
        let shape: Vec<u32> = lengths.map(|len| len.parse().ok()).collect::<Option<_>>()?;
        let ([rows] | [rows, _]) = shape[..] else { return None };
        let columns = shape.get(1).copied().unwrap_or(1);
        let is_fortran_order = text.contains("'fortran_order':True");
        Some(Self { rows: rows as usize, columns: columns as usize, is_fortran_order, dtype })
    }

    fn row_bytes(&self) -> usize {
        self.columns * self.dtype.bytes
    }
}

fn between<'a>(text: &'a str, start: &str, end: char) -> Option<&'a str> {
    let (_, rest) = text.split_once(start)?;
    let (inner, _) = rest.split_once(end)?;
    Some(inner)
}

impl Dtype {
    /// Takes a byte order, a letter and a size, such as `<f8`.
    fn parse(text: &str) -> Option<Self> {
        let (byte_order, kind) = text.split_at_checked(1)?;
        let decode: fn(u64) -> f64 = match kind {
            "f8" => f64::from_bits,
            "f4" => |bits| f32::from_bits(bits as u32).into(),
            "i8" => |bits| bits as i64 as f64,
            "i4" => |bits| (bits as i32).into(),
            "i2" => |bits| (bits as i16).into(),
            "i1" => |bits| (bits as i8).into(),
            "u8" | "u4" | "u2" | "u1" | "b1" => |bits| bits as f64,
            _ => return None,
        };
        let bytes = kind[1..].parse().ok()?;
        Some(Self { bytes, is_big_endian: byte_order == ">", letter: kind.as_bytes()[0], decode })
    }

    #[inline]
    fn bits(&self, values: &[u8], index: usize) -> u64 {
        let bytes = &values[index * self.bytes..][..self.bytes];
        let mut bits = match bytes.try_into() {
            Ok(word) => u64::from_le_bytes(word),
            Err(_) => bytes.iter().rfold(0, |bits, &byte| bits << 8 | u64::from(byte)),
        };
        if self.is_big_endian {
            let unused_bits = 8 * (size_of::<u64>() - self.bytes);
            bits = bits.swap_bytes() >> unused_bits;
        }
        bits
    }

    /// The value in its own type, since an `f64` would round an id above 2^53.
    fn exact(&self, bits: u64) -> Value<'static> {
        let number = (self.decode)(bits);
        match self.letter {
            b'f' => Value::F64(number),
            _ if number >= 0.0 => Value::Unsigned(bits),
            _ if self.bytes == size_of::<i64>() => Value::Negative(bits as i64),
            _ => Value::Negative(number as i64),
        }
    }
}

/// Some rows, in the file's order of values.
struct Batch<'a> {
    header: &'a Header,
    values: &'a [u8],
    rows: usize,
}

impl Batch<'_> {
    #[inline]
    fn read_row(&self, row: usize, table: &mut TableReader<'_>) -> ReadResult {
        let header = self.header;
        let first = if header.is_fortran_order { row } else { row * header.columns };
        let stride = if header.is_fortran_order { self.rows } else { 1 };
        for column in 0..header.columns {
            let bits = header.dtype.bits(self.values, first + column * stride);
            if table.expects_id() {
                table.read_value(header.dtype.exact(bits))?;
            } else {
                table.read_number((header.dtype.decode)(bits))?;
            }
        }
        table.end_row()
    }
}

pub fn read(mut stream: impl Read, table: &mut TableReader<'_>, context: &Context) -> ReadResult {
    let header = Header::read(&mut stream)?;
    table.begin(header.columns, None)?;
    let batch_rows = (BATCH_BYTES / header.row_bytes()).max(1);
    let mut buffer = Buffer::<u8>::zeroed(batch_rows * header.row_bytes(), &context.budget)?;

    // In Fortran order a row is spread over the whole stream, which cannot seek.
    let spool = context.spool(0);
    let scratch_copy = if header.is_fortran_order {
        Some(copy_to_scratch(&mut stream, &header, &mut buffer, &spool)?)
    } else {
        None
    };

    for first_row in (0..header.rows).step_by(batch_rows) {
        let rows = batch_rows.min(header.rows - first_row);
        let values = &mut buffer[..rows * header.row_bytes()];
        if let Some(blob) = &scratch_copy {
            let value_bytes = header.dtype.bytes;
            for (column, piece) in values.chunks_mut(rows * value_bytes).enumerate() {
                blob.read_at(piece, (column * header.rows + first_row) * value_bytes)?;
            }
        } else {
            read_exact(&mut stream, values)?;
        }

        let batch = Batch { header: &header, values, rows };
        for row in 0..rows {
            batch.read_row(row, table).map_err(|error| in_row(first_row + row, error))?;
        }
    }
    Ok(())
}

/// Copies all values, a buffer at a time.
fn copy_to_scratch(
    stream: &mut impl Read,
    header: &Header,
    buffer: &mut [u8],
    spool: &Spool,
) -> ReadResult<Blob> {
    let total = header.rows * header.row_bytes();
    let mut blob = spool.allocate(total)?;
    for start in (0..total).step_by(buffer.len()) {
        let len = buffer.len().min(total - start);
        read_exact(stream, &mut buffer[..len])?;
        blob.write_at(&buffer[..len], start)?;
    }
    Ok(blob)
}

/// Rows count from 0, as in NumPy.
fn in_row(row: usize, error: ReadError) -> ReadError {
    match error {
        ReadError::Problem(problem) => format!("row {row}: {problem}").into(),
        failure => failure,
    }
}
