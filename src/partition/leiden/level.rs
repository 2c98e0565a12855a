//! One level of an iteration: the original graph, or an aggregate network.

use super::options::{LeidenOptions, LocalStep};
use crate::graph::adjacency::Layout;
use crate::graph::reader::Reader;
use crate::multilevel::accumulators;
use crate::multilevel::coarsen::{self, Runs};
use crate::multilevel::network::{Network, Scale};
use crate::multilevel::passes::PassRunner;
use crate::multilevel::quality::QualityFunction;
use crate::multilevel::thresholds::Thresholds;
use crate::partition::rbr::relaxation::Relaxation;
use crate::runtime::PAGE_BYTES;
use crate::runtime::atomics::VertexSet;
use crate::runtime::memory::budget::Reservation;
use crate::runtime::memory::buffer::Buffer;
use crate::{Context, Result};

/// A level that is open for reading.
pub struct Level<'a, Mass> {
    /// 0 for the original graph.
    pub depth: u64,
    pub reader: Reader<'a>,
    pub scale: Scale,
    pub masses: &'a [Mass],
    pub total_mass: f64,
    /// The volume of the original graph.
    pub volume: f64,
    /// The part of `volume` that this level's rows list. The rest is inside its vertices.
    pub weight: f64,
    pub seed: u64,
    pub options: &'a LeidenOptions,
    pub thresholds: Thresholds,
    pub context: &'a Context,
}

/// The memory that a level of `vertices` needs beside its rows, its masses and its labels.
pub fn level_footprint<Q: QualityFunction>(
    layout: &Layout,
    vertices: usize,
    options: &LeidenOptions,
    threads: usize,
) -> usize {
    let labels = Buffer::<u32>::footprint(vertices);

    // The parts, beside their totals in refinement and beside the next level in aggregation.
    let next_level = Buffer::<Q::Mass>::footprint(vertices) + Runs::footprint(vertices);
    let parts = labels + Q::totals_footprint(vertices).max(next_level);
    let passes = VertexSet::footprint(vertices) + PassRunner::shared_footprint(vertices);
    let workers = accumulators::footprint(layout, 1, vertices, threads).max(coarsen::MIN_BYTES);

    // A relaxation is over before those steps begin.
    let relaxation = match options.local_step {
        LocalStep::Rbr => {
            Relaxation::footprint(layout, vertices, options.row_width(vertices), threads)
        }
        LocalStep::Move => 0,
    };
    let steps = (parts + passes + workers).max(relaxation.saturating_add(labels));

    // A size for each vertex, and one for each community.
    let sizes = if options.max_size.is_some() { 2 * Buffer::<u32>::footprint(vertices) } else { 0 };
    steps.saturating_add(sizes + 8 * PAGE_BYTES)
}

impl<Mass> Level<'_, Mass> {
    pub fn vertex_count(&self) -> usize {
        self.masses.len()
    }

    /// Whether it takes the large-graph path.
    pub fn is_large(&self) -> bool {
        self.thresholds.is_large(self.reader.layout())
    }

    pub fn network(&self) -> Network<'_, Mass> {
        let Self { scale, masses, total_mass, .. } = *self;
        Network { reader: &self.reader, scale, masses, total_mass }
    }

    /// What local moving and refinement work with, and the memory that its threads take.
    pub fn pass_runner(&self) -> Result<(PassRunner<'_>, Reservation)> {
        let Self { thresholds, context, .. } = *self;
        let reader = &self.reader;
        let memory =
            context.budget.reserve(PassRunner::footprint(reader.layout(), reader.threads()))?;
        let deterministic = self.options.deterministic;
        Ok((PassRunner { reader, deterministic, thresholds, context }, memory))
    }
}
