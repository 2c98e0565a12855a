//! Maximum flow on the split-vertex network, by FIFO push-relabel with global relabelling and gaps.
//!
//! Vertex `v` is node `2v`, which its edges enter, and node `2v + 1`, which they leave. Supplies and
//! demands are fixed whole numbers, and a lower level widens the capacities instead, so each
//! level goes on from the last one's flow and every run ends exactly.
//!
//! **Reference.** Cherkassky, Goldberg, *On Implementing the Push-Relabel Method for the Maximum
//! Flow Problem*.

mod paths;
mod rope;

use std::collections::VecDeque;

use super::net::Net;
use super::sides::{LEFT, RIGHT, Side};
use crate::runtime::memory::budget::Reservation;
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::os::system::prefetch;
use crate::{Context, Result};

/// The whole supply, up to rounding. No capacity needs to be twice as large.
const SUPPLY: f64 = (1u64 << 60) as f64;
const UNREACHED: u32 = u32::MAX;
/// What relabelling a node costs beside its row, in arcs.
const RELABEL_WORK: usize = 12;

pub struct Flow<'a> {
    net: &'a Net,
    lambda: f64,
    /// What a unit of the sources' mass supplies, and what a unit of weight can carry.
    supply: f64,
    width: f64,
    /// Each vertex's supply, or less its demand.
    terminals: Buffer<i64>,
    /// For each arc of the net: the flow along it into its row's vertex, and out of that.
    flows: Buffer<[i64; 2]>,
    through: Buffer<i64>,
    excess: Buffer<i64>,
    labels: Buffer<u32>,
    /// Each node's next arc: 0 for the one to its twin node, then those of its row.
    next: Buffer<u32>,
    /// The nodes with each label.
    counts: Buffer<u32>,
    queue: VecDeque<u32>,
    _queue: Reservation,
    context: &'a Context,
}

impl<'a> Flow<'a> {
    pub fn bytes(vertices: usize, arcs: usize) -> usize {
        64 * vertices + 16 * arcs + 8 * 4096
    }

    /// The vertices for which `is_source` holds supply their mass, and the others demand the same
    /// sum in proportion to theirs. Both kinds must have some.
    pub fn new(
        net: &'a Net,
        lambda: f64,
        is_source: impl Fn(usize) -> bool,
        context: &'a Context,
    ) -> Result<Self> {
        let (len, budget) = (net.len(), &context.budget);
        let mut totals = [0.0; 2];
        (0..len).for_each(|vertex| totals[usize::from(is_source(vertex))] += net.masses[vertex]);
        let mut terminals = Buffer::<i64>::zeroed(len, budget)?;
        for (vertex, terminal) in terminals.iter_mut().enumerate() {
            *terminal = (net.masses[vertex]
                / if is_source(vertex) { totals[1] } else { -totals[0] }
                * SUPPLY) as i64;
        }
        let rounding: i64 = terminals.iter().sum();
        terminals
            .iter_mut()
            .min()
            .into_iter()
            .for_each(|largest_demand| *largest_demand -= rounding);
        let mut excess = Buffer::zeroed(2 * len, budget)?;
        terminals.iter().enumerate().for_each(|(vertex, &terminal)| {
            excess[2 * vertex + usize::from(terminal < 0)] = terminal
        });
        let per_node = || Buffer::zeroed(2 * len + 1, budget);
        Ok(Self {
            net,
            lambda,
            supply: SUPPLY / totals[1],
            width: 0.0,
            terminals,
            flows: Buffer::zeroed(net.arcs.len(), budget)?,
            through: Buffer::zeroed(len, budget)?,
            excess,
            labels: per_node()?,
            next: per_node()?,
            counts: per_node()?,
            _queue: budget.reserve(8 * len)?,
            queue: VecDeque::with_capacity(2 * len),
            context,
        })
    }

    /// Lets each demand take a little more than its share. Where supply and demand are equal, most
    /// of the time goes to the last drops, which must find the last gaps.
    pub fn with_slack(mut self) -> Self {
        for (vertex, terminal) in
            self.terminals.iter_mut().enumerate().filter(|(_, terminal)| **terminal < 0)
        {
            *terminal += *terminal / 8;
            self.excess[2 * vertex + 1] = *terminal;
        }
        self
    }

    #[inline(always)]
    fn capacity(&self, weight: f64) -> i64 {
        (weight * self.width).min(2.0 * SUPPLY) as i64
    }

    /// What can still go from a node to its twin.
    #[inline(always)]
    fn inner_room(&self, node: usize) -> i64 {
        let through = self.through[node / 2];
        if node % 2 == 1 {
            through
        } else {
            self.capacity(self.lambda * self.net.masses[node / 2]) - through
        }
    }

    /// What can still go from a node along an arc of its row, or with `reverse`, to it.
    #[inline(always)]
    fn room(&self, node: usize, arc: usize, reverse: bool) -> i64 {
        let flow = self.flows[arc][node % 2];
        if (node % 2 == 1) == reverse {
            flow
        } else {
            self.capacity(self.net.arcs[arc].weight) - flow
        }
    }

