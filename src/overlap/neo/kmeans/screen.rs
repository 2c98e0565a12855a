//! Finding each point's candidate clusters while computing few exact distances.
//!
//! A point's cost in its first cluster is always computed. Two tests then rule out the others:
//!
//! 1. Hamerly's lower bound may show that no other centre can have come near enough.
//! 2. Otherwise, `|x - c|^2 = |x|^2 + 2 (|c|^2 / 2 - x.c)`. The bracket is the centre's *score*. A
//!    single-precision matrix product gives all scores of a tile of points, each lowered by a bound
//!    on its rounding error. Only the centres whose scores are low enough are measured.
//!
//! Bounds and scores are in the units of [`Space::unit_scale`].
//!
//! **Reference.** Hamerly, *Making k-means even faster*.

use std::ops::Range;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use super::space::Space;
use crate::Result;
use crate::community::index::Index;
use crate::overlap::neo::assignment::{Assignment, Collector};
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::os::system::prefetch;
use crate::runtime::simd::{LANES, Lanes, TILE, dot, multiply_tile, squared_distance, vectorized};

/// Covers what underflow can lose in single precision.
const ABSOLUTE_ERROR: f64 = 1e-30;
/// Covers the rounding of one number to single precision.
const RELATIVE_ERROR: f64 = 1e-6;
/// The roundings that a score is allowed beyond one for each column.
const EXTRA_ROUNDINGS: usize = 8;
const PREFETCH_ROWS_AHEAD: usize = 2 * TILE;
const MAX_PREFETCHED_COLUMNS: usize = 128;
const COLUMNS_PER_CACHE_LINE: usize = 8;

/// For each point, a lower bound on its distance from every centre but that of its first cluster.
pub struct LowerBounds {
    /// The bits of an `f32` each.
    bounds: Buffer<AtomicU32>,
    /// The furthest that a centre has moved since the bounds were set, not scaled.
    pub drift: f64,
}

impl LowerBounds {
    pub fn footprint(points: usize) -> usize {
        Buffer::<AtomicU32>::footprint(points)
    }

    pub fn new(space: &Space<'_>) -> Result<Self> {
        Ok(Self { bounds: Buffer::zeroed(space.table.len(), &space.context.budget)?, drift: 0.0 })
    }

    /// For a row whose first cluster may have changed.
    pub fn forget(&self, row: usize) {
        self.set(row, 0.0);
    }

    #[inline(always)]
    fn get(&self, row: usize) -> f64 {
        f32::from_bits(self.bounds[row].load(Relaxed)).into()
    }

    #[inline(always)]
    fn set(&self, row: usize, bound: f64) {
        let rounded_down = (bound * (1.0 - RELATIVE_ERROR) - ABSOLUTE_ERROR) as f32;
        self.bounds[row].store(rounded_down.to_bits(), Relaxed);
    }
}

/// Gives `assignment` every candidate that could be chosen. `previous` has the last memberships.
pub fn add_candidates(
    space: &Space<'_>,
    centers: &[f64],
    previous: &Index,
    bounds: &mut LowerBounds,
    assignment: &Assignment,
) -> Result<()> {
    let screen = Screen::new(space, centers, previous, bounds)?;
    let new_worker = || Worker::new(&screen, assignment);
    space.table.for_each_slab(space.context, new_worker, |worker, rows, values| {
        vectorized(
            #[inline(always)]
            || screen.screen_slab(worker, rows, values),
        );
    })?;
    bounds.drift = 0.0;
    Ok(())
}

/// The memory of one thread's tile of points, in both precisions.
pub fn tile_footprint(width: usize) -> usize {
    Buffer::<f64>::footprint(TILE * width) + Buffer::<f32>::footprint(TILE * width)
}

struct Worker<'a> {
    collector: Collector<'a>,
    /// The points of a tile.
    points: Buffer<f64>,
    /// The same, scaled and in single precision.
    rounded_points: Buffer<f32>,
    /// For each panel, the scores of each point of the tile.
    scores: Buffer<[Lanes; TILE]>,
}

