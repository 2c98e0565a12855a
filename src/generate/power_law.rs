//! The truncated power law of degrees and community sizes.

/// Below this size a power of `x` counts as 0, so that its integral is a logarithm.
const MIN_POWER: f64 = 1e-9;
/// The lowest `min` that is tried, as a fraction of the mean.
const MIN_CUTOFF: f64 = 1e-9;
const BISECTION_STEPS: usize = 60;

/// The density is proportional to `x^-exponent` from `min` to `max`.
#[derive(Clone, Copy)]
pub struct PowerLaw {
    pub min: f64,
    pub max: f64,
    pub exponent: f64,
}

impl PowerLaw {
    /// The law up to `max` that has this mean, by bisection on the logarithm of `min`.
    pub fn with_mean(mean: f64, max: f64, exponent: f64) -> Self {
        let mut too_low = mean * MIN_CUTOFF;
        let mut high_enough = mean;
        for _ in 0..BISECTION_STEPS {
            let min = (too_low * high_enough).sqrt();
            let law = Self { min, max, exponent };
            if law.moment(1.0) / law.moment(0.0) < mean {
                too_low = min;
            } else {
                high_enough = min;
            }
        }
        Self { min: high_enough, max, exponent }
    }

    /// The integral of `x^(order - exponent)`.
    fn moment(self, order: f64) -> f64 {
        let power = order + 1.0 - self.exponent;
        if power.abs() < MIN_POWER {
            (self.max / self.min).ln()
        } else {
            (self.max.powf(power) - self.min.powf(power)) / power
        }
    }

    /// The value that a draw stays below with this probability.
    pub fn quantile(self, probability: f64) -> f64 {
        let power = 1.0 - self.exponent;
        let ratio = self.max / self.min;
        if power.abs() < MIN_POWER {
            self.min * ratio.powf(probability)
        } else {
            self.min * (1.0 + probability * (ratio.powf(power) - 1.0)).powf(power.recip())
        }
    }
}
