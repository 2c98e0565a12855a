//! The deterministic pass, which takes a batch of vertices at a time.
//!
//! All threads plan against the same state. One then commits in order, and plans again where a
//! neighbour has just moved.

use parking_lot::Mutex;

use super::step::{MoveStats, Step, Worker};
use super::visit_order::VisitOrder;
use crate::graph::reader::Reader;
use crate::runtime::atomics::VertexSet;
use crate::runtime::memory::budget::Budget;
use crate::schedule::sweep::PerThread;
use crate::{Context, Result, VertexId};

/// A full pass has this many batches, so that few of a vertex's neighbours share its batch.
const BATCHES: usize = 128;
const MIN_BATCH_LEN: usize = 512;
const TASKS_PER_THREAD: usize = 4;
const MIN_TASK_LEN: usize = 32;
/// The disk is asked for windows this many batches ahead.
const PREFETCHED_BATCHES: usize = 2;

/// As large as the plan of any step.
type LargestPlan = [f64; 3];

/// A vertex of a batch.
struct Slot<Plan> {
    vertex: VertexId,
    plan: Option<Plan>,
    /// Whether a neighbour may commit earlier in the batch.
    may_go_stale: bool,
}

fn batch_len(vertices: usize) -> usize {
    (vertices / BATCHES).max(MIN_BATCH_LEN)
}

pub struct BatchedPass<'a, S> {
    pub step: &'a S,
    pub order: &'a VisitOrder,
    pub reader: &'a Reader<'a>,
    pub context: &'a Context,
}

/// The memory of a pass, without its accumulators.
pub fn footprint(vertices: usize) -> usize {
    // While a vector doubles, it holds its old slots and twice as many new ones.
    let slots = 3 * batch_len(vertices);
    VertexSet::footprint(vertices) + slots * size_of::<Slot<LargestPlan>>()
}

impl<S: Step> BatchedPass<'_, S> {
    pub fn run(&self, active: &VertexSet) -> Result<MoveStats> {
        let vertices = self.reader.layout().vertex_count();
        let moved = VertexSet::empty(vertices, &Budget::unlimited())?;
        let mut workers = PerThread::new(self.reader.threads(), || Worker::new(self.reader))?;
        let mut stats = MoveStats::default();
        let mut slots = Vec::new();
        let mut start = 0;
        while start < self.order.window_count() {
            let end = self.fill_batch(start, active, &mut slots);
            self.plan_batch(&mut slots, &mut workers)?;
            let worker = workers.iter_mut().next().expect("there is at least one thread");
            stats += self.commit_batch(&slots, &moved, worker)?;
            for position in start..end {
                moved.clear(self.order.vertices(position));
            }
            self.context.progress.advance((end - start) as u64);
            start = end;
        }
        Ok(stats)
    }

    /// Takes the active vertices of whole windows, from the position `start` until the batch is
    /// full. Returns the position after the last.
    fn fill_batch(
        &self,
        start: usize,
        active: &VertexSet,
        slots: &mut Vec<Slot<S::Plan>>,
    ) -> usize {
        let windows = self.order.window_count();
        let full_len = batch_len(self.reader.layout().vertex_count() as usize);
        let lookahead = PREFETCHED_BATCHES * windows / BATCHES;
        let unplanned = |vertex| Slot { vertex, plan: None, may_go_stale: false };
        let mut position = start;
        slots.clear();
        while position < windows && slots.len() < full_len {
            self.order.prefetch(position + lookahead, active, self.reader);
            let window = self.order.vertices(position);
            slots.extend(active.members(window.clone()).map(unplanned));
            active.clear(window);
            position += 1;
        }
        position
    }

    fn plan_batch(
        &self,
        slots: &mut [Slot<S::Plan>],
        workers: &mut PerThread<Worker<'_>>,
    ) -> Result<()> {
        let Some(first) = slots.first() else { return Ok(()) };
        let first_rank = self.order.rank(first.vertex);
        let threads = workers.len();
        let task_len = slots.len().div_ceil(TASKS_PER_THREAD * threads).max(MIN_TASK_LEN);
        let tasks: Vec<_> = slots.chunks_mut(task_len).map(Mutex::new).collect();
        let lend = workers.lender();
        let start = || Ok(lend());
        self.context.run_tasks(threads, tasks.len(), start, |worker, task| {
            self.plan_slots(&mut tasks[task].lock(), first_rank, worker)
        })?;
        Ok(())
    }

    /// Plans a part of the batch whose first vertex has `first_rank`.
    fn plan_slots(
        &self,
        mut slots: &mut [Slot<S::Plan>],
        first_rank: u32,
        worker: &mut Worker<'_>,
    ) -> Result<()> {
        let order = self.order;
        while let Some(first) = slots.first() {
            let block = worker.cursor.enter(self.reader.layout().block_of(first.vertex))?;
            let vertices = block.vertices();
            let len = slots.iter().take_while(|slot| vertices.contains(&slot.vertex)).count();
            let (in_block, rest) = slots.split_at_mut(len);
            for slot in in_block {
                let row = block.row(slot.vertex);
                let earlier_ranks = first_rank..order.rank(slot.vertex);
                let is_earlier = |&other: &VertexId| earlier_ranks.contains(&order.rank(other));
                slot.plan = worker.planner.plan(self.step, slot.vertex, &row)?;
                slot.may_go_stale = slot.plan.is_some() && row.neighbors().iter().any(is_earlier);
            }
            slots = rest;
        }
        Ok(())
    }

    fn commit_batch(
        &self,
        slots: &[Slot<S::Plan>],
        moved: &VertexSet,
        worker: &mut Worker<'_>,
    ) -> Result<MoveStats> {
        let layout = self.reader.layout();
        let step = self.step;
        let mut stats = MoveStats::default();
        let mut commit = |vertex, plan: Option<S::Plan>| {
            let Some(plan) = plan else { return };
            let gain = step.commit(vertex, plan);
            if gain.is_some() {
                moved.insert(vertex);
            }
            stats.record(gain);
        };
        let mut planned = slots.iter().filter(|slot| slot.plan.is_some()).peekable();
        while let Some(first) = planned.peek() {
            let index = layout.block_of(first.vertex);
            let vertices = layout.vertices(index..index + 1);
            let is_in_block = |slot: &&Slot<S::Plan>| vertices.contains(&slot.vertex);

            // The block is not read until a plan may be stale.
            while let Some(slot) = planned.next_if(|slot| is_in_block(slot) && !slot.may_go_stale) {
                commit(slot.vertex, slot.plan);
            }
            if !planned.peek().is_some_and(is_in_block) {
                continue;
            }

            let block = worker.cursor.enter(index)?;
            while let Some(slot) = planned.next_if(is_in_block) {
                let row = block.row(slot.vertex);
                let is_stale =
                    slot.may_go_stale && row.neighbors().iter().any(|&other| moved.contains(other));
                let plan = if is_stale {
                    worker.planner.plan(step, slot.vertex, &row)?
                } else {
                    slot.plan
                };
                commit(slot.vertex, plan);
            }
        }
        Ok(stats)
    }
}
