//! The flags of PageRank's random walk, which `pagerank` and `bench` share.

use std::fmt;

use clap::Args;
use outcore_jobs::requests::WalkParameters;

use crate::values::{below_one, positive};

#[derive(Args)]
pub struct WalkFlags {
    /// Probability of following an edge rather than jumping
    #[arg(long, value_name = "P", value_parser = below_one)]
    #[arg(default_value_t = WalkParameters::default().damping)]
    damping: f64,
    /// Guaranteed bound on the L1 error of the whole vector
    #[arg(long, value_name = "ERROR", value_parser = |text: &str| positive(text).map(Scientific))]
    #[arg(default_value_t = Scientific(WalkParameters::default().tolerance))]
    tolerance: Scientific,
    /// Jump only to this vertex; may be repeated
    #[arg(long, value_name = "ID", allow_negative_numbers = true)]
    from: Vec<String>,
}

impl WalkFlags {
    pub fn parameters(self) -> WalkParameters {
        WalkParameters { damping: self.damping, tolerance: self.tolerance.0, from: self.from }
    }
}

/// A number that the help shows as `1e-6`.
#[derive(Clone)]
struct Scientific(f64);

impl fmt::Display for Scientific {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{:e}", self.0)
    }
}
