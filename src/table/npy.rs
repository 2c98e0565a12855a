//! NumPy's `.npy` files: one or two dimensions of plain numbers, in either order.

use std::io::{Cursor, ErrorKind, Read};
use std::path::Path;

use super::reader::TableReader;
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::{KIB, MIB};
use crate::text::archive::Unpacked;
use crate::text::problem::display_name;
use crate::text::problem::{ReadError, ReadResult, explain};
use crate::{Context, Error, Result};

const MAGIC: &[u8] = b"\x93NUMPY";
const BATCH_BYTES: usize = MIB;

struct Header {
    rows: usize,
    columns: usize,
    is_by_column: bool,
    is_big_endian: bool,
    size: usize,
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

fn fill(stream: &mut impl Read, bytes: &mut [u8]) -> ReadResult {
    stream.read_exact(bytes).map_err(|error| match error.kind() {
        ErrorKind::UnexpectedEof => "the array is truncated; save it again".into(),
        _ => explain(&error).into(),
    })
}

impl Header {
    fn read(stream: &mut impl Read) -> ReadResult<Self> {
        let (mut start, mut len) = ([0; 8], [0; 4]);
        fill(stream, &mut start)?;
        fill(stream, &mut len[..if start[6] == 1 { 2 } else { 4 }])?;
        let mut text = vec![0; (u32::from_le_bytes(len) as usize).min(64 * KIB)];
        fill(stream, &mut text)?;
        let text = String::from_utf8_lossy(&text).replace(' ', "").replace('"', "'");
        Self::parse(&text).ok_or(
            "this is not an array of plain numbers in one or two dimensions; save one of float64"
                .into(),
        )
    }

    fn parse(text: &str) -> Option<Self> {
        let value = |key: &str, end: char| Some(text.split_once(key)?.1.split_once(end)?.0);
        let (order, kind) = value("'descr':'", '\'')?.split_at_checked(1)?;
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
        let shape: Option<Vec<u32>> =
            value("'shape':(", ')')?.split_terminator(',').map(|len| len.parse().ok()).collect();
        let (rows, columns) = match shape?[..] {
            [rows] => (rows as usize, 1),
            [rows, columns] => (rows as usize, columns as usize),
            _ => return None,
        };
        let (is_by_column, size) = (text.contains("'fortran_order':True"), kind[1..].parse().ok()?);
        Some(Self { rows, columns, is_by_column, is_big_endian: order == ">", size, decode })
    }

    #[inline]
    fn value(&self, bytes: &[u8], at: usize) -> f64 {
        let bits = match &bytes[at * self.size..][..self.size] {
            &[a, b, c, d, e, f, g, h] => u64::from_le_bytes([a, b, c, d, e, f, g, h]),
            short => short.iter().rfold(0, |bits, &byte| bits << 8 | u64::from(byte)),
        };
        (self.decode)(if self.is_big_endian {
            bits.swap_bytes() >> (64 - 8 * self.size)
        } else {
            bits
        })
    }
}

pub fn read(mut stream: impl Read, table: &mut TableReader<'_>, context: &Context) -> ReadResult {
    let header @ Header { rows, columns, size, .. } = Header::read(&mut stream)?;
    table.begin(columns, None)?;
    let batch_rows = (BATCH_BYTES / (columns * size)).max(1);
    let mut bytes = Buffer::<u8>::zeroed(batch_rows * columns * size, &context.budget)?;
    let (spool, total) = (context.spool(0), rows * columns * size);
    let mut by_column = header.is_by_column.then(|| spool.allocate(total)).transpose()?;
    if let Some(blob) = &mut by_column {
        for start in (0..total).step_by(bytes.len()) {
            let len = bytes.len().min(total - start);
            fill(&mut stream, &mut bytes[..len])?;
            blob.write_at(&bytes[..len], start)?;
        }
    }
    for first in (0..rows).step_by(batch_rows) {
        let len = batch_rows.min(rows - first);
        let bytes = &mut bytes[..len * columns * size];
        let [row_step, column_step] = if header.is_by_column { [1, len] } else { [columns, 1] };
        match &by_column {
            Some(blob) => {
                (0..).zip(bytes.chunks_mut(len * size)).try_for_each(|(column, piece)| {
                    blob.read_at(piece, (column * rows + first) * size)
                })?
            }
            None => fill(&mut stream, bytes)?,
        }
        for row in 0..len {
            let mut values = (0..columns)
                .map(|column| header.value(bytes, row * row_step + column * column_step));
            match values
                .try_for_each(|value| table.read_number(value))
                .and_then(|()| table.end_row())
            {
                Err(ReadError::Problem(problem)) => {
                    return Err(format!("row {}: {problem}", first + row).into());
                }
                outcome => outcome?,
            }
        }
    }
    Ok(())
}
