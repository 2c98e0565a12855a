//! The cut-matching game, and the bound that it proves.
//!
//! Each round bisects the matchings so far by their heat kernel, and routes one half to the other
//! at some level `a`. The sum `H` of the matchings then routes with congestion `c`, the sum of all
//! `1 / a`, so any cut costs at least `1 / c` times the weight in `H` that leaves either side's own
//! vertices. Let the lighter of those sets have mass `p`, the overlap mass `o`, and `H` the second
//! eigenvalue `c g` relative to the masses. The cost is at least `g p / 2` and at least `lambda o`,
//! and is divided by `p + o`. So no objective is below `1 / (2 / g + 1 / lambda)`.

use rayon::prelude::*;

use super::flow::Flow;
use super::search::{Descent, Search};
use super::spectrum::{Laplacian, Link};
use crate::Result;
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::random::mix;

/// Rounds that are played side by side learn nothing from each other.
const MAX_LANES: usize = 8;
/// A round first tries this many times the best objective. Higher levels add little to the bound.
const FIRST_LEVEL: f64 = 4.0;
/// Nor does it try more than this many times the usual level, since each failure takes a flow.
const HOPE: f64 = 1.25;
const HEAT_TIME: f64 = 3.0;
const HEAT_STEPS: usize = 12;
/// Covers the matchings' single precision.
const ROUNDING: f64 = 1e-5;

/// The memory of a round in play, at most.
pub fn lane_bytes(vertices: usize, arcs: usize) -> usize {
    Flow::bytes(vertices, arcs) + 44 * (vertices + arcs / 2) + 16 * vertices
}

impl Search<'_> {
    /// Returns the bound, if one was proved, and the rounds played. Fewer are if memory runs out.
    pub(super) fn play(&self, rounds: u32) -> Result<(Option<f64>, u32)> {
        let (net, context) = (self.net, self.context);
        let (mut matchings, mut congestion) = (Vec::new(), 0.0);
        context.progress.begin("playing", Some(rounds.into()));
        while matchings.len() < rounds as usize {
            let fitting = context.budget.available() / lane_bytes(net.len(), net.arcs.len());
            let lanes = fitting
                .min(context.threads())
                .min(MAX_LANES)
                .min(rounds as usize - matchings.len());
            let usual = if matchings.is_empty() {
                f64::INFINITY
            } else {
                matchings.len() as f64 / congestion
            };
            let level =
                (FIRST_LEVEL * self.lowest_objective()).min(HOPE * usual).min(self.goal.lambda);
            let round = |lane| {
                self.round(&matchings, level, mix(context.seed(), (matchings.len() + lane) as u64))
            };
            let played: Option<Vec<_>> =
                (0..lanes).into_par_iter().map(round).collect::<Result<_>>()?;
            let Some(played) = played.filter(|played| !played.is_empty()) else { break };
            for (matching, level) in played {
                matchings.push(matching);
                congestion += level.recip();
            }
            context.progress.advance(lanes as u64);
        }
        if matchings.is_empty() {
            return Ok((None, 0));
        }
        let workers = context.workers_within(context.budget.available() / 2, 16 * net.len());
        let gap = Laplacian::new(&matchings, &net.masses, workers, context)?
            .gap(!context.seed())?
            / congestion;
        let bound = (1.0 - ROUNDING) / (2.0 / gap + self.goal.lambda.recip());
        Ok(((bound > 0.0).then_some(bound), matchings.len() as u32))
    }

    /// A matching and its level, unless no level routes it.
    fn round(
        &self,
        matchings: &[Buffer<Link>],
        level: f64,
        seed: u64,
    ) -> Result<Option<(Buffer<Link>, f64)>> {
        let (net, context) = (self.net, self.context);
        let order = Laplacian::new(matchings, &net.masses, 1, context)?
            .order(HEAT_TIME, HEAT_STEPS, seed)?;
        let (mut is_low, half) = (
            Buffer::<bool>::zeroed(net.len(), &context.budget)?,
            net.masses.iter().sum::<f64>() / 2.0,
        );
        let mut low = 0.0;
        for vertex in order.iter().map(|&vertex| vertex as usize) {
            if low > 0.0 && low + net.masses[vertex] / 2.0 >= half {
                break;
            }
            (is_low[vertex], low) = (true, low + net.masses[vertex]);
        }
        drop(order);
        if low >= 2.0 * half {
            return Ok(None);
        }
        let mut flow =
            Flow::new(net, self.goal.lambda, |vertex| is_low[vertex] == (low <= half), context)?
                .with_slack();
        let routed = self.descend(&mut flow, level, Descent::Quick)?;
        routed.map(|level| Ok((flow.into_matching()?, level))).transpose()
    }
}
