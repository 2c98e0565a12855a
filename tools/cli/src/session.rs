//! One run of a command: its job, the outputs that flags name, and the closing line.

use std::io::IsTerminal;
use std::path::Path;
use std::sync::Arc;

use outcore::Error;
use outcore_jobs::{Failure, Job, Outcome, Output, Speller, Summary};

use crate::common::CommonFlags;
use crate::signals;
use crate::terminal::{Reporter, TerminalWriter};

const MIB: u64 = 1 << 20;

/// The program's code, libraries and stack, which the budget must leave room for.
const PROGRAM_BYTES: u64 = 9 * MIB;

pub struct Session {
    pub flags: CommonFlags,
    pub job: Job,
    reporter: Arc<Reporter>,
    /// The file of `--summary`.
    summary_output: Option<Output>,
}

impl Session {
    /// `resident_bytes` of the budget are taken beside the program's own.
    pub fn start(flags: CommonFlags, resident_bytes: u64, speller: &Speller) -> Outcome<Self> {
        let reporter = Arc::new(if flags.quiet { Reporter::quiet() } else { Reporter::new() });
        let mut settings = flags.settings();
        settings.host_memory = PROGRAM_BYTES + resident_bytes;
        settings.progress = Some(reporter.clone());
        signals::handle(&settings.cancel)
            .map_err(|error| Failure::File(format!("cannot handle signals: {error}")))?;
        let mut job = Job::new(settings, speller)?;
        job.encoding = flags.encoding.clone();

        let summary_path = flags.summary.clone();
        let mut session = Self { flags, job, reporter, summary_output: None };
        session.summary_output = session.extra_output(summary_path.as_deref())?;
        Ok(session)
    }

    /// Opens `-o`, or standard output.
    pub fn main_output(&mut self) -> Outcome<Output> {
        let mut output = match &self.flags.output {
            Some(path) => self.job.open_output(path)?,
            None => Output::standard()?,
        };
        output.format = self.flags.output_format.unwrap_or(output.format);
        self.guard_terminal(output)
    }

    /// Opens the main output, which must be of a format that holds communities.
    pub fn community_output(&mut self) -> Outcome<Output> {
        let output = self.main_output()?;
        output.format.check_holds_communities()?;
        Ok(output)
    }

    /// Opens the file of a flag, if the flag was given.
    pub fn extra_output(&mut self, path: Option<&Path>) -> Outcome<Option<Output>> {
        let Some(path) = path else { return Ok(None) };
        let output = self.job.open_output(path)?;
        self.guard_terminal(output).map(Some)
    }

    fn guard_terminal(&self, mut output: Output) -> Outcome<Output> {
        if output.file().is_terminal() {
            let terminal = output.file().try_clone().map_err(Error::Output)?;
            output.redirect_text(Box::new(TerminalWriter::new(terminal, self.reporter.clone())));
        }
        Ok(output)
    }

    /// Commits the outputs, writes the summary and prints the closing line.
    pub fn finish(mut self, closing: &str) -> Outcome {
        let summary = self.commit()?;
        self.reporter.clear();
        self.reporter.say(&format!("{closing} ({})", time_and_space(&summary)));
        Ok(())
    }

    /// As [`Session::finish`], for a command that does no work worth a closing line.
    pub fn finish_silently(mut self) -> Outcome {
        self.commit().map(drop)
    }

    fn commit(&mut self) -> Outcome<Summary> {
        let summary = self.job.finish()?;
        if let Some(output) = self.summary_output.take() {
            output.commit_text(&summary.to_json())?;
        }
        Ok(summary)
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.reporter.clear();
    }
}

/// Such as `1.25 s, 40 MiB, 3 MiB of scratch`.
fn time_and_space(Summary(figures): &Summary) -> String {
    let mut text = format!("{:.2} s", figures["seconds"].as_f64().unwrap_or_default());
    if let Some(bytes) = figures["peak_memory_bytes"].as_u64() {
        text += &format!(", {} MiB", bytes.div_ceil(MIB));
    }
    if let Some(bytes @ 1..) = figures["peak_scratch_bytes"].as_u64() {
        text += &format!(", {} MiB of scratch", bytes.div_ceil(MIB));
    }
    text
}
