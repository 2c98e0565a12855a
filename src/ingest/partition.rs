//! Turning batches of edges into runs of arcs, one set of runs for each direction stored.

use parking_lot::Mutex;

use super::batch::Batch;
use super::dense_ids::DenseIds;
use super::partition_plan::{PartitionPlan, arcs_per_edge};
use super::plan::Plan;
use super::record::{key_of, target_bits};
use super::run::{Arcs, Run, RunSet};
use super::sides::stored_directions;
use crate::graph::adjacency::Direction;
use crate::runtime::memory::budget::Budget;
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::memory::spool::Spool;
use crate::{Context, Info, Result, VertexId};

pub struct Partitioner<'a> {
    info: &'a Info,
    /// Turns the batches' ends into vertices. Without it, they are vertices already.
    dense_ids: Option<DenseIds>,
    plan: PartitionPlan,
}

pub struct Partitioned {
    /// One for each of the [`stored_directions`].
    pub run_sets: Vec<RunSet>,
    pub dropped_loops: u64,
}

/// Consecutive batches, which one task turns into runs.
struct Group {
    edges: usize,
    /// The task takes them, so that each is freed once it has been read.
    batches: Mutex<Vec<Batch>>,
}

struct Worker {
    /// The edges of the current group.
    ends: Buffer<[VertexId; 2]>,
    weights: Buffer<f64>,
    staging: Buffer<u8>,
    runs: Vec<PlacedRun>,
    dropped_loops: u64,
}

struct PlacedRun {
    /// The group that it was made from.
    task: usize,
    /// Its index in the [`stored_directions`].
    side: usize,
    run: Run,
}

impl<'a> Partitioner<'a> {
    pub fn new(
        info: &'a Info,
        dense_ids: Option<DenseIds>,
        batches: &[Batch],
        plan: &Plan,
        context: &Context,
    ) -> Self {
        let id_bytes = dense_ids.as_ref().map_or(0, DenseIds::footprint);
        Self { info, dense_ids, plan: PartitionPlan::new(info, batches, id_bytes, plan, context) }
    }

    /// The bytes of all runs.
    pub fn run_bytes(&self) -> u64 {
        let arcs_per_edge: usize =
            stored_directions(self.info).iter().copied().map(arcs_per_edge).sum();
        self.info.input_edges * (arcs_per_edge * self.plan.buckets.record_bytes()) as u64
    }

    /// Turns the batches into runs, in parallel.
    pub fn run(self, batches: Vec<Batch>, spool: &Spool, context: &Context) -> Result<Partitioned> {
        let budget = &context.budget;
        let groups = group_batches(batches, self.plan.run_edges);
        let max_edges = groups.iter().map(|group| group.edges).max().unwrap_or(0);
        let max_weights = if self.info.weighted { max_edges } else { 0 };
        context.progress.begin("partitioning arcs", Some(self.info.input_edges));
        let init = || {
            Ok(Worker {
                ends: Buffer::with_capacity(max_edges, budget)?,
                weights: Buffer::with_capacity(max_weights, budget)?,
                staging: Buffer::new(budget),
                runs: Vec::new(),
                dropped_loops: 0,
            })
        };
        let workers =
            context.run_tasks(self.plan.workers, groups.len(), init, |worker, task| {
                let batches = std::mem::take(&mut *groups[task].batches.lock());
                self.load(batches, worker)?;
                if !self.info.keeps_self_loops {
                    self.drop_loops(worker);
                }
                self.build_runs(task, worker, spool, budget)?;
                context.progress.advance(groups[task].edges as u64);
                Ok(())
            })?;
        Ok(self.collect_runs(workers))
    }

    /// Fills the worker with the batches' edges, with vertices for ends.
    fn load(&self, batches: Vec<Batch>, worker: &mut Worker) -> Result<()> {
        let Worker { ends, weights, staging, .. } = worker;
        ends.clear();
        weights.clear();
        for batch in batches {
            let edges = batch.read(staging)?;
            let slots = ends.append(batch.edges)?;
            match &self.dense_ids {
                Some(ids) => edges.for_each_numeric(
                    |id| ids.prefetch(id),
                    |at, source, target| slots[at] = [ids.vertex(source), ids.vertex(target)],
                ),
                None => edges.for_each_numeric(
                    |_| {},
                    |at, source, target| slots[at] = [source as VertexId, target as VertexId],
                ),
            }
            weights.extend(edges.weights)?;
        }
        Ok(())
    }

