//! End-to-end tests of the real binary.

mod bad_input;
mod bench;
mod budget;
mod communities;
mod dialects;
mod every_command;
mod folders;
mod formats;
mod harness;
mod interface;
mod other_results;
mod overlap;
mod reading;
mod real_tables;
mod results;
mod signals;
mod tables;
