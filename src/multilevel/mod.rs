//! What Leiden, RBR and k-way partitioning share: objectives, local moving and coarsening.

pub(crate) mod accumulator;
pub(crate) mod coarsen;
pub(crate) mod connectivity;
pub(crate) mod modularity;
pub(crate) mod network;
pub(crate) mod passes;

/// A smaller graph is swept on one thread sooner than the others wake.
pub(crate) const SHARED_ARCS: u64 = 1 << 16;
