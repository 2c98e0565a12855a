//! The schedulers without priorities.

use super::work::{Scheduler, Work};
use super::worklist::Worklist;
use crate::Result;

/// Passes over the active blocks in order, again and again.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sweep;

impl Scheduler for Sweep {
    fn run(&self, work: &Work<'_>) -> Result<()> {
        while !work.active_blocks().is_empty() {
            work.sweep(0)?;
        }
        Ok(())
    }
}

/// A lock-free queue for each thread, with stealing. On a graph that is not resident, [`Sweep`].
#[derive(Clone, Copy, Debug, Default)]
pub struct Fifo;

impl Scheduler for Fifo {
    fn run(&self, work: &Work<'_>) -> Result<()> {
        if !work.is_resident() {
            return Sweep.run(work);
        }
        let worklist =
            Worklist::new(work.block_count(), work.worker_count(), &work.active_blocks());
        work.on_workers(|index, worker| {
            let steals = worklist.work(index, |block, push| {
                for woken in worker.run(block, 0)? {
                    push(woken.block);
                }
                Ok(())
            })?;
            worker.count(0, steals);
            Ok(())
        })
    }
}
