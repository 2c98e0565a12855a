use std::path::PathBuf;

use clap::{Args, ValueEnum};
use outcore::Store;
use outcore::internal::{level_table, membership_table};
use outcore::partition::{
    Clustering, LeidenOptions, LocalStep, Objective, RbrOptions, Rounding, leiden, leiden_from, rbr,
};
use serde_json::json;

use crate::communities::LayoutFlag;
use crate::graph::GraphArg;
use crate::session::Session;
use crate::{Outcome, flags};

const MULTILEVEL: &str = "Leiden and multilevel RBR";
const RBR: &str = "RBR";

/// Find disjoint communities
#[derive(Args)]
#[command(after_help = "Example:\n  outcore cluster follows.store -o communities.tsv")]
pub struct Cluster {
    /// The method [default: leiden, or rbr with -k]
    #[arg(long)]
    method: Option<Method>,
    /// Higher values give smaller communities
    #[arg(long, value_name = "R", default_value_t = 1.0, value_parser = flags::non_negative)]
    resolution: f64,
    /// Independent runs, of which the best is kept
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = flags::count)]
    restarts: u32,
    /// Give the same result at any thread count and budget
    #[arg(long)]
    deterministic: bool,
    /// What is maximised [default: modularity]
    #[arg(long, help_heading = MULTILEVEL)]
    objective: Option<Goal>,
    /// Climbs through the levels [default: 2, or 14 for multilevel-rbr]
    #[arg(long, value_name = "N", value_parser = flags::count, help_heading = MULTILEVEL)]
    iterations: Option<u32>,
    /// The most vertices in a community
    #[arg(long, value_name = "N", value_parser = flags::count, help_heading = MULTILEVEL)]
    max_size: Option<u32>,
    /// Start from these communities, and keep their numbers
    #[arg(long, value_name = "RESULT", help_heading = MULTILEVEL)]
    init: Option<PathBuf>,
    /// Also write a nested hierarchy, finest level first
    #[arg(long, value_name = "FILE", help_heading = MULTILEVEL)]
    levels: Option<PathBuf>,
    /// The most communities [default: 100]
    #[arg(short, value_name = "N", value_parser = flags::count, help_heading = RBR)]
    k: Option<u32>,
    /// The most communities that a vertex is spread over before rounding [default: 5]
    #[arg(short, value_name = "N", value_parser = flags::count, help_heading = RBR)]
    p: Option<u32>,
    /// The most sweeps before rounding [default: 30, or 4 for multilevel-rbr]
    #[arg(long, value_name = "N", value_parser = flags::count, help_heading = RBR)]
    sweeps: Option<u32>,
    /// How strongly a row is held to its last value, relative to its degree [default: 0]
    #[arg(long, value_name = "S", value_parser = flags::non_negative, help_heading = RBR)]
    proximal: Option<f64>,
    /// How communities are recovered from the weights [default: direct]
    #[arg(long, help_heading = RBR)]
    rounding: Option<Recovery>,
    /// Also write the membership weights before rounding
    #[arg(long, value_name = "FILE", help_heading = RBR)]
    soft: Option<PathBuf>,
    #[command(flatten)]
    graph: GraphArg,
    #[command(flatten)]
    layout: LayoutFlag,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Method {
    Leiden,
    Rbr,
    MultilevelRbr,
}

#[derive(Clone, Copy, ValueEnum)]
enum Goal {
    Modularity,
    Cpm,
}

#[derive(Clone, Copy, ValueEnum)]
enum Recovery {
    Direct,
    Kmeans,
    WeightedKmeans,
}

impl Cluster {
    pub fn run(self, mut session: Session) -> Outcome {
        let method = self.method()?;
        let output = session.community_output()?;
        let (soft, levels) = (
            session.extra_output(self.soft.as_deref())?,
            session.extra_output(self.levels.as_deref())?,
        );
        let store = self.graph.open_undirected(&mut session)?;
        session.record_all(json!({
            "method": flags::name_of(&method),
            "resolution": self.resolution,
            "restarts": self.restarts,
            "deterministic": self.deterministic,
        }));
        let found = match method {
            Method::Rbr => self.run_rbr(&store, &mut session)?,
            Method::Leiden => self.run_multilevel(LocalStep::Move, &store, &mut session)?,
            Method::MultilevelRbr => self.run_multilevel(LocalStep::Rbr, &store, &mut session)?,
        };
        if let (Some(soft), Some(memberships)) = (soft, &found.memberships) {
            session.write_table(soft, &membership_table(memberships, &store, &session.context)?)?;
        }
        if let Some(levels) = levels {
            session.write_table(
                levels,
                &level_table(&found.levels, &found.partition, &store, &session.context)?,
            )?;
        }
        session.write_partition(output, &found.partition, &store)?;
        let communities = found.partition.community_count();
        session.record_all(json!({"communities": communities, "modularity": found.modularity}));
        session.finish(&format!("{communities} communities, modularity {:.4}", found.modularity))
    }

