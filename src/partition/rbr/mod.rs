//! RBR: modularity maximisation by row-by-row updates of a sparse relaxation.
//!
//! **Objective.** Give each vertex a non-negative unit row `u` with at most `p` of `k` entries, and
//! maximise the sum over pairs of `(w_ij - resolution d_i d_j / 2m) <u_i, u_j>`. With `p = 1` this
//! is modularity. Rounding the rows gives at most `k` communities.
//!
//! **Departures.** Each update overshoots the paper's closed-form row, as over-relaxation does.
//! Columns that the direct rounding leaves empty are offered to the heaviest communities, and a
//! split is kept if it raises modularity.
//!
//! **Guarantee.** The result is a local optimum at best. On one thread the same seed gives the same
//! result. More threads read each other's rows without locks, so runs differ.
//!
//! **Cost.** O(p) for each arc of an active row, whatever `k` is; `16 + 8p` bytes a vertex.
//!
//! **Reference.** Zhang, Liu, Wen, Zhang, *A Sparse Completely Positive Relaxation of the
//! Modularity Maximization for Community Detection*.

mod kmeans;
pub(super) mod relaxation;
mod totals;

use relaxation::Relaxation;

use super::Clustering;
use crate::community::{Membership, Memberships, NO_COMMUNITY, Partition};
use crate::graph::adjacency::Direction;
use crate::graph::reader::{Reader, Reuse};
use crate::multilevel::modularity::modularity;
use crate::multilevel::network::{Network, Volumes, check_resolution};
use crate::runtime::error::require;
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::output::and_writing;
use crate::runtime::random::mix;
use crate::{Context, Graph, Result};

const MAX_SPLITS: u64 = 4;

/// How communities are recovered from the relaxed rows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rounding {
    /// Each vertex takes its heaviest entry, and sweeps and rounding then alternate a few times.
    #[default]
    Direct,
    /// K-means on the rows. Needs k^2 numbers for the centres.
    KMeans,
    /// K-means in which a row counts with the square of its degree.
    WeightedKMeans,
}

/// RBR's parameters. Start from `RbrOptions::default()` and set fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RbrOptions {
    /// The most communities, `k`. Default 100.
    pub communities: u32,
    /// The most entries in a row, `p`. Default 5.
    pub row_entries: u32,
    /// Random starts, of which the best modularity is kept. Default 1.
    pub restarts: u32,
    /// The most sweeps of the relaxation before rounding. Default 30.
    pub sweeps: u32,
    /// Higher values give smaller communities. Default 1.
    pub resolution: f64,
    /// How strongly a row is held to its last value, relative to its degree. Default 0.
    pub proximal: f64,
    /// How communities are recovered.
    pub rounding: Rounding,
    /// Also returns the relaxed rows, at up to `16p` more bytes a vertex.
    pub keep_memberships: bool,
    /// Gives the same result at any thread count, by sweeping on one thread.
    pub deterministic: bool,
}

impl Default for RbrOptions {
    fn default() -> Self {
        Self {
            communities: 100,
            row_entries: 5,
            restarts: 1,
            sweeps: 30,
            resolution: 1.0,
            proximal: 0.0,
            rounding: Rounding::Direct,
            keep_memberships: false,
            deterministic: false,
        }
    }
}

/// Finds at most `options.communities` communities.
///
/// ```
/// use outcore::partition::{RbrOptions, rbr};
/// use outcore::{Context, MemoryGraph, Settings};
///
/// let triangles = [(0, 1), (1, 2), (2, 0), (2, 3), (3, 4), (4, 5), (5, 3)];
/// let graph = MemoryGraph::unweighted(6, false, triangles)?;
/// let mut options = RbrOptions::default();
/// (options.communities, options.restarts) = (2, 5);
/// let found = rbr(&graph, &options, &Context::new(Settings::default())?)?;
/// assert_eq!(found.partition.labels(), [0, 0, 0, 1, 1, 1]);
/// # Ok::<(), outcore::Error>(())
/// ```
pub fn rbr(graph: &impl Graph, options: &RbrOptions, context: &Context) -> Result<Clustering> {
    solve(graph, options, context)
}

