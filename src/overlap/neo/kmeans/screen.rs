//! Offering each point's useful distances, screened by a single-precision matrix product.
//!
//! `|x - c|^2 = |x|^2 + 2 (|c|^2 / 2 - x.c)`. The bracket is computed for all centres at once, and
//! lowered by a bound on its rounding error. Only centres that it cannot rule out are measured.
//! A point is not even screened while its margin shows that no other centre can have come near.
//!
//! **Reference.** Hamerly, *Making k-means even faster*.

use std::ops::Range;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use super::space::Space;
use crate::Result;
use crate::community::index::Index;
use crate::overlap::neo::auction::{Auction, Bidder};
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::os::system::prefetch;
use crate::runtime::simd::{LANES, Lanes, TILE, dot, multiply_tile, squared_distance, vectorized};

/// Covers what underflow can lose.
const TINY: f64 = 1e-30;

/// For each point, a lower bound on its distance from every centre but its first.
pub struct Margins {
    bounds: Buffer<AtomicU32>,
    /// The furthest that a centre has moved since.
    pub drift: f64,
}

impl Margins {
    pub fn new(space: &Space<'_>) -> Result<Self> {
        Ok(Self { bounds: Buffer::zeroed(space.table.len(), &space.context.budget)?, drift: 0.0 })
    }

    pub fn forget(&self, row: usize) {
        self.set(row, 0.0);
    }

    #[inline(always)]
    fn get(&self, row: usize) -> f64 {
        f32::from_bits(self.bounds[row].load(Relaxed)).into()
    }

    #[inline(always)]
    fn set(&self, row: usize, bound: f64) {
        self.bounds[row].store(((bound * (1.0 - 1e-6) - TINY) as f32).to_bits(), Relaxed);
    }
}

struct Screen<'a> {
    space: &'a Space<'a>,
    centers: &'a [f64],
    /// For each sixteen centres: their halved squares, then each negated coordinate.
    panels: Buffer<Lanes>,
    /// The rounding error of a product, relative to the squares of its factors.
    slack: f64,
    /// A cluster that is likely to be near each point.
    hints: &'a Index,
    margins: &'a Margins,
}

struct Worker<'a> {
    bidder: Bidder<'a>,
    points: Buffer<f64>,
    rough: Buffer<f32>,
    scores: Buffer<[Lanes; TILE]>,
}

pub fn offer_all(
    space: &Space<'_>,
    centers: &[f64],
    hints: &Index,
    margins: &mut Margins,
    auction: &Auction,
) -> Result<()> {
    let (width, budget) = (space.width(), &space.context.budget);
    let (groups, slack) =
        ((centers.len() / width).div_ceil(LANES), (width + 8) as f64 * f64::from(f32::EPSILON));
    let mut panels = Buffer::<Lanes>::zeroed(groups * (width + 1), budget)?;
    panels.iter_mut().step_by(width + 1).for_each(|squares| squares.fill(f32::INFINITY));
    for (cluster, center) in centers.chunks(width).enumerate() {
        let (panel, lane) = (&mut panels[cluster / LANES * (width + 1)..], cluster % LANES);
        panel[0][lane] = (dot(center, center) * space.shrink * space.shrink * (0.5 - slack)) as f32;
        panel[1..]
            .iter_mut()
            .zip(center)
            .for_each(|(lanes, value)| lanes[lane] = (-value * space.shrink) as f32);
    }
    let screen = Screen { space, centers, panels, slack, hints, margins };
    let start = || {
        let (points, rough) =
            (Buffer::zeroed(TILE * width, budget)?, Buffer::zeroed(TILE * width, budget)?);
        Ok(Worker {
            bidder: auction.bidder(),
            points,
            rough,
            scores: Buffer::zeroed(groups, budget)?,
        })
    };
    space.table.for_each_slab(space.context, start, |worker, rows, values| {
        vectorized(
            #[inline(always)]
            || screen.offer_slab(worker, rows, values),
        );
    })?;
    margins.drift = 0.0;
    Ok(())
}

/// A row, its first cluster, and its cost there.
type Hint = (usize, usize, f64);

