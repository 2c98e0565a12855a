//! The inner loop of every solver that pulls: the weighted sum of a value over a row's neighbours.
//!
//! [`gather`] is that loop. Its [`Accumulator`] decides the precision and the order of additions.
//! [`inflow`] and [`inflow_f32`] sum a long row in pieces, to bound the rounding error.

use rayon::prelude::*;

use super::cell::{AtomicF32, FloatCell};
use super::sum::{CompensatedSum, compensated_sum};
use crate::graph::block::{Block, Row, Weights};
use crate::runtime::os::system::prefetch;
use crate::{Context, VertexId};

/// How many arcs ahead a neighbour's value is prefetched.
const PREFETCH_DISTANCE: usize = 64;
/// The most terms of a plain sum in double precision.
const MAX_F64_TERMS: usize = 256;
/// Longer rows are offered, in parts of this length, to threads that have run out of work.
const MAX_TASK_ARCS: usize = 1 << 16;
/// The most terms of a plain sum in single precision.
const MAX_F32_TERMS: usize = 512;
/// A longer weighted row than that is summed in pieces of this length.
const WEIGHTED_F32_PIECE: usize = 128;
/// How far the loop over a single-precision row is unrolled.
const F32_LANES: usize = 4;
/// Shorter rows take one lane, since leaving the unrolled loop costs more than it saves.
const MIN_UNROLLED_ARCS: usize = 24;

/// A running sum of weighted values of type `V`.
pub trait Accumulator<V>: Default {
    fn add(&mut self, lane: usize, value: &V, weight: f64);

    /// Called after each whole group of an unrolled row, with the group's number.
    #[inline(always)]
    fn end_group(&mut self, _number: usize) {}
}

/// Two sums that take turns. That halves the wait for additions and, unlike unrolling, adds no
/// branch to mispredict.
#[derive(Default)]
struct AlternatingSum {
    next: f64,
    latest: f64,
}

impl<V: FloatCell> Accumulator<V> for AlternatingSum {
    #[inline(always)]
    fn add(&mut self, _lane: usize, value: &V, weight: f64) {
        let sum = self.next + value.load() * weight;
        self.next = self.latest;
        self.latest = sum;
    }
}

impl Accumulator<AtomicF32> for f32 {
    #[inline(always)]
    fn add(&mut self, _lane: usize, value: &AtomicF32, weight: f64) {
        *self += value.get() * weight as f32;
    }
}

/// Separate sums, so that no addition waits for the one before. After each [`MAX_F32_TERMS`] terms
/// they are emptied into a sum in double precision.
#[derive(Default)]
struct LaneSums {
    lanes: [f32; F32_LANES],
    earlier_pieces: f64,
}

impl Accumulator<AtomicF32> for LaneSums {
    #[inline(always)]
    fn add(&mut self, lane: usize, value: &AtomicF32, weight: f64) {
        self.lanes[lane] += value.get() * weight as f32;
    }

    #[inline(always)]
    fn end_group(&mut self, number: usize) {
        const PIECE_GROUPS: usize = MAX_F32_TERMS / F32_LANES;
        if number % PIECE_GROUPS == PIECE_GROUPS - 1 {
            self.earlier_pieces += f64::from(self.lanes.iter().sum::<f32>());
            self.lanes = [0.0; F32_LANES];
        }
    }
}

/// Exact, and for unweighted rows only.
impl Accumulator<i8> for i32 {
    #[inline(always)]
    fn add(&mut self, _lane: usize, value: &i8, _weight: f64) {
        *self += i32::from(*value);
    }
}

