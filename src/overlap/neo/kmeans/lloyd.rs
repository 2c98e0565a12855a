//! Assigning and averaging in turn.

use super::screen::{Margins, offer_all};
use super::space::Space;
use crate::Result;
use crate::community::index::Index;
use crate::overlap::neo::auction::Auction;
use crate::overlap::neo::quota::Quota;
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::simd::{add_scaled, squared_distance};

/// The iterations end when fewer than one row in this many moves.
const SETTLED: usize = 10_000;

pub struct Lloyd<'a> {
    pub space: &'a Space<'a>,
    pub centers: Buffer<f64>,
    pub index: Index,
    /// For each cluster, the weighted sum of its points, and then their weight.
    sums: Buffer<f64>,
    margins: Margins,
    pub objective: f64,
    pub history: Vec<f64>,
}

impl<'a> Lloyd<'a> {
    pub fn at(space: &'a Space<'a>, centers: Buffer<f64>) -> Result<Self> {
        let (k, context) = (centers.len() / space.width(), space.context);
        let index = Index::of_pairs(space.table.len(), k, [].into_iter(), context)?;
        let sums = Buffer::zeroed(k * (space.width() + 1), &context.budget)?;
        Ok(Self {
            space,
            centers,
            index,
            sums,
            margins: Margins::new(space)?,
            objective: f64::INFINITY,
            history: Vec::new(),
        })
    }

    pub fn of(space: &'a Space<'a>, index: Index) -> Result<Self> {
        let mut run = Self::at(
            space,
            Buffer::zeroed(index.communities.len() * space.width(), &space.context.budget)?,
        )?;
        run.adopt(index)?;
        Ok(run)
    }

    pub fn center(&self, cluster: usize) -> &[f64] {
        &self.centers[cluster * self.space.width()..][..self.space.width()]
    }

    pub fn iterate(&mut self, quota: Quota, most: u32) -> Result<()> {
        let context = self.space.context;
        self.history.clear();
        for _ in 0..most {
            context.progress.begin("assigning", None);
            let auction = Auction::new(quota, context)?;
            offer_all(self.space, &self.centers, &self.index, &mut self.margins, &auction)?;
            let (index, cost) = auction.close(context)?;

            self.history.push(cost);
            if self.adopt(index)? <= quota.points / SETTLED {
                break;
            }
        }
        let add = |row: usize, point: &[f64], sum: &mut [f64]| {
            for &cluster in self.index.of(row as u32) {
                sum[0] += self.space.table.weight(row)
                    * squared_distance(point, self.center(cluster as usize));
            }
        };
        self.objective = self.space.sum(1, add)?[0];
        Ok(())
    }

    /// Moves the centres to the means of a new assignment, and returns how many rows it changes.
    /// Only those are read, unless weights that differ widely could cancel.
    fn adopt(&mut self, index: Index) -> Result<usize> {
        let (space, old, width) = (self.space, &self.index, self.space.width());
        let is_afresh = space.table.is_weighted();
        if is_afresh {
            self.sums.fill(0.0);
        }
        let differs = |row: usize| !old.of(row as u32).iter().eq(index.of(row as u32));
        let list = |rows: std::ops::Range<usize>, _: &[f64]| {
            rows.filter(|&row| is_afresh || differs(row)).collect::<Vec<_>>()
        };
        let start = (&mut self.sums[..], vec![1.0; width + 1], 0);
        let (_, _, moved) = space.table.fold(
            start,
            space.context,
            list,
            |(sums, point, moved), listed, rows, values| {
                for row in listed {
                    space.place(&values[(row - rows.start) * width..], point);
                    let (weight, left) =
                        (space.table.weight(row), if is_afresh { &[] } else { old.of(row as u32) });
                    for (clusters, change) in [(left, -weight), (index.of(row as u32), weight)] {
                        clusters.iter().for_each(|&cluster| {
                            add_scaled(&mut sums[cluster as usize * (width + 1)..], change, point)
                        });
                    }
                    if differs(row) {
                        *moved += 1;
                        self.margins.forget(row);
                    }
                }
            },
        )?;
        for (center, sums) in self.centers.chunks_mut(width).zip(self.sums.chunks(width + 1)) {
            let mut square = 0.0;
            for (slot, mean) in center.iter_mut().zip(sums.iter().map(|sum| sum / sums[width])) {
                square += (std::mem::replace(slot, mean) - mean).powi(2);
            }
            self.margins.drift = self.margins.drift.max(square.sqrt());
        }
        self.index = index;
        Ok(moved)
    }
}
