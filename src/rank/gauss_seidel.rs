//! The default solver: asynchronous Gauss-Seidel pull sweeps.
//!
//! Five things make it faster than the plain method. None touches the guarantee, which is computed
//! from the changes that each sweep really made. `docs/schedulers.md` has the gains on each graph.
//!
//! - The jump mass `c` is set after each sweep so that the residual sums to zero. That removes the
//!   slowest mode, as rescaling the vector would, without a pass over it. Without it, the word
//!   graph gcide-cooc takes 3.7 times the sweeps.
//! - What comes back through a loop is solved for. Iterating it takes 1.8 times the sweeps on the
//!   web crawl cnr-2000.
//! - Steps are over-relaxed when convergence is slow. That halves the sweeps on most real
//!   undirected graphs.
//! - Contributions are kept in single precision until the changes near its rounding.
//! - So is the arithmetic, until the last sweep is expected. Double precision throughout takes 1.1
//!   to 1.4 times as long.

use super::Ranks;
use super::cell::{AtomicF32, FloatCell};
use super::problem::{Problem, divisor};
use super::sor::SorControl;
use super::steps::{StepSums, Steps};
use super::sum::{CompensatedSum, compensated_sum};
use super::uncertified::StepFactors;
use crate::Result;
use crate::graph::block::Block;
use crate::graph::reader::{Reader, Reuse};
use crate::runtime::KIB;
use crate::runtime::PAGE_BYTES;
use crate::runtime::atomics::AtomicF64;
use crate::runtime::memory::buffer::Buffer;
use crate::schedule::Counters;
use crate::schedule::sweep::{PerThread, sweep};

/// Below this relative change, single precision's rounding is a large part of it.
const MIN_SINGLE_PRECISION_CHANGE: f64 = 1.5e-7;
/// Ranks whose bound is within this already are improved in double precision alone.
const MIN_SINGLE_PRECISION_BOUND: f64 = 1e-4;
/// Strengths within this factor of 1 keep single-precision contributions in range.
const MAX_SINGLE_PRECISION_STRENGTH: f64 = 1e15;
/// Contributions that take more than this miss the core's own cache, and are prefetched.
const MAX_CACHED_BYTES: usize = 256 * KIB;
/// Keeps a loop's fraction below its true value when it is rounded to single precision.
const ROUND_DOWN: f64 = 1.0 - 1e-7;
/// The part of the first guess that goes by strength, as a fraction of the damping.
const GUESS_BY_STRENGTH: f64 = 0.75;

/// Improves `earlier`, or starts afresh if it has no values. The bound is above the tolerance if
/// rounding stalled the sweeps.
pub fn solve(problem: &Problem<'_>, earlier: Ranks) -> Result<Ranks> {
    let strengths = problem.strengths()?;
    let summary = StrengthSummary::new(&strengths, problem);
    let first_contribution = |vertex: usize| {
        let strength = strengths[vertex].get();
        let rank = match earlier.values.get(vertex) {
            Some(&rank) => rank,
            None => first_guess(strength, summary.volume, problem),
        };
        rank / divisor(strength)
    };

    if !(summary.fits_single_precision && earlier.error_bound > MIN_SINGLE_PRECISION_BOUND) {
        let double = filled::<AtomicF64>(problem, first_contribution)?;
        drop(earlier.values);
        return GaussSeidel::new(problem, strengths, earlier.counters)?.finish_in_double(&double);
    }

    let single = filled::<AtomicF32>(problem, first_contribution)?;
    drop(earlier.values);
    let mut solver = GaussSeidel::new(problem, strengths, earlier.counters)?;
    if let Some(error_bound) = solver.iterate_in_single(&single)? {
        return Ok(solver.into_ranks(&single, error_bound));
    }
    solver.sor.clear_history();
    let double = filled::<AtomicF64>(problem, |vertex| single[vertex].load())?;
    drop(single);
    solver.finish_in_double(&double)
}

struct StrengthSummary {
    volume: f64,
    fits_single_precision: bool,
}

impl StrengthSummary {
    fn new(strengths: &[AtomicF64], problem: &Problem<'_>) -> Self {
        let range = MAX_SINGLE_PRECISION_STRENGTH.recip()..MAX_SINGLE_PRECISION_STRENGTH;
        let fits = |strength: &AtomicF64| range.contains(&divisor(strength.get()));
        let chunks = problem.context.map_chunks(strengths.len(), |vertices| {
            let chunk = &strengths[vertices];
            Self {
                volume: chunk.iter().map(AtomicF64::get).sum(),
                fits_single_precision: chunk.iter().all(fits),
            }
        });
        Self {
            volume: chunks.iter().map(|chunk| chunk.volume).sum(),
            fits_single_precision: chunks.iter().all(|chunk| chunk.fits_single_precision),
        }
    }
}

