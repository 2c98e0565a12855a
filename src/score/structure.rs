//! How well communities fit a graph. A directed graph is seen as undirected.
//!
//! A loop counts twice in its vertex's volume, and lies inside its community. Two passes over the
//! rows, and at most 32 bytes a vertex.

use super::cover_structure::ratio;
use crate::community::Labelling;
use crate::graph::adjacency::Direction;
use crate::graph::reader::{Reader, Reuse};
use crate::multilevel::connectivity::{ConnectedBy, connected_pieces};
use crate::multilevel::modularity::{community_volumes, from_volumes};
use crate::multilevel::quality::check_resolution;
use crate::runtime::atomics::AtomicF64;
use crate::runtime::error::require;
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::os::system::prefetch;
use crate::schedule::sweep::sweep_all;
use crate::{Context, Graph, Result};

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

/// One figure over all communities.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Spread {
    /// The smallest.
    pub min: f64,
    /// The middle one, or the mean of the middle two.
    pub median: f64,
    /// The mean.
    pub mean: f64,
    /// The largest.
    pub max: f64,
}

impl Spread {
    pub(super) fn of(values: &mut [f64]) -> Self {
        values.sort_unstable_by(f64::total_cmp);
        let len = values.len();
        let (median, mean) = (
            values[len / 2].midpoint(values[(len - 1) / 2]),
            values.iter().sum::<f64>() / len as f64,
        );
        Self { min: values[0], median, mean, max: values[len - 1] }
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

/// Scores communities against a graph.
pub fn score(
    graph: &impl Graph,
    communities: &Labelling,
    options: &ScoreOptions,
    context: &Context,
) -> Result<Scores> {
    solve(graph, communities, options, context)
}

fn solve(
    graph: &dyn Graph,
    communities: &Labelling,
    options: &ScoreOptions,
    context: &Context,
) -> Result<Scores> {
    check_resolution(options.resolution)?;
    communities.check_size(graph.vertex_count())?;
    let (vertices, count) = (graph.vertex_count() as usize, communities.community_count() as usize);
    require!(count > 0, "there is no community to score");
    let (rows, budget) = (&*graph.adjacency(Direction::Both, context)?, &context.budget);
    let bound = count + vertices - communities.labelled_count() as usize;
    let state = 8 * vertices + 16 * bound + 8 * count + 5 * 4096;
    budget.require(state + Reader::least_bytes(rows, context), "scoring")?;
    let reader = Reader::leaving(state, rows, Reuse::Repeated, context)?;
    let labels = communities.completed(budget)?;

    let mut values = Buffer::<f64>::zeroed(bound, budget)?;
    let roots = connected_pieces(&reader, &labels, ConnectedBy::AnyEdge, context)?;
    (0..vertices)
        .filter(|&vertex| roots[vertex] as usize == vertex)
        .for_each(|root| values[labels[root] as usize] += 1.0);
    let disconnected = values.iter().filter(|&&pieces| pieces > 1.0).count() as u32;
    values.fill(0.0);
    labels.iter().for_each(|&label| values[label as usize] += 1.0);
    let size = Spread::of(&mut values[..count]);
    drop((roots, values));

    let (mut cuts, volumes) = (
        cuts(&reader, &labels, bound, context)?,
        community_volumes(rows, &labels, bound, context)?,
    );

    let total: f64 = volumes.iter().sum();
    let modularity = from_volumes(total - cuts.iter().sum::<f64>(), &volumes, options.resolution);
    let listed = || cuts[..count].iter().zip(volumes.iter());
    let edge_coverage = ratio(listed().map(|(cut, volume)| volume - cut).sum(), total);
    let normalized_cut = listed().map(|(&cut, &volume)| ratio(cut, volume)).sum();
    cuts.iter_mut()
        .zip(volumes.iter())
        .for_each(|(cut, &volume)| *cut = ratio(*cut, volume.min(total - volume)));
    let coverage = f64::from(communities.labelled_count()) / vertices as f64;
    Ok(Scores {
        modularity,
        coverage,
        edge_coverage,
        conductance: Spread::of(&mut cuts[..count]),
        normalized_cut,
        size,
        disconnected,
    })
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
        for (vertex, row) in block.rows() {
            let (own, mut cut) = (labels[vertex as usize], 0.0);
            row.for_each_ahead(
                32,
                |later| prefetch(labels, later as usize),
                |neighbor, weight| {
                    cut += weight * f64::from(u8::from(labels[neighbor as usize] != own));
                },
            );
            if cut > 0.0 {
                cuts[own as usize].add(cut);
            }
        }
    })?;
    Ok(cuts.into_plain())
}
