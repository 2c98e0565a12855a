//! The iterations on a graph: a multilevel partition, growth of the overlap, and refinement.

use super::NeoOptions;
use super::kernel::{Clustering, KernelKMeans, VertexMasses};
use crate::community::index::Index;
use crate::graph::adjacency::Direction;
use crate::graph::reader::{Reader, Reuse};
use crate::overlap::neo::constraints::Constraints;
use crate::partition::kway::{self, Balance};
use crate::{Context, Graph, Result};

/// The memberships grow by this factor in a step.
const GROWTH_FACTOR: f64 = 1.1;
/// The first shift above 0, as a share of the mean of degree over mass.
const MIN_SHIFT: f64 = 1.0 / 16.0;
/// The shift while the overlap grows, likewise.
const GROWTH_SHIFT: f64 = 2.0 * MIN_SHIFT;
/// An iteration that gains no more than this share of the objective has failed to help.
const MIN_RELATIVE_GAIN: f64 = 1e-5;

/// NEO-K-Means from a multilevel k-way partition.
pub fn partition_and_refine(
    graph: &dyn Graph,
    constraints: Constraints,
    options: &NeoOptions,
    context: &Context,
) -> Result<Clustering> {
    let rows = graph.adjacency(Direction::Both, context)?;
    let partitioning = kway::footprint(&*rows, context);
    let refining =
        KernelKMeans::footprint(constraints, context) + Reader::min_footprint(&*rows, context);
    context.budget.require(partitioning.max(refining), "NEO-K-Means")?;
    drop(rows);

    let k = constraints.clusters;
    let labels = kway::partition(graph, k, options.objective, Balance::Free, context)?;
    let pairs = labels.iter().enumerate().map(|(vertex, &label)| (vertex as u32, label));
    let start = Index::of_pairs(constraints.points, k, pairs, context)?;
    drop(labels);

    refine(graph, start, constraints, options, context)
}

/// NEO-K-Means from `start`, which need not meet the constraints.
pub fn refine(
    graph: &dyn Graph,
    start: Index,
    constraints: Constraints,
    options: &NeoOptions,
    context: &Context,
) -> Result<Clustering> {
    let rows = &*graph.adjacency(Direction::Both, context)?;
    let footprint = KernelKMeans::footprint(constraints, context);
    // The budget holds the start already.
    let still_needed = footprint - constraints.index_footprint();
    context.budget.require(still_needed + Reader::min_footprint(rows, context), "NEO-K-Means")?;

    let reader = Reader::with_spare(footprint, rows, Reuse::Repeated, context)?;
    let masses = VertexMasses::new(rows, options.objective, context)?;
    let kmeans = KernelKMeans { reader, masses, context };
    let start = kmeans.measure(start)?;
    let feasible = grow_overlap(&kmeans, start, constraints)?;
    iterate(&kmeans, feasible, constraints, options.iterations)
}

/// Adds memberships a few at a time until the constraints hold, so that a community can spread
/// along the edges of the members that it has just gained.
fn grow_overlap(
    kmeans: &KernelKMeans<'_>,
    mut clustering: Clustering,
    constraints: Constraints,
) -> Result<Clustering> {
    let shift = GROWTH_SHIFT * kmeans.masses.mean_degree_per_mass;
    let min_memberships = constraints.covered.max(constraints.clusters);
    while !constraints.are_met_by(&clustering.index) {
        let grown = (clustering.index.membership_count() as f64 * GROWTH_FACTOR).ceil() as usize;
        let memberships = grown.clamp(min_memberships, constraints.memberships);
        clustering = kmeans.step(&clustering, Constraints { memberships, ..constraints }, shift)?;
    }
    Ok(clustering)
}

/// Takes the steps that gain. The shift doubles after each that fails to help, until it makes the
/// kernel positive semidefinite: a step that fails then shows a local optimum.
fn iterate(
    kmeans: &KernelKMeans<'_>,
    mut clustering: Clustering,
    constraints: Constraints,
    max_iterations: u32,
) -> Result<Clustering> {
    let min_shift = MIN_SHIFT * kmeans.masses.mean_degree_per_mass;
    let semidefinite_shift = kmeans.masses.max_degree_per_mass;
    let mut shift = 0.0;
    let mut history = vec![clustering.objective];
    for _ in 0..max_iterations {
        let next = kmeans.step(&clustering, constraints, shift)?;
        let gain = next.objective - clustering.objective;
        if gain > 0.0 {
            clustering = next;
            history.push(clustering.objective);
        }
        if gain <= MIN_RELATIVE_GAIN * clustering.objective {
            if gain == 0.0 || shift >= semidefinite_shift {
                break;
            }
            shift = (2.0 * shift).max(min_shift);
        }
    }
    clustering.history = history;
    Ok(clustering)
}
