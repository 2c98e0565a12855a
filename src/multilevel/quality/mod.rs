//! The quality function: the objective that Leiden maximises.
//!
//! Leiden sums the weight from a vertex to each community around it, and knows nothing else of
//! the objective. A [`QualityFunction`] says what a vertex carries from level to level. For each
//! level it makes [`CommunityTotals`], which turn those weights into the gain of a move.
//!
//! All figures are in the whole-number weights of a [`Network`]. A quality counts each edge from
//! both ends and a gain counts it once, so a move changes the quality by twice its gain.

mod potts;
#[cfg(test)]
mod tests;

use std::ops::AddAssign;

use bytemuck::Pod;
pub use potts::{Cpm, Modularity};

use super::network::Network;
use crate::runtime::error::require;
use crate::{Context, Result, VertexId};

pub fn check_resolution(resolution: f64) -> Result<()> {
    require!(
        resolution >= 0.0 && resolution.is_finite(),
        "`resolution` must be 0 or more, not {resolution}"
    );
    Ok(())
}

/// An objective with its parameters, such as the resolution.
pub trait QualityFunction: Copy + Sync {
    /// What it needs to know of a vertex. An aggregate vertex has the sum of its members' masses.
    /// As one number, it tells the heuristics how large the vertex is.
    type Mass: Pod + AddAssign + Into<f64> + Sync;
    type Totals<'a>: CommunityTotals;

    /// The memory of the totals on a level of `vertices`.
    fn totals_footprint(vertices: usize) -> usize;

    /// The totals of these communities, whose labels are below the number of vertices.
    fn totals<'a>(
        self,
        network: Network<'a, Self::Mass>,
        labels: &[u32],
        context: &Context,
    ) -> Result<Self::Totals<'a>>;

    /// The totals of the singleton partition, in which vertex `v` is community `v`.
    fn singleton_totals<'a>(
        self,
        network: Network<'a, Self::Mass>,
        context: &Context,
    ) -> Result<Self::Totals<'a>>;

    /// The quality of an aggregate network's singleton partition. `inside` is the volume within
    /// its vertices, which their rows do not list.
    fn singleton_quality(self, network: Network<'_, Self::Mass>, inside: f64) -> f64;

    /// The same function at this resolution or above. `None` unless a resolution means the same
    /// on every graph.
    fn with_min_resolution(self, resolution: f64) -> Option<Self>;
}

/// What a quality function keeps about each community of one level. Threads share it, and may
/// read totals that another's move is about to change.
///
/// The gains of staying and of joining are both measured from the vertex being alone, so their
/// difference is the gain of the move.
pub trait CommunityTotals: Sync {
    /// What the gains of one vertex have in common, worked out once for each visit.
    type Vertex: Copy;

    fn vertex(&self, vertex: VertexId) -> Self::Vertex;

    fn vertex_mass(&self, vertex: VertexId) -> f64;

    /// The sum of the members' masses.
    fn community_mass(&self, community: u32) -> f64;

    /// A function that asks the cache for a community's totals.
    fn prefetcher(&self) -> impl Fn(u32);

    /// A bound on the gain of joining any community to which the vertex has at most `weight`.
    fn max_gain(&self, vertex: Self::Vertex, weight: f64) -> f64;

    /// The gain of being in its `own` community, to whose other members it has `weight`.
    fn gain_of_staying(&self, vertex: Self::Vertex, own: u32, weight: f64) -> Gain;

    /// The gain of being in another `community`, to which it has `weight`.
    fn gain_of_joining(&self, vertex: Self::Vertex, community: u32, weight: f64) -> Gain;

    /// The gain of a move out of `source`, by the totals as they are now.
    fn gain_of_move(&self, vertex: VertexId, source: u32, planned: Move) -> f64;

    /// Records a move out of `source`.
    fn apply_move(&self, vertex: VertexId, source: u32, planned: Move);

    /// For totals that began as singletons: whether the vertex is still alone in its community.
    fn is_singleton(&self, vertex: VertexId) -> bool;

    /// Records the move of a singleton, unless it is no longer one or the target has been emptied.
    /// Returns whether it did. Both conditions must hold however threads race.
    fn try_merge_singleton(&self, vertex: VertexId, planned: Move) -> bool;
}

/// A gain as the difference of two terms that are not negative. Their sizes show how much of it
/// may be rounding, and whether the weight alone decides.
#[derive(Clone, Copy)]
pub struct Gain {
    pub edge_term: f64,
    pub null_model_term: f64,
}

impl Gain {
    #[inline(always)]
    pub fn net(self) -> f64 {
        self.edge_term - self.null_model_term
    }
}

/// A vertex's move to another community. Neither weight counts a loop.
#[derive(Clone, Copy)]
pub struct Move {
    pub target: u32,
    pub weight_to_source: f64,
    pub weight_to_target: f64,
}

impl Move {
    /// The weight that it brings inside communities, less the weight that it cuts.
    #[inline(always)]
    pub fn net_weight(self) -> f64 {
        self.weight_to_target - self.weight_to_source
    }
}
