//! Edge lists in delimited text, parsed on all threads.

mod dialect;
mod header;
mod parser;
mod preamble;
mod stream;

pub use header::MAX_TITLES;
pub use stream::read_text;
