use std::path::PathBuf;

use clap::Args;
use outcore::overlap::{CutObjective, SdpRounding};
use outcore_jobs::Communities;
use outcore_jobs::requests::NeoParameters;

use crate::communities::{CommunityFlags, sdp_rounding};
use crate::values::{below_one, choice, finite};

#[derive(Args)]
#[command(next_help_heading = "NEO-K-Means")]
pub struct NeoFlags {
    /// There are (1 + ALPHA) n memberships [default: 0.1]
    #[arg(long, value_name = "ALPHA", allow_negative_numbers = true, value_parser = finite)]
    overlap: Option<f64>,
    /// At most BETA n vertices have no community [default: 0]
    #[arg(long, value_name = "BETA", value_parser = below_one)]
    outliers: Option<f64>,
    /// What is optimised [default: normalized-cut]
    #[arg(long, value_parser = choice::<CutObjective>())]
    objective: Option<CutObjective>,
    /// The most iterations once the overlap has been grown [default: 50]
    #[arg(long, value_name = "N")]
    iterations: Option<u32>,
    /// Refine these communities
    #[arg(long, value_name = "RESULT")]
    init: Option<PathBuf>,
    /// How the relaxation is rounded [default: top]
    #[arg(long, value_parser = sdp_rounding())]
    rounding: Option<SdpRounding>,
    #[command(flatten)]
    files: CommunityFlags,
}

impl NeoFlags {
    pub fn parameters(self) -> NeoParameters<'static> {
        NeoParameters {
            overlap: self.overlap,
            outliers: self.outliers,
            objective: self.objective,
            iterations: self.iterations,
            init: self.init.map(Communities::File),
            files: self.files.parameters(),
            rounding: self.rounding,
        }
    }
}
