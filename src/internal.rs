//! What the command line and the Python package need beyond the public interface.
//!
//! Nothing here is supported: any release may change it.

pub use crate::batch::{Column, DataType, Field, Schema, Texts, Value};
pub use crate::distributed::{Share, join_covers, join_roots, pagerank_by_inflows};
pub use crate::overlap::nise::{SeedShare, nise_on_share};
pub use crate::report::page::{check_report_budget, report_page};
pub use crate::score::memory::check_score_budget;

/// The most bytes of its budget that the jobs of `context` have held at one time.
pub fn high_water_mark(context: &crate::Context) -> u64 {
    context.budget.high_water_mark() as u64
}
