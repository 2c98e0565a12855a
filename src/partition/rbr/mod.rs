//! RBR: modularity maximisation by row-by-row updates of a sparse relaxation. [`rbr`] describes it.
//!
//! The paper's matrix U has a *row* for each vertex and a *column* for each community. The graph's
//! own rows are called `arcs` here.

mod kmeans;
mod options;
pub(super) mod relaxation;
mod rows;
mod totals;
mod update;

pub use options::{RbrOptions, Rounding};
use relaxation::{Relaxation, RelaxationParams};
use rows::SparseRows;

use super::{Clustering, restart_seed};
use crate::community::{Membership, Memberships, NO_COMMUNITY, Partition};
use crate::graph::adjacency::{Direction, Layout};
use crate::graph::reader::{Reader, Reuse};
use crate::multilevel::modularity;
use crate::multilevel::network::{Network, Volumes};
use crate::multilevel::quality::{Cpm, Modularity};
use crate::multilevel::thresholds::Thresholds;
use crate::runtime::PAGE_BYTES;
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::memory::writing::and_writing;
use crate::runtime::random::mix;
use crate::{Context, Graph, Result};

const MAX_SPLITS: u64 = 4;
/// A split is kept only if it raises modularity by more than this.
const MIN_SPLIT_GAIN: f64 = 1e-5;

/// Finds at most `options.communities` communities, by row-by-row updates of a sparse relaxation.
///
/// ```
/// use outcore::partition::{RbrOptions, rbr};
/// use outcore::{Context, MemoryGraph, Settings};
///
/// let triangles = [(0, 1), (1, 2), (2, 0), (2, 3), (3, 4), (4, 5), (5, 3)];
/// let graph = MemoryGraph::unweighted(6, false, triangles)?;
/// let mut options = RbrOptions::default();
/// options.communities = 2;
/// options.restarts = 5;
/// let found = rbr(&graph, &options, &Context::new(Settings::default())?)?;
/// assert_eq!(found.partition.labels(), [0, 0, 0, 1, 1, 1]);
/// # Ok::<(), outcore::Error>(())
/// ```
///
/// **Objective.** Give each vertex a non-negative unit row `u` with at most `p` of `k` entries, and
/// maximise the sum over pairs of `(w_ij - resolution d_i d_j / 2m) <u_i, u_j>`. With `p = 1` this
/// is modularity. Rounding the rows gives at most `k` communities.
///
/// **Guarantee.** The result is a local optimum at best. On one thread the same seed gives the same
/// result. More threads read each other's rows without locks, so runs differ.
///
/// **Cost.** O(p) for each arc of an active row, whatever `k` is; `16 + 8p` bytes a vertex.
///
/// **Reference.** Zhang, Liu, Wen, Zhang, *A Sparse Completely Positive Relaxation of the
/// Modularity Maximization for Community Detection*.
///
/// # Departures from the paper
///
/// - Each update overshoots the paper's closed-form row, as over-relaxation does.
/// - Once few rows move, a sweep updates only those with a neighbour that has moved.
/// - The direct rounding is followed by moves of single vertices.
/// - Columns that the direct rounding leaves nearly empty are offered to the heaviest communities,
///   and a split is kept if it raises modularity.
pub fn rbr(graph: &impl Graph, options: &RbrOptions, context: &Context) -> Result<Clustering> {
    solve(graph, options, context)
}

fn solve(graph: &dyn Graph, options: &RbrOptions, context: &Context) -> Result<Clustering> {
    options.check()?;
    let budget = &context.budget;
    let rows = &*graph.adjacency(Direction::Both, context)?;
    let vertices = graph.vertex_count() as usize;
    let columns = (options.communities as usize).min(vertices).max(1);
    let width = (options.row_entries as usize).min(columns);

    let restarts = restarts_footprint(rows.layout(), columns, width, options, context.threads());
    let graph_bytes = Volumes::footprint(vertices) + Reader::min_footprint(rows, context);
    let result = Found::footprint(vertices, width, options);
    budget.require(and_writing(restarts.saturating_add(graph_bytes), result), "RBR")?;

    let volumes = Volumes::of(rows, context)?;
    let reader = &Reader::with_spare(restarts, rows, Reuse::Repeated, context)?;
    let network = Network {
        reader,
        scale: volumes.scale,
        masses: &volumes.values,
        total_mass: volumes.total,
    };
    let params = RelaxationParams {
        columns,
        width,
        penalty: Cpm::from(Modularity::new(options.resolution, &volumes)).penalty,
        proximal: options.proximal,
        is_parallel: !options.deterministic && Thresholds::default().is_parallel(rows.layout()),
    };
    let solver = Solver { network, params, options, context };
    let mut best = solver.run_restart(0)?;
    for restart in 1..options.restarts {
        let found = solver.run_restart(restart)?;
        if found.modularity > best.modularity {
            best = found;
        }
    }

    let Found { modularity, labels, mut memberships } = best;
    let (partition, numbers) = Partition::numbered(labels, columns, budget)?;
    if let Some(memberships) = &mut memberships {
        renumber(memberships, &numbers);
    }
    Ok(Clustering { partition, modularity, memberships, levels: Vec::new() })
}

