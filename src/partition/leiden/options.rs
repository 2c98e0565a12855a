//! Leiden's parameters.

use crate::Result;
use crate::multilevel::quality::check_resolution;
use crate::runtime::error::require;

/// The quality function: what communities are measured against.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Objective {
    /// A random graph with the same degrees.
    #[default]
    Modularity,
    /// The constant Potts model: a weight of `resolution` between every two members.
    Cpm,
}

/// How each level's communities are improved.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum LocalStep {
    /// One vertex moves at a time.
    #[default]
    Move,
    /// Sparse RBR rows are relaxed and rounded first, for as many iterations as that gains, and
    /// the rest anneal: slower, better, and `8p` more bytes a vertex.
    Rbr,
}

/// Leiden's parameters. Start from `LeidenOptions::default()` and set fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LeidenOptions {
    /// What is maximised.
    pub objective: Objective,
    /// Higher values give smaller communities. Default 1.
    pub resolution: f64,
    /// Iterations of the algorithm, each from the result of an earlier one. Default: as
    /// [`LeidenOptions::iteration_count`] says.
    pub iterations: Option<u32>,
    /// Independent runs, of which the best is kept. Default 1.
    pub restarts: u32,
    /// The most vertices in a community.
    pub max_size: Option<u32>,
    /// Gives the same result at any thread count and budget.
    pub deterministic: bool,
    /// Also returns a nested hierarchy, at 4 bytes a vertex for each level.
    pub keep_levels: bool,
    /// How each level's communities are improved.
    pub local_step: LocalStep,
    /// For [`LocalStep::Rbr`], the most entries in a row, `p`. Default 5.
    pub row_entries: u32,
    /// For [`LocalStep::Rbr`], the most sweeps before each rounding. Default 4.
    pub sweeps: u32,
}

impl Default for LeidenOptions {
    fn default() -> Self {
        Self {
            objective: Objective::Modularity,
            resolution: 1.0,
            iterations: None,
            restarts: 1,
            max_size: None,
            deterministic: false,
            keep_levels: false,
            local_step: LocalStep::Move,
            row_entries: 5,
            sweeps: 4,
        }
    }
}

impl LeidenOptions {
    /// The iterations asked for, else 2, or 14 with [`LocalStep::Rbr`].
    pub fn iteration_count(&self) -> u32 {
        self.iterations.unwrap_or(match self.local_step {
            LocalStep::Move => 2,
            LocalStep::Rbr => 14,
        })
    }

    pub(super) fn check(&self) -> Result<()> {
        check_resolution(self.resolution)?;
        let counts = [
            self.iteration_count(),
            self.restarts,
            self.max_size.unwrap_or(1),
            self.row_entries,
            self.sweeps,
        ];
        require!(
            !counts.contains(&0),
            "`iterations`, `restarts`, `max_size`, `row_entries` and `sweeps` must be at least 1"
        );
        Ok(())
    }

    /// The entries in a relaxed row, on a level of `vertices`.
    pub(super) fn row_width(&self, vertices: usize) -> usize {
        (self.row_entries as usize).min(vertices).max(1)
    }
}
