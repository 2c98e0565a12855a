//! The constant Potts model (CPM) and modularity.
//!
//! Both are the weight inside communities, less a penalty times the product of the masses of each
//! pair of vertices that share one. So both need one total for each community: its mass.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::{CommunityTotals, Gain, Move, QualityFunction};
use crate::multilevel::network::{Network, Volumes};
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::os::system::prefetch;
use crate::{Context, Result, VertexId};

/// The constant Potts model. The mass of an original vertex is 1.
#[derive(Clone, Copy)]
pub struct Cpm {
    /// The weight that is expected between two vertices of mass 1.
    pub penalty: f64,
}

impl Cpm {
    pub fn new(resolution: f64, volumes: &Volumes) -> Self {
        // Above all the weight there is, a larger penalty changes nothing but may overflow.
        Self { penalty: (resolution * volumes.scale.0).min(2.0 * volumes.total) }
    }
}

impl QualityFunction for Cpm {
    type Mass = f64;
    type Totals<'a> = MassTotals<'a>;

    fn totals_footprint(vertices: usize) -> usize {
        Buffer::<AtomicU64>::footprint(vertices)
    }

    fn totals<'a>(
        self,
        network: Network<'a>,
        labels: &[u32],
        context: &Context,
    ) -> Result<MassTotals<'a>> {
        let mut totals = Buffer::<u64>::zeroed(labels.len(), &context.budget)?;
        for (&label, &mass) in labels.iter().zip(network.masses) {
            totals[label as usize] += mass as u64;
        }
        let totals = Buffer::<AtomicU64>::from_plain(totals);
        Ok(MassTotals { penalty: self.penalty, masses: network.masses, totals })
    }

    fn singleton_totals<'a>(
        self,
        network: Network<'a>,
        context: &Context,
    ) -> Result<MassTotals<'a>> {
        let masses = network.masses;
        let totals = Buffer::<AtomicU64>::zeroed(masses.len(), &context.budget)?;
        context.for_each(masses.len(), |vertex| {
            totals[vertex].store(masses[vertex] as u64, Relaxed);
        });
        Ok(MassTotals { penalty: self.penalty, masses, totals })
    }

    fn singleton_quality(self, network: Network<'_>, inside: f64) -> f64 {
        inside - self.penalty * network.masses.iter().map(|mass| mass * mass).sum::<f64>()
    }

    /// CPM's resolution is a weight, so no value suits every graph.
    fn with_min_resolution(self, _: f64) -> Option<Self> {
        None
    }
}

/// Modularity, times the graph's volume. The mass of a vertex is its volume.
#[derive(Clone, Copy)]
pub struct Modularity {
    resolution: f64,
    /// The graph's volume, 2m, or 1 if it has no weight.
    volume: f64,
}

impl Modularity {
    pub fn new(resolution: f64, volumes: &Volumes) -> Self {
        Self { resolution, volume: volumes.total.max(1.0) }
    }
}

/// With volumes for masses, modularity is CPM at the resolution over 2m.
impl From<Modularity> for Cpm {
    fn from(modularity: Modularity) -> Self {
        Self { penalty: modularity.resolution / modularity.volume }
    }
}

impl QualityFunction for Modularity {
    type Mass = f64;
    type Totals<'a> = MassTotals<'a>;

    fn totals_footprint(vertices: usize) -> usize {
        Cpm::totals_footprint(vertices)
    }

    fn totals<'a>(
        self,
        network: Network<'a>,
        labels: &[u32],
        context: &Context,
    ) -> Result<MassTotals<'a>> {
        Cpm::from(self).totals(network, labels, context)
    }

    fn singleton_totals<'a>(
        self,
        network: Network<'a>,
        context: &Context,
    ) -> Result<MassTotals<'a>> {
        Cpm::from(self).singleton_totals(network, context)
    }

    fn singleton_quality(self, network: Network<'_>, inside: f64) -> f64 {
        Cpm::from(self).singleton_quality(network, inside)
    }

    fn with_min_resolution(self, resolution: f64) -> Option<Self> {
        Some(Self { resolution: self.resolution.max(resolution), ..self })
    }
}

/// Each community's mass. Masses are whole numbers, so the totals are exact.
pub struct MassTotals<'a> {
    penalty: f64,
    masses: &'a [f64],
    totals: Buffer<AtomicU64>,
}

#[derive(Clone, Copy)]
pub struct VertexTerms {
    mass: f64,
    /// The weight that is expected between the vertex and each unit of a community's mass.
    penalty_per_mass: f64,
}

impl CommunityTotals for MassTotals<'_> {
    type Vertex = VertexTerms;

    #[inline(always)]
    fn vertex(&self, vertex: VertexId) -> VertexTerms {
        let mass = self.vertex_mass(vertex);
        VertexTerms { mass, penalty_per_mass: self.penalty * mass }
    }

    #[inline(always)]
    fn vertex_mass(&self, vertex: VertexId) -> f64 {
        self.masses[vertex as usize]
    }

    #[inline(always)]
    fn community_mass(&self, community: u32) -> f64 {
        // Baseline x86-64 converts a signed integer in one instruction, but not an unsigned one.
        self.totals[community as usize].load(Relaxed) as i64 as f64
    }

    #[inline(always)]
    fn prefetcher(&self) -> impl Fn(u32) {
        let totals = &self.totals[..];
        move |community| prefetch(totals, community as usize)
    }

    #[inline(always)]
    fn max_gain(&self, _: VertexTerms, weight: f64) -> f64 {
        weight
    }

    #[inline(always)]
    fn gain_of_staying(&self, vertex: VertexTerms, own: u32, weight: f64) -> Gain {
        let other_members = self.community_mass(own) - vertex.mass;
        Gain { edge_term: weight, null_model_term: vertex.penalty_per_mass * other_members }
    }

    #[inline(always)]
    fn gain_of_joining(&self, vertex: VertexTerms, community: u32, weight: f64) -> Gain {
        let members = self.community_mass(community);
        Gain { edge_term: weight, null_model_term: vertex.penalty_per_mass * members }
    }

    #[inline(always)]
    fn gain_of_move(&self, vertex: VertexId, source: u32, planned: Move) -> f64 {
        let vertex = self.vertex(vertex);
        let joined_mass = self.community_mass(planned.target);
        let left_mass = self.community_mass(source) - vertex.mass;
        planned.net_weight() - vertex.penalty_per_mass * (joined_mass - left_mass)
    }

    #[inline(always)]
    fn apply_move(&self, vertex: VertexId, source: u32, planned: Move) {
        let mass = self.vertex_mass(vertex) as u64;
        self.totals[planned.target as usize].fetch_add(mass, Relaxed);
        self.totals[source as usize].fetch_sub(mass, Relaxed);
    }

    #[inline(always)]
    fn is_singleton(&self, vertex: VertexId) -> bool {
        self.totals[vertex as usize].load(Relaxed) == self.vertex_mass(vertex) as u64
    }

    #[inline(always)]
    fn try_merge_singleton(&self, vertex: VertexId, planned: Move) -> bool {
        let mass = self.vertex_mass(vertex) as u64;
        let source = &self.totals[vertex as usize];
        // Emptying the source fails if another vertex has joined it, and stops any from joining.
        if source.compare_exchange(mass, 0, Relaxed, Relaxed).is_err() {
            return false;
        }
        let add_unless_empty = |total: u64| (total > 0).then_some(total + mass);
        let target = &self.totals[planned.target as usize];
        if target.fetch_update(Relaxed, Relaxed, add_unless_empty).is_err() {
            source.store(mass, Relaxed);
            return false;
        }
        true
    }
}
