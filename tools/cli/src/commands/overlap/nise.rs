use std::path::PathBuf;

use clap::{Args, ValueEnum};
use outcore::Store;
use outcore::community::Cover;
use outcore::internal::{SeedShare, nise_on_share};
use outcore::overlap::{NiseOptions, Seeding, default_community_count};
use serde_json::json;

use super::Method;
use crate::Outcome;
use crate::communities::{SweepOrder, read_seeds};
use crate::flags::{self, Use};
use crate::session::Session;

#[derive(Args)]
#[command(next_help_heading = "NISE")]
pub struct NiseFlags {
    /// How seeds are chosen [default: hubs]
    #[arg(long)]
    seeding: Option<SeedChoice>,
    /// Grow a community around each line of ids in this file, and no other
    #[arg(long, value_name = "FILE", conflicts_with_all = ["k", "seeding"])]
    seeds: Option<PathBuf>,
    /// The order of the sweep [default: fiedler]
    #[arg(long)]
    ordering: Option<SweepOrder>,
    /// Restart the walk at the seed alone, not at its neighbours too
    #[arg(long)]
    no_inflation: bool,
    /// The most vertices in a community
    #[arg(long, value_name = "N", value_parser = flags::count)]
    max_size: Option<u32>,
    /// Drop a community whose Jaccard similarity to a larger one is above this [default: 1, only
    /// duplicates]
    #[arg(long, value_name = "J", value_parser = flags::fraction)]
    max_similarity: Option<f64>,
    /// For `outcore.dask`: expand only the seeds whose number leaves I when divided by N
    #[arg(long, hide = true, value_names = ["I", "N"], num_args = 2)]
    share: Vec<u32>,
}

#[derive(Clone, Copy, ValueEnum)]
enum SeedChoice {
    Hubs,
    Centers,
    Random,
    Egonet,
}

impl NiseFlags {
    pub(super) fn uses(&self) -> [Use<Method>; 7] {
        [
            ("--seeding", self.seeding.is_some()),
            ("--seeds", self.seeds.is_some()),
            ("--ordering", self.ordering.is_some()),
            ("--share", !self.share.is_empty()),
            ("--no-inflation", self.no_inflation),
            ("--max-size", self.max_size.is_some()),
            ("--max-similarity", self.max_similarity.is_some()),
        ]
        .map(|(flag, is_given)| (flag, is_given, &[Method::Nise][..]))
    }

    pub fn run(&self, k: Option<u32>, store: &Store, session: &mut Session) -> Outcome<Cover> {
        let (seeding, ordering) = (
            self.seeding.unwrap_or(SeedChoice::Hubs),
            self.ordering.unwrap_or(SweepOrder::Fiedler),
        );
        let mut options = NiseOptions::default();
        options.seeds = Some(k.unwrap_or_else(|| default_community_count(store)));
        options.seeding = match seeding {
            SeedChoice::Hubs => Seeding::Hubs,
            SeedChoice::Centers => Seeding::Centers,
            SeedChoice::Random => Seeding::Random,
            SeedChoice::Egonet => Seeding::Egonet,
        };
        (options.ordering, options.inflate, options.max_size) =
            (ordering.into(), !self.no_inflation, self.max_size);
        options.max_similarity = self.max_similarity.unwrap_or(1.0);
        let share = match self.share[..] {
            [.., number, count] => SeedShare { number, count },
            _ => SeedShare::ALL,
        };
        let seeds = self.seeds.as_ref().map(|path| read_seeds(path, store, session)).transpose()?;
        let found = session
            .compute(|context| nise_on_share(store, seeds.as_ref(), share, &options, context))?;
        session.record_all(json!({
            "k": seeds.is_none().then_some(options.seeds),
            "seeding": seeds.is_none().then(|| flags::name_of(&seeding)),
            "ordering": flags::name_of(&ordering),
            "inflation": options.inflate,
            "max_size": options.max_size,
            "max_similarity": options.max_similarity,
            "seeds": found.seeds,
            "core_vertices": found.core_vertices,
            "core_edges": found.core_edges,
        }));
        Ok(found.cover)
    }
}
