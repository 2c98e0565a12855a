//! The result of filtering: the biconnected cores that seeds grow in, and their whiskers.

use std::cmp::Reverse;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use bytemuck::Zeroable;

use super::bridges::Whiskers;
use crate::graph::reader::Reader;
use crate::multilevel::coarsen::Grouping;
use crate::runtime::atomics::AtomicF64;
use crate::runtime::memory::buffer::Buffer;
use crate::schedule::sweep::sweep_all;
use crate::{Context, Result, VertexId};

/// The core of one component.
#[derive(Clone, Copy, Zeroable)]
pub struct Core {
    first_vertex: VertexId,
    pub vertices: u32,
    pub arcs: u64,
    pub volume: f64,
}

#[derive(Clone, Copy, Default)]
pub struct CoreSize {
    pub vertices: u32,
    pub edges: u64,
}

pub struct Cores {
    /// Each vertex's component, as a position in `by_component`.
    components: Buffer<u32>,
    pub by_component: Buffer<Core>,
    /// The core vertex that a vertex's whisker hangs from. A core vertex is its own.
    pub anchors: Buffer<u32>,
    /// A ring through each component, in which every core vertex is followed by its whiskers.
    next: Buffer<u32>,
    /// Each vertex's arcs within its core: 0 in a whisker.
    pub degrees: Buffer<u32>,
    /// The largest bridgeless piece, which is the paper's biconnected core.
    pub largest: CoreSize,
}

impl Cores {
    /// Without the [`Core`] of each component.
    pub fn footprint(vertices: usize) -> usize {
        4 * Buffer::<u32>::footprint(vertices)
    }

    /// The most memory that [`Cores::filter`] takes, if each vertex is a component.
    pub fn peak_footprint(vertices: usize) -> usize {
        let volumes = Buffer::<f64>::footprint(vertices);
        let components = Buffer::<Core>::footprint(vertices) + Buffer::<Shape>::footprint(vertices);
        Self::footprint(vertices) + volumes + components
    }

    /// The filtering phase. Also returns each vertex's volume within its core.
    pub fn filter(reader: &Reader<'_>, context: &Context) -> Result<(Self, Buffer<f64>)> {
        let budget = &context.budget;
        let Whiskers { components, mut anchors } = Whiskers::find(reader, context)?;
        let components = Grouping::new(components, budget)?;
        let shapes = shapes(&components, &anchors, context)?;
        let (mut degrees, mut volumes) = degrees_and_volumes(reader, &anchors, context)?;
        let largest = largest_core(&shapes, &components.groups, &degrees);

        // Where whiskers rival the core, the whole component becomes the core.
        let mut is_changed = false;
        for (vertex, anchor) in anchors.iter_mut().enumerate() {
            if shapes[components.groups[vertex] as usize].whiskers_rival_core() {
                *anchor = vertex as u32;
                is_changed = true;
            }
        }
        drop(shapes);
        if is_changed {
            drop(degrees);
            drop(volumes);
            (degrees, volumes) = degrees_and_volumes(reader, &anchors, context)?;
        }

        // Add up each core, and link its vertices. Swapping two successors joins their rings.
        let mut by_component = Buffer::<Core>::zeroed(components.count, budget)?;
        let mut next = Buffer::identity(anchors.len(), budget)?;
        for vertex in core_vertices(&anchors) {
            let core = &mut by_component[components.groups[vertex] as usize];
            if core.vertices == 0 {
                core.first_vertex = vertex as u32;
            }
            next.swap(vertex, core.first_vertex as usize);
            core.vertices += 1;
            core.arcs += u64::from(degrees[vertex]);
            core.volume += volumes[vertex];
        }
        // Link each whisker's vertices in after its anchor.
        for (vertex, &anchor) in anchors.iter().enumerate() {
            next.swap(vertex, anchor as usize);
        }
        let components = components.groups;
        Ok((Self { components, by_component, anchors, next, degrees, largest }, volumes))
    }

    pub fn component(&self, vertex: VertexId) -> usize {
        self.components[vertex as usize] as usize
    }

