//! Edge lists in delimited text, parsed on all threads.

mod dialect;
mod header;
mod parser;
mod parts;
mod preamble;
mod shared_header;
mod stream;

pub use header::MAX_TITLES;
pub use parts::text_files;
pub use stream::read_text;
