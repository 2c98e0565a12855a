use std::path::PathBuf;

use clap::Args;
use outcore::Store;
use outcore::community::{Cover, Labelling};
use outcore::internal::read_covers;
use outcore::internal::{TableContents, table_contents};
use outcore::score::{ScoreOptions, Spread, agreement, cover_agreement, score, score_cover};
use serde_json::{Value, json};

use crate::communities::LayoutFlag;
use crate::graph::GraphArg;
use crate::output::render;
use crate::session::Session;
use crate::{Outcome, flags};

/// Measure communities against the graph, and against the truth
///
/// For the clusters of a table, leave GRAPH out: `score RESULT --truth FILE`.
#[derive(Args)]
#[command(
    after_help = "Example:\n  outcore score follows.store communities.tsv --truth truth.tsv --json"
)]
pub struct Score {
    #[command(flatten)]
    graph: GraphArg,
    /// The communities: `vertex label` rows, or one community a line
    #[arg(help_heading = None, required_unless_present = "truth")]
    result: Option<PathBuf>,
    /// Also compare with these communities
    #[arg(long, value_name = "FILE", help_heading = None)]
    truth: Option<PathBuf>,
    /// The resolution of modularity
    #[arg(long, value_name = "R", default_value_t = 1.0, value_parser = flags::non_negative, help_heading = None)]
    resolution: f64,
    /// Print JSON
    #[arg(long, help_heading = None)]
    json: bool,
    #[command(flatten)]
    layout: LayoutFlag,
}

fn add_spread(figures: &mut Value, name: &str, spread: Spread) {
    let Spread { min, median, mean, max, .. } = spread;
    for (kind, value) in [("min", min), ("median", median), ("mean", mean), ("max", max)] {
        figures[format!("{name}_{kind}")] =
            if value.fract() == 0.0 { json!(value as u64) } else { json!(value) };
    }
}

impl Score {
    pub fn run(self, mut session: Session) -> Outcome {
        let output = session.main_output()?;
        [&self.graph.path]
            .into_iter()
            .chain(&self.result)
            .chain(&self.truth)
            .try_for_each(|input| session.protect(input))?;
        let (store, found, truth) = self.read(&mut session)?;
        let count = found.community_count();
        let mut figures = json!({"communities": count, "memberships": found.membership_count(), "unknown_ids": found.unknown_ids()});
        if let Some(store) = store {
            self.add_structure(&mut figures, &store, &found, &mut session)?;
        }
        if let Some(truth) = truth {
            add_agreement(&mut figures, &found, &truth, &mut session)?;
        }
        session.write_text(output, &render(&figures, self.json))?;
        session.record("resolution", self.resolution);
        session.record_all(figures);
        session.finish(&format!("scored {count} communities"))
    }

    /// The graph if there is one, the result and the truth.
    fn read(&self, session: &mut Session) -> Outcome<(Option<Store>, Cover, Option<Cover>)> {
        let (result, options) =
            (self.result.as_ref().unwrap_or(&self.graph.path), self.layout.options(session));
        let is_table = || {
            table_contents(&self.graph.path, options.encoding.as_deref(), &session.context)
                .is_ok_and(|found| found == TableContents::Numbers)
        };
        if let Some(truth) = self.truth.as_ref().filter(|_| self.result.is_none() || is_table()) {
            if self.result.is_some() {
                session.note(
                    "the first file is no graph, so the result is only compared with the truth",
                );
            }
            let [found, truth] = read_covers([result, truth], &options, &session.context)?;
            return Ok((None, found, Some(truth)));
        }
        let store = self.graph.open_undirected(session)?;
        outcore::internal::check_score_budget(&store, &session.context)?;
        let read = |path: &PathBuf| self.layout.read_cover(path, &store, session);
        let (found, truth) = (read(result)?, self.truth.as_ref().map(read).transpose()?);
        Ok((Some(store), found, truth))
    }

    fn add_structure(
        &self,
        figures: &mut Value,
        store: &Store,
        found: &Cover,
        session: &mut Session,
    ) -> Outcome {
        if let Some(disjoint) = Labelling::of_cover(found, &session.context)? {
            let mut options = ScoreOptions::default();
            options.resolution = self.resolution;
            let scores = session.compute(|context| score(store, &disjoint, &options, context))?;
            add(
                figures,
                [
                    ("modularity", scores.modularity),
                    ("edge_coverage", scores.edge_coverage),
                    ("normalized_cut", scores.normalized_cut),
                ],
            );
            figures["disconnected_communities"] = scores.disconnected.into();
        }
        let scores = session.compute(|context| score_cover(store, found, context))?;
        add(
            figures,
            [
                ("coverage", scores.coverage),
                ("memberships_per_vertex", scores.memberships_per_vertex),
                ("average_normalized_cut", scores.average_normalized_cut),
                ("one_minus_conductance_auc", scores.one_minus_conductance_auc),
                ("modularity_auc", scores.modularity_auc),
                ("association_auc", scores.association_auc),
            ],
        );
        add_spread(figures, "conductance", scores.conductance);
        add_spread(figures, "size", scores.size);
        Ok(())
    }
}

fn add<const N: usize>(figures: &mut Value, values: [(&str, f64); N]) {
    values.into_iter().for_each(|(name, value)| figures[name] = value.into());
}

fn add_agreement(
    figures: &mut Value,
    found: &Cover,
    truth: &Cover,
    session: &mut Session,
) -> Outcome {
    if let Some(found) = Labelling::of_cover(found, &session.context)?
        && let Some(truth) = Labelling::of_cover(truth, &session.context)?
    {
        let agreed = session.compute(|context| agreement(&found, &truth, context))?;
        figures["compared_vertices"] = agreed.vertices.into();
        add(figures, [("nmi", agreed.nmi), ("ari", agreed.ari), ("misplaced", agreed.misplaced)]);
    }
    let agreed = session.compute(|context| cover_agreement(found, truth, context))?;
    add(
        figures,
        [
            ("f1_over_truth", agreed.f1_over_truth),
            ("f1_over_found", agreed.f1_over_found),
            ("f2_over_truth", agreed.f2_over_truth),
            ("f2_over_found", agreed.f2_over_found),
            ("overlapping_nmi", agreed.overlapping_nmi),
        ],
    );
    Ok(())
}
