//! NEO-K-Means on a graph through its relaxation: whole, or in two levels (the thesis's 4.3.3).

use super::NeoOptions;
use super::iteration::{partition_and_refine, refine};
use super::kernel::{Clustering, VertexMasses};
use crate::community::Cover;
use crate::community::index::Index;
use crate::graph::adjacency::Direction;
use crate::graph::reader::{Reader, Reuse};
use crate::overlap::neo::constraints::{Constraints, Names};
use crate::overlap::neo::sdp::{self, GraphKernel, Relaxation, SdpRounding};
use crate::runtime::memory::budget::Reservation;
use crate::runtime::memory::buffer::Buffer;
use crate::{Context, Graph, MemoryGraph, Result, VertexId};

/// Up to this many entries of `Y`, a graph is relaxed whole if the budget allows. On hepph that
/// lowered the normalised cut by a third, where two levels gained nothing.
const MAX_WHOLE_ENTRIES: usize = 1 << 21;
/// Fewer clusters are always relaxed whole.
const MIN_TWO_LEVEL_CLUSTERS: usize = 9;
/// The assignments that are allowed for beside the relaxation.
const INDEXES: usize = 4;
/// What building a [`MemoryGraph`] takes for each arc.
const SUBGRAPH_BYTES_PER_ARC: usize = 80;
/// Keeps the kernel of a graph without edges finite.
const MIN_UNIT: f64 = 1e-200;

pub struct Lrsdp<'a> {
    pub options: &'a NeoOptions,
    pub rounding: SdpRounding,
    pub context: &'a Context,
}

impl Lrsdp<'_> {
    /// The better of the iterative clustering and the one that the relaxation leads to.
    pub fn solve(
        &self,
        graph: &dyn Graph,
        constraints: Constraints,
    ) -> Result<(Clustering, Relaxation)> {
        let first_level = self.plan_first_level(graph, constraints)?;
        let start = partition_and_refine(graph, constraints, self.options, self.context)?;
        let (rounded, mut relaxation) = match first_level {
            None => self.relax_and_round(graph, &start.index, constraints)?,
            Some(first_level) => self.solve_in_two_levels(graph, first_level, constraints)?,
        };
        relaxation.start_objective = start.objective;
        relaxation.rounded_objective = rounded.objective;
        Ok((better_of(start, rounded), relaxation))
    }

    /// The constraints of the first of two levels, or none if the graph is to be relaxed whole.
    /// Refuses a relaxation that does not fit.
    fn plan_first_level(
        &self,
        graph: &dyn Graph,
        whole: Constraints,
    ) -> Result<Option<Constraints>> {
        let context = self.context;
        let reading = Reader::min_footprint(&*graph.adjacency(Direction::Both, context)?, context);
        let beside = reading + INDEXES * whole.index_footprint();
        let footprint = |relaxed| sdp::footprint(relaxed).saturating_add(beside);

        let is_small = whole.points.saturating_mul(whole.clusters) <= MAX_WHOLE_ENTRIES
            && footprint(whole) <= context.budget.available();
        let first_level = if is_small || whole.clusters < MIN_TWO_LEVEL_CLUSTERS {
            None
        } else {
            let parts = (whole.clusters as f64).sqrt().round() as usize;
            Some(level_constraints(whole.points, parts, whole.overlap, whole.outliers)?)
        };
        context.budget.require(footprint(first_level.unwrap_or(whole)), "the relaxation")?;
        Ok(first_level)
    }

    /// Solves the relaxation from `start`, rounds it, and refines that.
    fn relax_and_round(
        &self,
        graph: &dyn Graph,
        start: &Index,
        constraints: Constraints,
    ) -> Result<(Clustering, Relaxation)> {
        let context = self.context;
        let rows = &*graph.adjacency(Direction::Both, context)?;
        let masses = VertexMasses::new(rows, self.options.objective, context)?;
        // The largest eigenvalue of `W^-1 A` lies between these two.
        let unit = masses.max_degree_per_mass.sqrt() * masses.mean_degree_per_mass.sqrt();
        let spare = sdp::footprint(constraints);
        let kernel = GraphKernel::new(rows, masses.masses, unit.max(MIN_UNIT), spare, context)?;
        let solution = sdp::solve(&kernel, constraints, start, context)?;
        drop(kernel);

        let relaxation = solution.summary.clone();
        let rounded = sdp::round(&solution, constraints, self.rounding, context)?;
        drop(solution);

        let refined = refine(graph, rounded, constraints, self.options, context)?;
        Ok((refined, relaxation))
    }

    /// The clustering, and the relaxation of the first level.
    fn solve_in_two_levels(
        &self,
        graph: &dyn Graph,
        first_level: Constraints,
        whole: Constraints,
    ) -> Result<(Clustering, Relaxation)> {
        let (parts, relaxation) = self.solve_level(graph, first_level)?;
        let joined = self.cluster_each_part(graph, &parts.index, whole)?;
        let refined = refine(graph, joined, whole, self.options, self.context)?;
        Ok((refined, relaxation))
    }

    fn solve_level(
        &self,
        graph: &dyn Graph,
        constraints: Constraints,
    ) -> Result<(Clustering, Relaxation)> {
        let start = partition_and_refine(graph, constraints, self.options, self.context)?;
        let (rounded, relaxation) = self.relax_and_round(graph, &start.index, constraints)?;
        Ok((better_of(start, rounded), relaxation))
    }

    /// The second level.
    fn cluster_each_part(
        &self,
        graph: &dyn Graph,
        parts: &Index,
        whole: Constraints,
    ) -> Result<Index> {
        let context = self.context;
        let parts = parts.to_cover(context)?;
        let cluster_counts = apportion_clusters(&parts, whole.clusters);
        let mut pairs = Buffer::<(VertexId, u32)>::new(&context.budget);
        let mut first_cluster = 0;
        parts.for_each(context, |part, members| {
            let (subgraph, _reservation) = induced_subgraph(graph, members, context)?;
            let clusters = cluster_counts[part].min(members.len());
            let constraints = level_constraints(members.len(), clusters, whole.overlap, 0.0)?;
            let (found, _) = self.solve_level(&subgraph, constraints)?;
            for (member, cluster) in found.index.pairs() {
                pairs.extend(&[(members[member], (first_cluster + cluster) as u32)])?;
            }
            first_cluster += cluster_counts[part];
            Ok(())
        })?;
        Index::of_pairs(whole.points, whole.clusters, pairs.iter().copied(), context)
    }
}

