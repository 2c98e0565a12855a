//! Conjugate gradients with one-byte directions, for large undirected graphs without hubs.
//!
//! There a sweep's time is the cache misses on its neighbours' values. The contributions `s` solve
//! the symmetric system `(D - a A) s = jump`, preconditioned by the degrees `D`, and any direction
//! near the ideal one will do. Rounded to bytes, it takes a quarter of the cache, and its sums are
//! exact. So the residual is known after every sweep, and gives the bound directly.
//!
//! Reference: Notay, *Flexible Conjugate Gradients*.

use std::sync::atomic::{AtomicI32, AtomicU32, Ordering::Relaxed};

use bytemuck::Zeroable;
use rayon::prelude::*;

use super::Ranks;
use super::gather::{gather, specialised};
use super::problem::Problem;
use super::sum::compensated_sum;
use crate::Result;
use crate::graph::adjacency::Measure;
use crate::graph::reader::{Reader, Reuse};
use crate::runtime::PAGE_BYTES;
use crate::runtime::memory::buffer::Buffer;
use crate::schedule::Counters;
use crate::schedule::sweep::{PerThread, sweep};

/// A longer row's sum of bytes could overflow.
pub const MAX_DEGREE: usize = (1 << 24) - 1;
/// The size of the largest entry of a direction.
const MAX_ENTRY: f64 = i8::MAX as f64;
/// Entries of a direction are cut off at this many times the typical one.
const MAX_SPREAD: f64 = 16.0;
/// Keeps the scale of a direction of zeros finite.
const MIN_CUTOFF: f64 = 1e-100;
/// The method has stalled if [`STALL_SWEEPS`] sweeps leave more than this fraction of the bound.
const MAX_BOUND_RATIO: f64 = 0.4;
const STALL_SWEEPS: usize = 3;
/// What rounding can add to the true residual in one sweep.
const DRIFT_PER_SWEEP: f64 = 16.0 * f64::EPSILON;
/// The vertices of one task, and of one plain sum.
const CHUNK: usize = 4096;

#[derive(Zeroable)]
struct Vertex {
    residual: f64,
    degree: AtomicU32,
    /// The sum of the direction over its neighbours.
    inflow: AtomicI32,
}

/// The degrees, read into the solver's own state so that choosing it costs no second pass.
pub struct Degrees(Buffer<Vertex>);

impl Degrees {
    pub fn read(problem: &Problem<'_>) -> Result<Self> {
        let vertices = Buffer::<Vertex>::zeroed(problem.vertices, &problem.context.budget)?;
        problem.in_rows().scan(Measure::Degree, problem.context, |vertex, degree| {
            vertices[vertex].degree.store(degree as u32, Relaxed)
        })?;
        Ok(Self(vertices))
    }

    /// Whether the mean squared degree is over `factor` times the squared mean degree.
    pub fn second_moment_exceeds(&self, factor: f64, problem: &Problem<'_>) -> bool {
        let square = |vertex: &Vertex| f64::from(vertex.degree.load(Relaxed)).powi(2);
        let chunk_squares = problem
            .context
            .map_chunks(problem.vertices, |chunk| self.0[chunk].iter().map(square).sum::<f64>());
        let squares: f64 = chunk_squares.iter().sum();
        let arcs = problem.in_rows().layout().arc_count() as f64;
        squares * problem.vertices as f64 > factor * arcs.powi(2)
    }
}

/// Ranks an undirected, unweighted graph. The bound is above the tolerance if the method stalled.
pub fn solve(problem: &Problem<'_>, degrees: Degrees) -> Result<Ranks> {
    ConjugateGradients::new(problem, degrees)?.iterate()
}

pub struct ConjugateGradients<'a> {
    problem: &'a Problem<'a>,
    contributions: Buffer<f64>,
    vertices: Buffer<Vertex>,
    direction: Buffer<i8>,
}

