//! Conjugate gradients with one-byte directions, for large undirected graphs of even degrees.
//!
//! There a sweep's time is the cache misses on its neighbours' values. The shares `s` solve the
//! symmetric system `(D - a A) s = jump`, and any direction near the ideal one will do. Rounded to
//! bytes, it takes a quarter of the cache, and its sums are exact. So the residual is known after
//! every sweep, and gives the bound directly.
//!
//! Reference: Notay, *Flexible Conjugate Gradients*.

use std::sync::atomic::{AtomicI32, AtomicU32, Ordering::Relaxed};

use bytemuck::Zeroable;
use rayon::prelude::*;

use super::Ranks;
use super::problem::{Problem, Sum};
use crate::Result;
use crate::graph::adjacency::Measure;
use crate::graph::block::Row;
use crate::graph::reader::{Reader, Reuse};
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::os::system::prefetch;
use crate::schedule::Counters;
use crate::schedule::sweep::{PerThread, sweep};

/// With fewer vertices the shares fit the cache anyway; with shorter rows Gauss-Seidel needs far
/// fewer sweeps; and around hubs the residual gathers on too few vertices for bytes to resolve.
const MIN_VERTICES: usize = 1 << 21;
const MIN_DEGREE: u64 = 16;
const MAX_SKEW: f64 = 4.0;
/// A longer row's sum could overflow.
const LONGEST_ROW: usize = 1 << 24;
/// Larger entries of a direction than this many times the typical one are cut off.
const WIDEST_SPREAD: f64 = 16.0;
/// If three sweeps shrink the bound by less, Gauss-Seidel takes over.
const STALLED: f64 = 0.4;
/// What rounding can add to the true residual in one sweep.
const DRIFT: f64 = 16.0 * f64::EPSILON;
const CHUNK: usize = 4096;
const PREFETCH_DISTANCE: usize = 64;

#[derive(Zeroable)]
struct Vertex {
    residual: f64,
    degree: AtomicU32,
    /// The sum of the direction over its neighbours.
    inflow: AtomicI32,
}

struct State<'a> {
    problem: &'a Problem<'a>,
    shares: Buffer<f64>,
    vertices: Buffer<Vertex>,
    direction: Buffer<i8>,
}

/// Returns `None` if the method does not suit the graph or the budget. Otherwise its bound is
/// above the tolerance if it stalled.
pub fn solve(problem: &Problem<'_>) -> Result<Option<Ranks>> {
    let (context, rows, count) = (problem.context, problem.in_rows(), problem.vertices);
    let (layout, budget) = (rows.layout(), &context.budget);
    let is_plain = !problem.is_directed && !layout.weighted && !problem.is_personalised();
    let is_large = count >= MIN_VERTICES && layout.arc_count() >= MIN_DEGREE * count as u64;
    let fits = 25 * count + 4 * 4096 + Reader::least_bytes(rows, context) <= budget.available();
    if !(is_plain && is_large && fits && layout.longest_row() < LONGEST_ROW) {
        return Ok(None);
    }
    solve_unless_skewed(problem)
}

fn solve_unless_skewed(problem: &Problem<'_>) -> Result<Option<Ranks>> {
    let (context, rows, count) = (problem.context, problem.in_rows(), problem.vertices);
    let (layout, budget) = (rows.layout(), &context.budget);
    let vertices = Buffer::<Vertex>::zeroed(count, budget)?;
    rows.scan(Measure::Degree, context, |vertex, degree| {
        vertices[vertex].degree.store(degree as u32, Relaxed)
    })?;
    let square = |vertex: &Vertex| f64::from(vertex.degree.load(Relaxed)).powi(2);
    let squares: f64 = context
        .map_chunks(count, |range| vertices[range].iter().map(square).sum::<f64>())
        .iter()
        .sum();
    if squares * count as f64 > MAX_SKEW * (layout.arc_count() as f64).powi(2) {
        return Ok(None);
    }
    let (shares, direction) = (Buffer::zeroed(count, budget)?, Buffer::zeroed(count, budget)?);
    State { problem, shares, vertices, direction }.iterate().map(Some)
}

