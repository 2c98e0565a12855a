//! Seed expansion and propagation: growing each seed within its core, then adding the whiskers.

use std::ops::ControlFlow;

use parking_lot::Mutex;

use super::cores::{Core, Cores};
use super::options::{NiseOptions, SeedShare};
use crate::community::Cover;
use crate::community::cover::CoverBuilder;
use crate::graph::adjacency::Adjacency;
use crate::graph::reader::{Reader, Reuse};
use crate::overlap::expansion::{
    Capacity, EpsilonSchedule, ExpansionGraph, Neighborhood, Region, Restart,
};
use crate::runtime::memory::buffer::Buffer;
use crate::{Context, Result, VertexId};

/// A core whose best cut is worse than this is one community.
const MAX_CONDUCTANCE: f64 = 0.5;

pub struct SeedExpansion<'a> {
    pub rows: &'a dyn Adjacency,
    pub cores: &'a Cores,
    pub options: &'a NiseOptions,
    pub share: SeedShare,
    /// The user chose the seeds, so each community must hold its own, and there are no others.
    pub are_seeds_given: bool,
    pub has_loops: bool,
    pub context: &'a Context,
}

/// One thread's state.
struct Workspace<'a> {
    region: Region<'a>,
    /// For reading the cover of the seeds.
    staging: Buffer<u8>,
    /// The core vertices that the present community grows from.
    seeds: Buffer<VertexId>,
    /// The best set of core vertices so far.
    best: Buffer<VertexId>,
    /// That set with its whiskers.
    community: Buffer<VertexId>,
}