/// The rank to start from. On an undirected graph it goes mostly by strength, as a long walk does.
///
/// Against a uniform start, that saves 2 of 20 sweeps on a road network. It costs one sweep on most
/// other real graphs, and 4 of 15 on R-MAT.
#[inline]
fn first_guess(strength: f64, volume: f64, problem: &Problem<'_>) -> f64 {
    let vertices = problem.vertices as f64;
    if !problem.is_directed && volume > 0.0 {
        let by_strength = GUESS_BY_STRENGTH * problem.damping;
        by_strength * strength / volume + (1.0 - by_strength) / vertices
    } else {
        1.0 / vertices
    }
}

fn filled<C: FloatCell>(
    problem: &Problem<'_>,
    contribution: impl Fn(usize) -> f64 + Sync,
) -> Result<Buffer<C>> {
    let cells = Buffer::<C>::zeroed(problem.vertices, &problem.context.budget)?;
    problem.context.for_each(problem.vertices, |vertex| cells[vertex].store(contribution(vertex)));
    Ok(cells)
}

/// What lasts from sweep to sweep, in either precision.
pub struct GaussSeidel<'a> {
    problem: &'a Problem<'a>,
    strengths: Buffer<AtomicF64>,
    /// The fraction of a vertex's rank that comes back through its loop. Empty without loops.
    loop_fractions: Buffer<AtomicF32>,
    sor: SorControl,
    is_first_sweep: bool,
    /// The sum of the ranks after the latest sweep.
    total: f64,
    counters: Counters,
}

/// What a sweep showed. The bound is an estimate if its steps were uncertified.
struct SweepResult {
    error_bound: f64,
    relative_change: f64,
}

impl<'a> GaussSeidel<'a> {
    /// With the contributions, whose two precisions are both held while one is copied to the other.
    pub fn footprint(problem: &Problem<'_>) -> usize {
        let vertices = problem.vertices;
        let strengths = Buffer::<AtomicF64>::footprint(vertices);
        let loop_fractions = Buffer::<AtomicF32>::footprint(vertices);
        let single = Buffer::<AtomicF32>::footprint(vertices);
        let double = Buffer::<AtomicF64>::footprint(vertices);
        let factors = Buffer::<StepFactors>::footprint(vertices);
        let reader = Reader::min_footprint(problem.in_rows(), problem.context);
        strengths + loop_fractions + single + factors.max(double) + 4 * PAGE_BYTES + reader
    }

    fn new(
        problem: &'a Problem<'a>,
        strengths: Buffer<AtomicF64>,
        counters: Counters,
    ) -> Result<Self> {
        let len = if problem.has_loops { problem.vertices } else { 0 };
        Ok(Self {
            problem,
            strengths,
            loop_fractions: Buffer::zeroed(len, &problem.context.budget)?,
            sor: SorControl::new(problem.damping),
            is_first_sweep: true,
            total: 1.0,
            counters,
        })
    }

    /// Takes uncertified steps until the last sweep is expected, and certified ones from then on.
    /// Returns the bound, unless single precision gave out before the tolerance was met.
    fn iterate_in_single(&mut self, contributions: &[AtomicF32]) -> Result<Option<f64>> {
        let Problem { tolerance, context, vertices, .. } = *self.problem;
        let factors = Buffer::<StepFactors>::zeroed(vertices, &context.budget)?;
        let reader = Reader::new(self.problem.in_rows(), Reuse::Repeated, context)?;
        let mut is_certified = false;
        let mut omega = self.sor.omega;
        loop {
            let step = |steps: &Steps<'_, AtomicF32>, group: &Block<'_>, jump| {
                if is_certified {
                    steps.certified_step(group, jump)
                } else {
                    steps.uncertified_step(group, jump, &factors)
                }
            };
            let result = self.sweep(&reader, contributions, &factors, omega, step)?;
            let meets_tolerance = result.error_bound <= tolerance;
            if is_certified && meets_tolerance {
                return Ok(Some(result.error_bound));
            }
            let is_near_rounding = result.relative_change < MIN_SINGLE_PRECISION_CHANGE;
            if self.sor.is_stalled() || (is_near_rounding && !meets_tolerance) {
                return Ok(None);
            }
            omega = self.sor.omega;
            if !is_certified && self.expects_last_sweep(result.error_bound) {
                is_certified = true;
                omega = 1.0;
            }
        }
    }

