//! Approximate personalised PageRank by pushes, over a region.

use super::epsilon::Neighborhood;
use super::region::Region;
use crate::{Context, Result, VertexId};

/// The probability that the walk goes on.
const ALPHA: f64 = 0.99;

/// Where the walk restarts.
#[derive(Clone, Copy)]
pub enum Restart {
    Seeds,
    /// At the seeds and their neighbours: neighbourhood inflation.
    Neighborhood,
}

impl Region<'_> {
    /// Starts a walk from distinct `seeds`, which become the first members.
    pub fn start(&mut self, seeds: &[VertexId], restart: Restart) -> Result<Neighborhood> {
        self.clear();
        for &seed in seeds {
            self.add_seed(seed)?;
        }

        // The nodes are now the seeds and their neighbours.
        let size = self.nodes.len();
        self.frontier.clear();
        for node in 0..size as u32 {
            self.frontier.push(node);
        }
        self.look_up_degrees()?;

        // Epsilon is 0 so far, so a surplus is the whole residual.
        match restart {
            Restart::Neighborhood => self.surplus.fill(1.0 / size as f64),
            Restart::Seeds => {
                for seed in self.members.iter() {
                    self.surplus[seed.node as usize] = 1.0 / seeds.len() as f64;
                }
            }
        }
        let max_degree = self.nodes.iter().map(|node| node.degree).max().unwrap_or(0);
        Ok(Neighborhood { size, max_degree: max_degree as usize })
    }

    /// Goes on from the last residuals, until each is below `epsilon` for each of its arcs.
    pub fn push(&mut self, epsilon: f64, context: &Context) -> Result<()> {
        self.set_epsilon(epsilon);
        while !self.frontier.is_empty() {
            context.check_cancelled()?;
            self.look_up_degrees()?;
            self.prefetch_rows()?;
            self.push_frontier()?;
        }
        Ok(())
    }

    /// One round of pushes, which leaves the next frontier in place of this one.
    fn push_frontier(&mut self) -> Result<()> {
        self.next_frontier.set_len(self.next_frontier.capacity());
        let mut next_len = 0;
        for at in 0..self.frontier.len() {
            let node = self.frontier[at];
            // Looking up its degree may have raised its threshold.
            if self.surplus[node as usize] >= 0.0 {
                next_len = self.push_node(node, next_len)?;
                // Such a node can join twice, so the list may fill up. A scan has no repeats.
                if next_len > self.max_nodes {
                    self.set_epsilon(self.epsilon);
                    return Ok(());
                }
            }
        }
        self.next_frontier.set_len(next_len);
        std::mem::swap(&mut self.frontier, &mut self.next_frontier);
        Ok(())
    }

    /// Moves every threshold, and makes the frontier of the nodes that reach theirs.
    fn set_epsilon(&mut self, epsilon: f64) {
        let decrease = self.epsilon - epsilon;
        self.epsilon = epsilon;
        let frontier = &mut self.frontier;
        frontier.set_len(self.nodes.len());
        let mut len = 0;
        for ((surplus, node), number) in self.surplus.iter_mut().zip(self.nodes.iter()).zip(0..) {
            *surplus += decrease * f64::from(node.degree.max(1));
            frontier[len] = number;
            len += usize::from(*surplus >= 0.0);
        }
        frontier.set_len(len);
    }

    /// Takes and returns the length of the next frontier.
    #[inline(always)]
    fn push_node(&mut self, node: u32, mut next_len: usize) -> Result<usize> {
        let member = self.ensure_member(node)?;
        let arcs = self.row(member)?;

        // The node keeps half its threshold as its residual.
        let half_threshold = 0.5 * self.epsilon * f64::from(self.nodes[node as usize].degree);
        let amount = self.surplus[node as usize] + half_threshold;
        self.surplus[node as usize] = -half_threshold;
        let member = &mut self.members[member];
        member.pagerank += (1.0 - ALPHA) * amount;
        let amount_per_weight = ALPHA * amount / member.volume;

        let surplus = &mut self.surplus[..];
        let next_frontier = &mut self.next_frontier[..];
        let mut add_residual = |target: u32, amount: f64| {
            let before = surplus[target as usize];
            let after = before + amount;
            surplus[target as usize] = after;
            // The target joins if its sign bit has gone. A branch could not be predicted.
            next_frontier[next_len] = target;
            next_len += ((before.to_bits() & !after.to_bits()) >> 63) as usize;
        };
        let targets = &self.targets[arcs.clone()];
        if let Some(weights) = self.weights.get(arcs) {
            for (&target, weight) in targets.iter().zip(weights) {
                add_residual(target, amount_per_weight * weight);
            }
        } else {
            for &target in targets {
                add_residual(target, amount_per_weight);
            }
        }
        Ok(next_len)
    }
}
