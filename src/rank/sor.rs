//! Choosing the relaxation factor and the jump mass from how the sweeps converge.
//!
//! A *rate* is the factor by which one sweep shrinks the change, so lower is faster.

use super::problem::Problem;

/// Sweeps at a lower rate than this are not over-relaxed.
const MIN_RATE_TO_RELAX: f64 = 0.15;
/// The rate that is assumed before two sweeps have shown one.
const ASSUMED_RATE: f64 = 0.5;
/// The iteration has stalled when this many sweeps in a row bring no smallest change.
const MAX_SWEEPS_SINCE_BEST: usize = 16;

/// The changes of the sweeps since the method last changed.
struct History {
    /// Newest first. Unknown ones are infinite.
    changes: [f64; 4],
    best_change: f64,
    sweeps_since_best: usize,
}

impl History {
    const EMPTY: Self =
        Self { changes: [f64::INFINITY; 4], best_change: f64::INFINITY, sweeps_since_best: 0 };

    fn push(&mut self, change: f64) {
        self.changes.rotate_right(1);
        self.changes[0] = change;
    }

    fn track_best(&mut self, change: f64) {
        let is_best = change < self.best_change;
        self.sweeps_since_best = if is_best { 0 } else { self.sweeps_since_best + 1 };
        self.best_change = self.best_change.min(change);
    }

    fn has_sweeps(&self, count: usize) -> bool {
        self.changes[count - 1].is_finite()
    }

    /// The last sweep's rate, or 0 if it is unknown.
    fn latest_rate(&self) -> f64 {
        self.changes[0] / self.changes[1]
    }

    /// The geometric mean of the last three rates, or 0 if one is unknown.
    fn mean_rate(&self) -> f64 {
        (self.changes[0] / self.changes[3]).cbrt()
    }
}

/// Successive over-relaxation (SOR), and the balancing of the jump mass.
///
/// Each is dropped for good if convergence falls behind what the plain method guarantees, so the
/// run always ends.
pub struct SorControl {
    /// The relaxation factor: 1 for plain Gauss-Seidel.
    pub omega: f64,
    /// What all sources together receive by jumps.
    pub jump_mass: f64,
    balances_jump_mass: bool,
    has_tried_relaxation: bool,
    /// The rate that plain steps had, which over-relaxation must beat.
    plain_rate: f64,
    history: History,
}

impl SorControl {
    pub fn new(damping: f64) -> Self {
        Self {
            omega: 1.0,
            jump_mass: 1.0 - damping,
            balances_jump_mass: true,
            has_tried_relaxation: false,
            plain_rate: damping,
            history: History::EMPTY,
        }
    }

    /// For when the method changes, so that earlier rates no longer apply.
    pub fn clear_history(&mut self) {
        self.history = History::EMPTY;
    }

    /// The rate that the next sweep is expected to have.
    pub fn expected_rate(&self) -> f64 {
        if self.history.has_sweeps(2) { self.history.latest_rate().min(1.0) } else { ASSUMED_RATE }
    }

    /// Whether further sweeps cannot help.
    pub fn is_stalled(&self) -> bool {
        self.history.sweeps_since_best >= MAX_SWEEPS_SINCE_BEST
    }

    /// Takes in a sweep's relative change, and the jump mass that makes its residual sum to zero.
    pub fn update(&mut self, change: f64, balanced_jump_mass: f64, problem: &Problem<'_>) {
        self.history.push(change);
        if self.balances_jump_mass {
            self.jump_mass = balanced_jump_mass;
        }
        if self.omega > 1.0 {
            self.tune_relaxation(problem);
        } else if self.should_start_relaxation() {
            self.start_relaxation(problem);
        } else if self.balances_jump_mass && self.history.mean_rate() > problem.damping {
            self.balances_jump_mass = false;
            self.clear_history();
        }
        self.history.track_best(change);
    }

    fn should_start_relaxation(&self) -> bool {
        let is_slow = (MIN_RATE_TO_RELAX..1.0).contains(&self.history.latest_rate());
        !self.has_tried_relaxation && self.history.has_sweeps(3) && is_slow
    }

    fn start_relaxation(&mut self, problem: &Problem<'_>) {
        let rate = self.history.latest_rate();
        self.plain_rate = rate.max(problem.damping.powi(2));
        self.omega = self.optimal_omega(rate, problem);
        self.has_tried_relaxation = true;
        self.clear_history();
    }

    /// Ends over-relaxation if it is slower than plain steps. Otherwise `omega` may rise on an
    /// undirected graph, since slower modes show as the faster ones die out.
    fn tune_relaxation(&mut self, problem: &Problem<'_>) {
        let rate = self.history.latest_rate();
        if self.history.mean_rate() > self.plain_rate {
            self.omega = 1.0;
            self.clear_history();
        } else if self.history.has_sweeps(2) && rate < 1.0 && !problem.is_directed {
            self.omega = self.omega.max(self.optimal_omega(rate, problem));
        }
    }

    /// Young's optimum, given the rate that the present `omega` has.
    fn optimal_omega(&self, rate: f64, problem: &Problem<'_>) -> f64 {
        // No rate is below `omega - 1` in the long run.
        let rate = rate.max(self.omega - 1.0);
        let implied_plain_rate = ((rate + self.omega - 1.0) / self.omega).powi(2) / rate;
        let plain_rate = implied_plain_rate.min(problem.damping.powi(2));
        2.0 / (1.0 + (1.0 - plain_rate).sqrt())
    }
}
