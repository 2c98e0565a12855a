//! NISE: overlapping communities by neighbourhood-inflated seed expansion. [`nise`] has the method.
//!
//! | phase | files |
//! |---|---|
//! | filtering | `bridges`, `cores` |
//! | seeding | `seeding`, `egonets` |
//! | seed expansion and propagation | `seed_expansion` |

mod bridges;
mod cores;
mod egonets;
mod options;
mod seed_expansion;
mod seeding;

use bridges::Whiskers;
use cores::Cores;
pub use options::{NiseOptions, SeedShare};
use seed_expansion::SeedExpansion;
use seeding::Seeder;
pub use seeding::Seeding;

use super::expansion::Capacity;
use crate::community::Cover;
use crate::community::cover::CoverBuilder;
use crate::graph::adjacency::{Adjacency, Direction};
use crate::graph::reader::{Reader, Reuse};
use crate::partition::kway::{self, Balance, CutObjective};
use crate::runtime::PAGE_BYTES;
use crate::runtime::error::require;
use crate::runtime::memory::buffer::Buffer;
use crate::{Context, Graph, Result, VertexId};

/// What NISE found.
#[derive(Debug)]
#[non_exhaustive]
pub struct Nise {
    /// The communities.
    pub cover: Cover,
    /// The number of seeds.
    pub seeds: u32,
    /// The vertices of the biconnected core: the largest piece of the graph that has no bridge.
    pub core_vertices: u32,
    /// The edges of that piece.
    pub core_edges: u64,
}

/// Finds overlapping communities around seeds of its own choice.
///
/// **Objective.** Cover the graph with sets of low conductance. *Filtering* sets aside the
/// whiskers that hang on a bridge. *Seeding* spreads seeds over what is left, the biconnected core.
/// *Seed expansion* grows each into the best set along a personalised PageRank sweep. *Propagation*
/// adds each whisker to the communities of the vertex that it hangs from.
///
/// **Guarantee.** The result is the same at any thread count and budget.
///
/// **Cost.** Two or three sweeps, and 44 bytes a vertex. A seed reads at most about 4,000 arcs for
/// each of its neighbours, at random places in the store, and its thread holds 40 bytes for each
/// vertex that they can reach.
///
/// **Reference.** Whang, Gleich, Dhillon, *Overlapping Community Detection Using
/// Neighborhood-Inflated Seed Expansion*.
///
/// # Departures from the paper
///
/// - Every component has a core of its own. One that gets no seed is one community, and one whose
///   whiskers at a single vertex are half as large as its core is searched whole.
/// - Without `max_size`, a set of over half its core is replaced by the rest of the core, unless
///   the seeds are given. A core that a sweep covers without finding a conductance of 0.5 or less
///   is one community.
/// - [`Seeding::Centers`] partitions the whole graph by this crate's k-way method, not the core by
///   Graclus, and takes one centre from a cluster where the paper takes all that tie.
/// - [`Seeding::Hubs`] limits the ties that it takes, and [`Seeding::Egonet`] takes only the `k`
///   lowest of the local minima.
///
/// # Examples
///
/// ```
/// use outcore::overlap::{NiseOptions, nise};
/// use outcore::{Context, MemoryGraph, Settings};
///
/// let triangles = [(0, 1), (1, 2), (2, 0), (2, 3), (3, 4), (4, 5), (5, 3)];
/// let graph = MemoryGraph::unweighted(6, false, triangles)?;
/// let found = nise(&graph, &NiseOptions::default(), &Context::new(Settings::default())?)?;
/// assert_eq!([found.cover.members(0)?, found.cover.members(1)?], [[0, 1, 2], [3, 4, 5]]);
/// # Ok::<(), outcore::Error>(())
/// ```
pub fn nise(graph: &impl Graph, options: &NiseOptions, context: &Context) -> Result<Nise> {
    nise_on_share(graph, None, SeedShare::ALL, options, context)
}

