//! The part of a graph that one expansion has touched, renumbered so that it stays in the cache.

use std::hint::select_unpredictable;
use std::ops::Range;

use bytemuck::Zeroable;

use crate::graph::adjacency::{Layout, Measure};
use crate::graph::reader::{Cursor, Reader};
use crate::runtime::memory::budget::Budget;
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::os::system::prefetch;
use crate::{Result, VertexId};

pub(super) const NONE: u32 = u32::MAX;
const FIRST_TABLE: usize = 1 << 11;
/// The degrees in one page of a store's index.
const DEGREE_PAGE: u32 = 2048;

/// The graph that expansions run on.
#[derive(Clone, Copy)]
pub struct Ground<'a> {
    pub reader: &'a Reader<'a>,
    /// Each vertex's arcs, or 0 to leave it out. Without them, the degree index is asked.
    pub degrees: Option<&'a [u32]>,
    pub has_loops: bool,
}

/// The most that a region may come to hold.
#[derive(Clone, Copy)]
pub struct Capacity {
    touched: usize,
    members: usize,
    /// Rows beyond this many arcs are read again each time that they are needed.
    pub kept_arcs: usize,
    longest_row: usize,
    weighted: bool,
}

impl Capacity {
    /// For expansions that read up to `arcs`, from up to `sources` vertices.
    pub fn new(arcs: usize, sources: usize, least_degree: usize, layout: &Layout) -> Self {
        let vertices = layout.vertex_count() as usize;
        Self {
            touched: (arcs + sources).min(vertices) + 1,
            members: (arcs / least_degree.max(1) + sources).min(vertices),
            kept_arcs: arcs,
            longest_row: layout.longest_row() + 1,
            weighted: layout.weighted,
        }
    }

    fn table(&self) -> usize {
        (2 * self.touched).next_power_of_two().max(FIRST_TABLE)
    }

    pub fn arc_bytes(&self) -> usize {
        if self.weighted { 12 } else { 4 }
    }

    /// The memory of a region that keeps no rows.
    pub fn least_bytes(&self) -> usize {
        4 * self.table()
            + self.touched * (size_of::<Node>() + 20)
            + self.members * (size_of::<Member>() + 16)
            + self.longest_row * self.arc_bytes()
            + 10 * 4096
    }

    /// The memory of one set of members.
    pub fn answer_bytes(&self) -> usize {
        4 * self.members + 4096
    }

    pub fn bytes(&self) -> usize {
        self.least_bytes() + self.kept_arcs * self.arc_bytes()
    }

    /// How many workers fit in `room`, and the capacity that each can have.
    pub fn share(mut self, room: usize, context: &crate::Context) -> (usize, Self) {
        let workers = context.workers_within(room, self.least_bytes());
        let spare = (room / workers).saturating_sub(self.least_bytes());
        self.kept_arcs = self.kept_arcs.min(spare / self.arc_bytes());
        (workers, self)
    }
}

#[derive(Clone, Copy, Zeroable)]
pub(super) struct Node {
    pub vertex: VertexId,
    /// 0 until it has been looked up.
    pub degree: u32,
    /// Its place among the members, or [`NONE`].
    pub member: u32,
}

/// A vertex whose row has been read.
#[derive(Clone, Copy, Zeroable)]
pub(super) struct Member {
    pub node: u32,
    len: u32,
    /// Where its row is kept, or `usize::MAX`.
    start: usize,
    pub volume: f64,
    /// The part of the volume that is a loop.
    pub looped: f64,
    pub rank: f64,
}

/// One thread's state, reused from seed to seed. It is outside the budget: reserve its
/// [`Capacity::bytes`].
pub struct Region<'a> {
    ground: Ground<'a>,
    cursor: Cursor<'a>,
    kept_arcs: usize,
    /// Whether `table` has a slot for every vertex, and needs no hashing.
    is_direct: bool,
    /// Each slot is a node plus one, or 0. A direct table's free slot is its vertex's degree,
    /// negated, which saves a second cache miss.
    table: Buffer<u32>,
    pub(super) nodes: Buffer<Node>,
    pub(super) members: Buffer<Member>,
    /// The kept rows, then the last one that did not fit.
    pub(super) targets: Buffer<u32>,
    pub(super) weights: Buffer<f64>,
    kept: usize,
    pub(super) epsilon: f64,
    /// Each node's residual, less what it takes to be pushed.
    pub(super) slack: Buffer<f64>,
    pub(super) waves: [Buffer<u32>; 2],
    /// The members in the order of the last sweep, and each node's place in that.
    pub(super) order: Buffer<(u64, u32)>,
    pub(super) places: Buffer<u32>,
}

