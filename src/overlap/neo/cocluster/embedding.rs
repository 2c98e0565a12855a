//! A start for co-clustering: k-means on each side's leading singular subspace.
//!
//! **Reference.** Halko, Martinsson, Tropp, *Finding Structure with Randomness*.

use super::AXES;
use crate::community::index::Index;
use crate::overlap::neo::quota::Quota;
use crate::overlap::{KMeansOptions, OutlierRule, OverlapRule, kmeans};
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::random::stream;
use crate::runtime::simd::{add_scaled, dot};
use crate::table::{Matrix, Table};
use crate::{Context, Result};

/// The last two multiplications give the rows' and the columns' points.
const MULTIPLICATIONS: usize = 8;

/// The dimensions kept, and the column that a product fills with squares.
pub fn width(quotas: [Quota; 2]) -> usize {
    quotas[0].clusters.max(quotas[1].clusters) + 2
}

pub fn start(
    table: &dyn Table,
    quotas: [Quota; 2],
    restart: u32,
    context: &Context,
) -> Result<[Index; 2]> {
    let (width, mut random) = (width(quotas), stream(context.seed(), restart.into()));
    let mut points = Buffer::<f64>::zeroed(quotas[1].points * width, &context.budget)?;
    points.iter_mut().for_each(|value| *value = random.f64() - 0.5);
    let mut sides = Vec::new();
    for step in 0..MULTIPLICATIONS {
        orthonormalize(&mut points, width);
        points = table.multiply(AXES[step % 2], &points, width, context)?;
        points.iter_mut().skip(width - 1).step_by(width).for_each(|squares| *squares = 0.0);
        if step + 2 >= MULTIPLICATIONS {
            sides.push(cluster(&mut points, width, quotas[step % 2], restart, context)?);
        }
    }
    let columns = sides.pop();
    Ok(sides.pop().zip(columns).expect("both sides were clustered").into())
}

/// Every other restart clusters directions, which keeps long lines from taking clusters to themselves.
fn cluster(
    points: &mut [f64],
    width: usize,
    quota: Quota,
    restart: u32,
    context: &Context,
) -> Result<Index> {
    let mut copy = Buffer::copied(points, &context.budget)?;
    for point in copy.chunks_mut(width).filter(|_| restart % 2 == 1) {
        let length = dot(point, point).sqrt().max(f64::MIN_POSITIVE);
        point.iter_mut().for_each(|value| *value /= length);
    }
    let table = Matrix::new(width, &copy, context)?;
    drop(copy);
    let options = KMeansOptions {
        clusters: quota.clusters as u32,
        overlap: OverlapRule::Given(quota.overlap),
        outliers: OutlierRule::Given(quota.outliers),
        iterations: 30,
        ..Default::default()
    };
    Index::whole(&kmeans(&table, &options, context)?.cover, context)
}

/// Gram-Schmidt on the columns but the last, which is cleared. A dependent column is cleared too.
fn orthonormalize(rows: &mut [f64], width: usize) {
    for column in 0..width {
        let mut shares = vec![0.0; column + 1];
        rows.chunks(width).for_each(|row| add_scaled(&mut shares, row[column], row));
        let mut left = 0.0;
        for row in rows.chunks_mut(width) {
            row[column] -= dot(&row[..column], &shares[..column]);
            left += row[column] * row[column];
        }
        let scale = if left > 1e-16 * shares[column] && column + 1 < width {
            left.sqrt().recip()
        } else {
            0.0
        };
        rows.chunks_mut(width).for_each(|row| row[column] *= scale);
    }
}
