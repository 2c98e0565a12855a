//! Overlapping communities by non-negative matrix factorisation: PNMF, LNMF, MD-NMF and HNMF.
//!
//! The *factor* `F` has a row for each vertex and a column for each community. A run has four
//! steps, and [`nmf`] describes the method.
//!
//! 1. `validation` chooses the number of columns, unless it is given.
//! 2. `descent` learns `F`, from the samples of `sampler` and the losses of `model`.
//! 3. `threshold` chooses the weight that makes a vertex a member, unless it is given.
//! 4. `cover` applies that, merges duplicate communities and drops trivial ones.

mod cover;
mod descent;
mod factor;
mod learning_rate;
mod links;
mod model;
mod neighbor_sample;
mod sample;
mod sampler;
mod start;
mod threshold;
mod training_graph;
mod validation;
mod workspace;

pub use model::NmfModel;
use threshold::BlockModel;
use training_graph::TrainingGraph;
use workspace::MAX_ROW_ENTRIES;

use crate::community::{Cover, Memberships};
use crate::graph::adjacency::{Adjacency, Direction};
use crate::graph::reader::Reader;
use crate::partition::kway;
use crate::runtime::error::require;
use crate::runtime::memory::buffer::Buffer;
use crate::{Context, Graph, Result};

const MAX_RATE: f64 = 1000.0;
const MAX_REGULARIZATION: f64 = 1000.0;

/// Where the descent starts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum NmfStart {
    /// From a partition into k clusters.
    #[default]
    Clusters,
    /// From small random weights, as in the thesis.
    Random,
}

/// A factorisation's parameters. Start from `NmfOptions::default()` and set fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct NmfOptions {
    /// What is learnt.
    pub model: NmfModel,
    /// The number of communities, `k`. Default: the one that predicts held-out edges best.
    pub communities: Option<u32>,
    /// Where the descent starts.
    pub start: NmfStart,
    /// The most communities that a vertex has a weight in, `p`, up to 32. Default 8.
    pub row_entries: u32,
    /// The first learning rate. Default: by the model.
    pub rate: Option<f64>,
    /// The factor on half the squared length of a sample's first row, in its loss. Default: by the
    /// model. MD-NMF's rows have unit length, so it takes none.
    pub regularization: Option<f64>,
    /// The most epochs. Default 300.
    pub epochs: u32,
    /// A vertex is in each community where it has this share of its largest weight. Default: the
    /// share whose cover describes the edges best.
    pub threshold: Option<f64>,
}

impl Default for NmfOptions {
    fn default() -> Self {
        Self {
            model: NmfModel::default(),
            communities: None,
            start: NmfStart::default(),
            row_entries: 8,
            rate: None,
            regularization: None,
            epochs: 300,
            threshold: None,
        }
    }
}

/// How the descent went.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Training {
    /// The mean loss of a fixed sample: at the start, and after each epoch.
    pub losses: Vec<f64>,
    /// Whether the loss settled before the epochs ran out.
    pub has_converged: bool,
    /// Whether the weights ended no better than all zeros. A lower rate or regularisation helps.
    pub has_diverged: bool,
    /// The first learning rate.
    pub rate: f64,
    /// The regularisation.
    pub regularization: f64,
    /// For MD-NMF: the least mutual density of an acquaintance, and the most of a stranger.
    pub densities: Option<(f64, f64)>,
}

/// What a factorisation found.
#[derive(Debug)]
#[non_exhaustive]
pub struct Nmf {
    /// The communities. Duplicates are merged, and those of under three vertices dropped.
    pub cover: Cover,
    /// The weights in those communities. Each vertex's squares add up to 1.
    pub memberships: Memberships,
    /// The `k` that was given or chosen.
    pub communities: u32,
    /// The threshold that was given or chosen.
    pub threshold: f64,
    /// How the descent went.
    pub training: Training,
    /// Each `k` that was tried, with the mean log-likelihood of a held-out edge over chance.
    pub validation: Vec<(u32, f64)>,
}

