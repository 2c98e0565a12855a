//! The relaxed problem: sweeps of row updates, and the direct rounding.

use super::rows::SparseRows;
use super::totals::ColumnTotals;
use super::update::{RowUpdater, Workspace};
use crate::community::Membership;
use crate::graph::adjacency::Layout;
use crate::multilevel::accumulators;
use crate::multilevel::network::Network;
use crate::multilevel::quality::Cpm;
use crate::runtime::PAGE_BYTES;
use crate::runtime::atomics::VertexSet;
use crate::runtime::memory::budget::Reservation;
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::random::mix;
use crate::schedule::sweep::{PerThread, sweep};
use crate::{Context, Result, VertexId};

/// A row counts as moved if its squared change is larger than this.
const MIN_SQUARED_CHANGE: f32 = 1e-3;
/// How often rounding and a sweep alternate.
const ROUNDED_SWEEPS: usize = 2;
const MAX_POLISHING_SWEEPS: u32 = 16;
const MAX_SPLITTING_SWEEPS: u32 = 12;

#[derive(Clone, Copy)]
pub struct RelaxationParams {
    /// The paper's k.
    pub columns: usize,
    /// The most entries in a row: the paper's p.
    pub width: usize,
    /// As [`Cpm::penalty`].
    pub penalty: f64,
    pub proximal: f64,
    /// On one thread, the result depends on nothing but the start.
    pub is_parallel: bool,
}

/// What Leiden chooses of a relaxation.
#[derive(Clone, Copy)]
pub struct LocalStepParams {
    pub width: usize,
    pub sweeps: u32,
    pub is_parallel: bool,
}

/// RBR as Leiden's local step: relaxes these labels, with a column for each vertex, and rounds.
pub fn relax_and_round<Q: Into<Cpm>>(
    quality: Q,
    network: Network<'_>,
    labels: Buffer<u32>,
    step: LocalStepParams,
    context: &Context,
) -> Result<Buffer<u32>> {
    let params = RelaxationParams {
        columns: labels.len().max(1),
        width: step.width,
        penalty: quality.into().penalty,
        proximal: 0.0,
        is_parallel: step.is_parallel,
    };
    let mut relaxation = Relaxation::new(network, params, |vertex| labels[vertex], context)?;
    drop(labels);
    relaxation.relax(step.sweeps)?;
    relaxation.rows.rounded(context)
}

pub struct Relaxation<'a> {
    network: Network<'a>,
    params: RelaxationParams,
    rows: SparseRows,
    totals: ColumnTotals,
    active: VertexSet,
    context: &'a Context,
    _workers: Reservation,
}

/// Who makes rows active for the next sweep.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Reactivation {
    /// Each row that moves reactivates its neighbours.
    Neighbors,
    /// The sweep reactivates none, and its caller chooses.
    ByCaller,
}

struct Worker {
    workspace: Workspace,
    moved: usize,
}

impl<'a> Relaxation<'a> {
    pub fn footprint(layout: &Layout, columns: usize, width: usize, threads: usize) -> usize {
        let vertices = layout.vertex_count() as usize;
        // The active rows, and those of a split.
        let sets = 2 * VertexSet::footprint(vertices);
        let shared = ColumnTotals::footprint(columns) + sets + 2 * PAGE_BYTES;
        let workers = Self::workers_footprint(layout, columns, width, threads);
        SparseRows::footprint(vertices, width).saturating_add(shared + workers)
    }

    fn workers_footprint(layout: &Layout, columns: usize, width: usize, threads: usize) -> usize {
        accumulators::footprint(layout, width, columns, threads)
            + threads * ColumnTotals::pending_footprint(columns)
            + PAGE_BYTES
    }

    /// Starts with each vertex wholly in one column, and active.
    pub fn new(
        network: Network<'a>,
        params: RelaxationParams,
        start: impl Fn(usize) -> u32 + Sync,
        context: &'a Context,
    ) -> Result<Self> {
        let RelaxationParams { columns, width, .. } = params;
        let reader = network.reader;
        let vertices = network.masses.len();
        let workers = Self::workers_footprint(reader.layout(), columns, width, reader.threads());
        let mut relaxation = Self {
            network,
            params,
            rows: SparseRows::new(vertices, width, &context.budget)?,
            totals: ColumnTotals::new(columns, network.total_mass, context)?,
            active: VertexSet::empty(vertices as u32, &context.budget)?,
            context,
            _workers: context.budget.reserve(workers)?,
        };
        relaxation.assign(|_, vertex| start(vertex));
        relaxation.active.fill();
        Ok(relaxation)
    }

    pub(super) fn rows(&self) -> &SparseRows {
        &self.rows
    }

    /// Puts each vertex wholly in the column of its label, and makes it active.
    pub fn start_from(&mut self, labels: &[u32]) {
        self.assign(|_, vertex| labels[vertex]);
        self.active.fill();
    }