fn better_of(start: Clustering, rounded: Clustering) -> Clustering {
    if rounded.objective > start.objective { rounded } else { start }
}

/// The constraints of one of two levels, whose overlaps compound to `whole_overlap`.
fn level_constraints(
    points: usize,
    clusters: usize,
    whole_overlap: f64,
    outliers: f64,
) -> Result<Constraints> {
    let overlap = ((1.0 + whole_overlap).sqrt() - 1.0).clamp(0.0, (clusters - 1) as f64);
    Constraints::new(points, clusters, overlap, outliers, Names::VERTICES)
}

/// Each part gets one cluster. Each further one goes to the part whose clusters are then largest.
fn apportion_clusters(parts: &Cover, clusters: usize) -> Vec<usize> {
    let mut counts = vec![1; parts.places.len()];
    for _ in counts.len()..clusters {
        let mean_size = |part: usize| parts.size(part) as f64 / counts[part] as f64;
        let largest = (0..counts.len()).max_by(|&a, &b| mean_size(a).total_cmp(&mean_size(b)));
        counts[largest.expect("there is a part")] += 1;
    }
    counts
}

/// The subgraph on the sorted `members`, numbered by their positions, and its share of the budget.
fn induced_subgraph(
    graph: &dyn Graph,
    members: &[VertexId],
    context: &Context,
) -> Result<(MemoryGraph, Reservation)> {
    let rows = graph.adjacency(Direction::Both, context)?;
    let reader = Reader::new(&*rows, Reuse::Once, context)?;
    let mut cursor = reader.cursor();
    let mut reservation = context.budget.empty_reservation();
    let mut edges = Vec::new();
    for (position, &vertex) in members.iter().enumerate() {
        let row = cursor.enter(reader.layout().block_of(vertex))?.row(vertex);
        reservation.grow(row.neighbors().len() * SUBGRAPH_BYTES_PER_ARC)?;
        row.for_each(|neighbor, weight| {
            // Each edge is taken at its later end.
            if let Ok(earlier) = members[..=position].binary_search(&neighbor) {
                edges.push((position as u32, earlier as u32, weight));
            }
        });
    }
    let subgraph = MemoryGraph::weighted(members.len() as u32, false, edges)?;
    Ok((subgraph, reservation))
}
