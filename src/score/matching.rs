//! The maximum-weight matching in a sparse table, by shortest augmenting paths.
//!
//! A cell costs minus its count, and every row has a spare column of its own that costs nothing.
//! Each search touches only the columns that it reaches, so thousands of communities are quick
//! where a dense assignment would take cubic time.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use bytemuck::Zeroable;

use crate::community::contingency::Cell;
use crate::runtime::PAGE_BYTES;
use crate::runtime::memory::buffer::Buffer;
use crate::{Context, Result};

/// A column's place in the queue, whose nodes may be half empty, and in the list of those reached.
const SEARCH_BYTES: usize = 2 * size_of::<Queued>() + size_of::<usize>();
/// The predecessor of a column that is reached from the row being matched.
const START: usize = usize::MAX;

#[derive(Clone, Copy, Zeroable)]
struct Column {
    /// The dual value: 0 until the column is first matched.
    potential: i64,
    is_matched: bool,
    /// The row that it is matched to, and the count of that cell.
    row: u32,
    count: u32,
    /// Whether the current search has set the fields below.
    is_reached: bool,
    distance: i64,
    /// The column before it on the shortest path.
    predecessor: usize,
    /// The count of the cell that leads here on that path.
    path_count: u32,
}

/// The nearest column is the least. Among equals a free one comes first, and ends the search.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Queued {
    distance: i64,
    is_matched: bool,
    column: Reverse<usize>,
}

impl Queued {
    fn new(at: usize, column: &Column) -> Self {
        Self { distance: column.distance, is_matched: column.is_matched, column: Reverse(at) }
    }
}

pub fn footprint(rows: usize, columns: usize) -> usize {
    Buffer::<Column>::footprint(rows + columns) + (rows + columns) * SEARCH_BYTES + PAGE_BYTES
}

/// Returns the sum of the matched counts. `cells` are sorted by row.
pub fn max_weight_matching(
    cells: &[Cell],
    rows: usize,
    columns: usize,
    context: &Context,
) -> Result<u64> {
    let mut matcher = Matcher {
        cells,
        first_spare: columns,
        columns: Buffer::zeroed(columns + rows, &context.budget)?,
        queue: BTreeSet::new(),
        reached: Vec::new(),
    };
    let _search = context.budget.reserve((columns + rows) * SEARCH_BYTES)?;
    for row in 0..rows as u32 {
        context.check_cancelled()?;
        let end = matcher.shortest_path(row);
        matcher.update_potentials(end);
        matcher.augment(row, end);
    }
    Ok(matcher.columns.iter().map(|column| u64::from(column.count)).sum())
}

struct Matcher<'a> {
    cells: &'a [Cell],
    /// The spare column of row 0.
    first_spare: usize,
    columns: Buffer<Column>,
    queue: BTreeSet<Queued>,
    reached: Vec<usize>,
}

impl Matcher<'_> {
    /// Dijkstra's search from an unmatched row. Returns the nearest free column.
    fn shortest_path(&mut self, row: u32) -> usize {
        self.scan_row(row, START, 0);
        loop {
            let nearest = self.queue.pop_first().expect("the row's spare column is free");
            let Reverse(at) = nearest.column;
            let column = self.columns[at];
            if !column.is_matched {
                return at;
            }
            let row_distance = column.distance + i64::from(column.count) + column.potential;
            self.scan_row(column.row, at, row_distance);
        }
    }

    /// Shortens the paths to the columns of a row that was reached through `predecessor`.
    fn scan_row(&mut self, row: u32, predecessor: usize, row_distance: i64) {
        let first = self.cells.partition_point(|cell| cell.row < row);
        let cells = self.cells[first..].iter().take_while(|cell| cell.row == row);
        let spare = (self.first_spare + row as usize, 0);
        for (at, count) in cells.map(|cell| (cell.column as usize, cell.count)).chain([spare]) {
            let column = &mut self.columns[at];
            let distance = row_distance - i64::from(count) - column.potential;
            if !column.is_reached {
                self.reached.push(at);
            } else if distance < column.distance {
                self.queue.remove(&Queued::new(at, column));
            } else {
                continue;
            }
            *column =
                Column { is_reached: true, distance, predecessor, path_count: count, ..*column };
            self.queue.insert(Queued::new(at, column));
        }
    }

    /// Keeps every reduced cost at 0 or more, and ends the search.
    fn update_potentials(&mut self, end: usize) {
        let path_length = self.columns[end].distance;
        for at in self.reached.drain(..) {
            let column = &mut self.columns[at];
            column.potential += (column.distance - path_length).min(0);
            column.is_reached = false;
        }
        self.queue.clear();
    }

    /// Matches each column on the path from `first_row` to `end` with the row before it.
    fn augment(&mut self, first_row: u32, end: usize) {
        let mut at = end;
        while at != START {
            let Column { predecessor, path_count, .. } = self.columns[at];
            let row = if predecessor == START { first_row } else { self.columns[predecessor].row };
            self.columns[at] =
                Column { is_matched: true, row, count: path_count, ..self.columns[at] };
            at = predecessor;
        }
    }
}
