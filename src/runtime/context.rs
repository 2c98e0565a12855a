//! The threads, budget, seed and hooks that a job runs with.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};

use super::error::require;
use super::memory::budget::Budget;
use super::memory::spool::{ScratchMeter, Spool};
use super::os::disk::Disk;
use super::os::machine;
use super::pool::{Pool, gather};
use super::progress::{Progress, Silent};
use super::{KIB, MIB, nth_chunk};
use crate::{Error, Result};

/// A thread's stack, allocator arena and small allocations.
const THREAD_OVERHEAD: usize = 192 * KIB;
/// Small allocations that are not worth reserving one by one.
const LIBRARY_OVERHEAD: usize = MIB;
const MAX_THREADS: usize = 4096;
/// The indices in one chunk of [`Context::map_chunks`]. Sums of floats depend on it.
const CHUNK_LEN: usize = 1 << 15;

/// What a [`Context`] is made from. Start from `Settings::default()` and set fields.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Settings {
    /// Worker threads. Default: all that the process may use.
    pub threads: Option<usize>,
    /// Keeps worker `i` on the `i`th core that the process may use. Linux only.
    pub pin: bool,
    /// The most bytes to keep resident, mapped pages included. Default: three quarters of the
    /// machine's memory or its container's limit.
    pub memory: Option<u64>,
    /// The part of `memory` that the host program uses itself.
    pub host_memory: u64,
    /// Where scratch files go. Default: inside a store being built, else the system's directory.
    pub tmp_dir: Option<PathBuf>,
    /// The seed of every random choice.
    pub seed: u64,
    /// Receives progress and notes.
    pub progress: Option<Arc<dyn Progress>>,
    /// Setting this flag makes a running job clean up and return [`Error::Cancelled`].
    pub cancel: Arc<AtomicBool>,
}

/// The runtime that every job takes: a thread pool, a memory budget, a seed and hooks.
///
/// Results count against the budget until they are dropped. Run one job at a time on a context.
pub struct Context {
    pool: Pool,
    is_pinned: bool,
    tmp_dir: Option<PathBuf>,
    seed: u64,
    cancel: Arc<AtomicBool>,
    pub(crate) budget: Budget,
    pub(crate) progress: Arc<dyn Progress>,
    pub(crate) disk: Disk,
    pub(crate) scratch: Arc<ScratchMeter>,
}

/// An error, with the task that it came from. One from outside any task counts as task 0's.
struct TaskError {
    task: usize,
    error: Error,
}

impl Context {
    /// Starts the worker threads.
    pub fn new(settings: Settings) -> Result<Self> {
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        let threads = settings.threads.unwrap_or_else(cores);
        require!((1..=MAX_THREADS).contains(&threads), "`threads` must be from 1 to {MAX_THREADS}");
        if let Some(directory) = &settings.tmp_dir {
            require!(
                directory.is_dir(),
                "`tmp_dir` {} is not a directory; create it",
                directory.display()
            );
        }
        let pool = Pool::start(threads, settings.pin)?;
        let limit = settings.memory.unwrap_or_else(machine::default_budget) as usize;
        let overhead = LIBRARY_OVERHEAD + threads * THREAD_OVERHEAD;
        let spent = overhead.saturating_add(settings.host_memory as usize);
        Ok(Self {
            pool,
            is_pinned: settings.pin,
            tmp_dir: settings.tmp_dir,
            seed: settings.seed,
            cancel: settings.cancel,
            budget: Budget::new(limit, spent),
            progress: settings.progress.unwrap_or_else(|| Arc::new(Silent)),
            disk: Disk::default(),
            scratch: Arc::default(),
        })
    }

    /// The number of worker threads.
    pub fn threads(&self) -> usize {
        self.pool.threads()
    }

    /// The memory budget, in bytes.
    pub fn memory(&self) -> u64 {
        self.budget.limit() as u64
    }

    /// The seed of every random choice.
    pub fn seed(&self) -> u64 {
        self.seed
    }

    /// The most bytes that spilled data has taken on disk at one time.
    pub fn peak_scratch_bytes(&self) -> u64 {
        self.scratch.peak()
    }

    /// The directory for scratch files: the one that was set, else `fallback`, else the system's.
    pub(crate) fn tmp_dir(&self, fallback: Option<&Path>) -> PathBuf {
        self.tmp_dir.as_deref().or(fallback).map_or_else(std::env::temp_dir, Path::to_owned)
    }

    /// A spool that keeps up to `allowance` bytes in memory, and spills the rest to scratch space.
    pub(crate) fn spool(&self, allowance: usize) -> Spool {
        self.spool_in(self.tmp_dir(None), allowance)
    }

    /// As [`Context::spool`], spilling into `directory`.
    pub(crate) fn spool_in(&self, directory: PathBuf, allowance: usize) -> Spool {
        let meter = self.scratch.clone();
        Spool::new(allowance, self.budget.clone(), directory, self.disk.clone(), meter)
    }

