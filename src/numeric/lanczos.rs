//! The low end of a symmetric operator's spectrum, by the Lanczos method.
//!
//! **Objective.** The heat kernel applied to a random vector, and a lower bound on the lowest
//! eigenvalue. Both leave out one known null vector.
//!
//! **Guarantee.** The bound is false with a chance of at most [`FAILURE_PROBABILITY`].
//!
//! **Cost.** One product with the operator a step, and two vectors. The basis is neither kept nor
//! reorthogonalised, so the heat kernel takes each step twice.
//!
//! **Reference.** Kuczyński, Woźniakowski, *Estimating the Largest Eigenvalue by the Power and
//! Lanczos Algorithms with a Random Start*.

use std::f64::consts::TAU;

use crate::runtime::memory::buffer::Buffer;
use crate::runtime::simd::{add_scaled, dot};
use crate::{Context, Result};

/// The chance that [`lowest_eigenvalue_bound`] is above the eigenvalue.
const FAILURE_PROBABILITY: f64 = 1e-9;
/// The factor in Kuczyński and Woźniakowski's bound on that chance.
const FAILURE_FACTOR: f64 = 1.648;
const MAX_BOUND_STEPS: usize = 1000;
/// The bound's steps go on until their error is at most this fraction of the estimate.
const MAX_RELATIVE_ERROR: f64 = 0.1;
/// The steps between two estimates of the lowest eigenvalue, for the bound and the heat kernel.
const BOUND_CHECK_INTERVAL: usize = 10;
const HEAT_CHECK_INTERVAL: usize = 20;
/// The heat kernel's basis is complete once the estimate falls by no more than this factor.
const CONVERGED_RATIO: f64 = 1.0001;
/// The heat kernel is approximated by this many implicit Euler steps.
const EULER_STEPS: usize = 16;
/// Times are clamped, so that the shifted matrix is neither singular nor infinite.
const MIN_TIME: f64 = 1e-3;
const MAX_TIME: f64 = 1e10;
/// A shorter residual is a breakdown: the basis spans an invariant subspace.
const MIN_RESIDUAL_NORM: f64 = 1e-13;
/// What rounding may add to an eigenvalue, or take from it.
const ROUNDING_ERROR: f64 = 1e-9;
/// Enough halvings of the unit interval for double precision.
const BISECTION_STEPS: usize = 55;

/// A symmetric linear operator whose eigenvalues are from 0 to 1.
pub trait Operator {
    /// A unit vector that the operator maps to 0. The basis is kept orthogonal to it.
    fn null_vector(&self) -> &[f64];

    /// Whether a coordinate takes part. The others start at 0.
    fn is_active(&self, coordinate: usize) -> bool;

    /// Adds the product of the operator and `vector` to `sum`.
    fn add_product(&mut self, vector: &[f64], sum: &mut [f64]);
}

/// `exp(-time A)` times a random vector, up to a factor. An infinite time gives the eigenvector of
/// the lowest eigenvalue.
pub fn heat_kernel(
    operator: &mut impl Operator,
    time: f64,
    max_steps: usize,
    seed: u64,
    context: &Context,
) -> Result<Buffer<f64>> {
    let dimension = operator.null_vector().len();

    // The first run finds the result's coefficients in the basis.
    let mut lanczos = Lanczos::new(operator, seed, context)?;
    let mut last_estimate = f64::INFINITY;
    while lanczos.step()? {
        let steps = lanczos.matrix.len();
        if steps >= max_steps.min(dimension) {
            break;
        }
        if steps.is_multiple_of(HEAT_CHECK_INTERVAL) {
            let estimate = lanczos.matrix.lowest_eigenvalue();
            if last_estimate <= estimate * CONVERGED_RATIO {
                break;
            }
            last_estimate = estimate;
        }
    }
    let coefficients = lanczos.matrix.heat_kernel(time);
    drop(lanczos);

    // The second makes the same basis again, and adds it up.
    let mut values = Buffer::<f64>::zeroed(dimension, &context.budget)?;
    let mut lanczos = Lanczos::new(operator, seed, context)?;
    for coefficient in coefficients {
        if !lanczos.step()? {
            break;
        }
        add_scaled(&mut values, coefficient, &lanczos.basis_vector);
    }
    Ok(values)
}