    #[inline(always)]
    fn head(&self, node: usize, arc: usize) -> usize {
        2 * self.net.arcs[arc].target as usize + 1 - node % 2
    }

    /// Prepares for two nodes that come later: the row of one, and where the other's is.
    #[inline(always)]
    fn foresee(&self, soon: Option<&u32>, later: Option<&u32>) {
        if let Some(node) = later.map(|&node| node as usize) {
            self.net.foresee(node / 2);
            prefetch(&self.through, node / 2);
            prefetch(&self.excess, node);
        }
        for arc in
            soon.into_iter().flat_map(|&node| self.net.row(node as usize / 2).step_by(4).take(4))
        {
            prefetch(&self.net.arcs, arc);
            prefetch(&self.flows, arc);
        }
    }

    /// Routes what it can, with each source supplying `level` times its mass, and returns whether
    /// that was all. The level must not rise from call to call.
    pub fn run(&mut self, level: f64) -> Result<bool> {
        self.width = (self.supply / level).min(f64::MAX);
        let size = 2 * self.net.arcs.len() + RELABEL_WORK * self.net.len();
        while self.excess.iter().any(|&excess| excess > 0) {
            self.context.check_cancelled()?;
            self.relabel_all();
            if self.queue.is_empty() {
                return Ok(false);
            }
            let (mut work, mut last_gap) = (0, 0);
            while work < size
                && let Some(node) = self.queue.pop_front()
            {
                self.foresee(self.queue.get(4), self.queue.get(12));
                let label = self.labels[node as usize] as usize;
                work += self.discharge(node as usize);
                // Nothing above an empty label reaches a demand. Finding those nodes takes a pass.
                if self.counts.get(label) == Some(&0) && work > last_gap + self.net.len() / 4 {
                    self.labels
                        .iter_mut()
                        .filter(|other| **other as usize > label)
                        .for_each(|other| *other = UNREACHED);
                    self.counts[label..].iter_mut().for_each(|count| *count = 0);
                    last_gap = work;
                }
            }
        }
        Ok(true)
    }

    /// Labels each node with its distance from a demand, and queues those with an excess.
    fn relabel_all(&mut self) {
        self.labels.fill(UNREACHED);
        self.counts.fill(0);
        self.queue.clear();
        // The search's order borrows the places of the next arcs.
        let mut len = 0;
        for node in (0..self.excess.len()).filter(|&node| self.excess[node] < 0) {
            (self.labels[node], self.next[len], len) = (0, node as u32, len + 1);
        }
        let mut at = 0;
        while at < len {
            self.foresee(self.next[..len].get(at + 8), self.next[..len].get(at + 24));
            let node = self.next[at] as usize;
            let label = self.labels[node];
            if self.labels[node ^ 1] == UNREACHED && self.inner_room(node ^ 1) > 0 {
                (self.labels[node ^ 1], self.next[len], len) =
                    (label + 1, node as u32 ^ 1, len + 1);
            }
            for arc in self.net.row(node / 2) {
                let head = self.head(node, arc);
                if self.room(node, arc, true) > 0 && self.labels[head] == UNREACHED {
                    (self.labels[head], self.next[len], len) = (label + 1, head as u32, len + 1);
                }
            }
            self.counts[label as usize] += 1;
            at += 1;
        }
        self.queue
            .extend(self.next[..len].iter().rev().filter(|&&node| self.excess[node as usize] > 0));
        self.next.fill(0);
    }

    #[inline(always)]
    fn send(&mut self, node: usize, head: usize, room: i64) -> i64 {
        let amount = room.min(self.excess[node]);
        self.excess[node] -= amount;
        self.excess[head] += amount;
        if (1..=amount).contains(&self.excess[head]) {
            self.queue.push_back(head as u32);
        }
        amount
    }

    /// Pushes until the excess is gone, or relabels and queues the node again. Returns the work.
    #[inline(always)]
    fn discharge(&mut self, node: usize) -> usize {
        let (label, row, is_exit) = (self.labels[node], self.net.row(node / 2), node % 2 == 1);
        if label == UNREACHED {
            return 1;
        }
        let (lower, first) = (label.wrapping_sub(1), self.next[node] as usize);
        if label > 0 && first == 0 && self.labels[node ^ 1] == lower && self.inner_room(node) > 0 {
            let amount = self.send(node, node ^ 1, self.inner_room(node));
            self.through[node / 2] += if is_exit { -amount } else { amount };
            if self.excess[node] == 0 {
                return 1;
            }
        }
        for arc in (row.start + first.max(1) - 1..row.end).filter(|_| label > 0) {
            let (head, room) = (self.head(node, arc), self.room(node, arc, false));
            if room > 0 && self.labels[head] == lower {
                let amount = self.send(node, head, room) * if is_exit { 1 } else { -1 };
                self.flows[arc][node % 2] += amount;
                self.flows[self.net.arcs[arc].twin as usize][head % 2] += amount;
                if self.excess[node] == 0 {
                    self.next[node] = (arc - row.start + 1) as u32;
                    return 1;
                }
            }
        }
        let inner = if self.inner_room(node) > 0 { self.labels[node ^ 1] } else { UNREACHED };
        let open = row.clone().filter(|&arc| self.room(node, arc, false) > 0);
        let raised = open
            .map(|arc| self.labels[self.head(node, arc)])
            .fold(inner, u32::min)
            .saturating_add(1);
        self.counts[label as usize] -= 1;
        (self.labels[node], self.next[node]) = (UNREACHED, 0);
        if (raised as usize) < self.excess.len() {
            self.labels[node] = raised;
            self.counts[raised as usize] += 1;
            self.queue.push_back(node as u32);
        }
        RELABEL_WORK + 2 * row.len()
    }

