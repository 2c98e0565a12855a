//! Each model's samples, drawn at one vertex from its own row and from what is in memory.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use fastrand::Rng;

use super::excerpts::{Excerpts, for_each_link};
use super::model::{NmfModel, SLOTS};
use crate::graph::adjacency::{Adjacency, Measure};
use crate::graph::block::Row;
use crate::runtime::memory::buffer::Buffer;
use crate::{Context, Result, VertexId};

/// The samples at each vertex in an epoch.
pub const DRAWS: usize = 10;
/// A draw is given up after this many candidates.
const TRIES: usize = 8;
/// The places for each vertex in the table of negative samples.
const NEGATIVE_PLACES: usize = 3;
pub const NEGATIVE_BYTES_PER_VERTEX: usize = 4 * NEGATIVE_PLACES + 4;

/// Rows of the factor, in the order that the model takes them. Output rows follow all others.
#[derive(Clone, Copy, bytemuck::Zeroable)]
pub struct Sample {
    rows: [usize; SLOTS],
    len: usize,
}

impl Sample {
    #[inline(always)]
    pub fn new(rows: impl IntoIterator<Item = usize>) -> Self {
        let mut sample = Self { rows: [0; SLOTS], len: 0 };
        rows.into_iter()
            .for_each(|row| (sample.rows[sample.len], sample.len) = (row, sample.len + 1));
        sample
    }

    #[inline(always)]
    pub fn rows(&self) -> &[usize] {
        &self.rows[..self.len]
    }
}

pub struct Sampler {
    model: NmfModel,
    vertices: u32,
    excerpts: Option<Excerpts>,
    /// Each vertex, about as often as its degree to the power 3/4 says.
    negatives: Buffer<VertexId>,
    /// The least mutual density of an acquaintance, and the most of a stranger.
    pub densities: (f32, f32),
}

/// One thread's bits, for the neighbours of the vertex at hand.
pub struct Marks(Buffer<u64>);

impl Marks {
    pub fn new(vertices: u32, context: &Context) -> Result<Self> {
        Buffer::zeroed(vertices.div_ceil(64) as usize, &context.budget).map(Self)
    }
}

/// A vertex that has links, while its samples are drawn.
pub struct Site<'a> {
    sampler: &'a Sampler,
    vertex: VertexId,
    marks: &'a [u64],
    /// Neighbours, each drawn in proportion to its weight.
    picks: [VertexId; DRAWS],
    random: Rng,
}

impl Sampler {
    pub fn new(
        model: NmfModel,
        rows: &dyn Adjacency,
        spare: usize,
        context: &Context,
    ) -> Result<Self> {
        Ok(Self {
            model,
            vertices: rows.layout().vertex_count(),
            excerpts: model
                .looks_two_steps()
                .then(|| Excerpts::new(rows, spare, context))
                .transpose()?,
            negatives: if model == NmfModel::Homophily {
                negatives(rows, context)?
            } else {
                Buffer::new(&context.budget)
            },
            densities: (1.0, 0.0),
        })
    }

    /// Lets `visit` draw at a vertex, unless it has no link.
    #[inline(always)]
    pub fn visit(
        &self,
        vertex: VertexId,
        row: &Row<'_>,
        mut random: Rng,
        marks: &mut Marks,
        visit: impl FnOnce(Site<'_>),
    ) {
        let (marks, mut strength, mut last) = (&mut marks.0[..], 0.0, vertex);
        for_each_link(vertex, row, |neighbor, weight| {
            marks[neighbor as usize / 64] |= 1 << (neighbor % 64);
            (strength, last) = (strength + weight, neighbor);
        });
        if last == vertex {
            return;
        }
        // Even steps from a random offset vary less than independent draws.
        let (mut picks, mut len, step) = ([last; DRAWS], 0, strength / DRAWS as f64);
        let mut credit = step * random.f64();
        for_each_link(vertex, row, |neighbor, weight| {
            credit += weight;
            while credit >= step && len < DRAWS {
                (picks[len], len, credit) = (neighbor, len + 1, credit - step);
            }
        });
        random.shuffle(&mut picks);
        visit(Site { sampler: self, vertex, marks, picks, random });
        row.neighbors().iter().for_each(|&neighbor| marks[neighbor as usize / 64] = 0);
    }
}

fn negatives(rows: &dyn Adjacency, context: &Context) -> Result<Buffer<VertexId>> {
    let degrees =
        Buffer::<AtomicU32>::zeroed(rows.layout().vertex_count() as usize, &context.budget)?;
    rows.scan(Measure::Degree, context, |vertex, degree| {
        degrees[vertex].store(degree as u32, Relaxed)
    })?;
    let shares = || degrees.iter().map(|degree| f64::from(degree.load(Relaxed)).powf(0.75));
    let mut table = Buffer::with_capacity(NEGATIVE_PLACES * degrees.len(), &context.budget)?;
    let (step, mut credit) = (shares().sum::<f64>().max(1.0) / table.capacity() as f64, 0.0);
    for (vertex, share) in (0..).zip(shares()) {
        credit += share;
        while credit >= step && table.len() < table.capacity() {
            credit -= step;
            table.push(vertex);
        }
    }
    Ok(table)
}

impl Site<'_> {
    #[inline(always)]
    fn is_near(&self, other: VertexId) -> bool {
        self.marks[other as usize / 64] >> (other % 64) & 1 == 1
    }