    /// The method, if every flag given means something to it.
    fn method(&self) -> Outcome<Method> {
        use Method::{Leiden, MultilevelRbr, Rbr};
        let method = self.method.unwrap_or(if self.k.is_some() { Rbr } else { Leiden });
        let (multilevel, relaxed) = (&[Leiden, MultilevelRbr][..], &[Rbr, MultilevelRbr][..]);
        let uses = [
            ("--objective cpm", matches!(self.objective, Some(Goal::Cpm)), multilevel),
            ("--iterations", self.iterations.is_some(), multilevel),
            ("--max-size", self.max_size.is_some(), multilevel),
            ("--init", self.init.is_some(), multilevel),
            ("--levels", self.levels.is_some(), multilevel),
            ("-p", self.p.is_some(), relaxed),
            ("--sweeps", self.sweeps.is_some(), relaxed),
            ("-k", self.k.is_some(), &[Rbr]),
            ("--proximal", self.proximal.is_some(), &[Rbr]),
            ("--rounding", self.rounding.is_some(), &[Rbr]),
            ("--soft", self.soft.is_some(), &[Rbr]),
        ];
        flags::check_uses(method, uses)?;
        self.layout.check_serves(self.init.is_some())?;
        Ok(method)
    }

    fn run_multilevel(
        &self,
        local_step: LocalStep,
        store: &Store,
        session: &mut Session,
    ) -> Outcome<Clustering> {
        let (mut options, goal) =
            (LeidenOptions::default(), self.objective.unwrap_or(Goal::Modularity));
        options.objective = match goal {
            Goal::Modularity => Objective::Modularity,
            Goal::Cpm => Objective::Cpm,
        };
        (options.local_step, options.resolution) = (local_step, self.resolution);
        (options.iterations, options.restarts) = (self.iterations, self.restarts);
        (options.max_size, options.deterministic) = (self.max_size, self.deterministic);
        options.keep_levels = self.levels.is_some();
        options.row_entries = self.p.unwrap_or(options.row_entries);
        options.sweeps = self.sweeps.unwrap_or(options.sweeps);
        session.record_all(json!({
            "objective": flags::name_of(&goal),
            "iterations": options.iteration_count(),
            "max_size": options.max_size,
            "init": self.init.as_ref().map(|path| path.to_string_lossy()),
        }));
        if local_step == LocalStep::Rbr {
            session.record_all(json!({"p": options.row_entries, "sweeps": options.sweeps}));
        }
        let Some(path) = &self.init else {
            return session.compute(|context| leiden(store, &options, context));
        };
        let start = self.layout.read(path, store, session)?;
        session.compute(|context| leiden_from(store, &start, &options, context))
    }

    fn run_rbr(&self, store: &Store, session: &mut Session) -> Outcome<Clustering> {
        let (mut options, recovery) =
            (RbrOptions::default(), self.rounding.unwrap_or(Recovery::Direct));
        if self.k.is_none() {
            session.note(&format!(
                "looking for at most {} communities; -k sets that",
                options.communities
            ));
        }
        options.communities = self.k.unwrap_or(options.communities);
        options.row_entries = self.p.unwrap_or(options.row_entries);
        options.sweeps = self.sweeps.unwrap_or(options.sweeps);
        options.proximal = self.proximal.unwrap_or(options.proximal);
        (options.restarts, options.resolution) = (self.restarts, self.resolution);
        (options.keep_memberships, options.deterministic) =
            (self.soft.is_some(), self.deterministic);
        options.rounding = match recovery {
            Recovery::Direct => Rounding::Direct,
            Recovery::Kmeans => Rounding::KMeans,
            Recovery::WeightedKmeans => Rounding::WeightedKMeans,
        };
        session.record_all(json!({
            "k": options.communities,
            "p": options.row_entries,
            "sweeps": options.sweeps,
            "proximal": options.proximal,
            "rounding": flags::name_of(&recovery),
        }));
        session.compute(|context| rbr(store, &options, context))
    }
}