    /// The core of a vertex's component.
    pub fn core_of(&self, vertex: VertexId) -> &Core {
        &self.by_component[self.component(vertex)]
    }

    /// The vertices of a core.
    pub fn members(&self, core: &Core) -> impl Iterator<Item = VertexId> + '_ {
        self.ring(core.first_vertex).filter(|&vertex| self.anchors[vertex as usize] == vertex)
    }

    /// A core vertex, and the whiskers that hang from it.
    pub fn with_whiskers(&self, anchor: VertexId) -> impl Iterator<Item = VertexId> + '_ {
        self.ring(anchor).take_while(move |&vertex| self.anchors[vertex as usize] == anchor)
    }

    fn ring(&self, start: VertexId) -> impl Iterator<Item = VertexId> + '_ {
        std::iter::successors(Some(start), move |&vertex| {
            let next = self.next[vertex as usize];
            (next != start).then_some(next)
        })
    }
}

/// How a component divides into its core and its whiskers.
#[derive(Clone, Copy, Zeroable)]
struct Shape {
    core_vertices: u32,
    /// The most vertices that hang from one core vertex.
    max_hanging: u32,
}

impl Shape {
    /// Whiskers half as large as the core, as in a tree or a barbell, hold communities of their
    /// own, which filtering would lose.
    fn whiskers_rival_core(self) -> bool {
        self.max_hanging >= self.core_vertices.div_ceil(2)
    }
}

fn core_vertices(anchors: &[u32]) -> impl Iterator<Item = usize> {
    (0..anchors.len()).filter(|&vertex| anchors[vertex] as usize == vertex)
}

fn shapes(components: &Grouping, anchors: &[u32], context: &Context) -> Result<Buffer<Shape>> {
    let mut shapes = Buffer::<Shape>::zeroed(components.count, &context.budget)?;
    let mut anchored = Buffer::<u32>::zeroed(anchors.len(), &context.budget)?;
    for &anchor in anchors {
        anchored[anchor as usize] += 1;
    }
    for vertex in core_vertices(anchors) {
        let shape = &mut shapes[components.groups[vertex] as usize];
        shape.core_vertices += 1;
        // A core vertex is its own anchor.
        shape.max_hanging = shape.max_hanging.max(anchored[vertex] - 1);
    }
    Ok(shapes)
}

/// The first of those with the most vertices.
fn largest_core(shapes: &[Shape], components: &[u32], degrees: &[u32]) -> CoreSize {
    let key = |&component: &usize| (shapes[component].core_vertices, Reverse(component));
    let Some(largest) = (0..shapes.len()).max_by_key(key) else { return CoreSize::default() };
    let arcs: u64 = (0..components.len())
        .filter(|&vertex| components[vertex] as usize == largest)
        .map(|vertex| u64::from(degrees[vertex]))
        .sum();
    CoreSize { vertices: shapes[largest].core_vertices, edges: arcs / 2 }
}

/// Each vertex's arcs and volume within its core. A loop counts twice in both.
fn degrees_and_volumes(
    reader: &Reader<'_>,
    anchors: &[u32],
    context: &Context,
) -> Result<(Buffer<u32>, Buffer<f64>)> {
    let degrees = Buffer::<AtomicU32>::zeroed(anchors.len(), &context.budget)?;
    let volumes = Buffer::<AtomicF64>::zeroed(anchors.len(), &context.budget)?;
    let is_core = |vertex: VertexId| anchors[vertex as usize] == vertex;
    sweep_all(reader, "measuring cores", context, |block| {
        for (vertex, row) in block.rows().filter(|&(vertex, _)| is_core(vertex)) {
            let mut degree = 0u32;
            let mut volume = 0.0;
            row.for_each(|neighbor, weight| {
                let is_counted = is_core(neighbor) & (weight > 0.0);
                let is_loop = neighbor == vertex;
                let times = u32::from(is_counted) << u32::from(is_loop);
                degree = degree.saturating_add(times);
                volume += weight * f64::from(times);
            });
            degrees[vertex as usize].store(degree, Relaxed);
            volumes[vertex as usize].set(volume);
        }
    })?;
    Ok((degrees.into_plain(), volumes.into_plain()))
}
