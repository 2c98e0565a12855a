//! The program inside the Python package. This is not a supported interface.

use std::ffi::OsString;

use outcore_jobs::process;

/// As [`run`](crate::run), in an interpreter whose own memory counts against the budget.
pub fn run_in_interpreter(args: Vec<OsString>) -> u8 {
    crate::run_beside(args, process::resident_bytes().unwrap_or(0))
}
