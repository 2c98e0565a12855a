//! Expanding every seed, and propagating its community to the whiskers.

use parking_lot::Mutex;

use super::NiseOptions;
use super::cores::{Core, Cores};
use crate::community::Cover;
use crate::community::cover::CoverBuilder;
use crate::graph::adjacency::Adjacency;
use crate::graph::reader::Reader;
use crate::overlap::expansion::{Capacity, Ground, Ladder, Region};
use crate::runtime::memory::buffer::Buffer;
use crate::{Context, Result, VertexId};

/// A core whose best cut is worse than this is one community.
const UNCUT: f64 = 0.5;

/// The seeds that one of several machines expands: those whose position leaves the remainder
/// `number` when divided by `count`.
#[derive(Clone, Copy, Debug)]
pub struct SeedShare {
    /// From 0.
    pub number: u32,
    /// How many shares there are.
    pub count: u32,
}

impl SeedShare {
    /// Every seed.
    pub const ALL: Self = Self { number: 0, count: 1 };
}

pub struct Growth<'a> {
    pub rows: &'a dyn Adjacency,
    pub cores: &'a Cores,
    pub options: &'a NiseOptions,
    pub share: SeedShare,
    /// The user chose the seeds, so each community must hold its own.
    pub is_anchored: bool,
    pub has_loops: bool,
    pub context: &'a Context,
}

struct Worker<'a> {
    region: Region<'a>,
    staging: Buffer<u8>,
    seeds: Buffer<VertexId>,
    /// The best set of core vertices so far.
    best: Buffer<VertexId>,
    community: Buffer<VertexId>,
}

