//! RBR's parameters.

use crate::Result;
use crate::multilevel::quality::check_resolution;
use crate::runtime::error::require;

/// How communities are recovered from the relaxed rows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rounding {
    /// Each vertex takes its heaviest entry, and sweeps and rounding then alternate a few times.
    #[default]
    Direct,
    /// K-means on the rows. Needs k^2 numbers for the centres.
    KMeans,
    /// K-means in which a row counts with the square of its degree.
    WeightedKMeans,
}

/// RBR's parameters. Start from `RbrOptions::default()` and set fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RbrOptions {
    /// The most communities, `k`. Default 100.
    pub communities: u32,
    /// The most entries in a row, `p`. Default 5.
    pub row_entries: u32,
    /// Random starts, of which the best modularity is kept. Default 1.
    pub restarts: u32,
    /// The most sweeps of the relaxation before rounding. Default 30.
    pub sweeps: u32,
    /// Higher values give smaller communities. Default 1.
    pub resolution: f64,
    /// How strongly a row is held to its last value, relative to its degree. Default 0.
    pub proximal: f64,
    /// How communities are recovered.
    pub rounding: Rounding,
    /// Also returns the relaxed rows, at up to `16p` more bytes a vertex.
    pub keep_memberships: bool,
    /// Gives the same result at any thread count, by sweeping on one thread.
    pub deterministic: bool,
}

impl Default for RbrOptions {
    fn default() -> Self {
        Self {
            communities: 100,
            row_entries: 5,
            restarts: 1,
            sweeps: 30,
            resolution: 1.0,
            proximal: 0.0,
            rounding: Rounding::Direct,
            keep_memberships: false,
            deterministic: false,
        }
    }
}

impl RbrOptions {
    pub(super) fn check(&self) -> Result<()> {
        require!(
            self.communities >= 1 && self.row_entries >= 1,
            "`communities` and `row_entries` must be at least 1"
        );
        require!(
            self.restarts >= 1 && self.sweeps >= 1,
            "`restarts` and `sweeps` must be at least 1"
        );
        require!(self.proximal >= 0.0 && self.proximal.is_finite(), "`proximal` must be 0 or more");
        check_resolution(self.resolution)
    }
}
