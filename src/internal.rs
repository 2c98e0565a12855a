//! What the command line and the Python package need beyond the public interface.
//!
//! Nothing here is supported: any release may change it.

pub use crate::distributed::{Share, join_covers, join_roots, pagerank_by_inflows};
