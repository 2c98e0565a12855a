//! The degree-corrected stochastic block model.

use std::ops::Range;

use super::checks::{check_communities, check_degree, check_fraction};
use super::planted::{Memberships, equal_community};
use super::power_law::PowerLaw;
use super::sampler::{EdgeWriter, Sampler, task_count, task_range};
use super::stubs::Stubs;
use crate::runtime::error::require;
use crate::runtime::memory::writing::WRITER_BYTES;
use crate::runtime::random::stream;
use crate::{Context, Result, VertexId};

/// The stubs of a vertex of average expected degree: many, so that rounding them matters little.
const MEAN_STUBS: f64 = 1024.0;
/// The largest expected degree may be at least this many times the average.
const MIN_DEGREE_CAP: f64 = 4.0;

/// The degree-corrected model's parameters. Start from `Dcsbm::default()` and set fields.
///
/// The model is the stochastic block model of Karrer and Newman (2011).
///
/// # Departures from the paper
///
/// The number of edges is fixed rather than drawn, and none is a loop. Each edge draws one end by
/// expected degree, and the other likewise, inside or outside the first one's community.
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

pub struct DcsbmSampler {
    model: Dcsbm,
    /// In proportion to expected degree. `None` when all are equal, and each vertex is one stub.
    stubs: Option<Stubs>,
    edge_count: u64,
}

impl DcsbmSampler {
    pub fn new(model: &Dcsbm, context: &Context) -> Result<Self> {
        check_communities(model.communities, model.vertices)?;
        check_degree(model.degree, model.vertices)?;
        check_fraction(model.mixing, "`mixing`")?;
        let stubs = match model.shape {
            Some(shape) => Some(pareto_stubs(model, shape, context)?),
            None => None,
        };
        let edge_count = (f64::from(model.vertices) * model.degree / 2.0) as u64;
        Ok(Self { model: model.clone(), stubs, edge_count })
    }

    #[inline]
    fn stubs_of(&self, vertices: Range<VertexId>) -> Range<u64> {
        match &self.stubs {
            Some(stubs) => stubs.of(vertices),
            None => vertices.start.into()..vertices.end.into(),
        }
    }

    #[inline]
    fn owner(&self, stub: u64) -> VertexId {
        self.stubs.as_ref().map_or(stub as VertexId, |stubs| stubs.owner(stub))
    }

    #[inline]
    fn community_of(&self, vertex: VertexId) -> u32 {
        equal_community(vertex, self.model.vertices, self.model.communities)
    }

    #[inline]
    fn members(&self, community: u32) -> Range<VertexId> {
        let Dcsbm { vertices, communities, .. } = self.model;
        let first_of = |community: u32| {
            (u64::from(community) * u64::from(vertices)).div_ceil(communities.into()) as VertexId
        };
        first_of(community)..first_of(community + 1)
    }
}

fn pareto_stubs(model: &Dcsbm, shape: f64, context: &Context) -> Result<Stubs> {
    require!(shape > 1.0, "`shape` must be above 1, not {shape}");
    let footprint = Stubs::footprint(model.vertices as usize);
    context.budget.require(footprint + WRITER_BYTES, "this model")?;

    // No vertex is to expect more neighbours than its community has members.
    let community_size = f64::from(model.vertices / model.communities);
    let cap = (community_size / model.degree).max(MIN_DEGREE_CAP);
    let law = PowerLaw::with_mean(1.0, cap, shape + 1.0);
    let mut random = stream(context.seed(), 0);
    let draw_count = |_| (MEAN_STUBS * law.quantile(random.f64())).ceil() as u64;
    Stubs::new(model.vertices, draw_count, &context.budget)
}

/// A uniform draw from `range` without `excluded`, which lies within it.
#[inline]
fn draw_excluding(range: Range<u64>, excluded: Range<u64>, random: &mut fastrand::Rng) -> u64 {
    let excluded_len = excluded.end - excluded.start;
    let draw = random.u64(range.start..range.end - excluded_len);
    if draw < excluded.start { draw } else { draw + excluded_len }
}

impl Sampler for DcsbmSampler {
    fn vertex_count(&self) -> u32 {
        self.model.vertices
    }

    fn task_count(&self) -> usize {
        task_count(self.edge_count)
    }

    fn sample(
        &self,
        task: usize,
        random: &mut fastrand::Rng,
        edges: &mut EdgeWriter<'_, '_, '_>,
    ) -> Result<()> {
        let stub_count = self.stubs_of(0..self.model.vertices).end;
        for _ in task_range(self.edge_count, task) {
            let source = self.owner(random.u64(..stub_count));
            let community_stubs = self.stubs_of(self.members(self.community_of(source)));
            let leaves_community = random.f64() < self.model.mixing;
            let target_stub = if leaves_community {
                draw_excluding(0..stub_count, community_stubs, random)
            } else {
                draw_excluding(community_stubs, self.stubs_of(source..source + 1), random)
            };
            edges.add(source, self.owner(target_stub))?;
        }
        Ok(())
    }

    fn memberships(&self, vertex: VertexId) -> Option<Memberships> {
        Some(Memberships::single(self.community_of(vertex)))
    }
}
