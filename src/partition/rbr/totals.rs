//! The column totals `d'U`, which every update reads and changes.
//!
//! They are fixed-point, so a row takes back exactly what it gave and they never drift. With few
//! columns all threads would write to the same cache lines, so each batches its changes.

use std::sync::atomic::{AtomicI64, Ordering::Relaxed};

use crate::community::Membership;
use crate::runtime::memory::buffer::Buffer;
use crate::{Context, Result};

/// With more columns than this, threads rarely meet, and changes are not batched.
const MAX_BATCHED_COLUMNS: usize = 4096;
/// The total mass is at most 2 to this power in fixed-point units.
const TOTAL_MASS_BITS: f64 = 59.0;
/// All threads together hold back at most an average column's total divided by this.
const PENDING_DIVISOR: usize = 8;
/// A column is nearly empty below the average total divided by this.
const NEARLY_EMPTY_DIVISOR: i64 = 8;

pub struct ColumnTotals {
    shared: Buffer<AtomicI64>,
    /// The fixed-point units in a mass of 1.
    pub units_per_mass: f64,
    /// The most that one thread holds back.
    max_pending: i64,
}

/// One thread's changes that the others have not seen yet.
pub struct Pending {
    /// By column. Empty if changes are not batched.
    changes: Vec<i64>,
    /// The columns with a change. One that has passed through zero is listed again.
    changed: Vec<u32>,
    /// The sum of the changes' absolute values.
    size: i64,
}

impl ColumnTotals {
    pub fn footprint(columns: usize) -> usize {
        Buffer::<AtomicI64>::footprint(columns)
    }

    /// The memory of one [`Pending`], whose list of columns may double.
    pub fn pending_footprint(columns: usize) -> usize {
        columns.min(MAX_BATCHED_COLUMNS) * (size_of::<i64>() + 2 * size_of::<u32>())
    }

    pub fn new(columns: usize, total_mass: f64, context: &Context) -> Result<Self> {
        let units_per_mass = (TOTAL_MASS_BITS - total_mass.max(1.0).log2().ceil()).exp2();
        let divisor = PENDING_DIVISOR * columns * context.threads();
        let max_pending = (total_mass * units_per_mass / divisor as f64) as i64;
        Ok(Self { shared: Buffer::zeroed(columns, &context.budget)?, units_per_mass, max_pending })
    }

    pub fn pending(&self) -> Pending {
        let columns = self.shared.len();
        let batched = if columns <= MAX_BATCHED_COLUMNS { columns } else { 0 };
        Pending { changes: vec![0; batched], changed: Vec::new(), size: 0 }
    }

    /// What one entry of a vertex's row adds to its column.
    #[inline(always)]
    pub fn contribution(&self, mass: f64, entry: Membership) -> i64 {
        (mass * self.units_per_mass * f64::from(entry.weight)) as i64
    }

    #[inline(always)]
    fn published(&self, column: u32) -> i64 {
        self.shared[column as usize].load(Relaxed)
    }

    /// A column's total, as the thread with these changes sees it.
    #[inline(always)]
    pub fn get(&self, column: u32, pending: &Pending) -> i64 {
        self.published(column) + pending.changes.get(column as usize).unwrap_or(&0)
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
        if pending.size > self.max_pending || pending.changed.len() > pending.changes.len() {
            self.publish(pending);
        }
    }

    pub fn publish(&self, pending: &mut Pending) {
        for column in pending.changed.drain(..) {
            let change = std::mem::take(&mut pending.changes[column as usize]);
            self.shared[column as usize].fetch_add(change, Relaxed);
        }
        pending.size = 0;
    }

    /// The column with the smallest total.
    pub fn lightest(&self) -> u32 {
        (0..self.shared.len() as u32).min_by_key(|&column| self.published(column)).unwrap_or(0)
    }

    /// Gives each of the heaviest columns a nearly empty one as its partner, and the others
    /// themselves. `None` if no column is nearly empty.
    pub fn spare_partners(&self, context: &Context) -> Result<Option<Buffer<u32>>> {
        let columns = self.shared.len();
        let mut partners = Buffer::identity(columns, &context.budget)?;
        let mut by_total = Buffer::identity(columns, &context.budget)?;
        by_total.sort_unstable_by_key(|&column| (self.published(column), column));
        let sum: i64 = by_total.iter().map(|&column| self.published(column)).sum();
        let average = sum / columns as i64;
        let mut has_pair = false;
        for (&light, &heavy) in by_total.iter().zip(by_total.iter().rev()) {
            let is_nearly_empty = self.published(light) < average / NEARLY_EMPTY_DIVISOR;
            if !is_nearly_empty || self.published(heavy) <= average {
                break;
            }
            partners[heavy as usize] = light;
            has_pair = true;
        }
        Ok(has_pair.then_some(partners))
    }

    pub fn clear(&mut self) {
        for total in self.shared.iter_mut() {
            *total.get_mut() = 0;
        }
    }
}
