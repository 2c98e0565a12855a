//! Floating-point values that threads share, in single or double precision.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use bytemuck::Zeroable;

use crate::runtime::atomics::AtomicF64;

/// An `f32` that threads read and write without ordering.
#[derive(Zeroable)]
pub struct AtomicF32(AtomicU32);

impl AtomicF32 {
    #[inline(always)]
    pub fn get(&self) -> f32 {
        f32::from_bits(self.0.load(Relaxed))
    }

    #[inline(always)]
    pub fn set(&self, value: f32) {
        self.0.store(value.to_bits(), Relaxed);
    }
}

/// A cell of either precision, for arithmetic in double precision.
pub trait FloatCell: Zeroable + Sync {
    /// What [`FloatCell::load`] gives after `value` is stored.
    fn round(value: f64) -> f64;

    fn load(&self) -> f64;

    fn store(&self, value: f64);
}

impl FloatCell for AtomicF32 {
    #[inline(always)]
    fn round(value: f64) -> f64 {
        f64::from(value as f32)
    }

    #[inline(always)]
    fn load(&self) -> f64 {
        f64::from(self.get())
    }

    #[inline(always)]
    fn store(&self, value: f64) {
        self.set(value as f32);
    }
}

impl FloatCell for AtomicF64 {
    #[inline(always)]
    fn round(value: f64) -> f64 {
        value
    }

    #[inline(always)]
    fn load(&self) -> f64 {
        self.get()
    }

    #[inline(always)]
    fn store(&self, value: f64) {
        self.set(value);
    }
}
