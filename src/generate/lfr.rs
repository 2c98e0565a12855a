//! The LFR benchmark (Lancichinetti, Fortunato and Radicchi 2008; overlapping, 2009).
//!
//! Edge ends are paired at random, within each community and between them. The original rewires
//! every bad pair, which needs the whole graph in memory. Here a community's bad pairs are drawn
//! again a few times and then dropped, as are outside pairs that land in one community, so degrees
//! come out slightly low.

use super::sampling::{Members, Permutation, PowerLaw, Stubs, shared};
use super::{Edges, Sampler, TASK_EDGES, check_degree, check_fraction, share_of};
use crate::runtime::error::require;
use crate::runtime::memory::budget::Budget;
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::output::WRITER_BYTES;
use crate::runtime::random::{mix, stream};
use crate::{Context, Result, VertexId};

const PAIRING_ROUNDS: usize = 12;

/// LFR's parameters. Start from `Lfr::default()` and set fields.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct Lfr {
    /// Default 10,000.
    pub vertices: u32,
    /// The average degree. Default 20.
    pub degree: f64,
    /// Default: five times the average, within the graph's size.
    pub max_degree: Option<u32>,
    /// The share of each vertex's edges that leave its communities. Default 0.3.
    pub mixing: f64,
    /// Default 2.5.
    pub degree_exponent: f64,
    /// Default 1.5.
    pub size_exponent: f64,
    /// The smallest community. Default: twice the average degree, within the graph's size.
    pub min_community: Option<u32>,
    /// The largest community. Default: five times the largest degree, within the graph's size.
    pub max_community: Option<u32>,
    /// The share of vertices that are in two communities. Default 0.
    pub overlap: f64,
}

impl Default for Lfr {
    fn default() -> Self {
        Self {
            vertices: 10_000,
            degree: 20.0,
            max_degree: None,
            mixing: 0.3,
            degree_exponent: 2.5,
            size_exponent: 1.5,
            min_community: None,
            max_community: None,
            overlap: 0.0,
        }
    }
}

pub struct LfrSampler {
    communities: Buffer<[u32; 2]>,
    members: Members,
    inside_degrees: Buffer<u32>,
    outside: Stubs,
    /// Pairs the even outside stubs with the odd ones.
    pairing: Permutation,
    budget: Budget,
}

impl Lfr {
    fn laws(&self) -> Result<(PowerLaw, PowerLaw)> {
        let vertices = f64::from(self.vertices);
        check_degree(self.degree, self.vertices)?;
        check_fraction(self.mixing, "`mixing`")?;
        check_fraction(self.overlap, "`overlap`")?;
        require!(
            [self.degree_exponent, self.size_exponent]
                .iter()
                .all(|exponent| (1.0..=10.0).contains(exponent)),
            "the exponents must be from 1 to 10"
        );
        let max_degree = self
            .max_degree
            .map_or((5.0 * self.degree).min(vertices / 5.0).max(self.degree), f64::from);
        require!(
            (self.degree..vertices).contains(&max_degree),
            "`max_degree` must be from `degree` to below `vertices`"
        );
        let low = self.min_community.map(f64::from);
        let high = self
            .max_community
            .map_or((5.0 * max_degree).min(vertices / 4.0).max(low.unwrap_or(2.0)), f64::from);
        let low = low.unwrap_or((2.0 * self.degree).min(high).max(2.0));
        require!(
            2.0 <= low && low <= high && high <= vertices,
            "community sizes must satisfy 2 <= `min_community` <= `max_community` <= `vertices`"
        );
        Ok((
            PowerLaw::with_mean(self.degree, max_degree, self.degree_exponent),
            PowerLaw { low, high, exponent: self.size_exponent },
        ))
    }

    pub(super) fn sampler(&self, context: &Context) -> Result<LfrSampler> {
        let ((degree_law, size_law), budget, vertices) =
            (self.laws()?, &context.budget, self.vertices as usize);
        let overlapping = (self.overlap * vertices as f64).round() as usize;
        let seats = vertices + overlapping;
        budget.require(
            (12 + Stubs::BYTES_PER_VERTEX) * vertices
                + 4 * seats
                + 12 * seats / size_law.low as usize
                + WRITER_BYTES,
            "this model",
        )?;
        let mut random = stream(context.seed(), 0);
        let mut inside_degrees = Buffer::<u32>::zeroed(vertices, budget)?;
        // Degrees fall with the vertex's number, so the most demanding are seated first.
        let outside_degree = |vertex: VertexId| {
            let degree = (degree_law
                .quantile(1.0 - (f64::from(vertex) + random.f64()) / vertices as f64)
                + random.f64())
            .floor()
            .max(1.0);
            let outside = (degree * self.mixing + random.f64()).floor().min(degree);
            inside_degrees[vertex as usize] = (degree - outside) as u32;
            outside as u64
        };
        let outside = Stubs::new(self.vertices, outside_degree, budget)?;
        let sizes = community_sizes(size_law, seats, &mut random);
        let communities = seat(&sizes, &inside_degrees, overlapping, &mut random, budget)?;
        let members = Members::new(&communities, sizes.len(), budget)?;
        let pairing = Permutation::new(outside.total() / 2, mix(context.seed(), 3));
        Ok(LfrSampler {
            communities,
            members,
            inside_degrees,
            outside,
            pairing,
            budget: budget.clone(),
        })
    }
}