/// The memory that the restarts need beside the graph and its volumes.
fn restarts_footprint(
    layout: &Layout,
    columns: usize,
    width: usize,
    options: &RbrOptions,
    threads: usize,
) -> usize {
    let vertices = layout.vertex_count() as usize;
    // The current restart's, and the best one's.
    let results = options.restarts.min(2) as usize * Found::footprint(vertices, width, options);
    let split_labels = Buffer::<u32>::footprint(vertices);
    let scoring = modularity::footprint(layout, columns);
    let rounding =
        if options.rounding == Rounding::Direct { 0 } else { kmeans::footprint(columns) };
    Relaxation::footprint(layout, columns, width, threads)
        .saturating_add(results + split_labels + scoring + 6 * PAGE_BYTES)
        .saturating_add(rounding)
}

/// Replaces each column by the number of its community.
fn renumber(memberships: &mut Memberships, numbers: &[u32]) {
    for word in memberships.words.iter_mut() {
        let entry = Membership::unpack(*word);
        if entry.community != NO_COMMUNITY {
            *word = Membership { community: numbers[entry.community as usize], ..entry }.pack();
        }
    }
}

/// The result of one restart.
struct Found {
    modularity: f64,
    labels: Buffer<u32>,
    memberships: Option<Memberships>,
}

impl Found {
    fn footprint(vertices: usize, width: usize, options: &RbrOptions) -> usize {
        let kept_width = if options.keep_memberships { width } else { 0 };
        Buffer::<u32>::footprint(vertices)
            + SparseRows::footprint(vertices, kept_width)
            + 2 * PAGE_BYTES
    }
}

struct Solver<'a> {
    network: Network<'a>,
    params: RelaxationParams,
    options: &'a RbrOptions,
    context: &'a Context,
}

impl Solver<'_> {
    fn run_restart(&self, restart: u32) -> Result<Found> {
        let Self { network, params, options, context } = *self;

        // Relax, from a random column for each vertex.
        let seed = restart_seed(restart, context);
        let start = |vertex: usize| (mix(seed, vertex as u64) % params.columns as u64) as u32;
        let mut relaxation = Relaxation::new(network, params, start, context)?;
        relaxation.relax(options.sweeps)?;
        let memberships = if options.keep_memberships {
            Some(relaxation.rows().memberships(context)?)
        } else {
            None
        };

        // Round.
        let rows = relaxation.rows();
        let labels = match options.rounding {
            Rounding::Direct => relaxation.round_and_polish()?,
            Rounding::KMeans => kmeans::cluster_rows(rows, params.columns, |_| 1.0, context)?,
            Rounding::WeightedKMeans => {
                let squared_degree = |vertex: usize| network.masses[vertex].powi(2);
                kmeans::cluster_rows(rows, params.columns, squared_degree, context)?
            }
        };
        let mut found = Found { modularity: self.modularity(&labels)?, labels, memberships };
        if options.rounding == Rounding::Direct {
            self.split_merged_communities(&mut relaxation, &mut found, seed)?;
        }

        // After a split, the first rows no longer name the same communities.
        if options.keep_memberships && found.memberships.is_none() {
            relaxation.start_from(&found.labels);
            relaxation.relax(options.sweeps)?;
            found.memberships = Some(relaxation.rows().memberships(context)?);
        }
        Ok(found)
    }

    /// Two planted groups can settle in one column while another stays empty. Without splitting
    /// them, modularity varied by a percent from run to run.
    fn split_merged_communities(
        &self,
        relaxation: &mut Relaxation<'_>,
        found: &mut Found,
        seed: u64,
    ) -> Result<()> {
        for split in 0..MAX_SPLITS {
            let has_split = relaxation.split_columns(mix(!seed, split), self.options.sweeps)?;
            if !has_split {
                break;
            }
            let labels = relaxation.polish()?;
            let modularity = self.modularity(&labels)?;
            if modularity <= found.modularity + MIN_SPLIT_GAIN {
                break;
            }
            *found = Found { modularity, labels, memberships: None };
        }
        Ok(())
    }

    fn modularity(&self, labels: &[u32]) -> Result<f64> {
        let Self { network, params, options, context } = *self;
        modularity::modularity(network.reader, labels, params.columns, options.resolution, context)
    }
}
