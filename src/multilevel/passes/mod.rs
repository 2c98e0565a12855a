//! One pass over the active vertices, in which each plans and commits a [`Step`].
//!
//! Threads race: each commits a plan as soon as it has made it. A deterministic pass works in
//! [`batches`] instead.

mod batches;
mod gain_key;
mod step;
mod visit_order;

use batches::BatchedPass;
pub use gain_key::{GainKey, scramble};
use step::Worker;
pub use step::{MoveStats, Step};
use visit_order::VisitOrder;

use super::accumulators;
use super::thresholds::Thresholds;
use crate::graph::adjacency::Layout;
use crate::graph::reader::Reader;
use crate::runtime::atomics::VertexSet;
use crate::{Context, Result};

/// Short windows are handed out several at a time, to make tasks of about this many arcs.
const TASK_ARCS: usize = 1 << 13;
const MAX_TASK_WINDOWS: usize = 64;
/// The disk is asked for windows this far beyond those that the threads are at.
const PREFETCHED_WINDOWS: usize = 2;

/// Runs passes over one level. Its memory is outside the budget: reserve
/// [`PassRunner::footprint`] for it.
#[derive(Clone, Copy)]
pub struct PassRunner<'a> {
    pub reader: &'a Reader<'a>,
    pub deterministic: bool,
    pub thresholds: Thresholds,
    pub context: &'a Context,
}

impl PassRunner<'_> {
    pub fn footprint(layout: &Layout, threads: usize) -> usize {
        let vertices = layout.vertex_count() as usize;
        Self::shared_footprint(vertices) + accumulators::footprint(layout, 1, vertices, threads)
    }

    /// The part of [`PassRunner::footprint`] that is not the threads' accumulators.
    pub fn shared_footprint(vertices: usize) -> usize {
        batches::footprint(vertices)
    }

    /// Empties `active` in a random order, and lets each vertex take its step.
    pub fn run<S: Step>(&self, step: &S, active: &VertexSet, seed: u64) -> Result<MoveStats> {
        let Self { reader, context, .. } = *self;
        let order = &VisitOrder::new(reader.layout().vertex_count(), seed);
        let is_parallel = self.thresholds.is_parallel(reader.layout());
        context.progress.begin(S::PHASE, Some(order.window_count() as u64));
        if is_parallel && self.deterministic {
            return BatchedPass { step, order, reader, context }.run(active);
        }
        let threads = if is_parallel { reader.threads() } else { 1 };
        self.race(step, active, order, threads)
    }

    fn race<S: Step>(
        &self,
        step: &S,
        active: &VertexSet,
        order: &VisitOrder,
        threads: usize,
    ) -> Result<MoveStats> {
        let Self { reader, context, .. } = *self;
        let windows = order.window_count();
        let arcs = reader.layout().arc_count() as usize;
        let task_windows = (TASK_ARCS * windows / (1 + arcs)).clamp(1, MAX_TASK_WINDOWS);
        let tasks = windows.div_ceil(task_windows);
        let lookahead = task_windows * threads + PREFETCHED_WINDOWS;

        let start = || Ok((Worker::new(reader)?, MoveStats::default()));
        let finished = context.run_tasks(threads, tasks, start, |(worker, stats), task| {
            let Worker { planner, cursor } = worker;
            for position in task * task_windows..(task + 1) * task_windows {
                order.prefetch(position + lookahead, active, reader);
                for (block, vertices) in order.active_blocks(position, active, reader) {
                    let block = cursor.enter(block)?;
                    let mut outcome = Ok(());
                    active.drain(vertices, |vertex| {
                        match planner.plan(step, vertex, &block.row(vertex)) {
                            Ok(Some(plan)) => {
                                let gain = step.commit(vertex, plan);
                                stats.record(gain);
                            }
                            Ok(None) => {}
                            Err(error) => outcome = Err(error),
                        }
                    });
                    outcome?;
                }
            }
            context.progress.advance(task_windows as u64);
            Ok(())
        })?;

        let mut total = MoveStats::default();
        for (_, stats) in finished {
            total += stats;
        }
        Ok(total)
    }
}