impl<'a> Worker<'a> {
    fn new(screen: &Screen<'_>, assignment: &'a Assignment) -> Result<Self> {
        let width = screen.space.width();
        let budget = &screen.space.context.budget;
        Ok(Self {
            collector: assignment.collector(),
            points: Buffer::zeroed(TILE * width, budget)?,
            rounded_points: Buffer::zeroed(TILE * width, budget)?,
            scores: Buffer::zeroed(screen.panels.len() / (width + 1), budget)?,
        })
    }
}

/// A row in a tile, with its cost in the cluster that is likely to be its nearest.
#[derive(Clone, Copy, Default)]
struct PendingRow {
    row: usize,
    first_cluster: usize,
    cost: f64,
}

struct Screen<'a> {
    space: &'a Space<'a>,
    centers: &'a [f64],
    /// A panel for each [`LANES`] centres: their halved squares, then each negated coordinate.
    panels: Buffer<Lanes>,
    /// The rounding error of a product, relative to the squares of its factors.
    product_error: f64,
    previous: &'a Index,
    bounds: &'a LowerBounds,
}

impl<'a> Screen<'a> {
    fn new(
        space: &'a Space<'a>,
        centers: &'a [f64],
        previous: &'a Index,
        bounds: &'a LowerBounds,
    ) -> Result<Self> {
        let width = space.width();
        let scale = space.unit_scale;
        let product_error = (width + EXTRA_ROUNDINGS) as f64 * f64::from(f32::EPSILON);
        let panel_count = (centers.len() / width).div_ceil(LANES);
        let mut panels = Buffer::<Lanes>::zeroed(panel_count * (width + 1), &space.context.budget)?;

        // Lanes without a centre score infinity.
        for panel in panels.chunks_mut(width + 1) {
            panel[0].fill(f32::INFINITY);
        }
        for (cluster, center) in centers.chunks(width).enumerate() {
            let panel = &mut panels[cluster / LANES * (width + 1)..];
            let lane = cluster % LANES;
            panel[0][lane] = (dot(center, center) * scale * scale * (0.5 - product_error)) as f32;
            for (lanes, coordinate) in panel[1..].iter_mut().zip(center) {
                lanes[lane] = (-coordinate * scale) as f32;
            }
        }
        Ok(Self { space, centers, panels, product_error, previous, bounds })
    }

    #[inline(always)]
    fn cost(&self, row: usize, point: &[f64], cluster: usize) -> f64 {
        let center = &self.centers[cluster * point.len()..][..point.len()];
        self.space.table.weight(row) * squared_distance(point, center)
    }

    /// Turns a row's cost into a scaled squared distance, erring upward.
    #[inline(always)]
    fn distance_per_cost(&self, row: usize) -> f64 {
        let scale = self.space.unit_scale;
        scale * scale * (1.0 + RELATIVE_ERROR) / self.space.table.weight(row)
    }

    /// Applies the first test to each row, and gathers those that fail it into tiles.
    #[inline(always)]
    fn screen_slab(&self, worker: &mut Worker<'_>, rows: Range<usize>, values: &[f64]) {
        let width = self.space.width();
        let mut tile = [PendingRow::default(); TILE];
        let mut len = 0;
        for (at, row) in rows.enumerate() {
            for column in (0..width.min(MAX_PREFETCHED_COLUMNS)).step_by(COLUMNS_PER_CACHE_LINE) {
                prefetch(values, (at + PREFETCH_ROWS_AHEAD) * width + column);
            }
            let point = &mut worker.points[len * width..][..width];
            self.space.write_point(&values[at * width..][..width], point);
            let first_cluster = self.previous.of(row as u32).first().map_or(0, |&first| first);
            let cost = self.cost(row, point, first_cluster as usize);

            let bound = self.bounds.get(row) - self.bounds.drift * self.space.unit_scale;
            let max_useful_cost = cost.max(worker.collector.cutoff());
            if bound > 0.0 && bound * bound > max_useful_cost * self.distance_per_cost(row) {
                worker.collector.for_point(row, |collector| collector.add(first_cluster, cost));
                self.bounds.set(row, bound);
                continue;
            }

            tile[len] = PendingRow { row, first_cluster: first_cluster as usize, cost };
            len = (len + 1) % TILE;
            if len == 0 {
                self.screen_tile(worker, &tile);
            }
        }
        self.screen_tile(worker, &tile[..len]);
    }

