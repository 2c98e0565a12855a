//! The low end of a Laplacian's spectrum relative to the masses, by the Lanczos method.
//!
//! **Reference.** Kuczyński, Woźniakowski, *Estimating the Largest Eigenvalue by the Power and
//! Lanczos Algorithms with a Random Start*.

use std::f64::consts::TAU;

use bytemuck::Zeroable;
use rayon::prelude::*;

use crate::runtime::memory::buffer::Buffer;
use crate::runtime::simd::{add_scaled, dot};
use crate::{Context, Result};

/// The chance that a bound is false.
const RISK: f64 = 1e-9;
const MAX_BOUND_STEPS: usize = 1000;
/// The steps go on until the allowance for their error is this share of the estimate.
const ALLOWANCE: f64 = 0.1;
/// The heat kernel is this many implicit Euler steps.
const HEAT_STEPS: usize = 16;

#[derive(Clone, Copy, Zeroable)]
pub struct Link {
    pub ends: [u32; 2],
    pub weight: f32,
}

pub struct Laplacian<'a> {
    /// The Laplacian is that of all these links together.
    links: &'a [Buffer<Link>],
    /// The roots of the shares of the mass, which the operator maps to 0, and their inverses.
    roots: Buffer<f64>,
    scales: Buffer<f64>,
    /// No eigenvalue is above this. The operator is divided by it.
    ceiling: f64,
    workers: usize,
    context: &'a Context,
}

/// The operator in the Lanczos basis: each step's diagonal entry, and the one beside it.
type Tridiagonal = Vec<(f64, f64)>;

impl<'a> Laplacian<'a> {
    /// Masses count as shares of their sum.
    pub fn new(
        links: &'a [Buffer<Link>],
        masses: &[f64],
        workers: usize,
        context: &'a Context,
    ) -> Result<Self> {
        let (mut roots, total) =
            (Buffer::copied(masses, &context.budget)?, masses.iter().sum::<f64>());
        roots.iter_mut().for_each(|root| *root = (*root / total).sqrt());
        let (mut scales, mut ceiling) =
            (Buffer::<f64>::zeroed(masses.len(), &context.budget)?, f64::MIN_POSITIVE);
        for link in links.iter().flat_map(|links| links.iter()) {
            link.ends.iter().for_each(|&end| scales[end as usize] += f64::from(link.weight));
        }
        for (slot, &root) in scales.iter_mut().zip(roots.iter()) {
            let degree = std::mem::replace(slot, if root > 1e-100 { root.recip() } else { 0.0 });
            ceiling = ceiling.max(2.0 * degree * *slot * *slot);
        }
        Ok(Self {
            links,
            roots,
            scales,
            ceiling,
            workers: workers.clamp(1, links.len().max(1)),
            context,
        })
    }

    /// Shows `visit` each basis vector and the matrix so far, until it has had enough.
    fn lanczos(
        &self,
        seed: u64,
        mut visit: impl FnMut(&[f64], &Tridiagonal) -> bool,
    ) -> Result<Tridiagonal> {
        let (len, mut random) = (self.roots.len(), fastrand::Rng::with_seed(seed));
        let fresh = || Buffer::<f64>::zeroed(len, &self.context.budget);
        let (mut next, mut current, mut steps) = (fresh()?, fresh()?, Tridiagonal::new());
        // Each worker has a value and a sum side by side for each vertex.
        let mut cells: Vec<Buffer<[f64; 2]>> = (0..self.workers)
            .map(|_| Buffer::zeroed(len, &self.context.budget))
            .collect::<Result<_>>()?;
        for (slot, _) in next.iter_mut().zip(self.scales.iter()).filter(|(_, scale)| **scale > 0.0)
        {
            *slot = (-2.0 * (1.0 - random.f64()).ln()).sqrt() * (TAU * random.f64()).cos();
        }
        loop {
            self.context.check_cancelled()?;
            let along = dot(&next, &self.roots);
            add_scaled(&mut next, -along, &self.roots);
            let length = dot(&next, &next).sqrt();
            steps.last_mut().into_iter().for_each(|step| step.1 = length);
            if length < 1e-13 {
                return Ok(steps);
            }
            for (next, current) in next.iter_mut().zip(current.iter_mut()) {
                (*current, *next) = (*next / length, -length * *current);
            }
            cells
                .par_iter_mut()
                .enumerate()
                .for_each(|(worker, cells)| self.spread(&current, worker, cells));
            for cells in &cells {
                next.iter_mut()
                    .zip(cells.iter().zip(self.scales.iter()))
                    .for_each(|(slot, (cell, scale))| *slot += cell[1] * scale / self.ceiling);
            }
            steps.push((dot(&next, &current), 1.0));
            add_scaled(&mut next, -steps[steps.len() - 1].0, &current);
            if !visit(&current, &steps) {
                return Ok(steps);
            }
        }
    }

