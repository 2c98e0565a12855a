//! Iterating Leiden: each iteration starts from the partition that an earlier one found.

use super::algorithm::{IterationResult, IterationState, Leiden, Previous};
use super::options::LocalStep;
use crate::Result;
use crate::community::Labelling;
use crate::multilevel::quality::QualityFunction;
use crate::partition::restart_seed;
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::random::mix;

/// Relaxing ends with the first iteration that gains less than this share of the volume. From then
/// on its rounding undoes more fine adjustments than it makes up for.
const MIN_RELAXING_GAIN: f64 = 3e-4;
/// The loss that annealing would allow in iteration 0.
const MAX_ALLOWED_LOSS: f64 = 0.15;
/// The share of the iterations after which no loss is allowed.
const COOLING_SHARE: f64 = 0.85;

pub fn best_of_restarts<Q: QualityFunction>(
    leiden: &Leiden<'_, Q>,
    start: Option<&Labelling>,
) -> Result<IterationResult> {
    let mut best = run_restart(leiden, start, 0)?;
    for restart in 1..leiden.options.restarts {
        let found = run_restart(leiden, start, restart)?;
        if found.quality > best.quality {
            best = found;
        }
    }
    Ok(best)
}

fn run_restart<Q: QualityFunction>(
    leiden: &Leiden<'_, Q>,
    start: Option<&Labelling>,
    restart: u32,
) -> Result<IterationResult> {
    let seed = restart_seed(restart, leiden.context);
    let labels = start.map(|start| start.with_singletons(&leiden.context.budget)).transpose()?;
    match leiden.options.local_step {
        LocalStep::Move => iterate(leiden, labels, seed),
        LocalStep::Rbr => relax_then_anneal(leiden, labels, seed),
    }
}

/// As in the paper, each iteration starts from the result of the one before.
fn iterate<Q: QualityFunction>(
    leiden: &Leiden<'_, Q>,
    start: Option<Buffer<u32>>,
    seed: u64,
) -> Result<IterationResult> {
    let mut state = IterationState::default();
    let mut result = leiden.run_iteration(start, seed, &mut state)?;
    for iteration in 1..leiden.options.iteration_count() {
        let IterationResult { labels, communities, quality } = result;
        state.previous = Some(Previous { communities, quality });
        result = leiden.run_iteration(Some(labels), iteration_seed(seed, iteration), &mut state)?;
    }
    Ok(result)
}

/// Multilevel RBR: iterations relax for as long as that gains, and the rest anneal. On meshes the
/// rounding undoes fine adjustments, while a few slightly losing moves let boundaries shift. Either
/// kind can lose quality, so the best result is kept apart.
fn relax_then_anneal<Q: QualityFunction>(
    leiden: &Leiden<'_, Q>,
    start: Option<Buffer<u32>>,
    seed: u64,
) -> Result<IterationResult> {
    let iterations = leiden.options.iteration_count();
    let mut state = IterationState { relaxes: true, ..IterationState::default() };
    let mut best = leiden.run_iteration(start, seed, &mut state)?;
    // Where annealing has got to, while that is worse than the best.
    let mut annealed = None;
    for iteration in 1..iterations {
        state.allowed_loss = if state.relaxes { 0.0 } else { allowed_loss(iteration, iterations) };
        let labels = match annealed.take() {
            Some(labels) => labels,
            None => Buffer::copied(&best.labels, &leiden.context.budget)?,
        };
        let found =
            leiden.run_iteration(Some(labels), iteration_seed(seed, iteration), &mut state)?;
        state.relaxes &= found.quality > best.quality + MIN_RELAXING_GAIN * leiden.volume;
        if found.quality >= best.quality {
            best = found;
        } else if state.allowed_loss > 0.0 {
            annealed = Some(found.labels);
        }
    }
    Ok(best)
}

/// The annealing schedule, which falls to zero in a straight line.
fn allowed_loss(iteration: u32, iterations: u32) -> f64 {
    let remaining = 1.0 - f64::from(iteration) / (COOLING_SHARE * f64::from(iterations));
    MAX_ALLOWED_LOSS * remaining.max(0.0)
}

fn iteration_seed(seed: u64, iteration: u32) -> u64 {
    mix(!seed, iteration.into())
}