/// A lower bound on the lowest eigenvalue but the null vector's. The estimate errs upward, by at
/// most an amount that depends on the dimension and the number of steps alone.
pub fn lowest_eigenvalue_bound(
    operator: &mut impl Operator,
    seed: u64,
    context: &Context,
) -> Result<f64> {
    let dimension = operator.null_vector().len();
    // The run may stop at any step, so the chance of failure is divided among all of them.
    let exponent = (FAILURE_FACTOR * (dimension * MAX_BOUND_STEPS) as f64 / FAILURE_PROBABILITY)
        .ln()
        - (dimension as f64).sqrt().ln();
    let error_after = |steps: usize| (exponent / (2 * steps - 1) as f64).powi(2);

    let mut lanczos = Lanczos::new(operator, seed, context)?;
    let error = loop {
        if !lanczos.step()? {
            // After a breakdown, the basis spans every eigenvector that the start has a part in.
            break ROUNDING_ERROR;
        }
        let steps = lanczos.matrix.len();
        let is_last = steps >= MAX_BOUND_STEPS;
        if is_last || steps.is_multiple_of(BOUND_CHECK_INTERVAL) {
            let estimate = lanczos.matrix.lowest_eigenvalue();
            let is_accurate = error_after(steps) <= MAX_RELATIVE_ERROR * estimate;
            let is_too_low_to_prove = estimate < error_after(MAX_BOUND_STEPS);
            if is_last || is_accurate || is_too_low_to_prove {
                break error_after(steps).min(1.0 - ROUNDING_ERROR);
            }
        }
    };
    if lanczos.matrix.len() == 0 {
        return Ok(0.0);
    }
    Ok(((lanczos.matrix.lowest_eigenvalue() - error) / (1.0 - error)).max(0.0))
}

/// The three-term recurrence, from a random start.
struct Lanczos<'a, O> {
    operator: &'a mut O,
    /// The latest vector of the basis.
    basis_vector: Buffer<f64>,
    /// The next one, before it is normalised.
    residual: Buffer<f64>,
    matrix: Tridiagonal,
    context: &'a Context,
}

impl<'a, O: Operator> Lanczos<'a, O> {
    fn new(operator: &'a mut O, seed: u64, context: &'a Context) -> Result<Self> {
        let dimension = operator.null_vector().len();
        let mut residual = Buffer::zeroed(dimension, &context.budget)?;
        let basis_vector = Buffer::zeroed(dimension, &context.budget)?;
        let mut random = fastrand::Rng::with_seed(seed);
        for (coordinate, value) in residual.iter_mut().enumerate() {
            if operator.is_active(coordinate) {
                *value = standard_normal(&mut random);
            }
        }
        Ok(Self { operator, basis_vector, residual, matrix: Tridiagonal::default(), context })
    }

    /// Adds a vector to the basis and a row to the matrix. Returns `false` at a breakdown.
    fn step(&mut self) -> Result<bool> {
        self.context.check_cancelled()?;
        let residual = &mut self.residual[..];
        let basis_vector = &mut self.basis_vector[..];

        // Rounding brings the null vector back, so it is projected out at every step.
        let null_vector = self.operator.null_vector();
        let null_part = dot(residual, null_vector);
        add_scaled(residual, -null_part, null_vector);

        let beta = dot(residual, residual).sqrt();
        if beta < MIN_RESIDUAL_NORM {
            return Ok(false);
        }
        if let Some(row) = self.matrix.rows.last_mut() {
            row.off_diagonal = beta;
        }

        // The residual becomes `A q - alpha q - beta p`, where `p` is the vector before `q`.
        for (residual, basis) in residual.iter_mut().zip(basis_vector.iter_mut()) {
            let previous = *basis;
            *basis = *residual / beta;
            *residual = -beta * previous;
        }
        self.operator.add_product(basis_vector, residual);
        let alpha = dot(residual, basis_vector);
        add_scaled(residual, -alpha, basis_vector);
        self.matrix.rows.push(Row { diagonal: alpha, off_diagonal: 0.0 });
        Ok(true)
    }
}

