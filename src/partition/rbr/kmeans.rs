//! Recovering communities by k-means on the relaxed rows (the paper's equations 8 and 9).
//!
//! Lloyd's iterations start from the direct rounding, so cluster `c` grows out of column `c`. A
//! sparse row meets all centres in O(p k).

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use super::relaxation::Relaxation;
use crate::runtime::memory::buffer::Buffer;
use crate::{Context, Result};

const MAX_ITERATIONS: usize = 50;

pub fn bytes(columns: usize) -> usize {
    columns.saturating_mul(columns + 64).saturating_mul(8).saturating_add(4096)
}

pub fn cluster_rows(
    relaxation: &Relaxation<'_>,
    by_degree: bool,
    context: &Context,
) -> Result<Buffer<u32>> {
    let (k, masses) = (relaxation.columns, relaxation.network.masses);
    let labels = Buffer::<AtomicU32>::zeroed(masses.len(), &context.budget)?;
    context.for_each(labels.len(), |vertex| {
        labels[vertex].store(relaxation.heaviest(vertex), Relaxed)
    });
    // By column, then by cluster, so that one entry of a row meets all clusters in a line.
    let mut centres = Buffer::<f64>::zeroed(k * k, &context.budget)?;
    context.progress.begin("k-means", None);
    for _ in 0..MAX_ITERATIONS {
        centres.fill(0.0);
        let mut sizes = vec![0.0; k];
        for (vertex, label) in labels.iter().enumerate() {
            let (cluster, weight) = (
                label.load(Relaxed) as usize,
                if by_degree { masses[vertex].powi(2) } else { 1.0 },
            );
            sizes[cluster] += weight;
            relaxation.row(vertex).for_each(|entry| {
                centres[entry.community as usize * k + cluster] += weight * f64::from(entry.weight)
            });
        }
        // A centre's squared length is its squared distance from a row, but for their product.
        let mut lengths: Vec<f64> =
            sizes.iter().map(|&size| if size > 0.0 { 0.0 } else { f64::INFINITY }).collect();
        for (at, value) in centres.iter_mut().enumerate().filter(|(_, value)| **value > 0.0) {
            *value /= sizes[at % k];
            lengths[at % k] += *value * *value;
        }
        let moves =
            context.map_chunks(labels.len(), |vertices| {
                let (mut distances, mut moves) = (vec![0.0; k], 0);
                for vertex in vertices {
                    context.check_cancelled()?;
                    distances.copy_from_slice(&lengths);
                    for entry in relaxation.row(vertex) {
                        let column = &centres[entry.community as usize * k..][..k];
                        distances.iter_mut().zip(column).for_each(|(distance, value)| {
                            *distance -= 2.0 * f64::from(entry.weight) * value
                        });
                    }
                    let own = labels[vertex].load(Relaxed) as usize;
                    let nearest = (0..k).fold(own, |best, other| {
                        if distances[other] < distances[best] { other } else { best }
                    });
                    labels[vertex].store(nearest as u32, Relaxed);
                    moves += u64::from(nearest != own);
                }
                Ok(moves)
            });
        context.progress.advance(1);
        if moves.into_iter().sum::<Result<u64>>()? == 0 {
            break;
        }
    }
    Ok(labels.into_plain())
}
