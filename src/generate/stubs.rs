//! Stubs: the numbered edge ends of the configuration model.

use std::ops::Range;

use crate::runtime::memory::budget::Budget;
use crate::runtime::memory::buffer::Buffer;
use crate::{Result, VertexId};

/// Each vertex owns a range of stubs.
pub struct Stubs {
    /// Where each vertex's range starts, then the total.
    starts: Buffer<u64>,
    /// The owner of every `1 << shift`th stub. It has at most one entry for each vertex.
    guide_table: Buffer<VertexId>,
    shift: u32,
}

impl Stubs {
    pub fn footprint(vertices: usize) -> usize {
        Buffer::<u64>::footprint(vertices) + Buffer::<VertexId>::footprint(vertices)
    }

    /// Calls `draw_count` once for each vertex, in order.
    pub fn new(
        vertices: u32,
        mut draw_count: impl FnMut(VertexId) -> u64,
        budget: &Budget,
    ) -> Result<Self> {
        let mut starts = Buffer::<u64>::zeroed(vertices as usize + 1, budget)?;
        let mut total = 0;
        for vertex in 0..vertices {
            total += draw_count(vertex);
            starts[vertex as usize + 1] = total;
        }

        let shift = total.div_ceil(vertices.into()).next_power_of_two().ilog2();
        let mut guide_table = Buffer::with_capacity(total.div_ceil(1 << shift) as usize, budget)?;
        for vertex in 0..vertices {
            while (guide_table.len() as u64) << shift < starts[vertex as usize + 1] {
                guide_table.push(vertex);
            }
        }
        Ok(Self { starts, guide_table, shift })
    }

    pub fn total(&self) -> u64 {
        self.starts[self.starts.len() - 1]
    }

    pub fn of(&self, vertices: Range<VertexId>) -> Range<u64> {
        self.starts[vertices.start as usize]..self.starts[vertices.end as usize]
    }

    #[inline]
    pub fn owner(&self, stub: u64) -> VertexId {
        let mut vertex = self.guide_table[(stub >> self.shift) as usize];
        while self.starts[vertex as usize + 1] <= stub {
            vertex += 1;
        }
        vertex
    }
}
