//! The ends of a flow's paths, in `O(m log m)` once its cycles are cancelled.

use super::Flow;
use super::rope::{EMPTY, Rope, Ropes};
use crate::Result;
use crate::overlap::cut::spectrum::Link;
use crate::runtime::memory::buffer::Buffer;

const UNSEEN: u32 = u32::MAX;
const DONE: u32 = u32::MAX - 1;

impl Flow<'_> {
    /// After a run that routed everything: who sends how much to whom, in shares of the whole mass.
    pub fn into_matching(mut self) -> Result<Buffer<Link>> {
        let (net, context) = (self.net, self.context);
        self.flows.iter_mut().for_each(|flow| *flow = [0, (flow[1] - flow[0]).max(0)]);
        let order = self.cancel_cycles()?;
        let used = self.flows.iter().filter(|flow| flow[1] > 0).count();
        let (mut ropes, mut held) = (
            Ropes::new(net.len() + used, context)?,
            Buffer::<Rope>::zeroed(net.len(), &context.budget)?,
        );
        for vertex in order.iter().rev().map(|&vertex| vertex as usize) {
            let own = if self.terminals[vertex] > 0 {
                ropes.strand(vertex as u32, self.terminals[vertex])
            } else {
                EMPTY
            };
            held[vertex] = ropes.join(held[vertex], own);
            for arc in net.row(vertex).filter(|&arc| self.flows[arc][1] > 0) {
                let (target, (sent, kept)) =
                    (net.arcs[arc].target as usize, ropes.split(held[vertex], self.flows[arc][1]));
                (held[target], held[vertex]) = (ropes.join(held[target], sent), kept);
            }
        }
        let (mut links, unit) = (
            Buffer::with_capacity(ropes.len(), &context.budget)?,
            self.supply * net.masses.iter().sum::<f64>(),
        );
        for (sink, &rope) in (0..).zip(held.iter()) {
            ropes.for_each(rope, &mut |source, amount| {
                let weight = (amount as f64 / unit) as f32;
                links.push(Link {
                    ends: [source, sink],
                    weight: if weight.is_normal() { weight } else { 0.0 },
                });
            });
        }
        Ok(links)
    }

    /// Returns the vertices, each after all that it sends to.
    fn cancel_cycles(&mut self) -> Result<Buffer<u32>> {
        let (net, budget) = (self.net, &self.context.budget);
        let (mut order, mut path) = (
            Buffer::with_capacity(net.len(), budget)?,
            Buffer::<u32>::with_capacity(net.len(), budget)?,
        );
        let (depths, arcs, flows) = (&mut self.labels, &mut self.next, &mut self.flows);
        depths.fill(UNSEEN);
        (0..net.len()).for_each(|vertex| arcs[vertex] = net.row(vertex).start as u32);
        for root in 0..net.len() {
            if depths[root] == UNSEEN {
                depths[root] = 0;
                path.push(root as u32);
            }
            while let Some(vertex) = path.last().map(|&vertex| vertex as usize) {
                let is_open = |&arc: &usize| {
                    flows[arc][1] > 0 && depths[net.arcs[arc].target as usize] != DONE
                };
                let Some(arc) = (arcs[vertex] as usize..net.row(vertex).end).find(is_open) else {
                    depths[vertex] = DONE;
                    order.push(vertex as u32);
                    path.set_len(path.len() - 1);
                    continue;
                };
                arcs[vertex] = arc as u32;
                let target = net.arcs[arc].target;
                if depths[target as usize] == UNSEEN {
                    depths[target as usize] = path.len() as u32;
                    path.push(target);
                    continue;
                }
                let start = depths[target as usize] as usize;
                let cycle =
                    (start..path.len()).map(|depth| (arcs[path[depth] as usize] as usize, depth));
                let (least, emptied) = cycle
                    .clone()
                    .map(|(arc, depth)| (flows[arc][1], depth))
                    .min()
                    .expect("a cycle has an arc");
                cycle.for_each(|(arc, _)| flows[arc][1] -= least);
                path[emptied + 1..].iter().for_each(|&vertex| depths[vertex as usize] = UNSEEN);
                path.set_len(emptied + 1);
            }
        }
        Ok(order)
    }
}
