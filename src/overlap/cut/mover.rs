//! Local search on a cut without overlap.
//!
//! **Reference.** Fiduccia, Mattheyses, *A Linear-Time Heuristic for Improving Network Partitions*.

use std::collections::BinaryHeap;

use super::net::Net;
use super::sides::{BOTH, Goal, Parts, Side};
use crate::runtime::memory::buffer::Buffer;
use crate::{Context, Result};

const MAX_PASSES: usize = 12;

/// Moves the vertex with the best gain, even a negative one, and goes back to the best cut passed.
pub struct Mover<'a> {
    net: &'a Net,
    goal: Goal,
    /// The weight that moving a vertex takes off the cut, or NaN once it has moved.
    gains: Buffer<f64>,
    moved: Buffer<u32>,
    _heaps: crate::runtime::memory::budget::Reservation,
}

/// A gain for each unit of mass, in bits that order as it does.
fn priority(gain: f64, mass: f64) -> i64 {
    let bits = (gain / mass.max(f64::MIN_POSITIVE)).to_bits() as i64;
    bits ^ ((bits >> 63) as u64 >> 1) as i64
}

impl<'a> Mover<'a> {
    pub fn new(net: &'a Net, goal: Goal, context: &Context) -> Result<Self> {
        let (gains, moved) = (
            Buffer::zeroed(net.len(), &context.budget)?,
            Buffer::with_capacity(net.len(), &context.budget)?,
        );
        Ok(Self {
            net,
            goal,
            gains,
            moved,
            _heaps: context.budget.reserve(32 * net.len() + 16 * net.arcs.len())?,
        })
    }

    pub fn improve(&mut self, sides: &mut [Side], balance: f64, context: &Context) -> Result<()> {
        for _ in 0..MAX_PASSES {
            context.check_cancelled()?;
            if !self.pass(sides, Goal { balance, ..self.goal }) {
                break;
            }
        }
        Ok(())
    }

    fn pass(&mut self, sides: &mut [Side], goal: Goal) -> bool {
        let (net, mut heaps) = (self.net, [BinaryHeap::new(), BinaryHeap::new()]);
        let mut parts = net.measure(sides);
        let is_allowed = goal.rank(&parts).0 == 0.0;
        for vertex in 0..net.len() {
            let (links, side) = (net.links(vertex, sides), usize::from(sides[vertex]));
            self.gains[vertex] = links[3 - side] - links[side];
            // Only a broken balance makes a vertex far from the cut worth moving.
            if links[3 - side] > 0.0 || !is_allowed {
                heaps[side - 1].push((priority(self.gains[vertex], net.masses[vertex]), vertex));
            }
        }
        let (first, mut best) = (goal.rank(&parts), (goal.rank(&parts), 0));
        self.moved.clear();
        while self.moved.len() < best.1 + 100 + net.len() / 50
            && let Some(vertex) = self.choose(&mut heaps, &parts, goal)
        {
            let side = sides[vertex];
            parts = parts.moved(side, side ^ BOTH, net.masses[vertex], &net.links(vertex, sides));
            (sides[vertex], self.gains[vertex]) = (side ^ BOTH, f64::NAN);
            self.moved.push(vertex as u32);
            for arc in &net.arcs[net.row(vertex)] {
                let (other, gain) = (arc.target as usize, &mut self.gains[arc.target as usize]);
                *gain += if sides[other] == side { 2.0 } else { -2.0 } * arc.weight;
                heaps[usize::from(sides[other]) - 1]
                    .extend((!gain.is_nan()).then(|| (priority(*gain, net.masses[other]), other)));
            }
            if goal.rank(&parts) < best.0 {
                best = (goal.rank(&parts), self.moved.len());
            }
        }
        self.moved[best.1..].iter().for_each(|&vertex| sides[vertex as usize] ^= BOTH);
        best.0 < (first.0, first.1 * (1.0 - 1e-4))
    }

    /// The better of the two sides' best moves, or the larger side's while the balance is broken.
    fn choose(
        &self,
        heaps: &mut [BinaryHeap<(i64, usize)>; 2],
        parts: &Parts,
        goal: Goal,
    ) -> Option<usize> {
        let is_stale = |&(key, vertex): &(i64, usize)| {
            self.gains[vertex].is_nan()
                || key != priority(self.gains[vertex], self.net.masses[vertex])
        };
        for heap in heaps.iter_mut() {
            while heap.peek().is_some_and(is_stale) {
                heap.pop();
            }
        }
        let smaller = usize::from(parts.smaller_side()) - 1;
        let is_free =
            goal.rank(parts).0 == 0.0 && heaps[smaller].peek() > heaps[1 - smaller].peek();
        heaps[if is_free { smaller } else { 1 - smaller }].pop().map(|(_, vertex)| vertex)
    }
}
