//! Running a kernel over the active vertices of a graph, on all threads and within the budget.
//!
//! A [`Kernel`] updates one vertex and activates others. A [`Scheduler`] decides in which order.
//! Its tasks are *blocks*: a few thousand consecutive rows, which one thread at a time works on.
//! That keeps shared counters off the hot path, and lets a graph on disk be read in order.

mod activations;
mod counters;
mod fifo;
mod kernel;
mod priority;
pub(crate) mod sweep;
mod work;
mod worklist;

pub use activations::{Activations, Level, Woken};
pub use counters::Counters;
pub use fifo::{Fifo, Sweep};
pub use kernel::{Kernel, Rows};
pub use priority::{AsyncPriority, BulkPriority};
pub(crate) use work::Engine;
pub use work::{Scheduler, Work, Worker, run};

pub use crate::graph::adjacency::Direction;
pub use crate::graph::block::Row;