/// One vertex's part of the state.
struct Entry<'a> {
    contribution: &'a mut f64,
    vertex: &'a mut Vertex,
    direction: &'a mut i8,
    /// Its entry of `D`: its degree, or 1 if it is isolated.
    divisor: f64,
}

/// Sums after a step. With `M = D - a A`: `r` is the residual, `z = r / D`, and `p` the direction.
struct StepProducts {
    residual_norm: f64,
    residual_sum: f64,
    /// The sum of the ranks.
    total: f64,
    r_z: f64,
    z_mp: f64,
    r_p: f64,
    p_dp: f64,
}

/// The two parts of `p' M p`, which are exact.
#[derive(Default)]
struct QuadraticForm {
    p_dp: i128,
    p_ap: i128,
}

impl<'a> ConjugateGradients<'a> {
    pub fn footprint(problem: &Problem<'_>) -> usize {
        Buffer::<f64>::footprint(problem.vertices)
            + Buffer::<Vertex>::footprint(problem.vertices)
            + Buffer::<i8>::footprint(problem.vertices)
            + 4 * PAGE_BYTES
            + Reader::min_footprint(problem.in_rows(), problem.context)
    }

    fn new(problem: &'a Problem<'a>, degrees: Degrees) -> Result<Self> {
        let budget = &problem.context.budget;
        Ok(Self {
            problem,
            contributions: Buffer::zeroed(problem.vertices, budget)?,
            vertices: degrees.0,
            direction: Buffer::zeroed(problem.vertices, budget)?,
        })
    }

    fn iterate(mut self) -> Result<Ranks> {
        let problem = self.problem;
        let reader = Reader::new(problem.in_rows(), Reuse::Repeated, problem.context)?;
        let arcs = reader.layout().arc_count();
        // The next ideal direction is `z + beta p`, and `squared_norm` its squared norm under `D`.
        let mut squared_norm = self.start(arcs);
        let mut beta = 0.0;
        let mut counters = Counters::default();
        let mut bounds = vec![f64::INFINITY; STALL_SWEEPS];
        loop {
            // Round the ideal direction to bytes.
            let typical_entry = (squared_norm / arcs as f64).sqrt();
            let r_p = self.set_direction(beta, typical_entry);

            // Step to the minimum along it.
            let p_mp = self.multiply(&reader)?;
            let alpha = if p_mp > 0.0 { r_p / p_mp } else { 0.0 };
            let after = self.step(alpha);
            counters.updates += problem.vertices as u64;
            counters.edge_visits += arcs;

            // Make the next direction conjugate to this one.
            beta = if p_mp > 0.0 { -after.z_mp / p_mp } else { 0.0 };
            squared_norm = (after.r_z + 2.0 * beta * after.r_p + beta * beta * after.p_dp).max(0.0);

            // Bound the error. Sums over a chunk are plain, so each term may add a rounding.
            let drift = DRIFT_PER_SWEEP * (bounds.len() + CHUNK / 8) as f64;
            let residual_norm = after.residual_norm + drift;
            let residual_sum = after.residual_sum.abs() + drift;
            let bound = problem.error_bound(residual_norm, residual_sum, after.total);
            let earlier_bound = bounds[bounds.len() - STALL_SWEEPS];
            let is_stalled = bound.is_nan() || bound > MAX_BOUND_RATIO * earlier_bound;
            if bound <= problem.tolerance || is_stalled {
                return Ok(self.into_ranks(after.total, bound, counters));
            }
            bounds.push(bound);
        }
    }

    /// Starts from equal contributions, whose residual is known without a sweep. Returns `r' z`.
    fn start(&mut self, arcs: u64) -> f64 {
        let damping = self.problem.damping;
        let jump = (1.0 - damping) * self.problem.source_probability();
        let equal = (arcs as f64).recip();
        let [r_z] = self.update_and_sum(|Entry { contribution, vertex, divisor, .. }| {
            let is_isolated = *vertex.degree.get_mut() == 0;
            if is_isolated {
                *contribution = jump;
                vertex.residual = 0.0;
            } else {
                *contribution = equal;
                vertex.residual = jump - (1.0 - damping) * equal * divisor;
            }
            [vertex.residual.powi(2) / divisor]
        });
        r_z
    }

