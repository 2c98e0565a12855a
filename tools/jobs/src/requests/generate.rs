//! Synthetic graphs.

use outcore::generate::{Dcsbm, Generator, Lfr, Model, Osbm, Rmat};
use serde_json::json;

use crate::checks::{Range, check_count};
use crate::failure::Outcome;
use crate::job::Job;
use crate::output::Output;
use crate::spelling::Renames;
use crate::summary::Summary;

pub(super) const RENAMES: Renames = &[("inside", "p_in"), ("outside", "p_out")];

/// Writes a synthetic edge list.
#[derive(Clone, Debug)]
pub struct GenerateRequest {
    /// The model. Its fields are the parameters, but `inside` is `p_in` and `outside` is `p_out`.
    pub model: Model,
}

/// What a [`GenerateRequest`] wrote.
pub struct GenerateResult {
    /// The number of ids.
    pub vertices: u32,
    /// The number of lines.
    pub edges: u64,
}

pub(super) fn rmat_defaults() -> Summary {
    let model = Rmat::default();
    Summary::of(json!({"scale": model.scale, "edge_factor": model.edge_factor}))
}

pub(super) fn lfr_defaults() -> Summary {
    let model = Lfr::default();
    Summary::of(json!({
        "vertices": model.vertices,
        "degree": model.degree,
        "mixing": model.mixing,
        "degree_exponent": model.degree_exponent,
        "size_exponent": model.size_exponent,
        "overlap": model.overlap,
    }))
}

pub(super) fn dcsbm_defaults() -> Summary {
    let model = Dcsbm::default();
    Summary::of(json!({
        "vertices": model.vertices,
        "degree": model.degree,
        "mixing": model.mixing,
        "communities": model.communities,
    }))
}

pub(super) fn osbm_defaults() -> Summary {
    let model = Osbm::default();
    Summary::of(json!({
        "vertices": model.vertices,
        "communities": model.communities,
        "overlap": model.overlap,
        "p_out": model.outside,
    }))
}

impl GenerateRequest {
    /// Refuses numbers out of range. The generator checks the rest, and how they relate.
    pub fn check(&self) -> Outcome {
        match &self.model {
            Model::Rmat(model) => check_count("`edge_factor`", model.edge_factor),
            Model::Lfr(model) => {
                check_count("`vertices`", model.vertices)?;
                Range::Positive.check("`degree_exponent`", model.degree_exponent)?;
                Range::Positive.check("`size_exponent`", model.size_exponent)
            }
            Model::Dcsbm(model) => {
                check_count("`vertices`", model.vertices)?;
                Range::Positive.check("`shape`", model.shape)
            }
            Model::Osbm(model) => {
                check_count("`vertices`", model.vertices)?;
                check_count("`communities`", model.communities)
            }
            _ => Ok(()),
        }
    }

    /// Writes the edges to `output`, and the planted communities to `truth`.
    pub fn run(
        &self,
        mut output: Output,
        mut truth: Option<Output>,
        job: &mut Job,
    ) -> Outcome<GenerateResult> {
        self.check()?;
        job.speller.set_renames(RENAMES);
        let generator = Generator::new(&self.model, job.context())?;
        if let Some(truth) = &mut truth {
            truth.fill(|sink| generator.write_truth(sink))?;
        }
        let edges = output.fill(|sink| generator.write_edges(sink))?;
        let vertices = generator.vertex_count();
        drop(generator);

        job.commit_at_finish(output);
        if let Some(truth) = truth {
            job.commit_at_finish(truth);
        }
        job.summary.set_all(json!({"model": self.model, "vertices": vertices, "edges": edges}));
        Ok(GenerateResult { vertices, edges })
    }
}
