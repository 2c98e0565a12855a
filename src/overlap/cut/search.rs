//! Gathering candidate cuts, and improving them by flows.

use parking_lot::Mutex;

use super::flow::Flow;
use super::net::Net;
use super::sides::{Goal, Parts, Rank, Side, WORST};
use super::{bisection, game};
use crate::runtime::memory::buffer::Buffer;
use crate::{Context, Result};

/// The net, a round of the game, and the work of making the net.
pub const ARC_BYTES: usize = 16 + 38 + 16;
const MAX_IMPROVEMENTS: usize = 8;
/// The share of the objective that an improvement must gain to be repeated.
const MIN_GAIN: f64 = 3e-3;
const MAX_LEVELS: usize = 60;
/// Each halves the logarithm of the range of lambda.
const LAMBDA_STEPS: usize = 7;

/// The memory that a search works in, with room for some matchings.
pub fn bytes(vertices: usize, arcs: usize) -> usize {
    ARC_BYTES * arcs + 360 * vertices + crate::runtime::MIB
}

/// How the level of a flow is lowered when it falls short.
#[derive(Clone, Copy, PartialEq)]
pub enum Descent {
    /// To that of the minimum cut, which ends at the best cut relative to the sources.
    Exact,
    /// A tenth further, which saves the slowest flows.
    Quick,
    /// In small steps, whose cuts stray ever further from the sources, while they are balanced.
    Gentle,
}

pub struct Found {
    /// The best cut, whether or not the goal accepts it.
    pub sides: Option<Buffer<Side>>,
    pub lambda: f64,
    pub lower_bound: Option<f64>,
    pub sweep_objective: Option<f64>,
    pub rounds: u32,
}

struct Best {
    rank: Rank,
    parts: Parts,
    lambda: f64,
    sides: Option<Buffer<Side>>,
}

pub struct Search<'a> {
    pub(super) net: &'a Net,
    pub(super) goal: Goal,
    pub(super) context: &'a Context,
    best: Mutex<Best>,
    /// The lowest objective of any cut, balanced or not.
    lowest: Mutex<f64>,
    /// A search with another goal, which sees every cut too.
    outer: Option<&'a Search<'a>>,
}

impl<'a> Search<'a> {
    pub fn new(net: &'a Net, goal: Goal, context: &'a Context) -> Self {
        let best = Mutex::new(Best {
            rank: WORST,
            parts: Parts::default(),
            lambda: goal.lambda,
            sides: None,
        });
        Self { net, goal, context, best, lowest: Mutex::new(f64::INFINITY), outer: None }
    }

    fn within(&'a self, lambda: f64) -> Self {
        Self {
            outer: Some(self),
            ..Self::new(self.net, Goal { lambda, max_overlap: None, ..self.goal }, self.context)
        }
    }

    pub(super) fn lowest_objective(&self) -> f64 {
        *self.lowest.lock()
    }

    fn offer(&self, sides: &[Side]) -> Result<Parts> {
        let parts = self.net.measure(sides);
        for search in std::iter::successors(Some(self), |search| search.outer) {
            let (rank, mut best, mut lowest) =
                (search.goal.rank(&parts), search.best.lock(), search.lowest.lock());
            *lowest = lowest.min(rank.1);
            if rank < best.rank {
                *best = Best {
                    rank,
                    parts,
                    lambda: self.goal.lambda,
                    sides: Some(Buffer::copied(sides, &self.context.budget)?),
                };
            }
        }
        Ok(parts)
    }

    fn best_sides(&self) -> Result<Option<Buffer<Side>>> {
        self.best
            .lock()
            .sides
            .as_ref()
            .map(|sides| Buffer::copied(sides, &self.context.budget))
            .transpose()
    }

    fn finish(self, lower_bound: Option<f64>, sweep_objective: Option<f64>, rounds: u32) -> Found {
        let Best { sides, lambda, .. } = self.best.into_inner();
        Found { sides, lambda, lower_bound, sweep_objective, rounds }
    }

    pub fn run(self, rounds: u32) -> Result<Found> {
        let (net, context) = (self.net, self.context);
        if net.masses.iter().filter(|&&mass| mass > 0.0).count() < 2 {
            return Ok(self.finish(None, None, 0));
        }
        let apart = self.goal.rank(&self.offer(&bisection::by_components(net, context)?)?);
        if apart.0 == 0.0 {
            return Ok(self.finish(Some(0.0), None, 0));
        }
        context.progress.begin("bisecting", None);
        let (sweep, multilevel) = self.side_by_side(
            || bisection::spectral(net, self.goal, context),
            || bisection::multilevel(net, self.goal, context),
        );
        let starts = [sweep?, multilevel?];
        let swept = self.goal.rank(&self.offer(&starts[0])?);
        let (bound, rounds) = match self.goal.max_overlap {
            None => self.explore(&starts, if apart == WORST { rounds } else { 0 })?,
            Some(most) => (None, self.search_lambda(&starts, most, rounds)?),
        };
        Ok(self.finish(
            if apart == WORST { bound } else { Some(0.0) },
            (swept.0 == 0.0).then_some(swept.1),
            rounds,
        ))
    }

    pub fn improve_given(self, sides: &[Side]) -> Result<Found> {
        match self.goal.max_overlap {
            None => self.improve(sides)?,
            Some(most) => {
                _ = self.search_lambda(&[Buffer::copied(sides, &self.context.budget)?], most, 0)?
            }
        }
        Ok(self.finish(None, None, 0))
    }

