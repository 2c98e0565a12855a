//! A hybrid cut's parameters, their defaults and their checks.

use super::search::MIN_LAMBDA;
use super::sides::Goal;
use crate::Result;
use crate::runtime::error::require;

const MAX_LAMBDA: f64 = 1e200;
/// The default for more than two parts, which would otherwise be whiskers.
const RECURSIVE_BALANCE: f64 = 0.1;
const MIN_DEFAULT_ROUNDS: u32 = 12;

/// A vertex's mass.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum VertexMeasure {
    /// Its weighted degree, a loop counting twice.
    #[default]
    Degree,
    /// 1.
    Unit,
}

/// A hybrid cut's parameters. Start from `CutOptions::default()` and set fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CutOptions {
    /// The cost of a unit of mass in the overlap. Default 0.5.
    pub lambda: f64,
    /// Searches over lambda for the least edge part whose vertex part is at most this.
    pub max_overlap: Option<f64>,
    /// Each side has this share of the mass at least, up to 0.5. Default: 0, or 0.1 for more than
    /// two parts.
    pub balance: Option<f64>,
    /// The parts to make, by cutting the one with the best cut again and again. Default 2.
    pub parts: u32,
    /// A vertex's mass.
    pub measure: VertexMeasure,
    /// Rounds of the cut-matching game. With 0 there is no bound. Default: `2 log2 n`, and 12 at
    /// least.
    pub rounds: Option<u32>,
}

impl Default for CutOptions {
    fn default() -> Self {
        Self {
            lambda: 0.5,
            max_overlap: None,
            balance: None,
            parts: 2,
            measure: VertexMeasure::Degree,
            rounds: None,
        }
    }
}

impl CutOptions {
    /// Checks the options, and returns what they ask of each cut.
    pub(super) fn goal(&self) -> Result<Goal> {
        let default_balance = if self.parts > 2 { RECURSIVE_BALANCE } else { 0.0 };
        let min_balance = self.balance.unwrap_or(default_balance);
        require!((MIN_LAMBDA..=MAX_LAMBDA).contains(&self.lambda), "`lambda` must be above 0");
        require!((0.0..=0.5).contains(&min_balance), "`balance` must be from 0 to 0.5");
        require!(
            self.max_overlap.is_none_or(|max| (0.0..1.0).contains(&max)),
            "`max_overlap` must be at least 0 and below 1"
        );
        require!(self.parts >= 2, "`parts` must be at least 2");
        Ok(Goal { lambda: self.lambda, min_balance, max_overlap: self.max_overlap })
    }

    pub(super) fn rounds_for(&self, vertices: usize) -> u32 {
        self.rounds.unwrap_or((2 * vertices.ilog2() + 2).max(MIN_DEFAULT_ROUNDS))
    }
}