impl State<'_> {
    /// Adds up what `visit` returns for each vertex's share, state, direction and divisor.
    fn sums<const N: usize>(
        &mut self,
        visit: impl Fn(&mut f64, &mut Vertex, &mut i8, f64) -> [f64; N] + Sync,
    ) -> [f64; N] {
        let chunks = (
            self.shares.par_chunks_mut(CHUNK),
            self.vertices.par_chunks_mut(CHUNK),
            self.direction.par_chunks_mut(CHUNK),
        );
        let sum_chunk = |(shares, vertices, direction): (&mut [f64], &mut [Vertex], &mut [i8])| {
            let mut sums = [0.0; N];
            for ((share, vertex), direction) in shares.iter_mut().zip(vertices).zip(direction) {
                let divisor = f64::from((*vertex.degree.get_mut()).max(1));
                sums.iter_mut()
                    .zip(visit(share, vertex, direction, divisor))
                    .for_each(|(sum, term)| *sum += term);
            }
            sums
        };
        let parts: Vec<[f64; N]> =
            self.problem.context.install(|| chunks.into_par_iter().map(sum_chunk).collect());
        std::array::from_fn(|index| Sum::of(parts.iter().map(|part| part[index])))
    }

    fn iterate(mut self) -> Result<Ranks> {
        let (problem, damping) = (self.problem, self.problem.damping);
        let reader = Reader::new(problem.in_rows(), Reuse::Repeated, problem.context)?;
        let (jump, arcs) = ((1.0 - damping) * problem.jump_each(), reader.layout().arc_count());
        // Equal shares have a residual that is known without a sweep.
        let equal = (arcs as f64).recip();
        let [energy] = self.sums(|share, vertex, _, divisor| {
            let is_isolated = *vertex.degree.get_mut() == 0;
            (*share, vertex.residual) = if is_isolated {
                (jump, 0.0)
            } else {
                (equal, jump - (1.0 - damping) * equal * divisor)
            };
            [vertex.residual.powi(2) / divisor]
        });
        let (mut energy, mut carried, mut counters) = (energy, 0.0, Counters::default());
        let mut bounds = vec![f64::INFINITY; 3];
        let total = loop {
            let scale = 127.0 / (WIDEST_SPREAD * (energy / arcs as f64).sqrt()).max(1e-100);
            let [slope] = self.sums(|_, vertex, direction, divisor| {
                let ideal = (vertex.residual / divisor + carried * f64::from(*direction)) * scale;
                *direction = (ideal + 0.5f64.copysign(ideal)).clamp(-127.0, 127.0) as i8;
                [vertex.residual * f64::from(*direction)]
            });
            let curvature = self.multiply(&reader)?;
            let step = if curvature > 0.0 { slope / curvature } else { 0.0 };
            let [norm, sum, total, squares, overlap, mixed, length] =
                self.sums(|share, vertex, direction, divisor| {
                    let direction = f64::from(*direction);
                    let product =
                        divisor * direction - damping * f64::from(*vertex.inflow.get_mut());
                    *share += step * direction;
                    vertex.residual -= step * product;
                    let (residual, ideal) = (vertex.residual, vertex.residual / divisor);
                    [
                        residual.abs(),
                        residual,
                        *share * divisor,
                        residual * ideal,
                        product * ideal,
                        residual * direction,
                        divisor * direction * direction,
                    ]
                });
            carried = if curvature > 0.0 { -overlap / curvature } else { 0.0 };
            energy = (squares + 2.0 * carried * mixed + carried * carried * length).max(0.0);
            (counters.updates, counters.edge_visits) =
                (counters.updates + problem.vertices as u64, counters.edge_visits + arcs);
            // Sums over a chunk are plain, so they may be off by a rounding for each term.
            let hidden = DRIFT * (bounds.len() + CHUNK / 8) as f64;
            let bound = problem.error_bound(norm + hidden, sum.abs() + hidden, total);
            let has_stalled = bound.is_nan() || bound > STALLED * bounds[bounds.len() - 3];
            bounds.push(bound);
            if bound <= problem.tolerance || has_stalled {
                break total;
            }
        };
        let [negative] = self.sums(|share, _, _, divisor| {
            let is_negative = *share < 0.0;
            *share = share.max(0.0) * divisor / total;
            [f64::from(u8::from(is_negative))]
        });
        let error_bound = if negative > 0.0 { f64::INFINITY } else { bounds[bounds.len() - 1] };
        Ok(Ranks { values: self.shares, error_bound, counters })
    }

    /// Sums the direction over each row, and returns its product with its image under the system.
    fn multiply(&self, reader: &Reader<'_>) -> Result<f64> {
        let (context, direction) = (self.problem.context, &self.direction[..]);
        let mut sums = PerThread::new(context.threads(), || Ok([0i128; 2]))?;
        sweep(reader, None, "PageRank sweep", &mut sums, context, |sums, block| {
            let (mut diagonal, mut rest) = (0, 0);
            for vertex in block.vertices() {
                let (row, own) = (block.row(vertex), i64::from(direction[vertex as usize]));
                let inflow = gather(&row, direction);
                self.vertices[vertex as usize].inflow.store(inflow, Relaxed);
                diagonal += row.neighbors().len().max(1) as i64 * own * own;
                rest += i64::from(inflow) * own;
            }
            *sums = [sums[0] + i128::from(diagonal), sums[1] + i128::from(rest)];
            Ok(())
        })?;
        let [diagonal, rest] =
            [0, 1].map(|part| sums.iter_mut().map(|sums| sums[part]).sum::<i128>() as f64);
        Ok(diagonal - self.problem.damping * rest)
    }
}

