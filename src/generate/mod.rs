//! Synthetic graphs, streamed as edge lists, most with planted communities.
//!
//! Generation runs on all threads in O(vertices) memory, and the same seed gives the same bytes at
//! any thread count. Ids are `0..n` in shuffled order, so no structure shows in them. An edge may
//! repeat, and a vertex may get none.

mod checks;
mod dcsbm;
mod lfr;
mod osbm;
mod permutation;
mod planted;
mod power_law;
mod rmat;
mod sampler;
mod stubs;

use std::io::Write;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

pub use dcsbm::Dcsbm;
use dcsbm::DcsbmSampler;
pub use lfr::Lfr;
use lfr::LfrSampler;
pub use osbm::Osbm;
use osbm::OsbmSampler;
use permutation::Permutation;
use planted::Memberships;
pub use rmat::Rmat;
use rmat::RmatSampler;
use sampler::{EdgeWriter, Sampler, task_count, task_range};

use crate::output::text::write_rows;
use crate::runtime::error::require;
use crate::runtime::random::{mix, stream};
use crate::{Context, Result, VertexId};

/// Mixed into the context's seed, so that each use of it is independent.
const IDS_SALT: u64 = 1;
const EDGES_SALT: u64 = 2;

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
            Model::Rmat(model) => Box::new(RmatSampler::new(model)?),
            Model::Lfr(model) => Box::new(LfrSampler::new(model, context)?),
            Model::Dcsbm(model) => Box::new(DcsbmSampler::new(model, context)?),
            Model::Osbm(model) => Box::new(OsbmSampler::new(model, context)?),
        };
        let ids = Permutation::new(sampler.vertex_count().into(), mix(context.seed(), IDS_SALT));
        Ok(Self { sampler, ids, context })
    }

    /// The number of vertices, with or without edges.
    pub fn vertex_count(&self) -> u32 {
        self.sampler.vertex_count()
    }

    /// Writes `source<TAB>target` lines without a header, and returns their number.
    pub fn write_edges(&self, sink: &mut (dyn Write + Send)) -> Result<u64> {
        let seed = mix(self.context.seed(), EDGES_SALT);
        let total = AtomicU64::new(0);
        write_rows(
            sink,
            "",
            self.sampler.task_count(),
            self.context,
            || Ok(()),
            |(), task, rows| {
                let mut edges = EdgeWriter { rows, ids: &self.ids, count: 0 };
                self.sampler.sample(task, &mut stream(seed, task as u64), &mut edges)?;
                total.fetch_add(edges.count, Relaxed);
                Ok(())
            },
        )?;
        Ok(total.into_inner())
    }

    /// Writes `vertex<TAB>community` rows with a header, one for each membership.
    pub fn write_truth(&self, sink: &mut (dyn Write + Send)) -> Result<()> {
        require!(
            self.sampler.memberships(0).is_some(),
            "this model plants no communities, so it has no truth to write"
        );
        let vertices = u64::from(self.vertex_count());
        write_rows(
            sink,
            "vertex\tcommunity\n",
            task_count(vertices),
            self.context,
            || Ok(()),
            |(), task, rows| {
                for vertex in task_range(vertices, task) {
                    let memberships = self.sampler.memberships(vertex as VertexId);
                    for community in memberships.into_iter().flat_map(Memberships::iter) {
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
