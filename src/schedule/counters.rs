//! Counts of the work in a run.

use std::ops::AddAssign;

/// What a run did.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counters {
    /// Vertex updates.
    pub updates: u64,
    /// Arcs in the rows that those updates were given.
    pub edge_visits: u64,
    /// Blocks that were scheduled and turned out to have nothing to do.
    pub stale_tasks: u64,
    /// Times that a thread took tasks from another.
    pub steals: u64,
}

impl AddAssign for Counters {
    fn add_assign(&mut self, other: Self) {
        self.updates += other.updates;
        self.edge_visits += other.edge_visits;
        self.stale_tasks += other.stale_tasks;
        self.steals += other.steals;
    }
}
