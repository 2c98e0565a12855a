//! Lloyd's iterations with NEO-K-Means' assignment step: the thesis's Algorithm 5.

use std::ops::Range;

use super::screen::{self, LowerBounds};
use super::space::Space;
use crate::community::index::Index;
use crate::overlap::neo::assignment::Assignment;
use crate::overlap::neo::constraints::Constraints;
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::simd::{LANES, add_scaled, squared_distance};
use crate::{Context, Result};

/// The iterations end when at most one row in this many moves.
const CONVERGED_ROWS_PER_MOVE: usize = 10_000;

/// One run: its centres, and the memberships whose means they are.
pub struct Lloyd<'a> {
    pub space: &'a Space<'a>,
    pub centers: Buffer<f64>,
    pub index: Index,
    /// For each cluster, the weighted sum of its points, and then their weight.
    sums: Buffer<f64>,
    bounds: LowerBounds,
    pub objective: f64,
    /// The cost of each assignment in the last call of [`iterate`](Self::iterate).
    pub history: Vec<f64>,
}

impl<'a> Lloyd<'a> {
    /// The memory of a run, without its assignment step.
    pub fn footprint(constraints: Constraints, width: usize, context: &Context) -> usize {
        // The centres, their sums and the screen's panels, which are padded to whole lanes.
        let centers = 3 * Buffer::<f64>::footprint((constraints.clusters + LANES) * (width + 1));
        constraints.index_footprint()
            + LowerBounds::footprint(constraints.points)
            + centers
            + context.threads() * screen::tile_footprint(width + 1)
    }

    /// A run that has no memberships yet.
    pub fn from_centers(space: &'a Space<'a>, centers: Buffer<f64>) -> Result<Self> {
        let k = centers.len() / space.width();
        Ok(Self {
            space,
            centers,
            index: Index::of_pairs(space.table.len(), k, std::iter::empty(), space.context)?,
            sums: Buffer::zeroed(k * (space.width() + 1), &space.context.budget)?,
            bounds: LowerBounds::new(space)?,
            objective: f64::INFINITY,
            history: Vec::new(),
        })
    }

    pub fn from_memberships(space: &'a Space<'a>, index: Index) -> Result<Self> {
        let k = index.communities.len();
        let centers = Buffer::zeroed(k * space.width(), &space.context.budget)?;
        let mut run = Self::from_centers(space, centers)?;
        run.replace_memberships(index)?;
        run.move_centers_to_means();
        Ok(run)
    }

    pub fn center(&self, cluster: usize) -> &[f64] {
        &self.centers[cluster * self.space.width()..][..self.space.width()]
    }

    /// The iterations in the last call of [`iterate`](Self::iterate).
    pub fn iterations(&self) -> u64 {
        self.history.len() as u64
    }

    pub fn iterate(&mut self, constraints: Constraints, max_iterations: u32) -> Result<()> {
        self.history.clear();
        for _ in 0..max_iterations {
            let (index, cost) = self.assign(constraints)?;
            self.history.push(cost);
            let moved_rows = self.replace_memberships(index)?;
            self.move_centers_to_means();
            if moved_rows <= constraints.points / CONVERGED_ROWS_PER_MOVE {
                break;
            }
        }
        self.objective = self.measure_objective()?;
        Ok(())
    }

    /// The cheapest memberships under the present centres, and their cost.
    fn assign(&mut self, constraints: Constraints) -> Result<(Index, f64)> {
        let context = self.space.context;
        context.progress.begin("assigning", None);
        let assignment = Assignment::new(constraints, context)?;
        screen::add_candidates(
            self.space,
            &self.centers,
            &self.index,
            &mut self.bounds,
            &assignment,
        )?;
        assignment.finish(context)
    }

    /// Brings the clusters' sums up to date, and returns the number of rows that moved.
    fn replace_memberships(&mut self, new: Index) -> Result<usize> {
        struct Update<'s> {
            sums: &'s mut [f64],
            /// A point, and then a 1 that adds up the weight.
            point: Vec<f64>,
            moved_rows: usize,
        }

        let space = self.space;
        let width = space.width();
        let old = &self.index;
        let has_moved = |row: usize| !old.of(row as u32).iter().eq(new.of(row as u32));

        // Only the rows that moved are added and subtracted, unless there are weights. Those can
        // differ so widely that subtracting a heavy row would lose the light ones.
        let is_from_scratch = space.table.is_weighted();
        if is_from_scratch {
            self.sums.fill(0.0);
        }
        let list_rows = |slab: Range<usize>, _: &[f64]| -> Vec<usize> {
            slab.filter(|&row| is_from_scratch || has_moved(row)).collect()
        };

        let apply =
            |update: &mut Update<'_>, rows: Vec<usize>, slab: Range<usize>, values: &[f64]| {
                let Update { sums, point, moved_rows } = update;
                for row in rows {
                    space.write_point(&values[(row - slab.start) * width..], point);
                    let mut add_to = |clusters: &[u32], weight: f64| {
                        for &cluster in clusters {
                            add_scaled(&mut sums[cluster as usize * (width + 1)..], weight, point);
                        }
                    };
                    let weight = space.table.weight(row);
                    if !is_from_scratch {
                        add_to(old.of(row as u32), -weight);
                    }
                    add_to(new.of(row as u32), weight);
                    if has_moved(row) {
                        *moved_rows += 1;
                        self.bounds.forget(row);
                    }
                }
            };
        let update = Update { sums: &mut self.sums, point: vec![1.0; width + 1], moved_rows: 0 };
        let moved_rows = space.table.fold(update, space.context, list_rows, apply)?.moved_rows;
        self.index = new;
        Ok(moved_rows)
    }

    fn move_centers_to_means(&mut self) {
        let width = self.space.width();
        for (center, sums) in self.centers.chunks_mut(width).zip(self.sums.chunks(width + 1)) {
            let weight = sums[width];
            let mut squared_move = 0.0;
            for (coordinate, sum) in center.iter_mut().zip(sums) {
                let mean = sum / weight;
                squared_move += (*coordinate - mean).powi(2);
                *coordinate = mean;
            }
            self.bounds.drift = self.bounds.drift.max(squared_move.sqrt());
        }
    }

    fn measure_objective(&self) -> Result<f64> {
        let total = self.space.sum(1, |row, point, total| {
            for &cluster in self.index.of(row as u32) {
                let distance = squared_distance(point, self.center(cluster as usize));
                total[0] += self.space.table.weight(row) * distance;
            }
        })?;
        Ok(total[0])
    }
}