impl SeedExpansion<'_> {
    /// A best set and a community of every vertex. The regions are not included.
    pub fn footprint(vertices: usize) -> usize {
        2 * Buffer::<VertexId>::footprint(vertices)
    }

    pub fn run(&self, seed_sets: &Cover) -> Result<Cover> {
        let Self { rows, cores, context, .. } = *self;
        let budget = &context.budget;
        let vertices = cores.anchors.len();
        let count = seed_sets.community_count() as usize;
        let (capacity, is_seeded) = self.survey(seed_sets)?;

        // Divide the budget: first the reader, then the regions, then the communities.
        let max_communities = count + cores.by_component.len();
        let fixed = CoverBuilder::footprint(max_communities) + Self::footprint(vertices);
        let needed = fixed + capacity.min_footprint() + Reader::min_footprint(rows, context);
        budget.require(needed, "expanding seeds")?;
        let wanted = fixed + context.threads() * capacity.footprint();
        let reader = Reader::for_random_access(wanted, Reuse::Repeated, rows, context)?;
        let room = budget.available().saturating_sub(fixed);
        let (workers, capacity) = capacity.fit(room / 4 * 3, context);
        let _regions = budget.reserve(workers * capacity.footprint())?;
        let allowance = budget.available().saturating_sub(fixed) / 3;
        let found = Mutex::new(CoverBuilder::new(vertices as u32, allowance, context));

        // Expand each seed, and propagate its community.
        let degrees = Some(&cores.degrees[..]);
        let graph = ExpansionGraph { reader: &reader, degrees, has_loops: self.has_loops };
        let new_workspace = || {
            Ok(Workspace {
                region: Region::new(graph, capacity)?,
                staging: Buffer::new(budget),
                seeds: Buffer::new(budget),
                best: Buffer::new(budget),
                community: Buffer::new(budget),
            })
        };
        context.progress.begin("expanding seeds", Some(count as u64));
        context.run_tasks(workers, count, new_workspace, |workspace, number| {
            if !self.share.contains(number) {
                return Ok(());
            }
            let Workspace { region, staging, seeds, best, community } = workspace;
            self.move_to_core(seed_sets.read(number, staging)?, seeds)?;
            self.expand(seeds, region, best)?;
            self.propagate(best.iter().copied(), community)?;
            context.progress.advance(1);
            found.lock().add(number as u64, community)
        })?;

        // A core without a seed is one community. The first share adds those.
        let mut found = found.into_inner();
        if !self.are_seeds_given && self.share.contains(0) {
            let mut community = Buffer::new(budget);
            for (core, &is_seeded) in cores.by_component.iter().zip(is_seeded.iter()) {
                if !is_seeded && core.vertices > 1 {
                    self.propagate(cores.members(core), &mut community)?;
                    found.add(count as u64, &community)?;
                }
            }
        }
        found.in_key_order()
    }

    /// What the largest expansion may take, and whether each core has a seed.
    fn survey(&self, seed_sets: &Cover) -> Result<(Capacity, Buffer<bool>)> {
        let Self { rows, cores, context, .. } = *self;
        let mut is_seeded = Buffer::zeroed(cores.by_component.len(), &context.budget)?;
        let mut max_size = 0;
        seed_sets.for_each(context, |_, seeds| {
            let mut size = 0;
            for &seed in seeds {
                is_seeded[cores.component(seed)] = true;
                let anchor = cores.anchors[seed as usize];
                size += 1 + cores.degrees[anchor as usize] as usize;
            }
            max_size = max_size.max(size);
            Ok(())
        })?;

        let degrees =
            || cores.degrees.iter().filter(|&&degree| degree > 0).map(|&degree| degree as usize);
        let longest = EpsilonSchedule {
            neighborhood: Neighborhood { size: max_size, max_degree: degrees().max().unwrap_or(0) },
            graph_arcs: degrees().sum::<usize>() as u64,
            reach: 1,
        };
        let min_degree = degrees().min().unwrap_or(1);
        let max_seeds = seed_sets.largest_size();
        Ok((Capacity::new(longest.max_arcs(), max_seeds, min_degree, rows.layout()), is_seeded))
    }

    /// Fills `anchors` with the distinct core vertices that `seeds` are, or hang from.
    fn move_to_core(&self, seeds: &[VertexId], anchors: &mut Buffer<VertexId>) -> Result<()> {
        anchors.clear();
        for &seed in seeds {
            anchors.extend(&[self.cores.anchors[seed as usize]])?;
        }
        anchors.sort_unstable();
        anchors.dedup();
        Ok(())
    }

    /// The seed expansion phase. Leaves the core vertices of the community in `best`.
    fn expand(
        &self,
        seeds: &[VertexId],
        region: &mut Region<'_>,
        best: &mut Buffer<VertexId>,
    ) -> Result<()> {
        let Self { cores, options, context, .. } = *self;
        let core = cores.core_of(seeds[0]);
        let pinned = if self.are_seeds_given { seeds.len() } else { 0 };
        let restart = if options.inflate { Restart::Neighborhood } else { Restart::Seeds };
        let neighborhood = region.start(seeds, restart)?;
        let schedule = EpsilonSchedule { neighborhood, graph_arcs: core.arcs, reach: 1 };

        // Keep the best prefix of any accuracy's sweep.
        let mut best_conductance = f64::INFINITY;
        best.clear();
        best.extend(seeds)?;
        for epsilon in schedule.epsilons() {
            region.push(epsilon, context)?;
            region.order_by_pagerank(options.ordering, pinned);
            let mut size_with_whiskers = 0;
            let mut best_len = None;
            region.sweep(|prefix| {
                if let Some(max_size) = options.max_size {
                    let room = max_size as usize - size_with_whiskers;
                    let added = cores.with_whiskers(prefix.last).take(room + 1).count();
                    if added > room {
                        return ControlFlow::Break(());
                    }
                    size_with_whiskers += added;
                }
                if let Some(conductance) = prefix.conductance(core.volume)
                    && conductance < best_conductance
                    && prefix.len >= pinned
                {
                    best_conductance = conductance;
                    best_len = Some(prefix.len);
                }
                ControlFlow::Continue(())
            })?;
            if let Some(len) = best_len {
                region.copy_prefix(len, best)?;
            }
        }
        if options.max_size.is_some() {
            return Ok(());
        }

        // Take a core without a good cut whole, and otherwise the smaller side of the cut.
        let is_in_core = |&seed: &VertexId| cores.component(seed) == cores.component(seeds[0]);
        let has_swept_core =
            region.sweep_len() == core.vertices as usize && seeds.iter().all(is_in_core);
        if has_swept_core && best_conductance > MAX_CONDUCTANCE {
            best.clear();
            self.complement(core, best)?;
        } else if !self.are_seeds_given && 2 * best.len() > core.vertices as usize {
            self.complement(core, best)?;
        }
        Ok(())
    }

    /// Replaces `set` by the other vertices of `core`.
    fn complement(&self, core: &Core, set: &mut Buffer<VertexId>) -> Result<()> {
        let old_len = set.len();
        set.sort_unstable();
        for vertex in self.cores.members(core) {
            if set[..old_len].binary_search(&vertex).is_err() {
                set.extend(&[vertex])?;
            }
        }
        set.copy_within(old_len.., 0);
        set.set_len(set.len() - old_len);
        Ok(())
    }

    /// The propagation phase. Fills `community` with core vertices and their whiskers, or with
    /// nothing if those are too many.
    fn propagate(
        &self,
        core_vertices: impl Iterator<Item = VertexId>,
        community: &mut Buffer<VertexId>,
    ) -> Result<()> {
        community.clear();
        for anchor in core_vertices {
            for vertex in self.cores.with_whiskers(anchor) {
                community.extend(&[vertex])?;
            }
        }
        community.sort_unstable();
        if self.options.max_size.is_some_and(|max_size| community.len() > max_size as usize) {
            community.clear();
        }
        Ok(())
    }
}
