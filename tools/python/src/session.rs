//! Running a job for a Python caller.
//!
//! The job has a thread of its own, and does not hold the GIL. The caller's thread waits, and
//! meanwhile answers Ctrl-C, passes on progress and notes, and runs the Python code that the job
//! asks for. So an iterator that is tied to its thread, such as a `sqlite3` cursor, can feed a job.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::{Duration, Instant};

use outcore::{Error, Progress, Settings};
use outcore_jobs::{Job, Outcome, Speller, parse_size};
use parking_lot::Mutex;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::errors::{exception, spell};
use crate::keywords::{Keywords, text_of};
use crate::results::Figures;

/// How often signals are checked and progress is shown.
const POLL_INTERVAL: Duration = Duration::from_millis(100);

/// A job's result and its summary.
pub type Finished<T> = PyResult<(T, Figures)>;

/// Python code for the caller's thread to run.
type Callback<'a> = Box<dyn FnOnce(Python<'_>) -> PyResult<()> + Send + 'a>;

/// The job's way to the caller's thread.
pub struct Caller<'a>(Sender<Callback<'a>>);

impl<'a> Caller<'a> {
    /// Runs `code` on the caller's thread, and waits for it. If it raises an exception, the job is
    /// cancelled and the caller gets that exception.
    pub fn call<T: Send + 'a>(
        &self,
        code: impl FnOnce(Python<'_>) -> PyResult<T> + Send + 'a,
    ) -> outcore::Result<T> {
        let (reply, replies) = mpsc::channel();
        let callback = move |python: Python<'_>| {
            // The job waits for the reply, so sending cannot fail.
            let _ = reply.send(code(python)?);
            Ok(())
        };
        self.0.send(Box::new(callback)).map_err(|_| Error::Cancelled)?;
        replies.recv().map_err(|_| Error::Cancelled)
    }
}

/// An `outcore._session.Session`.
#[derive(FromPyObject)]
pub struct Session<'py> {
    /// The keywords that every job takes.
    resources: Bound<'py, PyDict>,
    /// Takes the phase, its steps and their total, and new notes.
    update: Bound<'py, PyAny>,
}

impl<'py> Session<'py> {
    /// The keyword arguments of a call to `command`.
    pub fn keywords(
        &self,
        command: &str,
        given: Option<&Bound<'py, PyDict>>,
    ) -> PyResult<Keywords<'py>> {
        Keywords::new(self.update.py(), command, given)
    }

    /// Runs `work`, and finishes its job.
    pub fn run<T: Send>(&self, work: impl FnOnce(&mut Job) -> Outcome<T> + Send) -> Finished<T> {
        self.run_with_caller(|job, _| work(job))
    }

    /// As [`Session::run`], for work that needs Python code to run.
    pub fn run_with_caller<'a, T: Send>(
        &self,
        work: impl FnOnce(&mut Job, &Caller<'a>) -> Outcome<T> + Send,
    ) -> Finished<T> {
        let progress = Arc::new(SharedProgress::default());
        let cancel = Arc::new(AtomicBool::new(false));
        let mut settings = self.settings()?;
        settings.progress = Some(progress.clone());
        settings.cancel = cancel.clone();
        let speller = Speller::new(spell);

        // The channel closes when the job's thread ends, even by a panic.
        let (sender, callbacks) = mpsc::channel();
        let run_job = || -> Outcome<(T, Figures)> {
            let caller = Caller(sender);
            let mut job = Job::new(settings, &speller)?;
            let result = work(&mut job, &caller)?;
            Ok((result, Figures(job.finish()?)))
        };
        std::thread::scope(|scope| {
            let thread = std::thread::Builder::new().spawn_scoped(scope, run_job)?;
            let served = self.serve(callbacks, &progress);
            cancel.store(served.is_err(), Relaxed);
            let outcome = match self.update.py().detach(|| thread.join()) {
                Ok(outcome) => outcome,
                Err(panic) => std::panic::resume_unwind(panic),
            };
            served?;
            self.show(&progress)?;
            outcome.map_err(|failure| exception(&failure, &speller))
        })
    }

    fn settings(&self) -> PyResult<Settings> {
        let keywords = self.keywords("settings", Some(&self.resources))?;
        let size = |value: &Bound<'_, PyAny>| parse_size(&text_of(value)?).ok();
        let mut settings = Settings::default();
        settings.threads = keywords.whole("threads")?;
        settings.memory =
            keywords.parsed("memory", "give bytes, or a size such as \"2G\"", size)?;
        settings.tmp_dir = keywords.object("tmp_dir")?;
        settings.seed = keywords.whole("seed")?.unwrap_or(settings.seed);
        settings.pin = keywords.flag("pin")?;
        keywords.finish()?;
        Ok(settings)
    }

    /// Serves the job until it ends, or until Python raises an exception.
    fn serve(&self, callbacks: Receiver<Callback<'_>>, progress: &SharedProgress) -> PyResult<()> {
        let python = self.update.py();
        // Releasing the GIL takes only what threads may share.
        let callbacks = Mutex::new(callbacks);
        let mut last_poll = Instant::now();
        loop {
            let patience = POLL_INTERVAL.saturating_sub(last_poll.elapsed());
            match python.detach(|| callbacks.lock().recv_timeout(patience)) {
                Ok(callback) => callback(python)?,
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return Ok(()),
            }
            if last_poll.elapsed() >= POLL_INTERVAL {
                python.check_signals()?;
                self.show(progress)?;
                last_poll = Instant::now();
            }
        }
    }

    fn show(&self, progress: &SharedProgress) -> PyResult<()> {
        let phase = *progress.phase.lock();
        let notes = std::mem::take(&mut *progress.notes.lock());
        self.update.call1((phase.name, progress.steps.load(Relaxed), phase.total, notes))?;
        Ok(())
    }
}

#[derive(Clone, Copy, Default)]
struct Phase {
    name: &'static str,
    total: Option<u64>,
}

/// What the job's threads write and the caller's thread reads.
#[derive(Default)]
struct SharedProgress {
    phase: Mutex<Phase>,
    steps: AtomicU64,
    notes: Mutex<Vec<String>>,
}

impl Progress for SharedProgress {
    fn begin(&self, name: &'static str, total: Option<u64>) {
        *self.phase.lock() = Phase { name, total };
        self.steps.store(0, Relaxed);
    }

    fn advance(&self, steps: u64) {
        self.steps.fetch_add(steps, Relaxed);
    }

    fn note(&self, message: &str) {
        self.notes.lock().push(message.to_owned());
    }
}