    /// Sets `p` to a multiple of `z + beta p`, rounded to bytes. Returns `r' p`.
    fn set_direction(&mut self, beta: f64, typical_entry: f64) -> f64 {
        let scale = MAX_ENTRY / (MAX_SPREAD * typical_entry).max(MIN_CUTOFF);
        let [r_p] = self.update_and_sum(|Entry { vertex, direction, divisor, .. }| {
            let ideal = (vertex.residual / divisor + beta * f64::from(*direction)) * scale;
            // The cast truncates, so adding a half rounds to the nearest.
            *direction = (ideal + 0.5f64.copysign(ideal)).clamp(-MAX_ENTRY, MAX_ENTRY) as i8;
            [vertex.residual * f64::from(*direction)]
        });
        r_p
    }

    /// Sums the direction over each row, and returns `p' M p`.
    fn multiply(&self, reader: &Reader<'_>) -> Result<f64> {
        let context = self.problem.context;
        let direction = &self.direction[..];
        let mut forms = PerThread::new(context.threads(), || Ok(QuadraticForm::default()))?;
        sweep(reader, None, "PageRank sweep", &mut forms, context, |form, block| {
            let block = specialised::<true>(block);
            let mut p_dp = 0;
            let mut p_ap = 0;
            for vertex in block.vertices() {
                let row = block.row(vertex);
                let own = i64::from(direction[vertex as usize]);
                let inflow = gather::<true, 1, _, i32>(&row, direction);
                self.vertices[vertex as usize].inflow.store(inflow, Relaxed);
                p_dp += row.neighbors().len().max(1) as i64 * own * own;
                p_ap += i64::from(inflow) * own;
            }
            form.p_dp += i128::from(p_dp);
            form.p_ap += i128::from(p_ap);
            Ok(())
        })?;
        let p_dp: i128 = forms.iter_mut().map(|form| form.p_dp).sum();
        let p_ap: i128 = forms.iter_mut().map(|form| form.p_ap).sum();
        Ok(p_dp as f64 - self.problem.damping * p_ap as f64)
    }

    /// Moves the contributions by `alpha p`, and the residual with them.
    fn step(&mut self, alpha: f64) -> StepProducts {
        let damping = self.problem.damping;
        let [residual_norm, residual_sum, total, r_z, z_mp, r_p, p_dp] =
            self.update_and_sum(|Entry { contribution, vertex, direction, divisor }| {
                let p = f64::from(*direction);
                let mp = divisor * p - damping * f64::from(*vertex.inflow.get_mut());
                *contribution += alpha * p;
                vertex.residual -= alpha * mp;
                let r = vertex.residual;
                let z = r / divisor;
                [r.abs(), r, *contribution * divisor, r * z, mp * z, r * p, divisor * p * p]
            });
        StepProducts { residual_norm, residual_sum, total, r_z, z_mp, r_p, p_dp }
    }

    /// Normalises the ranks. Negative ones become zero, which voids the bound.
    fn into_ranks(mut self, total: f64, bound: f64, counters: Counters) -> Ranks {
        let [negative_count] = self.update_and_sum(|Entry { contribution, divisor, .. }| {
            let is_negative = *contribution < 0.0;
            *contribution = contribution.max(0.0) * divisor / total;
            [f64::from(u8::from(is_negative))]
        });
        let error_bound = if negative_count > 0.0 { f64::INFINITY } else { bound };
        Ranks { values: self.contributions, error_bound, counters }
    }

