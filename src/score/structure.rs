//! How well disjoint communities fit a graph.

use super::extent::{conductance, ratio};
use super::spread::Spread;
use crate::community::Labelling;
use crate::graph::adjacency::Direction;
use crate::graph::reader::{Reader, Reuse};
use crate::multilevel::connectivity::{ConnectedBy, connected_pieces};
use crate::multilevel::modularity::{community_volumes, from_volumes};
use crate::multilevel::quality::check_resolution;
use crate::numeric::union_find::UnionFind;
use crate::runtime::PAGE_BYTES;
use crate::runtime::atomics::AtomicF64;
use crate::runtime::error::require;
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::os::system::prefetch;
use crate::schedule::sweep::sweep_all;
use crate::{Context, Graph, Result, VertexId};

const PREFETCH_DISTANCE: usize = 32;

/// What scoring takes. Start from `ScoreOptions::default()` and set fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ScoreOptions {
    /// Modularity's resolution. Default 1.
    pub resolution: f64,
}

impl Default for ScoreOptions {
    fn default() -> Self {
        Self { resolution: 1.0 }
    }
}

/// How well communities fit a graph. A ratio whose divisor is zero counts as 0.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Scores {
    /// Modularity, with each unlabelled vertex as a community of its own.
    pub modularity: f64,
    /// The share of the vertices that have a community.
    pub coverage: f64,
    /// The share of the edges' weight that lies inside communities.
    pub edge_coverage: f64,
    /// A community's cut, over the smaller of its volume and the rest's.
    pub conductance: Spread,
    /// The sum over communities of cut over volume.
    pub normalized_cut: f64,
    /// A community's vertices.
    pub size: Spread,
    /// The communities that fall into several pieces.
    pub disconnected: u32,
}

/// Scores communities against a graph. A directed graph is seen as undirected.
///
/// A loop counts twice in its vertex's volume, and lies inside its community. It takes two passes
/// over the rows, and at most 32 bytes a vertex.
pub fn score(
    graph: &impl Graph,
    communities: &Labelling,
    options: &ScoreOptions,
    context: &Context,
) -> Result<Scores> {
    solve(graph, communities, options, context)
}

/// The memory for `count` communities, and labels below `bound`.
fn footprint(vertices: usize, count: usize, bound: usize) -> usize {
    let labels_and_pieces = Buffer::<u32>::footprint(vertices) + UnionFind::footprint(vertices);
    let cuts_and_volumes = 2 * Buffer::<f64>::footprint(bound);
    let spread = Buffer::<f64>::footprint(count);
    labels_and_pieces + cuts_and_volumes + spread + 5 * PAGE_BYTES
}

fn solve(
    graph: &dyn Graph,
    communities: &Labelling,
    options: &ScoreOptions,
    context: &Context,
) -> Result<Scores> {
    check_resolution(options.resolution)?;
    communities.check_size(graph.vertex_count())?;
    let budget = &context.budget;
    let vertices = graph.vertex_count() as usize;
    let count = communities.community_count() as usize;
    require!(count > 0, "there is no community to score");

    // Each unlabelled vertex gets a label of its own, from `count` up to `bound`.
    let bound = count + vertices - communities.labelled_count() as usize;
    let rows = &*graph.adjacency(Direction::Both, context)?;
    let state = footprint(vertices, count, bound);
    budget.require(state + Reader::min_footprint(rows, context), "scoring")?;
    let reader = Reader::with_spare(state, rows, Reuse::Repeated, context)?;
    let labels = communities.with_singletons(budget)?;

    // The figures that count vertices.
    let disconnected = count_disconnected(&reader, &labels, bound, context)?;
    let size = size_spread(&labels, count, bound, context)?;

    // The figures that weigh edges.
    let mut cuts = cuts(&reader, &labels, bound, context)?;
    let volumes = community_volumes(rows, &labels, bound, context)?;
    let total: f64 = volumes.iter().sum();
    let inside = total - cuts.iter().sum::<f64>();
    let modularity = from_volumes(inside, &volumes, options.resolution);
    let labelled = cuts[..count].iter().zip(volumes.iter());
    let labelled_inside = labelled.clone().map(|(cut, volume)| volume - cut).sum();
    let normalized_cut = labelled.map(|(&cut, &volume)| ratio(cut, volume)).sum();

    // The conductances take the place of the cuts.
    let conductances = &mut cuts[..count];
    for (value, &volume) in conductances.iter_mut().zip(volumes.iter()) {
        *value = conductance(*value, volume, total);
    }
    Ok(Scores {
        modularity,
        coverage: f64::from(communities.labelled_count()) / vertices as f64,
        edge_coverage: ratio(labelled_inside, total),
        conductance: Spread::of(conductances),
        normalized_cut,
        size,
        disconnected,
    })
}

fn count_disconnected(
    reader: &Reader<'_>,
    labels: &[u32],
    bound: usize,
    context: &Context,
) -> Result<u32> {
    let mut pieces = Buffer::<u32>::zeroed(bound, &context.budget)?;
    let roots = connected_pieces(reader, labels, ConnectedBy::AnyEdge, context)?;
    for (vertex, &root) in roots.iter().enumerate() {
        if root as usize == vertex {
            pieces[labels[vertex] as usize] += 1;
        }
    }
    Ok(pieces.iter().filter(|&&pieces| pieces > 1).count() as u32)
}

/// The sizes of the communities below `count`.
fn size_spread(labels: &[u32], count: usize, bound: usize, context: &Context) -> Result<Spread> {
    let mut sizes = Buffer::<f64>::zeroed(bound, &context.budget)?;
    for &label in labels {
        sizes[label as usize] += 1.0;
    }
    Ok(Spread::of(&mut sizes[..count]))
}

/// The weight that leaves each community.
fn cuts(
    reader: &Reader<'_>,
    labels: &[u32],
    bound: usize,
    context: &Context,
) -> Result<Buffer<f64>> {
    let cuts = Buffer::<AtomicF64>::zeroed(bound, &context.budget)?;
    sweep_all(reader, "scoring", context, |block| {
        let hint = |later: VertexId| prefetch(labels, later as usize);
        for (vertex, row) in block.rows() {
            let own = labels[vertex as usize];
            let mut cut = 0.0;
            row.for_each_ahead(PREFETCH_DISTANCE, hint, |neighbor, weight| {
                cut += weight * f64::from(u8::from(labels[neighbor as usize] != own));
            });
            if cut > 0.0 {
                cuts[own as usize].add(cut);
            }
        }
    })?;
    Ok(cuts.into_plain())
}
