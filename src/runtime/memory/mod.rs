//! The memory budget, and the containers that count against it.

pub(crate) mod budget;
pub(crate) mod buffer;
pub(crate) mod spool;
pub(crate) mod writing;
