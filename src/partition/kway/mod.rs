//! A partition into exactly k clusters, by multilevel weighted kernel k-means. [`CutObjective`]
//! gives the objective and the departures from the paper.
//!
//! **Guarantee.** No cluster is empty. The result is the same at any thread count and budget.
//!
//! **Cost.** That of Leiden, and a few more sweeps.

mod merging;
mod refinement;

use merging::merge_down;
use refinement::{Level, refine};

use super::leiden::{self, LeidenOptions};
use crate::graph::adjacency::{Adjacency, Direction};
use crate::graph::reader::{Reader, Reuse};
use crate::multilevel::coarsen::{self, CoarseGraph, Grouping, RowOrder, collect_runs, merge_runs};
use crate::multilevel::network::{Scale, Volumes};
use crate::runtime::memory::buffer::Buffer;
use crate::{Context, Graph, Result};

/// The least resolution at which Leiden looks for the first groups.
const MIN_RESOLUTION: f64 = 2.0;
/// The factor by which the resolution rises while there are fewer than k groups.
const RESOLUTION_GROWTH: f64 = 4.0;
/// At this resolution for each vertex the search is given up, and each vertex is a group.
const MAX_RESOLUTION_PER_VERTEX: f64 = 4.0;

/// What a cluster's inner volume is divided by, in a partition into exactly k clusters.
///
/// The partition maximises the sum of those ratios, as in Dhillon, Guan, Kulis, *Weighted Graph
/// Cuts without Eigenvectors* (Graclus).
///
/// # Departures from the paper
///
/// Graclus coarsens by matchings. Here Leiden at a high resolution gives the first coarse level,
/// and groups are then merged by average linkage until k are left. Refinement moves groups, and
/// then vertices, by their exact gain, which is the local search of Graclus.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum CutObjective {
    /// Its volume. The sum is k less the normalised cut.
    #[default]
    NormalizedCut,
    /// Its number of vertices.
    RatioAssociation,
}

/// How clusters are put together from groups.
#[derive(Clone, Copy, PartialEq)]
pub enum Balance {
    /// The lightest groups merge first, and stay where they are, so volumes come out alike.
    Even,
    /// The best linked groups merge first, and then move for the objective alone.
    Free,
}

/// The memory that partitioning needs.
pub fn footprint(rows: &dyn Adjacency, context: &Context) -> usize {
    let vertices = rows.layout().vertex_count() as usize;
    // There may be as many groups as vertices.
    leiden::footprint(rows, &LeidenOptions::default(), context) + groups_footprint(vertices)
}

/// The volumes and masses of the groups, and what merging them takes.
fn groups_footprint(groups: usize) -> usize {
    2 * Buffer::<f64>::footprint(groups) + merging::footprint(groups)
}

/// Labels below `k`, which is from 1 to the number of vertices.
pub fn partition(
    graph: &dyn Graph,
    k: usize,
    objective: CutObjective,
    balance: Balance,
    context: &Context,
) -> Result<Buffer<u32>> {
    context.install(|| solve(graph, k, objective, balance, context))
}

fn solve(
    graph: &dyn Graph,
    k: usize,
    objective: CutObjective,
    balance: Balance,
    context: &Context,
) -> Result<Buffer<u32>> {
    let budget = &context.budget;
    let mut grouping = first_groups(graph, k, context)?;

    // Weigh the vertices.
    let rows = &*graph.adjacency(Direction::Both, context)?;
    let Volumes { scale, values: volumes, total } = Volumes::of(rows, context)?;
    let mut ones;
    let masses = match objective {
        CutObjective::NormalizedCut => &volumes,
        CutObjective::RatioAssociation => {
            ones = Buffer::<f64>::zeroed(volumes.len(), budget)?;
            ones.fill(1.0);
            &ones
        }
    };
    let fine = Level { rows, scale, volumes: &volumes, masses };

    // Merge the groups into k clusters, and move whole groups between those.
    if grouping.count > k {
        let rows = &contract(rows, scale, &grouping, total, context)?;
        let volumes = &grouping.sums(fine.volumes, budget)?;
        let masses = &grouping.sums(fine.masses, budget)?;
        let mut clusters = merge_down(rows, volumes, k, total, balance, context)?;
        if balance == Balance::Free {
            let coarse = Level { rows, scale: Scale::WHOLE, volumes, masses };
            clusters = refine(coarse, clusters, k, context)?;
        }
        for group in grouping.groups.iter_mut() {
            *group = clusters[*group as usize];
        }
    }

    // Move single vertices.
    refine(fine, grouping.groups, k, context)
}

/// At least `k` cohesive groups, few of which are heavier than a cluster should be.
fn first_groups(graph: &dyn Graph, k: usize, context: &Context) -> Result<Grouping> {
    let vertices = graph.vertex_count() as usize;
    let mut options = LeidenOptions {
        resolution: (k as f64 / 2.0).max(MIN_RESOLUTION),
        deterministic: true,
        iterations: Some(1),
        ..LeidenOptions::default()
    };
    while options.resolution < MAX_RESOLUTION_PER_VERTEX * vertices as f64 {
        let partition = leiden::solve(graph, None, &options, context)?.partition;
        if partition.community_count() as usize >= k {
            return Grouping::new(partition.into_labels(), &context.budget);
        }
        options.resolution *= RESOLUTION_GROWTH;
    }
    Ok(Grouping { groups: Buffer::identity(vertices, &context.budget)?, count: vertices })
}

/// The graph of the groups. `volume` bounds the sum of all weights.
pub fn contract(
    rows: &dyn Adjacency,
    scale: Scale,
    grouping: &Grouping,
    volume: f64,
    context: &Context,
) -> Result<CoarseGraph> {
    // Room to merge the groups, into ones with volumes of their own, and to contract again.
    let merged_volumes = Buffer::<f64>::footprint(grouping.count);
    let spare = groups_footprint(grouping.count) + merged_volumes + coarsen::MIN_BYTES;
    let reader = Reader::with_spare(spare, rows, Reuse::Once, context)?;
    let runs = collect_runs(&reader, scale, grouping, volume, spare, context)?;
    drop(reader);
    merge_runs(runs, RowOrder::Any, spare, context)
}
