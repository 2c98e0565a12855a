//! Cutting a stream of sorted arcs into blocks. The cuts depend on the arcs alone, not on the
//! portions in which they arrive.

use std::ops::Range;

use super::plan::Limits;
use super::record::{Record, target_bits};
use crate::graph::adjacency::MAX_BLOCK_ROWS;
use crate::graph::block::BlockBuffer;
use crate::{Result, VertexId};

pub struct Cutter<R> {
    vertices: u32,
    target_bits: u32,
    limits: Limits,
    /// Arcs whose block cannot be closed until more are seen.
    carried: Vec<R>,
    /// The first row of the next block.
    next_row: VertexId,
    /// Whether the next block continues a row that is stored in pieces.
    is_inside_row: bool,
}

/// The blocks that one portion completes.
pub struct Cuts<R> {
    /// The arcs that came before the portion.
    carried: Vec<R>,
    blocks: Vec<Cut>,
    target_bits: u32,
}

/// One block, or one piece of a long row.
#[derive(Clone)]
struct Cut {
    rows: Range<VertexId>,
    /// Positions in the [`Pending`] arcs.
    arcs: Range<usize>,
}

/// The carried arcs followed by a portion, as one sequence.
struct Pending<'a, R> {
    carried: &'a [R],
    portion: &'a [R],
    target_bits: u32,
}

impl<'a, R: Record> Pending<'a, R> {
    fn len(&self) -> usize {
        self.carried.len() + self.portion.len()
    }

    fn row_of(&self, arc: &R) -> VertexId {
        (arc.key() >> self.target_bits) as VertexId
    }

    /// The row of the arc at a position, if there are that many arcs.
    fn row_at(&self, position: usize) -> Option<VertexId> {
        let arc = match position.checked_sub(self.carried.len()) {
            None => &self.carried[position],
            Some(in_portion) => self.portion.get(in_portion)?,
        };
        Some(self.row_of(arc))
    }

    fn arcs_before(&self, row: VertexId) -> usize {
        let is_before = |arc: &R| self.row_of(arc) < row;
        self.carried.partition_point(is_before) + self.portion.partition_point(is_before)
    }

    /// A range of positions, as two consecutive slices.
    fn slices(&self, range: Range<usize>) -> [&'a [R]; 2] {
        let split = self.carried.len();
        [
            &self.carried[range.start.min(split)..range.end.min(split)],
            &self.portion[range.start.saturating_sub(split)..range.end.saturating_sub(split)],
        ]
    }
}

/// Whether more arcs may follow a portion.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Stream {
    Continues,
    Ends,
}

impl<R: Record> Cutter<R> {
    pub fn new(vertices: u32, limits: Limits) -> Self {
        Self {
            vertices,
            target_bits: target_bits(vertices),
            limits,
            carried: Vec::new(),
            next_row: 0,
            is_inside_row: false,
        }
    }

    /// Takes the next arcs, and returns the blocks that no later arc can change.
    pub fn cut(&mut self, portion: &[R]) -> Cuts<R> {
        self.cut_portion(portion, Stream::Continues)
    }

    /// Returns the blocks of all remaining rows. Their portion is empty.
    pub fn finish(mut self) -> Cuts<R> {
        self.cut_portion(&[], Stream::Ends)
    }

    fn cut_portion(&mut self, portion: &[R], stream: Stream) -> Cuts<R> {
        let carried = std::mem::take(&mut self.carried);
        let pending = Pending { carried: &carried, portion, target_bits: self.target_bits };
        let mut blocks = Vec::new();
        let mut start = 0;
        while self.next_row < self.vertices {
            let Some(cut) = self.next_cut(&pending, start, stream) else { break };
            start = cut.arcs.end;
            blocks.push(cut);
        }
        self.carried = pending.slices(start..pending.len()).concat();
        Cuts { carried, blocks, target_bits: self.target_bits }
    }

    /// Cuts off the block whose arcs begin at `start`, unless its end cannot be told yet.
    fn next_cut(&mut self, pending: &Pending<'_, R>, start: usize, stream: Stream) -> Option<Cut> {
        let Limits { block_arcs, piece_arcs, .. } = self.limits;
        let first = self.next_row;

        // A row that is longer than a block gets blocks of its own, with a higher limit.
        let is_long_row = self.is_inside_row || pending.row_at(start + block_arcs) == Some(first);
        let max_arcs = if is_long_row { piece_arcs } else { block_arcs };
        let overflowing_row = pending.row_at(start + max_arcs);
        if overflowing_row.is_none() && stream == Stream::Continues {
            return None;
        }

        self.is_inside_row = overflowing_row == Some(first);
        if self.is_inside_row {
            return Some(Cut { rows: first..first + 1, arcs: start..start + piece_arcs });
        }
        self.next_row = if is_long_row {
            first + 1
        } else {
            overflowing_row
                .unwrap_or(self.vertices)
                .min(first.saturating_add(MAX_BLOCK_ROWS as u32))
        };
        Some(Cut { rows: first..self.next_row, arcs: start..pending.arcs_before(self.next_row) })
    }
}

impl<R: Record> Cuts<R> {
    pub fn block_count(&self) -> usize {
        self.blocks.len()
    }

    /// Builds one of the blocks. `portion` is the one that was cut.
    pub fn build(&self, index: usize, portion: &[R], block: &mut BlockBuffer) -> Result<()> {
        let target_bits = self.target_bits;
        let target_mask = (1 << target_bits) - 1;
        let pending = Pending { carried: &self.carried, portion, target_bits };
        let Cut { rows, arcs } = self.blocks[index].clone();
        block.start(rows.start, rows.len(), arcs.len(), R::WEIGHTED)?;
        let row_ends = block.offsets.append(rows.len())?;
        row_ends.fill(0);

        // Every arc moves its row's end, which saves a branch on where the row changes.
        let mut count = 0;
        for records in pending.slices(arcs) {
            let neighbors = block.neighbors.append(records.len())?;
            for (neighbor, record) in neighbors.iter_mut().zip(records) {
                *neighbor = (record.key() & target_mask) as VertexId;
                count += 1;
                let row = (record.key() >> target_bits) as usize;
                row_ends[row - rows.start as usize] = count;
            }
            if R::WEIGHTED {
                for record in records {
                    block.weights.push(record.weight());
                }
            }
        }

        // An empty row ends where the one before it does.
        for row in 1..row_ends.len() {
            row_ends[row] = row_ends[row].max(row_ends[row - 1]);
        }
        Ok(())
    }
}