    /// After a run that fell short: the minimum cut, and the sources' mass that it holds back.
    pub fn cut(&self, sides: &mut [Side]) -> f64 {
        let mut held = 0;
        for (vertex, side) in sides.iter_mut().enumerate() {
            let [entry_held, exit_held] =
                [0, 1].map(|half| self.labels[2 * vertex + half] == UNREACHED);
            *side =
                if entry_held { LEFT } else { 0 } | if entry_held && exit_held { 0 } else { RIGHT };
            let terminal = self.terminals[vertex];
            held += if (terminal > 0 && entry_held) || (terminal < 0 && exit_held) {
                terminal
            } else {
                0
            };
        }
        held as f64 / self.supply
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Ford and Fulkerson's method, on the explicit network, with the source and the sink last.
    fn reference(mut room: Vec<Vec<f64>>) -> f64 {
        fn augment(
            room: &mut [Vec<f64>],
            seen: &mut [bool],
            node: usize,
            most: f64,
        ) -> Option<f64> {
            if std::mem::replace(&mut seen[node], true) || node == seen.len() - 1 {
                return (node == seen.len() - 1).then_some(most);
            }
            (0..seen.len()).rev().find_map(|next| {
                let open = Some(room[node][next]).filter(|&open| open > 1e-12)?;
                let amount = augment(room, seen, next, most.min(open))?;
                room[node][next] -= amount;
                room[next][node] += amount;
                Some(amount)
            })
        }
        let len = room.len();
        std::iter::from_fn(|| augment(&mut room, &mut vec![false; len], len - 2, f64::MAX)).sum()
    }

    #[test]
    fn agrees_with_augmenting_paths_and_decomposes_into_its_terminals() {
        let context = Context::for_test(1, None);
        for seed in 0..200 {
            let mut random = fastrand::Rng::with_seed(seed);
            let (len, lambda) = (random.usize(4..20), 0.1 + random.f64());
            let pairs = (1..len as u32).flat_map(|b| (0..b).map(move |a| (a, b)));
            let pairs: Vec<_> = pairs.filter(|&(a, b)| a + 1 == b || random.u8(..5) == 0).collect();
            let edges: Vec<_> = pairs.iter().map(|&(a, b)| (a, b, 0.1 + random.f64())).collect();
            let masses: Vec<f64> = (0..len).map(|_| 0.5 + 3.0 * random.f64()).collect();
            let net = Net::new(&edges, Buffer::copied(&masses, &context.budget).unwrap(), &context)
                .unwrap();
            let (half, mut sides) = (len / 2, vec![0; len]);
            let (supply, demand): (f64, f64) =
                (masses[..half].iter().sum(), masses[half..].iter().sum());
            let mut flow = Flow::new(&net, lambda, |vertex| vertex < half, &context).unwrap();
            for level in [1.0, 0.3, 0.1, 0.001] {
                let mut room = vec![vec![0.0; 2 * len + 2]; 2 * len + 2];
                for (vertex, mass) in masses.iter().enumerate() {
                    room[2 * vertex][2 * vertex + 1] = lambda * mass;
                    room[2 * len][2 * vertex] = level * mass * f64::from(vertex < half);
                    room[2 * vertex + 1][2 * len + 1] =
                        level * mass * supply / demand * f64::from(vertex >= half);
                }
                for (a, b, weight) in
                    edges.iter().map(|&(a, b, weight)| (a as usize, b as usize, weight))
                {
                    (room[2 * a + 1][2 * b], room[2 * b + 1][2 * a]) = (weight, weight);
                }
                let (expected, mut value) = (reference(room), level * supply);
                if !flow.run(level).unwrap() {
                    value -= level * flow.cut(&mut sides);
                    value += net.measure(&sides).cut + lambda * net.measure(&sides).masses[3];
                }
                assert!((value - expected).abs() < 1e-9, "{seed}: {value} against {expected}");
            }
            let mut degrees = vec![0.0; len];
            for link in flow.into_matching().unwrap().iter() {
                link.ends.iter().for_each(|&end| {
                    degrees[end as usize] += f64::from(link.weight) * (supply + demand)
                });
            }
            let expected =
                |vertex: usize| masses[vertex] * if vertex < half { 1.0 } else { supply / demand };
            assert!(
                (0..len).all(|vertex| (degrees[vertex] - expected(vertex)).abs() < 1e-5),
                "{seed}"
            );
        }
    }
}
