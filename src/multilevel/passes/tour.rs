//! The order in which a pass meets the vertices: windows of consecutive ones, shuffled.
//!
//! Ids often follow a crawl, hubs first, and taking them in that order costs percents of
//! modularity. Whole windows keep the reads long, and depend on neither threads nor budget.

use std::ops::Range;

use crate::VertexId;
use crate::graph::reader::Reader;
use crate::runtime::atomics::VertexSet;

const MAX_WINDOWS: u32 = 2048;
/// Shorter windows take longer to find than to visit, and are kept for tiny graphs.
const SHORT_WINDOW: u32 = 16;

pub struct Tour {
    vertices: u32,
    shift: u32,
    windows: Vec<u16>,
    /// Each window's position in `windows`.
    stops: Vec<u16>,
}

impl Tour {
    pub fn new(vertices: u32, seed: u64) -> Self {
        let shift = vertices
            .div_ceil(MAX_WINDOWS)
            .max((vertices / 128).min(SHORT_WINDOW))
            .next_power_of_two()
            .ilog2();
        let mut windows: Vec<u16> = (0..vertices.div_ceil(1 << shift) as u16).collect();
        fastrand::Rng::with_seed(seed).shuffle(&mut windows);
        let mut stops = vec![0; windows.len()];
        windows.iter().zip(0..).for_each(|(&window, stop)| stops[usize::from(window)] = stop);
        Self { vertices, shift, windows, stops }
    }

    pub fn len(&self) -> usize {
        self.windows.len()
    }

    /// The vertices at a stop, or none past the last.
    pub fn vertices(&self, stop: usize) -> Range<VertexId> {
        let first =
            self.windows.get(stop).map_or(self.vertices, |&window| u32::from(window) << self.shift);
        first..first.saturating_add(1 << self.shift).min(self.vertices)
    }

    /// A number that rises along the tour.
    #[inline(always)]
    pub fn place(&self, vertex: VertexId) -> u32 {
        u32::from(self.stops[(vertex >> self.shift) as usize]) << self.shift
            | vertex & ((1 << self.shift) - 1)
    }

    /// The blocks at a stop that have an active vertex, each with its vertices there.
    pub fn blocks<'a>(
        &self,
        stop: usize,
        active: &'a VertexSet,
        reader: &'a Reader<'_>,
    ) -> impl Iterator<Item = (usize, Range<VertexId>)> + use<'a> {
        let (mut rest, layout) = (self.vertices(stop), reader.layout());
        std::iter::from_fn(move || {
            let first = active.members(rest.clone()).next()?;
            let block = layout.block_of(first);
            rest.start = layout.vertices(block..block + 1).end.min(rest.end);
            Some((block, first..rest.start))
        })
    }

    /// Asks the disk for what is active at a stop.
    pub fn prefetch(&self, stop: usize, active: &VertexSet, reader: &Reader<'_>) {
        if !reader.is_resident() {
            let blocks: Vec<usize> =
                self.blocks(stop, active, reader).map(|(block, _)| block).collect();
            for run in blocks.chunk_by(|a, b| a + 1 == *b).flat_map(|run| run.chunks(32)) {
                reader.prefetch(run[0]..run[0] + run.len());
            }
        }
    }
}
