//! The heaviest one-to-one matching in a sparse table, by shortest augmenting paths.
//!
//! A cell costs minus its count, and every row has a spare column of its own that costs nothing.
//! Each search touches only the columns that it reaches, so thousands of communities are quick
//! where a dense assignment would take cubic time.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use bytemuck::Zeroable;

use crate::community::contingency::Cell;
use crate::runtime::memory::buffer::Buffer;
use crate::{Context, Result};

/// A place in the queue and in the list of columns reached.
const SEARCH_BYTES: usize = 56;

#[derive(Clone, Copy, Zeroable)]
struct Column {
    /// The dual value: 0 until the column is first taken.
    price: i64,
    distance: i64,
    /// The row that has it, and the count of that cell.
    owner: u32,
    count: u32,
    /// The column before it on the shortest path, and the count of the cell that leads here.
    before: usize,
    offered: u32,
    is_taken: bool,
    is_reached: bool,
}

pub fn bytes(rows: usize, columns: usize) -> usize {
    (rows + columns) * (size_of::<Column>() + SEARCH_BYTES) + 4096
}

/// `cells` are sorted by row. Returns the sum of the matched counts.
pub fn heaviest(cells: &[Cell], rows: usize, width: usize, context: &Context) -> Result<u64> {
    const START: usize = usize::MAX;
    let mut columns = Buffer::<Column>::zeroed(width + rows, &context.budget)?;
    let _search = context.budget.reserve(columns.len() * SEARCH_BYTES)?;
    let choices = |row: u32| {
        let own = cells[cells.partition_point(|cell| cell.row < row)..]
            .iter()
            .take_while(move |cell| cell.row == row);
        own.map(|cell| (cell.column as usize, cell.count)).chain([(width + row as usize, 0)])
    };
    let (mut queue, mut reached) = (BTreeSet::new(), Vec::new());
    for first in 0..rows as u32 {
        context.check_cancelled()?;
        let (mut row, mut before, mut base) = (first, START, 0);
        let (length, mut end) = loop {
            for (at, count) in choices(row) {
                let column = &mut columns[at];
                let distance = base - i64::from(count) - column.price;
                if !column.is_reached {
                    reached.push(at);
                } else if distance < column.distance {
                    queue.remove(&(column.distance, column.is_taken, Reverse(at)));
                } else {
                    continue;
                }
                *column = Column { distance, before, offered: count, is_reached: true, ..*column };
                // Among equals a free column comes first, and ends the search.
                queue.insert((distance, column.is_taken, Reverse(at)));
            }
            let (distance, is_taken, Reverse(at)) =
                queue.pop_first().expect("the first row's spare column is free");
            if !is_taken {
                break (distance, at);
            }
            (row, before, base) = (
                columns[at].owner,
                at,
                distance + i64::from(columns[at].count) + columns[at].price,
            );
        };
        for at in reached.drain(..) {
            columns[at].price += (columns[at].distance - length).min(0);
            columns[at].is_reached = false;
        }
        queue.clear();
        while end != START {
            let Column { before, offered, .. } = columns[end];
            let owner = if before == START { first } else { columns[before].owner };
            columns[end] = Column { owner, count: offered, is_taken: true, ..columns[end] };
            end = before;
        }
    }
    Ok(columns.iter().map(|column| u64::from(column.count)).sum())
}
