//! Maximum flow on the split-vertex network, by FIFO push-relabel with global relabelling and the
//! gap heuristic.
//!
//! Vertex `v` is node `2v`, its entry, where its edges arrive, and node `2v + 1`, its exit, where
//! they leave. The inner arc from entry to exit has capacity lambda times the mass. Supplies and
//! demands are fixed whole numbers, and a lower alpha widens the capacities instead, so each alpha
//! goes on from the last one's flow and every run ends exactly.
//!
//! **Reference.** Cherkassky, Goldberg, *On Implementing the Push-Relabel Method for the Maximum
//! Flow Problem*.

mod bundles;
pub mod decomposition;
#[cfg(test)]
mod tests;

use std::collections::VecDeque;

use super::csr::CsrGraph;
use super::sides::{BOTH, LEFT, RIGHT, Side};
use crate::runtime::PAGE_BYTES;
use crate::runtime::memory::budget::Reservation;
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::os::system::prefetch;
use crate::{Context, Result};

/// The whole supply, up to rounding. No capacity needs to be twice as large.
const TOTAL_SUPPLY: f64 = (1u64 << 60) as f64;
/// [`Flow::relax_demands`] adds one part in this many.
const RELAXATION_DIVISOR: i64 = 8;
/// The label of a node that cannot reach a demand.
const UNREACHABLE: u32 = u32::MAX;
/// What relabelling a node costs beside its row, in arcs.
const RELABEL_WORK: usize = 12;
/// How many nodes ahead a row is prefetched, and a node's own state, when nodes are discharged.
const DISCHARGE_ROW_DISTANCE: usize = 4;
const DISCHARGE_NODE_DISTANCE: usize = 12;
/// Likewise in global relabelling.
const SEARCH_ROW_DISTANCE: usize = 8;
const SEARCH_NODE_DISTANCE: usize = 24;
const ARCS_PER_CACHE_LINE: usize = 4;
const MAX_PREFETCHED_LINES: usize = 4;

/// A node's number modulo 2.
const ENTRY: usize = 0;
const EXIT: usize = 1;

/// The flow along an arc of a vertex's row: at [`ENTRY`] into the vertex, at [`EXIT`] out of it.
type ArcFlow = [i64; 2];

#[inline(always)]
fn is_exit(node: usize) -> bool {
    node % 2 == EXIT
}

/// The other node of the same vertex.
#[inline(always)]
fn partner(node: usize) -> usize {
    node ^ 1
}

/// A preflow.
pub struct Flow<'a> {
    graph: &'a CsrGraph,
    lambda: f64,
    /// What a unit of the sources' mass supplies.
    supply_per_mass: f64,
    /// What a unit of weight can carry at the present alpha.
    capacity_per_weight: f64,
    /// Each vertex's supply. A demand is negative.
    supplies: Buffer<i64>,
    arc_flows: Buffer<ArcFlow>,
    /// The flow along each vertex's inner arc.
    inner_flows: Buffer<i64>,
    /// For each node. A demand that is not yet met is negative.
    excess: Buffer<i64>,
    /// For each node, a lower bound on its distance to a demand.
    labels: Buffer<u32>,
    /// Each node's current arc: 0 for the inner one, then those of its row from 1.
    current_arcs: Buffer<u32>,
    /// The number of nodes with each label.
    label_counts: Buffer<u32>,
    /// The nodes with an excess, first in, first out.
    active: VecDeque<u32>,
    _active: Reservation,
    context: &'a Context,
}

impl<'a> Flow<'a> {
    pub const BYTES_PER_ARC: usize = size_of::<ArcFlow>();

    pub fn footprint(vertices: usize, arcs: usize) -> usize {
        let nodes = 2 * vertices;
        let supplies_and_inner_flows = 2 * Buffer::<i64>::footprint(vertices);
        let excess = Buffer::<i64>::footprint(nodes);
        let labels_arcs_counts_and_queue = 4 * Buffer::<u32>::footprint(nodes);
        // Each of the eight is rounded up to a page.
        let rounding = 8 * PAGE_BYTES;
        Self::BYTES_PER_ARC * arcs
            + supplies_and_inner_flows
            + excess
            + labels_arcs_counts_and_queue
            + rounding
    }

