//! The memory budget: a counter that large allocations and mappings reserve from first.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crate::runtime::KIB;
use crate::{Error, Result};

/// What a job may reserve even if the budget is spent from the start. The job can then open its
/// inputs and reach its own [`Budget::require`], whose error gives the whole figure.
const GRACE_BYTES: usize = 256 * KIB;

/// A shared limit on bytes held. Clones count against the same limit.
#[derive(Clone, Debug)]
pub struct Budget(Arc<Counters>);

#[derive(Debug)]
struct Counters {
    limit: usize,
    /// The limit of reservations, which is higher if nothing was available from the start.
    ceiling: usize,
    used: AtomicUsize,
    /// The most that was ever in use.
    high_water_mark: AtomicUsize,
}

impl Budget {
    /// A budget of `limit` bytes, of which `spent` are gone for good.
    pub fn new(limit: usize, spent: usize) -> Self {
        let ceiling = if spent < limit { limit } else { spent.saturating_add(GRACE_BYTES) };
        let used = AtomicUsize::new(spent);
        let high_water_mark = AtomicUsize::new(spent);
        Self(Arc::new(Counters { limit, ceiling, used, high_water_mark }))
    }

    /// For memory that a larger reservation covers already, or that the caller owns.
    pub fn unlimited() -> Self {
        Self::new(usize::MAX, 0)
    }

    pub fn limit(&self) -> usize {
        self.0.limit
    }

    pub fn available(&self) -> usize {
        self.0.limit.saturating_sub(self.0.used.load(Relaxed))
    }

    /// The most bytes that were reserved at one time, with those spent from the start.
    pub fn high_water_mark(&self) -> usize {
        self.0.high_water_mark.load(Relaxed)
    }

    /// Refuses a job up front, with the whole figure, unless `bytes` more would fit.
    pub fn require(&self, bytes: usize, task: &'static str) -> Result<()> {
        if bytes <= self.available() { Ok(()) } else { Err(self.refusal(bytes, task)) }
    }

    /// Takes `bytes` from the budget until the reservation is dropped.
    pub fn reserve(&self, bytes: usize) -> Result<Reservation> {
        let add_within_ceiling = |used: usize| {
            used.checked_add(bytes).filter(|&sum| bytes == 0 || sum <= self.0.ceiling)
        };
        match self.0.used.fetch_update(Relaxed, Relaxed, add_within_ceiling) {
            Ok(before) => {
                self.0.high_water_mark.fetch_max(before + bytes, Relaxed);
                Ok(self.reservation(bytes))
            }
            Err(_) => Err(self.refusal(bytes, "the next step of this job")),
        }
    }

    /// An empty reservation, which remembers its budget.
    pub fn empty_reservation(&self) -> Reservation {
        self.reservation(0)
    }

    fn reservation(&self, bytes: usize) -> Reservation {
        Reservation { budget: self.clone(), bytes }
    }

    /// The error for a task that needs `bytes` more than are in use.
    pub fn refusal(&self, bytes: usize, task: &'static str) -> Error {
        let needed = self.0.used.load(Relaxed).saturating_add(bytes);
        Error::Memory { task, needed: needed as u64, budget: self.0.limit as u64 }
    }
}

/// Bytes taken from a budget, given back on drop.
#[derive(Debug)]
pub struct Reservation {
    budget: Budget,
    bytes: usize,
}

impl Reservation {
    pub fn grow(&mut self, bytes: usize) -> Result<()> {
        let mut extra = self.budget.reserve(bytes)?;
        self.bytes += bytes;
        // The bytes are now this reservation's to give back.
        extra.bytes = 0;
        Ok(())
    }

    pub fn budget(&self) -> &Budget {
        &self.budget
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        self.budget.0.used.fetch_sub(self.bytes, Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn refuses_with_the_total_needed_and_gives_back_on_drop() {
        let budget = Budget::new(100, 10);
        let held = budget.reserve(60).unwrap();
        assert!(matches!(budget.reserve(31), Err(Error::Memory { needed: 101, budget: 100, .. })));
        assert!(budget.reserve(usize::MAX).is_err());
        drop(held);
        assert_eq!(budget.available(), 90);
        assert_eq!(budget.high_water_mark(), 70);
    }

    #[test]
    fn a_spent_budget_lets_a_job_reach_its_own_check() {
        let budget = Budget::new(100, 500);
        let _opened = budget.reserve(20).unwrap();
        assert!(matches!(budget.require(7, "a job"), Err(Error::Memory { needed: 527, .. })));
        assert!(budget.reserve(GRACE_BYTES).is_err());
    }
}
