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
use super::{KIB, MIB};
use crate::{Error, Result};

/// A thread's stack, allocator arena and small allocations.
const THREAD_OVERHEAD: usize = 192 * KIB;
/// Small allocations that are not worth reserving one by one.
const LIBRARY_OVERHEAD: usize = MIB;
const MAX_THREADS: usize = 4096;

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
        Ok(Self {
            pool,
            is_pinned: settings.pin,
            tmp_dir: settings.tmp_dir,
            seed: settings.seed,
            cancel: settings.cancel,
            budget: Budget::new(limit, overhead.saturating_add(settings.host_memory as usize)),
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
            return vec![if self.is_pinned { self.install(|| work(0)) } else { work(0) }];
        }
        gather(workers, work, &|work| self.pool.on_first(workers, work))
    }

    /// Runs `work` on one of the workers. Parallel iterators inside it then use this context's
    /// threads, and a short sweep starts without waiting for a sleeping thread.
    pub(crate) fn install<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        let mut result = None;
        self.pool.on_one(Box::new(|| result = Some(work())));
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
        let (next, stop) = (AtomicUsize::new(0), AtomicBool::new(false));
        let worker = || {
            let mut state = init().map_err(|error| (0, error))?;
            while !stop.load(Relaxed) {
                self.check_cancelled().map_err(|error| (0, error))?;
                let task = next.fetch_add(1, Relaxed);
                if !work(&mut state, task).map_err(|error| (task, error))? {
                    break;
                }
            }
            Ok(state)
        };
        let (mut states, mut errors) = (Vec::new(), Vec::<(usize, Error)>::new());
        for outcome in
            self.on_workers(workers, |_| worker().inspect_err(|_| stop.store(true, Relaxed)))
        {
            match outcome {
                Ok(state) => states.push(state),
                Err(error) => errors.push(error),
            }
        }
        errors.into_iter().min_by_key(|(task, _)| *task).map_or(Ok(states), |(_, error)| Err(error))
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
            if task < tasks { work(state, task).map(|()| true) } else { Ok(false) }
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
        const CHUNK: usize = 1 << 15;
        let chunk = |index: usize| work(index * CHUNK..len.min((index + 1) * CHUNK));
        match len.div_ceil(CHUNK) {
            chunks if chunks <= 1 || self.threads() == 1 => (0..chunks).map(chunk).collect(),
            chunks => gather(chunks, chunk, &|work| self.pool.share_out(chunks, work)),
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
        let context =
            Context::new(Settings { threads: Some(3), pin: true, ..Settings::default() }).unwrap();
        let cores = |_| rustix::thread::sched_getaffinity(None).unwrap().count();
        assert_eq!([context.on_workers(1, cores), context.on_workers(3, cores)].concat(), [1; 4]);
    }
}
