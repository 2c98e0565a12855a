//! Recovering communities by k-means on the relaxed rows (the paper's equations 8 and 9).
//!
//! Lloyd's iterations start from the direct rounding, so cluster `c` grows out of column `c`. A
//! sparse row meets all centers in O(p k).

use std::ops::Range;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use super::rows::SparseRows;
use crate::runtime::PAGE_BYTES;
use crate::runtime::memory::buffer::Buffer;
use crate::{Context, Result};

const MAX_ITERATIONS: usize = 50;
/// The vectors of k numbers that memory is asked for: sizes, lengths and the threads' distances.
const WORKING_VECTORS: usize = 64;

pub fn footprint(k: usize) -> usize {
    Buffer::<f64>::footprint(k.saturating_mul(k + WORKING_VECTORS)).saturating_add(PAGE_BYTES)
}

/// Each vertex's cluster, where the row of a vertex counts `weight_of(vertex)` times.
pub fn cluster_rows(
    rows: &SparseRows,
    k: usize,
    weight_of: impl Fn(usize) -> f64,
    context: &Context,
) -> Result<Buffer<u32>> {
    let labels = Buffer::<AtomicU32>::from_plain(rows.rounded(context)?);
    let coordinates = Buffer::zeroed(k * k, &context.budget)?;
    let mut centers = Centers { k, coordinates, squared_lengths: vec![0.0; k] };
    context.progress.begin("k-means", None);
    for _ in 0..MAX_ITERATIONS {
        centers.move_to_means(rows, &labels, &weight_of);
        let assign = |vertices| centers.assign_nearest(vertices, rows, &labels, context);
        let moves = context.map_chunks(labels.len(), assign);
        context.progress.advance(1);
        if moves.into_iter().sum::<Result<u64>>()? == 0 {
            break;
        }
    }
    Ok(labels.into_plain())
}

struct Centers {
    k: usize,
    /// By column and then by cluster, so that one entry of a row meets all clusters in a line.
    coordinates: Buffer<f64>,
    /// Infinite for an empty cluster, which so stays empty.
    squared_lengths: Vec<f64>,
}

impl Centers {
    fn move_to_means(
        &mut self,
        rows: &SparseRows,
        labels: &[AtomicU32],
        weight_of: impl Fn(usize) -> f64,
    ) {
        let k = self.k;
        let coordinates = &mut self.coordinates[..];
        coordinates.fill(0.0);
        let mut sizes = vec![0.0; k];
        for (vertex, label) in labels.iter().enumerate() {
            let cluster = label.load(Relaxed) as usize;
            let weight = weight_of(vertex);
            sizes[cluster] += weight;
            for entry in rows.row(vertex) {
                coordinates[entry.community as usize * k + cluster] +=
                    weight * f64::from(entry.weight);
            }
        }

        for (length, &size) in self.squared_lengths.iter_mut().zip(&sizes) {
            *length = if size > 0.0 { 0.0 } else { f64::INFINITY };
        }
        for (at, value) in coordinates.iter_mut().enumerate() {
            if *value > 0.0 {
                let cluster = at % k;
                *value /= sizes[cluster];
                self.squared_lengths[cluster] += *value * *value;
            }
        }
    }

    /// Labels each vertex with its nearest centre. Returns how many labels changed.
    fn assign_nearest(
        &self,
        vertices: Range<usize>,
        rows: &SparseRows,
        labels: &[AtomicU32],
        context: &Context,
    ) -> Result<u64> {
        let k = self.k;
        let mut distances = vec![0.0; k];
        let mut moves = 0;
        for vertex in vertices {
            context.check_cancelled()?;
            // Squared distances, without the row's own squared length, which is the same in all.
            distances.copy_from_slice(&self.squared_lengths);
            for entry in rows.row(vertex) {
                let column = &self.coordinates[entry.community as usize * k..][..k];
                for (distance, value) in distances.iter_mut().zip(column) {
                    *distance -= 2.0 * f64::from(entry.weight) * value;
                }
            }
            let own = labels[vertex].load(Relaxed) as usize;
            let nearer =
                |best, other| if distances[other] < distances[best] { other } else { best };
            let nearest = (0..k).fold(own, nearer);
            labels[vertex].store(nearest as u32, Relaxed);
            moves += u64::from(nearest != own);
        }
        Ok(moves)
    }
}
