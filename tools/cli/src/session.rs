//! One run of a command: its context, signals, outputs and summary.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use outcore::internal::{ResultFormat, ResultTable, write_table};
use outcore::{Context, Error, Settings};
use serde_json::{Map, Value};
use signal_hook::consts::{SIGINT, SIGTERM, SIGXFSZ};

use crate::embedded::Host;
use crate::flags::CommonFlags;
use crate::formats::OutputFormat;
use crate::output::{Output, Sink};
use crate::terminal::Reporter;
use crate::{Failure, Outcome, process};

/// The program's code, libraries and stack, which the budget must leave room for.
const PROGRAM_BYTES: u64 = 9 << 20;

pub struct Session {
    pub flags: CommonFlags,
    pub settings: Settings,
    pub context: Context,
    reporter: Arc<Reporter>,
    started: Instant,
    figures: Map<String, Value>,
    compute_seconds: f64,
    /// The peak memory before it was last restarted.
    earlier_peak: Option<u64>,
    summary: Option<Output>,
    /// Every file that will be written.
    targets: Vec<PathBuf>,
    written: Vec<Output>,
}

impl Session {
    /// `resident_bytes` of the budget are taken beside the program's own.
    pub fn start(flags: CommonFlags, resident_bytes: u64) -> Outcome<Self> {
        let reporter = Arc::new(Reporter::new(flags.quiet));
        let host = Host { progress: reporter.clone(), cancel: Arc::default() };
        handle_signals(&host.cancel)
            .map_err(|error| Failure::File(format!("cannot handle signals: {error}")))?;
        Self::new(flags, host, reporter, PROGRAM_BYTES + resident_bytes)
    }

    /// Leaves the terminal and signals to the host.
    pub fn hosted(flags: CommonFlags, host: Host) -> Outcome<Self> {
        Self::new(flags, host, Arc::new(Reporter::new(true)), 0)
    }

    fn new(
        flags: CommonFlags,
        host: Host,
        reporter: Arc<Reporter>,
        host_memory: u64,
    ) -> Outcome<Self> {
        let (started, mut settings) = (Instant::now(), Settings::default());
        settings.threads = flags.threads.iter().max().map(|&threads| threads.into());
        (settings.memory, settings.host_memory) = (flags.memory, host_memory);
        settings.tmp_dir.clone_from(&flags.tmp_dir);
        (settings.seed, settings.pin) = (flags.seed, flags.pin);
        (settings.progress, settings.cancel) = (Some(host.progress), host.cancel);
        let context = Context::new(settings.clone())?;
        let (figures, targets, written) = Default::default();
        let mut session = Self {
            flags,
            settings,
            context,
            reporter,
            started,
            figures,
            compute_seconds: 0.0,
            earlier_peak: None,
            summary: None,
            targets,
            written,
        };
        session.summary = session.extra_output(session.flags.summary.clone().as_deref())?;
        Ok(session)
    }

    /// Opens `-o`, or standard output.
    pub fn main_output(&mut self) -> Outcome<Output> {
        let output = self.extra_output(self.flags.output.clone().as_deref())?;
        let mut output = output.map_or_else(|| Output::open(None), Ok)?;
        output.format = self.flags.output_format.unwrap_or(output.format);
        Ok(output)
    }

    /// Opens the main output, which must be of a format that holds communities.
    pub fn community_output(&mut self) -> Outcome<Output> {
        let output = self.main_output()?;
        if output.format != OutputFormat::Cmty {
            output.format.for_table()?;
        }
        Ok(output)
    }

    /// Opens the file of a flag, if the flag was given.
    pub fn extra_output(&mut self, path: Option<&Path>) -> Outcome<Option<Output>> {
        let Some(path) = path else { return Ok(None) };
        if path != Path::new("-") && std::fs::metadata(path).map_or(true, |found| found.is_file()) {
            let target = std::fs::canonicalize(path)
                .or_else(|_| std::path::absolute(path))
                .unwrap_or(path.to_owned());
            if self.targets.contains(&target) {
                return Err(Failure::Usage(format!(
                    "{} is named for two outputs; give each its own file",
                    path.display()
                )));
            }
            self.targets.push(target);
        }
        Output::open(Some(path)).map(Some)
    }

    /// Refuses to write a result over an input, or into a store.
    pub fn protect(&self, input: &Path) -> Outcome {
        match std::fs::canonicalize(input) {
            Ok(input)
                if self
                    .targets
                    .iter()
                    .any(|target| target.starts_with(&input) && target.exists()) =>
            {
                Err(Failure::Usage(format!(
                    "an output would overwrite the input {}; choose another name",
                    input.display()
                )))
            }
            _ => Ok(()),
        }
    }

    /// Makes way for an output on the terminal.
    pub fn prepare_for(&self, output: &Output) {
        if output.is_terminal() {
            self.reporter.clear();
        }
    }

