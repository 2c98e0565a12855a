//! The commands inside another program: the Python package. This is not a supported interface.

use std::ffi::OsString;

use clap::Parser;
use outcore_jobs::{Speller, process};

use crate::session::Session;
use crate::{Cli, spelling};

pub use crate::session::Host;
pub use outcore_jobs::{Failure, parse_size};

/// Runs a command line without the program's name. The budget is for the command alone.
pub fn call(args: Vec<OsString>, host: Host) -> Result<(), Failure> {
    let args = [OsString::from("outcore")].into_iter().chain(args);
    let cli = Cli::try_parse_from(args).map_err(|error| {
        let message = error.to_string();
        let first_paragraph = message.trim_start_matches("error: ").split("\n\n").next();
        Failure::Usage(first_paragraph.unwrap_or_default().to_owned())
    })?;
    let speller = Speller::new(spelling::as_flag);
    cli.command.run(Session::hosted(cli.common, host, &speller)?)
}

/// As [`run`](crate::run), in an interpreter whose own memory counts against the budget.
pub fn run_in_interpreter(args: Vec<OsString>) -> u8 {
    crate::run_beside(args, process::resident_bytes().unwrap_or(0))
}
