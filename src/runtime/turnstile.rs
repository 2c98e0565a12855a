//! An ordered section inside parallel tasks: task `i` enters only after task `i - 1` has left.

use parking_lot::{Condvar, Mutex, MutexGuard};

use crate::{Error, Result};

/// A value that tasks get to use one at a time, in the order of their numbers.
pub struct Turnstile<T> {
    order: Mutex<Order>,
    order_changed: Condvar,
    value: Mutex<T>,
}

struct Order {
    /// The task whose turn it is.
    next: usize,
    /// The first task that gave up its turn. No later one gets in.
    abandoned: usize,
}

impl<T> Turnstile<T> {
    pub fn new(value: T) -> Self {
        let order = Mutex::new(Order { next: 0, abandoned: usize::MAX });
        Self { order, order_changed: Condvar::new(), value: Mutex::new(value) }
    }

    /// Take this before anything that can fail, so that later tasks do not wait for ever.
    pub fn turn(&self, task: usize) -> Turn<'_, T> {
        Turn { turnstile: self, task, guard: None, passed: false }
    }

    pub fn into_inner(self) -> T {
        self.value.into_inner()
    }
}

/// A task's place in line. Dropping it without [`Turn::pass`] fails every later task.
pub struct Turn<'a, T> {
    turnstile: &'a Turnstile<T>,
    task: usize,
    guard: Option<MutexGuard<'a, T>>,
    passed: bool,
}

impl<T> Turn<'_, T> {
    /// Waits for the turn, and keeps it.
    pub fn enter(&mut self) -> Result<&mut T> {
        let mut order = self.turnstile.order.lock();
        while order.next != self.task {
            if order.abandoned < self.task {
                return Err(Error::Cancelled);
            }
            self.turnstile.order_changed.wait(&mut order);
        }
        Ok(self.guard.get_or_insert_with(|| self.turnstile.value.lock()))
    }

    /// Waits for the turn, does `work` and lets the next task in.
    pub fn pass<R>(mut self, work: impl FnOnce(&mut T) -> Result<R>) -> Result<R> {
        let result = work(self.enter()?)?;
        self.passed = true;
        Ok(result)
    }
}

impl<T> Drop for Turn<'_, T> {
    fn drop(&mut self) {
        self.guard = None;
        let mut order = self.turnstile.order.lock();
        if self.passed {
            order.next = self.task + 1;
        } else {
            order.abandoned = order.abandoned.min(self.task);
        }
        self.turnstile.order_changed.notify_all();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Context;

    #[test]
    fn tasks_pass_in_order_and_the_earliest_failure_is_reported() {
        let context = Context::for_test(8, None);
        let log = Turnstile::new(Vec::new());
        let work = |_: &mut (), task| {
            let turn = log.turn(task);
            if task >= 500 {
                return Err(Error::Invalid(task.to_string()));
            }
            turn.pass(|log| {
                log.push(task);
                Ok(())
            })
        };
        let error = context.run_tasks(8, 1000, || Ok(()), work).unwrap_err();
        assert_eq!(error.to_string(), "500");
        assert!(log.into_inner().into_iter().eq(0..500));
    }
}
