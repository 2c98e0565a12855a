//! The LFR benchmark.

use super::checks::{check_degree, check_fraction};
use super::permutation::Permutation;
use super::planted::{Members, Memberships};
use super::power_law::PowerLaw;
use super::sampler::{EdgeWriter, Sampler, task_count, task_range};
use super::stubs::Stubs;
use crate::runtime::error::require;
use crate::runtime::memory::budget::Budget;
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::memory::writing::WRITER_BYTES;
use crate::runtime::random::{mix, stream};
use crate::{Context, Result, VertexId};

/// How often a community's stubs are paired before those that make loops or repeats are dropped.
const PAIRING_ROUNDS: usize = 12;
/// How many slots a vertex draws in search of a second community that differs from its first.
const MAX_SLOT_DRAWS: usize = 32;
/// A hash set of pairs of stubs takes up to about three times their size.
const PAIR_SET_BYTES_PER_STUB: usize = 3 * size_of::<u32>();
/// Mixed into the context's seed for the pairing of external stubs.
const PAIRING_SALT: u64 = 3;

/// LFR's parameters. Start from `Lfr::default()` and set fields.
///
/// The model is the benchmark of Lancichinetti, Fortunato and Radicchi (2008; overlapping, 2009).
/// Edge ends are paired at random, within each community and between them.
///
/// # Departures from the paper
///
/// The original rewires every loop and repeated edge, which needs the whole graph in memory. Here
/// such pairs within a community are drawn again a few times and then dropped, as are external
/// pairs that land in one community. So degrees come out slightly low.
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

impl Lfr {
    fn check(&self) -> Result<()> {
        check_degree(self.degree, self.vertices)?;
        check_fraction(self.mixing, "`mixing`")?;
        check_fraction(self.overlap, "`overlap`")?;
        let exponents = 1.0..=10.0;
        require!(
            exponents.contains(&self.degree_exponent) && exponents.contains(&self.size_exponent),
            "the exponents must be from 1 to 10"
        );
        Ok(())
    }

    fn degree_law(&self) -> Result<PowerLaw> {
        let vertices = f64::from(self.vertices);
        let default_max = (5.0 * self.degree).min(vertices / 5.0).max(self.degree);
        let max = self.max_degree.map_or(default_max, f64::from);
        require!(
            (self.degree..vertices).contains(&max),
            "`max_degree` must be from `degree` to below `vertices`"
        );
        Ok(PowerLaw::with_mean(self.degree, max, self.degree_exponent))
    }

    fn size_law(&self, max_degree: f64) -> Result<PowerLaw> {
        let vertices = f64::from(self.vertices);
        let given_min = self.min_community.map(f64::from);
        let default_max = (5.0 * max_degree).min(vertices / 4.0).max(given_min.unwrap_or(2.0));
        let max = self.max_community.map_or(default_max, f64::from);
        let default_min = (2.0 * self.degree).min(max).max(2.0);
        let min = given_min.unwrap_or(default_min);
        require!(
            2.0 <= min && min <= max && max <= vertices,
            "community sizes must satisfy 2 <= `min_community` <= `max_community` <= `vertices`"
        );
        Ok(PowerLaw { min, max, exponent: self.size_exponent })
    }
}

pub struct LfrSampler {
    memberships: Buffer<Memberships>,
    members: Members,
    internal_degrees: Buffer<u32>,
    external_stubs: Stubs,
    /// Pairs the even external stubs with the odd ones.
    pairing: Permutation,
    budget: Budget,
}

impl LfrSampler {
    /// The slots of [`assign_communities`] are freed before the members, which are as large.
    fn footprint(vertices: usize, memberships: usize, max_communities: usize) -> usize {
        let internal_degrees = Buffer::<u32>::footprint(vertices);
        let sizes = Buffer::<u32>::footprint(max_communities);
        Buffer::<Memberships>::footprint(vertices)
            + Members::footprint(max_communities, memberships)
            + Stubs::footprint(vertices)
            + internal_degrees
            + sizes
    }

