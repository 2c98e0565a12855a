//! Seeding: choosing the vertices that communities grow from.

use std::cmp::Reverse;

use rayon::slice::ParallelSliceMut;

use super::cores::Cores;
use super::egonets;
use crate::graph::adjacency::Adjacency;
use crate::graph::reader::{Reader, Reuse};
use crate::runtime::atomics::{AtomicF64, VertexSet};
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::random::mix;
use crate::schedule::sweep::sweep_all;
use crate::{Context, Result, VertexId};

/// Spread hubs that tie with the last one add at most one seed for this many.
const SEEDS_PER_EXTRA_HUB: usize = 10;

/// How seeds are chosen.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Seeding {
    /// "Spread hubs": vertices of high degree, no two of them neighbours. Ties with the last one
    /// are taken too, up to a tenth more than were asked for.
    #[default]
    Hubs,
    /// "Graclus centers": the most central vertex of each cluster of a k-way partition.
    Centers,
    /// Vertices drawn at random.
    Random,
    /// Vertices whose neighbourhood has a lower conductance than any neighbour's, lowest first.
    Egonet,
}

pub struct Seeder<'a> {
    pub rows: &'a dyn Adjacency,
    pub cores: &'a Cores,
    /// Each vertex's volume within its core.
    pub volumes: &'a [f64],
    pub context: &'a Context,
}