    /// The vertices for which `is_source` holds supply their mass, and the others demand the same
    /// sum in proportion to theirs. Both kinds must have some.
    pub fn new(
        graph: &'a CsrGraph,
        lambda: f64,
        is_source: impl Fn(usize) -> bool,
        context: &'a Context,
    ) -> Result<Self> {
        let budget = &context.budget;
        let vertices = graph.vertex_count();
        let nodes = 2 * vertices;
        let mut source_mass = 0.0;
        let mut sink_mass = 0.0;
        for (vertex, mass) in graph.masses.iter().enumerate() {
            if is_source(vertex) {
                source_mass += mass;
            } else {
                sink_mass += mass;
            }
        }

        let mut supplies = Buffer::<i64>::zeroed(vertices, budget)?;
        for (vertex, supply) in supplies.iter_mut().enumerate() {
            let signed_total = if is_source(vertex) { source_mass } else { -sink_mass };
            *supply = (graph.masses[vertex] / signed_total * TOTAL_SUPPLY) as i64;
        }
        let rounding_error: i64 = supplies.iter().sum();
        if let Some(largest_demand) = supplies.iter_mut().min() {
            *largest_demand -= rounding_error;
        }

        let mut excess = Buffer::zeroed(nodes, budget)?;
        for (vertex, &supply) in supplies.iter().enumerate() {
            let half = if supply < 0 { EXIT } else { ENTRY };
            excess[2 * vertex + half] = supply;
        }
        Ok(Self {
            graph,
            lambda,
            supply_per_mass: TOTAL_SUPPLY / source_mass,
            capacity_per_weight: 0.0,
            supplies,
            arc_flows: Buffer::zeroed(graph.arcs.len(), budget)?,
            inner_flows: Buffer::zeroed(vertices, budget)?,
            excess,
            labels: Buffer::zeroed(nodes + 1, budget)?,
            current_arcs: Buffer::zeroed(nodes + 1, budget)?,
            label_counts: Buffer::zeroed(nodes + 1, budget)?,
            _active: budget.reserve(Buffer::<u32>::footprint(nodes))?,
            active: VecDeque::with_capacity(nodes),
            context,
        })
    }

    /// Lets each sink take a little more than its demand. Where supply and demand are equal, most
    /// of the time goes to routing the last excess to the last unmet demands.
    pub fn relax_demands(&mut self) {
        for (vertex, supply) in self.supplies.iter_mut().enumerate() {
            if *supply < 0 {
                *supply += *supply / RELAXATION_DIVISOR;
                self.excess[2 * vertex + EXIT] = *supply;
            }
        }
    }

    /// Routes what it can, with each source supplying `alpha` times its mass, and returns whether
    /// that was all. Alpha must not rise from call to call.
    pub fn route(&mut self, alpha: f64) -> Result<bool> {
        self.capacity_per_weight = (self.supply_per_mass / alpha).min(f64::MAX);
        let vertices = self.graph.vertex_count();
        // As much work as relabelling a node of each vertex once.
        let global_relabel_interval = 2 * self.graph.arcs.len() + RELABEL_WORK * vertices;
        // Acting on a gap takes a pass over the labels.
        let min_gap_interval = vertices / 4;
        while self.excess.iter().any(|&excess| excess > 0) {
            self.context.check_cancelled()?;
            self.global_relabel();
            if self.active.is_empty() {
                return Ok(false);
            }
            let mut work = 0;
            let mut work_at_last_gap = 0;
            while work < global_relabel_interval {
                let Some(node) = self.active.pop_front() else { break };
                self.prefetch_node(self.active.get(DISCHARGE_NODE_DISTANCE));
                self.prefetch_row(self.active.get(DISCHARGE_ROW_DISTANCE));
                let label = self.labels[node as usize] as usize;
                work += self.discharge(node as usize);
                let is_gap = self.label_counts.get(label) == Some(&0);
                if is_gap && work > work_at_last_gap + min_gap_interval {
                    self.gap_relabel(label);
                    work_at_last_gap = work;
                }
            }
        }
        Ok(true)
    }

