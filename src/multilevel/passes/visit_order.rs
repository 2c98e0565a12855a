//! The order in which a pass visits the vertices: windows of consecutive ones, shuffled.
//!
//! Ids often follow a crawl, hubs first, and taking them in that order costs percents of
//! modularity. Whole windows keep the reads long, and depend on neither threads nor budget.

use std::ops::Range;

use crate::VertexId;
use crate::graph::reader::Reader;
use crate::runtime::atomics::VertexSet;

const MAX_WINDOWS: u32 = 2048;
/// Shorter windows take longer to find than to visit.
const MIN_WINDOW_LEN: u32 = 16;
/// A tiny graph gets shorter windows all the same, so as to have about this many.
const TINY_GRAPH_WINDOWS: u32 = 128;
/// The most blocks in one request to the disk.
const MAX_PREFETCHED_BLOCKS: usize = 32;

pub struct VisitOrder {
    vertices: u32,
    /// A window has 2 to this power vertices.
    window_bits: u32,
    /// The window at each position.
    windows: Vec<u16>,
    /// The position of each window.
    positions: Vec<u16>,
}

impl VisitOrder {
    pub fn new(vertices: u32, seed: u64) -> Self {
        let min_len = (vertices / TINY_GRAPH_WINDOWS).min(MIN_WINDOW_LEN);
        let window_len = vertices.div_ceil(MAX_WINDOWS).max(min_len).next_power_of_two();
        let mut windows: Vec<u16> = (0..vertices.div_ceil(window_len) as u16).collect();
        fastrand::Rng::with_seed(seed).shuffle(&mut windows);
        let mut positions = vec![0; windows.len()];
        for (&window, position) in windows.iter().zip(0..) {
            positions[usize::from(window)] = position;
        }
        Self { vertices, window_bits: window_len.ilog2(), windows, positions }
    }

    pub fn window_count(&self) -> usize {
        self.windows.len()
    }

    /// The vertices of the window at a position, or none past the last.
    pub fn vertices(&self, position: usize) -> Range<VertexId> {
        let first = match self.windows.get(position) {
            Some(&window) => u32::from(window) << self.window_bits,
            None => self.vertices,
        };
        first..first.saturating_add(1 << self.window_bits).min(self.vertices)
    }

    /// A number that is higher for a vertex that is visited later.
    #[inline(always)]
    pub fn rank(&self, vertex: VertexId) -> u32 {
        let position = self.positions[(vertex >> self.window_bits) as usize];
        let offset = vertex & ((1 << self.window_bits) - 1);
        u32::from(position) << self.window_bits | offset
    }

    /// The blocks of a window that have an active vertex, each with its vertices in the window.
    pub fn active_blocks<'a>(
        &self,
        position: usize,
        active: &'a VertexSet,
        reader: &'a Reader<'_>,
    ) -> impl Iterator<Item = (usize, Range<VertexId>)> + use<'a> {
        let layout = reader.layout();
        let mut rest = self.vertices(position);
        std::iter::from_fn(move || {
            let first = active.members(rest.clone()).next()?;
            let block = layout.block_of(first);
            rest.start = layout.vertices(block..block + 1).end.min(rest.end);
            Some((block, first..rest.start))
        })
    }

    /// Asks the disk for the active blocks of a window.
    pub fn prefetch(&self, position: usize, active: &VertexSet, reader: &Reader<'_>) {
        if reader.is_resident() {
            return;
        }
        let blocks: Vec<usize> =
            self.active_blocks(position, active, reader).map(|(block, _)| block).collect();
        for consecutive in blocks.chunk_by(|block, next| block + 1 == *next) {
            for request in consecutive.chunks(MAX_PREFETCHED_BLOCKS) {
                reader.prefetch(request[0]..request[0] + request.len());
            }
        }
    }
}
