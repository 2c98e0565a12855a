//! What a scheduler works with: blocks of active vertices, and workers that run a kernel on them.

use std::ops::Range;

use parking_lot::Mutex;

use super::activations::{Activations, BlockIndex, Level, Woken};
use super::counters::Counters;
use super::kernel::{BlockKernel, Blocks, Kernel, LEVEL_COUNT, WorkerState};
use super::sweep;
use crate::graph::adjacency::Adjacency;
use crate::graph::reader::{Cursor, Reader, Reuse};
use crate::runtime::atomics::VertexSet;
use crate::runtime::memory::budget::Reservation;
use crate::{Context, Graph, Result, VertexId};

/// An allowance for a block's entries in a scheduler's states, queues and lists.
const SCHEDULER_BYTES_PER_BLOCK: usize = 6 * size_of::<usize>();

/// An order in which to run blocks.
pub trait Scheduler: Sync {
    /// Runs blocks until no vertex is active. No block may run on two workers at once.
    fn run(&self, work: &Work<'_>) -> Result<()>;
}

/// Runs a kernel under a scheduler, starting with every vertex active, until none is.
pub fn run(
    graph: &impl Graph,
    kernel: &impl Kernel,
    scheduler: &dyn Scheduler,
    context: &Context,
) -> Result<Counters> {
    let primary = graph.adjacency(kernel.direction(), context)?;
    let secondary = match kernel.second_direction() {
        Some(second) if graph.is_directed() && second != kernel.direction() => {
            Some(graph.adjacency(second, context)?)
        }
        _ => None,
    };
    let footprint = Engine::footprint(&*primary, secondary.as_deref(), context);
    context.budget.require(footprint, "the scheduler")?;
    let engine = Engine::new(&*primary, secondary.as_deref(), context)?;
    engine.active.fill();
    engine.run(kernel, scheduler, "updating vertices")
}

/// The readers and the active set, which last for several runs.
pub struct Engine<'a> {
    primary: Reader<'a>,
    secondary: Option<Reader<'a>>,
    index: BlockIndex<'a>,
    pub active: VertexSet,
    context: &'a Context,
    _lists: Reservation,
}

impl<'a> Engine<'a> {
    pub fn footprint(
        primary: &dyn Adjacency,
        secondary: Option<&dyn Adjacency>,
        context: &Context,
    ) -> usize {
        let primary_reader = Reader::min_footprint(primary, context);
        let secondary_reader = secondary.map_or(0, |rows| Reader::min_footprint(rows, context));
        let active = VertexSet::footprint(primary.layout().vertex_count() as usize);
        primary_reader + secondary_reader + active + Self::lists_footprint(primary, context)
    }

    /// What the index, the scheduler and the workers keep on the heap.
    fn lists_footprint(rows: &dyn Adjacency, context: &Context) -> usize {
        let blocks = rows.layout().block_count();
        BlockIndex::footprint(rows.layout().vertex_count() as usize)
            + SCHEDULER_BYTES_PER_BLOCK * blocks
            + context.threads() * Activations::footprint(blocks)
    }

    pub fn new(
        primary: &'a dyn Adjacency,
        secondary: Option<&'a dyn Adjacency>,
        context: &'a Context,
    ) -> Result<Self> {
        let _lists = context.budget.reserve(Self::lists_footprint(primary, context))?;
        let active = VertexSet::empty(primary.layout().vertex_count(), &context.budget)?;
        let index = BlockIndex::new(primary.layout());
        // Two readers divide what is left of the budget.
        let for_secondary = secondary.map_or(0, |rows| {
            Reader::min_footprint(rows, context).max(context.budget.available() / 2)
        });
        let primary = Reader::with_spare(for_secondary, primary, Reuse::Repeated, context)?;
        let secondary = match secondary {
            Some(rows) => Some(Reader::new(rows, Reuse::Repeated, context)?),
            None => None,
        };
        Ok(Self { primary, secondary, index, active, context, _lists })
    }

    /// Runs `kernel` from the vertices in `active`, until none is.
    pub fn run(
        &self,
        kernel: &impl Kernel,
        scheduler: &dyn Scheduler,
        phase: &'static str,
    ) -> Result<Counters> {
        let work = Work { engine: self, kernel, phase, counters: Mutex::default() };
        scheduler.run(&work)?;
        self.context.check_cancelled()?;
        Ok(work.counters.into_inner())
    }
}

/// One run's blocks, as a scheduler sees them.
pub struct Work<'a> {
    engine: &'a Engine<'a>,
    kernel: &'a dyn BlockKernel,
    phase: &'static str,
    counters: Mutex<Counters>,
}

