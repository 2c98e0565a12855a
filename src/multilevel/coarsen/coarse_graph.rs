//! A coarse graph: blocks in a shard's plain form, held in memory or spilled.
//!
//! Its weights are whole numbers, it has no loops, and its rows need not be sorted.

use std::ops::Range;

use crate::graph::adjacency::{Adjacency, BlockSource, Layout, Measure, Paging};
use crate::graph::block::{Block, MAX_KEPT_ARCS, Shape};
use crate::runtime::memory::budget::{Budget, Reservation};
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::memory::spool::{Blob, Spool};
use crate::{Result, VertexId};

/// An arc's target and weight.
pub const ARC_BYTES: usize = size_of::<VertexId>() + size_of::<f64>();

/// Where a block is. A *slab* is a piece of the spool that holds several blocks.
struct Place {
    shape: Shape,
    slab: usize,
    offset: usize,
}

impl Place {
    fn bytes(&self) -> Range<usize> {
        self.offset..self.offset + self.shape.plain_bytes()
    }
}

/// Packs one thread's blocks into slabs. Threads need not take turns, as they must in a shard.
pub struct SlabWriter<'a> {
    spool: &'a Spool,
    slab_bytes: usize,
    /// The slab that is being filled.
    open: Buffer<u8>,
    slabs: Vec<Blob>,
    places: Vec<Place>,
}

impl<'a> SlabWriter<'a> {
    pub fn new(slab_bytes: usize, spool: &'a Spool) -> Self {
        Self {
            spool,
            slab_bytes,
            open: Buffer::new(&Budget::unlimited()),
            slabs: Vec::new(),
            places: Vec::new(),
        }
    }

    pub fn add(&mut self, block: &Block<'_>) -> Result<()> {
        let shape = Shape::of(block);
        if shape.rows == 0 {
            return Ok(());
        }
        if self.open.len() + shape.plain_bytes() > self.open.capacity() {
            self.close_slab()?;
            self.open.reuse(self.slab_bytes.max(shape.plain_bytes()))?;
            self.open.clear();
        }
        self.places.push(Place { shape, slab: self.slabs.len(), offset: self.open.len() });
        let bytes = self.open.append(shape.plain_bytes())?;
        shape.write(block, bytes);
        Ok(())
    }

    fn close_slab(&mut self) -> Result<()> {
        if !self.open.is_empty() {
            let slab = self.spool.put(&[&self.open])?;
            self.slabs.push(slab);
        }
        Ok(())
    }
}

pub struct CoarseGraph {
    layout: Layout,
    places: Vec<Place>,
    slabs: Vec<Blob>,
    weight: f64,
    _reservation: Reservation,
}

impl CoarseGraph {
    pub(super) fn new<'a>(
        writers: impl Iterator<Item = SlabWriter<'a>>,
        weight: f64,
        budget: &Budget,
    ) -> Result<Self> {
        let mut places = Vec::new();
        let mut slabs = Vec::new();
        for mut writer in writers {
            writer.close_slab()?;
            let renumber = |place: Place| Place { slab: slabs.len() + place.slab, ..place };
            places.extend(writer.places.into_iter().map(renumber));
            slabs.append(&mut writer.slabs);
        }
        places.sort_unstable_by_key(|place| place.shape.first);
        let mut layout = Layout::with_capacity(places.len(), true, budget)?;
        for Place { shape, .. } in &places {
            layout.push(shape.first + shape.rows as u32, shape.arcs as u64)?;
        }
        let _reservation = budget.reserve(size_of_val(&places[..]) + size_of_val(&slabs[..]))?;
        Ok(Self { layout, places, slabs, weight, _reservation })
    }

    /// The sum of the weights of all arcs.
    pub fn weight(&self) -> f64 {
        self.weight
    }
}

impl Adjacency for CoarseGraph {
    fn layout(&self) -> &Layout {
        &self.layout
    }

    fn decodes(&self) -> bool {
        false
    }

    fn footprint(&self, paging: Paging, cursors: usize) -> usize {
        if self.slabs.iter().all(|slab| matches!(slab, Blob::Resident { .. })) {
            return 0;
        }
        match paging {
            // What has spilled is never mapped.
            Paging::Keep | Paging::Window => usize::MAX,
            Paging::Copy => self.layout.buffers_footprint(cursors),
        }
    }

    fn source(&self, _: Paging) -> Box<dyn BlockSource + Send + '_> {
        Box::new(Source { graph: self, staging: Buffer::new(&Budget::unlimited()), staged: None })
    }

    fn prefetch(&self, vertices: Range<VertexId>) {
        let first = self.layout.block_of(vertices.start);
        let last = self.layout.block_of(vertices.end - 1);
        for place in &self.places[first..=last] {
            self.slabs[place.slab].read_ahead(place.bytes());
        }
    }

    fn measure(&self, measure: Measure, first: VertexId, values: &mut [f64]) -> Result<()> {
        let mut source = self.source(Paging::Copy);
        for (value, vertex) in values.iter_mut().zip(first..) {
            let row = source.read(self.layout.block_of(vertex))?.row(vertex);
            *value = measure.of(vertex, &row);
        }
        Ok(())
    }
}

struct Source<'a> {
    graph: &'a CoarseGraph,
    /// A copy of a spilled block.
    staging: Buffer<u8>,
    /// The block that `staging` holds.
    staged: Option<usize>,
}

impl BlockSource for Source<'_> {
    fn read(&mut self, block: usize) -> Result<Block<'_>> {
        let place = &self.graph.places[block];
        let slab = &self.graph.slabs[place.slab];
        if let Blob::Resident { bytes, .. } = slab {
            return Ok(place.shape.read(&bytes[place.bytes()]));
        }
        if self.staged != Some(block) {
            self.staged = None;
            let len = place.bytes().len();
            // The budget counts on a hub's memory being given back.
            if self.staging.capacity() > len.max(ARC_BYTES * MAX_KEPT_ARCS) {
                self.staging.free();
            }
            let staging = self.staging.reuse(len)?;
            slab.read_at(staging, place.offset)?;
            self.staged = Some(block);
        }
        Ok(place.shape.read(&self.staging))
    }
}
