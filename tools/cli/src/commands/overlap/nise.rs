use std::path::PathBuf;

use clap::Args;
use outcore::internal::SeedShare;
use outcore::overlap::{Ordering, Seeding};
use outcore_jobs::Communities;
use outcore_jobs::requests::NiseParameters;

use crate::communities::ordering;
use crate::values::{choice, count, fraction};

#[derive(Args)]
#[command(next_help_heading = "NISE")]
pub struct NiseFlags {
    /// How seeds are chosen [default: hubs]
    #[arg(long, value_parser = choice::<Seeding>())]
    seeding: Option<Seeding>,
    /// Grow a community around each line of ids in this file, and no other
    #[arg(long, value_name = "FILE", conflicts_with_all = ["k", "seeding"])]
    seeds: Option<PathBuf>,
    /// The order of the sweep [default: fiedler]
    #[arg(long, value_parser = ordering())]
    ordering: Option<Ordering>,
    /// Restart the walk at the seed alone, not at its neighbours too
    #[arg(long)]
    no_inflation: bool,
    /// The most vertices in a community
    #[arg(long, value_name = "N", value_parser = count)]
    max_size: Option<u32>,
    /// Drop a community whose Jaccard similarity to a larger one is above this [default: 1, only
    /// duplicates]
    #[arg(long, value_name = "J", value_parser = fraction)]
    max_similarity: Option<f64>,
    /// Expand only the seeds whose number leaves I when divided by N
    #[arg(long, hide = true, value_names = ["I", "N"], num_args = 2)]
    share: Vec<u32>,
}

impl NiseFlags {
    pub fn parameters(self) -> NiseParameters<'static> {
        NiseParameters {
            seeding: self.seeding,
            seeds: self.seeds.map(Communities::File),
            ordering: self.ordering,
            no_inflation: self.no_inflation,
            max_size: self.max_size,
            max_similarity: self.max_similarity,
            share: self.share.last_chunk().map(|&[number, count]| SeedShare { number, count }),
        }
    }
}
