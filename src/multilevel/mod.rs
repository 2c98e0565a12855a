//! What Leiden, RBR and k-way partitioning share.
//!
//! | module | job |
//! |---|---|
//! | [`network`] | One level of a graph, with whole-number weights and a mass for each vertex |
//! | [`quality`] | The quality functions that Leiden can maximise, and the gain of a move |
//! | [`passes`] | Visiting vertices on many threads, each to plan and commit a move |
//! | [`coarsen`] | Aggregating groups of vertices into the next level |
//! | [`connectivity`], [`modularity`] | Measuring a finished partition |

pub(crate) mod accumulators;
pub(crate) mod coarsen;
pub(crate) mod connectivity;
pub(crate) mod modularity;
pub(crate) mod network;
pub(crate) mod passes;
pub(crate) mod quality;
pub(crate) mod thresholds;
