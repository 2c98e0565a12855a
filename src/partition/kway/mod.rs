//! A partition into exactly k clusters, by multilevel weighted kernel k-means.
//!
//! **Objective.** The sum over clusters of their inner volume over their mass. With volumes for
//! masses that is k less the normalised cut; with unit masses it is the ratio association.
//!
//! **Departures.** Graclus coarsens by matchings. Here Leiden at a high resolution gives the first
//! coarse level, and groups are then merged by average linkage until k are left. Refinement moves
//! groups, and then vertices, by their exact gain, which is the local search of Graclus.
//!
//! **Guarantee.** No cluster is empty. The result is the same at any thread count and budget.
//!
//! **Cost.** That of Leiden, and a few more sweeps.
//!
//! **Reference.** Dhillon, Guan, Kulis, *Weighted Graph Cuts without Eigenvectors*.

mod merging;
mod refinement;

use merging::merge_down;
use refinement::{Level, refine};

use super::leiden::{self, LeidenOptions};
use crate::graph::adjacency::{Adjacency, Direction};
use crate::graph::reader::{Reader, Reuse};
use crate::multilevel::coarsen::{CoarseGraph, Grouping, Runs};
use crate::multilevel::network::{Scale, Volumes};
use crate::runtime::memory::buffer::Buffer;
use crate::{Context, Graph, Result};

/// What a cluster's inner volume is divided by.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum CutObjective {
    /// Its volume.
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
pub fn bytes(rows: &dyn Adjacency, context: &Context) -> usize {
    leiden::bytes(rows, &LeidenOptions::default(), context)
        + 40 * rows.layout().vertex_count() as usize
}

/// Labels below `k`, which is from 1 to the number of vertices.
pub fn partition(
    graph: &dyn Graph,
    k: usize,
    objective: CutObjective,
    balance: Balance,
    context: &Context,
) -> Result<Buffer<u32>> {
    context.install(|| {
        let mut parts = fine_parts(graph, k, context)?;
        let (rows, budget) = (&*graph.adjacency(Direction::Both, context)?, &context.budget);
        let Volumes { scale, values: volumes, total } = Volumes::of(rows, context)?;
        let is_unit = objective == CutObjective::RatioAssociation;
        let mut units = Buffer::<f64>::zeroed(if is_unit { volumes.len() } else { 0 }, budget)?;
        units.fill(1.0);
        let fine = Level {
            rows,
            scale,
            volumes: &volumes,
            masses: if is_unit { &units } else { &volumes },
        };
        if parts.count > k {
            let groups = contract(rows, scale, &parts, total, context)?;
            let (volumes, masses) =
                (parts.sums(fine.volumes, budget)?, parts.sums(fine.masses, budget)?);
            let coarse =
                Level { rows: &groups, scale: Scale::WHOLE, volumes: &volumes, masses: &masses };
            let labels = merge_down(&groups, &volumes, k, total, balance, context)?;
            let labels =
                if balance == Balance::Free { refine(coarse, labels, k, context)? } else { labels };
            parts.groups.iter_mut().for_each(|group| *group = labels[*group as usize]);
        }
        refine(fine, parts.groups, k, context)
    })
}

/// At least `k` cohesive groups, few of which are heavier than a cluster should be.
fn fine_parts(graph: &dyn Graph, k: usize, context: &Context) -> Result<Grouping> {
    let vertices = graph.vertex_count() as usize;
    let mut options =
        LeidenOptions { deterministic: true, iterations: Some(1), ..Default::default() };
    options.resolution = (k as f64 / 2.0).max(2.0);
    while options.resolution < 4.0 * vertices as f64 {
        let parts = leiden::solve(graph, None, &options, context)?.partition;
        if parts.community_count() as usize >= k {
            return Grouping::new(parts.into_labels(), &context.budget);
        }
        options.resolution *= 4.0;
    }
    Ok(Grouping { groups: Buffer::counting(vertices, &context.budget)?, count: vertices })
}

/// The graph of the groups. `volume` bounds the sum of all weights.
pub fn contract(
    rows: &dyn Adjacency,
    scale: Scale,
    grouping: &Grouping,
    volume: f64,
    context: &Context,
) -> Result<CoarseGraph> {
    let spare = 48 * grouping.count + crate::multilevel::coarsen::MIN_BYTES;
    let reader = Reader::leaving(spare, rows, Reuse::Once, context)?;
    let runs = Runs::collect(&reader, scale, grouping, volume, spare, context)?;
    drop(reader);
    runs.merge(false, spare, context)
}
