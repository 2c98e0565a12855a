//! Each model's samples, drawn at one vertex from its own row and from what is in memory.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use fastrand::Rng;

use super::links::for_each_link;
use super::model::NmfModel;
use super::neighbor_sample::NeighborSample;
use super::sample::{NEGATIVE_SAMPLES, Sample};
use crate::graph::adjacency::{Adjacency, Measure};
use crate::graph::block::Row;
use crate::runtime::memory::buffer::Buffer;
use crate::{Context, Result, VertexId};

/// In each epoch.
pub const SAMPLES_PER_VERTEX: usize = 10;
/// Rejection sampling gives up after this many proposals.
const MAX_PROPOSALS: usize = 8;
const NEGATIVE_TABLE_ENTRIES_PER_VERTEX: usize = 3;
/// Negative samples are drawn in proportion to this power of the degree (equation 6.11).
const NEGATIVE_DEGREE_POWER: f64 = 0.75;

/// MD-NMF's limits on mutual density.
#[derive(Clone, Copy)]
pub struct DensityThresholds {
    /// Alpha: the least of an acquaintance.
    pub acquaintance: f32,
    /// Beta: the most of a stranger.
    pub stranger: f32,
}

/// A vertex's mutual density with the end of a two-step walk, and with a random vertex.
#[derive(Clone, Copy, bytemuck::Zeroable)]
pub struct DensityProbe {
    pub two_steps: f32,
    pub random: f32,
}

/// One thread's bit set, for the neighbours of its current vertex. It is empty between vertices.
pub struct NeighborSet(Buffer<u64>);

impl NeighborSet {
    pub fn footprint(vertices: usize) -> usize {
        vertices / u8::BITS as usize
    }

    pub fn new(vertices: usize, context: &Context) -> Result<Self> {
        Buffer::zeroed(vertices.div_ceil(64), &context.budget).map(Self)
    }
}

/// What all threads draw from.
pub struct Sampler {
    model: NmfModel,
    vertices: u32,
    /// For LNMF and MD-NMF.
    second_steps: Option<NeighborSample>,
    /// For HNMF: each vertex, about as often as it is to be a negative sample.
    negative_table: Buffer<VertexId>,
    /// For MD-NMF.
    pub thresholds: DensityThresholds,
}

impl Sampler {
    /// The least memory that it can be made in.
    pub fn footprint(model: NmfModel, vertices: usize) -> usize {
        match model {
            NmfModel::Preference => 0,
            NmfModel::Locality | NmfModel::MutualDensity => NeighborSample::footprint(vertices),
            NmfModel::Homophily => {
                let degrees = Buffer::<AtomicU32>::footprint(vertices);
                let entries = NEGATIVE_TABLE_ENTRIES_PER_VERTEX * vertices;
                degrees + Buffer::<VertexId>::footprint(entries)
            }
        }
    }

    /// Takes more than its footprint only if that leaves `spare` bytes of the budget.
    pub fn new(
        model: NmfModel,
        rows: &dyn Adjacency,
        spare: usize,
        context: &Context,
    ) -> Result<Self> {
        let mut sampler = Self {
            model,
            vertices: rows.layout().vertex_count(),
            second_steps: None,
            negative_table: Buffer::new(&context.budget),
            thresholds: DensityThresholds { acquaintance: 1.0, stranger: 0.0 },
        };
        match model {
            NmfModel::Preference => {}
            NmfModel::Locality | NmfModel::MutualDensity => {
                sampler.second_steps = Some(NeighborSample::new(rows, spare, context)?);
            }
            NmfModel::Homophily => sampler.negative_table = negative_table(rows, context)?,
        }
        Ok(sampler)
    }

