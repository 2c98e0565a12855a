//! A departure from the paper: an iteration from singletons begins at a higher resolution.
//!
//! At resolution 1, the first community to grow spreads across several true groups before they
//! have formed. A higher resolution keeps communities small until they have.

use super::level::Level;
use crate::multilevel::quality::QualityFunction;

/// The least resolution on the original graph, if it is small.
const MIN_RESOLUTION_IF_SMALL: f64 = 2.0;
/// The least resolution on every large level until groups have formed.
const MIN_RESOLUTION_IF_LARGE: f64 = 4.0;
/// Groups have formed once no more than this share of the volume runs between them.
const MAX_FORMED_CUT: f64 = 0.5;
/// A graph has hubs if the mean square of its degrees is this many times the square of their mean.
const MIN_HUB_SKEW: f64 = 8.0;

/// Once it has ended, it does not begin again in that iteration.
pub struct RaisedResolution<'a, Mass> {
    is_active: bool,
    /// Of the original graph.
    masses: &'a [Mass],
    total_mass: f64,
}

impl<'a, Mass: Copy + Into<f64>> RaisedResolution<'a, Mass> {
    /// It is never active in an iteration that has a `start`.
    pub fn new(start: Option<&[u32]>, masses: &'a [Mass], total_mass: f64) -> Self {
        Self { is_active: start.is_none(), masses, total_mass }
    }

    /// While this holds, a level on which nothing merges does not end the iteration.
    pub fn is_active(&self) -> bool {
        self.is_active
    }

    /// The quality function to use on the next level.
    pub fn quality_on<Q: QualityFunction>(
        &mut self,
        level: &Level<'_, Mass>,
        quality: Q,
        relaxes: bool,
    ) -> Q {
        let resolution = if self.is_active { self.min_resolution(level, relaxes) } else { None };
        let raised = resolution.and_then(|resolution| quality.with_min_resolution(resolution));
        self.is_active = raised.is_some();
        raised.unwrap_or(quality)
    }

    /// Ends once a level shrinks by no more than an eighth.
    pub fn end_if_stalled(&mut self, vertices: usize, parts: usize) {
        self.is_active &= parts < vertices / 8 * 7;
    }

    fn min_resolution(&self, level: &Level<'_, Mass>, relaxes: bool) -> Option<f64> {
        if level.is_large() {
            let groups_are_forming = level.weight > MAX_FORMED_CUT * level.volume;
            (groups_are_forming && !self.has_hubs()).then_some(MIN_RESOLUTION_IF_LARGE)
        } else {
            (level.depth == 0 && !relaxes).then_some(MIN_RESOLUTION_IF_SMALL)
        }
    }

    /// Hubs start many communities at once, so that none gets ahead of the others.
    fn has_hubs(&self) -> bool {
        let masses = self.masses.iter().map(|&mass| -> f64 { mass.into() });
        let squares: f64 = masses.map(|mass| mass * mass).sum();
        squares * self.masses.len() as f64 > MIN_HUB_SKEW * self.total_mass.powi(2)
    }
}
