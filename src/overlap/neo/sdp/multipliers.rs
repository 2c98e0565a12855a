//! The method of multipliers: minimise the augmented Lagrangian, update its multipliers, repeat.

use super::Relaxation;
use super::kernel::Kernel;
use super::lagrangian::Lagrangian;
use crate::community::index::Index;
use crate::numeric::lbfgs::{self, Stopping};
use crate::overlap::neo::constraints::Constraints;
use crate::runtime::memory::buffer::Buffer;
use crate::{Context, Result};

const MAX_ROUNDS: i32 = 40;
/// For the gradient in the first round. It halves in each round, down to [`TOLERANCE`].
const FIRST_TOLERANCE: f64 = 1e-2;
/// For the gradient, and for the relative change of the objective in the last round.
const TOLERANCE: f64 = 1e-4;
const MAX_VIOLATION: f64 = 10.0 * TOLERANCE;
/// A round's L-BFGS steps times the variables, as far as the two limits below allow.
const WORK_PER_ROUND: usize = 1 << 23;
const MIN_STEPS: usize = 40;
const MAX_STEPS: usize = 1000;
/// Vectors that are allowed for beside those of L-BFGS.
const SPARE_VECTORS: usize = 2;

pub struct Solution {
    /// The rows of `W^-1 Y`, times one factor for all.
    pub affinities: Buffer<f64>,
    /// `f`: each point's relaxed number of memberships.
    pub counts: Buffer<f64>,
    /// Its start and rounded objectives are left to the caller.
    pub summary: Relaxation,
}

/// The memory of [`solve`].
pub fn footprint(constraints: Constraints) -> usize {
    let variables = constraints.points.saturating_mul(constraints.clusters + 1);
    let spare = Buffer::<f64>::footprint(variables).saturating_mul(SPARE_VECTORS);
    lbfgs::footprint(variables)
        .saturating_add(spare)
        .saturating_add(Lagrangian::footprint(constraints.points))
}

/// Solves the relaxation, from the memberships of `start`.
pub fn solve(
    kernel: &dyn Kernel,
    constraints: Constraints,
    start: &Index,
    context: &Context,
) -> Result<Solution> {
    let mut lagrangian = Lagrangian::new(kernel, constraints, context)?;
    let mut variables = lagrangian.start_at(start, context)?;
    let max_steps = (WORK_PER_ROUND / variables.len()).clamp(MIN_STEPS, MAX_STEPS);
    let mut last_objective = f64::INFINITY;
    let mut last_violation = f64::INFINITY;
    for round in 0..MAX_ROUNDS {
        // Minimise under the present multipliers.
        context.progress.begin("relaxing", None);
        let tolerance = (FIRST_TOLERANCE * 0.5f64.powi(round)).max(TOLERANCE);
        let stopping = Stopping { tolerance, max_steps };
        context.install(|| lbfgs::minimize(&mut lagrangian, &mut variables, stopping, context))?;

        // The last evaluation may have been of a step that was not taken.
        lagrangian.measure(&variables, context)?;
        let objective = lagrangian.objective;
        let violation = lagrangian.violation();
        let is_steady = (objective - last_objective).abs() <= TOLERANCE * objective.abs();
        if violation <= MAX_VIOLATION && is_steady {
            break;
        }

        // Update the multipliers, and double the penalty unless the violation has halved.
        lagrangian.update_multipliers();
        if violation > (0.5 * last_violation).max(MAX_VIOLATION) {
            lagrangian.penalty *= 2.0;
        }
        last_objective = objective;
        last_violation = violation;
    }

    // From `X` to `W^-1 Y`.
    for (row, root) in variables.chunks_mut(constraints.clusters).zip(lagrangian.roots.iter()) {
        for entry in row {
            *entry /= root;
        }
    }
    let summary = Relaxation {
        objective: lagrangian.objective * kernel.unit(),
        violation: lagrangian.violation(),
        evaluations: lagrangian.evaluations,
        points: constraints.points as u32,
        clusters: constraints.clusters as u32,
        start_objective: 0.0,
        rounded_objective: 0.0,
    };
    Ok(Solution { affinities: variables, counts: lagrangian.counts, summary })
}