    #[inline(always)]
    fn density(&self, other: VertexId) -> f32 {
        let excerpts = self.sampler.excerpts.as_ref();
        excerpts.map_or(0.0, |excerpts| {
            excerpts.mutual_density(self.vertex, |neighbor| self.is_near(neighbor), other)
        })
    }

    #[inline(always)]
    fn anyone(&mut self) -> VertexId {
        self.random.u32(..self.sampler.vertices)
    }

    #[inline(always)]
    fn two_steps_away(&mut self) -> VertexId {
        let middle = self.picks[self.random.usize(..DRAWS)];
        let ends = self.sampler.excerpts.as_ref().map_or(&[][..], |excerpts| excerpts.of(middle));
        self.random.choice(ends).map_or(self.vertex, |&end| end)
    }

    #[inline(always)]
    fn negative(&mut self) -> VertexId {
        self.random.choice(&self.sampler.negatives[..]).map_or(self.vertex, |&other| other)
    }

    /// The first proposal, other than this vertex, that passes a test.
    #[inline(always)]
    fn find(
        &mut self,
        propose: impl Fn(&mut Self) -> VertexId,
        passes: impl Fn(&Self, VertexId) -> bool,
    ) -> Option<usize> {
        (0..TRIES)
            .find_map(|_| {
                Some(propose(self)).filter(|&other| other != self.vertex && passes(self, other))
            })
            .map(|other| other as usize)
    }

    /// The mutual density of the end of a two-step walk, and that of any vertex.
    pub fn probe(&mut self) -> Option<[f32; 2]> {
        let (near, far) =
            (self.find(Self::two_steps_away, |_, _| true)?, self.find(Self::anyone, |_, _| true)?);
        Some([near, far].map(|other| self.density(other as VertexId)))
    }

    pub fn prefetch(&self) {
        self.sampler
            .excerpts
            .iter()
            .for_each(|excerpts| self.picks.iter().for_each(|&middle| excerpts.prefetch(middle)));
    }