fn solve(graph: &dyn Graph, options: &RbrOptions, context: &Context) -> Result<Clustering> {
    require!(
        options.communities >= 1 && options.row_entries >= 1,
        "`communities` and `row_entries` must be at least 1"
    );
    require!(
        options.restarts >= 1 && options.sweeps >= 1,
        "`restarts` and `sweeps` must be at least 1"
    );
    require!(
        options.proximal >= 0.0 && options.proximal.is_finite(),
        "`proximal` must be 0 or more"
    );
    check_resolution(options.resolution)?;
    let (rows, budget) = (graph.adjacency(Direction::Both, context)?, &context.budget);
    let vertices = graph.vertex_count() as usize;
    let columns = (options.communities as usize).min(vertices).max(1);
    let width = (options.row_entries as usize).min(columns);

    let copies = options.restarts.min(2) as usize;
    let kept_bytes =
        (4 + if options.keep_memberships { 8 * width } else { 0 }) * vertices + 2 * 4096;
    let rounding_bytes =
        if options.rounding == Rounding::Direct { 0 } else { kmeans::bytes(columns) };
    let later_bytes = Relaxation::bytes(rows.layout(), columns, width, context.threads())
        .saturating_add(
            copies * kept_bytes
                + 4 * vertices
                + 8 * columns
                + 8 * rows.layout().block_count()
                + 6 * 4096,
        )
        .saturating_add(rounding_bytes);
    let solving = later_bytes.saturating_add(8 * vertices + Reader::least_bytes(&*rows, context));
    budget.require(and_writing(solving, kept_bytes), "RBR")?;
    let volumes = Volumes::of(&*rows, context)?;
    let reader = Reader::leaving(later_bytes, &*rows, Reuse::Repeated, context)?;
    let penalty = volumes.modularity_penalty(options.resolution);
    let network = Network {
        reader: &reader,
        scale: volumes.scale,
        masses: &volumes.values,
        total_mass: volumes.total,
        penalty,
    };

    let mut best = one_start(network, [columns, width], options, 0, context)?;
    for restart in 1..options.restarts {
        let found = one_start(network, [columns, width], options, restart, context)?;
        if found.modularity > best.modularity {
            best = found;
        }
    }
    let Found { modularity, labels, mut memberships } = best;
    let (partition, numbers) = Partition::numbered(labels, columns, budget)?;
    for word in memberships.iter_mut().flat_map(|memberships| memberships.words.iter_mut()) {
        let entry = Membership::unpack(*word);
        if entry.community != NO_COMMUNITY {
            *word = Membership { community: numbers[entry.community as usize], ..entry }.pack();
        }
    }
    Ok(Clustering { partition, modularity, memberships, levels: Vec::new() })
}

struct Found {
    modularity: f64,
    labels: Buffer<u32>,
    memberships: Option<Memberships>,
}

fn one_start(
    network: Network<'_>,
    [columns, width]: [usize; 2],
    options: &RbrOptions,
    restart: u32,
    context: &Context,
) -> Result<Found> {
    let score =
        |labels: &[u32]| modularity(network.reader, labels, columns, options.resolution, context);
    let seed = super::restart_seed(restart, context);
    let start = |vertex: usize| (mix(seed, vertex as u64) % columns as u64) as u32;
    let mut relaxation =
        Relaxation::new(network, columns, width, options.proximal, start, context)?;
    if options.deterministic {
        relaxation.threads = 1;
    }
    relaxation.relax(options.sweeps)?;
    let memberships = options.keep_memberships.then(|| relaxation.memberships()).transpose()?;
    if options.rounding != Rounding::Direct {
        let labels = kmeans::cluster_rows(
            &relaxation,
            options.rounding == Rounding::WeightedKMeans,
            context,
        )?;
        return Ok(Found { modularity: score(&labels)?, labels, memberships });
    }
    let labels = relaxation.round_and_polish()?;
    let mut found = Found { modularity: score(&labels)?, labels, memberships };
    for split in 0..MAX_SPLITS {
        if !relaxation.split_columns(mix(!seed, split), options.sweeps)? {
            break;
        }
        let labels = relaxation.polish()?;
        let modularity = score(&labels)?;
        if modularity <= found.modularity + 1e-5 {
            break;
        }
        found = Found { modularity, labels, memberships: None };
    }
    // After a split, the first rows no longer name the same communities.
    if options.keep_memberships && found.memberships.is_none() {
        relaxation.start_from(&found.labels);
        relaxation.relax(options.sweeps)?;
        found.memberships = Some(relaxation.memberships()?);
    }
    Ok(found)
}
