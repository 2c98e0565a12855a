//! Results with the user's own ids: going out as tables, and coming in from files or columns.

pub(crate) mod cover_file;
pub(crate) mod load;
mod lookup;
mod matcher;
mod members;
pub(crate) mod ranks;
pub(crate) mod tables;
pub(crate) mod write;
