//! The worker threads. Work arrives as `dyn` closures: a copy of rayon's machinery for each caller
//! costs megabytes of code, which count against the budget, and minutes of compiling.

use parking_lot::Mutex;
use rayon::prelude::*;

use super::os::system;
use crate::{Error, Result};

type Work<'a> = &'a (dyn Fn(usize) + Sync);

pub struct Pool(rayon::ThreadPool);

impl Pool {
    /// Starts the threads. With `pin`, each stays on a core of its own.
    pub fn start(threads: usize, pin: bool) -> Result<Self> {
        let builder = rayon::ThreadPoolBuilder::new().num_threads(threads);
        let pool = builder.build().map_err(|error| {
            Error::Invalid(format!("cannot start {threads} threads ({error}); lower `threads`"))
        })?;
        if pin {
            let outcomes = pool.broadcast(|thread| system::pin_thread(thread.index()));
            outcomes.into_iter().collect::<std::io::Result<()>>().map_err(|error| {
                Error::Invalid(format!("cannot pin threads ({error}); leave `pin` out"))
            })?;
        }
        Ok(Self(pool))
    }

    pub fn threads(&self) -> usize {
        self.0.current_num_threads()
    }

    /// Runs `work` on one of the threads, and waits for it.
    pub fn install(&self, work: Box<dyn FnOnce() + Send + '_>) {
        self.0.install(work);
    }

    /// Each of the first `workers` threads calls `work` with its own index, all at once.
    pub fn broadcast(&self, workers: usize, work: Work<'_>) {
        self.0.broadcast(|thread| {
            if thread.index() < workers {
                work(thread.index());
            }
        });
    }

    /// Calls `work` for each of `0..tasks`, on whichever thread is free.
    pub fn for_each_task(&self, tasks: usize, work: Work<'_>) {
        self.0.install(|| (0..tasks).into_par_iter().for_each(work));
    }
}

/// The results of `work`, in order, for those of `0..count` that `run` calls it with.
pub fn gather<T: Send>(
    count: usize,
    work: impl Fn(usize) -> T + Sync,
    run: &dyn Fn(Work<'_>),
) -> Vec<T> {
    let slots: Vec<_> = (0..count).map(|_| Mutex::new(None)).collect();
    run(&|index| {
        let result = work(index);
        *slots[index].lock() = Some(result);
    });
    slots.into_iter().filter_map(Mutex::into_inner).collect()
}
