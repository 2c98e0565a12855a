//! Stochastic block models: degree-corrected (Karrer and Newman 2011), and overlapping.

use super::sampling::{Members, PowerLaw, Stubs, bernoulli, shared};
use super::{Edges, Sampler, TASK_EDGES, check_degree, check_fraction, share_of};
use crate::runtime::error::require;
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::output::WRITER_BYTES;
use crate::runtime::random::stream;
use crate::{Context, Result, VertexId};

/// The degree-corrected model's parameters. Start from `Dcsbm::default()` and set fields.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct Dcsbm {
    /// Default 10,000.
    pub vertices: u32,
    /// Communities of equal size. Default 10.
    pub communities: u32,
    /// The average degree, before repeats are merged. Default 20.
    pub degree: f64,
    /// The share of edges between communities. Default 0.3.
    pub mixing: f64,
    /// The shape, above 1, of the Pareto law of expected degrees. Default: all are equal.
    pub shape: Option<f64>,
}

impl Default for Dcsbm {
    fn default() -> Self {
        Self { vertices: 10_000, communities: 10, degree: 20.0, mixing: 0.3, shape: None }
    }
}

fn check_communities(communities: u32, vertices: u32) -> Result<()> {
    require!(
        (2..=vertices / 2).contains(&communities),
        "`communities` must be from 2 to half of the {vertices} vertices, not {communities}"
    );
    Ok(())
}

/// The one of `communities` equal ranges that a vertex is in.
fn range_of(vertex: VertexId, vertices: u32, communities: u32) -> u32 {
    (u64::from(vertex) * u64::from(communities) / u64::from(vertices)) as u32
}

pub struct DcsbmSampler {
    model: Dcsbm,
    /// In proportion to expected degree. `None` when all are equal.
    stubs: Option<Stubs>,
    edges: u64,
}

impl Dcsbm {
    pub(super) fn sampler(&self, context: &Context) -> Result<DcsbmSampler> {
        check_communities(self.communities, self.vertices)?;
        check_degree(self.degree, self.vertices)?;
        check_fraction(self.mixing, "`mixing`")?;
        let stubs = self.shape.map(|shape| {
            require!(shape > 1.0, "`shape` must be above 1, not {shape}");
            context.budget.require(
                Stubs::BYTES_PER_VERTEX * self.vertices as usize + WRITER_BYTES,
                "this model",
            )?;
            // No vertex is to expect more neighbours than its community has members.
            let high = (f64::from(self.vertices / self.communities) / self.degree).max(4.0);
            let (law, mut random) =
                (PowerLaw::with_mean(1.0, high, shape + 1.0), stream(context.seed(), 0));
            Stubs::new(
                self.vertices,
                |_| (1024.0 * law.quantile(random.f64())).ceil() as u64,
                &context.budget,
            )
        });
        Ok(DcsbmSampler {
            model: self.clone(),
            stubs: stubs.transpose()?,
            edges: (f64::from(self.vertices) * self.degree / 2.0) as u64,
        })
    }
}

impl Sampler for DcsbmSampler {
    fn vertices(&self) -> u32 {
        self.model.vertices
    }

    fn tasks(&self) -> usize {
        self.edges.div_ceil(TASK_EDGES) as usize
    }

    fn sample(
        &self,
        task: usize,
        random: &mut fastrand::Rng,
        edges: &mut Edges<'_, '_, '_>,
    ) -> Result<()> {
        let Dcsbm { vertices, communities, mixing, .. } = self.model;
        let first_of = |community: u32| {
            (u64::from(community) * u64::from(vertices)).div_ceil(communities.into()) as VertexId
        };
        let stubs_of = |first: VertexId, end: VertexId| {
            self.stubs.as_ref().map_or(first.into()..end.into(), |stubs| stubs.of(first..end))
        };
        let owner =
            |stub: u64| self.stubs.as_ref().map_or(stub as VertexId, |stubs| stubs.owner(stub));
        let all = stubs_of(0, vertices).end;
        share_of(self.edges, task).try_for_each(|_| {
            let source = owner(random.u64(..all));
            let community = range_of(source, vertices, communities);
            let own = stubs_of(first_of(community), first_of(community + 1));
            // Drawing around a hole leaves out the community, or the source itself.
            let (range, hole) = if random.f64() < mixing {
                (0..all, own)
            } else {
                (own, stubs_of(source, source + 1))
            };
            let stub = random.u64(range.start..range.end - (hole.end - hole.start));
            edges.add(
                source,
                owner(if stub < hole.start { stub } else { stub + (hole.end - hole.start) }),
            )
        })
    }

