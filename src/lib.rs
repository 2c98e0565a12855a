//! An out-of-core graph engine.
//!
//! [`ingest`](ingest::ingest) converts edge lists once into a memory-mapped [`Store`]. The
//! algorithms in [`rank`] and [`partition`] then run over it on all cores, within the memory budget
//! of a [`Context`], however large it is.
//!
//! ```
//! use outcore::ingest::{IngestOptions, ingest_to_scratch};
//! use outcore::rank::{PageRankOptions, pagerank};
//! use outcore::{Context, Settings};
//!
//! let mut settings = Settings::default();
//! settings.memory = Some(256 << 20);
//! let context = Context::new(settings)?;
//! let files = ["examples/recipes.tsv"];
//! let store = ingest_to_scratch(&files, &IngestOptions::default(), &context)?.store;
//! let ranks = pagerank(&store, &PageRankOptions::default(), &context)?;
//! assert_eq!(store.id(ranks.top(1)[0])?, "garlic");
//! # Ok::<(), outcore::Error>(())
//! ```

#[cfg(not(all(unix, target_endian = "little", target_pointer_width = "64")))]
compile_error!("outcore needs a 64-bit little-endian Unix system");

mod batch;
pub mod community;
mod distributed;
mod export;
pub mod generate;
mod graph;
pub mod ingest;
pub mod input;
#[doc(hidden)]
pub mod internal;
mod multilevel;
mod numeric;
pub mod output;
pub mod overlap;
pub mod partition;
pub mod rank;
pub mod report;
mod runtime;
pub mod schedule;
pub mod score;
mod store;
pub mod table;
#[cfg(test)]
mod testing;
mod text;

pub use graph::ids::Named;
pub use graph::memory::MemoryGraph;
pub use graph::{Duplicates, Graph, MAX_WEIGHT, MIN_WEIGHT, VertexId};
pub use runtime::context::{Context, Settings};
pub use runtime::error::{Error, Result};
pub use runtime::progress::Progress;
pub use store::{Info, Store};