    fn drop_loops(&self, worker: &mut Worker) {
        let Worker { ends, weights, dropped_loops, .. } = worker;
        // Every edge is copied and only the count depends on the test, so there is no branch on it.
        let mut kept = 0;
        for edge in 0..ends.len() {
            let [source, target] = ends[edge];
            ends[kept] = [source, target];
            if self.info.weighted {
                weights[kept] = weights[edge];
            }
            kept += usize::from(source != target);
        }
        *dropped_loops += (ends.len() - kept) as u64;
        ends.set_len(kept);
    }

    /// Makes a run of the worker's edges for each direction: several, if one batch was too long.
    fn build_runs(
        &self,
        task: usize,
        worker: &mut Worker,
        spool: &Spool,
        budget: &Budget,
    ) -> Result<()> {
        let PartitionPlan { run_edges, buckets, .. } = self.plan;
        let target_bits = target_bits(self.info.vertices);
        for start in (0..worker.ends.len()).step_by(run_edges) {
            let end = worker.ends.len().min(start + run_edges);
            let ends = &worker.ends[start..end];
            let weights = worker.weights.get(start..end).unwrap_or(&[]);
            for (side, &direction) in stored_directions(self.info).iter().enumerate() {
                let arcs = OrientedEdges { ends, weights, direction, target_bits };
                let run = Run::build(&arcs, buckets, &mut worker.staging, spool, budget)?;
                worker.runs.push(PlacedRun { task, side, run });
            }
        }
        Ok(())
    }

    /// Puts the workers' runs back into the input's order.
    fn collect_runs(&self, workers: Vec<Worker>) -> Partitioned {
        let dropped_loops = workers.iter().map(|worker| worker.dropped_loops).sum();
        let mut runs: Vec<_> = workers.into_iter().flat_map(|worker| worker.runs).collect();
        runs.sort_by_key(|placed| placed.task);
        let empty_set = |_| RunSet { buckets: self.plan.buckets, runs: Vec::new() };
        let mut run_sets: Vec<_> = stored_directions(self.info).iter().map(empty_set).collect();
        for placed in runs {
            run_sets[placed.side].runs.push(placed.run);
        }
        Partitioned { run_sets, dropped_loops }
    }
}

/// Groups of up to `max_edges` edges, or of one batch that has more.
fn group_batches(batches: Vec<Batch>, max_edges: usize) -> Vec<Group> {
    let mut groups: Vec<Group> = Vec::new();
    for batch in batches {
        match groups.last_mut() {
            Some(group) if group.edges + batch.edges <= max_edges => {
                group.edges += batch.edges;
                group.batches.get_mut().push(batch);
            }
            _ => groups.push(Group { edges: batch.edges, batches: Mutex::new(vec![batch]) }),
        }
    }
    groups
}

/// The arcs that edges give in one direction.
struct OrientedEdges<'a> {
    ends: &'a [[VertexId; 2]],
    /// Empty if the graph is unweighted.
    weights: &'a [f64],
    direction: Direction,
    target_bits: u32,
}

impl Arcs for OrientedEdges<'_> {
    #[inline(always)]
    fn for_each(&self, mut visit: impl FnMut(u64, f64)) {
        for (index, &[source, target]) in self.ends.iter().enumerate() {
            let weight = self.weights.get(index).copied().unwrap_or(1.0);
            if self.direction != Direction::In {
                visit(key_of(source, target, self.target_bits), weight);
            }
            // The sign marks a reversed arc, so that each direction's weights add up on their own.
            if self.direction == Direction::In
                || (self.direction == Direction::Both && source != target)
            {
                visit(key_of(target, source, self.target_bits), -weight);
            }
        }
    }
}
