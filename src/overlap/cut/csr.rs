//! A graph in memory in which each arc knows its reverse, as flows and local searches need.

use std::ops::Range;

use bytemuck::Zeroable;

use super::sides::{BySide, CutTotals, LEFT, RIGHT, Side, opposite};
use crate::multilevel::coarsen::Grouping;
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::os::system::prefetch;
use crate::{Context, Result};

#[derive(Clone, Copy, Zeroable)]
pub struct Edge {
    pub source: u32,
    pub target: u32,
    pub weight: f64,
}

impl Edge {
    /// Orders edges by source, then by target.
    fn key(&self) -> u64 {
        u64::from(self.source) << 32 | u64::from(self.target)
    }
}

#[derive(Clone, Copy, Zeroable)]
pub struct Arc {
    pub target: u32,
    /// The position of the arc in the other direction.
    pub reverse: u32,
    pub weight: f64,
}

/// It has no loops and no weightless edges, and fewer than 2^32 arcs.
pub struct CsrGraph {
    row_starts: Buffer<u32>,
    pub arcs: Buffer<Arc>,
    pub masses: Buffer<f64>,
    /// Cohesive groups of the vertices, finest first. Each level nests in the next.
    pub levels: Vec<Grouping>,
}

impl CsrGraph {
    pub fn new(edges: &[Edge], masses: Buffer<f64>, context: &Context) -> Result<Self> {
        let mut row_starts = Buffer::<u32>::zeroed(masses.len() + 1, &context.budget)?;
        let mut arcs = Buffer::<Arc>::zeroed(2 * edges.len(), &context.budget)?;

        // Find where each row ends.
        for edge in edges {
            row_starts[edge.source as usize] += 1;
            row_starts[edge.target as usize] += 1;
        }
        for vertex in 1..row_starts.len() {
            row_starts[vertex] += row_starts[vertex - 1];
        }

        // Fill the rows from their ends, which leaves their starts.
        for &Edge { source, target, weight } in edges.iter().rev() {
            row_starts[source as usize] -= 1;
            let forward = row_starts[source as usize];
            row_starts[target as usize] -= 1;
            let backward = row_starts[target as usize];
            arcs[forward as usize] = Arc { target, reverse: backward, weight };
            arcs[backward as usize] = Arc { target: source, reverse: forward, weight };
        }
        Ok(Self { row_starts, arcs, masses, levels: Vec::new() })
    }

    pub fn vertex_count(&self) -> usize {
        self.masses.len()
    }

    pub fn total_mass(&self) -> f64 {
        self.masses.iter().sum()
    }

    /// The positions of a vertex's arcs.
    #[inline(always)]
    pub fn row(&self, vertex: usize) -> Range<usize> {
        self.row_starts[vertex] as usize..self.row_starts[vertex + 1] as usize
    }

    #[inline(always)]
    pub fn arcs_of(&self, vertex: usize) -> &[Arc] {
        &self.arcs[self.row(vertex)]
    }

    #[inline(always)]
    pub fn prefetch(&self, vertex: usize) {
        prefetch(&self.row_starts, vertex);
        prefetch(&self.masses, vertex);
    }

    /// Each edge once, from its lower end.
    pub fn edges(&self) -> impl Iterator<Item = Edge> {
        (0..self.vertex_count() as u32).flat_map(move |source| {
            self.arcs_of(source as usize)
                .iter()
                .filter(move |arc| arc.target > source)
                .map(move |arc| Edge { source, target: arc.target, weight: arc.weight })
        })
    }

    /// The weight of a vertex's edges to each side.
    #[inline]
    pub fn weights_by_side(&self, vertex: usize, sides: &[Side]) -> BySide<f64> {
        let mut weights = BySide::default();
        for arc in self.arcs_of(vertex) {
            weights[sides[arc.target as usize]] += arc.weight;
        }
        weights
    }

    pub fn totals(&self, sides: &[Side]) -> CutTotals {
        let mut totals = CutTotals::of_vertices(sides, &self.masses);
        // Only the rows of the side with fewer vertices are read.
        let side = if totals.counts[LEFT] <= totals.counts[RIGHT] { LEFT } else { RIGHT };
        for vertex in (0..self.vertex_count()).filter(|&vertex| sides[vertex] == side) {
            totals.cut_weight += self.weights_by_side(vertex, sides)[opposite(side)];
        }
        totals
    }

    /// The graph with a vertex for each group, and no levels.
    pub fn contract(&self, grouping: &Grouping, context: &Context) -> Result<Self> {
        let mut edges = Buffer::<Edge>::new(&context.budget);
        for Edge { source, target, weight } in self.edges() {
            let one = grouping.groups[source as usize];
            let other = grouping.groups[target as usize];
            if one != other {
                edges.extend(&[Edge { source: one.min(other), target: one.max(other), weight }])?;
            }
        }

        // Merge parallel edges.
        edges.sort_unstable_by_key(Edge::key);
        for parallel in edges.chunk_by_mut(|a, b| a.key() == b.key()) {
            parallel[0].weight = parallel.iter().map(|edge| edge.weight).sum();
        }
        edges.dedup_by_key(|edge| edge.key());

        let masses = grouping.sums(&self.masses, &context.budget)?;
        Self::new(&edges, masses, context)
    }

    /// The subgraph on ascending `members`, which keep their masses and groups.
    pub fn induced(&self, members: &[u32], context: &Context) -> Result<Self> {
        let budget = &context.budget;
        let mut edges = Buffer::<Edge>::new(budget);
        let mut masses = Buffer::zeroed(members.len(), budget)?;
        for (position, &vertex) in members.iter().enumerate() {
            masses[position] = self.masses[vertex as usize];
            for &Arc { target, weight, .. } in self.arcs_of(vertex as usize) {
                if let Ok(earlier) = members[..position].binary_search(&target) {
                    let edge = Edge { source: earlier as u32, target: position as u32, weight };
                    edges.extend(&[edge])?;
                }
            }
        }
        let levels = restrict_levels(&self.levels, members, context)?;
        Ok(Self { levels, ..Self::new(&edges, masses, context)? })
    }
}

/// The groups of `members` alone, at each level.
pub fn restrict_levels(
    levels: &[Grouping],
    members: &[u32],
    context: &Context,
) -> Result<Vec<Grouping>> {
    levels.iter().map(|level| level.restricted(members, &context.budget)).collect()
}
