//! Growing a seed into a set of low conductance: personalised PageRank pushes at rising accuracy,
//! each followed by a sweep.
//!
//! A vertex is pushed when its residual reaches epsilon for each of its arcs, and keeps half of
//! that. So the pushed vertices have at most 2 / epsilon arcs, whatever the size of the graph.
//!
//! A [`Region`] holds the state. `rows` reads the graph into it, `push` computes PageRank on it,
//! and `sweep` measures the prefixes of its vertices.
//!
//! **Reference.** Andersen, Chung, Lang, *Local Graph Partitioning using PageRank Vectors*.

mod epsilon;
mod push;
mod region;
mod rows;
mod sweep;
mod table;

pub use epsilon::{EpsilonSchedule, Neighborhood};
pub use push::Restart;
pub use region::{Capacity, ExpansionGraph, Region};
pub use sweep::Ordering;
