//! The blocks of a co-clustering, and the assignment of one side's lines to their means.

use crate::community::index::Index;
use crate::overlap::neo::assignment::Assignment;
use crate::overlap::neo::constraints::Constraints;
use crate::runtime::error::require;
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::simd::{add_scaled, dot};
use crate::table::{Axis, Table};
use crate::{Context, Result};

/// The blocks, as the side that is to be assigned sees them.
pub struct Blocks {
    /// The number of the other side's clusters, plus one.
    width: usize,
    /// For each line: its sum in each of the other side's clusters, then its sum of squares in all.
    line_sums: Buffer<f64>,
    /// For each cluster: the means of its blocks, then the cost of a line of zeros.
    means: Buffer<f64>,
    /// The sizes of the other side's clusters.
    other_sizes: Vec<f64>,
    pub objective: f64,
}

impl Blocks {
    /// `own` has the clusters of the lines along `axis`, and `other` those across it.
    pub fn new(
        table: &dyn Table,
        axis: Axis,
        own: &Index,
        other: &Index,
        context: &Context,
    ) -> Result<Self> {
        let last = other.communities.len();
        let width = last + 1;

        // Multiply by the other side's assignment matrix. Its last column counts memberships.
        let mut indicators = Buffer::<f64>::zeroed(other.vertex_count() * width, &context.budget)?;
        let mut other_sizes = vec![0.0; last];
        for (line, cluster) in other.pairs() {
            indicators[line * width + cluster] = 1.0;
            indicators[line * width + last] += 1.0;
            other_sizes[cluster] += 1.0;
        }
        let line_sums = table.multiply(axis, &indicators, width, context)?;

        // Add up the lines of each cluster.
        let mut sizes = vec![0.0; own.communities.len()];
        let mut means = Buffer::<f64>::zeroed(sizes.len() * width, &context.budget)?;
        for (line, cluster) in own.pairs() {
            add_scaled(&mut means[cluster * width..], 1.0, &line_sums[line * width..][..width]);
            sizes[cluster] += 1.0;
        }

        // Turn the sums into means. The objective is the squares that those leave unexplained.
        let mut objective = 0.0;
        for (means, size) in means.chunks_mut(width).zip(sizes) {
            for (mean, other_size) in means.iter_mut().zip(&other_sizes) {
                *mean /= size * other_size;
            }
            let blocks = means.iter().zip(&other_sizes);
            let cost_of_zeros: f64 = blocks.map(|(mean, size)| size * mean * mean).sum();
            let squares = means[last];
            means[last] = cost_of_zeros;
            objective += (squares - size * cost_of_zeros).max(0.0);
        }
        require!(
            objective.is_finite(),
            "the squares of the entries overflow; scale the table down"
        );
        Ok(Self { width, line_sums, means, other_sizes, objective })
    }

    /// The assignment step. A line's scatter would keep it from any further membership, and so
    /// give all overlap to the lines with the least noise. It therefore counts only against the
    /// lines that the plain costs make outliers.
    pub fn assign(&self, constraints: Constraints, context: &Context) -> Result<Index> {
        if !constraints.allow_outliers() {
            return self.assign_with_discount(constraints, context, |line| self.scatter(line));
        }
        let plain = self.assign_with_discount(constraints, context, |_| 0.0)?;
        self.assign_with_discount(constraints, context, |line| {
            let is_outlier = plain.of(line as u32).is_empty();
            if is_outlier { 0.0 } else { self.scatter(line) }
        })
    }

    /// Whether `new` costs no more than `old`, even without what it saves by giving the further
    /// memberships to lines with smaller entries.
    pub fn fits_no_worse(&self, new: &Index, old: &Index) -> bool {
        let cost_change = self.total_cost(new) - self.total_cost(old);
        let squares_change = self.repeated_squares(new) - self.repeated_squares(old);
        cost_change <= squares_change.min(0.0)
    }

    fn assign_with_discount(
        &self,
        constraints: Constraints,
        context: &Context,
        discount_of_line: impl Fn(usize) -> f64 + Sync,
    ) -> Result<Index> {
        Assignment::run(constraints, context, |line, collector| {
            let discount = discount_of_line(line);
            for cluster in 0..constraints.clusters {
                collector.add(cluster as u32, self.cost(line, cluster) - discount);
            }
        })
    }

    /// A line's sum in each of the other side's clusters.
    #[inline]
    fn sums(&self, line: usize) -> &[f64] {
        &self.line_sums[line * self.width..][..self.width - 1]
    }

    #[inline]
    fn squares(&self, line: usize) -> f64 {
        self.line_sums[line * self.width + self.width - 1]
    }

    /// What a line adds to the objective in a cluster.
    #[inline]
    fn cost(&self, line: usize, cluster: usize) -> f64 {
        let last = self.width - 1;
        let means = &self.means[cluster * self.width..];
        let cost_of_zeros = means[last];
        self.squares(line) - 2.0 * dot(self.sums(line), &means[..last]) + cost_of_zeros
    }

    /// The part of each of a line's costs that is its scatter about its own means.
    fn scatter(&self, line: usize) -> f64 {
        let sums = self.sums(line).iter().zip(&self.other_sizes);
        let explained: f64 = sums.map(|(sum, size)| sum * sum / size).sum();
        self.squares(line) - explained
    }

    fn total_cost(&self, index: &Index) -> f64 {
        index.pairs().map(|(line, cluster)| self.cost(line, cluster)).sum()
    }

    /// The lines' squares, counted once for each membership after the first.
    fn repeated_squares(&self, index: &Index) -> f64 {
        let repeats = |line: usize| index.of(line as u32).len().saturating_sub(1);
        (0..index.vertex_count()).map(|line| repeats(line) as f64 * self.squares(line)).sum()
    }
}
