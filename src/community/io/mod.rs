//! Results with the user's own ids: going out as tables, and coming in from files or columns.

pub(crate) mod cover_file;
mod header;
pub(crate) mod load;
mod lookup;
mod matcher;
mod members;
mod missing;
mod parser;
mod positions;
pub(crate) mod ranks;
mod rows;
pub(crate) mod tables;
pub(crate) mod write;