impl<'a> Region<'a> {
    pub fn new(ground: Ground<'a>, capacity: Capacity) -> Result<Self> {
        fn room<T: Zeroable>(capacity: usize) -> Result<Buffer<T>> {
            let mut buffer = Buffer::sparse(capacity, &Budget::unlimited())?;
            buffer.clear();
            Ok(buffer)
        }
        let Capacity { touched, members, kept_arcs, longest_row, weighted } = capacity;
        let arcs = kept_arcs + longest_row;
        let mut table = Buffer::<u32>::sparse(capacity.table(), &Budget::unlimited())?;
        let direct = ground.degrees.filter(|all| all.len() <= table.len().min(1 << 30));
        for (slot, degree) in table.iter_mut().zip(direct.unwrap_or_default()) {
            *slot = degree.wrapping_neg();
        }
        Ok(Self {
            ground,
            cursor: ground.reader.cursor(),
            kept_arcs,
            is_direct: direct.is_some(),
            table,
            nodes: room(touched)?,
            members: room(members)?,
            targets: Buffer::sparse(arcs, &Budget::unlimited())?,
            weights: Buffer::sparse(if weighted { arcs } else { 0 }, &Budget::unlimited())?,
            kept: 0,
            epsilon: 0.0,
            slack: room(touched)?,
            waves: [room(touched)?, room(touched)?],
            order: room(members)?,
            places: room(touched)?,
        })
    }

    pub(super) fn clear(&mut self) {
        if self.is_direct {
            for node in self.nodes.iter() {
                self.table[node.vertex as usize] = node.degree.wrapping_neg();
            }
        } else {
            resize(&mut self.table, FIRST_TABLE, &[]);
        }
        self.nodes.clear();
        self.members.clear();
        self.slack.clear();
        (self.kept, self.epsilon) = (0, 0.0);
    }

    /// Makes a vertex a member, and returns its place among them.
    pub(super) fn admit(&mut self, vertex: VertexId) -> Result<usize> {
        self.make_room(1);
        let degree = |vertex: VertexId| self.ground.degrees.map_or(0, |all| all[vertex as usize]);
        let node = match find(&self.table, self.is_direct, &self.nodes, vertex) {
            Ok(node) => node,
            Err(slot) => {
                self.table[slot] = self.nodes.len() as u32 + 1;
                self.nodes.push(Node { vertex, degree: degree(vertex), member: NONE });
                self.slack.push(0.0);
                self.nodes.len() as u32 - 1
            }
        };
        self.member(node)
    }

    /// A node's place among the members, which it joins if need be.
    #[inline(always)]
    pub(super) fn member(&mut self, node: u32) -> Result<usize> {
        if self.nodes[node as usize].member == NONE {
            self.nodes[node as usize].member = self.members.len() as u32;
            self.members.push(Member { node, ..Member::zeroed() });
            self.read(self.members.len() - 1)?;
        }
        Ok(self.nodes[node as usize].member as usize)
    }

    /// Where a member's row is in `targets` and `weights`, until the next call.
    #[inline(always)]
    pub(super) fn row(&mut self, member: usize) -> Result<Range<usize>> {
        match self.members[member] {
            Member { start: usize::MAX, .. } => self.read(member),
            Member { start, len, .. } => Ok(start..start + len as usize),
        }
    }

    fn make_room(&mut self, more: usize) {
        let slots = (2 * (self.nodes.len() + more)).next_power_of_two().min(self.table.capacity());
        if slots > self.table.len() {
            resize(&mut self.table, slots, &self.nodes);
        }
    }

    #[inline(never)]
    fn read(&mut self, member: usize) -> Result<Range<usize>> {
        let Node { vertex, degree, .. } = self.nodes[self.members[member].node as usize];
        let layout = self.ground.reader.layout();
        let block = layout.block_of(vertex);
        self.make_room(if degree > 0 { degree as usize } else { layout.arcs(block) as usize });

        let Self { ground, cursor, is_direct, table, nodes, slack, targets, weights, .. } = self;
        let (start, epsilon) = (self.kept, self.epsilon);
        let (mut end, mut volume, mut looped) = (start, 0.0, 0.0);
        let row = cursor.enter(block)?.row(vertex);
        if *is_direct && weights.is_empty() && !ground.has_loops {
            // Whether a neighbour is new cannot be predicted, so each is written as if it were.
            let (mut len, room) = (nodes.len(), nodes.capacity());
            nodes.set_len(room);
            slack.set_len(room);
            let (table, new_nodes, new_slack, targets) =
                (&mut table[..], &mut nodes[..], &mut slack[..], &mut targets[..]);
            for &neighbor in row.neighbors() {
                let slot = &mut table[neighbor as usize];
                let degree = slot.wrapping_neg();
                new_nodes[len] = Node { vertex: neighbor, degree, member: NONE };
                new_slack[len] = -epsilon * f64::from(degree);
                let is_new = slot.cast_signed() < 0;
                len += usize::from(is_new);
                *slot = select_unpredictable(is_new, len as u32, *slot);
                targets[end] = slot.wrapping_sub(1);
                end += usize::from(degree != 0);
            }
            nodes.set_len(len);
            slack.set_len(len);
            return Ok(self.keep(member, start..end, (end - start) as f64, 0.0));
        }
        row.for_each(|neighbor, weight| {
            let node = match find(table, *is_direct, nodes, neighbor) {
                _ if weight == 0.0 => return,
                Ok(node) => node,
                Err(slot) => {
                    let degree = ground.degrees.map(|degrees| degrees[neighbor as usize]);
                    if degree == Some(0) {
                        return;
                    }
                    nodes.push(Node {
                        vertex: neighbor,
                        degree: degree.unwrap_or(0),
                        member: NONE,
                    });
                    slack.push(-epsilon * f64::from(degree.unwrap_or(1)));
                    table[slot] = nodes.len() as u32;
                    nodes.len() as u32 - 1
                }
            };
            // A loop counts twice in the volume, so it is listed twice.
            for _ in 0..=usize::from(neighbor == vertex) {
                targets[end] = node;
                weights.get_mut(end).into_iter().for_each(|slot| *slot = weight);
                (end, volume) = (end + 1, volume + weight);
                looped += if neighbor == vertex { weight } else { 0.0 };
            }
        });
        Ok(self.keep(member, start..end, volume, looped))
    }