impl Seeder<'_> {
    /// The volumes, the candidates, and the distance or conductance that they are chosen by.
    pub fn footprint(vertices: usize) -> usize {
        2 * Buffer::<f64>::footprint(vertices) + Buffer::<VertexId>::footprint(vertices)
    }

    /// About `k` seeds, or fewer if the graph has no more. `clusters` serve [`Seeding::Centers`].
    pub fn choose(&self, seeding: Seeding, k: usize, clusters: &[u32]) -> Result<Buffer<VertexId>> {
        let budget = &self.context.budget;
        let mut candidates = Buffer::identity(self.volumes.len(), budget)?;
        candidates.retain(|vertex| self.has_core_arcs(vertex));
        match seeding {
            Seeding::Hubs => self.keep_spread_hubs(&mut candidates, k)?,
            Seeding::Centers => self.keep_centers(&mut candidates, clusters, k)?,
            Seeding::Egonet => self.keep_locally_minimal(&mut candidates)?,
            Seeding::Random => candidates.sort_unstable_by_key(|&vertex| self.tie_break(vertex)),
        }
        let count = match seeding {
            Seeding::Hubs => candidates.len(),
            _ => candidates.len().min(k),
        };
        Buffer::copied(&candidates[..count], budget)
    }

    fn has_core_arcs(&self, vertex: VertexId) -> bool {
        self.cores.degrees[vertex as usize] > 0
    }

    /// A random order, without the bias that ids may have.
    fn tie_break(&self, vertex: VertexId) -> u64 {
        mix(self.context.seed(), vertex.into())
    }

    /// Keeps an independent set, taken greedily from the highest volume down.
    fn keep_spread_hubs(&self, candidates: &mut Buffer<VertexId>, k: usize) -> Result<()> {
        let context = self.context;
        let volume = |vertex: VertexId| self.volumes[vertex as usize].to_bits();
        let order = &mut candidates[..];
        context.install(|| {
            order.par_sort_unstable_by(|&a, &b| {
                volume(b).cmp(&volume(a)).then_with(|| self.tie_break(a).cmp(&self.tie_break(b)))
            });
        });

        let beside_hub = VertexSet::empty(self.volumes.len() as u32, &context.budget)?;
        let reader = Reader::for_random_access(0, Reuse::Repeated, self.rows, context)?;
        let mut cursor = reader.cursor();
        let max_count = k + k / SEEDS_PER_EXTRA_HUB;
        // The hubs gather at the front of the candidates.
        let mut count = 0;
        for at in 0..candidates.len() {
            let vertex = candidates[at];
            let is_below_last_hub = || volume(vertex) < volume(candidates[count - 1]);
            if count >= max_count || (count >= k && is_below_last_hub()) {
                break;
            }
            if beside_hub.contains(vertex) {
                continue;
            }
            context.check_cancelled()?;
            candidates[count] = vertex;
            count += 1;
            let block = cursor.enter(reader.layout().block_of(vertex))?;
            block.row(vertex).for_each(|neighbor, weight| {
                if weight > 0.0 {
                    beside_hub.insert(neighbor);
                }
            });
        }
        candidates.set_len(count);
        Ok(())
    }

    /// Keeps the vertex of each cluster that is nearest to its centroid.
    fn keep_centers(
        &self,
        candidates: &mut Buffer<VertexId>,
        clusters: &[u32],
        k: usize,
    ) -> Result<()> {
        let distances = self.distances_to_centroids(clusters, k)?;
        let cluster = |vertex: VertexId| clusters[vertex as usize];
        let distance = |vertex: VertexId| distances[vertex as usize];
        candidates.sort_unstable_by(|&a, &b| {
            cluster(a).cmp(&cluster(b)).then(distance(a).total_cmp(&distance(b))).then(a.cmp(&b))
        });
        candidates.dedup_by_key(cluster);
        // The largest expansions start first, so that none is left for the end.
        let degrees = &self.cores.degrees;
        candidates.sort_unstable_by_key(|&vertex| (Reverse(degrees[vertex as usize]), vertex));
        Ok(())
    }

    /// In the space of the kernel of the normalised cut, without the terms that a cluster's
    /// vertices have in common.
    fn distances_to_centroids(&self, clusters: &[u32], k: usize) -> Result<Buffer<f64>> {
        let Self { rows, volumes, context, .. } = *self;
        let mut cluster_volumes = Buffer::<f64>::zeroed(k, &context.budget)?;
        for (&cluster, volume) in clusters.iter().zip(volumes) {
            cluster_volumes[cluster as usize] += volume;
        }
        let distances = Buffer::<AtomicF64>::zeroed(volumes.len(), &context.budget)?;
        let reader = Reader::new(rows, Reuse::Once, context)?;
        sweep_all(&reader, "finding centres", context, |block| {
            for (vertex, row) in block.rows() {
                let cluster = clusters[vertex as usize];
                let mut weight_inside = 0.0;
                row.for_each(|neighbor, weight| {
                    weight_inside += weight * f64::from(clusters[neighbor as usize] == cluster);
                });
                let closeness = 2.0 * weight_inside / cluster_volumes[cluster as usize];
                distances[vertex as usize].set((1.0 - closeness) / volumes[vertex as usize]);
            }
        })?;
        Ok(distances.into_plain())
    }

    /// Keeps those whose egonet has a lower conductance than any neighbour's, lowest first.
    fn keep_locally_minimal(&self, candidates: &mut Buffer<VertexId>) -> Result<()> {
        let Self { rows, cores, volumes, context } = *self;
        let budget = &context.budget;
        let conductances = Buffer::<AtomicF64>::zeroed(volumes.len(), budget)?;
        let minima = VertexSet::empty(volumes.len() as u32, budget)?;
        let reader = Reader::with_spare(budget.available() / 2, rows, Reuse::Repeated, context)?;
        egonets::measure_conductances(&reader, cores, volumes, &conductances, context)?;

        let key = |vertex: VertexId| {
            (conductances[vertex as usize].get().to_bits(), self.tie_break(vertex))
        };
        sweep_all(&reader, "measuring neighbourhoods", context, |block| {
            for (vertex, row) in block.rows() {
                let is_lower = |&neighbor: &VertexId| {
                    self.has_core_arcs(neighbor) && key(neighbor) < key(vertex)
                };
                if !row.neighbors().iter().any(is_lower) {
                    minima.insert(vertex);
                }
            }
        })?;
        candidates.retain(|vertex| minima.contains(vertex));
        candidates.sort_unstable_by_key(|&vertex| key(vertex));
        Ok(())
    }
}
