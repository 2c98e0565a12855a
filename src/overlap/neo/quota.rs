//! The constraints on an assignment.

use crate::Result;
use crate::community::index::Index;
use crate::runtime::error::require;

#[derive(Clone, Copy, Debug)]
pub struct Quota {
    pub points: usize,
    pub clusters: usize,
    pub memberships: usize,
    /// The fewest points that have a cluster.
    pub covered: usize,
    /// The shares that were asked for, before rounding.
    pub overlap: f64,
    pub outliers: f64,
}

/// The parameters for the clusters, the overlap and the outliers, and what the points are.
pub type Terms = [&'static str; 4];
pub const VERTICES: Terms = ["`communities`", "`overlap`", "`outliers`", "vertices"];
pub const ROWS: Terms = ["`clusters`", "`overlap`", "`outliers`", "rows"];

impl Quota {
    pub fn new(
        points: usize,
        clusters: usize,
        overlap: f64,
        outliers: f64,
        [k, alpha, beta, noun]: Terms,
    ) -> Result<Self> {
        require!(
            (1..=points).contains(&clusters),
            "{k} is {clusters}, and there are {points} {noun}; give from 1 to that many"
        );
        require!(
            (0.0..1.0).contains(&outliers),
            "{beta} is {outliers}; give a share of at least 0 and below 1"
        );
        require!(
            overlap <= (clusters - 1) as f64,
            "{alpha} is {overlap}, but {clusters} clusters allow at most {}; lower it, or raise {k}",
            clusters - 1
        );
        require!(
            overlap >= -outliers,
            "{alpha} is {overlap}, which leaves out more than {beta} allows; raise either"
        );
        let memberships = ((1.0 + overlap) * points as f64).round() as usize;
        require!(
            memberships >= clusters,
            "{alpha} leaves {memberships} memberships for {clusters} clusters; raise it"
        );
        require!(
            memberships <= u32::MAX as usize,
            "{alpha} asks for more than 2^32 - 1 memberships; lower it"
        );
        let covered = points - (outliers * points as f64 * (1.0 + 1e-12)) as usize;
        Ok(Self {
            points,
            clusters,
            memberships,
            covered: covered.min(memberships),
            overlap,
            outliers,
        })
    }

    /// One cluster for each point.
    pub fn disjoint(self) -> Self {
        Self { memberships: self.points, covered: self.points, overlap: 0.0, outliers: 0.0, ..self }
    }

    pub fn is_met_by(&self, index: &Index) -> bool {
        let covered = (0..self.points).filter(|&point| !index.of(point as u32).is_empty());
        index.membership_count() == self.memberships && covered.count() >= self.covered
    }

    /// The memory of one assignment.
    pub fn index_bytes(&self) -> usize {
        4 * (self.points + self.memberships) + 2 * 4096
    }
}