    /// Computes the scores of a tile, and applies the second test to each of its rows.
    #[inline(always)]
    fn screen_tile(&self, worker: &mut Worker<'_>, tile: &[PendingRow]) {
        let Worker { collector, points, rounded_points, scores } = worker;
        let width = self.space.width();
        for (slot, coordinate) in rounded_points.iter_mut().zip(points.iter()) {
            *slot = (coordinate * self.space.unit_scale) as f32;
        }
        for (slot, panel) in scores.iter_mut().zip(self.panels.chunks_exact(width + 1)) {
            *slot = multiply_tile(panel[0], rounded_points, &panel[1..]);
        }
        for (at, (&pending, point)) in tile.iter().zip(points.chunks_exact(width)).enumerate() {
            collector.for_point(
                pending.row,
                #[inline(always)]
                |collector| self.screen_point(pending, point, scores, at, collector),
            );
        }
    }

    /// `at` is the point's position in its tile.
    #[inline(always)]
    fn screen_point(
        &self,
        pending: PendingRow,
        point: &[f64],
        scores: &[[Lanes; TILE]],
        at: usize,
        collector: &mut Collector<'_>,
    ) {
        let PendingRow { row, first_cluster, cost } = pending;
        let scale = self.space.unit_scale;
        // `|x|^2`, erring downward.
        let squared_length =
            dot(point, point) * scale * scale * (1.0 - self.product_error) - ABSOLUTE_ERROR;
        let distance_per_cost = self.distance_per_cost(row);
        let max_useful_score = |collector: &Collector<'_>| {
            let distance = collector.max_useful_cost() * distance_per_cost;
            ((distance - squared_length) / 2.0).min(f32::MAX.into()) as f32
        };
        collector.add(first_cluster as u32, cost);

        // The lowest score of another centre renews the lower bound.
        let lane_minima = lane_minima(scores, at, first_cluster);
        let min_score = horizontal_min(lane_minima);
        self.bounds.set(row, (2.0 * f64::from(min_score) + squared_length).max(0.0).sqrt());

        // Measure the centres that are not ruled out. Each may lower the threshold.
        let mut threshold = max_useful_score(collector);
        if min_score > threshold {
            return;
        }
        for (lane, lane_minimum) in lane_minima.into_iter().enumerate() {
            if lane_minimum <= threshold {
                for (panel, scores) in scores.iter().enumerate() {
                    let cluster = panel * LANES + lane;
                    if scores[at][lane] <= threshold && cluster != first_cluster {
                        collector.add(cluster as u32, self.cost(row, point, cluster));
                        threshold = max_useful_score(collector);
                    }
                }
            }
        }
    }
}

/// In each lane, the lowest score of the tile's point `at` over all panels, but for one cluster.
#[inline(always)]
fn lane_minima(scores: &[[Lanes; TILE]], at: usize, skipped_cluster: usize) -> Lanes {
    let mut minima = [f32::INFINITY; LANES];
    for (panel, scores) in scores.iter().enumerate() {
        // In any other panel, this is no lane.
        let skipped_lane = skipped_cluster.wrapping_sub(panel * LANES) as u32;
        for lane in 0..LANES {
            let score = if lane as u32 == skipped_lane { f32::INFINITY } else { scores[at][lane] };
            minima[lane] = min(minima[lane], score);
        }
    }
    minima
}

/// The lowest of sixteen lanes, taken four at a time.
#[inline(always)]
fn horizontal_min(lanes: Lanes) -> f32 {
    (0..4)
        .map(|at| min(min(lanes[at], lanes[at + 4]), min(lanes[at + 8], lanes[at + 12])))
        .fold(f32::INFINITY, min)
}

/// One instruction, which `f32::min` is not: that has to look for NaN.
#[inline(always)]
fn min(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}
