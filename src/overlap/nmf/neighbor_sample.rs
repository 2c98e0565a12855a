//! Some of each vertex's neighbours, in memory, so that a second step reads nothing out of order.
//!
//! Whatever depends only on vertices whose neighbours are all kept is exact. The rest is estimated.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use super::links::for_each_link;
use crate::graph::adjacency::Adjacency;
use crate::graph::reader::{Reader, Reuse};
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::os::system::prefetch;
use crate::runtime::random::mix;
use crate::schedule::sweep::sweep_all;
use crate::{Context, Result, VertexId};

/// The limits on the neighbours kept for a vertex. The first that fits is taken, or else the last.
const LIMITS: [usize; 6] = [128, 64, 32, 16, 8, MIN_LIMIT];
const MIN_LIMIT: usize = 4;

pub struct NeighborSample {
    starts: Buffer<u64>,
    /// All of each vertex's links, kept or not.
    degrees: Buffer<u32>,
    neighbors: Buffer<VertexId>,
}

impl NeighborSample {
    /// The memory at the lowest limit.
    pub fn footprint(vertices: usize) -> usize {
        Buffer::<u64>::footprint(vertices)
            + Buffer::<u32>::footprint(vertices)
            + Buffer::<VertexId>::footprint(MIN_LIMIT * vertices)
    }

    /// The neighbours take up to three quarters of what the budget has beyond `spare` bytes.
    pub fn new(rows: &dyn Adjacency, spare: usize, context: &Context) -> Result<Self> {
        let degrees = count_links(rows, context)?;
        let mut starts = Buffer::<u64>::zeroed(degrees.len() + 1, &context.budget)?;
        let room = context.budget.available().saturating_sub(spare) / 4 * 3;
        let limit = highest_limit(&degrees, room) as u64;
        for (vertex, &degree) in degrees.iter().enumerate() {
            starts[vertex + 1] = starts[vertex] + limit.min(degree.into());
        }

        let total = starts[degrees.len()] as usize;
        let neighbors = Buffer::<AtomicU32>::zeroed(total, &context.budget)?;
        let reader = Reader::new(rows, Reuse::Once, context)?;
        sweep_all(&reader, "excerpting", context, |block| {
            for (vertex, row) in block.rows() {
                let degree = u64::from(degrees[vertex as usize]);
                let kept = limit.min(degree);
                let mut at = starts[vertex as usize] as usize;
                // Systematic sampling: even steps from a random offset give all links one chance.
                let mut progress = mix(context.seed(), vertex.into()) % degree.max(1);
                for_each_link(vertex, &row, |neighbor, _| {
                    progress += kept;
                    if progress >= degree {
                        progress -= degree;
                        neighbors[at].store(neighbor, Relaxed);
                        at += 1;
                    }
                });
            }
        })?;
        Ok(Self { starts, degrees, neighbors: neighbors.into_plain() })
    }

    #[inline(always)]
    pub fn of(&self, vertex: VertexId) -> &[VertexId] {
        let start = self.starts[vertex as usize] as usize;
        let end = self.starts[vertex as usize + 1] as usize;
        &self.neighbors[start..end]
    }

    #[inline(always)]
    pub fn prefetch(&self, vertex: VertexId) {
        prefetch(&self.neighbors, self.starts[vertex as usize] as usize);
    }

    /// The share of two vertices' neighbours that are neighbours of both (equation 5.4).
    /// `is_neighbor` tells those of `source`.
    #[inline(always)]
    pub fn mutual_density(
        &self,
        source: VertexId,
        is_neighbor: impl Fn(VertexId) -> bool,
        other: VertexId,
    ) -> f32 {
        let kept = self.of(other);
        let source_degree = self.degrees[source as usize] as f32;
        let other_degree = self.degrees[other as usize] as f32;
        let kept_mutual = kept.iter().filter(|&&neighbor| is_neighbor(neighbor)).count();
        let links_per_kept = other_degree / kept.len().max(1) as f32;
        let mutual = (kept_mutual as f32 * links_per_kept).min(source_degree);
        mutual / (source_degree + other_degree - mutual).max(1.0)
    }
}

fn count_links(rows: &dyn Adjacency, context: &Context) -> Result<Buffer<u32>> {
    let vertices = rows.layout().vertex_count() as usize;
    let degrees = Buffer::<AtomicU32>::zeroed(vertices, &context.budget)?;
    let reader = Reader::new(rows, Reuse::Once, context)?;
    sweep_all(&reader, "counting links", context, |block| {
        for (vertex, row) in block.rows() {
            let mut degree = 0;
            for_each_link(vertex, &row, |_, _| degree += 1);
            degrees[vertex as usize].store(degree, Relaxed);
        }
    })?;
    Ok(degrees.into_plain())
}

/// The highest limit at which the kept neighbours fit in `room` bytes.
fn highest_limit(degrees: &[u32], room: usize) -> usize {
    let fits = |&limit: &usize| {
        let kept = degrees.iter().map(|&degree| limit.min(degree as usize)).sum();
        Buffer::<VertexId>::footprint(kept) <= room
    };
    LIMITS.into_iter().find(fits).unwrap_or(MIN_LIMIT)
}