    /// Runs two jobs at once if the budget has room for both.
    fn side_by_side<A: Send, B: Send>(
        &self,
        one: impl FnOnce() -> A + Send,
        other: impl FnOnce() -> B + Send,
    ) -> (A, B) {
        let has_room = self.context.budget.available()
            >= 3 * game::lane_bytes(self.net.len(), self.net.arcs.len());
        if has_room { rayon::join(one, other) } else { (one(), other()) }
    }

    fn explore(&self, starts: &[Buffer<Side>], rounds: u32) -> Result<(Option<f64>, u32)> {
        let improve = |at: usize| starts.get(at).map_or(Ok(()), |start| self.improve(start));
        let (first, second) = self.side_by_side(|| improve(0), || improve(1));
        first.and(second)?;
        self.widened()?.map_or(Ok(()), |wider| self.improve(&wider))?;
        let before = self.best.lock().rank;
        let played = self.play(rounds)?;
        let is_new = self.best.lock().rank < before;
        self.best_sides()?.filter(|_| is_new).map_or(Ok(()), |best| self.improve(&best))?;
        Ok(played)
    }

    /// The best cut, with the smaller side's neighbours on both. Flows seldom enlarge that side.
    fn widened(&self) -> Result<Option<Buffer<Side>>> {
        let Some(mut sides) = self.best_sides()? else { return Ok(None) };
        let smaller = self.best.lock().parts.smaller_side();
        for vertex in 0..sides.len() {
            if self.net.links(vertex, &sides)[usize::from(smaller)] > 0.0 {
                sides[vertex] |= smaller;
            }
        }
        Ok(Some(sides))
    }

    /// Lowers lambda while the best cut's overlap stays within `most`. Returns the rounds played.
    fn search_lambda(&self, starts: &[Buffer<Side>], most: f64, rounds: u32) -> Result<u32> {
        let net = self.net;
        let density = |vertex: usize| {
            net.arcs[net.row(vertex)].iter().map(|arc| arc.weight).sum::<f64>() / net.masses[vertex]
        };
        // Above this, a vertex's edges cost less than it does.
        let mut high = 2.0 * (0..net.len()).map(density).fold(1e-200, f64::max);
        let (_, played) = self.within(high).explore(starts, rounds)?;
        let plain = self.best_sides()?;
        let mut low = (self.best.lock().rank.1.min(high) / 8.0).max(high * 1e-9);
        for _ in 0..if most > 0.0 { LAMBDA_STEPS } else { 0 } {
            let inner = self.within(low.sqrt() * high.sqrt());
            starts.iter().chain(&plain).try_for_each(|start| inner.improve(start))?;
            let parts = inner.best.lock().parts;
            *if inner.goal.accepts(&parts) && parts.vertex_part() <= most {
                &mut high
            } else {
                &mut low
            } = inner.goal.lambda;
        }
        Ok(played)
    }

    /// Lets the smaller side supply the rest, and goes on from the best cut while that gains.
    fn improve(&self, start: &[Side]) -> Result<()> {
        let own = self.within(self.goal.lambda);
        let descent = if self.goal.balance > 0.0 { Descent::Gentle } else { Descent::Exact };
        own.offer(start)?;
        self.context.progress.begin("improving", None);
        for _ in 0..MAX_IMPROVEMENTS {
            let Some(sides) = own.best_sides()? else { break };
            let Best { rank, parts, .. } = *own.best.lock();
            let mut flow = Flow::new(
                self.net,
                self.goal.lambda,
                |vertex| sides[vertex] & parts.smaller_side() != 0,
                self.context,
            )?;
            if descent == Descent::Gentle {
                flow = flow.with_slack();
            }
            let level = rank.1 * if descent == Descent::Gentle { 8.0 } else { 1.0 };
            own.descend(&mut flow, level.min(self.goal.lambda) * (1.0 - 1e-9), descent)?;
            // Gains shrink, so a start is given up once one more like this would leave it behind.
            let (reached, leader) = (own.best.lock().rank, self.best.lock().rank);
            let hope = (reached.0, 2.0 * reached.1 - rank.1);
            if reached >= (rank.0, rank.1 * (1.0 - MIN_GAIN))
                || (descent == Descent::Gentle && rank.0 == 0.0 && hope > leader)
            {
                break;
            }
        }
        Ok(())
    }

    /// Offers the minimum cut of each level, and returns the level at which everything is routed.
    pub(super) fn descend(
        &self,
        flow: &mut Flow<'_>,
        mut level: f64,
        descent: Descent,
    ) -> Result<Option<f64>> {
        let mut sides = Buffer::zeroed(self.net.len(), &self.context.budget)?;
        for _ in 0..MAX_LEVELS {
            if level <= 0.0 {
                break;
            } else if flow.run(level)? {
                return Ok(Some(level));
            }
            let held = flow.cut(&mut sides);
            let parts = self.offer(&sides)?;
            let exact =
                ((parts.cut + self.goal.lambda * parts.masses[3]) / held).min(level) * (1.0 - 1e-9);
            level = match descent {
                Descent::Exact => exact,
                Descent::Quick => 0.9 * exact,
                Descent::Gentle if parts.balance() < self.goal.balance => break,
                Descent::Gentle => exact.max(0.7 * level),
            };
        }
        Ok(None)
    }
}
