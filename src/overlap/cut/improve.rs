//! Improving a cut by maximum flows.
//!
//! One side supplies `alpha` times its mass, and the other demands as much. If that cannot be
//! routed, the minimum cut has an objective below `alpha`, and `alpha` is lowered.

use super::candidates::Candidates;
use super::flow::Flow;
use super::sides::{BOTH, Score, Side};
use crate::Result;
use crate::runtime::memory::buffer::Buffer;

const MAX_IMPROVEMENTS: usize = 8;
/// The fraction of the objective that an improvement must gain to be repeated.
const MIN_GAIN: f64 = 3e-3;
const MAX_ALPHA_STEPS: usize = 60;
/// Keeps alpha below the value at which a known cut is exactly saturated.
const JUST_BELOW: f64 = 1.0 - 1e-9;
/// [`AlphaStep::Overshoot`] goes to this fraction of the exact step's alpha.
const OVERSHOOT_FACTOR: f64 = 0.9;
/// [`AlphaStep::Gradual`] starts at this many times the objective.
const GRADUAL_START_FACTOR: f64 = 8.0;
/// Each of its steps keeps this fraction of alpha at least.
const MIN_GRADUAL_FACTOR: f64 = 0.7;

/// How alpha is lowered when a flow falls short.
#[derive(Clone, Copy, PartialEq)]
pub enum AlphaStep {
    /// To where the minimum cut is saturated, which ends at the best cut relative to the sources.
    Exact,
    /// A little further, which saves the slowest flows.
    Overshoot,
    /// In small steps, whose cuts stray ever further from the sources, while they are balanced.
    Gradual,
}

/// Routes the smaller side of `start` to the rest, and goes on from the best cut while that gains.
pub fn improve(candidates: &Candidates<'_>, start: &[Side]) -> Result<()> {
    let Candidates { graph, goal, context, .. } = *candidates;
    let step = if goal.min_balance > 0.0 { AlphaStep::Gradual } else { AlphaStep::Exact };
    let from_start = candidates.child(goal.lambda);
    from_start.offer(start)?;
    context.progress.begin("improving", None);
    for _ in 0..MAX_IMPROVEMENTS {
        let Some(sides) = from_start.best_sides()? else { break };
        let before = from_start.best_score();
        let smaller_side = from_start.best_totals().smaller_side();
        let is_source = |vertex: usize| sides[vertex] & smaller_side != 0;
        let mut flow = Flow::new(graph, goal.lambda, is_source, context)?;
        let mut alpha = before.objective;
        if step == AlphaStep::Gradual {
            flow.relax_demands();
            alpha *= GRADUAL_START_FACTOR;
        }
        lower_until_routed(&from_start, &mut flow, alpha.min(goal.lambda) * JUST_BELOW, step)?;

        let after = from_start.best_score();
        let has_stalled = after >= before.improved_by(MIN_GAIN);
        let is_given_up =
            step == AlphaStep::Gradual && cannot_catch_up(before, after, candidates.best_score());
        if has_stalled || is_given_up {
            break;
        }
    }
    Ok(())
}

/// Whether one more gain like the last would leave a start behind the `best` cut. Gains shrink, so
/// it is given up then. Together with starts from even cuts, that took a third off the time on dblp
/// at balance 0.3.
fn cannot_catch_up(before: Score, after: Score, best: Score) -> bool {
    let extrapolated = Score { objective: 2.0 * after.objective - before.objective, ..after };
    before.is_feasible() && extrapolated > best
}

/// Offers the minimum cut at each alpha, and returns the alpha at which everything is routed.
pub fn lower_until_routed(
    candidates: &Candidates<'_>,
    flow: &mut Flow<'_>,
    mut alpha: f64,
    step: AlphaStep,
) -> Result<Option<f64>> {
    let Candidates { graph, goal, context, .. } = *candidates;
    let mut sides = Buffer::zeroed(graph.vertex_count(), &context.budget)?;
    for _ in 0..MAX_ALPHA_STEPS {
        if alpha <= 0.0 {
            break;
        }
        let is_routed = flow.route(alpha)?;
        if is_routed {
            return Ok(Some(alpha));
        }
        let separated_mass = flow.min_cut(&mut sides);
        let totals = candidates.offer(&sides)?;
        let capacity = totals.cut_weight + goal.lambda * totals.masses[BOTH];
        let exact = (capacity / separated_mass).min(alpha) * JUST_BELOW;
        alpha = match step {
            AlphaStep::Exact => exact,
            AlphaStep::Overshoot => OVERSHOOT_FACTOR * exact,
            AlphaStep::Gradual if totals.balance() < goal.min_balance => break,
            AlphaStep::Gradual => exact.max(MIN_GRADUAL_FACTOR * alpha),
        };
    }
    Ok(None)
}