    /// Whether one more sweep, without over-relaxation, should meet the tolerance.
    fn expects_last_sweep(&self, error_bound: f64) -> bool {
        // A plain step proves a bound that is about this much lower than an over-relaxed one's.
        let plain_bound = error_bound / self.sor.omega.powi(2);
        plain_bound * self.sor.expected_rate() <= self.problem.tolerance
    }

    /// Sweeps until the tolerance is met, or the changes stall.
    fn finish_in_double(mut self, contributions: &[AtomicF64]) -> Result<Ranks> {
        let problem = self.problem;
        let reader = Reader::new(problem.in_rows(), Reuse::Repeated, problem.context)?;
        let step = |steps: &Steps<'_, AtomicF64>, group: &Block<'_>, jump| {
            steps.certified_step(group, jump)
        };
        loop {
            let result = self.sweep(&reader, contributions, &[], self.sor.omega, step)?;
            if result.error_bound <= problem.tolerance || self.sor.is_stalled() {
                return Ok(self.into_ranks(contributions, result.error_bound));
            }
        }
    }

    fn sweep<C: FloatCell>(
        &mut self,
        reader: &Reader<'_>,
        contributions: &[C],
        factors: &[StepFactors],
        omega: f64,
        step: impl Fn(&Steps<'_, C>, &Block<'_>, f64) -> StepSums<f64> + Sync,
    ) -> Result<SweepResult> {
        let problem = self.problem;
        let context = problem.context;

        // Update every vertex.
        let steps = Steps {
            problem,
            contributions,
            strengths: &self.strengths,
            loop_fractions: &self.loop_fractions,
            jump: self.sor.jump_mass * problem.source_probability(),
            omega,
            prefetches: size_of_val(contributions) > MAX_CACHED_BYTES,
        };
        let mut thread_sums = PerThread::new(context.threads(), || Ok(StepSums::default()))?;
        sweep(reader, None, "PageRank sweep", &mut thread_sums, context, |sums, block| {
            if self.is_first_sweep {
                self.prepare_steps(block, factors);
            }
            steps.for_each_group(block, sums, |group, jump| step(&steps, group, jump));
            Ok(())
        })?;
        self.is_first_sweep = false;
        self.counters.updates += problem.vertices as u64;
        self.counters.edge_visits += reader.layout().arc_count();

        // Add up the threads' sums.
        let mut sum_of = |field: fn(&StepSums<CompensatedSum>) -> f64| {
            compensated_sum(thread_sums.iter_mut().map(|sums| field(sums)))
        };
        let change = sum_of(|sums| sums.change);
        let own_residual = sum_of(|sums| sums.own_residual);
        let total = sum_of(|sums| sums.total.value());
        let dangling = sum_of(|sums| sums.dangling.value());
        self.total = total;

        // Bound the error. The residual sums to the jump mass's distance from the balanced one.
        let residual_norm = problem.damping * change + own_residual;
        let balanced_jump_mass = total - problem.damping * (total - dangling);
        let residual_sum = (self.sor.jump_mass - balanced_jump_mass).abs().min(residual_norm);
        let error_bound = problem.error_bound(residual_norm, residual_sum, total);

        let relative_change = change / total;
        self.sor.update(relative_change, balanced_jump_mass, problem);
        Ok(SweepResult { error_bound, relative_change })
    }

    /// Fills in a block's loop fractions and step factors, when its rows are first at hand.
    fn prepare_steps(&self, block: &Block<'_>, factors: &[StepFactors]) {
        for vertex in block.vertices() {
            let index = vertex as usize;
            let strength = self.strengths[index].get();
            let mut loop_fraction = 0.0;
            if let Some(cell) = self.loop_fractions.get(index)
                && let Some(weight) = block.row(vertex).weight_to(vertex)
            {
                cell.store(self.problem.damping * weight / divisor(strength) * ROUND_DOWN);
                loop_fraction = cell.load();
            }
            if let Some(factors) = factors.get(index) {
                factors.set(strength, loop_fraction);
            }
        }
    }

    /// Normalises the ranks, into the memory of the strengths.
    fn into_ranks(self, contributions: &[impl FloatCell], error_bound: f64) -> Ranks {
        let Self { problem, strengths: cells, total, counters, .. } = self;
        problem.context.for_each(problem.vertices, |vertex| {
            let strength = cells[vertex].get();
            cells[vertex].set(contributions[vertex].load() * divisor(strength) / total);
        });
        Ranks { values: cells.into_plain(), error_bound, counters }
    }
}
