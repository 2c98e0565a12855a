//! The default solver: asynchronous Gauss-Seidel pull sweeps.
//!
//! Four things make it faster than the plain method, and none touches the guarantee, which is
//! computed from the changes that each sweep really made:
//!
//! - The jump mass `c` is set after each sweep so that the residual sums to zero. That removes the
//!   slowest mode, as rescaling the vector would, without a pass over it.
//! - A loop's share is solved for, rather than iterated.
//! - Steps are lengthened (successive over-relaxation) when convergence is slow.
//! - Shares are single precision until the changes near its rounding, and so is the arithmetic
//!   until the last sweep is expected.

use std::sync::atomic::AtomicU32;

use super::Ranks;
use super::gather::Share;
use super::pace::Pace;
use super::problem::{Problem, Sum, divisor};
use super::rough::{Factors, set_factors};
use super::steps::{Steps, Tally};
use crate::Result;
use crate::graph::block::Block;
use crate::graph::reader::{Reader, Reuse};
use crate::runtime::KIB;
use crate::runtime::atomics::AtomicF64;
use crate::runtime::memory::buffer::Buffer;
use crate::schedule::sweep::{PerThread, sweep};

/// Below this relative change, single precision's rounding is a large part of it.
const SINGLE_PRECISION_LIMIT: f64 = 1.5e-7;
/// Strengths within this factor of 1 keep single-precision shares in range.
const SINGLE_PRECISION_RANGE: f64 = 1e15;
/// Shares that take more than this miss the core's own cache, and are prefetched.
const CACHED_BYTES: usize = 256 * KIB;

pub fn bytes(problem: &Problem<'_>) -> usize {
    24 * problem.vertices + 4 * 4096 + Reader::least_bytes(problem.in_rows(), problem.context)
}

/// Improves `ranks`, or starts afresh if it has no values.
pub fn solve(problem: &Problem<'_>, mut ranks: Ranks) -> Result<Ranks> {
    let (context, vertices) = (problem.context, problem.vertices);
    let strengths = problem.strengths()?;
    let is_moderate = |strength: &AtomicF64| {
        (SINGLE_PRECISION_RANGE.recip()..SINGLE_PRECISION_RANGE).contains(&divisor(strength.get()))
    };
    let survey = context.map_chunks(vertices, |range| {
        (
            strengths[range.clone()].iter().all(is_moderate),
            strengths[range].iter().map(AtomicF64::get).sum::<f64>(),
        )
    });
    let volume: f64 = survey.iter().map(|chunk| chunk.1).sum();
    let start = |vertex: usize| match ranks.values.get(vertex) {
        Some(&rank) => rank,
        // A long walk on an undirected graph spreads by degree.
        None if !problem.is_directed && volume > 0.0 => {
            let spread = 0.75 * problem.damping;
            spread * strengths[vertex].get() / volume + (1.0 - spread) / vertices as f64
        }
        None => 1.0 / vertices as f64,
    };
    let start = |vertex| start(vertex) / divisor(strengths[vertex].get());

    let (mut single, mut double) = (None, None);
    if survey.iter().all(|chunk| chunk.0) && ranks.error_bound > 1e-4 {
        single = Some(filled::<AtomicU32>(problem, start)?);
    } else {
        double = Some(filled::<AtomicF64>(problem, start)?);
    }
    ranks.values.free();
    let loop_shares =
        Buffer::zeroed(if problem.has_loops { vertices } else { 0 }, &context.budget)?;
    let mut solver = Solver {
        problem,
        strengths,
        loop_shares,
        pace: Pace::new(problem.damping),
        sweeps: 0,
        is_closing: false,
        total: 1.0,
    };
    if let Some(single) = single {
        if solver.iterate_single(&single, &mut ranks)? {
            return Ok(solver.finish(&single, ranks));
        }
        solver.pace.forget();
        double = Some(filled(problem, |vertex| Share::get(&single[vertex]))?);
    }
    let double = double.expect("one precision or the other was filled");
    solver.iterate_double(&double, &mut ranks)?;
    Ok(solver.finish(&double, ranks))
}

fn filled<S: Share>(
    problem: &Problem<'_>,
    share: impl Fn(usize) -> f64 + Sync,
) -> Result<Buffer<S>> {
    let shares = Buffer::<S>::zeroed(problem.vertices, &problem.context.budget)?;
    problem.context.for_each(problem.vertices, |vertex| {
        shares[vertex].set(share(vertex));
    });
    Ok(shares)
}

struct Solver<'a> {
    problem: &'a Problem<'a>,
    strengths: Buffer<AtomicF64>,
    /// The share of a vertex's value that comes back through its loop, rounded down.
    loop_shares: Buffer<AtomicU32>,
    pace: Pace,
    sweeps: usize,
    /// The next sweep is expected to be the last.
    is_closing: bool,
    total: f64,
}

/// What a sweep showed.
struct Outcome {
    error_bound: f64,
    relative_change: f64,
    is_stalled: bool,
}