    /// Records a row that has just been read, and keeps it if there is room.
    #[inline(always)]
    fn keep(
        &mut self,
        member: usize,
        Range { start, end }: Range<usize>,
        volume: f64,
        looped: f64,
    ) -> Range<usize> {
        let is_kept = end <= self.kept_arcs;
        self.kept = if is_kept { end } else { start };
        let (len, member) = ((end - start) as u32, &mut self.members[member]);
        *member = Member {
            start: if is_kept { start } else { usize::MAX },
            len,
            volume,
            looped,
            ..*member
        };
        start..end
    }

    /// Starts the rows that the first wave will read on their way to the cache.
    pub(super) fn prefetch_rows(&mut self) -> Result<()> {
        let (reader, [wave, unread]) = (self.ground.reader, &mut self.waves);
        if !reader.is_resident() {
            return Ok(());
        }
        unread.set_len(wave.len());
        let mut len = 0;
        for &node in wave.iter() {
            let Node { vertex, member, .. } = self.nodes[node as usize];
            unread[len] = vertex;
            len += usize::from(member == NONE);
        }
        for &vertex in &unread[..len] {
            prefetch(
                self.cursor.enter(reader.layout().block_of(vertex))?.row(vertex).neighbors(),
                0,
            );
        }
        Ok(())
    }

    /// Finds the degrees that the nodes of the first wave lack, a page of the index at a time.
    pub(super) fn look_up_degrees(&mut self) -> Result<()> {
        if self.ground.degrees.is_some() {
            return Ok(());
        }
        let Self { nodes, waves: [wave, unknown], slack, .. } = self;
        unknown.clear();
        wave.iter()
            .filter(|&&node| nodes[node as usize].degree == 0)
            .for_each(|&node| unknown.push(node));
        unknown.sort_unstable_by_key(|&node| nodes[node as usize].vertex);
        let (mut values, mut rest) = ([0.0; DEGREE_PAGE as usize], &unknown[..]);
        while let Some(first) = rest.first().map(|&node| nodes[node as usize].vertex) {
            let is_near =
                |node: &&u32| nodes[**node as usize].vertex / DEGREE_PAGE == first / DEGREE_PAGE;
            let (page, later) = rest.split_at(rest.iter().take_while(is_near).count());
            let span = (nodes[page[page.len() - 1] as usize].vertex - first) as usize + 1;
            self.ground.reader.adjacency.measure(Measure::Degree, first, &mut values[..span])?;
            for &node in page {
                let degree = values[(nodes[node as usize].vertex - first) as usize].max(1.0);
                nodes[node as usize].degree = degree as u32;
                slack[node as usize] -= self.epsilon * (degree - 1.0);
            }
            rest = later;
        }
        Ok(())
    }
}

/// A vertex's node, or the free slot for it.
#[inline(always)]
fn find(
    table: &[u32],
    is_direct: bool,
    nodes: &[Node],
    vertex: VertexId,
) -> std::result::Result<u32, usize> {
    if is_direct {
        let slot = table[vertex as usize];
        return if slot.cast_signed() > 0 { Ok(slot - 1) } else { Err(vertex as usize) };
    }
    let mask = table.len() - 1;
    let mut slot = (u64::from(vertex).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 30) as usize & mask;
    loop {
        match table[slot].checked_sub(1) {
            None => return Err(slot),
            Some(node) if nodes[node as usize].vertex == vertex => return Ok(node),
            Some(_) => slot = (slot + 1) & mask,
        }
    }
}

fn resize(table: &mut Buffer<u32>, slots: usize, nodes: &[Node]) {
    table.set_len(slots);
    table.fill(0);
    for (node, number) in nodes.iter().zip(1..) {
        if let Err(slot) = find(table, false, nodes, node.vertex) {
            table[slot] = number;
        }
    }
}
