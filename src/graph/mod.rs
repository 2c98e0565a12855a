//! The one graph abstraction: rows of sorted neighbours, read a block at a time.
//!
//! A [`Graph`] gives an [`Adjacency`] for each direction. A [`reader::Reader`] fits the reading of
//! that into the budget, and gives each thread a [`reader::Cursor`]. A cursor enters a
//! [`block::Block`], which can fail, and a block gives its [`block::Row`]s, which cannot.

pub(crate) mod adjacency;
pub(crate) mod block;
pub(crate) mod ids;
pub(crate) mod memory;
pub(crate) mod reader;
pub(crate) mod undirected;

use adjacency::{Adjacency, Direction};

use crate::{Context, Result};

/// A vertex's position in its graph, from 0. The user's own ids are in the store's id index.
pub type VertexId = u32;

/// The smallest weight above zero. With [`MAX_WEIGHT`], it keeps every sum and ratio of weights
/// far from underflow and overflow.
pub const MIN_WEIGHT: f64 = 1e-200;
/// The largest weight.
pub const MAX_WEIGHT: f64 = 1e200;

/// Whether `value` may be an edge's weight.
pub(crate) fn is_weight(value: f64) -> bool {
    value == 0.0 || (MIN_WEIGHT..=MAX_WEIGHT).contains(&value)
}

/// A graph that the algorithms can read: a [`Store`](crate::Store) or a
/// [`MemoryGraph`](crate::MemoryGraph). The trait is sealed.
pub trait Graph: Sealed + Sync {
    /// The number of vertices.
    fn vertex_count(&self) -> u32;

    /// The number of distinct edges: an undirected edge once, loops included.
    fn edge_count(&self) -> u64;

    /// Whether edges have a direction.
    fn is_directed(&self) -> bool;

    /// Whether edges have weights.
    fn is_weighted(&self) -> bool;
}

pub(crate) use sealed::Sealed;

mod sealed {
    use super::{Adjacency, Context, Direction, Result};

    pub trait Sealed {
        fn has_loops(&self) -> bool;

        /// The sum of all weighted degrees when direction is ignored, a loop counting twice.
        fn volume(&self) -> f64;

        /// The rows of one direction.
        fn adjacency(
            &self,
            direction: Direction,
            context: &Context,
        ) -> Result<Box<dyn Adjacency + '_>>;
    }
}

/// How the weights of repeated edges combine. Unweighted repeats always collapse to one edge.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Duplicates {
    /// Add them up.
    #[default]
    Sum,
    /// Keep the smallest.
    Min,
    /// Keep the largest.
    Max,
    /// Keep the first in the input.
    First,
}

impl Duplicates {
    #[inline]
    pub(crate) fn combine(self, earlier: f64, later: f64) -> f64 {
        match self {
            Self::Sum => earlier + later,
            Self::Min => earlier.min(later),
            Self::Max => earlier.max(later),
            Self::First => earlier,
        }
    }
}
