//! The accuracies that a seed is expanded at.

/// The target volumes, in arcs for each vertex of the seed's neighbourhood.
const MULTIPLIERS: [u32; 13] = [2, 3, 4, 5, 10, 15, 20, 30, 40, 50, 100, 150, 200];
const LAST_MULTIPLIER: f64 = MULTIPLIERS[MULTIPLIERS.len() - 1] as f64;
/// 1 / epsilon is this many times the target volume, and [`MIN_INVERSE_EPSILON`] at least.
const INVERSE_EPSILON_PER_ARC: f64 = 10.0;
const MIN_INVERSE_EPSILON: f64 = 100.0;
/// The pushed vertices have at most 2 / epsilon arcs. The rest is a margin for rounding.
const MAX_ARCS_TIMES_EPSILON: f64 = 2.01;

/// The seeds and their neighbours.
#[derive(Clone, Copy)]
pub struct Neighborhood {
    pub size: usize,
    pub max_degree: usize,
}

/// Falling values of epsilon, each of which aims at a larger volume.
#[derive(Clone, Copy)]
pub struct EpsilonSchedule {
    pub neighborhood: Neighborhood,
    /// The arcs that can be reached. Steps that aim at more than half of them are left out.
    pub graph_arcs: u64,
    /// The last step is repeated at twice the volume, up to this many times its own.
    pub reach: u32,
}

impl EpsilonSchedule {
    /// There is always one.
    pub fn epsilons(self) -> impl Iterator<Item = f64> {
        let max_volume = self.graph_arcs as f64 / 2.0;
        self.target_volumes()
            .enumerate()
            .take_while(move |&(step, volume)| step == 0 || volume <= max_volume)
            .map(|(_, volume)| epsilon_for(volume))
    }

    /// A bound on the arcs that are read, on this schedule and on any with smaller figures.
    pub fn max_arcs(self) -> usize {
        let last_volume = self.target_volumes().last();
        let pushed = last_volume.map_or(0.0, |volume| MAX_ARCS_TIMES_EPSILON / epsilon_for(volume));
        (pushed as usize).saturating_add(self.neighborhood.size).min(self.graph_arcs as usize)
    }

    fn target_volumes(self) -> impl Iterator<Item = f64> {
        let Neighborhood { size, max_degree } = self.neighborhood;
        let reach = f64::from(self.reach);
        let doublings = u64::from(self.reach).next_power_of_two().ilog2();
        let further =
            (1..=doublings).map(move |times| LAST_MULTIPLIER * f64::from(times).exp2().min(reach));
        let multipliers = MULTIPLIERS.into_iter().map(f64::from).chain(further);
        multipliers.map(move |multiplier| multiplier * size as f64 + max_degree as f64)
    }
}

fn epsilon_for(target_volume: f64) -> f64 {
    (INVERSE_EPSILON_PER_ARC * target_volume).max(MIN_INVERSE_EPSILON).recip()
}