    /// After a run that fell short: fills `sides` with the minimum cut, whose left is the source's.
    /// Returns the supply less the demand behind it, in units of the sources' mass.
    pub fn min_cut(&self, sides: &mut [Side]) -> f64 {
        let mut separated_supply = 0;
        for (vertex, side) in sides.iter_mut().enumerate() {
            let is_entry_cut_off = self.labels[2 * vertex + ENTRY] == UNREACHABLE;
            let is_exit_cut_off = self.labels[2 * vertex + EXIT] == UNREACHABLE;
            *side = match (is_entry_cut_off, is_exit_cut_off) {
                (true, true) => LEFT,
                (true, false) => BOTH,
                (false, _) => RIGHT,
            };
            let supply = self.supplies[vertex];
            if (supply > 0 && is_entry_cut_off) || (supply < 0 && is_exit_cut_off) {
                separated_supply += supply;
            }
        }
        separated_supply as f64 / self.supply_per_mass
    }

    /// Labels each node with its distance to a demand, and queues those with an excess.
    fn global_relabel(&mut self) {
        self.labels.fill(UNREACHABLE);
        self.label_counts.fill(0);
        self.active.clear();

        // A breadth-first search from the demands. Its queue borrows `current_arcs`.
        let mut reached = 0;
        for node in 0..self.excess.len() {
            if self.excess[node] < 0 {
                self.reach(node, 0, &mut reached);
            }
        }
        let mut at = 0;
        while at < reached {
            let queue = &self.current_arcs[..reached];
            self.prefetch_node(queue.get(at + SEARCH_NODE_DISTANCE));
            self.prefetch_row(queue.get(at + SEARCH_ROW_DISTANCE));
            let node = queue[at] as usize;
            let label = self.labels[node];
            if self.labels[partner(node)] == UNREACHABLE && self.inner_residual(partner(node)) > 0 {
                self.reach(partner(node), label + 1, &mut reached);
            }
            for arc in self.graph.row(node / 2) {
                let head = self.head(node, arc);
                if self.residual_in(node, arc) > 0 && self.labels[head] == UNREACHABLE {
                    self.reach(head, label + 1, &mut reached);
                }
            }
            self.label_counts[label as usize] += 1;
            at += 1;
        }

        let farthest_first = self.current_arcs[..reached].iter().rev();
        self.active.extend(farthest_first.filter(|&&node| self.excess[node as usize] > 0));
        self.current_arcs.fill(0);
    }

    /// Labels a node, and adds it to the `reached` nodes in the search's queue.
    #[inline(always)]
    fn reach(&mut self, node: usize, label: u32, reached: &mut usize) {
        self.labels[node] = label;
        self.current_arcs[*reached] = node as u32;
        *reached += 1;
    }

    /// No node has the label `gap`, so none above it can reach a demand.
    fn gap_relabel(&mut self, gap: usize) {
        for label in self.labels.iter_mut() {
            if *label as usize > gap {
                *label = UNREACHABLE;
            }
        }
        self.label_counts[gap..].fill(0);
    }

    /// Pushes along admissible arcs until the excess is gone, or else relabels. Returns the work.
    #[inline(always)]
    fn discharge(&mut self, node: usize) -> usize {
        let label = self.labels[node];
        let row = self.graph.row(node / 2);
        if label == UNREACHABLE {
            return 1;
        }
        if label > 0 {
            let current = self.current_arcs[node] as usize;
            // A push against the direction of an arc takes flow off it.
            let row_sign = if is_exit(node) { 1 } else { -1 };
            if current == 0
                && self.labels[partner(node)] == label - 1
                && self.inner_residual(node) > 0
            {
                let amount = self.push(node, partner(node), self.inner_residual(node));
                self.inner_flows[node / 2] -= row_sign * amount;
                if self.excess[node] == 0 {
                    return 1;
                }
            }
            for arc in row.start + current.saturating_sub(1)..row.end {
                let head = self.head(node, arc);
                let residual = self.residual_out(node, arc);
                if residual > 0 && self.labels[head] == label - 1 {
                    let amount = self.push(node, head, residual);
                    let reverse = self.graph.arcs[arc].reverse as usize;
                    self.arc_flows[arc][node % 2] += row_sign * amount;
                    self.arc_flows[reverse][head % 2] += row_sign * amount;
                    if self.excess[node] == 0 {
                        self.current_arcs[node] = (arc - row.start + 1) as u32;
                        return 1;
                    }
                }
            }
        }
        self.relabel(node);
        RELABEL_WORK + 2 * row.len()
    }

