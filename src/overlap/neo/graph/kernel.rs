//! One step of weighted kernel NEO-K-Means, under the kernel `gamma W^-1 + W^-1 A W^-1`.
//!
//! The diagonal of `W` holds the vertices' masses, and gamma is called the shift.

use crate::community::index::Index;
use crate::graph::adjacency::{Adjacency, Measure};
use crate::graph::block::Row;
use crate::graph::reader::Reader;
use crate::overlap::neo::assignment::{Assignment, Collector};
use crate::overlap::neo::constraints::Constraints;
use crate::partition::kway::CutObjective;
use crate::runtime::PAGE_BYTES;
use crate::runtime::atomics::AtomicF64;
use crate::runtime::memory::buffer::Buffer;
use crate::schedule::sweep::{PerThread, sweep};
use crate::score::extent::{Extent, add_extents, ratio};
use crate::{Context, Result, VertexId};

/// Stands for the clusters' masses where all of them are 0.
const MIN_MASS: f64 = 1e-200;
/// In [`Links`], marks a cluster that the vertex is neither in nor linked to.
const UNLINKED: f64 = -1.0;

/// The diagonal of `W`: the degrees for the normalised cut, and ones for the ratio association.
pub struct VertexMasses {
    pub masses: Buffer<f64>,
    /// Bounds the eigenvalues of `W^-1 A`.
    pub max_degree_per_mass: f64,
    pub mean_degree_per_mass: f64,
}

impl VertexMasses {
    pub fn footprint(vertices: usize) -> usize {
        Buffer::<f64>::footprint(vertices)
    }

    pub fn new(rows: &dyn Adjacency, objective: CutObjective, context: &Context) -> Result<Self> {
        let vertices = rows.layout().vertex_count() as usize;
        let degrees = Buffer::<AtomicF64>::zeroed(vertices, &context.budget)?;
        let volume =
            rows.scan(Measure::Volume, context, |vertex, degree| degrees[vertex].set(degree))?;
        let degrees = degrees.into_plain();
        if objective == CutObjective::NormalizedCut {
            return Ok(Self {
                masses: degrees,
                max_degree_per_mass: 1.0,
                mean_degree_per_mass: 1.0,
            });
        }
        let max_degree_per_mass = degrees.iter().copied().fold(0.0, f64::max);
        let mut masses = degrees;
        masses.fill(1.0);
        Ok(Self { masses, max_degree_per_mass, mean_degree_per_mass: volume / vertices as f64 })
    }
}

/// Memberships, with the totals of each cluster that stand for its centre.
pub struct Clustering {
    pub index: Index,
    extents: Buffer<Extent>,
    masses: Buffer<f64>,
    pub objective: f64,
    /// The objectives on the way here, once the iterations are over.
    pub history: Vec<f64>,
}

impl Clustering {
    /// The memory of the totals, without the index.
    fn footprint(clusters: usize) -> usize {
        let padded = clusters + PAGE_BYTES / size_of::<f64>();
        Buffer::<Extent>::footprint(padded) + Buffer::<f64>::footprint(padded)
    }

    pub fn average_normalized_cut(&self) -> f64 {
        let cuts = self.extents.iter().map(|extent| ratio(extent.cut(), extent.volume));
        cuts.sum::<f64>() / self.extents.len() as f64
    }

    /// The cost of a membership is the vertex's mass times its distance from the centre (equation
    /// 3.11), less the shift, which all memberships pay. `shift` is negated for a present member.
    #[inline(always)]
    fn cost(&self, cluster: u32, vertex_mass: f64, links: f64, shift: f64) -> f64 {
        let cluster_mass = self.masses[cluster as usize];
        let association = self.extents[cluster as usize].inside / cluster_mass;
        (vertex_mass * (association + shift) - 2.0 * links) / cluster_mass
    }
}

pub struct KernelKMeans<'a> {
    pub reader: Reader<'a>,
    pub masses: VertexMasses,
    pub context: &'a Context,
}

