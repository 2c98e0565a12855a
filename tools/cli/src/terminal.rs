//! The terminal: notes and a progress bar on standard error, and results that are shown there.

use std::fs::File;
use std::io::{self, IsTerminal, Write};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use outcore::Progress;

const TICK: Duration = Duration::from_millis(200);

/// Makes control characters visible, so that no file's name or contents can drive the terminal.
fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for letter in text.chars() {
        if letter.is_control() && !matches!(letter, '\n' | '\t') {
            shown.extend(letter.escape_default());
        } else {
            shown.push(letter);
        }
    }
    shown
}

/// Prints a line, and carries on if standard error is closed.
pub fn say(line: &str) {
    let _ = writeln!(io::stderr(), "{}", printable(line));
}

/// Shows notes, and progress if standard error is a terminal.
pub struct Reporter {
    bar: Option<Bar>,
    is_quiet: bool,
}

struct Bar {
    shown: ProgressBar,
    phase: Mutex<Phase>,
    /// For a phase whose number of steps is unknown.
    counter_style: ProgressStyle,
    percent_style: ProgressStyle,
}

#[derive(Default)]
struct Phase {
    name: &'static str,
    /// How often it has begun in a row, as a sweep does. 0 before the first phase.
    count: usize,
}

impl Reporter {
    pub fn new() -> Self {
        Self { bar: io::stderr().is_terminal().then(Bar::new), is_quiet: false }
    }

    pub fn quiet() -> Self {
        Self { bar: None, is_quiet: true }
    }

    fn visible_bar(&self) -> Option<&Bar> {
        self.bar.as_ref().filter(|bar| !bar.shown.is_finished())
    }

    /// Takes the bar off the screen for good.
    pub fn clear(&self) {
        if let Some(bar) = self.visible_bar() {
            bar.shown.finish_and_clear();
        }
    }

    pub fn say(&self, line: &str) {
        match self.visible_bar() {
            Some(bar) => bar.shown.suspend(|| say(line)),
            None if self.is_quiet => {}
            None => say(line),
        }
    }
}

impl Bar {
    fn new() -> Self {
        let style =
            |template| ProgressStyle::with_template(template).expect("the template is valid");
        Self {
            shown: ProgressBar::no_length(),
            phase: Mutex::default(),
            counter_style: style("{elapsed:>4} {msg} {spinner} {human_pos}"),
            percent_style: style("{elapsed:>4} {msg} {wide_bar} {percent:>3}%"),
        }
    }

    fn begin(&self, name: &'static str, total: Option<u64>) {
        let Ok(mut phase) = self.phase.lock() else { return };
        if phase.count == 0 {
            self.shown.enable_steady_tick(TICK);
        }
        let count = if phase.name == name { phase.count + 1 } else { 1 };
        *phase = Phase { name, count };

        let style = if total.is_some() { &self.percent_style } else { &self.counter_style };
        self.shown.set_style(style.clone());
        let message = if count == 1 { name.to_owned() } else { format!("{name} {count}") };
        self.shown.set_message(message);
        self.shown.update(|state| {
            state.set_len(total.unwrap_or(u64::MAX));
            state.set_pos(0);
        });
    }
}

impl Progress for Reporter {
    fn begin(&self, phase: &'static str, total: Option<u64>) {
        if let Some(bar) = self.visible_bar() {
            bar.begin(phase, total);
        }
    }

    fn advance(&self, steps: u64) {
        if let Some(bar) = &self.bar {
            bar.shown.inc(steps);
        }
    }

    fn note(&self, message: &str) {
        self.say(&format!("note: {message}"));
    }
}

/// Writes a result to a terminal: printable, and with the bar out of its way.
pub struct TerminalWriter {
    terminal: File,
    reporter: Arc<Reporter>,
}

impl TerminalWriter {
    pub fn new(terminal: File, reporter: Arc<Reporter>) -> Self {
        Self { terminal, reporter }
    }
}

impl Write for TerminalWriter {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.reporter.clear();
        // Results arrive in whole rows, so no character is split between two calls.
        self.terminal.write_all(printable(&String::from_utf8_lossy(bytes)).as_bytes())?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
