//! The schedulers that run high levels first.
//!
//! Reference: Whang, *Overlapping Community Detection in Massive Social Networks*, section 6.3.

use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicU8, AtomicUsize};

use crossbeam_deque::Injector;
use parking_lot::Mutex;

use super::activations::Level;
use super::kernel::LEVEL_COUNT;
use super::work::{Scheduler, Work, Worker};
use super::worklist::{Poll, TaskStates};
use crate::Result;

/// Rounds with a barrier between them. Each runs the active vertices at or above the median level.
#[derive(Clone, Copy, Debug, Default)]
pub struct BulkPriority;

impl Scheduler for BulkPriority {
    fn run(&self, work: &Work<'_>) -> Result<()> {
        loop {
            let counts = count_levels(work)?;
            let Some(median) = median_level(&counts) else { return Ok(()) };
            work.sweep(median)?;
        }
    }
}

/// How many active vertices are at each level.
fn count_levels(work: &Work<'_>) -> Result<[u64; LEVEL_COUNT]> {
    let totals = Mutex::new([0; LEVEL_COUNT]);
    for_each_active_block(work, |_, counts| {
        for (total, count) in totals.lock().iter_mut().zip(counts) {
            *total += count;
        }
    })?;
    Ok(totals.into_inner())
}

/// The highest level with half of the active vertices at or above it, if any is active.
fn median_level(counts: &[u64; LEVEL_COUNT]) -> Option<Level> {
    let active: u64 = counts.iter().sum();
    if active == 0 {
        return None;
    }
    let mut at_or_above = 0;
    for level in (0..=Level::MAX).rev() {
        at_or_above += counts[usize::from(level)];
        if 2 * at_or_above >= active {
            return Some(level);
        }
    }
    None
}

/// Calls `visit`, on all workers, with each active block and its count of vertices at each level.
fn for_each_active_block(
    work: &Work<'_>,
    visit: impl Fn(usize, [u64; LEVEL_COUNT]) + Sync,
) -> Result<()> {
    let blocks = work.active_blocks();
    let next = AtomicUsize::new(0);
    work.on_workers(|_, _| {
        while let Some(&block) = blocks.get(next.fetch_add(1, Relaxed)) {
            visit(block, work.levels(block));
        }
        Ok(())
    })
}

/// A lock-free queue for each level, without barriers, in the manner of Galois's OBIM.
///
/// A block is queued again whenever its level rises, and the outdated entry is dropped when it
/// comes up. On a graph that is not resident, [`BulkPriority`].
#[derive(Clone, Copy, Debug, Default)]
pub struct AsyncPriority;

struct Buckets {
    states: TaskStates,
    /// One for each level.
    queues: Vec<Injector<usize>>,
    /// The highest level reported for each block since it last started.
    levels: Vec<AtomicU8>,
    /// No queue above this one has ever been used.
    highest: AtomicU8,
}

impl Buckets {
    fn new(blocks: usize) -> Self {
        Self {
            states: TaskStates::new(blocks),
            queues: (0..LEVEL_COUNT).map(|_| Injector::new()).collect(),
            levels: (0..blocks).map(|_| AtomicU8::new(0)).collect(),
            highest: AtomicU8::new(0),
        }
    }

    fn wake(&self, block: usize, level: Level) {
        // Loading first spares the cache line a write in the common case.
        let mut previous = self.levels[block].load(SeqCst);
        if previous < level {
            previous = self.levels[block].fetch_max(level, SeqCst);
        }
        let was_idle = self.states.want(block);
        if was_idle || previous < level {
            self.enqueue(block);
        }
    }

    fn enqueue(&self, block: usize) {
        let level = self.levels[block].load(SeqCst);
        if self.highest.load(SeqCst) < level {
            self.highest.fetch_max(level, SeqCst);
        }
        self.queues[usize::from(level)].push(block);
    }

    /// A block from the highest queue that has one, and that queue's level.
    fn pop(&self) -> Option<(usize, Level)> {
        for level in (0..=self.highest.load(SeqCst)).rev() {
            let queue = &self.queues[usize::from(level)];
            if queue.is_empty() {
                continue;
            }
            if let Some(block) = queue.steal().success() {
                return Some((block, level));
            }
        }
        None
    }

    fn run_next(&self, worker: &mut Worker<'_>) -> Result<Poll> {
        let Some((block, level)) = self.pop() else { return Ok(Poll::Empty) };
        let is_outdated = !self.states.start(block);
        if is_outdated {
            worker.count(1, 0);
            return Ok(Poll::Found);
        }
        let reported_level = self.levels[block].swap(0, SeqCst);
        // Vertices one level down come along: entering a block for a few does not pay.
        let floor = reported_level.min(level).saturating_sub(1);
        for woken in worker.run(block, floor)? {
            self.wake(woken.block, woken.level);
        }
        let is_wanted_again = self.states.end(block);
        if is_wanted_again {
            self.enqueue(block);
        }
        Ok(Poll::Found)
    }
}

impl Scheduler for AsyncPriority {
    fn run(&self, work: &Work<'_>) -> Result<()> {
        if !work.is_resident() {
            return BulkPriority.run(work);
        }
        let buckets = Buckets::new(work.block_count());
        for_each_active_block(work, |block, counts| {
            let highest_level = counts.iter().rposition(|&count| count > 0).unwrap_or(0);
            buckets.wake(block, highest_level as Level);
        })?;
        work.on_workers(|_, worker| buckets.states.work_until_done(|| buckets.run_next(worker)))
    }
}
