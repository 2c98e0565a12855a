//! What the command line and the Python package need beyond the public interface.
//!
//! Nothing here is supported: any release may change it.

pub use crate::batch::{Column, DataType, Field, Schema, Texts, Value};
pub use crate::community::io::load::{
    CommunitySource, load_cover, load_covers, load_labelling, read_covers,
};
pub use crate::community::io::ranks::load_ranks;
pub use crate::community::io::tables::{
    cover_table, level_table, membership_table, partition_table, rank_table, top_rank_table,
};
pub use crate::distributed::{Share, join_covers, join_roots, pagerank_by_inflows};
pub use crate::export::{edge_table, position_table};
pub use crate::ingest::edges::write_edge_columns;
pub use crate::input::cell::Cell;
pub use crate::input::columns::{ColumnChoice, Roles, SAMPLE_ROWS, Sample, choose_table_columns};
pub use crate::input::edge_columns::{EdgeColumns, NullableColumn};
pub use crate::input::format::format_named;
pub use crate::input::read::scan;
pub use crate::multilevel::thresholds::Thresholds;
pub use crate::output::collect::{IdType, collect_columns};
pub use crate::output::format::{ResultFormat, write_table};
pub use crate::output::table::ResultTable;
pub use crate::output::values::{TextValues, Values};
pub use crate::overlap::nise::{SeedShare, nise_on_share};
pub use crate::partition::leiden::leiden_with_thresholds;
pub use crate::report::page::{check_report_budget, report_page};
pub use crate::score::memory::check_score_budget;
pub use crate::store::recognition::is_store;
pub use crate::table::contents::{TableContents, table_contents};
pub use crate::table::memory::{DenseCells, SparseEntries, dense_matrix, sparse_matrix};

/// The most bytes of its budget that the jobs of `context` have held at one time.
pub fn high_water_mark(context: &crate::Context) -> u64 {
    context.budget.high_water_mark() as u64
}