    fn spread(&self, vector: &[f64], worker: usize, cells: &mut [[f64; 2]]) {
        cells
            .iter_mut()
            .zip(vector.iter().zip(self.scales.iter()))
            .for_each(|(cell, (value, scale))| *cell = [value * scale, 0.0]);
        for links in self.links.iter().skip(worker).step_by(self.workers) {
            for &Link { ends: [one, other], weight } in links.iter() {
                let current =
                    f64::from(weight) * (cells[one as usize][0] - cells[other as usize][0]);
                cells[one as usize][1] += current;
                cells[other as usize][1] -= current;
            }
        }
    }

    /// The vertices by their value after a random vector has diffused for `time`. An infinite time
    /// gives the Fiedler vector.
    pub fn order(&self, time: f64, most_steps: usize, seed: u64) -> Result<Buffer<u32>> {
        let mut last = f64::INFINITY;
        let steps = self.lanczos(seed, |_, steps| {
            let is_settled = steps.len() % 20 == 0
                && std::mem::replace(&mut last, lowest(steps)) <= last * 1.0001;
            steps.len() < most_steps.min(self.roots.len()) && !is_settled
        })?;
        let shares = diffuse(&steps, (time * self.ceiling).min(1e10));
        let mut values = Buffer::<f64>::zeroed(self.roots.len(), &self.context.budget)?;
        self.lanczos(seed, |vector, steps| {
            add_scaled(&mut values, shares[steps.len() - 1], vector);
            steps.len() < shares.len()
        })?;
        values.iter_mut().zip(self.scales.iter()).for_each(|(value, scale)| *value *= scale);
        let mut order = Buffer::counting(values.len(), &self.context.budget)?;
        order.sort_unstable_by(|&a, &b| values[a as usize].total_cmp(&values[b as usize]));
        Ok(order)
    }

    /// A lower bound on the second eigenvalue. The estimate errs upward, by at most an allowance
    /// that depends on the number of steps alone.
    pub fn gap(&self, seed: u64) -> Result<f64> {
        if self
            .roots
            .iter()
            .zip(self.scales.iter())
            .any(|(&root, &scale)| root > 0.0 && scale == 0.0)
        {
            return Ok(0.0);
        }
        let surprise = (1.648 * (self.roots.len() * MAX_BOUND_STEPS) as f64 / RISK).ln()
            - (self.roots.len() as f64).sqrt().ln();
        let allowance = |steps: usize| (surprise / (2 * steps - 1) as f64).powi(2);
        self.context.progress.begin("certifying", None);
        let steps = self.lanczos(seed, |_, steps| {
            let is_enough = |estimate| {
                allowance(steps.len()) <= ALLOWANCE * estimate
                    || estimate < allowance(MAX_BOUND_STEPS)
            };
            steps.len() < MAX_BOUND_STEPS && !(steps.len() % 10 == 0 && is_enough(lowest(steps)))
        })?;
        // A basis that has run out spans every eigenvector that the start has a part in.
        let error = match steps.last() {
            None => return Ok(0.0),
            Some(&(_, beside)) if beside < 1e-13 => 1e-9,
            Some(_) => allowance(steps.len()).min(1.0 - 1e-9),
        };
        Ok(((lowest(&steps) - error) / (1.0 - error)).max(0.0) * self.ceiling)
    }
}

/// The pivots of the matrix less `shift`. All are positive if that is below every eigenvalue.
fn pivots(steps: &Tridiagonal, shift: f64) -> impl Iterator<Item = f64> {
    steps.iter().scan(0.0, move |carried, &(diagonal, beside)| {
        let pivot = diagonal - shift - *carried;
        *carried = beside * beside / pivot;
        Some(pivot)
    })
}

/// The lowest eigenvalue, from below.
fn lowest(steps: &Tridiagonal) -> f64 {
    let halve = |(low, high): (f64, f64), _| {
        let middle = low.midpoint(high);
        if pivots(steps, middle).all(|pivot| pivot > 0.0) { (middle, high) } else { (low, middle) }
    };
    (0..55).fold((-1e-9, 1.0), halve).0
}

/// The heat kernel of the first basis vector, up to a factor.
fn diffuse(steps: &Tridiagonal, time: f64) -> Vec<f64> {
    let pivots: Vec<f64> =
        pivots(steps, lowest(steps) - HEAT_STEPS as f64 / time.max(1e-3)).collect();
    let mut values: Vec<f64> = (0..steps.len()).map(|at| f64::from(at == 0)).collect();
    for _ in 0..HEAT_STEPS {
        (1..values.len())
            .for_each(|at| values[at] -= steps[at - 1].1 / pivots[at - 1] * values[at - 1]);
        for at in (0..values.len()).rev() {
            values[at] = (values[at] - values.get(at + 1).map_or(0.0, |later| steps[at].1 * later))
                / pivots[at];
        }
        let length = dot(&values, &values).sqrt();
        values.iter_mut().for_each(|value| *value /= length);
    }
    values
}