    /// All outputs get their names together, when the run has succeeded.
    pub fn keep(&mut self, output: Output) {
        self.written.push(output);
    }

    pub fn write(
        &mut self,
        mut output: Output,
        write: impl FnOnce(Sink<'_>, &Context) -> outcore::Result<()>,
    ) -> Outcome {
        self.prepare_for(&output);
        output.fill(|output| write(output, &self.context))?;
        self.keep(output);
        Ok(())
    }

    /// Writes a table in the output's format.
    pub fn write_table(&mut self, output: Output, table: &ResultTable<'_>) -> Outcome {
        let format = output.format.for_table()?.map_or(ResultFormat::Tsv, ResultFormat::from);
        self.write(output, |sink, context| write_table(table, format, sink, context))
    }

    pub fn write_text(&mut self, output: Output, text: &str) -> Outcome {
        self.write(output, |output, _| output.write_all(text.as_bytes()).map_err(Error::Output))
    }

    /// Runs the part of the command that `compute_seconds` measures.
    pub fn compute<T>(&mut self, work: impl FnOnce(&Context) -> outcore::Result<T>) -> Outcome<T> {
        let started = Instant::now();
        let result = work(&self.context)?;
        self.compute_seconds += started.elapsed().as_secs_f64();
        Ok(result)
    }

    /// Adds a parameter or a figure to the summary.
    pub fn record(&mut self, name: &str, value: impl Into<Value>) {
        self.figures.insert(name.to_owned(), value.into());
    }

    pub fn record_all(&mut self, figures: Value) {
        if let Value::Object(figures) = figures {
            self.figures.extend(figures);
        }
    }

    pub fn figures(&self) -> &Map<String, Value> {
        &self.figures
    }

    /// Lets the next piece of work have a peak memory of its own.
    pub fn restart_peak(&mut self) {
        self.earlier_peak = self.earlier_peak.max(process::peak_memory_bytes());
        process::restart_peak();
    }

    pub fn note(&self, message: &str) {
        self.settings.progress.iter().for_each(|progress| progress.note(message));
    }

    /// For a command that does no work worth a closing line.
    pub fn finish_silently(mut self) -> Outcome {
        self.reporter = Arc::new(Reporter::new(true));
        self.finish("")
    }

    /// Commits the outputs, writes the summary and prints the closing line.
    pub fn finish(mut self, closing: &str) -> Outcome {
        if !self.written.is_empty() && self.settings.cancel.load(Relaxed) {
            return Err(Error::Cancelled.into());
        }
        self.written.drain(..).try_for_each(Output::commit)?;
        let (seconds, peak) = (
            self.started.elapsed().as_secs_f64(),
            process::peak_memory_bytes().max(self.earlier_peak),
        );
        self.record_all(serde_json::json!({
            "version": env!("CARGO_PKG_VERSION"),
            "threads": self.context.threads(),
            "seed": self.context.seed(),
            "memory_bytes": self.context.memory(),
            "seconds": seconds,
            "compute_seconds": self.compute_seconds,
            "peak_memory_bytes": peak,
            "peak_scratch_bytes": self.context.peak_scratch_bytes(),
            "disk_bytes_read": process::disk_bytes_read(),
        }));
        if let Some(mut summary) = self.summary.take() {
            summary.fill_with_text(&format!(
                "{:#}\n",
                Value::Object(std::mem::take(&mut self.figures))
            ))?;
            summary.commit()?;
        }
        self.reporter.clear();
        let memory = peak.map_or(String::new(), |peak| format!(", {} MiB", peak.div_ceil(1 << 20)));
        let scratch = match self.context.peak_scratch_bytes() {
            0 => String::new(),
            bytes => format!(", {} MiB of scratch", bytes.div_ceil(1 << 20)),
        };
        self.reporter.say(&format!("{closing} ({seconds:.2} s{memory}{scratch})"));
        Ok(())
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.reporter.clear();
    }
}

/// An interrupt lets the job clean up. One that is stuck, as on a pipe nobody reads, is ended.
fn handle_signals(cancel: &Arc<AtomicBool>) -> std::io::Result<()> {
    const PATIENCE: Duration = Duration::from_secs(5);
    let mut signals = signal_hook::iterator::Signals::new([SIGINT, SIGTERM])?;
    std::thread::Builder::new().spawn(move || {
        if signals.forever().next().is_some() {
            std::thread::sleep(PATIENCE);
            std::process::exit(130);
        }
    })?;
    for signal in [SIGINT, SIGTERM] {
        signal_hook::flag::register(signal, cancel.clone())?;
    }
    // A write past the file size limit then fails with an error, instead of killing the process.
    signal_hook::flag::register(SIGXFSZ, Arc::default()).map(|_| ())
}
