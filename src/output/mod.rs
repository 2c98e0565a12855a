//! Results and graphs in the formats that other tools read.

// A result is a `ResultTable`, whose tasks yield batches of typed columns on all threads. Each
// format encodes a task's batches on the thread that made them, and the parts are written in order.

pub(crate) mod builder;
pub(crate) mod collect;
pub(crate) mod format;
pub(crate) mod lines;
#[cfg(feature = "parquet")]
mod parquet;
mod staging;
pub(crate) mod table;
pub(crate) mod text;
pub(crate) mod values;
pub(crate) mod vertices;

pub use format::TableFormat;

pub use crate::export::{Attribute, GraphFormat, write_graph, write_graphml, write_positions};
