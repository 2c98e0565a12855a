//! From the relaxed solution to memberships that meet the constraints (the thesis's 4.3.2).

use super::multipliers::Solution;
use crate::community::index::Index;
use crate::overlap::neo::assignment::Assignment;
use crate::overlap::neo::constraints::Constraints;
use crate::{Context, Result};

/// How the relaxation is rounded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SdpRounding {
    /// The largest entries overall, which suits graphs.
    Top,
    /// As many of each point's largest entries as its relaxed count says, which suits tables.
    Counts,
}

pub fn round(
    solution: &Solution,
    constraints: Constraints,
    rounding: SdpRounding,
    context: &Context,
) -> Result<Index> {
    let k = constraints.clusters;
    Assignment::run(constraints, context, |point, collector| {
        let affinities = &solution.affinities[point * k..][..k];
        let mut largest_first: Vec<usize> = (0..k).collect();
        largest_first.sort_by(|&a, &b| affinities[b].total_cmp(&affinities[a]));
        for (rank, cluster) in largest_first.into_iter().enumerate() {
            let cost = match rounding {
                SdpRounding::Top => -affinities[cluster],
                // The first `floor f` cost -1 or less. The next goes by the fraction of `f`.
                SdpRounding::Counts => rank as f64 - solution.counts[point],
            };
            collector.add(cluster as u32, cost);
        }
    })
}
