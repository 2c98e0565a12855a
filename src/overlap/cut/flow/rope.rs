//! Bundles of flow that remember their sources, and join or split by amount in logarithmic time.
//!
//! A bundle is a treap of strands, with hashed priorities.

use bytemuck::Zeroable;

use crate::runtime::memory::buffer::Buffer;
use crate::runtime::random::mix;
use crate::{Context, Result};

/// The position of its root strand.
pub type Rope = u32;
pub const EMPTY: Rope = 0;

#[derive(Clone, Copy, Zeroable)]
struct Strand {
    amount: i64,
    /// With the strands below it.
    total: i64,
    source: u32,
    below: [Rope; 2],
}

pub struct Ropes(Buffer<Strand>);

impl Ropes {
    /// With room for `strands`: one for each [`Ropes::strand`] and [`Ropes::split`].
    pub fn new(strands: usize, context: &Context) -> Result<Self> {
        let mut buffer = Buffer::sparse(strands + 1, &context.budget)?;
        buffer.set_len(1);
        Ok(Self(buffer))
    }

    pub fn strand(&mut self, source: u32, amount: i64) -> Rope {
        self.0.push(Strand { amount, total: amount, source, below: [EMPTY; 2] });
        self.0.len() as Rope - 1
    }

    fn total(&self, rope: Rope) -> i64 {
        self.0[rope as usize].total
    }

    fn attach(&mut self, root: Rope, side: usize, child: Rope) -> Rope {
        let total = self.total(child) + self.total(self.0[root as usize].below[1 - side]);
        let strand = &mut self.0[root as usize];
        (strand.below[side], strand.total) = (child, total + strand.amount);
        root
    }

    pub fn join(&mut self, front: Rope, back: Rope) -> Rope {
        if front == EMPTY || back == EMPTY {
            front | back
        } else if mix(0, front.into()) > mix(0, back.into()) {
            let child = self.join(self.0[front as usize].below[1], back);
            self.attach(front, 1, child)
        } else {
            let child = self.join(front, self.0[back as usize].below[0]);
            self.attach(back, 0, child)
        }
    }

    /// The first `amount`, and the rest.
    pub fn split(&mut self, rope: Rope, amount: i64) -> (Rope, Rope) {
        let mut remnant = EMPTY;
        let (front, back) = self.part(rope, amount, &mut remnant);
        (front, self.join(remnant, back))
    }

    fn part(&mut self, rope: Rope, amount: i64, remnant: &mut Rope) -> (Rope, Rope) {
        let Strand { amount: own, total, source, below: [left, right] } = self.0[rope as usize];
        if amount <= 0 || amount >= total {
            return if amount <= 0 { (EMPTY, rope) } else { (rope, EMPTY) };
        }
        let beyond = amount - self.total(left);
        if beyond <= 0 {
            let (front, back) = self.part(left, amount, remnant);
            return (front, self.attach(rope, 0, back));
        } else if beyond < own {
            (*remnant, self.0[rope as usize].amount) = (self.strand(source, own - beyond), beyond);
        }
        let (front, back) = self.part(right, beyond - own, remnant);
        (self.attach(rope, 1, front), back)
    }

    pub fn for_each(&self, rope: Rope, visit: &mut impl FnMut(u32, i64)) {
        if rope != EMPTY {
            let Strand { amount, source, below, .. } = self.0[rope as usize];
            visit(source, amount);
            below.into_iter().for_each(|child| self.for_each(child, visit));
        }
    }

    pub fn len(&self) -> usize {
        self.0.len() - 1
    }
}
