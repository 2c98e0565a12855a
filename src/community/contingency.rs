//! How many vertices each community of one labelling shares with each of another.

use bytemuck::{Pod, Zeroable};

use super::memberships::NO_COMMUNITY;
use crate::Result;
use crate::runtime::memory::budget::Budget;
use crate::runtime::memory::buffer::Buffer;

/// The number of vertices in community `row` of one labelling and `column` of the other.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Cell {
    pub row: u32,
    pub column: u32,
    pub count: u32,
}

impl Cell {
    /// Orders cells by row and then column.
    #[inline]
    fn position(&self) -> u64 {
        u64::from(self.row) << u32::BITS | u64::from(self.column)
    }
}

/// A sparse contingency table of the vertices that both labellings have. It takes a [`Cell`] for
/// each vertex.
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
        cells.sort_unstable_by_key(Cell::position);

        // Merge each run of equal positions into its first cell.
        let mut len = 0;
        for index in 0..cells.len() {
            if len > 0 && cells[len - 1].position() == cells[index].position() {
                cells[len - 1].count += 1;
            } else {
                cells[len] = cells[index];
                len += 1;
            }
        }
        cells.set_len(len);
        Ok(Self { cells })
    }
}
