//! Measures of communities, against a graph and against the truth.

use outcore::Store;
use outcore::community::{Cover, Labelling};
use outcore::internal::check_score_budget;
use outcore::score::{ScoreOptions, Spread, agreement, cover_agreement, score, score_cover};
use serde_json::{Value, json};

use crate::checks::Range;
use crate::communities::{Communities, CommunityParameters, read_without_graph};
use crate::failure::{Failure, Outcome};
use crate::graph::GraphSource;
use crate::job::Job;
use crate::summary::Summary;

/// Measures communities.
#[derive(Clone, Debug)]
pub struct ScoreRequest<'a> {
    /// The communities.
    pub result: Communities<'a>,
    /// Also compare them with these.
    pub truth: Option<Communities<'a>>,
    /// How the files of both list communities.
    pub files: CommunityParameters,
    /// The resolution of modularity.
    pub resolution: f64,
}

pub(super) fn defaults() -> Summary {
    Summary::of(json!({"resolution": ScoreRequest::default_resolution()}))
}

impl ScoreRequest<'_> {
    /// The default of `resolution`.
    pub fn default_resolution() -> f64 {
        ScoreOptions::default().resolution
    }

    /// Refuses numbers out of range.
    pub fn check(&self) -> Outcome {
        Range::NonNegative.check("`resolution`", self.resolution)
    }

    /// The measures against `graph`, and against the truth if there is one.
    pub fn run(&self, graph: &GraphSource, job: &mut Job) -> Outcome<Summary> {
        self.check()?;
        job.protect(graph.path())?;
        self.protect_inputs(job)?;
        let store = graph.open_undirected(job)?;
        check_score_budget(&*store, job.context())?;
        let found = self.result.read(&self.files, &*store, job)?;
        let truth = match &self.truth {
            Some(truth) => Some(truth.read(&self.files, &*store, job)?),
            None => None,
        };
        let mut figures = counts(&found);
        self.add_structure(&mut figures, &store, &found, job)?;
        drop(store);
        if let Some(truth) = &truth {
            add_agreement(&mut figures, &found, truth, job)?;
        }
        self.record(&figures, job);
        Ok(figures)
    }

    /// The measures against the truth alone. The vertices are the ids that either names.
    pub fn compare(&self, job: &mut Job) -> Outcome<Summary> {
        self.check()?;
        let Some(truth) = &self.truth else {
            return Err(Failure::Usage("without a graph, give the `truth`".to_owned()));
        };
        self.protect_inputs(job)?;
        let [found, truth] = read_without_graph([&self.result, truth], &self.files, job)?;
        let mut figures = counts(&found);
        add_agreement(&mut figures, &found, &truth, job)?;
        self.record(&figures, job);
        Ok(figures)
    }

    fn protect_inputs(&self, job: &Job) -> Outcome {
        self.result.protect(job)?;
        self.truth.as_ref().map_or(Ok(()), |truth| truth.protect(job))
    }

    fn record(&self, figures: &Summary, job: &mut Job) {
        job.summary.set("resolution", self.resolution);
        job.summary.set_all(figures.clone());
    }

    /// Adds how the communities lie in the graph. Some measures need disjoint ones.
    fn add_structure(
        &self,
        figures: &mut Summary,
        store: &Store,
        found: &Cover,
        job: &mut Job,
    ) -> Outcome {
        if let Some(disjoint) = Labelling::of_cover(found, job.context())? {
            let mut options = ScoreOptions::default();
            options.resolution = self.resolution;
            let scores = job.compute(|context| score(store, &disjoint, &options, context))?;
            figures.set("modularity", scores.modularity);
            figures.set("edge_coverage", scores.edge_coverage);
            figures.set("normalized_cut", scores.normalized_cut);
            figures.set("disconnected_communities", scores.disconnected);
        }
        let scores = job.compute(|context| score_cover(store, found, context))?;
        figures.set("coverage", scores.coverage);
        figures.set("memberships_per_vertex", scores.memberships_per_vertex);
        figures.set("average_normalized_cut", scores.average_normalized_cut);
        figures.set("one_minus_conductance_auc", scores.one_minus_conductance_auc);
        figures.set("modularity_auc", scores.modularity_auc);
        figures.set("association_auc", scores.association_auc);
        add_spread(figures, "conductance", scores.conductance);
        add_spread(figures, "size", scores.size);
        Ok(())
    }
}

fn counts(found: &Cover) -> Summary {
    Summary::of(json!({
        "communities": found.community_count(),
        "memberships": found.membership_count(),
        "unknown_ids": found.unknown_ids(),
    }))
}

fn add_spread(figures: &mut Summary, name: &str, spread: Spread) {
    let Spread { min, median, mean, max, .. } = spread;
    for (statistic, value) in [("min", min), ("median", median), ("mean", mean), ("max", max)] {
        // A size reads better as 12 than as 12.0.
        let value = if value.fract() == 0.0 { Value::from(value as u64) } else { value.into() };
        figures.set(&format!("{name}_{statistic}"), value);
    }
}

/// Adds how the communities agree with the truth. Some measures need disjoint ones on both sides.
fn add_agreement(figures: &mut Summary, found: &Cover, truth: &Cover, job: &mut Job) -> Outcome {
    if let Some(found) = Labelling::of_cover(found, job.context())?
        && let Some(truth) = Labelling::of_cover(truth, job.context())?
    {
        let scores = job.compute(|context| agreement(&found, &truth, context))?;
        figures.set("compared_vertices", scores.vertices);
        figures.set("nmi", scores.nmi);
        figures.set("ari", scores.ari);
        figures.set("misplaced", scores.misplaced);
    }
    let scores = job.compute(|context| cover_agreement(found, truth, context))?;
    figures.set("f1_over_truth", scores.f1_over_truth);
    figures.set("f1_over_found", scores.f1_over_found);
    figures.set("f2_over_truth", scores.f2_over_truth);
    figures.set("f2_over_found", scores.f2_over_found);
    figures.set("overlapping_nmi", scores.overlapping_nmi);
    Ok(())
}
