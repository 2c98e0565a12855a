//! A graph in memory, whose arcs know their twins: what flows and local searches need.

use std::ops::Range;

use bytemuck::Zeroable;

use super::sides::{BOTH, Parts, Side};
use crate::multilevel::coarsen::Grouping;
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::os::system::prefetch;
use crate::{Context, Result};

pub type Edge = (u32, u32, f64);

#[derive(Clone, Copy, Zeroable)]
pub struct Arc {
    pub target: u32,
    pub twin: u32,
    pub weight: f64,
}

/// It has no loops and no weightless edges, and fewer than 2^32 arcs.
pub struct Net {
    starts: Buffer<u32>,
    pub arcs: Buffer<Arc>,
    pub masses: Buffer<f64>,
    /// Cohesive groups of the vertices, finest first. Each level nests in the next.
    pub levels: Vec<Grouping>,
}

impl Net {
    pub fn new(edges: &[Edge], masses: Buffer<f64>, context: &Context) -> Result<Self> {
        let mut starts = Buffer::<u32>::zeroed(masses.len() + 1, &context.budget)?;
        let mut arcs = Buffer::<Arc>::zeroed(2 * edges.len(), &context.budget)?;
        edges.iter().flat_map(|edge| [edge.0, edge.1]).for_each(|end| starts[end as usize] += 1);
        (1..starts.len()).for_each(|vertex| starts[vertex] += starts[vertex - 1]);
        for &(source, target, weight) in edges.iter().rev() {
            let [there, back] = [source, target].map(|end| {
                starts[end as usize] -= 1;
                starts[end as usize]
            });
            arcs[there as usize] = Arc { target, twin: back, weight };
            arcs[back as usize] = Arc { target: source, twin: there, weight };
        }
        Ok(Self { starts, arcs, masses, levels: Vec::new() })
    }

    pub fn with_levels(self, levels: Vec<Grouping>) -> Self {
        Self { levels, ..self }
    }

    pub fn len(&self) -> usize {
        self.masses.len()
    }

    #[inline(always)]
    pub fn row(&self, vertex: usize) -> Range<usize> {
        self.starts[vertex] as usize..self.starts[vertex + 1] as usize
    }

    #[inline(always)]
    pub fn foresee(&self, vertex: usize) {
        prefetch(&self.starts, vertex);
        prefetch(&self.masses, vertex);
    }

    pub fn edges(&self) -> impl Iterator<Item = Edge> {
        (0..self.len() as u32).flat_map(move |source| {
            let later =
                self.arcs[self.row(source as usize)].iter().filter(move |arc| arc.target > source);
            later.map(move |arc| (source, arc.target, arc.weight))
        })
    }

    /// A vertex's weight to each [`Side`].
    #[inline]
    pub fn links(&self, vertex: usize, sides: &[Side]) -> [f64; 4] {
        let mut links = [0.0; 4];
        self.arcs[self.row(vertex)]
            .iter()
            .for_each(|arc| links[usize::from(sides[arc.target as usize] & BOTH)] += arc.weight);
        links
    }

    pub fn measure(&self, sides: &[Side]) -> Parts {
        let parts = Parts::of_vertices(sides, &self.masses);
        let few = if parts.counts[1] <= parts.counts[2] { 1 } else { 2 };
        let own = (0..self.len()).filter(|&vertex| sides[vertex] == few);
        Parts {
            cut: own
                .fold(0.0, |cut, vertex| cut + self.links(vertex, sides)[usize::from(few ^ BOTH)]),
            ..parts
        }
    }

    pub fn contract(&self, grouping: &Grouping, context: &Context) -> Result<Self> {
        let mut edges = Buffer::<Edge>::new(&context.budget);
        for (source, target, weight) in self.edges() {
            let [one, other] = [source, target].map(|end| grouping.groups[end as usize]);
            edges.extend(
                (one != other).then_some((one.min(other), one.max(other), weight)).as_slice(),
            )?;
        }
        edges.sort_unstable_by_key(|edge| u64::from(edge.0) << 32 | u64::from(edge.1));
        for repeats in edges.chunk_by_mut(|a, b| (a.0, a.1) == (b.0, b.1)) {
            repeats[0].2 = repeats.iter().map(|edge| edge.2).sum();
        }
        edges.dedup_by_key(|edge| (edge.0, edge.1));
        Self::new(&edges, grouping.sums(&self.masses, &context.budget)?, context)
    }

    /// The subgraph on ascending `members`, which keep their masses and groups.
    pub fn induced(&self, members: &[u32], context: &Context) -> Result<Self> {
        let (budget, mut edges) = (&context.budget, Buffer::<Edge>::new(&context.budget));
        let mut masses = Buffer::zeroed(members.len(), budget)?;
        for (own, &vertex) in members.iter().enumerate() {
            masses[own] = self.masses[vertex as usize];
            for arc in &self.arcs[self.row(vertex as usize)] {
                let other = members[..own].binary_search(&arc.target).ok();
                edges
                    .extend(other.map(|other| (other as u32, own as u32, arc.weight)).as_slice())?;
            }
        }
        let restrict = |level: &Grouping| level.restricted(members, budget);
        Ok(Self {
            levels: self.levels.iter().map(restrict).collect::<Result<_>>()?,
            ..Self::new(&edges, masses, context)?
        })
    }
}