    /// Moves up to `residual` of a node's excess to `head`, and returns the amount.
    #[inline(always)]
    fn push(&mut self, node: usize, head: usize, residual: i64) -> i64 {
        let amount = residual.min(self.excess[node]);
        self.excess[node] -= amount;
        self.excess[head] += amount;
        let has_become_active = (1..=amount).contains(&self.excess[head]);
        if has_become_active {
            self.active.push_back(head as u32);
        }
        amount
    }

    /// Raises a node to one above its lowest residual neighbour, and queues it again.
    #[inline(always)]
    fn relabel(&mut self, node: usize) {
        let via_inner_arc =
            if self.inner_residual(node) > 0 { self.labels[partner(node)] } else { UNREACHABLE };
        let residual_arcs =
            self.graph.row(node / 2).filter(|&arc| self.residual_out(node, arc) > 0);
        let lowest = residual_arcs
            .map(|arc| self.labels[self.head(node, arc)])
            .fold(via_inner_arc, u32::min);
        let label = lowest.saturating_add(1);

        self.label_counts[self.labels[node] as usize] -= 1;
        self.current_arcs[node] = 0;
        if (label as usize) < self.excess.len() {
            self.labels[node] = label;
            self.label_counts[label as usize] += 1;
            self.active.push_back(node as u32);
        } else {
            self.labels[node] = UNREACHABLE;
        }
    }

    #[inline(always)]
    fn capacity(&self, weight: f64) -> i64 {
        (weight * self.capacity_per_weight).min(2.0 * TOTAL_SUPPLY) as i64
    }

    /// What can still go from a node to its partner.
    #[inline(always)]
    fn inner_residual(&self, node: usize) -> i64 {
        let flow = self.inner_flows[node / 2];
        if is_exit(node) {
            flow
        } else {
            self.capacity(self.lambda * self.graph.masses[node / 2]) - flow
        }
    }

    /// What can still leave a node along an arc of its row.
    #[inline(always)]
    fn residual_out(&self, node: usize, arc: usize) -> i64 {
        let flow = self.arc_flows[arc][node % 2];
        if is_exit(node) { self.capacity(self.graph.arcs[arc].weight) - flow } else { flow }
    }

    /// What can still arrive at a node along an arc of its row.
    #[inline(always)]
    fn residual_in(&self, node: usize, arc: usize) -> i64 {
        let flow = self.arc_flows[arc][node % 2];
        if is_exit(node) { flow } else { self.capacity(self.graph.arcs[arc].weight) - flow }
    }

    /// The node at the other end of an arc of a node's row. Arcs join exits to entries.
    #[inline(always)]
    fn head(&self, node: usize, arc: usize) -> usize {
        2 * self.graph.arcs[arc].target as usize + 1 - node % 2
    }

    #[inline(always)]
    fn prefetch_node(&self, node: Option<&u32>) {
        let Some(&node) = node else { return };
        let node = node as usize;
        self.graph.prefetch(node / 2);
        prefetch(&self.inner_flows, node / 2);
        prefetch(&self.excess, node);
    }

    #[inline(always)]
    fn prefetch_row(&self, node: Option<&u32>) {
        let Some(&node) = node else { return };
        let row = self.graph.row(node as usize / 2);
        for arc in row.step_by(ARCS_PER_CACHE_LINE).take(MAX_PREFETCHED_LINES) {
            prefetch(&self.graph.arcs, arc);
            prefetch(&self.arc_flows, arc);
        }
    }
}
