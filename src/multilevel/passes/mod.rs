//! One pass of small decisions over the active vertices: racing, or in a fixed order.
//!
//! A deterministic pass takes a batch of vertices at a time. All threads plan against the same
//! state; one then commits in order, and plans again where a neighbour has just moved.

mod tour;

use parking_lot::Mutex;
use tour::Tour;

use crate::graph::block::Row;
use crate::graph::reader::{Cursor, Reader};
use crate::multilevel::SHARED_ARCS;
use crate::multilevel::accumulator::Accumulator;
use crate::runtime::atomics::VertexSet;
use crate::runtime::memory::budget::Budget;
use crate::schedule::sweep::PerThread;
use crate::{Context, Result, VertexId};

/// A batch is this share of the vertices, so that few of a vertex's neighbours are in it.
const BATCHES: usize = 128;
const SMALLEST_BATCH: usize = 512;
const TASK_ARCS: usize = 1 << 13;
/// Any accumulator has room for a row this long.
const SHORT_ROW: usize = 512;

type Worker<'a> = (Accumulator, Cursor<'a>);

/// A vertex's wish to join a group.
#[derive(Clone, Copy)]
pub struct Plan {
    pub target: u32,
    /// The weight that it would bring inside, less the weight that it would cut.
    pub link: f64,
}

/// A value with a lot that breaks ties, so that the best of several needs no branch to find.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub struct Bid(i128);

impl Bid {
    /// Different tickets draw different lots.
    #[inline(always)]
    pub fn new(value: f64, ticket: u32) -> Self {
        let bits = value.to_bits() as i64;
        let ordered = bits ^ ((bits >> 63) as u64 >> 1) as i64;
        Self(i128::from(ordered) << 64 | i128::from(ticket.wrapping_mul(0x9E37_79B1)))
    }

    /// What only a higher value beats.
    #[inline(always)]
    pub fn floor(value: f64) -> Self {
        Self(Self::new(value, 0).0 | i128::from(u64::MAX))
    }
}

pub trait Step: Sync {
    type Plan: Copy + Send;
    const PHASE: &'static str;

    /// Must not depend on the order of the row, which in a coarse graph depends on the budget.
    fn plan(
        &self,
        vertex: VertexId,
        row: &Row<'_>,
        accumulator: &mut Accumulator,
    ) -> Option<Self::Plan>;

    /// Carries out a plan if it still pays, and returns what it earned.
    fn commit(&self, vertex: VertexId, plan: Self::Plan) -> Option<f64>;
}

#[derive(Clone, Copy, Default)]
pub struct Earnings {
    pub moves: usize,
    pub total: f64,
}

impl std::ops::Add for Earnings {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { moves: self.moves + other.moves, total: self.total + other.total }
    }
}

impl Earnings {
    fn note(&mut self, earned: Option<f64>) {
        self.moves += usize::from(earned.is_some());
        self.total += earned.unwrap_or(0.0);
    }
}

#[derive(Clone, Copy)]
pub struct PassRunner<'a> {
    pub reader: &'a Reader<'a>,
    pub deterministic: bool,
    pub context: &'a Context,
}

struct Slot<P> {
    vertex: VertexId,
    plan: Option<P>,
    /// Whether a neighbour may commit earlier in the batch.
    is_exposed: bool,
}

