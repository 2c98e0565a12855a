//! Overlapping communities by non-negative matrix factorisation: PNMF, LNMF, MD-NMF and HNMF.
//!
//! **Objective.** Give each vertex a row of weights, one for each community, so that the rows of
//! vertices that a [`NmfModel`] prefers are more alike than those of others.
//!
//! **Method.** Lock-free projected stochastic gradient descent. Each epoch reads the graph in
//! order and draws a few samples at every vertex. The rate halves whenever a held sample's loss
//! stalls. Rows are dense for few communities, and otherwise keep their largest entries.
//!
//! **Departures.** Local non-neighbours and acquaintances are the ends of two-step walks, not
//! uniform draws. The threshold is relative to each vertex's largest weight, and is the one whose
//! cover describes the edges best.
//!
//! **Guarantee.** A local optimum at best. One thread gives the same result for the same seed.
//!
//! **Cost.** A sweep and ten steps a vertex in each epoch. `8p + 56` bytes a vertex, `8p` more for
//! HNMF, and for LNMF and MD-NMF as many of each vertex's neighbours as fit, from 4 to 128.
//!
//! **Reference.** Zhang, *Modeling the Relationship between Links and Communities for Overlapping
//! Community Detection*, chapters 3 to 6.

mod descent;
mod excerpts;
mod factor;
mod model;
mod rounding;
mod sampler;
mod thinned;
mod validation;

use crate::community::cover::CoverBuilder;
use crate::community::{Cover, Memberships};
use crate::graph::adjacency::{Adjacency, Direction};
use crate::graph::reader::Reader;
use crate::partition::kway;
use crate::runtime::error::require;
use crate::{Context, Graph, Result};

pub use model::NmfModel;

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
    /// What each sample charges for half its first row's squared length. Default: by the model.
    /// MD-NMF's rows have unit length, so it takes none.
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
    /// The held sample's mean loss: at the start, and after each epoch.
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
/// ```
/// use outcore::overlap::{NmfOptions, nmf};
/// use outcore::{Context, MemoryGraph, Settings};
///
/// let pairs = (0..11).flat_map(|a| (0..a).map(move |b| (a, b)));
/// let cliques = MemoryGraph::unweighted(11, false, pairs.filter(|&(a, b)| a <= 5 || b >= 5))?;
/// let mut options = NmfOptions::default();
/// options.communities = Some(2);
/// let found = nmf(&cliques, &options, &Context::new(Settings::default())?)?;
/// assert_eq!([found.cover.members(0)?, found.cover.members(1)?], [[0, 1, 2, 3, 4, 5], [5, 6, 7, 8, 9, 10]]);
/// # Ok::<(), outcore::Error>(())
/// ```
pub fn nmf(graph: &impl Graph, options: &NmfOptions, context: &Context) -> Result<Nmf> {
    context.install(|| solve(graph, options, context))
}

fn check(options: &NmfOptions, vertices: u32) -> Result<()> {
    require!(
        options.communities.is_none_or(|k| (1..=vertices).contains(&k)) && vertices > 0,
        "`communities` must be from 1 to the number of vertices, {vertices}"
    );
    require!(
        (1..=factor::MAX_ENTRIES).contains(&(options.row_entries as usize)),
        "`row_entries` must be from 1 to {}",
        factor::MAX_ENTRIES
    );
    require!(options.epochs > 0, "`epochs` must be at least 1");
    require!(
        options.rate.is_none_or(|rate| rate > 0.0 && rate <= 1e3),
        "`rate` must be above 0, and at most 1000"
    );
    require!(
        options.regularization.is_none_or(|price| (0.0..=1e3).contains(&price)),
        "`regularization` must be from 0 to 1000"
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

fn bytes(rows: &dyn Adjacency, k: usize, options: &NmfOptions, context: &Context) -> usize {
    let vertices = rows.layout().vertex_count() as usize;
    let weights = 8 * options.row_entries as usize * vertices;
    let rounding =
        weights + 56 * vertices + rounding::BYTES_PER_COMMUNITY * k + 2 * CoverBuilder::bytes(k);
    let own = descent::bytes(vertices, k, options, context).max(rounding)
        + Reader::least_bytes(rows, context);
    own.max(if options.start == NmfStart::Clusters { kway::bytes(rows, context) } else { 0 })
}

fn solve(graph: &dyn Graph, options: &NmfOptions, context: &Context) -> Result<Nmf> {
    check(options, graph.vertex_count())?;
    let rows = &*graph.adjacency(Direction::Both, context)?;
    let foreseen = options.communities.unwrap_or_else(|| super::default_count(graph));
    let needed = bytes(rows, foreseen as usize, options, context);
    let thinning =
        if options.communities.is_none() { thinned::extra_bytes(rows, context) } else { 0 };
    context.budget.require(needed + thinning, "matrix factorisation")?;

    let (communities, validation) = match options.communities {
        Some(k) => (k, Vec::new()),
        None => validation::choose_count(graph, options, context)?,
    };
    let (mut memberships, training) = descent::fit(graph, communities as usize, options, context)?;
    let threshold = match options.threshold {
        Some(threshold) => threshold,
        None => rounding::Evidence::gather(
            rows,
            &memberships,
            communities as usize,
            |_, _| false,
            context,
        )?
        .threshold(),
    };
    let cover =
        rounding::tidy_cover(&mut memberships, communities as usize, threshold as f32, context)?;
    Ok(Nmf { cover, memberships, communities, threshold, training, validation })
}