/// Sizes that add up to `seats`, largest first.
fn community_sizes(law: PowerLaw, seats: usize, random: &mut fastrand::Rng) -> Vec<u32> {
    let (mut sizes, mut left) = (Vec::new(), seats);
    while left >= law.low as usize {
        let size = (law.quantile(random.f64()).round() as usize).min(left);
        sizes.push(size as u32);
        left -= size;
    }
    sizes.sort_unstable();
    (0..sizes.len()).cycle().take(left).for_each(|community| sizes[community] += 1);
    sizes.sort_unstable_by(|a, b| b.cmp(a));
    sizes
}

/// Gives each vertex a random free seat in a community that can hold its inside neighbours.
fn seat(
    sizes: &[u32],
    inside_degrees: &[u32],
    overlapping: usize,
    random: &mut fastrand::Rng,
    budget: &Budget,
) -> Result<Buffer<[u32; 2]>> {
    let mut seats = Buffer::<u32>::with_capacity(inside_degrees.len() + overlapping, budget)?;
    let mut communities = Buffer::zeroed(inside_degrees.len(), budget)?;
    let (mut taken, mut opened, mut still_overlapping) = (0, 0, overlapping);
    for (vertex, &degree) in inside_degrees.iter().enumerate() {
        let count =
            1 + usize::from(random.usize(..inside_degrees.len() - vertex) < still_overlapping);
        still_overlapping -= count - 1;
        while let Some(&size) =
            sizes.get(opened).filter(|&&size| size > degree || seats.len() < taken + count)
        {
            seats.append(size as usize)?.fill(opened as u32);
            opened += 1;
        }
        for second in 0..count {
            let mut draws = std::iter::repeat_with(|| random.usize(taken..seats.len())).take(32);
            let seat =
                draws.find(|&seat| second == 0 || seats[seat] != seats[taken - 1]).unwrap_or(taken);
            seats.swap(taken, seat);
            taken += 1;
        }
        communities[vertex] = [seats[taken - count], seats[taken - 1]];
    }
    Ok(communities)
}

impl LfrSampler {
    fn sample_inside(
        &self,
        community: usize,
        random: &mut fastrand::Rng,
        edges: &mut Edges<'_, '_, '_>,
    ) -> Result<()> {
        let members = self.members.of(community);
        let degree = |&vertex: &VertexId| {
            let (degree, [first, second]) =
                (self.inside_degrees[vertex as usize] as usize, self.communities[vertex as usize]);
            if first == second {
                degree
            } else {
                (degree + usize::from(first as usize == community)) / 2
            }
            .min(members.len() - 1)
        };
        let mut stubs =
            Buffer::<u32>::with_capacity(members.iter().map(degree).sum(), &self.budget)?;
        members.iter().zip(0..).try_for_each(|(vertex, member)| {
            stubs.append(degree(vertex)).map(|stubs| stubs.fill(member))
        })?;
        let _linked = self.budget.reserve(stubs.len() * 12)?;
        let mut linked = hashbrown::HashSet::with_capacity(stubs.len() / 2);
        for _ in 0..PAIRING_ROUNDS {
            random.shuffle(&mut stubs);
            let mut unpaired = 0;
            for at in (1..stubs.len()).step_by(2) {
                let (a, b) = (stubs[at - 1], stubs[at]);
                if a != b && linked.insert((a.min(b), a.max(b))) {
                    edges.add(members[a as usize], members[b as usize])?;
                } else {
                    stubs[unpaired..unpaired + 2].copy_from_slice(&[a, b]);
                    unpaired += 2;
                }
            }
            stubs.set_len(unpaired);
        }
        Ok(())
    }
}

impl Sampler for LfrSampler {
    fn vertices(&self) -> u32 {
        self.communities.len() as u32
    }

    fn tasks(&self) -> usize {
        self.members.community_count() + (self.outside.total() / 2).div_ceil(TASK_EDGES) as usize
    }

    fn sample(
        &self,
        task: usize,
        random: &mut fastrand::Rng,
        edges: &mut Edges<'_, '_, '_>,
    ) -> Result<()> {
        let Some(task) = task.checked_sub(self.members.community_count()) else {
            return self.sample_inside(task, random, edges);
        };
        for pair in share_of(self.outside.total() / 2, task) {
            let [source, target] =
                [2 * pair, 2 * self.pairing.apply(pair) + 1].map(|stub| self.outside.owner(stub));
            if shared(self.communities[source as usize], self.communities[target as usize])
                .is_none()
            {
                edges.add(source, target)?;
            }
        }
        Ok(())
    }

    fn communities(&self, vertex: VertexId) -> Option<[u32; 2]> {
        Some(self.communities[vertex as usize])
    }
}
