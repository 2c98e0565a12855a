//! A graph's Laplacian relative to the masses, as an operator for the Lanczos method.

use bytemuck::Zeroable;
use rayon::prelude::*;

use crate::numeric::lanczos::{self, Operator};
use crate::runtime::memory::buffer::Buffer;
use crate::{Context, Result};

/// A vertex with a smaller root is treated as massless, since dividing by it could overflow.
const MIN_ROOT: f64 = 1e-100;

/// An edge with its weight in single precision.
#[derive(Clone, Copy, Zeroable)]
pub struct CompactEdge {
    pub ends: [u32; 2],
    pub weight: f32,
}

/// A vertex's entries of `x` and `L x`, side by side so that an edge's end is one cache line.
#[derive(Clone, Copy, Zeroable)]
struct Entry {
    input: f64,
    output: f64,
}

/// `M^(-1/2) L M^(-1/2)`, where `M` holds the masses as fractions of their sum.
pub struct Laplacian<'a> {
    /// The graph is the sum of these.
    edge_lists: &'a [Buffer<CompactEdge>],
    /// The diagonal of `M^(1/2)`, which the operator maps to 0.
    roots: Buffer<f64>,
    /// The diagonal of `M^(-1/2)`, with 0 for a massless vertex.
    inverse_roots: Buffer<f64>,
    /// No eigenvalue is above this. The operator is divided by it.
    norm_bound: f64,
    /// Each worker's product with its own edge lists.
    products: Vec<Buffer<Entry>>,
    context: &'a Context,
}

impl<'a> Laplacian<'a> {
    /// What each worker adds to the memory.
    pub fn worker_footprint(vertices: usize) -> usize {
        Buffer::<Entry>::footprint(vertices)
    }

    pub fn new(
        edge_lists: &'a [Buffer<CompactEdge>],
        masses: &[f64],
        workers: usize,
        context: &'a Context,
    ) -> Result<Self> {
        let budget = &context.budget;
        let total_mass: f64 = masses.iter().sum();
        let mut roots = Buffer::copied(masses, budget)?;
        for root in roots.iter_mut() {
            *root = (*root / total_mass).sqrt();
        }

        let mut degrees = Buffer::<f64>::zeroed(masses.len(), budget)?;
        for edge in edge_lists.iter().flat_map(|edges| edges.iter()) {
            for end in edge.ends {
                degrees[end as usize] += f64::from(edge.weight);
            }
        }

        // Each inverse root replaces a degree, once that has gone into the bound.
        let mut inverse_roots = degrees;
        let mut norm_bound = f64::MIN_POSITIVE;
        for (slot, &root) in inverse_roots.iter_mut().zip(roots.iter()) {
            let degree = *slot;
            let inverse = if root > MIN_ROOT { root.recip() } else { 0.0 };
            norm_bound = norm_bound.max(2.0 * degree * inverse * inverse);
            *slot = inverse;
        }

        let workers = workers.clamp(1, edge_lists.len().max(1));
        let products =
            (0..workers).map(|_| Buffer::zeroed(masses.len(), budget)).collect::<Result<_>>()?;
        Ok(Self { edge_lists, roots, inverse_roots, norm_bound, products, context })
    }

    /// The vertices by their value after a random vector has diffused for `time`. An infinite time
    /// gives the order of the Fiedler vector.
    pub fn heat_kernel_order(
        mut self,
        time: f64,
        max_steps: usize,
        seed: u64,
    ) -> Result<Buffer<u32>> {
        let context = self.context;
        let scaled_time = time * self.norm_bound;
        let mut values = lanczos::heat_kernel(&mut self, scaled_time, max_steps, seed, context)?;
        for (value, inverse_root) in values.iter_mut().zip(self.inverse_roots.iter()) {
            *value *= inverse_root;
        }
        let mut order = Buffer::identity(values.len(), &context.budget)?;
        order.sort_unstable_by(|&a, &b| values[a as usize].total_cmp(&values[b as usize]));
        Ok(order)
    }

    /// A lower bound on the second eigenvalue.
    pub fn spectral_gap_bound(mut self, seed: u64) -> Result<f64> {
        let is_left_out = |vertex: usize| self.roots[vertex] > 0.0 && !self.is_active(vertex);
        if (0..self.roots.len()).any(is_left_out) {
            return Ok(0.0);
        }
        let context = self.context;
        context.progress.begin("certifying", None);
        let bound = lanczos::lowest_eigenvalue_bound(&mut self, seed, context)?;
        Ok(bound * self.norm_bound)
    }
}

impl Operator for Laplacian<'_> {
    fn null_vector(&self) -> &[f64] {
        &self.roots
    }

    fn is_active(&self, vertex: usize) -> bool {
        self.inverse_roots[vertex] > 0.0
    }

    fn add_product(&mut self, vector: &[f64], sum: &mut [f64]) {
        let inverse_roots = &self.inverse_roots[..];
        let edge_lists = self.edge_lists;
        let norm_bound = self.norm_bound;
        let workers = self.products.len();
        self.products.par_iter_mut().enumerate().for_each(|(worker, entries)| {
            for (entry, (value, scale)) in entries.iter_mut().zip(vector.iter().zip(inverse_roots))
            {
                *entry = Entry { input: value * scale, output: 0.0 };
            }
            for edges in edge_lists.iter().skip(worker).step_by(workers) {
                multiply(edges, entries);
            }
        });
        for entries in &self.products {
            for (slot, (entry, scale)) in sum.iter_mut().zip(entries.iter().zip(inverse_roots)) {
                *slot += entry.output * scale / norm_bound;
            }
        }
    }
}

/// Adds the Laplacian of `edges` times the inputs to the outputs.
fn multiply(edges: &[CompactEdge], entries: &mut [Entry]) {
    for &CompactEdge { ends: [one, other], weight } in edges {
        let difference = entries[one as usize].input - entries[other as usize].input;
        let current = f64::from(weight) * difference;
        entries[one as usize].output += current;
        entries[other as usize].output -= current;
    }
}