    /// Calls `update` on every vertex, and adds up each of the terms that it returns.
    fn update_and_sum<const N: usize>(
        &mut self,
        update: impl Fn(Entry<'_>) -> [f64; N] + Sync,
    ) -> [f64; N] {
        let update_chunk = |contributions: &mut [f64], vertices: &mut [Vertex], p: &mut [i8]| {
            let mut sums = [0.0; N];
            for ((contribution, vertex), direction) in contributions.iter_mut().zip(vertices).zip(p)
            {
                let divisor = f64::from((*vertex.degree.get_mut()).max(1));
                let terms = update(Entry { contribution, vertex, direction, divisor });
                for (sum, term) in sums.iter_mut().zip(terms) {
                    *sum += term;
                }
            }
            sums
        };
        let chunks = self
            .contributions
            .par_chunks_mut(CHUNK)
            .zip(self.vertices.par_chunks_mut(CHUNK))
            .zip(self.direction.par_chunks_mut(CHUNK));
        let chunk_sums: Vec<[f64; N]> = self.problem.context.install(|| {
            chunks
                .map(|((contributions, vertices), p)| update_chunk(contributions, vertices, p))
                .collect()
        });
        std::array::from_fn(|term| compensated_sum(chunk_sums.iter().map(|sums| sums[term])))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rank::{PageRankOptions, Schedule, gauss_seidel, pagerank};
    use crate::{Context, MemoryGraph};

    /// A random core with loops, isolated vertices, and paths on which the residual concentrates.
    fn core_with_paths(paths: u32) -> MemoryGraph {
        let mut random = fastrand::Rng::with_seed(1);
        let core = (0..90_000).map(|_| (random.u32(..9000), random.u32(..9000)));
        let links = (0..9 * paths).map(|link| 9000 + link + link / 9).map(|end| (end, end + 1));
        MemoryGraph::unweighted(9300, false, core.chain(links)).unwrap()
    }

    /// Checks every bound on the way, and returns whether Gauss-Seidel had to finish.
    fn needs_gauss_seidel(graph: &MemoryGraph, tolerance: f64) -> bool {
        let context = Context::for_test(3, None);
        let tight = PageRankOptions {
            tolerance: 1e-12,
            schedule: Schedule::PowerIter,
            ..PageRankOptions::default()
        };
        let exact = pagerank(graph, &tight, &context).unwrap();
        let check_bound = |ranks: &Ranks| {
            let pairs = ranks.values.iter().zip(exact.values());
            let error: f64 = pairs.map(|(found, exact)| (found - exact).abs()).sum();
            assert!(error <= ranks.error_bound + exact.error_bound, "{error:e} at {tolerance:e}");
        };

        let options = PageRankOptions { tolerance, ..tight };
        let problem = Problem::new(graph, &options, &context).unwrap();
        let ranks = solve(&problem, Degrees::read(&problem).unwrap()).unwrap();
        check_bound(&ranks);
        if ranks.error_bound <= tolerance {
            return false;
        }
        let ranks = gauss_seidel::solve(&problem, ranks).unwrap();
        check_bound(&ranks);
        assert!(ranks.error_bound <= tolerance);
        true
    }

    #[test]
    fn it_meets_the_tolerance_on_a_random_graph() {
        assert!(!needs_gauss_seidel(&core_with_paths(0), 1e-2));
        assert!(!needs_gauss_seidel(&core_with_paths(0), 1e-7));
    }

    #[test]
    fn gauss_seidel_can_go_on_from_a_stall() {
        needs_gauss_seidel(&core_with_paths(20), 1e-7);
        needs_gauss_seidel(&core_with_paths(0), 1e-12);
    }

    #[test]
    fn a_star_has_a_large_second_moment_and_a_random_graph_has_not() {
        let context = Context::for_test(1, None);
        let is_skewed = |graph: &MemoryGraph| {
            let problem = Problem::new(graph, &PageRankOptions::default(), &context).unwrap();
            Degrees::read(&problem).unwrap().second_moment_exceeds(4.0, &problem)
        };
        let star = MemoryGraph::unweighted(100, false, (1..100).map(|leaf| (0, leaf))).unwrap();
        assert!(is_skewed(&star));
        assert!(!is_skewed(&core_with_paths(0)));
        assert!(!is_skewed(&core_with_paths(20)));
    }
}
