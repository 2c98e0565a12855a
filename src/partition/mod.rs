//! Disjoint communities. A directed graph is seen as undirected.

mod components;
pub(crate) mod kway;
pub(crate) mod leiden;
mod rbr;

pub use components::components;
pub use leiden::{LeidenOptions, LocalStep, Objective, leiden, leiden_from};
pub use rbr::{RbrOptions, Rounding, rbr};

use crate::Context;
use crate::community::{Memberships, Partition};
use crate::runtime::random::mix;

/// What a clustering method found.
#[derive(Debug)]
#[non_exhaustive]
pub struct Clustering {
    /// The communities.
    pub partition: Partition,
    /// Their modularity: at the resolution asked for, or at 1 if the objective was another.
    pub modularity: f64,
    /// The weights that were rounded to the partition, if they were asked for.
    pub memberships: Option<Memberships>,
    /// Finer partitions, if they were asked for. Each nests in the next, and the last in
    /// `partition`.
    pub levels: Vec<Partition>,
}

/// Restart `r` is the run with a seed `r` higher, so that restarts can be made apart.
fn restart_seed(restart: u32, context: &Context) -> u64 {
    mix(context.seed().wrapping_add(restart.into()), 0)
}
