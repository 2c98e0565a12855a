//! Standard error: notes, and a progress bar when it is a terminal.

use std::io::{IsTerminal, Write};
use std::sync::Mutex;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use outcore::Progress;

/// Makes control characters visible, so that no file's name or contents can drive the terminal.
pub fn printable(text: &str) -> String {
    let is_safe = |letter: char| !letter.is_control() || matches!(letter, '\n' | '\t');
    text.chars()
        .map(
            |letter| {
                if is_safe(letter) {
                    letter.to_string()
                } else {
                    letter.escape_default().to_string()
                }
            },
        )
        .collect()
}

/// Prints a line, and carries on if standard error is closed.
pub fn say(line: &str) {
    let _ = writeln!(std::io::stderr(), "{}", printable(line));
}

pub struct Reporter {
    bar: Option<ProgressBar>,
    /// The current phase, and how often it has begun in a row.
    phase: Mutex<(&'static str, usize)>,
    is_quiet: bool,
    styles: [ProgressStyle; 2],
}

impl Reporter {
    pub fn new(is_quiet: bool) -> Self {
        let style =
            |template| ProgressStyle::with_template(template).expect("the template is valid");
        let styles = [
            style("{elapsed:>4} {msg} {spinner} {human_pos}"),
            style("{elapsed:>4} {msg} {wide_bar} {percent:>3}%"),
        ];
        let bar = (!is_quiet && std::io::stderr().is_terminal()).then(ProgressBar::no_length);
        Self { bar, phase: Mutex::default(), is_quiet, styles }
    }

    /// Takes the bar off the screen for good.
    pub fn clear(&self) {
        if let Some(bar) = &self.bar {
            bar.finish_and_clear();
        }
    }

    pub fn say(&self, line: &str) {
        match &self.bar {
            _ if self.is_quiet => {}
            Some(bar) if !bar.is_finished() => bar.suspend(|| say(line)),
            _ => say(line),
        }
    }
}

impl Progress for Reporter {
    fn begin(&self, phase: &'static str, total: Option<u64>) {
        let (Some(bar), Ok(mut current)) =
            (self.bar.as_ref().filter(|bar| !bar.is_finished()), self.phase.lock())
        else {
            return;
        };
        if current.1 == 0 {
            bar.enable_steady_tick(Duration::from_millis(200));
        }
        *current = (phase, if current.0 == phase { current.1 + 1 } else { 1 });
        bar.set_style(self.styles[usize::from(total.is_some())].clone());
        bar.set_message(if current.1 == 1 {
            phase.to_owned()
        } else {
            format!("{phase} {}", current.1)
        });
        bar.update(|state| {
            state.set_len(total.unwrap_or(u64::MAX));
            state.set_pos(0);
        });
    }

    fn advance(&self, steps: u64) {
        if let Some(bar) = &self.bar {
            bar.inc(steps);
        }
    }

    fn note(&self, message: &str) {
        self.say(&format!("note: {}", crate::spelling::with_flags(message, true)));
    }
}
