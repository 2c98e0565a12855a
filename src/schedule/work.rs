//! What a scheduler works with: blocks of active vertices, and workers that run a kernel on them.

use std::ops::{AddAssign, Range};

use parking_lot::Mutex;

use super::kernel::BlockIndex;
use super::{Activations, Direction, Kernel, Level, Rows, sweep};
use crate::graph::adjacency::Adjacency;
use crate::graph::block::Block;
use crate::graph::reader::{Cursor, Reader, Reuse};
use crate::runtime::atomics::VertexSet;
use crate::runtime::memory::budget::Reservation;
use crate::{Context, Graph, Result, VertexId};

/// An order in which to run blocks.
pub trait Scheduler: Sync {
    /// Runs blocks until no vertex is active. No block may run on two workers at once.
    fn run(&self, work: &Work<'_>) -> Result<()>;
}

/// What a run did.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counters {
    /// Vertex updates.
    pub updates: u64,
    /// Arcs in the rows that those updates were given.
    pub edge_visits: u64,
    /// Blocks that were scheduled and turned out to have nothing to do.
    pub stale_tasks: u64,
    /// Times that a thread took tasks from another.
    pub steals: u64,
}

impl AddAssign for Counters {
    fn add_assign(&mut self, other: Self) {
        self.updates += other.updates;
        self.edge_visits += other.edge_visits;
        self.stale_tasks += other.stale_tasks;
        self.steals += other.steals;
    }
}

/// A block in which a vertex has become active.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Woken {
    /// The block.
    pub block: usize,
    /// The highest level reported for its vertices.
    pub level: Level,
}

/// Runs a kernel under a scheduler, starting with every vertex active, until none is.
pub fn run(
    graph: &impl Graph,
    kernel: &impl Kernel,
    scheduler: &dyn Scheduler,
    context: &Context,
) -> Result<Counters> {
    let primary = graph.adjacency(kernel.direction(), context)?;
    let second = kernel
        .second_direction()
        .filter(|&second| graph.is_directed() && second != kernel.direction());
    let secondary =
        second.map(|direction: Direction| graph.adjacency(direction, context)).transpose()?;
    context
        .budget
        .require(Engine::least_bytes(&*primary, secondary.as_deref(), context), "the scheduler")?;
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
    fn list_bytes(rows: &dyn Adjacency, context: &Context) -> usize {
        let blocks = rows.layout().block_count();
        BlockIndex::bytes(rows.layout().vertex_count() as usize)
            + 48 * blocks
            + context.threads() * Activations::bytes(blocks)
    }

    pub fn least_bytes(
        primary: &dyn Adjacency,
        secondary: Option<&dyn Adjacency>,
        context: &Context,
    ) -> usize {
        let readers: usize = [primary]
            .into_iter()
            .chain(secondary)
            .map(|rows| Reader::least_bytes(rows, context))
            .sum();
        readers
            + Self::list_bytes(primary, context)
            + VertexSet::bytes(primary.layout().vertex_count() as usize)
    }

    pub fn new(
        primary: &'a dyn Adjacency,
        secondary: Option<&'a dyn Adjacency>,
        context: &'a Context,
    ) -> Result<Self> {
        let _lists = context.budget.reserve(Self::list_bytes(primary, context))?;
        let active = VertexSet::empty(primary.layout().vertex_count(), &context.budget)?;
        let spare = secondary.map_or(0, |rows| {
            Reader::least_bytes(rows, context).max(context.budget.available() / 2)
        });
        Ok(Self {
            index: BlockIndex::new(primary.layout()),
            primary: Reader::leaving(spare, primary, Reuse::Repeated, context)?,
            secondary: secondary
                .map(|rows| Reader::new(rows, Reuse::Repeated, context))
                .transpose()?,
            active,
            context,
            _lists,
        })
    }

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

/// A kernel with its type erased at the level of blocks, so that no call per row is dynamic.
trait BlockKernel: Sync {
    fn update_all(
        &self,
        vertices: Range<VertexId>,
        blocks: [&Block<'_>; 2],
        floor: Level,
        state: &mut WorkerState<'_>,
    );
    fn count_levels(&self, vertices: Range<VertexId>, active: &VertexSet, counts: &mut [u64; 256]);
}

impl<K: Kernel> BlockKernel for K {
    fn update_all(
        &self,
        vertices: Range<VertexId>,
        [first, second]: [&Block<'_>; 2],
        floor: Level,
        state: &mut WorkerState<'_>,
    ) {
        let WorkerState { activations, counters } = state;
        let rows_read = 1 + u64::from(self.second_direction().is_some());
        activations.active.drain(vertices, |vertex| {
            if floor > 0 && self.level(vertex) < floor {
                return activations.activate_at(vertex, self.level(vertex));
            }
            let primary = first.row(vertex);
            let secondary = if rows_read == 2 { second.row(vertex) } else { primary };
            counters.updates += 1;
            counters.edge_visits +=
                (primary.neighbors().len() + secondary.neighbors().len()) as u64 * rows_read / 2;
            self.update(vertex, Rows { primary, secondary }, activations);
        });
    }

    fn count_levels(&self, vertices: Range<VertexId>, active: &VertexSet, counts: &mut [u64; 256]) {
        active.members(vertices).for_each(|vertex| counts[usize::from(self.level(vertex))] += 1);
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
        let mut counts = [0; 256];
        self.kernel.count_levels(self.vertices(block), &self.engine.active, &mut counts);
        counts
    }

    /// Calls `work` on every worker at once, with the worker's index.
    pub fn on_workers(
        &self,
        work: impl Fn(usize, &mut Worker<'_>) -> Result<()> + Sync,
    ) -> Result<()> {
        self.engine.context.progress.begin(self.phase, None);
        self.engine
            .context
            .on_workers(self.worker_count(), |index| work(index, &mut self.worker()))
            .into_iter()
            .collect()
    }

    /// Runs each active block once, in order and reading ahead, on the vertices at `floor` or above.
    pub fn sweep(&self, floor: Level) -> Result<()> {
        let Engine { primary, active, context, .. } = self.engine;
        let is_active = |block| active.any_in(self.vertices(block));
        let visit = |worker: &mut Worker<'_>, block| worker.update(block, floor);
        sweep::in_order(
            primary,
            is_active,
            self.phase,
            self.worker_count(),
            context,
            || Ok(self.worker()),
            visit,
        )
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

struct WorkerState<'a> {
    activations: Activations<'a>,
    counters: Counters,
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
        let (work, updates_before) = (self.work, self.state.counters.updates);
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
            work.kernel.update_all(
                vertices.start..end,
                [&primary, &secondary],
                floor,
                &mut self.state,
            );
            vertices.start = end;
        }
        self.state.counters.stale_tasks += u64::from(self.state.counters.updates == updates_before);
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