/// As [`nise`], with a community grown around each set of `seeds`, and no other.
pub fn nise_from(
    graph: &impl Graph,
    seeds: &Cover,
    options: &NiseOptions,
    context: &Context,
) -> Result<Nise> {
    nise_on_share(graph, Some(seeds), SeedShare::ALL, options, context)
}

/// The memory of all phases, if the widest expansion reaches every vertex.
fn footprint(rows: &dyn Adjacency, k: usize, context: &Context) -> usize {
    let layout = rows.layout();
    let vertices = layout.vertex_count() as usize;
    let arcs = layout.arc_count() as usize;
    // The cores take the place of what filtering has released.
    let seeding = Whiskers::peak_footprint(vertices) + Seeder::footprint(vertices);
    let mean_degree = arcs / vertices.max(1);
    let region = Capacity::new(arcs, 1, mean_degree, layout).min_footprint();
    let expansion = Cores::footprint(vertices) + SeedExpansion::footprint(vertices) + region;
    let seeds_and_communities = 2 * CoverBuilder::footprint(k);
    seeding.max(expansion) + seeds_and_communities + Reader::min_footprint(rows, context)
}

/// As [`nise`], or [`nise_from`] if seeds are `given`, but expands only one `share` of the seeds.
pub fn nise_on_share(
    graph: &dyn Graph,
    given: Option<&Cover>,
    share: SeedShare,
    options: &NiseOptions,
    context: &Context,
) -> Result<Nise> {
    if let Some(seeds) = given {
        seeds.check_size(graph.vertex_count())?;
    }
    require!(
        options.seeds != Some(0) && options.max_size != Some(0),
        "`seeds` and `max_size` must be at least 1"
    );
    require!((0.0..=1.0).contains(&options.max_similarity), "`max_similarity` must be from 0 to 1");
    require!(share.number < share.count, "a share's number must be below the number of shares");
    let rows = &*graph.adjacency(Direction::Both, context)?;
    let vertices = graph.vertex_count();
    let k = options.seeds.unwrap_or_else(|| super::default_count(graph)).min(vertices) as usize;
    let needs_clusters = given.is_none() && options.seeding == Seeding::Centers && k > 0;
    let partitioning = if needs_clusters { kway::footprint(rows, context) } else { 0 };
    context.budget.require(footprint(rows, k, context).max(partitioning), "NISE")?;

    // The partition comes first, while it has the whole budget.
    let clusters = if needs_clusters {
        kway::partition(graph, k, CutObjective::NormalizedCut, Balance::Even, context)?
    } else {
        Buffer::new(&context.budget)
    };

    // Filtering.
    let filtering = Cores::peak_footprint(vertices as usize);
    let reader = Reader::with_spare(filtering, rows, Reuse::Once, context)?;
    let (cores, volumes) = Cores::filter(&reader, context)?;
    drop(reader);

    // Seeding.
    let allowance = Buffer::<VertexId>::footprint(k) + PAGE_BYTES;
    let mut chosen = CoverBuilder::new(vertices, allowance, context);
    if given.is_none() {
        let seeder = Seeder { rows, cores: &cores, volumes: &volumes, context };
        let seeds = seeder.choose(options.seeding, k, &clusters)?;
        for (key, &seed) in (0..).zip(seeds.iter()) {
            chosen.add(key, &[seed])?;
        }
    }
    drop(volumes);
    drop(clusters);
    let chosen = chosen.in_key_order()?;
    let seeds = given.unwrap_or(&chosen);

    // Seed expansion and propagation.
    let expansion = SeedExpansion {
        rows,
        cores: &cores,
        options,
        share,
        are_seeds_given: given.is_some(),
        has_loops: graph.has_loops(),
        context,
    };
    let mut cover = expansion.run(seeds)?;
    let core = cores.largest;
    drop(cores);

    cover.drop_similar(options.max_similarity, context)?;
    Ok(Nise {
        cover,
        seeds: seeds.community_count(),
        core_vertices: core.vertices,
        core_edges: core.edges,
    })
}
