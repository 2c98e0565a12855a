//! One pass over a graph's blocks, in order, on all threads.
//!
//! Threads take short runs of consecutive blocks. When the graph is not resident, each run asks
//! the disk for one further on, and blocks without an active vertex are not read at all.

use std::ops::Range;

use crossbeam_utils::CachePadded;
use parking_lot::Mutex;

use crate::graph::block::Block;
use crate::graph::reader::Reader;
use crate::runtime::atomics::VertexSet;
use crate::{Context, Result};

/// A run of this many blocks is about one page table's worth of a shard.
const MAX_RUN_BLOCKS: usize = 32;
/// Runs are shortened to give each thread this many, so that the threads finish together.
const MIN_RUNS_PER_THREAD: usize = 16;
/// How many runs the disk is ahead of the threads, beyond one for each.
const RUNS_AHEAD: usize = 16;

/// State for each thread that lasts from sweep to sweep, each on cache lines of its own.
pub struct PerThread<S>(Vec<CachePadded<S>>);

impl<S> PerThread<S> {
    pub fn new(threads: usize, mut make: impl FnMut() -> Result<S>) -> Result<Self> {
        let mut states = Vec::with_capacity(threads);
        for _ in 0..threads {
            states.push(CachePadded::new(make()?));
        }
        Ok(Self(states))
    }

    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut S> {
        self.0.iter_mut().map(|state| &mut **state)
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// A function that gives each caller another of the states.
    pub fn lender<'a>(&'a mut self) -> impl Fn() -> &'a mut S + Sync
    where
        S: Send,
    {
        let states = Mutex::new(self.0.iter_mut());
        move || &mut **states.lock().next().expect("there is a state for each worker")
    }
}

/// Visits the blocks that have a vertex in `active`, or all of them.
pub fn sweep<S: Send>(
    reader: &Reader<'_>,
    active: Option<&VertexSet>,
    phase: &'static str,
    states: &mut PerThread<S>,
    context: &Context,
    visit: impl Fn(&mut S, &Block<'_>) -> Result<()> + Sync,
) -> Result<()> {
    let is_wanted = |block: usize| {
        active.is_none_or(|active| active.any_in(reader.layout().vertices(block..block + 1)))
    };
    let workers = states.len();
    let lend = states.lender();
    let init = || Ok((lend(), reader.cursor()));
    in_order(reader, is_wanted, phase, workers, context, init, |(state, cursor), block| {
        visit(state, &cursor.enter(block)?)
    })
}

/// Visits every block on all threads, for work that keeps no state of its own.
pub fn sweep_all(
    reader: &Reader<'_>,
    phase: &'static str,
    context: &Context,
    visit: impl Fn(&Block<'_>) + Sync,
) -> Result<()> {
    let mut workers = PerThread::new(context.threads(), || Ok(()))?;
    sweep(reader, None, phase, &mut workers, context, |(), block| {
        visit(block);
        Ok(())
    })
}

/// The order and the reading ahead of a sweep, for callers that enter the blocks themselves.
pub fn in_order<S: Send>(
    reader: &Reader<'_>,
    is_wanted: impl Fn(usize) -> bool + Sync,
    phase: &'static str,
    workers: usize,
    context: &Context,
    init: impl Fn() -> Result<S> + Sync,
    visit: impl Fn(&mut S, usize) -> Result<()> + Sync,
) -> Result<()> {
    let blocks = reader.layout().block_count();
    let workers = workers.min(reader.threads());
    let run_len = (blocks / (MIN_RUNS_PER_THREAD * workers)).clamp(1, MAX_RUN_BLOCKS);
    let run_start = |run: usize| blocks.min(run * run_len);
    context.progress.begin(phase, Some(blocks as u64));
    context.run_tasks(workers, blocks.div_ceil(run_len), init, |state, run| {
        if !reader.is_resident() {
            // Each run asks for one later run, and the first also for all before that one.
            let later_run = run + workers + RUNS_AHEAD;
            let start = if run == 0 { 0 } else { run_start(later_run) };
            prefetch_wanted(reader, start..run_start(later_run + 1), &is_wanted);
        }
        let run_blocks = run_start(run)..run_start(run + 1);
        for block in run_blocks.clone() {
            if is_wanted(block) {
                visit(state, block)?;
            }
        }
        context.progress.advance(run_blocks.len() as u64);
        Ok(())
    })?;
    Ok(())
}

/// Asks the disk for the wanted ones of `blocks`, with one request for consecutive ones.
fn prefetch_wanted(
    reader: &Reader<'_>,
    mut blocks: Range<usize>,
    is_wanted: impl Fn(usize) -> bool,
) {
    while let Some(first) = blocks.find(|&block| is_wanted(block)) {
        let following = blocks.clone().take(MAX_RUN_BLOCKS);
        blocks.start += following.take_while(|&block| is_wanted(block)).count();
        reader.prefetch(first..blocks.start);
    }
}
