//! Keeping the best of the cuts that are found, from any thread.

use parking_lot::Mutex;

use super::csr::CsrGraph;
use super::sides::{CutTotals, Goal, Score, Side};
use crate::runtime::memory::buffer::Buffer;
use crate::{Context, Result};

pub struct BestCut {
    /// `None` until a cut is offered in which each side has a vertex of its own.
    pub sides: Option<Buffer<Side>>,
    /// That of the goal under which it was found.
    pub lambda: f64,
    totals: CutTotals,
    score: Score,
}

/// The cuts that have been offered for one goal.
pub struct Candidates<'a> {
    pub graph: &'a CsrGraph,
    pub goal: Goal,
    pub context: &'a Context,
    best: Mutex<BestCut>,
    lowest_objective: Mutex<f64>,
    /// It is offered every cut too, and judges it by its own goal.
    parent: Option<&'a Candidates<'a>>,
}

impl<'a> Candidates<'a> {
    pub fn new(graph: &'a CsrGraph, goal: Goal, context: &'a Context) -> Self {
        let best = BestCut {
            sides: None,
            lambda: goal.lambda,
            totals: CutTotals::default(),
            score: Score::WORST,
        };
        Self {
            graph,
            goal,
            context,
            best: Mutex::new(best),
            lowest_objective: Mutex::new(f64::INFINITY),
            parent: None,
        }
    }

    /// No candidates yet, for the hybrid objective at `lambda`. They pass every cut on to these.
    pub fn child(&'a self, lambda: f64) -> Self {
        let goal = Goal { lambda, max_overlap: None, ..self.goal };
        Self { parent: Some(self), ..Self::new(self.graph, goal, self.context) }
    }

    /// Keeps a cut if it is the best so far. Returns its totals.
    pub fn offer(&self, sides: &[Side]) -> Result<CutTotals> {
        let totals = self.graph.totals(sides);
        for candidates in std::iter::successors(Some(self), |candidates| candidates.parent) {
            let score = candidates.goal.score(&totals);
            let mut best = candidates.best.lock();
            let mut lowest_objective = candidates.lowest_objective.lock();
            *lowest_objective = lowest_objective.min(score.objective);
            if score < best.score {
                let sides = Some(Buffer::copied(sides, &self.context.budget)?);
                *best = BestCut { sides, lambda: self.goal.lambda, totals, score };
            }
        }
        Ok(totals)
    }

    /// The lowest objective of any cut, feasible or not.
    pub fn lowest_objective(&self) -> f64 {
        *self.lowest_objective.lock()
    }

    pub fn best_score(&self) -> Score {
        self.best.lock().score
    }

    pub fn best_totals(&self) -> CutTotals {
        self.best.lock().totals
    }

    /// A copy of the best cut.
    pub fn best_sides(&self) -> Result<Option<Buffer<Side>>> {
        let best = self.best.lock();
        best.sides.as_ref().map(|sides| Buffer::copied(sides, &self.context.budget)).transpose()
    }

    pub fn into_best(self) -> BestCut {
        self.best.into_inner()
    }
}