impl KernelKMeans<'_> {
    /// The memory of a step, with the clusterings before and after it, but without the reader.
    pub fn footprint(constraints: Constraints, context: &Context) -> usize {
        // Beside the two clusterings' totals: as much for the clusters' order, and for each thread.
        let totals = (2 + 1 + context.threads()) * Clustering::footprint(constraints.clusters);
        Assignment::footprint(constraints)
            + constraints.index_footprint()
            + VertexMasses::footprint(constraints.points)
            + totals
    }

    /// Finds the totals and the objective of some memberships.
    pub fn measure(&self, index: Index) -> Result<Clustering> {
        let k = index.communities.len();
        let mut extents = Buffer::zeroed(k, &self.context.budget)?;
        let mut masses = Buffer::<f64>::zeroed(k, &self.context.budget)?;
        add_extents(&self.reader, &index, &mut extents, self.context)?;
        let vertex_masses = &self.masses.masses[..];
        for (vertex, cluster) in index.pairs() {
            masses[cluster] += vertex_masses[vertex];
        }

        // A cluster without mass has no centre. Any stand-in keeps its term of the objective at 0.
        let stand_in = masses.iter().copied().fold(MIN_MASS, f64::max);
        for mass in masses.iter_mut().filter(|mass| **mass == 0.0) {
            *mass = stand_in;
        }

        let terms = extents.iter().zip(masses.iter()).map(|(extent, mass)| extent.inside / mass);
        let objective = terms.sum();
        Ok(Clustering { index, extents, masses, objective, history: Vec::new() })
    }

    /// Assigns all vertices to the centres of `clustering`.
    pub fn step(
        &self,
        clustering: &Clustering,
        constraints: Constraints,
        shift: f64,
    ) -> Result<Clustering> {
        let context = self.context;
        let costs = Costs::new(clustering, shift, context)?;
        let assignment = Assignment::new(constraints, context)?;
        let mut workers = PerThread::new(context.threads(), || {
            let links = Links::new(constraints.clusters, context)?;
            Ok(Worker { links, collector: assignment.collector() })
        })?;
        let masses = &self.masses.masses[..];
        sweep(&self.reader, None, "assigning", &mut workers, context, |worker, block| {
            let Worker { links, collector } = worker;
            for (vertex, row) in block.rows() {
                let mass = masses[vertex as usize];
                collector.for_point(vertex as usize, |collector| {
                    costs.add_candidates(vertex, mass, &row, links, collector)
                });
            }
            Ok(())
        })?;
        drop(workers);
        let (index, _cost) = assignment.finish(context)?;
        self.measure(index)
    }
}

struct Worker<'a> {
    links: Links,
    collector: Collector<'a>,
}

/// `links(v, C)` for one vertex: the weight of its edges to each cluster.
struct Links {
    /// All are [`UNLINKED`] between vertices.
    weights: Buffer<f64>,
    /// The clusters that have a weight, and room for one more.
    clusters: Buffer<u32>,
}

impl Links {
    fn new(k: usize, context: &Context) -> Result<Self> {
        let mut weights = Buffer::zeroed(k, &context.budget)?;
        weights.fill(UNLINKED);
        Ok(Self { weights, clusters: Buffer::zeroed(k + 1, &context.budget)? })
    }
}

/// The costs of one step.
struct Costs<'a> {
    clustering: &'a Clustering,
    shift: f64,
    /// The clusters by their cost for a vertex without a link to them. That cost is in proportion
    /// to the vertex's mass, so the order is the same for all vertices.
    unlinked_order: Buffer<u32>,
}

impl<'a> Costs<'a> {
    fn new(clustering: &'a Clustering, shift: f64, context: &Context) -> Result<Self> {
        let cost = |cluster| clustering.cost(cluster, 1.0, 0.0, shift);
        let mut unlinked_order = Buffer::identity(clustering.masses.len(), &context.budget)?;
        unlinked_order.sort_unstable_by(|&a, &b| cost(a).total_cmp(&cost(b)).then(a.cmp(&b)));
        Ok(Self { clustering, shift, unlinked_order })
    }

    #[inline(always)]
    fn add_candidates(
        &self,
        vertex: VertexId,
        mass: f64,
        row: &Row<'_>,
        links: &mut Links,
        collector: &mut Collector<'_>,
    ) {
        let index = &self.clustering.index;
        let weights = &mut links.weights[..];
        let linked = &mut links.clusters[..];

        // Sum the links by cluster, without a branch. The vertex's own clusters are listed first.
        let mut linked_count = 0;
        let mut add_link = |neighbor: VertexId, weight: f64| {
            for &cluster in index.of(neighbor) {
                let sum = &mut weights[cluster as usize];
                linked[linked_count] = cluster;
                linked_count += usize::from(*sum < 0.0);
                *sum = sum.max(0.0) + weight;
            }
        };
        add_link(vertex, 0.0);
        row.for_each(|neighbor, weight| {
            add_link(neighbor, if neighbor == vertex { 2.0 * weight } else { weight })
        });
        let linked = &linked[..linked_count];

        // Each of those clusters is a candidate.
        let own_count = index.of(vertex).len();
        for (at, &cluster) in linked.iter().enumerate() {
            let shift = if at < own_count { -self.shift } else { self.shift };
            let cost = self.clustering.cost(cluster, mass, weights[cluster as usize], shift);
            collector.add(cluster, cost);
        }

        // So are the others, cheapest first, up to the first that the pool has no use for.
        for &cluster in self.unlinked_order.iter() {
            if weights[cluster as usize] < 0.0 {
                let cost = self.clustering.cost(cluster, mass, 0.0, self.shift);
                collector.add(cluster, cost);
                if !collector.is_within_cutoff(cost) {
                    break;
                }
            }
        }

        for &cluster in linked {
            weights[cluster as usize] = UNLINKED;
        }
    }
}