    fn communities(&self, vertex: VertexId) -> Option<[u32; 2]> {
        Some([range_of(vertex, self.model.vertices, self.model.communities); 2])
    }
}

/// The overlapping model's parameters. Start from `Osbm::default()` and set fields.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct Osbm {
    /// Default 10,000.
    pub vertices: u32,
    /// Default 2.
    pub communities: u32,
    /// The share of vertices that are in a second community too. Default 0.01.
    pub overlap: f64,
    /// The probability of an edge between vertices that share a community. Default: what gives
    /// 40 such neighbours.
    pub inside: Option<f64>,
    /// The probability of any other edge. Default 0.
    pub outside: f64,
}

impl Default for Osbm {
    fn default() -> Self {
        Self { vertices: 10_000, communities: 2, overlap: 0.01, inside: None, outside: 0.0 }
    }
}

pub struct OsbmSampler {
    communities: Buffer<[u32; 2]>,
    members: Members,
    inside: f64,
    outside: f64,
    task_vertices: usize,
}

impl Osbm {
    pub(super) fn sampler(&self, context: &Context) -> Result<OsbmSampler> {
        let Self { vertices, communities: count, overlap, outside, .. } = *self;
        check_communities(count, vertices)?;
        let size = f64::from(vertices / count);
        let inside = self.inside.unwrap_or((40.0 / size).min(1.0));
        [(overlap, "`overlap`"), (inside, "`inside`"), (outside, "`outside`")]
            .into_iter()
            .try_for_each(|(value, parameter)| check_fraction(value, parameter))?;
        context
            .budget
            .require(16 * vertices as usize + 8 * count as usize + WRITER_BYTES, "this model")?;
        let (mut communities, mut random) =
            (Buffer::zeroed(vertices as usize, &context.budget)?, stream(context.seed(), 0));
        for (slot, vertex) in communities.iter_mut().zip(0..) {
            let first = range_of(vertex, vertices, count);
            let is_shared =
                (f64::from(vertex + 1) * overlap).floor() > (f64::from(vertex) * overlap).floor();
            *slot = [first, if is_shared { (first + random.u32(1..count)) % count } else { first }];
        }
        let task_vertices = (TASK_EDGES as f64
            / (1.0 + inside * size + outside * f64::from(vertices)))
        .ceil() as usize;
        Ok(OsbmSampler {
            members: Members::new(&communities, count as usize, &context.budget)?,
            communities,
            inside,
            outside,
            task_vertices,
        })
    }
}

impl Sampler for OsbmSampler {
    fn vertices(&self) -> u32 {
        self.communities.len() as u32
    }

    fn tasks(&self) -> usize {
        self.communities.len().div_ceil(self.task_vertices)
    }

    fn sample(
        &self,
        task: usize,
        random: &mut fastrand::Rng,
        edges: &mut Edges<'_, '_, '_>,
    ) -> Result<()> {
        for source in (task * self.task_vertices..self.communities.len()).take(self.task_vertices) {
            let own = self.communities[source];
            let mut offer = |target: VertexId, through: Option<u32>| {
                // Each pair has one chance: through the lowest community that it shares, or none.
                if shared(own, self.communities[target as usize]) == through {
                    edges.add(source as VertexId, target)
                } else {
                    Ok(())
                }
            };
            for &community in &own[..1 + usize::from(own[0] != own[1])] {
                let members = self.members.of(community as usize);
                let later =
                    members.partition_point(|&member| member as usize <= source)..members.len();
                bernoulli(later, self.inside, random)
                    .try_for_each(|at| offer(members[at], Some(community)))?;
            }
            bernoulli(source + 1..self.communities.len(), self.outside, random)
                .try_for_each(|target| offer(target as VertexId, None))?;
        }
        Ok(())
    }

    fn communities(&self, vertex: VertexId) -> Option<[u32; 2]> {
        Some(self.communities[vertex as usize])
    }
}
