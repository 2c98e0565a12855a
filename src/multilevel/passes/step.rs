//! What a pass does at each vertex, and what a thread needs to do it.

use std::ops::AddAssign;

use crate::graph::block::Row;
use crate::graph::reader::{Cursor, Reader};
use crate::numeric::accumulator::Accumulator;
use crate::{Result, VertexId};

/// The smallest accumulator has room for a row this long.
const MAX_SHORT_ROW: usize = 512;

/// A decision for one vertex, in two halves so that many can be planned before any is committed.
pub trait Step: Sync {
    type Plan: Copy + Send;
    /// What the progress display calls the pass.
    const PHASE: &'static str;

    /// Must not depend on the order of the row, which in a coarse graph depends on the budget.
    fn plan(
        &self,
        vertex: VertexId,
        row: &Row<'_>,
        accumulator: &mut Accumulator,
    ) -> Option<Self::Plan>;

    /// Carries out a plan unless other moves have spoilt it. Returns its gain if it did.
    fn commit(&self, vertex: VertexId, plan: Self::Plan) -> Option<f64>;
}

/// The committed moves of a pass.
#[derive(Clone, Copy, Default)]
pub struct MoveStats {
    pub moves: usize,
    pub gain: f64,
}

impl MoveStats {
    /// Counts what [`Step::commit`] returned.
    #[inline(always)]
    pub(super) fn record(&mut self, gain: Option<f64>) {
        self.moves += usize::from(gain.is_some());
        self.gain += gain.unwrap_or(0.0);
    }
}

impl AddAssign for MoveStats {
    fn add_assign(&mut self, other: Self) {
        self.moves += other.moves;
        self.gain += other.gain;
    }
}

/// One thread's state.
pub struct Worker<'a> {
    pub planner: Planner,
    pub cursor: Cursor<'a>,
}

impl<'a> Worker<'a> {
    pub fn new(reader: &'a Reader<'_>) -> Result<Self> {
        let vertices = reader.layout().vertex_count() as usize;
        let mut accumulator = Accumulator::new();
        accumulator.prepare(MAX_SHORT_ROW, vertices)?;
        Ok(Self { planner: Planner { accumulator, vertices }, cursor: reader.cursor() })
    }
}

/// Calls [`Step::plan`] with an accumulator that has room for the row.
pub struct Planner {
    accumulator: Accumulator,
    vertices: usize,
}

impl Planner {
    #[inline(always)]
    pub fn plan<S: Step>(
        &mut self,
        step: &S,
        vertex: VertexId,
        row: &Row<'_>,
    ) -> Result<Option<S::Plan>> {
        if row.neighbors().len() > MAX_SHORT_ROW {
            self.accumulator.prepare(row.neighbors().len(), self.vertices)?;
        }
        Ok(step.plan(vertex, row, &mut self.accumulator))
    }
}