impl PassRunner<'_> {
    pub fn bytes(vertices: usize) -> usize {
        VertexSet::bytes(vertices)
            + (vertices / BATCHES).max(SMALLEST_BATCH) * 3 * size_of::<Slot<[f64; 3]>>()
    }

    /// Empties `active` along a random tour, and lets each vertex take its step.
    pub fn run<S: Step>(&self, step: &S, active: &VertexSet, seed: u64) -> Result<Earnings> {
        let (reader, context) = (self.reader, self.context);
        let (tour, is_shared) = (
            Tour::new(reader.layout().vertex_count(), seed),
            reader.layout().arc_count() >= SHARED_ARCS,
        );
        context.progress.begin(S::PHASE, Some(tour.len() as u64));
        if self.deterministic && is_shared {
            return self.in_batches(step, active, &tour);
        }
        let threads = if is_shared { reader.threads() } else { 1 };
        // Short windows are handed out several at a time.
        let stops =
            (TASK_ARCS * tour.len() / (1 + reader.layout().arc_count() as usize)).clamp(1, 64);
        let start = || Ok((self.worker()?, Earnings::default()));
        let workers = context.run_tasks(
            threads,
            tour.len().div_ceil(stops),
            start,
            |((accumulator, cursor), earnings), task| {
                for stop in task * stops..(task + 1) * stops {
                    tour.prefetch(stop + stops * threads + 2, active, reader);
                    for (block, vertices) in tour.blocks(stop, active, reader) {
                        let (block, mut outcome) = (cursor.enter(block)?, Ok(()));
                        active.drain(vertices, |vertex| {
                            match self.plan(step, vertex, &block.row(vertex), accumulator) {
                                Ok(plan) => {
                                    earnings.note(plan.and_then(|plan| step.commit(vertex, plan)))
                                }
                                Err(error) => outcome = Err(error),
                            }
                        });
                        outcome?;
                    }
                }
                context.progress.advance(stops as u64);
                Ok(())
            },
        )?;
        Ok(workers.into_iter().fold(Earnings::default(), |sum, (_, part)| sum + part))
    }

    fn worker(&self) -> Result<Worker<'_>> {
        let mut accumulator = Accumulator::new();
        accumulator.prepare(SHORT_ROW, self.reader.layout().vertex_count() as usize)?;
        Ok((accumulator, self.reader.cursor()))
    }

    #[inline(always)]
    fn plan<S: Step>(
        &self,
        step: &S,
        vertex: VertexId,
        row: &Row<'_>,
        accumulator: &mut Accumulator,
    ) -> Result<Option<S::Plan>> {
        if row.neighbors().len() > SHORT_ROW {
            accumulator
                .prepare(row.neighbors().len(), self.reader.layout().vertex_count() as usize)?;
        }
        Ok(step.plan(vertex, row, accumulator))
    }

    fn in_batches(&self, step: &impl Step, active: &VertexSet, tour: &Tour) -> Result<Earnings> {
        let (vertices, context) = (self.reader.layout().vertex_count(), self.context);
        let batch_len = (vertices as usize / BATCHES).max(SMALLEST_BATCH);
        let moved = VertexSet::empty(vertices, &Budget::unlimited())?;
        let mut workers = PerThread::new(self.reader.threads(), || self.worker())?;
        let (mut earnings, mut slots, mut stops) = (Earnings::default(), Vec::new(), 0..0);
        while stops.end < tour.len() {
            stops.start = stops.end;
            slots.clear();
            while stops.end < tour.len() && slots.len() < batch_len {
                tour.prefetch(stops.end + 2 * tour.len() / BATCHES, active, self.reader);
                slots.extend(active.members(tour.vertices(stops.end)).map(|vertex| Slot {
                    vertex,
                    plan: None,
                    is_exposed: false,
                }));
                active.clear(tour.vertices(stops.end));
                stops.end += 1;
            }
            self.plan_batch(step, tour, &mut slots, &mut workers)?;
            let worker = workers.iter_mut().next().expect("there is at least one thread");
            earnings = earnings + self.commit_batch(step, &slots, &moved, worker)?;
            stops.clone().for_each(|stop| moved.clear(tour.vertices(stop)));
            context.progress.advance(stops.len() as u64);
        }
        Ok(earnings)
    }

    fn plan_batch<S: Step>(
        &self,
        step: &S,
        tour: &Tour,
        slots: &mut [Slot<S::Plan>],
        workers: &mut PerThread<Worker<'_>>,
    ) -> Result<()> {
        let Some(first) = slots.first().map(|slot| tour.place(slot.vertex)) else { return Ok(()) };
        let (threads, lend) = (workers.len(), workers.lender());
        let task_len = slots.len().div_ceil(4 * threads).max(32);
        let tasks: Vec<_> = slots.chunks_mut(task_len).map(Mutex::new).collect();
        self.context.run_tasks(
            threads,
            tasks.len(),
            || Ok(lend()),
            |(accumulator, cursor), task| {
                let mut slots = &mut **tasks[task].lock();
                while let Some(slot) = slots.first() {
                    let block = cursor.enter(self.reader.layout().block_of(slot.vertex))?;
                    let len = slots
                        .iter()
                        .take_while(|slot| block.vertices().contains(&slot.vertex))
                        .count();
                    for slot in slots.split_off_mut(..len).into_iter().flatten() {
                        let (row, earlier) =
                            (block.row(slot.vertex), first..tour.place(slot.vertex));
                        slot.plan = self.plan(step, slot.vertex, &row, accumulator)?;
                        slot.is_exposed = slot.plan.is_some()
                            && row
                                .neighbors()
                                .iter()
                                .any(|&other| earlier.contains(&tour.place(other)));
                    }
                }
                Ok(())
            },
        )?;
        Ok(())
    }

    fn commit_batch<S: Step>(
        &self,
        step: &S,
        slots: &[Slot<S::Plan>],
        moved: &VertexSet,
        (accumulator, cursor): &mut Worker<'_>,
    ) -> Result<Earnings> {
        let (mut earnings, mut slots) =
            (Earnings::default(), slots.iter().filter(|slot| slot.plan.is_some()).peekable());
        let mut commit = |vertex, plan: Option<S::Plan>| {
            earnings.note(
                plan.and_then(|plan| step.commit(vertex, plan))
                    .inspect(|_| _ = moved.insert(vertex)),
            );
        };
        while let Some(slot) = slots.peek() {
            let index = self.reader.layout().block_of(slot.vertex);
            let is_here = |slot: &&Slot<S::Plan>| {
                self.reader.layout().vertices(index..index + 1).contains(&slot.vertex)
            };
            while let Some(slot) = slots.next_if(|slot| is_here(slot) && !slot.is_exposed) {
                commit(slot.vertex, slot.plan);
            }
            let Some(block) =
                slots.peek().copied().filter(is_here).map(|_| cursor.enter(index)).transpose()?
            else {
                continue;
            };
            while let Some(&Slot { vertex, plan, is_exposed }) = slots.next_if(is_here) {
                let row = block.row(vertex);
                let is_stale =
                    is_exposed && row.neighbors().iter().any(|&other| moved.contains(other));
                commit(
                    vertex,
                    if is_stale { self.plan(step, vertex, &row, accumulator)? } else { plan },
                );
            }
        }
        Ok(earnings)
    }
}
