//! The summary of a figure that each community has.

/// One figure over all communities.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Spread {
    /// The smallest.
    pub min: f64,
    /// The middle one, or the mean of the middle two.
    pub median: f64,
    /// The mean.
    pub mean: f64,
    /// The largest.
    pub max: f64,
}

impl Spread {
    /// Sorts the values, of which there must be some.
    pub(super) fn of(values: &mut [f64]) -> Self {
        values.sort_unstable_by(f64::total_cmp);
        let len = values.len();
        Self {
            min: values[0],
            median: values[len / 2].midpoint(values[(len - 1) / 2]),
            mean: values.iter().sum::<f64>() / len as f64,
            max: values[len - 1],
        }
    }
}
