//! NISE: overlapping communities by neighbourhood-inflated seed expansion.
//!
//! **Objective.** Cover the graph with sets of low conductance. *Filtering* sets aside the
//! whiskers that hang on a bridge. *Seeding* spreads seeds over what is left, the core. *Expansion*
//! grows each into the best set along a personalised PageRank sweep. *Propagation* adds each
//! whisker to the communities of the vertex that it hangs from.
//!
//! **Departures.** Every component has a core of its own. One that gets no seed is one community,
//! and one whose whiskers at a single vertex are half as large as its core is searched whole.
//!
//! **Guarantee.** The result is the same at any thread count and budget.
//!
//! **Cost.** Two or three sweeps, and 44 bytes a vertex. A seed reads at most about 4,000 arcs for
//! each of its neighbours, at random places in the store, and its thread holds 40 bytes for each
//! vertex that they can reach.
//!
//! **Reference.** Whang, Gleich, Dhillon, *Overlapping Community Detection Using
//! Neighborhood-Inflated Seed Expansion*.

mod bridges;
mod cores;
mod egonets;
mod growth;
mod seeding;

use cores::Cores;
use growth::Growth;
pub use growth::SeedShare;
use seeding::Seeder;
pub use seeding::Seeding;

use super::Ordering;
use super::expansion::Capacity;
use crate::community::Cover;
use crate::community::cover::CoverBuilder;
use crate::graph::adjacency::{Adjacency, Direction};
use crate::graph::reader::{Reader, Reuse};
use crate::partition::kway::{self, Balance, CutObjective};
use crate::runtime::error::require;
use crate::runtime::memory::buffer::Buffer;
use crate::{Context, Graph, Result};

/// NISE's parameters. Start from `NiseOptions::default()` and set fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct NiseOptions {
    /// The number of seeds, `k`. Default: [`default_community_count`](super::default_community_count).
    pub seeds: Option<u32>,
    /// How seeds are chosen.
    pub seeding: Seeding,
    /// The order of the sweep.
    pub ordering: Ordering,
    /// Whether the walk restarts at a seed's neighbours too. Default: yes.
    pub inflate: bool,
    /// The most vertices in a community, whiskers included.
    pub max_size: Option<u32>,
    /// A community is dropped if its Jaccard similarity to a larger one is above this. Default 1,
    /// which drops only exact duplicates.
    pub max_similarity: f64,
}

impl Default for NiseOptions {
    fn default() -> Self {
        Self {
            seeds: None,
            seeding: Seeding::Hubs,
            ordering: Ordering::Fiedler,
            inflate: true,
            max_size: None,
            max_similarity: 1.0,
        }
    }
}

/// What NISE found.
#[derive(Debug)]
#[non_exhaustive]
pub struct Nise {
    /// The communities.
    pub cover: Cover,
    /// The number of seeds.
    pub seeds: u32,
    /// The vertices of the largest piece of the graph that has no bridge.
    pub core_vertices: u32,
    /// The edges of that piece.
    pub core_edges: u64,
}

/// Finds overlapping communities around seeds of its own choice.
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
fn bytes(rows: &dyn Adjacency, k: usize, has_centers: bool, context: &Context) -> usize {
    let (layout, vertices) = (rows.layout(), rows.layout().vertex_count() as usize);
    let seeding = (bridges::BYTES_PER_VERTEX + 20) * vertices;
    let mean_degree = layout.arc_count() as usize / vertices.max(1);
    let expanding = 24 * vertices
        + Capacity::new(layout.arc_count() as usize, 1, mean_degree, layout).least_bytes();
    let own =
        seeding.max(expanding) + 2 * CoverBuilder::bytes(k) + Reader::least_bytes(rows, context);
    own.max(if has_centers { kway::bytes(rows, context) } else { 0 })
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
    let (rows, vertices) = (&*graph.adjacency(Direction::Both, context)?, graph.vertex_count());
    let k = options.seeds.unwrap_or_else(|| super::default_count(graph)).min(vertices) as usize;
    let has_centers = given.is_none() && options.seeding == Seeding::Centers && k > 0;
    context.budget.require(bytes(rows, k, has_centers, context), "NISE")?;

    let clusters = match has_centers {
        true => kway::partition(graph, k, CutObjective::NormalizedCut, Balance::Even, context)?,
        false => Buffer::new(&context.budget),
    };
    let reader = Reader::leaving(56 * vertices as usize, rows, Reuse::Once, context)?;
    let (cores, volumes) = Cores::find(&reader, context)?;
    drop(reader);
    let mut chosen = CoverBuilder::new(vertices, 4 * k + 4096, context);
    if given.is_none() {
        let seeds = Seeder { rows, cores: &cores, volumes: &volumes, context }.choose(
            options.seeding,
            k,
            &clusters,
        )?;
        seeds.iter().zip(0..).try_for_each(|(&seed, key)| chosen.add(key, &[seed]))?;
    }
    drop((volumes, clusters));
    let chosen = chosen.in_key_order()?;
    let seeds = given.unwrap_or(&chosen);

    let mut cover = Growth {
        rows,
        cores: &cores,
        options,
        share,
        is_anchored: given.is_some(),
        has_loops: graph.has_loops(),
        context,
    }
    .run(seeds)?;
    let (core_vertices, core_edges) = cores.largest;
    drop(cores);
    cover.drop_similar(options.max_similarity, context)?;
    Ok(Nise { cover, seeds: seeds.community_count(), core_vertices, core_edges })
}
