//! Typed requests, their defaults, checks and summaries: what outcore's command line and its
//! Python package share.
//!
//! **This is no supported interface.** It is published because `outcore-cli` depends on it, and
//! any release may change it. Programs use the `outcore` crate.
//!
//! A front end takes these steps:
//!
//! 1. Start a [`Job`], with a [`Speller`] that writes parameters as its users do.
//! 2. Fill in one of the [`requests`], and `check` it.
//! 3. Open the outputs with [`Job::open_output`], so that a bad path is found before the work.
//! 4. `run` the request, and write or convert the typed results.
//! 5. Call [`Job::finish`], which gives the outputs their names and returns the [`Summary`].

mod checks;
mod choices;
mod communities;
mod draft;
mod failure;
mod formats;
mod graph;
mod job;
mod output;
pub mod process;
pub mod requests;
pub mod shares;
mod size;
mod spelling;
mod summary;
mod table;
mod writing;

pub use checks::{Range, parse_count};
pub use choices::{Choice, OrAuto};
pub use communities::{Communities, CommunityParameters, CoverSizes, ResultSource};
pub use failure::{Failure, Outcome};
pub use formats::OutputFormat;
pub use graph::{GraphSource, ReadParameters, SelfLoops};
pub use job::Job;
pub use output::{Output, Sink};
pub use size::parse_size;
pub use spelling::{Parameter, Renames, Speller, Spelling};
pub use summary::Summary;
pub use table::{TableParameters, TableSource};