    /// Sweeps until no row moves, `sweeps` times at most.
    pub fn relax(&mut self, sweeps: u32) -> Result<()> {
        self.sweep_until_stable(self.params.width, sweeps, Reactivation::ByCaller)
    }

    /// Alternates rounding and sweeps, which lets groups of undecided vertices move together, and
    /// then polishes.
    pub fn round_and_polish(&mut self) -> Result<Buffer<u32>> {
        for _ in 0..ROUNDED_SWEEPS {
            self.round();
            self.sweep(self.params.width, Reactivation::ByCaller)?;
        }
        self.polish()
    }

    /// Rounds, and moves single vertices until none gains.
    pub fn polish(&mut self) -> Result<Buffer<u32>> {
        self.round();
        self.sweep_until_stable(1, MAX_POLISHING_SWEEPS, Reactivation::Neighbors)?;
        self.rows.rounded(self.context)
    }

    /// Spreads the heaviest columns over unused ones at random, and relaxes their rows, which
    /// parts two groups that settled in one column. Returns whether there was an unused column.
    pub fn split_columns(&mut self, seed: u64, sweeps: u32) -> Result<bool> {
        let Some(partners) = self.totals.spare_partners(self.context)? else { return Ok(false) };
        let vertices = self.network.masses.len() as u32;
        let split = VertexSet::empty(vertices, &self.context.budget)?;
        self.assign(|rows, vertex| {
            let own = rows.heaviest(vertex);
            let partner = partners[own as usize];
            if partner != own {
                split.insert(vertex as VertexId);
            }
            if mix(seed, vertex as u64).is_multiple_of(2) { own } else { partner }
        });
        for _ in 0..sweeps.min(MAX_SPLITTING_SWEEPS) {
            for vertex in split.members(0..vertices) {
                self.active.insert(vertex);
            }
            let moved = self.sweep(self.params.width, Reactivation::ByCaller)?;
            if moved == 0 {
                break;
            }
        }
        Ok(true)
    }

    /// Puts each vertex wholly in its heaviest column, and makes it active.
    fn round(&mut self) {
        self.assign(SparseRows::heaviest);
        self.active.fill();
    }

    /// Puts each vertex wholly in one column.
    fn assign(&mut self, column: impl Fn(&SparseRows, usize) -> u32 + Sync) {
        self.totals.clear();
        let Self { rows, totals, network, .. } = &*self;
        self.context.map_chunks(network.masses.len(), |vertices| {
            let mut pending = totals.pending();
            for vertex in vertices {
                let entry = Membership { community: column(rows, vertex), weight: 1.0 };
                rows.store(vertex, &[entry]);
                let amount = totals.contribution(network.masses[vertex], entry);
                totals.add(entry.community, amount, &mut pending);
            }
            totals.publish(&mut pending);
        });
    }

    /// `reactivation` is that of the first sweep.
    fn sweep_until_stable(
        &self,
        max_entries: usize,
        max_sweeps: u32,
        mut reactivation: Reactivation,
    ) -> Result<()> {
        for _ in 0..max_sweeps {
            let moved = self.sweep(max_entries, reactivation)?;
            if moved == 0 {
                break;
            }
            if reactivation == Reactivation::ByCaller {
                self.active.fill();
            }
            // While most rows move, all would be reactivated, so doing it one by one is waste.
            let most_moved = moved > self.network.masses.len() / 2;
            reactivation =
                if most_moved { Reactivation::ByCaller } else { Reactivation::Neighbors };
        }
        Ok(())
    }

    /// Updates the active rows, giving each at most `max_entries`. Returns how many moved.
    fn sweep(&self, max_entries: usize, reactivation: Reactivation) -> Result<usize> {
        let Self { rows, totals, active, context, .. } = self;
        let Network { reader, scale, masses, .. } = self.network;
        let RelaxationParams { columns, width, penalty, proximal, is_parallel } = self.params;
        let lightest = totals.lightest();
        let updater = RowUpdater {
            rows,
            totals,
            scale,
            masses,
            penalty,
            proximal,
            columns,
            max_entries,
            lightest,
        };
        let threads = if is_parallel { reader.threads() } else { 1 };
        let start = || Ok(Worker { workspace: Workspace::new(totals), moved: 0 });
        let mut workers = PerThread::new(threads, start)?;
        sweep(reader, Some(active), "RBR sweep", &mut workers, context, |worker, block| {
            let Worker { workspace, moved } = worker;
            workspace.accumulator.prepare((block.max_row_len() + 1) * width, columns)?;
            active.drain(block.vertices(), |vertex| {
                let arcs = block.row(vertex);
                let squared_change = updater.update(vertex, &arcs, workspace);
                if squared_change > MIN_SQUARED_CHANGE {
                    *moved += 1;
                    if reactivation == Reactivation::Neighbors {
                        for &neighbor in arcs.neighbors() {
                            active.insert(neighbor);
                        }
                    }
                }
            });
            totals.publish(&mut workspace.pending);
            Ok(())
        })?;
        Ok(workers.iter_mut().map(|worker| worker.moved).sum())
    }
}