    pub fn new(model: &Lfr, context: &Context) -> Result<Self> {
        model.check()?;
        let degree_law = model.degree_law()?;
        let size_law = model.size_law(degree_law.max)?;
        let vertices = model.vertices as usize;
        let overlapping = (model.overlap * vertices as f64).round() as usize;
        let membership_count = vertices + overlapping;
        let max_communities = membership_count / size_law.min as usize;
        let budget = &context.budget;
        let footprint = Self::footprint(vertices, membership_count, max_communities);
        budget.require(footprint + WRITER_BYTES, "this model")?;

        // Draw the degrees, and split each by the mixing parameter. They fall with the vertex's
        // number, so the vertices that need the largest communities are assigned first.
        let mut random = stream(context.seed(), 0);
        let mut internal_degrees = Buffer::<u32>::zeroed(vertices, budget)?;
        let draw_external_degree = |vertex: VertexId| {
            let fraction_above = (f64::from(vertex) + random.f64()) / vertices as f64;
            let unrounded = degree_law.quantile(1.0 - fraction_above);
            let degree = round_at_random(unrounded, &mut random).max(1.0);
            let external = round_at_random(degree * model.mixing, &mut random).min(degree);
            internal_degrees[vertex as usize] = (degree - external) as u32;
            external as u64
        };
        let external_stubs = Stubs::new(model.vertices, draw_external_degree, budget)?;

        // Draw the communities' sizes, and fill them.
        let sizes = community_sizes(size_law, membership_count, &mut random);
        let memberships =
            assign_communities(&sizes, &internal_degrees, overlapping, &mut random, budget)?;
        let members = Members::new(&memberships, sizes.len(), budget)?;

        let pairing_seed = mix(context.seed(), PAIRING_SALT);
        let pairing = Permutation::new(external_stubs.total() / 2, pairing_seed);
        let budget = budget.clone();
        Ok(Self { memberships, members, internal_degrees, external_stubs, pairing, budget })
    }

    fn external_pairs(&self) -> u64 {
        self.external_stubs.total() / 2
    }

    /// A vertex in two communities has half of its internal degree in each, and any odd stub in
    /// the first.
    fn degree_within(&self, vertex: VertexId, community: usize) -> usize {
        let degree = self.internal_degrees[vertex as usize] as usize;
        let memberships = self.memberships[vertex as usize];
        if memberships.is_single() {
            degree
        } else if memberships.first as usize == community {
            degree.div_ceil(2)
        } else {
            degree / 2
        }
    }

