//! The part of a graph that one expansion has touched, renumbered so that it stays in the cache.

use bytemuck::Zeroable;

use super::table::{Node, NodeTable};
use crate::graph::adjacency::Layout;
use crate::graph::reader::{Cursor, Reader};
use crate::runtime::PAGE_BYTES;
use crate::runtime::memory::budget::Budget;
use crate::runtime::memory::buffer::Buffer;
use crate::{Context, Result, VertexId};

/// The start of a row that is not in the cache.
pub(super) const UNCACHED: usize = usize::MAX;

/// The graph that expansions run on.
#[derive(Clone, Copy)]
pub struct ExpansionGraph<'a> {
    pub reader: &'a Reader<'a>,
    /// Each vertex's arcs, or 0 to leave it out. Without them, the degree index is asked.
    pub degrees: Option<&'a [u32]>,
    pub has_loops: bool,
}

/// A node whose row has been read: a seed, or one that has been pushed.
#[derive(Clone, Copy, Zeroable)]
pub(super) struct Member {
    pub node: u32,
    pub row_len: u32,
    /// Where its row is in the cache, or [`UNCACHED`].
    pub row_start: usize,
    pub volume: f64,
    /// The part of the volume that is a loop.
    pub loop_volume: f64,
    pub pagerank: f64,
}

/// A member in the order of a sweep.
#[derive(Clone, Copy, Zeroable)]
pub(super) struct SweepEntry {
    /// The lowest comes first.
    pub key: u64,
    pub member: u32,
}

/// One thread's state, reused from seed to seed. It is outside the budget: reserve its
/// [`Capacity::footprint`].
pub struct Region<'a> {
    pub(super) graph: ExpansionGraph<'a>,
    pub(super) cursor: Cursor<'a>,
    pub(super) table: NodeTable,
    pub(super) nodes: Buffer<Node>,
    pub(super) members: Buffer<Member>,

    /// The cached rows, as nodes, then the last row that did not fit.
    pub(super) targets: Buffer<u32>,
    /// Their weights. Empty for an unweighted graph.
    pub(super) weights: Buffer<f64>,
    pub(super) cached_arcs: usize,
    pub(super) max_cached_arcs: usize,

    pub(super) epsilon: f64,
    /// Each node's residual, less epsilon times its degree. It is pushed unless this is negative.
    pub(super) surplus: Buffer<f64>,
    /// The nodes to push now, and those that these pushes bring to their threshold.
    pub(super) frontier: Buffer<u32>,
    pub(super) next_frontier: Buffer<u32>,
    /// The frontiers have room for one row more than this.
    pub(super) max_nodes: usize,

    /// The members in the order of the last sweep, and each node's position in that.
    pub(super) order: Buffer<SweepEntry>,
    pub(super) positions: Buffer<u32>,
}

impl<'a> Region<'a> {
    pub fn new(graph: ExpansionGraph<'a>, capacity: Capacity) -> Result<Self> {
        let budget = &Budget::unlimited();
        let arcs = capacity.cached_arcs + capacity.max_row_len;
        let weighted_arcs = if capacity.is_weighted { arcs } else { 0 };
        Ok(Self {
            graph,
            cursor: graph.reader.cursor(),
            table: NodeTable::new(capacity.nodes, graph.degrees, budget)?,
            nodes: empty_buffer(capacity.nodes, budget)?,
            members: empty_buffer(capacity.members, budget)?,
            targets: Buffer::sparse(arcs, budget)?,
            weights: Buffer::sparse(weighted_arcs, budget)?,
            cached_arcs: 0,
            max_cached_arcs: capacity.cached_arcs,
            epsilon: 0.0,
            surplus: empty_buffer(capacity.nodes, budget)?,
            frontier: empty_buffer(capacity.frontier_len(), budget)?,
            next_frontier: empty_buffer(capacity.frontier_len(), budget)?,
            max_nodes: capacity.nodes,
            order: empty_buffer(capacity.members, budget)?,
            positions: empty_buffer(capacity.nodes, budget)?,
        })
    }

    pub(super) fn clear(&mut self) {
        self.table.clear(&self.nodes);
        self.nodes.clear();
        self.members.clear();
        self.surplus.clear();
        self.cached_arcs = 0;
        self.epsilon = 0.0;
    }
}

/// Most expansions use little of the capacity.
fn empty_buffer<T: Zeroable>(capacity: usize, budget: &Budget) -> Result<Buffer<T>> {
    let mut buffer = Buffer::sparse(capacity, budget)?;
    buffer.clear();
    Ok(buffer)
}

/// The most that a region may come to hold.
#[derive(Clone, Copy)]
pub struct Capacity {
    nodes: usize,
    members: usize,
    /// Rows beyond this many arcs are read again each time that they are needed.
    cached_arcs: usize,
    max_row_len: usize,
    is_weighted: bool,
}

impl Capacity {
    fn frontier_len(self) -> usize {
        self.nodes + self.max_row_len
    }

    /// For expansions that read up to `arcs`, from up to `seeds` vertices.
    pub fn new(arcs: usize, seeds: usize, min_degree: usize, layout: &Layout) -> Self {
        let vertices = layout.vertex_count() as usize;
        Self {
            // Branch-free loops write one node past the last.
            nodes: (arcs + seeds).min(vertices) + 1,
            members: (arcs / min_degree.max(1) + seeds).min(vertices),
            cached_arcs: arcs,
            // A loop is listed twice.
            max_row_len: layout.max_row_len() + 1,
            is_weighted: layout.weighted,
        }
    }

    /// The memory of a region.
    pub fn footprint(&self) -> usize {
        self.min_footprint() + self.cached_arcs * self.bytes_per_arc()
    }

    /// The memory of a region that caches no rows.
    pub fn min_footprint(&self) -> usize {
        let nodes = NodeTable::footprint(self.nodes) + Buffer::<Node>::footprint(self.nodes);
        let surplus = Buffer::<f64>::footprint(self.nodes);
        let frontiers = 2 * Buffer::<u32>::footprint(self.frontier_len());
        let positions = Buffer::<u32>::footprint(self.nodes);
        let members = Buffer::<Member>::footprint(self.members);
        let order = Buffer::<SweepEntry>::footprint(self.members);
        let one_row = self.max_row_len * self.bytes_per_arc();
        // Each of the ten buffers is rounded up to a page.
        let rounding = 10 * PAGE_BYTES;
        nodes + surplus + frontiers + positions + members + order + one_row + rounding
    }

    /// The memory of one set of members.
    pub fn community_footprint(&self) -> usize {
        Buffer::<VertexId>::footprint(self.members) + PAGE_BYTES
    }

    fn bytes_per_arc(&self) -> usize {
        size_of::<u32>() + if self.is_weighted { size_of::<f64>() } else { 0 }
    }

    /// How many regions fit in `room`, up to one for each thread, and the capacity of each.
    pub fn fit(mut self, room: usize, context: &Context) -> (usize, Self) {
        let workers = context.workers_within(room, self.min_footprint());
        let spare = (room / workers).saturating_sub(self.min_footprint());
        self.cached_arcs = self.cached_arcs.min(spare / self.bytes_per_arc());
        (workers, self)
    }
}
