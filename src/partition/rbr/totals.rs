//! The column totals `d'U`, which every update reads and changes.
//!
//! They are fixed-point, so a row takes back exactly what it gave and they never drift. With few
//! columns every thread would fight over them, so each batches its changes.

use std::sync::atomic::{AtomicI64, Ordering::Relaxed};

use crate::community::Membership;
use crate::runtime::memory::buffer::Buffer;
use crate::{Context, Result};

/// With more columns than this, threads rarely meet, and changes go straight in.
const MAX_BATCHED: usize = 4096;

pub struct Totals {
    shared: Buffer<AtomicI64>,
    /// Fixed-point units for each unit of mass.
    pub unit: f64,
    /// The most that one thread holds back.
    slack: i64,
}

/// One thread's changes that the others have not seen yet.
pub struct Pending {
    changes: Vec<i64>,
    changed: Vec<u32>,
    size: i64,
}

impl Totals {
    pub fn bytes(columns: usize, threads: usize) -> usize {
        8 * columns + 4096 + threads * 16 * columns.min(MAX_BATCHED)
    }

    pub fn new(columns: usize, total_mass: f64, context: &Context) -> Result<Self> {
        let unit = (59.0 - total_mass.max(1.0).log2().ceil()).exp2();
        // All threads together keep back at most an eighth of an average column.
        let slack = (total_mass * unit / (8 * columns * context.threads()) as f64) as i64;
        Ok(Self { shared: Buffer::zeroed(columns, &context.budget)?, unit, slack })
    }

    pub fn pending(&self) -> Pending {
        let batched = if self.shared.len() <= MAX_BATCHED { self.shared.len() } else { 0 };
        Pending { changes: vec![0; batched], changed: Vec::new(), size: 0 }
    }

    /// What one entry of a vertex's row contributes.
    #[inline(always)]
    pub fn part(&self, mass: f64, entry: Membership) -> i64 {
        (mass * self.unit * f64::from(entry.weight)) as i64
    }

    #[inline(always)]
    pub fn get(&self, column: u32, pending: &Pending) -> i64 {
        self.shared[column as usize].load(Relaxed)
            + pending.changes.get(column as usize).unwrap_or(&0)
    }

    #[inline(always)]
    pub fn add(&self, column: u32, amount: i64, pending: &mut Pending) {
        let Some(change) = pending.changes.get_mut(column as usize) else {
            self.shared[column as usize].fetch_add(amount, Relaxed);
            return;
        };
        if *change == 0 {
            pending.changed.push(column);
        }
        pending.size += (*change + amount).abs() - change.abs();
        *change += amount;
    }

    /// Call between rows, so that no thread sees a row half counted for long.
    #[inline(always)]
    pub fn publish_if_large(&self, pending: &mut Pending) {
        if pending.size > self.slack || pending.changed.len() > pending.changes.len() {
            self.publish(pending);
        }
    }

    pub fn publish(&self, pending: &mut Pending) {
        for column in pending.changed.drain(..) {
            self.shared[column as usize]
                .fetch_add(std::mem::take(&mut pending.changes[column as usize]), Relaxed);
        }
        pending.size = 0;
    }

    pub fn lightest(&self) -> u32 {
        (0..self.shared.len()).min_by_key(|&column| self.shared[column].load(Relaxed)).unwrap_or(0)
            as u32
    }

    /// Gives each of the heaviest columns a nearly empty one as its partner, and the others
    /// themselves. `None` if no column is nearly empty.
    pub fn spare_partners(&self, context: &Context) -> Result<Option<Buffer<u32>>> {
        let (columns, total) =
            (self.shared.len(), |column: u32| self.shared[column as usize].load(Relaxed));
        let mut partners = Buffer::counting(columns, &context.budget)?;
        let mut order = Buffer::copied(&partners, &context.budget)?;
        order.sort_unstable_by_key(|&column| (total(column), column));
        let average = order.iter().map(|&column| total(column)).sum::<i64>() / columns as i64;
        let pairs = order.iter().zip(order.iter().rev());
        let pairs = pairs
            .take_while(|&(&light, &heavy)| total(light) < average / 8 && total(heavy) > average);
        let count = pairs.map(|(&light, &heavy)| partners[heavy as usize] = light).count();
        Ok((count > 0).then_some(partners))
    }

    pub fn clear(&mut self) {
        self.shared.iter_mut().for_each(|total| *total.get_mut() = 0);
    }
}
