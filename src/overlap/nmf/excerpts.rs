//! Some of each vertex's neighbours, in memory, so that a second step reads nothing out of order.
//!
//! Whatever depends on rows that are excerpted whole is exact. The rest is an estimate.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use crate::graph::adjacency::Adjacency;
use crate::graph::block::Row;
use crate::graph::reader::{Reader, Reuse};
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::os::system::prefetch;
use crate::runtime::random::mix;
use crate::schedule::sweep::sweep_all;
use crate::{Context, Result, VertexId};

const LENGTHS: [usize; 6] = [128, 64, 32, 16, 8, 4];
pub const MIN_BYTES_PER_VERTEX: usize = 12 + 4 * 4;

pub struct Excerpts {
    starts: Buffer<u64>,
    degrees: Buffer<u32>,
    neighbors: Buffer<VertexId>,
}

/// Shows `visit` the neighbours that count: a loop or a weightless edge is no link.
#[inline(always)]
pub fn for_each_link(vertex: VertexId, row: &Row<'_>, mut visit: impl FnMut(VertexId, f64)) {
    row.for_each(|neighbor, weight| {
        if neighbor != vertex && weight > 0.0 {
            visit(neighbor, weight);
        }
    });
}

impl Excerpts {
    /// As long as the budget allows, with `spare` bytes left.
    pub fn new(rows: &dyn Adjacency, spare: usize, context: &Context) -> Result<Self> {
        let (vertices, budget) = (rows.layout().vertex_count() as usize, &context.budget);
        let degrees = Buffer::<AtomicU32>::zeroed(vertices, budget)?;
        sweep_all(&Reader::new(rows, Reuse::Once, context)?, "counting links", context, |block| {
            for (vertex, row) in block.rows() {
                let mut degree = 0;
                for_each_link(vertex, &row, |_, _| degree += 1);
                degrees[vertex as usize].store(degree, Relaxed);
            }
        })?;
        let (degrees, mut starts) =
            (degrees.into_plain(), Buffer::<u64>::zeroed(vertices + 1, budget)?);
        let room = budget.available().saturating_sub(spare) / 4 * 3;
        let fits = |&most: &usize| {
            4 * degrees.iter().map(|&degree| most.min(degree as usize)).sum::<usize>() <= room
        };
        let most = LENGTHS.into_iter().find(fits).unwrap_or(LENGTHS[LENGTHS.len() - 1]) as u64;
        (0..vertices).for_each(|vertex| {
            starts[vertex + 1] = starts[vertex] + most.min(degrees[vertex].into())
        });

        let neighbors = Buffer::<AtomicU32>::zeroed(starts[vertices] as usize, budget)?;
        sweep_all(&Reader::new(rows, Reuse::Once, context)?, "excerpting", context, |block| {
            for (vertex, row) in block.rows() {
                let (degree, mut at) =
                    (u64::from(degrees[vertex as usize]), starts[vertex as usize] as usize);
                // Even steps from a random offset give every link the same chance.
                let mut credit = mix(context.seed(), vertex.into()) % degree.max(1);
                for_each_link(vertex, &row, |neighbor, _| {
                    credit += most.min(degree);
                    if credit >= degree {
                        neighbors[at].store(neighbor, Relaxed);
                        (credit, at) = (credit - degree, at + 1);
                    }
                });
            }
        })?;
        Ok(Self { starts, degrees, neighbors: neighbors.into_plain() })
    }

    #[inline(always)]
    pub fn of(&self, vertex: VertexId) -> &[VertexId] {
        &self.neighbors
            [self.starts[vertex as usize] as usize..self.starts[vertex as usize + 1] as usize]
    }

    #[inline(always)]
    pub fn prefetch(&self, vertex: VertexId) {
        prefetch(&self.neighbors, self.starts[vertex as usize] as usize);
    }

    /// The share of two vertices' neighbours that are neighbours of both. `is_near` tells the first's.
    #[inline(always)]
    pub fn mutual_density(
        &self,
        vertex: VertexId,
        is_near: impl Fn(VertexId) -> bool,
        other: VertexId,
    ) -> f32 {
        let (excerpt, [own, others]) =
            (self.of(other), [vertex, other].map(|end| self.degrees[end as usize] as f32));
        let hits = excerpt.iter().filter(|&&neighbor| is_near(neighbor)).count();
        let mutual = (hits as f32 * (others / excerpt.len().max(1) as f32)).min(own);
        mutual / (own + others - mutual).max(1.0)
    }
}
