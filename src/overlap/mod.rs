//! Overlapping communities. A directed graph is seen as undirected.

mod cut;
mod expansion;
mod local;
mod neo;
pub(crate) mod nise;
mod nmf;

pub use cut::{CutOptions, HybridCut, VertexMeasure, cut, improve_cut};
pub use expansion::Ordering;
pub use local::{LocalCommunities, LocalOptions, local};
pub use neo::cocluster::{CoClusterOptions, CoClustering, cocluster, cocluster_from};
pub use neo::graph::{Neo, NeoOptions, neo, neo_from, neo_sdp};
pub use neo::kmeans::{
    KMeans, KMeansOptions, KMeansStart, OutlierRule, OverlapRule, kmeans, kmeans_from,
};
pub use neo::sdp::{Relaxation, SdpRounding};
pub use nise::{Nise, NiseOptions, Seeding, nise, nise_from};
pub use nmf::{Nmf, NmfModel, NmfOptions, NmfStart, Training, nmf};

use crate::Graph;
pub use crate::partition::kway::CutObjective;
/// By default, a community is expected to have this many vertices at least.
const MIN_EXPECTED_SIZE: f64 = 50.0;
/// Where that is more, it is expected to have this many times the graph's edges per vertex.
const EXPECTED_SIZE_FACTOR: f64 = 5.0;

/// The number of communities that is looked for when none is given: one for every 50 vertices, or
/// fewer where degrees are high, and the square root of the number of vertices at least.
pub fn default_community_count(graph: &impl Graph) -> u32 {
    default_count(graph)
}

fn default_count(graph: &dyn Graph) -> u32 {
    let vertices = f64::from(graph.vertex_count());
    let size_by_degree = EXPECTED_SIZE_FACTOR * graph.edge_count() as f64 / vertices;
    let expected_size = size_by_degree.max(MIN_EXPECTED_SIZE);
    let count = (vertices / expected_size).max(vertices.sqrt());
    (count as u32).max(1)
}
