//! The gap coding of a block: varint degrees, varint gaps between neighbours, then raw weights.
//!
//! A row's first neighbour is coded against the previous row's, since consecutive rows of a graph
//! in a good order start alike, and their repeats then show to zstd as the same bytes.

use crate::graph::block::{Block, BlockBuffer, Shape};

/// A varint (LEB128) has this many bits of its value in each byte, lowest first.
const VARINT_BITS: u32 = 7;
/// The bit that is set in every byte of a varint but the last.
const CONTINUES: u8 = 1 << VARINT_BITS;
const MAX_VARINT_BYTES: u32 = u32::BITS.div_ceil(VARINT_BITS);

/// The most bytes that [`encode`] writes.
pub fn max_bytes(shape: &Shape) -> usize {
    MAX_VARINT_BYTES as usize * (shape.rows + shape.arcs) + shape.all_weights_bytes()
}

/// Returns the number of bytes written.
pub fn encode(block: &Block<'_>, shape: &Shape, bytes: &mut [u8]) -> usize {
    let mut at = 0;
    for row in block.offsets.windows(2) {
        write_varint(row[1] - row[0], bytes, &mut at);
    }

    let mut previous_first = block.first;
    for (_, row) in block.rows() {
        let Some(&first) = row.neighbors().first() else { continue };
        write_varint(zigzag(first.wrapping_sub(previous_first)), bytes, &mut at);
        for pair in row.neighbors().windows(2) {
            write_varint(pair[1] - pair[0] - 1, bytes, &mut at);
        }
        previous_first = first;
    }

    let end = at + shape.all_weights_bytes();
    shape.write_weights(block, &mut bytes[at..end]);
    end
}

/// Maps the wrapping differences 0, -1, 1, -2, ... to 0, 1, 2, 3, ...
#[inline(always)]
fn zigzag(difference: u32) -> u32 {
    let signed = difference as i32;
    ((signed << 1) ^ (signed >> 31)) as u32
}

#[inline(always)]
fn unzigzag(code: u32) -> u32 {
    (code >> 1) ^ (code & 1).wrapping_neg()
}

#[inline(always)]
fn write_varint(mut value: u32, bytes: &mut [u8], at: &mut usize) {
    while value >= u32::from(CONTINUES) {
        bytes[*at] = value as u8 | CONTINUES;
        *at += 1;
        value >>= VARINT_BITS;
    }
    bytes[*at] = value as u8;
    *at += 1;
}

#[inline(always)]
fn read_varint(bytes: &[u8], at: &mut usize) -> Option<u32> {
    let mut value = 0;
    for index in 0..MAX_VARINT_BYTES {
        let byte = *bytes.get(*at)?;
        *at += 1;
        value |= u32::from(byte & !CONTINUES) << (index * VARINT_BITS);
        if byte < CONTINUES {
            return Some(value);
        }
    }
    None
}

/// Appends the coded rows to `buffer`, which has room for them. `None` if the bytes are malformed.
pub fn decode(bytes: &[u8], shape: &Shape, buffer: &mut BlockBuffer) -> Option<()> {
    let mut at = 0;
    let first_row = buffer.offsets.len() - 1;

    // The degrees, which add up to the offsets.
    let mut end = buffer.neighbors.len() as u32;
    for offset in buffer.offsets.append(shape.rows).ok()? {
        let degree = read_varint(bytes, &mut at)?;
        end = end.checked_add(degree)?;
        *offset = end;
    }
    buffer.neighbors.append(shape.arcs).ok()?;
    if end as usize != buffer.neighbors.len() {
        return None;
    }

    // The neighbours.
    let mut previous_first = shape.first;
    for row in buffer.offsets[first_row..].windows(2) {
        let neighbors = &mut buffer.neighbors[row[0] as usize..row[1] as usize];
        let [first, rest @ ..] = neighbors else { continue };
        let difference = unzigzag(read_varint(bytes, &mut at)?);
        let mut neighbor = previous_first.wrapping_add(difference);
        *first = neighbor;
        previous_first = neighbor;
        for slot in rest {
            let gap = read_varint(bytes, &mut at)?;
            neighbor = neighbor.wrapping_add(gap).wrapping_add(1);
            *slot = neighbor;
        }
    }

    // The weights.
    let weights = bytes.get(at..at + shape.all_weights_bytes())?;
    if shape.weight_bytes == size_of::<f32>() {
        for &weight in weights.as_chunks().0 {
            buffer.weights.push(f32::from_le_bytes(weight).into());
        }
    } else {
        for &weight in weights.as_chunks().0 {
            buffer.weights.push(f64::from_le_bytes(weight));
        }
    }
    Some(())
}
