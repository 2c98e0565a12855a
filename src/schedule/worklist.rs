//! A lock-free set of tasks with work stealing.
//!
//! Guarantees: a task that is pushed runs afterwards at least once, even if it was running at the
//! time; no task runs on two threads at once; and the workers stop exactly when no task is queued
//! or running.

use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicU8, AtomicUsize};

use crossbeam_deque::Injector;
use crossbeam_utils::{Backoff, CachePadded};

use crate::Result;

/// The bits of a task's state. It is idle with neither, and has both if it must run again.
const WANTED: u8 = 1;
const RUNNING: u8 = 2;

/// What a worker's look at the queues gave.
pub enum Poll {
    Found,
    Empty,
}

/// Stops the other workers on an error or a panic, since they would wait for ever.
struct FailOnDrop<'a>(&'a AtomicBool);

impl Drop for FailOnDrop<'_> {
    fn drop(&mut self) {
        self.0.store(true, SeqCst);
    }
}

/// Which tasks are wanted or running: the part of a worklist that is the same for any queue.
pub struct TaskStates {
    states: Vec<AtomicU8>,
    /// Tasks in either state.
    unfinished: CachePadded<AtomicUsize>,
    has_failed: AtomicBool,
}

impl TaskStates {
    pub fn new(tasks: usize) -> Self {
        let states = (0..tasks).map(|_| AtomicU8::new(0)).collect();
        Self { states, unfinished: CachePadded::default(), has_failed: AtomicBool::new(false) }
    }

    /// Returns whether the caller must queue the task. A running one is queued when it ends.
    #[inline]
    pub fn want(&self, task: usize) -> bool {
        let state = &self.states[task];
        if state.load(SeqCst) & WANTED != 0 {
            return false;
        }
        let was_idle = state.fetch_or(WANTED, SeqCst) == 0;
        if was_idle {
            // The caller's own task is unfinished, so the count cannot touch zero before this.
            self.unfinished.fetch_add(1, SeqCst);
        }
        was_idle
    }

    /// Returns whether the task was waiting, and is now the caller's to run.
    pub fn start(&self, task: usize) -> bool {
        self.states[task].compare_exchange(WANTED, RUNNING, SeqCst, SeqCst).is_ok()
    }

    /// Returns whether the task was wanted again meanwhile, so that the caller must queue it.
    pub fn end(&self, task: usize) -> bool {
        let is_wanted = self.states[task].fetch_and(!RUNNING, SeqCst) & WANTED != 0;
        if !is_wanted {
            self.unfinished.fetch_sub(1, SeqCst);
        }
        is_wanted
    }

    /// Calls `run_next` until all tasks are finished or one fails.
    pub fn work_until_done(&self, mut run_next: impl FnMut() -> Result<Poll>) -> Result<()> {
        let guard = FailOnDrop(&self.has_failed);
        let backoff = Backoff::new();
        while !self.has_failed.load(SeqCst) {
            match run_next()? {
                Poll::Found => backoff.reset(),
                Poll::Empty if self.unfinished.load(SeqCst) == 0 => break,
                Poll::Empty => backoff.snooze(),
            }
        }
        std::mem::forget(guard);
        Ok(())
    }
}

/// First in, first out on each thread. A thread without tasks steals from the others.
///
/// Each queue is home to a range of tasks, which always return to it. If a task went to the thread
/// that woke it, the queues would drift apart in length, and the short ones would repeat their
/// tasks before those had much to do.
pub struct Worklist {
    states: TaskStates,
    queues: Vec<Injector<usize>>,
}

impl Worklist {
    pub fn new(tasks: usize, workers: usize, first: &[usize]) -> Self {
        let queues = (0..workers).map(|_| Injector::new()).collect();
        let worklist = Self { states: TaskStates::new(tasks), queues };
        for &task in first {
            worklist.push(task);
        }
        worklist
    }

