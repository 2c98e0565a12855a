//! Jobs in shares, for machines that all read one store.
//!
//! PageRank's shares are joined by
//! [`run_by_inflows`](crate::requests::PageRankRequest::run_by_inflows), and NISE's are run with
//! [`share`](crate::requests::NiseParameters::share).

use outcore::VertexId;
use outcore::internal::{self, Share};
use outcore::overlap::NiseOptions;

use crate::communities::{Communities, CoverSizes};
use crate::failure::Outcome;
use crate::graph::GraphSource;
use crate::job::Job;
use crate::requests::{ComponentsResult, OverlapResult};

/// For each vertex of a share, the weighted sum of `values` over its in-neighbours.
pub fn inflows(
    share: Share,
    values: &[f64],
    graph: &GraphSource,
    job: &mut Job,
) -> Outcome<Vec<f64>> {
    let store = graph.open(job)?;
    job.compute(|context| share.inflows(&*store, values, context))
}

/// For each vertex, the first that a share's edges connect it to.
pub fn roots(share: Share, graph: &GraphSource, job: &mut Job) -> Outcome<Vec<VertexId>> {
    let store = graph.open(job)?;
    job.compute(|context| share.roots(&*store, context))
}

/// The components, from the [`roots`] of all shares.
pub fn join_roots(
    shares: impl Iterator<Item = outcore::Result<Vec<VertexId>>>,
    graph: &GraphSource,
    job: &mut Job,
) -> Outcome<ComponentsResult> {
    let store = graph.open(job)?;
    let vertices = store.info().vertices;
    let partition = job.compute(|context| internal::join_roots(vertices, shares, context))?;
    Ok(ComponentsResult::recorded(store, partition, job))
}

/// NISE's result, from the communities of those shares of its seeds that found any.
pub fn join_covers(
    shares: &[Communities<'_>],
    max_similarity: Option<f64>,
    graph: &GraphSource,
    job: &mut Job,
) -> Outcome<OverlapResult> {
    let store = graph.open(job)?;
    let max_similarity = max_similarity.unwrap_or(NiseOptions::default().max_similarity);
    let covers = shares.iter().map(|share| share.read_own(&store, job));
    let vertices = store.info().vertices;
    let cover = internal::join_covers(vertices, covers, max_similarity, job.context())?;
    let sizes = CoverSizes::recorded(&cover, job)?;
    Ok(OverlapResult { store, cover, sizes, soft: None })
}
