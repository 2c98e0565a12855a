//! Choosing the vertices that communities grow from.

use std::cmp::Reverse;

use super::cores::Cores;
use super::egonets::locally_minimal;
use crate::graph::adjacency::Adjacency;
use crate::graph::reader::{Reader, Reuse};
use crate::runtime::atomics::{AtomicF64, VertexSet};
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::random::mix;
use crate::schedule::sweep::sweep_all;
use crate::{Context, Result, VertexId};

/// How seeds are chosen.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Seeding {
    /// Vertices of high degree, no two of them neighbours. Ties with the last one are taken too,
    /// up to a tenth more than were asked for.
    #[default]
    Hubs,
    /// The most central vertex of each cluster of a k-way partition.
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
    /// About `k` seeds, or fewer if the graph has no more. `clusters` serve [`Seeding::Centers`].
    pub fn choose(&self, seeding: Seeding, k: usize, clusters: &[u32]) -> Result<Buffer<VertexId>> {
        let mut candidates =
            Buffer::<VertexId>::with_capacity(self.volumes.len(), &self.context.budget)?;
        let has_arcs = |vertex: &VertexId| self.cores.degrees[*vertex as usize] > 0;
        (0..self.volumes.len() as u32).filter(has_arcs).for_each(|vertex| candidates.push(vertex));
        match seeding {
            Seeding::Hubs => self.spread_hubs(&mut candidates, k)?,
            Seeding::Centers => self.centers(&mut candidates, clusters, k)?,
            Seeding::Egonet => locally_minimal(self, &mut candidates)?,
            Seeding::Random => candidates.sort_unstable_by_key(|&vertex| self.lot(vertex)),
        }
        let count =
            if seeding == Seeding::Hubs { candidates.len() } else { candidates.len().min(k) };
        Buffer::copied(&candidates[..count], &self.context.budget)
    }

    /// Breaks ties, without the bias that ids may have.
    pub fn lot(&self, vertex: VertexId) -> u64 {
        mix(self.context.seed(), vertex.into())
    }

    fn spread_hubs(&self, candidates: &mut Buffer<VertexId>, k: usize) -> Result<()> {
        use rayon::slice::ParallelSliceMut;
        let volume = |vertex: VertexId| self.volumes[vertex as usize].to_bits();
        let order = &mut candidates[..];
        self.context.install(|| {
            order.par_sort_unstable_by(|&a, &b| {
                volume(b).cmp(&volume(a)).then_with(|| self.lot(a).cmp(&self.lot(b)))
            });
        });
        let marked = VertexSet::empty(self.volumes.len() as u32, &self.context.budget)?;
        let reader = Reader::scattered(0, true, self.rows, self.context)?;
        let (mut cursor, mut count) = (reader.cursor(), 0);
        for at in 0..candidates.len() {
            let vertex = candidates[at];
            if count >= k + k / 10 || (count >= k && volume(vertex) < volume(candidates[count - 1]))
            {
                break;
            } else if !marked.contains(vertex) {
                self.context.check_cancelled()?;
                (candidates[count], count) = (vertex, count + 1);
                cursor.enter(reader.layout().block_of(vertex))?.row(vertex).for_each(
                    |neighbor, weight| {
                        _ = weight > 0.0 && marked.insert(neighbor);
                    },
                );
            }
        }
        candidates.set_len(count);
        Ok(())
    }

    /// Keeps the vertex of each cluster that is nearest to its centroid in the kernel's space.
    fn centers(&self, candidates: &mut Buffer<VertexId>, clusters: &[u32], k: usize) -> Result<()> {
        let (volumes, budget) = (self.volumes, &self.context.budget);
        let mut totals = Buffer::<f64>::zeroed(k, budget)?;
        clusters
            .iter()
            .zip(volumes)
            .for_each(|(&cluster, volume)| totals[cluster as usize] += volume);
        let distances = Buffer::<AtomicF64>::zeroed(volumes.len(), budget)?;
        let reader = Reader::new(self.rows, Reuse::Once, self.context)?;
        sweep_all(&reader, "finding centres", self.context, |block| {
            for (vertex, row) in block.rows() {
                let (own, mut links) = (clusters[vertex as usize], 0.0);
                row.for_each(|neighbor, weight| {
                    links += weight * f64::from(clusters[neighbor as usize] == own)
                });
                distances[vertex as usize]
                    .set((1.0 - 2.0 * links / totals[own as usize]) / volumes[vertex as usize]);
            }
        })?;
        let (cluster, distance) = (
            |vertex: u32| clusters[vertex as usize],
            |vertex: u32| distances[vertex as usize].get(),
        );
        candidates.sort_unstable_by(|&a, &b| {
            cluster(a).cmp(&cluster(b)).then(distance(a).total_cmp(&distance(b))).then(a.cmp(&b))
        });
        candidates.dedup_by_key(cluster);
        // The largest expansions start first, so that none is left for the end.
        candidates
            .sort_unstable_by_key(|&vertex| (Reverse(self.cores.degrees[vertex as usize]), vertex));
        Ok(())
    }
}
