//! One run of a request: its context, notes, outputs and summary.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use outcore::{Context, Error, Progress, Settings};
use serde_json::json;

use crate::failure::{Failure, Outcome};
use crate::output::{Output, Sink};
use crate::process;
use crate::spelling::Speller;
use crate::summary::Summary;

/// One run of a request. Dropping it before [`Job::finish`] leaves no output file behind.
pub struct Job {
    /// The encoding of every text file that the job reads. Default: told by the contents.
    pub encoding: Option<String>,
    pub(crate) settings: Settings,
    pub(crate) speller: Speller,
    /// The parameters and figures so far.
    pub(crate) summary: Summary,
    context: Context,
    /// The front end's own, which takes notes that are spelled already.
    progress: Option<Arc<dyn Progress>>,
    started: Instant,
    compute_seconds: f64,
    /// The peak memory before it was last restarted.
    earlier_peak: Option<u64>,
    /// Every file that will be written.
    targets: Vec<PathBuf>,
    /// The outputs that are whole, and wait for their names.
    written: Vec<Output>,
    closing_notes: Vec<&'static str>,
}

impl Job {
    /// Starts the threads and the clock. Notes reach `settings.progress` spelled by `speller`.
    pub fn new(mut settings: Settings, speller: &Speller) -> Outcome<Self> {
        let started = Instant::now();
        if let Some(directory) = &settings.tmp_dir {
            speller.keep_verbatim(directory);
        }
        let progress = settings.progress.take();
        if let Some(inner) = progress.clone() {
            settings.progress = Some(Arc::new(SpelledProgress { inner, speller: speller.clone() }));
        }
        Ok(Self {
            encoding: None,
            context: Context::new(settings.clone())?,
            settings,
            speller: speller.clone(),
            summary: Summary::default(),
            progress,
            started,
            compute_seconds: 0.0,
            earlier_peak: None,
            targets: Vec::new(),
            written: Vec::new(),
            closing_notes: Vec::new(),
        })
    }

    /// The threads and the budget.
    pub fn context(&self) -> &Context {
        &self.context
    }

    /// Tells the user something. The message names the request's parameters in backticks.
    pub fn note(&self, message: &str) {
        if let Some(progress) = &self.progress {
            progress.note(&self.speller.message(message));
        }
    }

    /// A note that follows the result, which could otherwise push it out of sight.
    pub(crate) fn note_at_finish(&mut self, message: &'static str) {
        self.closing_notes.push(message);
    }

    /// Runs work that `compute_seconds` measures: what is neither reading nor writing.
    pub(crate) fn compute<T>(
        &mut self,
        work: impl FnOnce(&Context) -> outcore::Result<T>,
    ) -> Outcome<T> {
        let started = Instant::now();
        let result = work(&self.context)?;
        self.compute_seconds += started.elapsed().as_secs_f64();
        Ok(result)
    }

    /// Lets the next piece of work have a peak memory of its own.
    pub(crate) fn restart_peak(&mut self) {
        self.earlier_peak = self.earlier_peak.max(process::peak_memory_bytes());
        process::restart_peak();
    }

    /// Opens a file that no other output of this job has. `-` is standard output.
    pub fn open_output(&mut self, path: &Path) -> Outcome<Output> {
        self.speller.keep_verbatim(path);
        let is_stream =
            path == Path::new("-") || fs::metadata(path).is_ok_and(|found| !found.is_file());
        if !is_stream {
            let absolute = fs::canonicalize(path).or_else(|_| std::path::absolute(path));
            let target = absolute.unwrap_or(path.to_owned());
            if self.targets.contains(&target) {
                return Err(Failure::Usage(format!(
                    "{} is named for two outputs; give each its own file",
                    path.display()
                )));
            }
            self.targets.push(target);
        }
        Output::open(path)
    }

    /// Refuses an input that an open output would overwrite, or a store with one inside it.
    pub fn protect(&self, input: &Path) -> Outcome {
        self.speller.keep_verbatim(input);
        let Ok(input) = fs::canonicalize(input) else { return Ok(()) };
        if self.targets.iter().any(|target| target.starts_with(&input) && target.exists()) {
            self.speller.keep_verbatim(&input);
            return Err(Failure::Usage(format!(
                "an output would overwrite the input {}; choose another name",
                input.display()
            )));
        }
        Ok(())
    }

    /// Lets `write` fill an output, which gets its name when the job finishes.
    pub fn write(
        &mut self,
        mut output: Output,
        write: impl FnOnce(Sink<'_>, &Context) -> outcore::Result<()>,
    ) -> Outcome {
        output.fill(|sink| write(sink, &self.context))?;
        self.commit_at_finish(output);
        Ok(())
    }

    /// As [`Job::write`], for a text.
    pub fn write_text(&mut self, mut output: Output, text: &str) -> Outcome {
        output.fill_with_text(text)?;
        self.commit_at_finish(output);
        Ok(())
    }

    pub(crate) fn commit_at_finish(&mut self, output: Output) {
        self.written.push(output);
    }

    /// Gives all written outputs their names, and completes the summary with times and resources.
    pub fn finish(&mut self) -> Outcome<Summary> {
        for note in std::mem::take(&mut self.closing_notes) {
            self.note(note);
        }
        if !self.written.is_empty() && self.settings.cancel.load(Relaxed) {
            return Err(Error::Cancelled.into());
        }
        for output in self.written.drain(..) {
            output.commit()?;
        }
        self.summary.set_all(json!({
            "version": env!("CARGO_PKG_VERSION"),
            "threads": self.context.threads(),
            "seed": self.context.seed(),
            "memory_bytes": self.context.memory(),
            "seconds": self.started.elapsed().as_secs_f64(),
            "compute_seconds": self.compute_seconds,
            "peak_memory_bytes": process::peak_memory_bytes().max(self.earlier_peak),
            "peak_scratch_bytes": self.context.peak_scratch_bytes(),
            "disk_bytes_read": process::disk_bytes_read(),
        }));
        Ok(std::mem::take(&mut self.summary))
    }
}

/// Passes the library's progress on, and spells the parameters in its notes.
struct SpelledProgress {
    inner: Arc<dyn Progress>,
    speller: Speller,
}

impl Progress for SpelledProgress {
    fn begin(&self, phase: &'static str, total: Option<u64>) {
        self.inner.begin(phase, total);
    }

    fn advance(&self, steps: u64) {
        self.inner.advance(steps);
    }

    fn note(&self, message: &str) {
        self.inner.note(&self.speller.library_message(message));
    }
}
