//! The `outcore` command line.

mod commands;
mod communities;
#[doc(hidden)]
pub mod embedded;
mod flags;
mod formats;
mod graph;
mod output;
mod process;
mod session;
mod spelling;
mod tables;
mod terminal;

use std::ffi::OsString;
use std::io::ErrorKind;

use clap::Parser;
use outcore::Error;

use commands::Command;
use flags::CommonFlags;
use session::Session;

/// Rank and cluster graphs of any size, within a memory budget.
///
/// GRAPH is a store made by `outcore ingest`, or a graph file, which is then ingested to scratch
/// space first.
#[derive(Parser)]
#[command(name = "outcore", version, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    common: CommonFlags,
}

/// Why a command did not succeed.
#[doc(hidden)]
pub enum Failure {
    /// The flags do not go together.
    Usage(String),
    /// A file that the command line itself handles is at fault.
    File(String),
    /// The library refused or failed.
    Engine(Error),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Engine(error)
    }
}

type Outcome<T = ()> = Result<T, Failure>;

/// Runs a command line, whose first item is the program's name, and returns its exit status: 0,
/// 1 for bad input or a failed run, 2 for usage, or 130 when interrupted.
pub fn run(args: impl IntoIterator<Item = impl Into<OsString> + Clone>) -> u8 {
    run_beside(args, 0)
}

fn run_beside(
    args: impl IntoIterator<Item = impl Into<OsString> + Clone>,
    resident_bytes: u64,
) -> u8 {
    let cli = match Cli::try_parse_from(args) {
        Ok(cli) => cli,
        Err(error) => {
            let _ = error.print();
            return if error.use_stderr() { 2 } else { 0 };
        }
    };
    let has_k = !matches!(cli.command, Command::Generate(_));
    let (status, message) = match Session::start(cli.common, resident_bytes)
        .and_then(|session| cli.command.run(session))
    {
        Ok(()) => return 0,
        Err(Failure::Engine(Error::Output(error))) if error.kind() == ErrorKind::BrokenPipe => {
            return 0;
        }
        Err(Failure::Engine(error @ Error::Cancelled)) => (130, error.to_string()),
        Err(Failure::Engine(error)) => (1, spelling::with_flags(&error.to_string(), has_k)),
        Err(Failure::File(message)) => (1, message),
        Err(Failure::Usage(message)) => (2, message),
    };
    terminal::say(&format!("error: {message}"));
    status
}
