//! The `outcore` command line.
//!
//! Each command turns its flags into a request of `outcore_jobs`, and writes the results.

mod commands;
mod common;
mod communities;
mod figures;
mod graph;
#[doc(hidden)]
pub mod internal;
mod session;
mod signals;
mod spelling;
mod table;
mod terminal;
#[cfg(test)]
mod tests;
mod values;

use std::ffi::OsString;
use std::io::ErrorKind;

use clap::Parser;
use outcore::Error;
use outcore_jobs::{Failure, Speller};

use commands::Command;
use common::CommonFlags;
use session::Session;
use signals::INTERRUPTED;

const SUCCESS: u8 = 0;
const FAILED: u8 = 1;
const WRONG_USAGE: u8 = 2;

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

/// Runs a command line, whose first item is the program's name, and returns its exit status: 0,
/// 1 for bad input or a failed run, 2 for usage, or 130 when interrupted.
pub fn run(args: impl IntoIterator<Item = impl Into<OsString> + Clone>) -> u8 {
    run_beside(args, 0)
}

/// As [`run`], in a process of which `resident_bytes` already count against the budget.
fn run_beside(
    args: impl IntoIterator<Item = impl Into<OsString> + Clone>,
    resident_bytes: u64,
) -> u8 {
    let cli = match Cli::try_parse_from(args) {
        Ok(cli) => cli,
        Err(error) => {
            let _ = error.print();
            return if error.use_stderr() { WRONG_USAGE } else { SUCCESS };
        }
    };
    let speller = Speller::new(spelling::as_flag);
    let session = Session::start(cli.common, resident_bytes, &speller);
    let Err(failure) = session.and_then(|session| cli.command.run(session)) else {
        return SUCCESS;
    };
    let status = match &failure {
        // The reader has seen enough, as `head` has.
        Failure::Engine(Error::Output(error)) if error.kind() == ErrorKind::BrokenPipe => {
            return SUCCESS;
        }
        Failure::Engine(Error::Cancelled) => INTERRUPTED,
        Failure::Engine(_) | Failure::File(_) => FAILED,
        Failure::Usage(_) => WRONG_USAGE,
    };
    terminal::say(&format!("error: {}", speller.failure(&failure)));
    status
}
