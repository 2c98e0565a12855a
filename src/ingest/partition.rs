//! Turning batches of edges into runs of arcs, one set of runs for each direction stored.

use parking_lot::Mutex;

use super::batch::Batch;
use super::dense_ids::DenseIds;
use super::plan::Plan;
use super::run::{Arcs, Buckets, Run, RunSet};
use super::sorter::SortBudget;
use crate::graph::adjacency::Direction;
use crate::runtime::KIB;
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::memory::spool::Spool;
use crate::{Context, Info, Result};

/// A bucket this large sorts within a core's own cache.
const CACHED_BUCKET_ARCS: usize = 1 << 16;
/// More buckets than this scatter slowly, and are used only if memory demands it.
const FAST_BUCKETS: usize = 2048;
/// A spilled run is read a bucket at a time, and smaller reads waste the disk.
const EFFICIENT_READ: usize = 64 * KIB;
/// Runs that stay in memory gain nothing from being longer.
const HELD_RUN_EDGES: usize = 1 << 21;

/// The bits of a key that hold the target.
pub fn target_bits(vertices: u32) -> u32 {
    (u32::BITS - vertices.saturating_sub(1).leading_zeros()).max(1)
}

pub struct Job<'a> {
    info: &'a Info,
    directions: &'a [Direction],
    dense: Option<DenseIds>,
    buckets: Buckets,
    workers: usize,
    run_edges: usize,
}

/// The arcs that edges give in one direction.
struct Oriented<'a> {
    ends: &'a [[u32; 2]],
    weights: &'a [f64],
    direction: Direction,
    target_bits: u32,
}

impl Arcs for Oriented<'_> {
    #[inline(always)]
    fn for_each(&self, mut visit: impl FnMut(u64, f64)) {
        let key =
            |source: u32, target: u32| u64::from(source) << self.target_bits | u64::from(target);
        for (index, &[source, target]) in self.ends.iter().enumerate() {
            let weight = self.weights.get(index).copied().unwrap_or(1.0);
            if self.direction != Direction::In {
                visit(key(source, target), weight);
            }
            // The sign marks a reversed arc, so that each direction's weights add up on their own.
            if self.direction == Direction::In
                || (self.direction == Direction::Both && source != target)
            {
                visit(key(target, source), -weight);
            }
        }
    }
}

impl<'a> Job<'a> {
    pub fn new(
        info: &'a Info,
        directions: &'a [Direction],
        dense: Option<DenseIds>,
        batches: &[Batch],
        plan: &Plan,
        context: &Context,
    ) -> Self {
        let (edges, bits) = (info.input_edges as usize, target_bits(info.vertices));
        let (weight_bytes, arcs_per_edge) = (
            if info.weighted { 8 } else { 0 },
            if directions.contains(&Direction::Both) { 2 } else { 1 },
        );
        let record_bytes = (2 * bits as usize).div_ceil(8) + weight_bytes;
        let edge_bytes = 8 + weight_bytes + arcs_per_edge * record_bytes;
        let memory = plan.working / 8 * 7 - dense.as_ref().map_or(0, DenseIds::bytes);
        let (staging, batch_edges) =
            (Batch::largest(batches), batches.iter().map(|batch| batch.edges).max().unwrap_or(0));
        let workers =
            context.workers_within(memory, staging + batch_edges * edge_bytes + 256 * KIB);
        let spills = edges * directions.len() * edge_bytes > plan.held;
        let run_edges = ((memory / workers).saturating_sub(staging + 256 * KIB) / edge_bytes / 8
            * 7)
        .min(if spills { usize::MAX } else { HELD_RUN_EDGES })
        .min(edges.div_ceil(4 * workers).max(1 << 16))
        .min(plan.limits.run_edges)
        .max(1);

        let arcs = edges * arcs_per_edge;
        let to_fit = 2 * arcs / SortBudget::new(info, plan, context).bucket_arcs;
        let efficient = if spills {
            run_edges * arcs_per_edge * record_bytes / EFFICIENT_READ
        } else {
            usize::MAX
        };
        let indexable =
            plan.working / 16 / (8 * directions.len() * edges.div_ceil(run_edges).max(1) * 2);
        let wanted = (arcs / CACHED_BUCKET_ARCS)
            .min(FAST_BUCKETS)
            .min(efficient)
            .max(to_fit)
            .min(indexable)
            .min(8 * FAST_BUCKETS);
        let last_key = (u64::from(info.vertices - 1) << bits) | ((1 << bits) - 1);
        Self {
            info,
            directions,
            dense,
            buckets: Buckets::over(0, last_key, wanted, info.weighted),
            workers,
            run_edges,
        }
    }