#[inline(always)]
fn gather(row: &Row<'_>, direction: &[i8]) -> i32 {
    let mut sum = 0;
    for (&neighbor, &later) in row.neighbors().iter().zip(row.later(PREFETCH_DISTANCE)) {
        prefetch(direction, later as usize);
        sum += i32::from(direction[neighbor as usize]);
    }
    sum
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rank::{PageRankOptions, Schedule, gauss_seidel, pagerank};
    use crate::{Context, MemoryGraph};

    /// With loops, isolated vertices, and short paths on which the residual gathers.
    #[test]
    fn its_bound_holds_and_gauss_seidel_can_go_on_from_a_stall() {
        let context = Context::for_test(3, None);
        for (paths, tolerance, must_finish) in
            [(0, 1e-2, true), (0, 1e-7, true), (20, 1e-7, false), (0, 1e-12, false)]
        {
            let mut random = fastrand::Rng::with_seed(1);
            let core = (0..90_000).map(|_| (random.u32(..9000), random.u32(..9000)));
            let links = (0..9 * paths).map(|link| 9000 + link + link / 9).map(|end| (end, end + 1));
            let graph = MemoryGraph::unweighted(9300, false, core.chain(links)).unwrap();
            let tight = PageRankOptions {
                tolerance: 1e-12,
                schedule: Schedule::PowerIter,
                ..PageRankOptions::default()
            };
            let exact = pagerank(&graph, &tight, &context).unwrap();
            let check = |ranks: &Ranks| {
                let error: f64 =
                    ranks.values.iter().zip(exact.values()).map(|(a, b)| (a - b).abs()).sum();
                assert!(
                    error <= ranks.error_bound + exact.error_bound,
                    "{error:e} at {tolerance:e}"
                );
                ranks.error_bound <= tolerance
            };
            let problem =
                Problem::new(&graph, &PageRankOptions { tolerance, ..tight }, &context).unwrap();
            let ranks = solve_unless_skewed(&problem).unwrap().unwrap();
            assert!(
                check(&ranks)
                    || (!must_finish && check(&gauss_seidel::solve(&problem, ranks).unwrap()))
            );
        }
    }
}
