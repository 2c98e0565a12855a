//! The repeated runs of one algorithm on one number of threads: their median and its ratios.

use serde_json::json;

use super::trial::{Algorithm, Trial};
use crate::summary::Summary;

/// The times of one algorithm on one number of threads.
pub struct BenchmarkRow {
    /// The median run's figures, and how it compares with runs on one thread.
    pub figures: Summary,
    /// The figures of every timed run.
    pub runs: Vec<Summary>,
}

pub(super) struct Series<'a> {
    pub algorithm: &'a Algorithm,
    pub threads: usize,
    pub trials: Vec<Trial>,
}

impl Series<'_> {
    fn fastest_first(&self) -> Vec<&Trial> {
        let mut trials: Vec<&Trial> = self.trials.iter().collect();
        trials.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
        trials
    }

    fn median(&self) -> &Trial {
        self.fastest_first()[self.trials.len() / 2]
    }

    /// How many times as fast this is as the fastest baseline is on one thread.
    fn speedup_over(&self, all: &[Self], is_baseline: impl Fn(&Algorithm) -> bool) -> Option<f64> {
        all.iter()
            .filter(|other| other.threads == 1 && is_baseline(other.algorithm))
            .map(|baseline| baseline.median().seconds / self.median().seconds)
            .reduce(f64::min)
    }

    pub fn row(&self, all: &[Self]) -> BenchmarkRow {
        let name = self.algorithm.name();
        let trials = self.fastest_first();
        let median = self.median();
        let mut figures = Summary::of(json!({
            "name": name,
            "threads": self.threads,
            "seconds": median.seconds,
            "min_seconds": trials[0].seconds,
            "max_seconds": trials[trials.len() - 1].seconds,
            "scaling": self.speedup_over(all, |other| other.name() == name),
            "speedup": self.speedup_over(all, |other| other.solves_same_problem(self.algorithm)),
        }));
        figures.set_all(median.figures.clone());
        let runs = self.trials.iter().map(|trial| trial.figures.clone()).collect();
        BenchmarkRow { figures, runs }
    }
}
