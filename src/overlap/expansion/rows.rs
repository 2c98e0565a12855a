//! Reading a graph's rows and degrees into a region.

use std::hint::select_unpredictable;
use std::ops::Range;

use bytemuck::Zeroable;

use super::region::{Member, Region, UNCACHED};
use super::table::{Lookup, NONE, Node};
use crate::graph::adjacency::Measure;
use crate::runtime::os::system::prefetch;
use crate::{Result, VertexId};

/// The degrees in one page of a store's index.
const DEGREES_PER_PAGE: u32 = 2048;

/// A row that has just been written after the cached ones.
struct NewRow {
    end: usize,
    volume: f64,
    loop_volume: f64,
}

impl Region<'_> {
    /// Makes a vertex a member.
    pub(super) fn add_seed(&mut self, vertex: VertexId) -> Result<()> {
        self.table.reserve(&self.nodes, 1);
        let node = match self.table.find(&self.nodes, vertex) {
            Lookup::Found { node } => node,
            Lookup::Vacant { slot } => {
                let node = self.nodes.len() as u32;
                let degree = self.graph.degrees.map_or(0, |degrees| degrees[vertex as usize]);
                self.table.insert(slot, node);
                self.nodes.push(Node { vertex, degree, member: NONE });
                self.surplus.push(0.0);
                node
            }
        };
        self.ensure_member(node)?;
        Ok(())
    }

    /// A node's number among the members, which it joins if need be.
    #[inline(always)]
    pub(super) fn ensure_member(&mut self, node: u32) -> Result<usize> {
        if self.nodes[node as usize].member == NONE {
            self.nodes[node as usize].member = self.members.len() as u32;
            self.members.push(Member { node, ..Member::zeroed() });
            self.read_row(self.members.len() - 1)?;
        }
        Ok(self.nodes[node as usize].member as usize)
    }

    /// Where a member's row is in `targets` and `weights`, until the next call.
    #[inline(always)]
    pub(super) fn row(&mut self, member: usize) -> Result<Range<usize>> {
        match self.members[member] {
            Member { row_start: UNCACHED, .. } => self.read_row(member),
            Member { row_start, row_len, .. } => Ok(row_start..row_start + row_len as usize),
        }
    }

    /// Reads a member's row, gives its neighbours nodes, and caches it if there is room.
    #[inline(never)]
    fn read_row(&mut self, member: usize) -> Result<Range<usize>> {
        let Node { vertex, degree, .. } = self.nodes[self.members[member].node as usize];
        let layout = self.graph.reader.layout();
        let block = layout.block_of(vertex);
        let max_new_nodes = if degree > 0 { degree as usize } else { layout.arcs(block) as usize };
        self.table.reserve(&self.nodes, max_new_nodes);

        let is_simple = self.table.is_direct && self.weights.is_empty() && !self.graph.has_loops;
        let NewRow { end, volume, loop_volume } = if is_simple {
            self.copy_simple_row(block, vertex)?
        } else {
            self.copy_row(block, vertex)?
        };

        let start = self.cached_arcs;
        let member = &mut self.members[member];
        member.row_len = (end - start) as u32;
        member.volume = volume;
        member.loop_volume = loop_volume;
        if end <= self.max_cached_arcs {
            member.row_start = start;
            self.cached_arcs = end;
        } else {
            member.row_start = UNCACHED;
        }
        Ok(start..end)
    }

    /// Leaves out weightless arcs, and neighbours whose given degree is 0.
    #[inline(always)]
    fn copy_row(&mut self, block: usize, vertex: VertexId) -> Result<NewRow> {
        let mut copied = NewRow { end: self.cached_arcs, volume: 0.0, loop_volume: 0.0 };
        let epsilon = self.epsilon;
        let Self { graph, cursor, table, nodes, surplus, targets, weights, .. } = self;
        cursor.enter(block)?.row(vertex).for_each(|neighbor, weight| {
            if weight == 0.0 {
                return;
            }
            let node = match table.find(nodes, neighbor) {
                Lookup::Found { node } => node,
                Lookup::Vacant { slot } => {
                    let degree = graph.degrees.map(|degrees| degrees[neighbor as usize]);
                    if degree == Some(0) {
                        return;
                    }
                    let node = nodes.len() as u32;
                    table.insert(slot, node);
                    nodes.push(Node {
                        vertex: neighbor,
                        degree: degree.unwrap_or(0),
                        member: NONE,
                    });
                    // An unknown degree counts as 1, until it is looked up.
                    surplus.push(-epsilon * f64::from(degree.unwrap_or(1)));
                    node
                }
            };
            // A loop counts twice in the volume, so it is listed twice.
            let is_loop = neighbor == vertex;
            for _ in 0..=usize::from(is_loop) {
                targets[copied.end] = node;
                if let Some(slot) = weights.get_mut(copied.end) {
                    *slot = weight;
                }
                copied.end += 1;
                copied.volume += weight;
                copied.loop_volume += if is_loop { weight } else { 0.0 };
            }
        });
        Ok(copied)
    }

    /// As [`Region::copy_row`], for a direct table and a graph without weights or loops. Whether a
    /// neighbour is new cannot be predicted, so each is written as if it were, with no branch.
    #[inline(always)]
    fn copy_simple_row(&mut self, block: usize, vertex: VertexId) -> Result<NewRow> {
        let row = self.cursor.enter(block)?.row(vertex);
        let epsilon = self.epsilon;
        let mut end = self.cached_arcs;
        let mut node_count = self.nodes.len();
        let max_nodes = self.nodes.capacity();
        self.nodes.set_len(max_nodes);
        self.surplus.set_len(max_nodes);

        let slots = &mut self.table.slots[..];
        let nodes = &mut self.nodes[..];
        let surplus = &mut self.surplus[..];
        let targets = &mut self.targets[..];
        for &neighbor in row.neighbors() {
            let slot = &mut slots[neighbor as usize];
            let degree = slot.wrapping_neg();
            nodes[node_count] = Node { vertex: neighbor, degree, member: NONE };
            surplus[node_count] = -epsilon * f64::from(degree);
            let is_new = slot.cast_signed() < 0;
            node_count += usize::from(is_new);
            *slot = select_unpredictable(is_new, node_count as u32, *slot);
            targets[end] = slot.wrapping_sub(1);
            // Only a neighbour that is left out has 0 in its slot.
            end += usize::from(degree != 0);
        }

        self.nodes.set_len(node_count);
        self.surplus.set_len(node_count);
        Ok(NewRow { end, volume: (end - self.cached_arcs) as f64, loop_volume: 0.0 })
    }

    /// Prefetches the rows that the frontier has yet to read. Overwrites the next frontier.
    pub(super) fn prefetch_rows(&mut self) -> Result<()> {
        let reader = self.graph.reader;
        if !reader.is_resident() {
            return Ok(());
        }
        let unread = &mut self.next_frontier;
        unread.set_len(self.frontier.len());
        let mut len = 0;
        for &node in self.frontier.iter() {
            let Node { vertex, member, .. } = self.nodes[node as usize];
            unread[len] = vertex;
            len += usize::from(member == NONE);
        }
        for &vertex in &unread[..len] {
            let block = self.cursor.enter(reader.layout().block_of(vertex))?;
            prefetch(block.row(vertex).neighbors(), 0);
        }
        Ok(())
    }

    /// Finds the degrees that the frontier lacks, a page of the index at a time. Overwrites the
    /// next frontier.
    pub(super) fn look_up_degrees(&mut self) -> Result<()> {
        if self.graph.degrees.is_some() {
            return Ok(());
        }
        let Self { graph, nodes, frontier, next_frontier: unknown, surplus, epsilon, .. } = self;
        unknown.clear();
        for &node in frontier.iter() {
            if nodes[node as usize].degree == 0 {
                unknown.push(node);
            }
        }
        unknown.sort_unstable_by_key(|&node| nodes[node as usize].vertex);

        let mut degrees = [0.0; DEGREES_PER_PAGE as usize];
        let mut rest = &unknown[..];
        while !rest.is_empty() {
            // Read the degrees from the first to the last that is wanted on one page.
            let vertex_of = |node: u32| nodes[node as usize].vertex;
            let first = vertex_of(rest[0]);
            let page = first / DEGREES_PER_PAGE;
            let count = rest.partition_point(|&node| vertex_of(node) / DEGREES_PER_PAGE == page);
            let (on_page, later) = rest.split_at(count);
            let span = (vertex_of(on_page[count - 1]) - first) as usize + 1;
            graph.reader.adjacency.measure(Measure::Degree, first, &mut degrees[..span])?;

            for node in on_page.iter().map(|&node| node as usize) {
                let degree = degrees[(nodes[node].vertex - first) as usize].max(1.0);
                nodes[node].degree = degree as u32;
                // It has counted as 1 so far.
                surplus[node] -= *epsilon * (degree - 1.0);
            }
            rest = later;
        }
        Ok(())
    }
}
