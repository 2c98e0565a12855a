//! The learning rate: where it starts, when it halves, and when that ends the descent.

use super::{NmfOptions, NmfStart};

/// An epoch stalls unless it lowers the best loss by this share of the loss of all zeros.
const MIN_GAIN: f64 = 1e-3;
/// The stalls in a row that halve the rate.
const PATIENCE: u32 = 2;
/// Random weights have further to go.
const RANDOM_START_PATIENCE: u32 = 6;
/// From random weights, longer steps separate communities that share a column.
const RANDOM_START_RATE_FACTOR: f64 = 4.0;
/// A loss within this share of the loss of all zeros is on the first plateau.
const PLATEAU_WIDTH: f64 = 0.05;
const MAX_HALVINGS: u32 = 5;

pub struct LearningRate {
    pub first: f64,
    pub current: f32,
    /// The loss of a factor of zeros.
    zero_loss: f64,
    best_loss: f64,
    patience: u32,
    /// Only the epochs before this one may wait on the first plateau.
    plateau_end: usize,
    stalls: u32,
    halvings: u32,
}

impl LearningRate {
    pub fn new(options: &NmfOptions, zero_loss: f64) -> Self {
        let is_random = options.start == NmfStart::Random;
        let factor = if is_random { RANDOM_START_RATE_FACTOR } else { 1.0 };
        let first = options.rate.unwrap_or(factor * options.model.default_rate());
        Self {
            first,
            current: first as f32,
            zero_loss,
            best_loss: f64::INFINITY,
            patience: if is_random { RANDOM_START_PATIENCE } else { PATIENCE },
            plateau_end: if is_random { options.epochs as usize / 3 } else { 0 },
            stalls: 0,
            halvings: 0,
        }
    }

    /// Takes note of the loss after an epoch. The first epoch is 1.
    pub fn update(&mut self, epoch: usize, loss: f64) {
        let has_gained = loss < self.best_loss - MIN_GAIN * self.zero_loss;
        self.best_loss = self.best_loss.min(loss);
        if has_gained || self.is_on_first_plateau(epoch, loss) {
            self.stalls = 0;
            return;
        }
        self.stalls += 1;
        if self.stalls == self.patience {
            self.current /= 2.0;
            self.halvings += 1;
            self.stalls = 0;
        }
    }

    pub fn is_exhausted(&self) -> bool {
        self.halvings == MAX_HALVINGS
    }

    pub fn is_no_better_than_zeros(&self, loss: f64) -> bool {
        loss > (1.0 - MIN_GAIN) * self.zero_loss
    }

    /// Small random weights have small gradients, so their loss stays near that of all zeros for
    /// some epochs before it falls. That is no stall.
    fn is_on_first_plateau(&self, epoch: usize, loss: f64) -> bool {
        epoch < self.plateau_end && (loss - self.zero_loss).abs() < PLATEAU_WIDTH * self.zero_loss
    }
}