    /// The configuration model within one community.
    fn sample_internal(
        &self,
        community: usize,
        random: &mut fastrand::Rng,
        edges: &mut EdgeWriter<'_, '_, '_>,
    ) -> Result<()> {
        // A stub is its owner's position among the members.
        let members = self.members.of(community);
        let degree =
            |&vertex: &VertexId| self.degree_within(vertex, community).min(members.len() - 1);
        let stub_count = members.iter().map(degree).sum();
        let mut stubs = Buffer::<u32>::with_capacity(stub_count, &self.budget)?;
        for (vertex, position) in members.iter().zip(0..) {
            stubs.append(degree(vertex))?.fill(position);
        }

        // Pair them at random. Those that make a loop or a repeat stay for the next round.
        let _pairs_reservation = self.budget.reserve(stub_count * PAIR_SET_BYTES_PER_STUB)?;
        let mut pairs = hashbrown::HashSet::with_capacity(stub_count / 2);
        for _ in 0..PAIRING_ROUNDS {
            random.shuffle(&mut stubs);
            let mut unpaired = 0;
            for index in (1..stubs.len()).step_by(2) {
                let a = stubs[index - 1];
                let b = stubs[index];
                let is_new_edge = a != b && pairs.insert((a.min(b), a.max(b)));
                if is_new_edge {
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

    /// One task's part of the edges between communities.
    fn sample_external(&self, task: usize, edges: &mut EdgeWriter<'_, '_, '_>) -> Result<()> {
        for pair in task_range(self.external_pairs(), task) {
            let source = self.external_stubs.owner(2 * pair);
            let target = self.external_stubs.owner(2 * self.pairing.apply(pair) + 1);
            let of_source = self.memberships[source as usize];
            if of_source.lowest_shared(self.memberships[target as usize]).is_none() {
                edges.add(source, target)?;
            }
        }
        Ok(())
    }
}

/// Rounds up or down, so that the expected result is `value`.
fn round_at_random(value: f64, random: &mut fastrand::Rng) -> f64 {
    (value + random.f64()).floor()
}

/// Sizes that add up to `total`, largest first.
fn community_sizes(law: PowerLaw, total: usize, random: &mut fastrand::Rng) -> Vec<u32> {
    let mut sizes = Vec::new();
    let mut left = total;
    while left >= law.min as usize {
        let size = (law.quantile(random.f64()).round() as usize).min(left);
        sizes.push(size as u32);
        left -= size;
    }
    // What is too little for another community goes to the smallest ones.
    sizes.sort_unstable();
    for community in (0..sizes.len()).cycle().take(left) {
        sizes[community] += 1;
    }
    sizes.sort_unstable_by(|a, b| b.cmp(a));
    sizes
}

/// Gives each vertex a random free slot in a community that is larger than its internal degree,
/// and `overlapping` vertices two. Both `sizes` and the degrees come largest first.
fn assign_communities(
    sizes: &[u32],
    internal_degrees: &[u32],
    overlapping: usize,
    random: &mut fastrand::Rng,
    budget: &Budget,
) -> Result<Buffer<Memberships>> {
    let vertices = internal_degrees.len();
    // The community of each slot that is on offer so far. The first `taken` are no longer free.
    let mut slots = Buffer::<u32>::with_capacity(vertices + overlapping, budget)?;
    let mut taken = 0;
    let mut offered_communities = 0;
    let mut overlapping_left = overlapping;
    let mut memberships = Buffer::zeroed(vertices, budget)?;
    for (vertex, &degree) in internal_degrees.iter().enumerate() {
        let overlaps = random.usize(..vertices - vertex) < overlapping_left;
        overlapping_left -= usize::from(overlaps);
        let needed = 1 + usize::from(overlaps);

        // Offer the communities that are now large enough, and smaller ones if slots run out.
        while let Some(&size) = sizes.get(offered_communities)
            && (size > degree || slots.len() < taken + needed)
        {
            slots.append(size as usize)?.fill(offered_communities as u32);
            offered_communities += 1;
        }

        let first = take_slot(&mut slots[taken..], None, random);
        let second =
            if overlaps { take_slot(&mut slots[taken + 1..], Some(first), random) } else { first };
        taken += needed;
        memberships[vertex] = Memberships { first, second };
    }
    Ok(memberships)
}

/// Swaps a random slot to the front of `free`, and returns its community. That is `avoided` only
/// if every draw gave it.
fn take_slot(free: &mut [u32], avoided: Option<u32>, random: &mut fastrand::Rng) -> u32 {
    for _ in 0..MAX_SLOT_DRAWS {
        let slot = random.usize(..free.len());
        if Some(free[slot]) != avoided {
            free.swap(0, slot);
            break;
        }
    }
    free[0]
}

impl Sampler for LfrSampler {
    fn vertex_count(&self) -> u32 {
        self.memberships.len() as u32
    }

    /// One for each community, and then those of the external edges.
    fn task_count(&self) -> usize {
        self.members.community_count() + task_count(self.external_pairs())
    }

    fn sample(
        &self,
        task: usize,
        random: &mut fastrand::Rng,
        edges: &mut EdgeWriter<'_, '_, '_>,
    ) -> Result<()> {
        match task.checked_sub(self.members.community_count()) {
            None => self.sample_internal(task, random, edges),
            Some(external_task) => self.sample_external(external_task, edges),
        }
    }

    fn memberships(&self, vertex: VertexId) -> Option<Memberships> {
        Some(self.memberships[vertex as usize])
    }
}
