//! The figures of the semidefinite relaxation, which NEO-K-Means has for graphs and for tables.

use outcore::overlap::Relaxation;
use serde_json::json;

use crate::job::Job;

pub(super) fn record_relaxation(relaxation: Option<&Relaxation>, job: &mut Job) {
    let Some(relaxation) = relaxation else { return };
    job.summary.set_all(json!({
        "relaxed_objective": relaxation.objective,
        "constraint_violation": relaxation.violation,
        "relaxed_points": relaxation.points,
        "relaxed_k": relaxation.clusters,
        "evaluations": relaxation.evaluations,
        "start_objective": relaxation.start_objective,
        "rounded_objective": relaxation.rounded_objective,
    }));
}