    fn home(&self, task: usize) -> &Injector<usize> {
        &self.queues[task * self.queues.len() / self.states.states.len()]
    }

    fn push(&self, task: usize) {
        let was_idle = self.states.want(task);
        if was_idle {
            self.home(task).push(task);
        }
    }

    /// Takes a task from the first queue after worker `index`'s that has one.
    fn steal(&self, index: usize) -> Option<usize> {
        for other in self.queues[index + 1..].iter().chain(&self.queues[..index]) {
            if let Some(task) = other.steal().success() {
                return Some(task);
            }
        }
        None
    }

    /// Works as worker `index` until nothing is left. `run` is given a task and a way to push
    /// more. Returns the number of steals.
    pub fn work(
        &self,
        index: usize,
        mut run: impl FnMut(usize, &dyn Fn(usize)) -> Result<()>,
    ) -> Result<u64> {
        let mut steals = 0;
        self.states.work_until_done(|| {
            let mut next = self.queues[index].steal().success();
            if next.is_none() {
                next = self.steal(index);
                steals += u64::from(next.is_some());
            }
            let Some(task) = next else { return Ok(Poll::Empty) };
            let has_started = self.states.start(task);
            if !has_started {
                return Ok(Poll::Empty);
            }
            run(task, &|task| self.push(task))?;
            let is_wanted_again = self.states.end(task);
            if is_wanted_again {
                self.home(task).push(task);
            }
            Ok(Poll::Found)
        })?;
        Ok(steals)
    }
}

#[cfg(test)]
mod tests {
    use parking_lot::Mutex;

    use super::*;
    use crate::runtime::random::mix;
    use crate::{Context, Error};

    /// Tokens hop between a few tasks. One is stranded if a push is lost or a worker stops early,
    /// and the run hangs if the count of unfinished tasks is ever wrong.
    #[test]
    fn no_token_is_stranded_and_no_task_runs_twice_at_once() {
        let context = Context::for_test(8, None);
        for round in 0..300 {
            let tasks = 2 + round % 7;
            let workers = 2 + round % 5;
            let tokens = 1 + round % 4;
            let hops = 200;
            let inboxes: Vec<Mutex<Vec<usize>>> = (0..tasks).map(|_| Mutex::default()).collect();
            let running: Vec<AtomicBool> = (0..tasks).map(|_| AtomicBool::new(false)).collect();
            let arrived = AtomicUsize::new(0);
            inboxes[0].lock().resize(tokens, hops);
            let worklist = Worklist::new(tasks, workers, &[0]);
            let run = |task: usize, push: &dyn Fn(usize)| {
                assert!(!running[task].swap(true, SeqCst));
                let inbox = std::mem::take(&mut *inboxes[task].lock());
                for (token, left) in inbox.into_iter().enumerate() {
                    let draw = mix((round + token) as u64, left as u64) as usize;
                    if left == 0 {
                        arrived.fetch_add(1, SeqCst);
                        continue;
                    }
                    inboxes[draw % tasks].lock().push(left - 1);
                    push(draw % tasks);
                    if draw.is_multiple_of(11) {
                        std::thread::yield_now();
                    }
                }
                running[task].store(false, SeqCst);
                Ok(())
            };
            context.on_workers(workers, |index| {
                worklist.work(index, run).unwrap();
                assert_eq!(
                    arrived.load(SeqCst),
                    tokens,
                    "worker {index} stopped early in round {round}"
                );
            });
        }
    }

    #[test]
    fn a_failure_stops_all_workers() {
        let worklist = Worklist::new(2, 4, &[0, 1]);
        let run = |task, push: &dyn Fn(usize)| {
            push(0);
            if task == 1 { Err(Error::Cancelled) } else { Ok(()) }
        };
        let outcomes = Context::for_test(4, None).on_workers(4, |index| worklist.work(index, run));
        assert_eq!(outcomes.iter().filter(|outcome| outcome.is_err()).count(), 1);
    }
}
