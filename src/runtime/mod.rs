//! What every job runs on: threads, the memory budget, progress, cancellation and scratch space.

pub(crate) mod atomics;
pub(crate) mod context;
pub(crate) mod error;
pub(crate) mod memory;
pub(crate) mod os;
pub(crate) mod output;
mod pool;
pub(crate) mod progress;
pub(crate) mod random;
pub(crate) mod simd;
pub(crate) mod text;
pub(crate) mod turnstile;

pub(crate) const KIB: usize = 1 << 10;
pub(crate) const MIB: usize = 1 << 20;