    /// Lets `visit` draw samples whose source is `vertex`, unless that has no link.
    #[inline(always)]
    pub fn at_vertex(
        &self,
        vertex: VertexId,
        row: &Row<'_>,
        mut random: Rng,
        neighbors: &mut NeighborSet,
        visit: impl FnOnce(VertexSampler<'_>),
    ) {
        // Mark the neighbours.
        let neighbor_bits = &mut neighbors.0[..];
        let mut strength = 0.0;
        let mut last_neighbor = vertex;
        for_each_link(vertex, row, |neighbor, weight| {
            neighbor_bits[neighbor as usize / 64] |= 1 << (neighbor % 64);
            strength += weight;
            last_neighbor = neighbor;
        });
        if last_neighbor == vertex {
            return;
        }

        // Draw some by systematic sampling, which varies less than independent draws. If rounding
        // leaves the last draw unmade, it is the last neighbour.
        let mut drawn_neighbors = [last_neighbor; SAMPLES_PER_VERTEX];
        let mut len = 0;
        let step = strength / SAMPLES_PER_VERTEX as f64;
        let mut progress = step * random.f64();
        for_each_link(vertex, row, |neighbor, weight| {
            progress += weight;
            while progress >= step && len < SAMPLES_PER_VERTEX {
                progress -= step;
                drawn_neighbors[len] = neighbor;
                len += 1;
            }
        });
        random.shuffle(&mut drawn_neighbors);

        visit(VertexSampler {
            shared: self,
            source: vertex,
            neighbor_bits,
            drawn_neighbors,
            random,
        });

        for &neighbor in row.neighbors() {
            neighbor_bits[neighbor as usize / 64] = 0;
        }
    }
}

fn negative_table(rows: &dyn Adjacency, context: &Context) -> Result<Buffer<VertexId>> {
    let vertices = rows.layout().vertex_count() as usize;
    let degrees = Buffer::<AtomicU32>::zeroed(vertices, &context.budget)?;
    rows.scan(Measure::Degree, context, |vertex, degree| {
        degrees[vertex].store(degree as u32, Relaxed)
    })?;
    let share = |degree: &AtomicU32| f64::from(degree.load(Relaxed)).powf(NEGATIVE_DEGREE_POWER);
    let total: f64 = degrees.iter().map(share).sum();

    let entries = NEGATIVE_TABLE_ENTRIES_PER_VERTEX * vertices;
    let mut table = Buffer::with_capacity(entries, &context.budget)?;
    let step = total.max(1.0) / table.capacity() as f64;
    let mut progress = 0.0;
    for (vertex, degree) in (0..).zip(degrees.iter()) {
        progress += share(degree);
        while progress >= step && table.len() < table.capacity() {
            progress -= step;
            table.push(vertex);
        }
    }
    Ok(table)
}

/// Draws the samples of one source vertex.
pub struct VertexSampler<'a> {
    shared: &'a Sampler,
    source: VertexId,
    neighbor_bits: &'a [u64],
    /// Drawn in proportion to the weights of their edges, and shuffled.
    drawn_neighbors: [VertexId; SAMPLES_PER_VERTEX],
    random: Rng,
}

