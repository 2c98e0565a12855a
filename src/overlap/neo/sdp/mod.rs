//! The low-rank semidefinite relaxation of NEO-K-Means (LRSDP): solving it for a kernel, and
//! rounding the solution. [`neo_sdp`](crate::overlap::neo_sdp) describes the method.

mod kernel;
mod lagrangian;
mod multipliers;
mod rounding;

pub(super) use kernel::{GraphKernel, LinearKernel};
pub(super) use multipliers::{footprint, solve};
pub use rounding::SdpRounding;
pub(super) use rounding::round;

/// What solving the relaxation gave. It is about the first level of a large graph, or the sample of
/// a large table.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Relaxation {
    /// The relaxed objective, which is minimised.
    pub objective: f64,
    /// The largest relative violation of a constraint.
    pub violation: f64,
    /// The products with the kernel that were computed.
    pub evaluations: u64,
    /// The points of the relaxed problem.
    pub points: u32,
    /// The clusters of the relaxed problem.
    pub clusters: u32,
    /// The method's own objective before the relaxation.
    pub start_objective: f64,
    /// The same after rounding and iterating. The better of the two was kept.
    pub rounded_objective: f64,
}
