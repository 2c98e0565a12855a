//! Synthetic graphs, streamed as edge lists, most with planted communities.
//!
//! Generation runs on all threads in O(vertices) memory, and the same seed gives the same bytes at
//! any thread count. Ids are `0..n` in shuffled order, so no structure shows in them. An edge may
//! repeat, and a vertex may get none.

mod block_models;
mod lfr;
mod rmat;
mod sampling;

use std::io::Write;

pub use block_models::{Dcsbm, Osbm};
pub use lfr::Lfr;
pub use rmat::Rmat;
use sampling::Permutation;

use crate::output::text::{RowWriter, write_rows};
use crate::runtime::error::require;
use crate::runtime::random::{mix, stream};
use crate::{Context, Result, VertexId};

/// About how many edges one task writes.
const TASK_EDGES: u64 = 1 << 14;

/// A random graph model with its parameters.
#[derive(Clone, Debug, serde::Serialize)]
#[serde(tag = "name", rename_all = "lowercase")]
#[non_exhaustive]
pub enum Model {
    /// Skewed degrees, without communities.
    Rmat(Rmat),
    /// Power-law degrees and community sizes, optionally overlapping.
    Lfr(Lfr),
    /// Equal communities, optionally with skewed degrees.
    Dcsbm(Dcsbm),
    /// Overlapping communities, with independent edges.
    Osbm(Osbm),
}

/// A model that is ready to give its edges in independent tasks.
trait Sampler: Sync {
    fn vertices(&self) -> u32;
    fn tasks(&self) -> usize;
    fn sample(
        &self,
        task: usize,
        random: &mut fastrand::Rng,
        edges: &mut Edges<'_, '_, '_>,
    ) -> Result<()>;

    /// A vertex's planted communities. The two are the same if it has one.
    fn communities(&self, _vertex: VertexId) -> Option<[u32; 2]> {
        None
    }
}

struct Edges<'e, 'a, 'w> {
    rows: &'e mut RowWriter<'a, 'w>,
    ids: &'e Permutation,
    count: u64,
}

impl Edges<'_, '_, '_> {
    #[inline]
    fn add(&mut self, source: VertexId, target: VertexId) -> Result<()> {
        self.count += 1;
        self.rows.integer(self.ids.apply(source.into()))?;
        self.rows.integer(self.ids.apply(target.into()))?;
        self.rows.end_row()
    }
}

/// One random graph, drawn from a model with a context's seed.
pub struct Generator<'c> {
    sampler: Box<dyn Sampler + 'c>,
    ids: Permutation,
    context: &'c Context,
}

impl<'c> Generator<'c> {
    /// Checks the parameters and plants the communities.
    pub fn new(model: &Model, context: &'c Context) -> Result<Self> {
        let sampler: Box<dyn Sampler> = match model {
            Model::Rmat(model) => Box::new(model.sampler()?),
            Model::Lfr(model) => Box::new(model.sampler(context)?),
            Model::Dcsbm(model) => Box::new(model.sampler(context)?),
            Model::Osbm(model) => Box::new(model.sampler(context)?),
        };
        Ok(Self {
            ids: Permutation::new(sampler.vertices().into(), mix(context.seed(), 1)),
            sampler,
            context,
        })
    }

    /// The number of vertices, with or without edges.
    pub fn vertex_count(&self) -> u32 {
        self.sampler.vertices()
    }

    /// Writes `source<TAB>target` lines without a header, and returns their number.
    pub fn write_edges(&self, sink: &mut (dyn Write + Send)) -> Result<u64> {
        let (seed, total) = (mix(self.context.seed(), 2), std::sync::atomic::AtomicU64::new(0));
        write_rows(
            sink,
            "",
            self.sampler.tasks(),
            self.context,
            || Ok(()),
            |(), task, rows| {
                let mut edges = Edges { rows, ids: &self.ids, count: 0 };
                self.sampler.sample(task, &mut stream(seed, task as u64), &mut edges)?;
                total.fetch_add(edges.count, std::sync::atomic::Ordering::Relaxed);
                Ok(())
            },
        )?;
        Ok(total.into_inner())
    }

    /// Writes `vertex<TAB>community` rows with a header, one for each membership.
    pub fn write_truth(&self, sink: &mut (dyn Write + Send)) -> Result<()> {
        require!(
            self.sampler.communities(0).is_some(),
            "this model plants no communities, so it has no truth to write"
        );
        let vertices = u64::from(self.vertex_count());
        write_rows(
            sink,
            "vertex\tcommunity\n",
            vertices.div_ceil(TASK_EDGES) as usize,
            self.context,
            || Ok(()),
            |(), task, rows| {
                for vertex in (task as u64 * TASK_EDGES..vertices).take(TASK_EDGES as usize) {
                    let [first, second] =
                        self.sampler.communities(vertex as VertexId).unwrap_or_default();
                    for community in
                        [first, second].into_iter().take(1 + usize::from(first != second))
                    {
                        rows.integer(self.ids.apply(vertex))?;
                        rows.integer(community.into())?;
                        rows.end_row()?;
                    }
                }
                Ok(())
            },
        )
    }
}

/// The edges of one of the equal tasks that `total` are split into.
fn share_of(total: u64, task: usize) -> std::ops::Range<u64> {
    task as u64 * TASK_EDGES..total.min((task as u64 + 1) * TASK_EDGES)
}

fn check_fraction(value: f64, parameter: &str) -> Result<()> {
    require!((0.0..=1.0).contains(&value), "{parameter} must be from 0 to 1, not {value}");
    Ok(())
}

fn check_degree(degree: f64, vertices: u32) -> Result<()> {
    require!(
        degree > 0.0 && degree < f64::from(vertices),
        "`degree` must be above 0 and below the {vertices} vertices, not {degree}"
    );
    Ok(())
}
