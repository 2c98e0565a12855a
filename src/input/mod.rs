//! Reading graphs from files or standard input, in any of the known formats.
//!
//! `docs/input.md` gives the rules by which a file's format and layout are recognised.

pub(crate) mod cell;
pub(crate) mod collector;
pub(crate) mod columns;
pub(crate) mod edge_batch;
pub(crate) mod edge_columns;
mod edge_list;
pub(crate) mod files;
mod folder;
pub(crate) mod format;
mod formats;
pub(crate) mod ids;
mod options;
pub(crate) mod parquet;
pub(crate) mod read;
mod recognition;
pub(crate) mod records;
pub(crate) mod sample;
pub(crate) mod sink;
pub(crate) mod weights;

pub(crate) use collector::{Chunking, Consume};
pub(crate) use edge_batch::EdgeBatch;
pub use format::Format;
pub use options::{ReadOptions, ReadReport};
pub(crate) use read::read_edges;