impl Work<'_> {
    /// The number of blocks.
    pub fn block_count(&self) -> usize {
        self.engine.primary.layout().block_count()
    }

    /// The number of workers that [`Work::on_workers`] starts.
    pub fn worker_count(&self) -> usize {
        self.engine.context.threads().min(self.block_count()).max(1)
    }

    /// Whether the graph fits the budget. If not, any order but [`Work::sweep`]'s is slow.
    pub fn is_resident(&self) -> bool {
        self.engine.primary.is_resident()
            && self.engine.secondary.as_ref().is_none_or(Reader::is_resident)
    }

    fn vertices(&self, block: usize) -> Range<VertexId> {
        self.engine.primary.layout().vertices(block..block + 1)
    }

    /// The blocks that have an active vertex, in order.
    pub fn active_blocks(&self) -> Vec<usize> {
        (0..self.block_count())
            .filter(|&block| self.engine.active.any_in(self.vertices(block)))
            .collect()
    }

    /// How many of a block's active vertices are at each level.
    pub fn levels(&self, block: usize) -> [u64; 256] {
        let mut counts = [0; LEVEL_COUNT];
        self.kernel.count_levels(self.vertices(block), &self.engine.active, &mut counts);
        counts
    }

    /// Calls `work` on every worker at once, with the worker's index.
    pub fn on_workers(
        &self,
        work: impl Fn(usize, &mut Worker<'_>) -> Result<()> + Sync,
    ) -> Result<()> {
        let context = self.engine.context;
        context.progress.begin(self.phase, None);
        let results =
            context.on_workers(self.worker_count(), |index| work(index, &mut self.worker()));
        results.into_iter().collect()
    }

    /// Runs each active block once, in order and reading ahead, on its vertices from `floor` up.
    pub fn sweep(&self, floor: Level) -> Result<()> {
        let Engine { primary, active, context, .. } = self.engine;
        let is_active = |block| active.any_in(self.vertices(block));
        let new_worker = || Ok(self.worker());
        let visit = |worker: &mut Worker<'_>, block| worker.update(block, floor);
        let workers = self.worker_count();
        sweep::in_order(primary, is_active, self.phase, workers, context, new_worker, visit)
    }

    fn worker(&self) -> Worker<'_> {
        let Engine { primary, secondary, index, active, .. } = self.engine;
        let state = WorkerState {
            activations: Activations::new(active, index),
            counters: Counters::default(),
        };
        Worker {
            work: self,
            primary: primary.cursor(),
            secondary: secondary.as_ref().map(Reader::cursor),
            state,
        }
    }
}

/// One thread's means of running blocks.
pub struct Worker<'a> {
    work: &'a Work<'a>,
    primary: Cursor<'a>,
    secondary: Option<Cursor<'a>>,
    state: WorkerState<'a>,
}

impl Worker<'_> {
    /// Updates a block's active vertices whose level is `floor` or above.
    ///
    /// Returns the blocks that now need to run: those in which a vertex became active, and this
    /// one if it has vertices below the floor.
    pub fn run(&mut self, block: usize, floor: Level) -> Result<&[Woken]> {
        let context = self.work.engine.context;
        context.check_cancelled()?;
        self.update(block, floor)?;
        context.progress.advance(1);
        Ok(&self.state.activations.woken)
    }

    fn update(&mut self, block: usize, floor: Level) -> Result<()> {
        let work = self.work;
        let updates_before = self.state.counters.updates;
        let mut vertices = work.vertices(block);
        self.state.activations.woken.clear();
        let primary = self.primary.enter(block)?;
        while !vertices.is_empty() {
            // The second direction's blocks end elsewhere.
            let secondary = match (&mut self.secondary, &work.engine.secondary) {
                (Some(cursor), Some(reader)) => {
                    cursor.enter(reader.layout().block_of(vertices.start))?
                }
                _ => primary,
            };
            let end = vertices.end.min(secondary.vertices().end);
            let blocks = Blocks { primary: &primary, secondary: &secondary };
            work.kernel.update_active(vertices.start..end, blocks, floor, &mut self.state);
            vertices.start = end;
        }
        let was_stale = self.state.counters.updates == updates_before;
        self.state.counters.stale_tasks += u64::from(was_stale);
        Ok(())
    }

    /// Adds to the run's counts of stale tasks and of steals, which only the scheduler sees.
    pub fn count(&mut self, stale_tasks: u64, steals: u64) {
        self.state.counters += Counters { stale_tasks, steals, ..Counters::default() };
    }
}

impl Drop for Worker<'_> {
    fn drop(&mut self) {
        *self.work.counters.lock() += self.state.counters;
    }
}