impl Screen<'_> {
    #[inline(always)]
    fn cost(&self, row: usize, point: &[f64], cluster: usize) -> f64 {
        self.space.table.weight(row)
            * squared_distance(point, &self.centers[cluster * point.len()..][..point.len()])
    }

    /// Turns a row's cost into a squared distance in the screen's units, erring upward.
    #[inline(always)]
    fn scale(&self, row: usize) -> f64 {
        self.space.shrink * self.space.shrink * (1.0 + 1e-6) / self.space.table.weight(row)
    }

    #[inline(always)]
    fn offer_slab(&self, worker: &mut Worker<'_>, rows: Range<usize>, values: &[f64]) {
        let (width, mut waiting, mut len) = (self.space.width(), [(0, 0, 0.0); TILE], 0);
        for (at, row) in rows.enumerate() {
            (0..width.min(128))
                .step_by(8)
                .for_each(|column| prefetch(values, (at + 2 * TILE) * width + column));
            let point = &mut worker.points[len * width..][..width];
            self.space.place(&values[at * width..][..width], point);
            let hint = self.hints.of(row as u32).first().map_or(0, |&cluster| cluster as usize);
            let (cost, margin) = (
                self.cost(row, point, hint),
                self.margins.get(row) - self.margins.drift * self.space.shrink,
            );
            if margin > 0.0 && margin * margin > cost.max(worker.bidder.bar()) * self.scale(row) {
                worker.bidder.for_point(row, |bidder| _ = bidder.offer(hint as u32, cost));
                self.margins.set(row, margin);
                continue;
            }
            (waiting[len], len) = ((row, hint, cost), (len + 1) % TILE);
            if len == 0 {
                self.offer_tile(worker, &waiting);
            }
        }
        self.offer_tile(worker, &waiting[..len]);
    }

    #[inline(always)]
    fn offer_tile(
        &self,
        Worker { bidder, points, rough, scores }: &mut Worker<'_>,
        waiting: &[Hint],
    ) {
        let width = self.space.width();
        for (slot, value) in rough.iter_mut().zip(points.iter()) {
            *slot = (value * self.space.shrink) as f32;
        }
        for (slot, panel) in scores.iter_mut().zip(self.panels.chunks_exact(width + 1)) {
            *slot = multiply_tile(panel[0], rough, &panel[1..]);
        }
        for (at, (&hint, point)) in waiting.iter().zip(points.chunks_exact(width)).enumerate() {
            bidder.for_point(
                hint.0,
                #[inline(always)]
                |bidder| self.offer_point(hint, point, scores, at, bidder),
            );
        }
    }

    #[inline(always)]
    fn offer_point(
        &self,
        (row, hint, cost): Hint,
        point: &[f64],
        scores: &[[Lanes; TILE]],
        at: usize,
        bidder: &mut Bidder<'_>,
    ) {
        let floor =
            dot(point, point) * self.space.shrink * self.space.shrink * (1.0 - self.slack) - TINY;
        let (scale, lower) = (self.scale(row), |a: f32, b: f32| if a < b { a } else { b });
        let limit = |bidder: &Bidder<'_>| {
            ((bidder.limit() * scale - floor) / 2.0).min(f32::MAX.into()) as f32
        };
        bidder.offer(hint as u32, cost);
        let mut least = [f32::INFINITY; LANES];
        for (group, scores) in scores.iter().enumerate() {
            let own = hint.wrapping_sub(group * LANES) as u32;
            for lane in 0..LANES {
                least[lane] = lower(
                    least[lane],
                    if lane as u32 == own { f32::INFINITY } else { scores[at][lane] },
                );
            }
        }
        let nearest = (0..4)
            .map(|lane| {
                lower(lower(least[lane], least[lane + 4]), lower(least[lane + 8], least[lane + 12]))
            })
            .fold(f32::INFINITY, lower);
        self.margins.set(row, (2.0 * f64::from(nearest) + floor).max(0.0).sqrt());
        let mut bar = limit(bidder);
        if nearest > bar {
            return;
        }
        for (lane, least) in least.into_iter().enumerate() {
            for (group, tile) in
                scores.iter().enumerate().take(if least <= bar { usize::MAX } else { 0 })
            {
                let cluster = group * LANES + lane;
                if tile[at][lane] <= bar && cluster != hint {
                    bidder.offer(cluster as u32, self.cost(row, point, cluster));
                    bar = limit(bidder);
                }
            }
        }
    }
}