    /// One of the [`DRAWS`] samples, unless no fitting vertex was met.
    #[inline(always)]
    pub fn draw(&mut self, number: usize) -> Option<Sample> {
        let (vertex, neighbor) = (self.vertex as usize, self.picks[number] as usize);
        let is_far = |site: &Self, other| !site.is_near(other);
        Some(match self.sampler.model {
            NmfModel::Preference => {
                Sample::new([vertex, neighbor, self.find(Self::anyone, is_far)?])
            }
            NmfModel::Locality => {
                let local = self.find(Self::two_steps_away, is_far);
                let distant = self.find(Self::anyone, |site, other| {
                    is_far(site, other) && site.density(other) == 0.0
                });
                // Where one tier is empty, the neighbour is preferred to the other.
                Sample::new(
                    [vertex, neighbor, local.or(distant)?].into_iter().chain(local.and(distant)),
                )
            }
            NmfModel::MutualDensity => {
                let (least, most) = self.sampler.densities;
                let acquaintance =
                    self.find(Self::two_steps_away, |site, other| site.density(other) >= least)?;
                Sample::new([
                    vertex,
                    acquaintance,
                    self.find(Self::anyone, |site, other| site.density(other) <= most)?,
                ])
            }
            NmfModel::Homophily => {
                let (other, outputs) =
                    (self.find(Self::anyone, is_far)?, self.sampler.vertices as usize);
                let negatives = [(); SLOTS - 4].map(|()| self.find(Self::negative, is_far));
                let predicted = [neighbor].into_iter().chain(negatives.into_iter().flatten());
                Sample::new(
                    [vertex, neighbor, other].into_iter().chain(predicted.map(|row| outputs + row)),
                )
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::MemoryGraph;
    use crate::graph::Sealed;
    use crate::graph::adjacency::{Direction, Paging};

    const VERTICES: usize = 24;

    /// All samples of many epochs, and each vertex's links.
    fn drawn(model: NmfModel, seed: u64) -> (Vec<Vec<usize>>, Vec<BTreeSet<usize>>) {
        let (context, mut random) = (Context::for_test(1, None), Rng::with_seed(seed));
        let edges: Vec<_> = (0..20 + 5 * seed)
            .map(|_| (random.u32(..22), random.u32(..22), f64::from(random.u8(..4))))
            .collect();
        let mut links = vec![BTreeSet::new(); VERTICES];
        for &(a, b, _) in edges.iter().filter(|edge| edge.0 != edge.1 && edge.2 > 0.0) {
            links[a as usize].insert(b as usize);
            links[b as usize].insert(a as usize);
        }
        let graph = MemoryGraph::weighted(VERTICES as u32, false, edges).unwrap();
        let rows = graph.adjacency(Direction::Both, &context).unwrap();
        let sampler =
            Sampler { densities: (0.2, 0.1), ..Sampler::new(model, &*rows, 0, &context).unwrap() };
        let (mut marks, mut source, mut samples) =
            (Marks::new(VERTICES as u32, &context).unwrap(), rows.source(Paging::Keep), Vec::new());
        for (vertex, row) in Vec::from_iter(source.read(0).unwrap().rows()).repeat(200) {
            sampler.visit(vertex, &row, random.fork(), &mut marks, |mut site| {
                samples.extend(
                    (0..DRAWS).filter_map(|number| Some(site.draw(number)?.rows().to_vec())),
                );
            });
        }
        (samples, links)
    }

    /// The pairs of a first vertex and the row at `slot`, in samples of at least `len` rows.
    fn pairs(samples: &[Vec<usize>], slot: usize, len: usize) -> BTreeSet<(usize, usize)> {
        samples.iter().filter(|rows| rows.len() >= len).map(|rows| (rows[0], rows[slot])).collect()
    }

    #[test]
    fn draws_are_exactly_those_that_the_definitions_allow() {
        for seed in 0..8 {
            let (samples, links) = drawn(NmfModel::Preference, seed);
            let density = |a: usize, b: usize| {
                (&links[a] & &links[b]).len() as f32 / (&links[a] | &links[b]).len() as f32
            };
            let all = |holds: &dyn Fn(usize, usize) -> bool| -> BTreeSet<_> {
                let pairs = (0..VERTICES).flat_map(|a| (0..VERTICES).map(move |b| (a, b)));
                pairs.filter(|&(a, b)| a != b && !links[a].is_empty() && holds(a, b)).collect()
            };
            let (near, far) =
                (all(&|a, b| links[a].contains(&b)), all(&|a, b| !links[a].contains(&b)));
            assert_eq!([pairs(&samples, 1, 3), pairs(&samples, 2, 3)], [near.clone(), far.clone()]);

            let (samples, local) =
                (drawn(NmfModel::Locality, seed).0, &far & &all(&|a, b| density(a, b) > 0.0));
            assert_eq!(
                [pairs(&samples, 1, 3), pairs(&samples, 2, 4)],
                [near.clone(), local.clone()]
            );
            assert!(
                pairs(&samples, 3, 4).is_subset(&(&far - &local))
                    && pairs(&samples, 2, 3).is_subset(&far)
            );

            let samples = drawn(NmfModel::MutualDensity, seed).0;
            assert_eq!(pairs(&samples, 1, 3), all(&|a, b| density(a, b) >= 0.2));
            assert!(pairs(&samples, 2, 3).is_subset(&all(&|a, b| density(a, b) <= 0.1)));

            for rows in drawn(NmfModel::Homophily, seed).0 {
                assert!(
                    near.contains(&(rows[0], rows[1]))
                        && far.contains(&(rows[0], rows[2]))
                        && rows[3] == VERTICES + rows[1]
                );
                assert!(rows[4..].iter().all(|row| far.contains(&(rows[0], row - VERTICES))));
            }
        }
    }
}