/// By the Box-Muller transform.
fn standard_normal(random: &mut fastrand::Rng) -> f64 {
    let radius = (-2.0 * (1.0 - random.f64()).ln()).sqrt();
    let angle = TAU * random.f64();
    radius * angle.cos()
}

/// The operator in the Lanczos basis.
#[derive(Default)]
struct Tridiagonal {
    rows: Vec<Row>,
}

struct Row {
    diagonal: f64,
    /// The entry to the right of the diagonal, or 0 in the last row.
    off_diagonal: f64,
}

impl Tridiagonal {
    fn len(&self) -> usize {
        self.rows.len()
    }

    /// The pivots of the `LDL'` factorisation of the matrix less `shift`. All are positive if that
    /// is below every eigenvalue.
    fn pivots(&self, shift: f64) -> impl Iterator<Item = f64> {
        self.rows.iter().scan(0.0, move |eliminated, row| {
            let pivot = row.diagonal - shift - *eliminated;
            *eliminated = row.off_diagonal * row.off_diagonal / pivot;
            Some(pivot)
        })
    }

    /// From below, by bisection.
    fn lowest_eigenvalue(&self) -> f64 {
        let mut low = -ROUNDING_ERROR;
        let mut high = 1.0;
        for _ in 0..BISECTION_STEPS {
            let middle = low.midpoint(high);
            if self.pivots(middle).all(|pivot| pivot > 0.0) {
                low = middle;
            } else {
                high = middle;
            }
        }
        low
    }

    /// The heat kernel times the first basis vector, up to a factor.
    fn heat_kernel(&self, time: f64) -> Vec<f64> {
        // A time that is not a number counts as the longest.
        let time = if time < MAX_TIME { time.max(MIN_TIME) } else { MAX_TIME };
        let shift = self.lowest_eigenvalue() - EULER_STEPS as f64 / time;
        let pivots: Vec<f64> = self.pivots(shift).collect();
        let mut values: Vec<f64> = (0..self.len()).map(|at| f64::from(at == 0)).collect();
        for _ in 0..EULER_STEPS {
            self.solve(&pivots, &mut values);
            let norm = dot(&values, &values).sqrt();
            for value in &mut values {
                *value /= norm;
            }
        }
        values
    }

    /// Multiplies `values` by the inverse of the shifted matrix that has these `pivots`.
    fn solve(&self, pivots: &[f64], values: &mut [f64]) {
        for at in 1..values.len() {
            values[at] -= self.rows[at - 1].off_diagonal / pivots[at - 1] * values[at - 1];
        }
        for at in (0..values.len()).rev() {
            let known = values.get(at + 1).map_or(0.0, |later| self.rows[at].off_diagonal * later);
            values[at] = (values[at] - known) / pivots[at];
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Its first eigenvalue is 0.
    struct Diagonal {
        eigenvalues: Vec<f64>,
        null_vector: Vec<f64>,
    }

    impl Operator for Diagonal {
        fn null_vector(&self) -> &[f64] {
            &self.null_vector
        }

        fn is_active(&self, _: usize) -> bool {
            true
        }

        fn add_product(&mut self, vector: &[f64], sum: &mut [f64]) {
            for (at, eigenvalue) in self.eigenvalues.iter().enumerate() {
                sum[at] += eigenvalue * vector[at];
            }
        }
    }

    #[test]
    fn finds_the_second_eigenvalue_and_its_vector() {
        let context = Context::for_test(1, None);
        let higher = (0..198).map(|at| 0.3 + f64::from(at) / 300.0);
        let mut operator = Diagonal {
            eigenvalues: [0.0, 0.2].into_iter().chain(higher).collect(),
            null_vector: (0..200).map(|at| f64::from(at == 0)).collect(),
        };
        let bound = lowest_eigenvalue_bound(&mut operator, 1, &context).unwrap();
        assert!((0.17..=0.2).contains(&bound), "{bound}");
        let vector = heat_kernel(&mut operator, f64::INFINITY, 100, 1, &context).unwrap();
        assert!(vector[1].powi(2) > 0.999 * dot(&vector, &vector));
    }
}
