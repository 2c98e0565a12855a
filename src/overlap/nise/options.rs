//! NISE's parameters.

use super::seeding::Seeding;
use crate::overlap::expansion::Ordering;

/// NISE's parameters. Start from `NiseOptions::default()` and set fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct NiseOptions {
    /// The number of seeds, `k`. Default:
    /// [`default_community_count`](crate::overlap::default_community_count).
    pub seeds: Option<u32>,
    /// How seeds are chosen.
    pub seeding: Seeding,
    /// The order of the sweep.
    pub ordering: Ordering,
    /// Whether the walk restarts at a seed's neighbours too. Default: yes.
    pub inflate: bool,
    /// The most vertices in a community, whiskers included.
    pub max_size: Option<u32>,
    /// A community is dropped if its Jaccard similarity to a larger one is above this. Default 1,
    /// which drops only exact duplicates.
    pub max_similarity: f64,
}

impl Default for NiseOptions {
    fn default() -> Self {
        Self {
            seeds: None,
            seeding: Seeding::Hubs,
            ordering: Ordering::Fiedler,
            inflate: true,
            max_size: None,
            max_similarity: 1.0,
        }
    }
}

/// The seeds that one of several machines expands: those whose position leaves the remainder
/// `number` when divided by `count`.
#[derive(Clone, Copy, Debug)]
pub struct SeedShare {
    /// From 0.
    pub number: u32,
    /// How many shares there are.
    pub count: u32,
}

impl SeedShare {
    /// Every seed.
    pub const ALL: Self = Self { number: 0, count: 1 };

    pub(super) fn contains(self, position: usize) -> bool {
        position as u32 % self.count == self.number
    }
}