impl VertexSampler<'_> {
    pub fn source(&self) -> VertexId {
        self.source
    }

    /// Asks for the memory that two-step walks will read.
    pub fn prefetch(&self) {
        if let Some(second_steps) = &self.shared.second_steps {
            for &neighbor in &self.drawn_neighbors {
                second_steps.prefetch(neighbor);
            }
        }
    }

    /// One of the [`SAMPLES_PER_VERTEX`] samples, unless no fitting vertex was found.
    #[inline(always)]
    pub fn draw(&mut self, number: usize) -> Option<Sample> {
        let neighbor = self.drawn_neighbors[number] as usize;
        match self.shared.model {
            NmfModel::Preference => self.draw_pnmf(neighbor),
            NmfModel::Locality => self.draw_lnmf(neighbor),
            NmfModel::MutualDensity => self.draw_mdnmf(),
            NmfModel::Homophily => self.draw_hnmf(neighbor),
        }
    }

    pub fn probe(&mut self) -> Option<DensityProbe> {
        let walk_end = self.find(Self::propose_two_steps_away, |_, _| true)?;
        let any = self.find(Self::propose_any, |_, _| true)?;
        Some(DensityProbe {
            two_steps: self.mutual_density(walk_end as VertexId),
            random: self.mutual_density(any as VertexId),
        })
    }

    #[inline(always)]
    fn draw_pnmf(&mut self, neighbor: usize) -> Option<Sample> {
        let non_neighbor = self.find(Self::propose_any, Self::is_non_neighbor)?;
        Some(Sample::new([self.source as usize, neighbor, non_neighbor]))
    }

    #[inline(always)]
    fn draw_lnmf(&mut self, neighbor: usize) -> Option<Sample> {
        let source = self.source as usize;
        let local = self.find(Self::propose_two_steps_away, Self::is_non_neighbor);
        let distant = self.find(Self::propose_any, |this, other| {
            this.is_non_neighbor(other) && this.mutual_density(other) == 0.0
        });
        match (local, distant) {
            (Some(local), Some(distant)) => Some(Sample::new([source, neighbor, local, distant])),
            (Some(only), None) | (None, Some(only)) => Some(Sample::new([source, neighbor, only])),
            (None, None) => None,
        }
    }

    #[inline(always)]
    fn draw_mdnmf(&mut self) -> Option<Sample> {
        let thresholds = self.shared.thresholds;
        let acquaintance = self.find(Self::propose_two_steps_away, |this, other| {
            this.mutual_density(other) >= thresholds.acquaintance
        })?;
        let stranger = self.find(Self::propose_any, |this, other| {
            this.mutual_density(other) <= thresholds.stranger
        })?;
        Some(Sample::new([self.source as usize, acquaintance, stranger]))
    }

    #[inline(always)]
    fn draw_hnmf(&mut self, neighbor: usize) -> Option<Sample> {
        // In the factor, the output rows follow the rows of all vertices.
        let first_output_row = self.shared.vertices as usize;
        let mut sample = self.draw_pnmf(neighbor)?;
        sample.push(first_output_row + neighbor);
        for _ in 0..NEGATIVE_SAMPLES {
            if let Some(negative) = self.find(Self::propose_negative, Self::is_non_neighbor) {
                sample.push(first_output_row + negative);
            }
        }
        Some(sample)
    }

    /// Rejection sampling: the first proposal, other than the source, that is accepted.
    #[inline(always)]
    fn find(
        &mut self,
        propose: impl Fn(&mut Self) -> VertexId,
        accepts: impl Fn(&Self, VertexId) -> bool,
    ) -> Option<usize> {
        for _ in 0..MAX_PROPOSALS {
            let other = propose(self);
            if other != self.source && accepts(self, other) {
                return Some(other as usize);
            }
        }
        None
    }

    #[inline(always)]
    fn propose_any(&mut self) -> VertexId {
        self.random.u32(..self.shared.vertices)
    }

    #[inline(always)]
    fn propose_two_steps_away(&mut self) -> VertexId {
        let middle = self.drawn_neighbors[self.random.usize(..SAMPLES_PER_VERTEX)];
        let ends = self.shared.second_steps.as_ref().map_or(&[][..], |steps| steps.of(middle));
        self.random.choice(ends).map_or(self.source, |&end| end)
    }

    #[inline(always)]
    fn propose_negative(&mut self) -> VertexId {
        self.random.choice(&self.shared.negative_table[..]).map_or(self.source, |&other| other)
    }

    #[inline(always)]
    fn is_neighbor(&self, other: VertexId) -> bool {
        self.neighbor_bits[other as usize / 64] >> (other % 64) & 1 == 1
    }

    #[inline(always)]
    fn is_non_neighbor(&self, other: VertexId) -> bool {
        !self.is_neighbor(other)
    }

    #[inline(always)]
    fn mutual_density(&self, other: VertexId) -> f32 {
        self.shared.second_steps.as_ref().map_or(0.0, |steps| {
            steps.mutual_density(self.source, |vertex| self.is_neighbor(vertex), other)
        })
    }
}

#[cfg(test)]
mod tests;