/// Finds overlapping communities, and each vertex's weight in them.
///
/// **Objective.** Give each vertex a row of weights, one for each community, so that the rows of
/// vertices that a [`NmfModel`] prefers are more alike than those of others. The method is
/// lock-free projected stochastic gradient descent.
///
/// **Guarantee.** A local optimum at best, which can be close to the start. One thread gives the
/// same result for the same seed. A vertex without edges keeps the weights of its start, and so can
/// be in a community. A complete graph has no non-neighbours to sample, so nothing is learnt there.
///
/// **Cost.** A sweep and ten steps a vertex in each epoch. With `p` for
/// [`row_entries`](NmfOptions::row_entries): `8p + 56` bytes a vertex, `8p` more for HNMF, and for
/// LNMF and MD-NMF as many of each vertex's neighbours as fit, from 4 to 128.
///
/// **Reference.** Zhang, *Modeling the Relationship between Links and Communities for Overlapping
/// Community Detection*, chapters 3 to 6.
///
/// # Departures from the paper
///
/// In all four models:
///
/// - The descent starts from a k-way partition, unless [`NmfStart::Random`] is chosen.
/// - An epoch reads the graph in order and draws ten samples at every vertex, rather than drawing
///   vertices at random. Neighbours are drawn in proportion to the weights of their edges. A sample
///   is skipped if eight tries find no fitting vertex for it.
/// - Rows are dense only for up to 64 communities, and if the budget allows. Otherwise each keeps
///   its `p` largest weights.
/// - A step regularises only its sample's first row.
/// - The rate halves whenever the loss of a fixed sample stalls. The fifth halving ends the run.
/// - The threshold is a share of each vertex's largest weight. It is chosen by how well a block
///   model of the cover describes the edges, not by a formula.
/// - To choose `k`, a tenth of the edges is held out, as for PNMF in 3.3.4. They are predicted by
///   that block model, not by the factor.
/// - Duplicate communities are merged and trivial ones dropped, as for MD-NMF in 5.4.3.
///
/// In single models:
///
/// - **PNMF.** The sign of equation 3.10 is corrected.
/// - **LNMF.** Local non-neighbours are two steps away. They are the ends of two-step walks, not
///   uniform draws. Both preferences count alike: the coefficient `lambda(u)` of equation 4.4 is
///   left out. Where only one kind of non-neighbour is found, the neighbour is preferred to that.
/// - **MD-NMF.** Acquaintances are the ends of two-step walks too. Alpha is set so that 70% of such
///   walks end at one, where 5.4.3 suggests 30 to 40% of the pairs with mutual friends. Beta is the
///   median mutual density of random pairs, and below alpha. Rows are scaled to unit length after
///   each step.
/// - **LNMF and MD-NMF.** A second step sees only a sample of a vertex's neighbours. Mutual friends
///   are estimated from it where it is not all of them.
/// - **HNMF.** The homophily coefficient is fixed at 0.5, and the negative samples at two.
///
/// # Examples
///
/// ```
/// use outcore::overlap::{NmfOptions, nmf};
/// use outcore::{Context, MemoryGraph, Settings};
///
/// let pairs = (0..11).flat_map(|a| (0..a).map(move |b| (a, b)));
/// let cliques = MemoryGraph::unweighted(11, false, pairs.filter(|&(a, b)| a <= 5 || b >= 5))?;
/// let mut options = NmfOptions::default();
/// options.communities = Some(2);
/// let found = nmf(&cliques, &options, &Context::new(Settings::default())?)?;
/// assert_eq!(found.cover.members(0)?, [0, 1, 2, 3, 4, 5]);
/// assert_eq!(found.cover.members(1)?, [5, 6, 7, 8, 9, 10]);
/// # Ok::<(), outcore::Error>(())
/// ```
pub fn nmf(graph: &impl Graph, options: &NmfOptions, context: &Context) -> Result<Nmf> {
    context.install(|| solve(graph, options, context))
}

fn solve(graph: &dyn Graph, options: &NmfOptions, context: &Context) -> Result<Nmf> {
    check(options, graph.vertex_count())?;
    let rows = &*graph.adjacency(Direction::Both, context)?;
    let needed = match options.communities {
        Some(k) => footprint(rows, k as usize, options, context),
        None => {
            let likely_k = super::default_count(graph) as usize;
            footprint(rows, likely_k, options, context) + TrainingGraph::footprint(rows, context)
        }
    };
    context.budget.require(needed, "matrix factorisation")?;

    let (communities, validation) = match options.communities {
        Some(k) => (k, Vec::new()),
        None => validation::choose_community_count(graph, options, context)?,
    };
    let k = communities as usize;
    let (mut memberships, training) = descent::fit(graph, k, options, context)?;
    let threshold = match options.threshold {
        Some(threshold) => threshold,
        None => {
            let is_held_out = |_, _| false;
            BlockModel::new(rows, &memberships, k, is_held_out, context)?.best_threshold()
        }
    };
    let cover = cover::merged_cover(&mut memberships, k, threshold as f32, context)?;
    Ok(Nmf { cover, memberships, communities, threshold, training, validation })
}

fn check(options: &NmfOptions, vertices: u32) -> Result<()> {
    require!(
        options.communities.is_none_or(|k| (1..=vertices).contains(&k)) && vertices > 0,
        "`communities` must be from 1 to the number of vertices, {vertices}"
    );
    require!(
        (1..=MAX_ROW_ENTRIES).contains(&(options.row_entries as usize)),
        "`row_entries` must be from 1 to {MAX_ROW_ENTRIES}"
    );
    require!(options.epochs > 0, "`epochs` must be at least 1");
    require!(
        options.rate.is_none_or(|rate| rate > 0.0 && rate <= MAX_RATE),
        "`rate` must be above 0, and at most {MAX_RATE}"
    );
    require!(
        options.regularization.is_none_or(|given| (0.0..=MAX_REGULARIZATION).contains(&given)),
        "`regularization` must be from 0 to {MAX_REGULARIZATION}"
    );
    require!(
        options.regularization.is_none() || options.model != NmfModel::MutualDensity,
        "MD-NMF's rows have unit length; leave `regularization` out"
    );
    require!(
        options.threshold.is_none_or(|share| share > 0.0 && share <= 1.0),
        "`threshold` must be above 0, and at most 1"
    );
    Ok(())
}

/// The memory of the largest phase of a run with `k` columns.
fn footprint(rows: &dyn Adjacency, k: usize, options: &NmfOptions, context: &Context) -> usize {
    let vertices = rows.layout().vertex_count() as usize;
    let partitioning = match options.start {
        NmfStart::Clusters => kway::footprint(rows, context),
        NmfStart::Random => 0,
    };
    let learning = descent::footprint(vertices, k, options, context);
    let memberships = Buffer::<u64>::footprint(vertices * options.row_entries as usize);
    let rounding = memberships + BlockModel::footprint(k) + cover::footprint(vertices, k);
    partitioning.max(learning.max(rounding) + Reader::min_footprint(rows, context))
}