impl Solver<'_> {
    /// Returns whether the tolerance was met before single precision gave out.
    fn iterate_single(&mut self, shares: &[AtomicU32], ranks: &mut Ranks) -> Result<bool> {
        let Problem { tolerance, context, vertices, .. } = *self.problem;
        let factors = Buffer::<Factors>::zeroed(vertices, &context.budget)?;
        let (reader, mut is_exact) =
            (Reader::new(self.problem.in_rows(), Reuse::Repeated, context)?, false);
        loop {
            let outcome = self.sweep(&reader, shares, &factors, ranks, |steps, group, jump| {
                if is_exact { steps.exact(group, jump) } else { steps.rough(group, jump, &factors) }
            })?;
            if is_exact && outcome.error_bound <= tolerance {
                ranks.error_bound = outcome.error_bound;
                return Ok(true);
            }
            let is_nearly_done = !is_exact && outcome.error_bound <= tolerance;
            if outcome.is_stalled
                || (outcome.relative_change < SINGLE_PRECISION_LIMIT && !is_nearly_done)
            {
                return Ok(false);
            }
            // A plain step proves a bound that is about this much lower than a long step's.
            let plain_bound = outcome.error_bound / self.pace.stretch.powi(2);
            self.is_closing = !is_exact && plain_bound * self.pace.expected_rate() <= tolerance;
            is_exact |= self.is_closing;
        }
    }

    /// Sweeps until the tolerance is met, or the changes stall.
    fn iterate_double(&mut self, shares: &[AtomicF64], ranks: &mut Ranks) -> Result<()> {
        let reader = Reader::new(self.problem.in_rows(), Reuse::Repeated, self.problem.context)?;
        loop {
            let outcome = self.sweep(&reader, shares, &[], ranks, |steps, group, jump| {
                steps.exact(group, jump)
            })?;
            ranks.error_bound = outcome.error_bound;
            if outcome.error_bound <= self.problem.tolerance || outcome.is_stalled {
                return Ok(());
            }
        }
    }

    fn sweep<S: Share>(
        &mut self,
        reader: &Reader<'_>,
        shares: &[S],
        factors: &[Factors],
        ranks: &mut Ranks,
        update: impl Fn(&Steps<'_, S>, &Block<'_>, f64) -> [f64; 4] + Sync,
    ) -> Result<Outcome> {
        let (problem, context) = (self.problem, self.problem.context);
        let steps = Steps {
            problem,
            shares,
            strengths: &self.strengths,
            returning: &self.loop_shares,
            jump: self.pace.jump * problem.jump_each(),
            stretch: if std::mem::take(&mut self.is_closing) { 1.0 } else { self.pace.stretch },
            prefetches: size_of_val(shares) > CACHED_BYTES,
        };
        let mut tallies = PerThread::new(context.threads(), || Ok(Tally::default()))?;
        sweep(reader, None, "PageRank sweep", &mut tallies, context, |tally, block| {
            if self.sweeps == 0 {
                self.survey(block, factors);
            }
            steps.in_groups(block, tally, |group, jump| update(&steps, group, jump));
            Ok(())
        })?;
        let mut sum =
            |part: fn(&Tally) -> f64| Sum::of(tallies.iter_mut().map(|tally| part(tally)));
        let (change, kept) = (sum(|tally| tally.change), sum(|tally| tally.kept));
        let (total, dangling) =
            (sum(|tally| tally.total.value()), sum(|tally| tally.dangling.value()));
        let (norm, balanced_jump) =
            (problem.damping * change + kept, total - problem.damping * (total - dangling));
        let error_bound =
            problem.error_bound(norm, (self.pace.jump - balanced_jump).abs().min(norm), total);
        ranks.counters.updates += problem.vertices as u64;
        ranks.counters.edge_visits += reader.layout().arc_count();
        (self.sweeps, self.total) = (self.sweeps + 1, total);
        let is_stalled = !self.pace.adjust(change / total, balanced_jump, problem);
        Ok(Outcome { error_bound, relative_change: change / total, is_stalled })
    }

    /// Works out what the steps of a block's vertices need, when their rows are first at hand.
    fn survey(&self, block: &Block<'_>, factors: &[Factors]) {
        for vertex in block.vertices() {
            let (at, mut returning) = (vertex as usize, 0.0);
            let strength = self.strengths[at].get();
            if let Some(cell) = self.loop_shares.get(at)
                && let Some(weight) = block.row(vertex).weight_to(vertex)
            {
                returning =
                    cell.set(self.problem.damping * weight / divisor(strength) * (1.0 - 1e-7));
            }
            if let Some(factors) = factors.get(at) {
                set_factors(factors, strength, returning);
            }
        }
    }

    fn finish(self, shares: &[impl Share], ranks: Ranks) -> Ranks {
        let Self { problem, strengths, total, .. } = self;
        problem.context.for_each(problem.vertices, |vertex| {
            strengths[vertex].set(shares[vertex].get() * divisor(strengths[vertex].get()) / total);
        });
        Ranks { values: strengths.into_plain(), ..ranks }
    }
}