impl Growth<'_> {
    pub fn run(&self, seeds: &Cover) -> Result<Cover> {
        let Self { rows, cores, context, .. } = *self;
        let (vertices, count, budget) = (cores.anchors.len(), seeds.places.len(), &context.budget);
        let (capacity, is_seeded) = self.survey(seeds)?;
        let fixed = CoverBuilder::bytes(count + cores.cores.len()) + 8 * vertices;
        let least = fixed + capacity.least_bytes();
        budget.require(least + Reader::least_bytes(rows, context), "expanding seeds")?;
        let reader =
            Reader::scattered(fixed + context.threads() * capacity.bytes(), true, rows, context)?;
        let room = budget.available().saturating_sub(fixed);
        let (workers, capacity) = capacity.share(room / 4 * 3, context);
        let _regions = budget.reserve(workers * capacity.bytes())?;
        let allowance = budget.available().saturating_sub(fixed) / 3;
        let found = Mutex::new(CoverBuilder::new(vertices as u32, allowance, context));

        let ground =
            Ground { reader: &reader, degrees: Some(&cores.degrees), has_loops: self.has_loops };
        let is_ours = |number: usize| number as u32 % self.share.count == self.share.number;
        let start = || {
            let [seeds, best, community] = [(); 3].map(|()| Buffer::new(budget));
            Ok(Worker {
                region: Region::new(ground, capacity)?,
                staging: Buffer::new(budget),
                seeds,
                best,
                community,
            })
        };
        context.progress.begin("expanding seeds", Some(count as u64));
        context.run_tasks(workers, count, start, |worker, seed| {
            if !is_ours(seed) {
                return Ok(());
            }
            worker.seeds.clear();
            for &vertex in seeds.read(seed, &mut worker.staging)? {
                worker.seeds.extend(&[cores.anchors[vertex as usize]])?;
            }
            worker.seeds.sort_unstable();
            worker.seeds.dedup();
            self.expand(worker)?;
            self.propagate(worker.best.iter().copied(), &mut worker.community)?;
            context.progress.advance(1);
            found.lock().add(seed as u64, &worker.community)
        })?;

        let (mut found, mut community) = (found.into_inner(), Buffer::new(budget));
        for (core, _) in
            cores.cores.iter().zip(is_seeded.iter()).filter(|(_, is_seeded)| !**is_seeded)
        {
            if !self.is_anchored && core.vertices > 1 && is_ours(0) {
                self.propagate(cores.members(core), &mut community)?;
                found.add(count as u64, &community)?;
            }
        }
        found.in_key_order()
    }

    /// What the largest expansion may take, and whether each core has a seed.
    fn survey(&self, seeds: &Cover) -> Result<(Capacity, Buffer<bool>)> {
        let (cores, layout) = (self.cores, self.rows.layout());
        let (mut is_seeded, mut widest) =
            (Buffer::zeroed(cores.cores.len(), &self.context.budget)?, 0);
        seeds.for_each(self.context, |_, seeds| {
            seeds.iter().for_each(|&seed| is_seeded[cores.component(seed)] = true);
            let size = |&seed: &VertexId| {
                1 + cores.degrees[cores.anchors[seed as usize] as usize] as usize
            };
            widest = widest.max(seeds.iter().map(size).sum());
            Ok(())
        })?;
        let degrees =
            || cores.degrees.iter().filter(|&&degree| degree > 0).map(|&degree| degree as usize);
        let (largest_degree, arcs) =
            (degrees().max().unwrap_or(0), degrees().sum::<usize>() as u64);
        let ladder = Ladder { neighborhood: widest, largest_degree, arcs, reach: 1 };
        Ok((
            Capacity::new(
                ladder.most_arcs(),
                seeds.largest_size(),
                degrees().min().unwrap_or(1),
                layout,
            ),
            is_seeded,
        ))
    }

    /// Leaves the set of lowest conductance in `best`.
    fn expand(&self, Worker { region, seeds, best, .. }: &mut Worker<'_>) -> Result<()> {
        let (cores, options) = (self.cores, self.options);
        let core = &cores.cores[cores.component(seeds[0])];
        let anchored = if self.is_anchored { seeds.len() } else { 0 };
        let (neighborhood, largest_degree) = region.start(seeds, options.inflate)?;
        let mut lowest = f64::INFINITY;
        best.clear();
        best.extend(seeds)?;
        for epsilon in
            (Ladder { neighborhood, largest_degree, arcs: core.arcs, reach: 1 }).epsilons()
        {
            region.push(epsilon, self.context)?;
            let (mut room, mut best_len) = (options.max_size.map(|most| most as usize), 0);
            region.order_by_rank(options.ordering, anchored);
            region.sweep(|prefix| {
                if let Some(left) = room {
                    room =
                        left.checked_sub(cores.with_whiskers(prefix.last).take(left + 1).count());
                    if room.is_none() {
                        return false;
                    }
                }
                if let Some(conductance) = prefix.conductance(core.volume)
                    && conductance < lowest
                    && prefix.len >= anchored
                {
                    (lowest, best_len) = (conductance, prefix.len);
                }
                true
            })?;
            if best_len > 0 {
                best.reuse(best_len)?
                    .iter_mut()
                    .zip(region.swept())
                    .for_each(|(slot, vertex)| *slot = vertex);
            }
        }
        let is_home = |seed: &VertexId| cores.component(*seed) == cores.component(seeds[0]);
        let is_exhausted =
            region.swept().len() == core.vertices as usize && seeds.iter().all(is_home);
        if options.max_size.is_some() {
            Ok(())
        } else if lowest > UNCUT && is_exhausted {
            best.clear();
            self.complement(core, best)
        } else if 2 * best.len() > core.vertices as usize && !self.is_anchored {
            self.complement(core, best)
        } else {
            Ok(())
        }
    }

    fn complement(&self, core: &Core, set: &mut Buffer<VertexId>) -> Result<()> {
        let len = set.len();
        set.sort_unstable();
        for vertex in self.cores.members(core) {
            if set[..len].binary_search(&vertex).is_err() {
                set.extend(&[vertex])?;
            }
        }
        set.copy_within(len.., 0);
        set.set_len(set.len() - len);
        Ok(())
    }

    /// Fills `community` with core vertices and their whiskers, or with nothing if those are too many.
    fn propagate(
        &self,
        anchors: impl Iterator<Item = VertexId>,
        community: &mut Buffer<VertexId>,
    ) -> Result<()> {
        community.clear();
        anchors
            .flat_map(|anchor| self.cores.with_whiskers(anchor))
            .try_for_each(|vertex| community.extend(&[vertex]))?;
        community.sort_unstable();
        if self.options.max_size.is_some_and(|most| community.len() > most as usize) {
            community.clear();
        }
        Ok(())
    }
}
