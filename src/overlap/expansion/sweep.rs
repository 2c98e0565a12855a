//! Sweep cuts: ordering a region's members, and measuring each prefix of the order.

use std::ops::ControlFlow;

use super::region::{Region, SweepEntry};
use super::table::NONE;
use crate::runtime::memory::buffer::Buffer;
use crate::{Result, VertexId};

/// A smaller fraction of the total volume is a rounding error.
const MIN_VOLUME_FRACTION: f64 = 1e-12;

/// The order in which a sweep takes the vertices.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ordering {
    /// By PageRank over degree, which gives lower conductance.
    #[default]
    Fiedler,
    /// By PageRank, which gives denser communities.
    Plain,
}

/// The first vertices of a sweep.
#[derive(Clone, Copy)]
pub struct Prefix {
    pub len: usize,
    pub last: VertexId,
    pub cut: f64,
    pub volume: f64,
}

impl Prefix {
    /// `None` if either side has no volume.
    pub fn conductance(&self, total_volume: f64) -> Option<f64> {
        let other_volume = total_volume - self.volume;
        let is_defined = self.volume > 0.0 && other_volume > MIN_VOLUME_FRACTION * total_volume;
        is_defined.then(|| (self.cut / self.volume.min(other_volume)).clamp(0.0, 1.0))
    }
}

/// A key that puts the highest of some values first, if none is negative.
fn descending(value: f64) -> u64 {
    !value.to_bits()
}

impl Region<'_> {
    /// The next sweep takes the first `pinned` seeds, then the members by their PageRank.
    pub fn order_by_pagerank(&mut self, ordering: Ordering, pinned: usize) {
        self.order.clear();
        for (number, member) in self.members.iter().enumerate() {
            let value = match ordering {
                _ if number < pinned => f64::INFINITY,
                Ordering::Fiedler => member.pagerank / member.volume,
                Ordering::Plain => member.pagerank,
            };
            self.order.push(SweepEntry { key: descending(value), member: number as u32 });
        }
    }

    /// The next sweep takes the first `pinned` seeds, then the members by the fraction of their
    /// weight that goes to the first `len` of the last sweep.
    pub fn order_by_weight_to_prefix(&mut self, len: usize, pinned: usize) -> Result<()> {
        for at in 0..self.order.len() {
            let member = self.order[at].member as usize;
            let weight = self.weight_to_prefix(member, len as u32)?;
            let fraction = weight / self.members[member].volume;
            self.order[at].key = if member < pinned { 0 } else { descending(fraction) };
        }
        Ok(())
    }

    /// Shows `visit` each prefix of the order, until it breaks off.
    pub fn sweep(&mut self, mut visit: impl FnMut(Prefix) -> ControlFlow<()>) -> Result<()> {
        self.order.sort_unstable_by_key(|entry| entry.key);
        self.positions.set_len(self.nodes.len());
        self.positions.fill(NONE);
        let mut cut = 0.0;
        let mut volume = 0.0;
        for position in 0..self.order.len() {
            let number = self.order[position].member as usize;
            // Only the earlier members have a position so far.
            let weight_inside = self.weight_to_prefix(number, NONE)?;
            let member = self.members[number];
            self.positions[member.node as usize] = position as u32;
            cut += member.volume - member.loop_volume - 2.0 * weight_inside;
            volume += member.volume;
            let last = self.nodes[member.node as usize].vertex;
            if visit(Prefix { len: position + 1, last, cut, volume }).is_break() {
                break;
            }
        }
        Ok(())
    }

    /// The number of vertices in the last sweep's order.
    pub fn sweep_len(&self) -> usize {
        self.order.len()
    }

    /// Replaces `vertices` by the first `len` of the last sweep.
    pub fn copy_prefix(&self, len: usize, vertices: &mut Buffer<VertexId>) -> Result<()> {
        for (slot, entry) in vertices.reuse(len)?.iter_mut().zip(self.order.iter()) {
            let node = self.members[entry.member as usize].node;
            *slot = self.nodes[node as usize].vertex;
        }
        Ok(())
    }

    /// The weight from a member to the first `len` of the sweep.
    #[inline(always)]
    fn weight_to_prefix(&mut self, member: usize, len: u32) -> Result<f64> {
        let arcs = self.row(member)?;
        let positions = &self.positions[..];
        let inside = self.targets[arcs.clone()].iter().map(|&node| positions[node as usize] < len);
        Ok(match self.weights.get(arcs) {
            Some(weights) => inside
                .zip(weights)
                .fold(0.0, |sum, (is_inside, weight)| sum + f64::from(is_inside) * weight),
            None => f64::from(inside.map(u32::from).sum::<u32>()),
        })
    }
}