    pub(crate) fn check_cancelled(&self) -> Result<()> {
        if self.cancel.load(Relaxed) { Err(Error::Cancelled) } else { Ok(()) }
    }

    /// How many workers can each have `each` bytes out of `memory`: one at least.
    pub(crate) fn workers_within(&self, memory: usize, each: usize) -> usize {
        (memory / each.max(1)).clamp(1, self.threads())
    }

    /// Runs `work` on `workers` threads at once, and returns their results in order.
    pub(crate) fn on_workers<T: Send>(
        &self,
        workers: usize,
        work: impl Fn(usize) -> T + Sync,
    ) -> Vec<T> {
        if workers <= 1 {
            let result = if self.is_pinned { self.install(|| work(0)) } else { work(0) };
            return vec![result];
        }
        gather(workers, work, &|work| self.pool.broadcast(workers, work))
    }

    /// Runs `work` on one of the workers. Parallel iterators inside it then use this context's
    /// threads, and a short sweep starts without waiting for a sleeping thread.
    pub(crate) fn install<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        let mut result = None;
        self.pool.install(Box::new(|| result = Some(work())));
        result.expect("the pool runs the work before it returns")
    }

    /// Hands out tasks 0, 1, 2, ... until one returns `false`, and returns the workers' states.
    ///
    /// A task that is handed out is always run, so tasks may wait for earlier ones. The error
    /// returned is the earliest task's, whatever the timing.
    pub(crate) fn run_until_done<S: Send>(
        &self,
        workers: usize,
        init: impl Fn() -> Result<S> + Sync,
        work: impl Fn(&mut S, usize) -> Result<bool> + Sync,
    ) -> Result<Vec<S>> {
        let next_task = AtomicUsize::new(0);
        let has_failed = AtomicBool::new(false);
        let run_worker = || {
            let mut state = init().map_err(|error| TaskError { task: 0, error })?;
            while !has_failed.load(Relaxed) {
                self.check_cancelled().map_err(|error| TaskError { task: 0, error })?;
                let task = next_task.fetch_add(1, Relaxed);
                let has_more = work(&mut state, task).map_err(|error| TaskError { task, error })?;
                if !has_more {
                    break;
                }
            }
            Ok(state)
        };
        let outcomes = self.on_workers(workers, |_| {
            let outcome = run_worker();
            if outcome.is_err() {
                has_failed.store(true, Relaxed);
            }
            outcome
        });

        let mut states = Vec::new();
        let mut errors = Vec::<TaskError>::new();
        for outcome in outcomes {
            match outcome {
                Ok(state) => states.push(state),
                Err(error) => errors.push(error),
            }
        }
        match errors.into_iter().min_by_key(|failure| failure.task) {
            Some(earliest) => Err(earliest.error),
            None => Ok(states),
        }
    }

    /// Runs tasks `0..tasks`, as [`Context::run_until_done`] does.
    pub(crate) fn run_tasks<S: Send>(
        &self,
        workers: usize,
        tasks: usize,
        init: impl Fn() -> Result<S> + Sync,
        work: impl Fn(&mut S, usize) -> Result<()> + Sync,
    ) -> Result<Vec<S>> {
        let bounded = |state: &mut S, task| {
            if task >= tasks {
                return Ok(false);
            }
            work(state, task)?;
            Ok(true)
        };
        self.run_until_done(workers.min(tasks), init, bounded)
    }

    /// Maps fixed chunks of `0..len` in parallel. The results come in order, so a sum of them
    /// does not depend on the thread count.
    pub(crate) fn map_chunks<T: Send>(
        &self,
        len: usize,
        work: impl Fn(Range<usize>) -> T + Sync,
    ) -> Vec<T> {
        let chunks = len.div_ceil(CHUNK_LEN);
        let map_chunk = |index: usize| work(nth_chunk(index, CHUNK_LEN, len));
        if chunks <= 1 || self.threads() == 1 {
            (0..chunks).map(map_chunk).collect()
        } else {
            gather(chunks, map_chunk, &|work| self.pool.for_each_task(chunks, work))
        }
    }

    /// Calls `work` for every index of `0..len`, in parallel.
    pub(crate) fn for_each(&self, len: usize, work: impl Fn(usize) + Sync) {
        self.map_chunks(len, |range| range.for_each(&work));
    }
}

#[cfg(test)]
impl Context {
    pub(crate) fn for_test(threads: usize, memory: Option<u64>) -> Self {
        Self::new(Settings { threads: Some(threads), memory, ..Settings::default() }).unwrap()
    }
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    #[test]
    fn pinned_workers_have_one_core_each() {
        let settings = Settings { threads: Some(3), pin: true, ..Settings::default() };
        let context = Context::new(settings).unwrap();
        let cores = |_| rustix::thread::sched_getaffinity(None).unwrap().count();
        assert_eq!(context.on_workers(1, cores), [1]);
        assert_eq!(context.on_workers(3, cores), [1, 1, 1]);
    }
}
