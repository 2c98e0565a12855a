//! Compensated summation.

/// A sum whose error does not grow with the number of terms (Neumaier's method).
#[derive(Clone, Copy, Default)]
pub struct CompensatedSum {
    rounded: f64,
    /// What rounding has taken from `rounded` so far.
    compensation: f64,
}

impl CompensatedSum {
    #[inline]
    pub fn add(&mut self, term: f64) {
        let sum = self.rounded + term;
        let is_term_smaller = self.rounded.abs() >= term.abs();
        let large = if is_term_smaller { self.rounded } else { term };
        let small = if is_term_smaller { term } else { self.rounded };
        self.compensation += (large - sum) + small;
        self.rounded = sum;
    }

    pub fn value(self) -> f64 {
        self.rounded + self.compensation
    }
}

pub fn compensated_sum(terms: impl IntoIterator<Item = f64>) -> f64 {
    let mut sum = CompensatedSum::default();
    for term in terms {
        sum.add(term);
    }
    sum.value()
}
