//! The overlapping stochastic block model.

use std::ops::Range;

use super::checks::{check_communities, check_fraction};
use super::planted::{Members, Memberships, equal_community};
use super::sampler::{EdgeWriter, Sampler, TASK_LINES};
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::memory::writing::WRITER_BYTES;
use crate::runtime::random::stream;
use crate::{Context, Result, VertexId};

/// The neighbours within its community that a vertex expects, unless `inside` is given.
const DEFAULT_INSIDE_DEGREE: f64 = 40.0;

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
    memberships: Buffer<Memberships>,
    members: Members,
    inside: f64,
    outside: f64,
    vertices_per_task: usize,
}

impl OsbmSampler {
    fn footprint(vertices: usize, communities: usize) -> usize {
        Buffer::<Memberships>::footprint(vertices) + Members::footprint(communities, 2 * vertices)
    }

    pub fn new(model: &Osbm, context: &Context) -> Result<Self> {
        let Osbm { vertices, communities, overlap, outside, .. } = *model;
        check_communities(communities, vertices)?;
        let community_size = f64::from(vertices / communities);
        let inside = model.inside.unwrap_or((DEFAULT_INSIDE_DEGREE / community_size).min(1.0));
        check_fraction(overlap, "`overlap`")?;
        check_fraction(inside, "`inside`")?;
        check_fraction(outside, "`outside`")?;
        let footprint = Self::footprint(vertices as usize, communities as usize);
        context.budget.require(footprint + WRITER_BYTES, "this model")?;

        let memberships = plant_communities(model, context)?;
        let members = Members::new(&memberships, communities as usize, &context.budget)?;
        let work_per_vertex = 1.0 + inside * community_size + outside * f64::from(vertices);
        let vertices_per_task = (TASK_LINES as f64 / work_per_vertex).ceil() as usize;
        Ok(Self { memberships, members, inside, outside, vertices_per_task })
    }

    /// Draws a vertex's edges to later vertices. Each pair has one chance: in the lowest community
    /// that it shares, or outside if it shares none.
    fn sample_row(
        &self,
        source: VertexId,
        random: &mut fastrand::Rng,
        edges: &mut EdgeWriter<'_, '_, '_>,
    ) -> Result<()> {
        let own = self.memberships[source as usize];
        let lowest_shared = |target: usize| own.lowest_shared(self.memberships[target]);
        for community in own.iter() {
            let members = self.members.of(community as usize);
            let first_later = members.partition_point(|&member| member <= source);
            for position in bernoulli(first_later..members.len(), self.inside, random) {
                let target = members[position];
                if lowest_shared(target as usize) == Some(community) {
                    edges.add(source, target)?;
                }
            }
        }
        for target in bernoulli(source as usize + 1..self.memberships.len(), self.outside, random) {
            if lowest_shared(target).is_none() {
                edges.add(source, target as VertexId)?;
            }
        }
        Ok(())
    }
}

/// Equal ranges of vertices, of which evenly spaced ones also join another community at random.
fn plant_communities(model: &Osbm, context: &Context) -> Result<Buffer<Memberships>> {
    let Osbm { vertices, communities, overlap, .. } = *model;
    let overlapping_below = |vertex: VertexId| (f64::from(vertex) * overlap).floor();
    let mut random = stream(context.seed(), 0);
    let mut by_vertex = Buffer::zeroed(vertices as usize, &context.budget)?;
    for (memberships, vertex) in by_vertex.iter_mut().zip(0..) {
        let first = equal_community(vertex, vertices, communities);
        let overlaps = overlapping_below(vertex + 1) > overlapping_below(vertex);
        let second =
            if overlaps { (first + random.u32(1..communities)) % communities } else { first };
        *memberships = Memberships { first, second };
    }
    Ok(by_vertex)
}

/// The successes among independent trials, one for each position in `range`. The gaps between them
/// are drawn from a geometric distribution, so failures cost nothing.
fn bernoulli(
    mut range: Range<usize>,
    probability: f64,
    random: &mut fastrand::Rng,
) -> impl Iterator<Item = usize> + '_ {
    let scale = (-probability).ln_1p().recip();
    std::iter::from_fn(move || {
        if probability == 0.0 {
            return None;
        }
        let failures = ((1.0 - random.f64()).ln() * scale) as usize;
        range.nth(failures)
    })
}

impl Sampler for OsbmSampler {
    fn vertex_count(&self) -> u32 {
        self.memberships.len() as u32
    }

    fn task_count(&self) -> usize {
        self.memberships.len().div_ceil(self.vertices_per_task)
    }

    fn sample(
        &self,
        task: usize,
        random: &mut fastrand::Rng,
        edges: &mut EdgeWriter<'_, '_, '_>,
    ) -> Result<()> {
        let start = task * self.vertices_per_task;
        let end = self.memberships.len().min(start + self.vertices_per_task);
        for source in start..end {
            self.sample_row(source as VertexId, random, edges)?;
        }
        Ok(())
    }

    fn memberships(&self, vertex: VertexId) -> Option<Memberships> {
        Some(self.memberships[vertex as usize])
    }
}
