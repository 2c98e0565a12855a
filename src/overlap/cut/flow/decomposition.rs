//! Flow decomposition: the ends of a flow's paths, in `O(m log m)` once its cycles are cancelled.

use super::bundles::{Bundle, Bundles};
use super::{ENTRY, EXIT, Flow};
use crate::Result;
use crate::overlap::cut::laplacian::CompactEdge;
use crate::runtime::memory::buffer::Buffer;

/// In place of a depth: a vertex that the search has yet to reach, and one that it has finished.
const UNSEEN: u32 = u32::MAX;
const FINISHED: u32 = u32::MAX - 1;

/// A path in its bundle, and as an edge of the matching.
pub const BYTES_PER_PATH: usize = Bundles::BYTES_PER_PATH + size_of::<CompactEdge>();

/// The most memory that [`Flow::into_matching`] adds to the flow's.
pub fn footprint(vertices: usize, arcs: usize) -> usize {
    // Each source starts a path, and each edge may split one.
    let max_paths = vertices + arcs / 2;
    // The order, the stack, each vertex's bundle, and as much again for the caller's sides.
    BYTES_PER_PATH * max_paths + 4 * Buffer::<u32>::footprint(vertices)
}

impl Flow<'_> {
    /// After a run that routed everything: which source sends how much to which sink, in fractions
    /// of the whole mass.
    pub fn into_matching(mut self) -> Result<Buffer<CompactEdge>> {
        let graph = self.graph;
        let budget = &self.context.budget;

        // Keep only the net flow out along each arc, without cycles.
        for flow in self.arc_flows.iter_mut() {
            flow[EXIT] = (flow[EXIT] - flow[ENTRY]).max(0);
            flow[ENTRY] = 0;
        }
        let postorder = self.cancel_cycles()?;

        // In topological order, each vertex divides the paths that it holds among its arcs.
        let used_arcs = self.arc_flows.iter().filter(|flow| flow[EXIT] > 0).count();
        let mut bundles = Bundles::new(graph.vertex_count() + used_arcs, self.context)?;
        let mut held = Buffer::<Bundle>::zeroed(graph.vertex_count(), budget)?;
        for vertex in postorder.iter().rev().map(|&vertex| vertex as usize) {
            if self.supplies[vertex] > 0 {
                let own = bundles.single(vertex as u32, self.supplies[vertex]);
                held[vertex] = bundles.join(held[vertex], own);
            }
            for arc in graph.row(vertex).filter(|&arc| self.arc_flows[arc][EXIT] > 0) {
                let target = graph.arcs[arc].target as usize;
                let (sent, kept) = bundles.split(held[vertex], self.arc_flows[arc][EXIT]);
                held[target] = bundles.join(held[target], sent);
                held[vertex] = kept;
            }
        }

        // The paths that a vertex is left with end there.
        let mut matching = Buffer::with_capacity(bundles.path_count(), budget)?;
        let unit = self.supply_per_mass * graph.total_mass();
        for (sink, &bundle) in (0..).zip(held.iter()) {
            bundles.for_each(bundle, &mut |source, amount| {
                let weight = (amount as f64 / unit) as f32;
                // A subnormal weight has a larger rounding error than the bound allows for.
                let weight = if weight.is_normal() { weight } else { 0.0 };
                matching.push(CompactEdge { ends: [source, sink], weight });
            });
        }
        Ok(matching)
    }

    /// A depth-first search along the flow. Returns the vertices, each after all that it sends to.
    fn cancel_cycles(&mut self) -> Result<Buffer<u32>> {
        let graph = self.graph;
        let vertices = graph.vertex_count();
        let mut postorder = Buffer::with_capacity(vertices, &self.context.budget)?;
        let mut stack = Buffer::<u32>::with_capacity(vertices, &self.context.budget)?;
        // Push-relabel is over, so its arrays are free.
        let Self { labels: depths, current_arcs, arc_flows, .. } = self;
        depths.fill(UNSEEN);
        for vertex in 0..vertices {
            current_arcs[vertex] = graph.row(vertex).start as u32;
        }

        for root in 0..vertices {
            if depths[root] == UNSEEN {
                depths[root] = 0;
                stack.push(root as u32);
            }
            while let Some(vertex) = stack.last().map(|&vertex| vertex as usize) {
                // Find an arc with flow to an unfinished vertex, or finish this one.
                let is_open = |&arc: &usize| {
                    arc_flows[arc][EXIT] > 0 && depths[graph.arcs[arc].target as usize] != FINISHED
                };
                let mut remaining_arcs = current_arcs[vertex] as usize..graph.row(vertex).end;
                let Some(arc) = remaining_arcs.find(is_open) else {
                    depths[vertex] = FINISHED;
                    postorder.push(vertex as u32);
                    stack.set_len(stack.len() - 1);
                    continue;
                };
                current_arcs[vertex] = arc as u32;

                // Follow it to a new vertex.
                let target = graph.arcs[arc].target;
                if depths[target as usize] == UNSEEN {
                    depths[target as usize] = stack.len() as u32;
                    stack.push(target);
                    continue;
                }

                // Or it closes a cycle. Cancel that, and go back to the first arc that is emptied.
                let cycle = depths[target as usize] as usize..stack.len();
                let arc_at = |depth: usize| current_arcs[stack[depth] as usize] as usize;
                let (bottleneck, emptied_depth) = cycle
                    .clone()
                    .map(|depth| (arc_flows[arc_at(depth)][EXIT], depth))
                    .min()
                    .expect("a cycle has an arc");
                for depth in cycle {
                    arc_flows[arc_at(depth)][EXIT] -= bottleneck;
                }
                for &vertex in &stack[emptied_depth + 1..] {
                    depths[vertex as usize] = UNSEEN;
                }
                stack.set_len(emptied_depth + 1);
            }
        }
        Ok(postorder)
    }
}
