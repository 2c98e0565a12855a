//! How many vertices each community of one labelling shares with each of another.

use bytemuck::{Pod, Zeroable};

use super::NO_COMMUNITY;
use crate::Result;
use crate::runtime::memory::budget::Budget;
use crate::runtime::memory::buffer::Buffer;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Cell {
    pub row: u32,
    pub column: u32,
    pub count: u32,
}

/// Counts only the vertices that both labellings have. Takes 12 bytes a vertex.
pub struct Contingency {
    /// The cells above zero, by row and then column.
    pub cells: Buffer<Cell>,
}

impl Contingency {
    pub fn new(rows: &[u32], columns: &[u32], budget: &Budget) -> Result<Self> {
        let mut cells = Buffer::<Cell>::with_capacity(rows.len(), budget)?;
        for (&row, &column) in rows.iter().zip(columns) {
            if row != NO_COMMUNITY && column != NO_COMMUNITY {
                cells.push(Cell { row, column, count: 1 });
            }
        }
        let place = |cell: &Cell| u64::from(cell.row) << 32 | u64::from(cell.column);
        cells.sort_unstable_by_key(place);
        let mut len = 0;
        for at in 0..cells.len() {
            if len > 0 && place(&cells[len - 1]) == place(&cells[at]) {
                cells[len - 1].count += 1;
            } else {
                (cells[len], len) = (cells[at], len + 1);
            }
        }
        cells.set_len(len);
        Ok(Self { cells })
    }
}