/// Sums `values` over a row's neighbours, by weight.
///
/// Each whole group of `LANES` arcs of an unweighted row adds one term to each lane. All other
/// terms go to the first lane. `PREFETCH` pays only when the values are too many for the cache.
#[inline(always)]
pub fn gather<const PREFETCH: bool, const LANES: usize, V, A: Accumulator<V>>(
    row: &Row<'_>,
    values: &[V],
) -> A {
    let distance = if PREFETCH { PREFETCH_DISTANCE } else { 0 };
    let prefetch_value = |later: VertexId| {
        if PREFETCH {
            prefetch(values, later as usize);
        }
    };
    let mut sum = A::default();
    if LANES == 1 || !matches!(row.weights, Weights::Unit) {
        row.for_each_ahead(distance, prefetch_value, |neighbor, weight| {
            sum.add(0, &values[neighbor as usize], weight);
        });
        return sum;
    }
    let (groups, rest) = row.neighbors().as_chunks::<LANES>();
    let (later_groups, later_rest) = row.neighbors_ahead(distance).as_chunks::<LANES>();
    for (number, (group, later)) in groups.iter().zip(later_groups).enumerate() {
        for lane in 0..LANES {
            prefetch_value(later[lane]);
            sum.add(lane, &values[group[lane] as usize], 1.0);
        }
        sum.end_group(number);
    }
    for (&neighbor, &later) in rest.iter().zip(later_rest) {
        prefetch_value(later);
        sum.add(0, &values[neighbor as usize], 1.0);
    }
    sum
}

/// `block`, with its lack of weights known to the compiler if `UNWEIGHTED`. Only one of
/// [`gather`]'s loops is then compiled into the caller.
#[inline(always)]
pub fn specialised<'a, const UNWEIGHTED: bool>(block: &Block<'a>) -> Block<'a> {
    let weights = if UNWEIGHTED { Weights::Unit } else { block.weights };
    Block { weights, ..*block }
}

/// A row's sum in double precision, with a rounding error that does not grow with its length.
#[inline(always)]
pub fn inflow<const PREFETCH: bool>(
    row: &Row<'_>,
    values: &[impl FloatCell],
    context: &Context,
) -> f64 {
    if row.neighbors().len() > MAX_F64_TERMS {
        long_inflow::<PREFETCH>(*row, values, context)
    } else {
        short_inflow::<PREFETCH>(row, values)
    }
}

#[inline(always)]
fn short_inflow<const PREFETCH: bool>(row: &Row<'_>, values: &[impl FloatCell]) -> f64 {
    let sum = gather::<PREFETCH, 1, _, AlternatingSum>(row, values);
    sum.next + sum.latest
}

#[inline(never)]
fn long_inflow<const PREFETCH: bool>(
    row: Row<'_>,
    values: &[impl FloatCell],
    context: &Context,
) -> f64 {
    let len = row.neighbors().len();
    let run_task = |task: usize| {
        let end = len.min((task + 1) * MAX_TASK_ARCS);
        let mut sum = CompensatedSum::default();
        for start in (task * MAX_TASK_ARCS..end).step_by(MAX_F64_TERMS) {
            let piece = row.slice(start..end.min(start + MAX_F64_TERMS));
            sum.add(short_inflow::<PREFETCH>(&piece, values));
        }
        sum.value()
    };
    let tasks = len.div_ceil(MAX_TASK_ARCS);
    if tasks == 1 || context.threads() == 1 {
        return compensated_sum((0..tasks).map(run_task));
    }
    let sums: Vec<f64> = context.install(|| (0..tasks).into_par_iter().map(run_task).collect());
    compensated_sum(sums)
}

/// A row's sum in single precision. The pieces of a long row are added in double precision.
#[inline(always)]
pub fn inflow_f32<const PREFETCH: bool>(row: &Row<'_>, values: &[AtomicF32]) -> f32 {
    let len = row.neighbors().len();
    if len >= MIN_UNROLLED_ARCS && matches!(row.weights, Weights::Unit) {
        let LaneSums { lanes, earlier_pieces } = gather::<PREFETCH, F32_LANES, _, _>(row, values);
        earlier_pieces as f32 + ((lanes[0] + lanes[1]) + (lanes[2] + lanes[3]))
    } else if len > MAX_F32_TERMS {
        long_weighted_inflow_f32(*row, values)
    } else {
        gather::<PREFETCH, 1, _, f32>(row, values)
    }
}

#[inline(never)]
fn long_weighted_inflow_f32(row: Row<'_>, values: &[AtomicF32]) -> f32 {
    let len = row.neighbors().len();
    let sum_piece = |start: usize| {
        let piece = row.slice(start..len.min(start + WEIGHTED_F32_PIECE));
        let sum = gather::<true, 1, _, f32>(&piece, values);
        f64::from(sum)
    };
    (0..len).step_by(WEIGHTED_F32_PIECE).map(sum_piece).sum::<f64>() as f32
}
