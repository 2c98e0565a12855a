//! What a cut is, and what makes one better than another.

use std::ops::{Index, IndexMut};

use crate::multilevel::coarsen::Grouping;
use crate::runtime::memory::buffer::Buffer;
use crate::{Context, Result};

/// The sides that a vertex is on, as bits.
pub type Side = u8;
/// No vertex of a cut has this.
pub const NEITHER: Side = 0;
pub const LEFT: Side = 1;
pub const RIGHT: Side = 2;
/// The overlap.
pub const BOTH: Side = LEFT | RIGHT;

#[inline(always)]
pub fn opposite(side: Side) -> Side {
    side ^ BOTH
}

/// Gives each vertex its group's side.
pub fn project(coarse: &[Side], grouping: &Grouping, context: &Context) -> Result<Buffer<Side>> {
    let mut sides = Buffer::zeroed(grouping.groups.len(), &context.budget)?;
    for (side, &group) in sides.iter_mut().zip(grouping.groups.iter()) {
        *side = coarse[group as usize];
    }
    Ok(sides)
}

/// Gives each group its last vertex's side.
pub fn restrict(sides: &[Side], grouping: &Grouping, context: &Context) -> Result<Buffer<Side>> {
    let mut coarse = Buffer::zeroed(grouping.count, &context.budget)?;
    for (&group, &side) in grouping.groups.iter().zip(sides) {
        coarse[group as usize] = side;
    }
    Ok(coarse)
}

/// A value for each [`Side`]. Those of [`LEFT`] and [`RIGHT`] leave out the overlap.
#[derive(Clone, Copy, Debug, Default)]
pub struct BySide<T>([T; 4]);

impl<T> Index<Side> for BySide<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, side: Side) -> &T {
        &self.0[usize::from(side & BOTH)]
    }
}

impl<T> IndexMut<Side> for BySide<T> {
    #[inline(always)]
    fn index_mut(&mut self, side: Side) -> &mut T {
        &mut self.0[usize::from(side & BOTH)]
    }
}

/// The sums that a cut's objective is made of.
#[derive(Clone, Copy, Debug, Default)]
pub struct CutTotals {
    /// The weight between the left side alone and the right side alone.
    pub cut_weight: f64,
    pub masses: BySide<f64>,
    /// The vertices that have mass.
    pub counts: BySide<usize>,
}

impl CutTotals {
    /// With a cut weight of 0.
    pub fn of_vertices(sides: &[Side], masses: &[f64]) -> Self {
        let mut totals = Self::default();
        for (&side, &mass) in sides.iter().zip(masses) {
            totals.masses[side] += mass;
            totals.counts[side] += usize::from(mass > 0.0);
        }
        totals
    }

    /// The totals after a vertex moves, whose edges to each side have these `weights`.
    #[inline]
    pub fn after_move(mut self, from: Side, to: Side, mass: f64, weights: &BySide<f64>) -> Self {
        let cut_at = |side: Side| if side == BOTH { 0.0 } else { weights[opposite(side)] };
        self.cut_weight = (self.cut_weight + cut_at(to) - cut_at(from)).max(0.0);
        self.masses[from] -= mass;
        self.masses[to] += mass;
        self.counts[from] -= usize::from(mass > 0.0);
        self.counts[to] += usize::from(mass > 0.0);
        self
    }

    pub fn smaller_side(&self) -> Side {
        if self.masses[LEFT] <= self.masses[RIGHT] { LEFT } else { RIGHT }
    }

    fn smaller_mass(&self) -> f64 {
        self.masses[LEFT].min(self.masses[RIGHT]) + self.masses[BOTH]
    }

    pub fn edge_part(&self) -> f64 {
        self.cut_weight / self.smaller_mass()
    }

    pub fn vertex_part(&self) -> f64 {
        self.masses[BOTH].max(0.0) / self.smaller_mass()
    }

    /// The smaller side's fraction of the mass.
    pub fn balance(&self) -> f64 {
        self.smaller_mass() / self.masses.0.iter().sum::<f64>()
    }
}

/// Orders cuts by their violation, then by their objective. Lower is better.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub struct Score {
    /// How far the cut is from meeting the constraints on balance and overlap.
    pub violation: f64,
    pub objective: f64,
}

impl Score {
    /// That of a cut in which a side has no vertex of its own.
    pub const WORST: Self = Self { violation: f64::INFINITY, objective: f64::INFINITY };

    #[inline]
    pub fn is_feasible(self) -> bool {
        self.violation == 0.0
    }

    /// This score, with its objective lowered by a `fraction` of itself.
    #[inline]
    pub fn improved_by(self, fraction: f64) -> Self {
        Self { objective: self.objective * (1.0 - fraction), ..self }
    }
}

/// The objective and the constraints.
#[derive(Clone, Copy)]
pub struct Goal {
    pub lambda: f64,
    pub min_balance: f64,
    /// With this limit on the vertex part, the objective is the edge part alone.
    pub max_overlap: Option<f64>,
}

impl Goal {
    pub fn objective(&self, totals: &CutTotals) -> f64 {
        let overlap_cost = match self.max_overlap {
            Some(_) => 0.0,
            None => self.lambda * totals.vertex_part(),
        };
        totals.edge_part() + overlap_cost
    }

    #[inline]
    pub fn score(&self, totals: &CutTotals) -> Score {
        if totals.counts[LEFT].min(totals.counts[RIGHT]) == 0 || totals.smaller_mass() <= 0.0 {
            return Score::WORST;
        }
        let imbalance = (self.min_balance - totals.balance()).max(0.0);
        let excess = self.max_overlap.map_or(0.0, |max| (totals.vertex_part() - max).max(0.0));
        Score { violation: imbalance + excess, objective: self.objective(totals) }
    }

    /// Whether a cut is feasible, and no worse than putting every vertex on both sides.
    pub fn accepts(&self, totals: &CutTotals) -> bool {
        let max_objective = if self.max_overlap.is_some() { f64::MAX } else { self.lambda };
        self.score(totals) <= Score { violation: 0.0, objective: max_objective }
    }
}
