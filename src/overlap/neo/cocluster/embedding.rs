//! A start for co-clustering: NEO-K-Means on each side's leading singular subspace, which
//! randomised subspace iteration finds.
//!
//! **Reference.** Halko, Martinsson, Tropp, *Finding Structure with Randomness*.

use super::sides::Sides;
use crate::community::index::Index;
use crate::overlap::neo::constraints::Constraints;
use crate::overlap::neo::kmeans::{KMeansOptions, OutlierRule, OverlapRule, kmeans};
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::random::stream;
use crate::runtime::simd::{add_scaled, dot};
use crate::table::{Axis, Matrix, Table};
use crate::{Context, Result};

/// Each multiplies by the table and by its transpose. One more then gives the points.
const POWER_ITERATIONS: usize = 3;
const MAX_KMEANS_ITERATIONS: u32 = 30;
/// A column that keeps no more than this share of its squared length depends on the earlier ones.
const MIN_INDEPENDENT_SHARE: f64 = 1e-16;

/// The numbers for each line: one dimension more than either side has clusters, and the column
/// that [`multiply`](crate::table::Multiply::multiply) fills with squares.
fn width(constraints: Sides<Constraints>) -> usize {
    constraints.rows.clusters.max(constraints.columns.clusters) + 2
}

/// The memory for one side of `lines` lines: its points, their copy, and the table made of that.
pub fn footprint(lines: usize, constraints: Sides<Constraints>) -> usize {
    3 * Buffer::<f64>::footprint(lines * width(constraints))
}

pub fn start(
    table: &dyn Table,
    constraints: Sides<Constraints>,
    restart: u32,
    context: &Context,
) -> Result<Sides<Index>> {
    let width = width(constraints);
    let mut random = stream(context.seed(), restart.into());
    let mut points = Buffer::<f64>::zeroed(constraints.columns.points * width, &context.budget)?;
    for value in points.iter_mut() {
        *value = random.f64() - 0.5;
    }

    for _ in 0..POWER_ITERATIONS {
        points = project(table, Axis::Rows, points, width, context)?;
        points = project(table, Axis::Columns, points, width, context)?;
    }

    points = project(table, Axis::Rows, points, width, context)?;
    let rows = cluster(&points, width, constraints.rows, restart, context)?;
    points = project(table, Axis::Columns, points, width, context)?;
    let columns = cluster(&points, width, constraints.columns, restart, context)?;
    Ok(Sides { rows, columns })
}

/// The coordinates of the lines along `axis` in the subspace that the other side's points span.
fn project(
    table: &dyn Table,
    axis: Axis,
    mut basis: Buffer<f64>,
    width: usize,
    context: &Context,
) -> Result<Buffer<f64>> {
    orthonormalize(&mut basis, width);
    let mut points = table.multiply(axis, &basis, width, context)?;
    for point in points.chunks_mut(width) {
        point[width - 1] = 0.0;
    }
    Ok(points)
}

fn cluster(
    points: &[f64],
    width: usize,
    constraints: Constraints,
    restart: u32,
    context: &Context,
) -> Result<Index> {
    let mut copy = Buffer::copied(points, &context.budget)?;
    // Every other restart clusters directions, so that long lines get no clusters to themselves.
    if restart % 2 == 1 {
        normalize_rows(&mut copy, width);
    }
    let table = Matrix::new(width, &copy, context)?;
    drop(copy);
    let options = KMeansOptions {
        clusters: constraints.clusters as u32,
        overlap: OverlapRule::Given(constraints.overlap),
        outliers: OutlierRule::Given(constraints.outliers),
        iterations: MAX_KMEANS_ITERATIONS,
        ..Default::default()
    };
    let found = kmeans(&table, &options, context)?;
    Index::whole(&found.cover, context)
}

fn normalize_rows(rows: &mut [f64], width: usize) {
    for row in rows.chunks_mut(width) {
        let length = dot(row, row).sqrt().max(f64::MIN_POSITIVE);
        for value in row {
            *value /= length;
        }
    }
}

/// Gram-Schmidt on the columns but the last, which is cleared. A dependent column is cleared too.
fn orthonormalize(rows: &mut [f64], width: usize) {
    for column in 0..width {
        // This column's products with the earlier ones, and with itself.
        let mut products = vec![0.0; column + 1];
        for row in rows.chunks(width) {
            add_scaled(&mut products, row[column], row);
        }

        // Take out its projections on the earlier ones.
        let mut squared_length = 0.0;
        for row in rows.chunks_mut(width) {
            row[column] -= dot(&row[..column], &products[..column]);
            squared_length += row[column] * row[column];
        }

        let is_independent = squared_length > MIN_INDEPENDENT_SHARE * products[column];
        let is_kept = is_independent && column + 1 < width;
        let scale = if is_kept { squared_length.sqrt().recip() } else { 0.0 };
        for row in rows.chunks_mut(width) {
            row[column] *= scale;
        }
    }
}