    /// The bytes of all runs.
    pub fn run_bytes(&self) -> u64 {
        let arcs_per_edge: u64 = self
            .directions
            .iter()
            .map(|&direction| 1 + u64::from(direction == Direction::Both))
            .sum();
        self.info.input_edges * arcs_per_edge * self.buckets.record_bytes() as u64
    }

    /// Consumes the batches. Returns each direction's runs, and the number of loops dropped.
    pub fn run(
        self,
        batches: Vec<Batch>,
        spool: &Spool,
        context: &Context,
    ) -> Result<(Vec<RunSet>, u64)> {
        let (budget, weighted) = (&context.budget, self.info.weighted);
        let mut groups: Vec<(usize, Mutex<Vec<Batch>>)> = Vec::new();
        for batch in batches {
            match groups.last_mut().filter(|(edges, _)| edges + batch.edges <= self.run_edges) {
                Some((edges, group)) => {
                    *edges += batch.edges;
                    group.get_mut().push(batch);
                }
                None => groups.push((batch.edges, Mutex::new(vec![batch]))),
            }
        }
        let most_edges = groups.iter().map(|(edges, _)| *edges).max().unwrap_or(0);
        context.progress.begin("partitioning arcs", Some(self.info.input_edges));
        let init = || {
            let ends = Buffer::with_capacity(most_edges, budget)?;
            let weights = Buffer::with_capacity(if weighted { most_edges } else { 0 }, budget)?;
            Ok(Worker {
                ends,
                weights,
                staging: Buffer::new(budget),
                runs: Vec::new(),
                dropped_loops: 0,
            })
        };
        let workers = context.run_tasks(self.workers, groups.len(), init, |worker, task| {
            self.load(std::mem::take(&mut groups[task].1.lock()), worker)?;
            for start in (0..worker.ends.len()).step_by(self.run_edges) {
                let part = start..worker.ends.len().min(start + self.run_edges);
                let (ends, weights) =
                    (&worker.ends[part.clone()], worker.weights.get(part).unwrap_or(&[]));
                for (side, &direction) in self.directions.iter().enumerate() {
                    let arcs = Oriented {
                        ends,
                        weights,
                        direction,
                        target_bits: target_bits(self.info.vertices),
                    };
                    worker.runs.push((
                        task,
                        side,
                        Run::build(&arcs, self.buckets, &mut worker.staging, spool, budget)?,
                    ));
                }
            }
            context.progress.advance(groups[task].0 as u64);
            Ok(())
        })?;
        let dropped_loops = workers.iter().map(|worker| worker.dropped_loops).sum();
        let mut runs: Vec<_> = workers.into_iter().flat_map(|worker| worker.runs).collect();
        runs.sort_by_key(|(task, ..)| *task);
        let mut sets: Vec<_> = self
            .directions
            .iter()
            .map(|_| RunSet { buckets: self.buckets, runs: Vec::new() })
            .collect();
        runs.into_iter().for_each(|(_, side, run)| sets[side].runs.push(run));
        Ok((sets, dropped_loops))
    }

    fn load(&self, batches: Vec<Batch>, worker: &mut Worker) -> Result<()> {
        let Worker { ends, weights, staging, dropped_loops, .. } = worker;
        ends.clear();
        weights.clear();
        for batch in batches {
            let edges = batch.read(staging)?;
            let slots = ends.append(batch.edges)?;
            match &self.dense {
                Some(dense) => edges.for_each_numeric(
                    |id| dense.prefetch(id),
                    |at, [source, target]| slots[at] = [dense.vertex(source), dense.vertex(target)],
                ),
                None => edges.for_each_numeric(
                    |_| {},
                    |at, [source, target]| slots[at] = [source as u32, target as u32],
                ),
            }
            weights.extend(edges.weights)?;
        }
        if !self.info.keeps_self_loops {
            let mut kept = 0;
            for edge in 0..ends.len() {
                ends[kept] = ends[edge];
                if self.info.weighted {
                    weights[kept] = weights[edge];
                }
                kept += usize::from(ends[edge][0] != ends[edge][1]);
            }
            *dropped_loops += (ends.len() - kept) as u64;
            ends.set_len(kept);
        }
        Ok(())
    }
}

struct Worker {
    ends: Buffer<[u32; 2]>,
    weights: Buffer<f64>,
    staging: Buffer<u8>,
    /// Each with its task and its direction's index.
    runs: Vec<(usize, usize, Run)>,
    dropped_loops: u64,
}
