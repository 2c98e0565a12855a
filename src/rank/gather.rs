//! The inner loop of every pull: the weighted sum of the neighbours' shares.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use bytemuck::Zeroable;
use rayon::prelude::*;

use super::problem::Sum;
use crate::Context;
use crate::graph::block::Row;
use crate::runtime::atomics::AtomicF64;
use crate::runtime::os::system::prefetch;

/// Rows are summed in pieces this long, which bounds the rounding error whatever the degree.
const PIECE: usize = 256;
/// Longer rows are offered, in parts of this length, to threads that have run out of work.
const SHARED_PART: usize = 1 << 16;
const PREFETCH_DISTANCE: usize = 64;

/// A vertex's value for each unit of its outgoing weight, in single or double precision.
pub trait Share: Zeroable + Sync {
    fn get(&self) -> f64;

    /// Returns the value as it was stored.
    fn set(&self, value: f64) -> f64;
}

impl Share for AtomicU32 {
    #[inline(always)]
    fn get(&self) -> f64 {
        f32::from_bits(self.load(Relaxed)).into()
    }

    #[inline(always)]
    fn set(&self, value: f64) -> f64 {
        self.store((value as f32).to_bits(), Relaxed);
        (value as f32).into()
    }
}

impl Share for AtomicF64 {
    #[inline(always)]
    fn get(&self) -> f64 {
        Self::get(self)
    }

    #[inline(always)]
    fn set(&self, value: f64) -> f64 {
        Self::set(self, value);
        value
    }
}

/// `AHEAD` prefetches, which pays only when the shares are too many for the cache.
#[inline(always)]
pub fn gather<const AHEAD: bool>(row: &Row<'_>, shares: &[impl Share], context: &Context) -> f64 {
    if row.neighbors().len() > PIECE {
        long_row::<AHEAD>(*row, shares, context)
    } else {
        piece::<AHEAD>(row, shares)
    }
}

#[inline(never)]
fn long_row<const AHEAD: bool>(row: Row<'_>, shares: &[impl Share], context: &Context) -> f64 {
    let len = row.neighbors().len();
    let part = |part: usize| {
        let (mut sum, end) = (Sum::default(), len.min((part + 1) * SHARED_PART));
        for start in (part * SHARED_PART..end).step_by(PIECE) {
            sum.add(piece::<AHEAD>(&row.slice(start..end.min(start + PIECE)), shares));
        }
        sum.value()
    };
    match len.div_ceil(SHARED_PART) {
        parts if parts == 1 || context.threads() == 1 => Sum::of((0..parts).map(part)),
        parts => {
            Sum::of(context.install(|| (0..parts).into_par_iter().map(part).collect::<Vec<_>>()))
        }
    }
}

#[inline(always)]
fn piece<const AHEAD: bool>(row: &Row<'_>, shares: &[impl Share]) -> f64 {
    let hint = |later| {
        if AHEAD {
            prefetch(shares, later as usize)
        }
    };
    let (mut sum, mut other) = (0.0, 0.0);
    // Two sums in turn halve the wait for additions, and unlike unrolling add no branch to mispredict.
    row.for_each_ahead(if AHEAD { PREFETCH_DISTANCE } else { 0 }, hint, |neighbor, weight| {
        (sum, other) = (other, sum + shares[neighbor as usize].get() * weight)
    });
    sum + other
}
