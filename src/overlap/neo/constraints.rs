//! The constraints on an assignment: its number of memberships, and of points that have one.

use crate::Result;
use crate::community::index::Index;
use crate::runtime::PAGE_BYTES;
use crate::runtime::error::require;
use crate::runtime::memory::buffer::Buffer;

/// Keeps a product such as `0.29 * 100` from falling just short of a whole number.
const ROUNDING_ALLOWANCE: f64 = 1.0 + 1e-12;

#[derive(Clone, Copy, Debug)]
pub struct Constraints {
    /// `n`.
    pub points: usize,
    /// `k`.
    pub clusters: usize,
    /// `(1 + alpha) n`, rounded.
    pub memberships: usize,
    /// The fewest points that have a cluster: `n - beta n`, rounded up.
    pub covered: usize,
    /// Alpha, as it was asked for.
    pub overlap: f64,
    /// Beta, as it was asked for.
    pub outliers: f64,
}

/// What messages call the parameters and the points.
#[derive(Clone, Copy)]
pub struct Names {
    k: &'static str,
    alpha: &'static str,
    beta: &'static str,
    points: &'static str,
}

impl Names {
    pub const VERTICES: Self =
        Self { k: "`communities`", alpha: "`overlap`", beta: "`outliers`", points: "vertices" };
    pub const ROWS: Self =
        Self { k: "`clusters`", alpha: "`overlap`", beta: "`outliers`", points: "rows" };
    pub const COLUMNS: Self = Self {
        k: "`clusters[1]`",
        alpha: "`overlap[1]`",
        beta: "`outliers[1]`",
        points: "columns",
    };
}

impl Constraints {
    pub fn new(
        points: usize,
        clusters: usize,
        overlap: f64,
        outliers: f64,
        names: Names,
    ) -> Result<Self> {
        let Names { k, alpha, beta, points: noun } = names;
        require!(
            (1..=points).contains(&clusters),
            "{k} is {clusters}, and there are {points} {noun}; give from 1 to that many"
        );
        require!(
            (0.0..1.0).contains(&outliers),
            "{beta} is {outliers}; give a share of at least 0 and below 1"
        );
        let max_overlap = clusters - 1;
        require!(
            overlap <= max_overlap as f64,
            "{alpha} is {overlap}, but {clusters} clusters allow at most {max_overlap}; \
             lower it, or raise {k}"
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
        let max_outliers = (outliers * points as f64 * ROUNDING_ALLOWANCE) as usize;
        let covered = (points - max_outliers).min(memberships);
        Ok(Self { points, clusters, memberships, covered, overlap, outliers })
    }

    /// Those of plain k-means: one cluster for each point.
    pub fn disjoint(self) -> Self {
        Self { memberships: self.points, covered: self.points, overlap: 0.0, outliers: 0.0, ..self }
    }

    pub fn allow_outliers(&self) -> bool {
        self.covered < self.points
    }

    /// The memberships beyond the first of each point that must be covered: `alpha n + beta n`.
    pub fn extra_memberships(&self) -> usize {
        self.memberships - self.covered
    }

    pub fn are_met_by(&self, index: &Index) -> bool {
        let covered = (0..self.points).filter(|&point| !index.of(point as u32).is_empty());
        index.membership_count() == self.memberships && covered.count() >= self.covered
    }

    /// The memory of an [`Index`] that meets them.
    pub fn index_footprint(&self) -> usize {
        let starts = Buffer::<u32>::footprint(self.points) + PAGE_BYTES;
        let entries = Buffer::<u32>::footprint(self.memberships) + PAGE_BYTES;
        starts + entries
    }
}
