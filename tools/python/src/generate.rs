//! Synthetic graphs.

use std::path::PathBuf;

use outcore::generate::{Dcsbm, Lfr, Model, Osbm, Rmat};
use outcore_jobs::requests::GenerateRequest;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::errors::ArgumentError;
use crate::keywords::Keywords;
use crate::session::{Finished, Session};

/// Writes a model's edges, and any planted `truth`.
#[pyfunction]
#[pyo3(signature = (session, model, output, **keywords))]
pub fn generate<'py>(
    session: Session<'py>,
    model: &str,
    output: PathBuf,
    keywords: Option<&Bound<'py, PyDict>>,
) -> Finished<()> {
    let keywords = session.keywords(&format!("generate {model}"), keywords)?;
    let model = match model {
        "rmat" => Model::Rmat(rmat(&keywords)?),
        "lfr" => Model::Lfr(lfr(&keywords)?),
        "dcsbm" => Model::Dcsbm(dcsbm(&keywords)?),
        "osbm" => Model::Osbm(osbm(&keywords)?),
        _ => {
            return Err(ArgumentError::new_err(format!(
                "invalid value {model:?} for model: \
                 give one of \"rmat\", \"lfr\", \"dcsbm\", \"osbm\""
            )));
        }
    };
    // R-MAT plants no communities, so there `truth` stays unread and is refused.
    let truth: Option<PathBuf> = match model {
        Model::Rmat(_) => None,
        _ => keywords.object("truth")?,
    };
    let format = keywords.choice("output_format")?;
    keywords.finish()?;
    let request = GenerateRequest { model };
    session.run(|job| {
        let mut output = job.open_output(&output)?;
        output.format = format.unwrap_or(output.format);
        let truth = match &truth {
            Some(path) => Some(job.open_output(path)?),
            None => None,
        };
        request.run(output, truth, job)?;
        Ok(())
    })
}

fn rmat(keywords: &Keywords<'_>) -> PyResult<Rmat> {
    let mut model = Rmat::default();
    model.scale = keywords.whole("scale")?.unwrap_or(model.scale);
    model.edge_factor = keywords.whole("edge_factor")?.unwrap_or(model.edge_factor);
    Ok(model)
}

fn lfr(keywords: &Keywords<'_>) -> PyResult<Lfr> {
    let mut model = Lfr::default();
    model.vertices = keywords.whole("vertices")?.unwrap_or(model.vertices);
    model.degree = degree(keywords)?.unwrap_or(model.degree);
    model.mixing = keywords.number("mixing")?.unwrap_or(model.mixing);
    model.max_degree = keywords.whole("max_degree")?;
    model.degree_exponent = keywords.number("degree_exponent")?.unwrap_or(model.degree_exponent);
    model.size_exponent = keywords.number("size_exponent")?.unwrap_or(model.size_exponent);
    model.min_community = keywords.whole("min_community")?;
    model.max_community = keywords.whole("max_community")?;
    model.overlap = keywords.number("overlap")?.unwrap_or(model.overlap);
    Ok(model)
}

fn dcsbm(keywords: &Keywords<'_>) -> PyResult<Dcsbm> {
    let mut model = Dcsbm::default();
    model.vertices = keywords.whole("vertices")?.unwrap_or(model.vertices);
    model.degree = degree(keywords)?.unwrap_or(model.degree);
    model.mixing = keywords.number("mixing")?.unwrap_or(model.mixing);
    model.communities = communities(keywords)?.unwrap_or(model.communities);
    model.shape = keywords.number("shape")?;
    Ok(model)
}

fn osbm(keywords: &Keywords<'_>) -> PyResult<Osbm> {
    let mut model = Osbm::default();
    model.vertices = keywords.whole("vertices")?.unwrap_or(model.vertices);
    model.communities = communities(keywords)?.unwrap_or(model.communities);
    model.overlap = keywords.number("overlap")?.unwrap_or(model.overlap);
    model.inside = keywords.number("p_in")?;
    model.outside = keywords.number("p_out")?.unwrap_or(model.outside);
    Ok(model)
}

/// Reads either of the parameter's two names. Beside the first, the second stays unread.
fn degree(keywords: &Keywords<'_>) -> PyResult<Option<f64>> {
    match keywords.number("degree")? {
        None => keywords.number("average_degree"),
        given => Ok(given),
    }
}

/// As [`degree`].
fn communities(keywords: &Keywords<'_>) -> PyResult<Option<u32>> {
    match keywords.whole("communities")? {
        None => keywords.whole("k"),
        given => Ok(given),
    }
}
