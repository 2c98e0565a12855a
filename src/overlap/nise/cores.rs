//! The cores that seeds grow in, and the propagation of a community to its whiskers.

use std::cmp::Reverse;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use bytemuck::Zeroable;

use super::bridges::{Filtered, filter};
use crate::graph::reader::Reader;
use crate::multilevel::coarsen::Grouping;
use crate::runtime::atomics::AtomicF64;
use crate::runtime::memory::buffer::Buffer;
use crate::schedule::sweep::sweep_all;
use crate::{Context, Result, VertexId};

/// The core of one component.
#[derive(Clone, Copy, Zeroable)]
pub struct Core {
    /// One of its vertices.
    pub entry: VertexId,
    pub vertices: u32,
    pub arcs: u64,
    pub volume: f64,
}

pub struct Cores {
    components: Buffer<u32>,
    pub cores: Buffer<Core>,
    pub anchors: Buffer<u32>,
    /// A ring through each component, in which every core vertex is followed by its whiskers.
    next: Buffer<u32>,
    /// Each vertex's arcs within its core: 0 in a whisker.
    pub degrees: Buffer<u32>,
    /// The vertices and edges of the largest bridgeless piece.
    pub largest: (u32, u64),
}

impl Cores {
    /// Also returns each vertex's volume within its core.
    pub fn find(reader: &Reader<'_>, context: &Context) -> Result<(Self, Buffer<f64>)> {
        let Filtered { components, mut anchors } = filter(reader, context)?;
        let (vertices, budget) = (anchors.len(), &context.budget);
        let Grouping { groups: components, count } = Grouping::new(components, budget)?;
        let is_core = |anchors: &[u32], vertex: usize| anchors[vertex] as usize == vertex;

        // For each component, the size of its core and the most that hangs from one vertex of it.
        let mut shapes = Buffer::<[u32; 2]>::zeroed(count, budget)?;
        let mut hanging = Buffer::<u32>::zeroed(vertices, budget)?;
        anchors.iter().for_each(|&anchor| hanging[anchor as usize] += 1);
        for vertex in (0..vertices).filter(|&vertex| is_core(&anchors, vertex)) {
            let [size, most] = &mut shapes[components[vertex] as usize];
            (*size, *most) = (*size + 1, (*most).max(hanging[vertex] - 1));
        }
        drop(hanging);
        let main = (0..count).max_by_key(|&at| (shapes[at][0], Reverse(at)));
        let is_main =
            |vertex: usize| Some(components[vertex] as usize) == main && is_core(&anchors, vertex);
        let (mut degrees, mut volumes) = measure(reader, &anchors, context)?;
        let arcs: u64 = (0..vertices)
            .filter(|&vertex| is_main(vertex))
            .map(|vertex| u64::from(degrees[vertex]))
            .sum();
        let largest = (main.map_or(0, |main| shapes[main][0]), arcs / 2);

        // Where whiskers rival the core, as in a tree or a barbell, they hold communities too.
        let mut is_changed = false;
        for (anchor, vertex) in anchors.iter_mut().zip(0..) {
            let [size, most] = shapes[components[vertex as usize] as usize];
            if most >= size.div_ceil(2) {
                (*anchor, is_changed) = (vertex, true);
            }
        }
        drop(shapes);
        if is_changed {
            drop((degrees, volumes));
            (degrees, volumes) = measure(reader, &anchors, context)?;
        }

        let (mut cores, mut next) =
            (Buffer::<Core>::zeroed(count, budget)?, Buffer::counting(vertices, budget)?);
        for vertex in (0..vertices).filter(|&vertex| is_core(&anchors, vertex)) {
            let core = &mut cores[components[vertex] as usize];
            core.entry = if core.vertices == 0 { vertex as u32 } else { core.entry };
            next.swap(vertex, core.entry as usize);
            core.vertices += 1;
            core.arcs += u64::from(degrees[vertex]);
            core.volume += volumes[vertex];
        }
        anchors.iter().enumerate().for_each(|(vertex, &anchor)| next.swap(vertex, anchor as usize));
        Ok((Self { components, cores, anchors, next, degrees, largest }, volumes))
    }

    /// The position of a vertex's core among the cores.
    pub fn component(&self, vertex: VertexId) -> usize {
        self.components[vertex as usize] as usize
    }

    fn ring(&self, start: VertexId) -> impl Iterator<Item = VertexId> + '_ {
        let after = move |&vertex: &VertexId| {
            Some(self.next[vertex as usize]).filter(|&next| next != start)
        };
        std::iter::successors(Some(start), after)
    }

    /// The vertices of a core.
    pub fn members(&self, core: &Core) -> impl Iterator<Item = VertexId> + '_ {
        self.ring(core.entry).filter(|&vertex| self.anchors[vertex as usize] == vertex)
    }

    /// A core vertex, and the whiskers that hang from it.
    pub fn with_whiskers(&self, anchor: VertexId) -> impl Iterator<Item = VertexId> + '_ {
        self.ring(anchor).take_while(move |&vertex| self.anchors[vertex as usize] == anchor)
    }
}

/// Each vertex's arcs and volume within its core. A loop counts twice in both.
fn measure(
    reader: &Reader<'_>,
    anchors: &[u32],
    context: &Context,
) -> Result<(Buffer<u32>, Buffer<f64>)> {
    let degrees = Buffer::<AtomicU32>::zeroed(anchors.len(), &context.budget)?;
    let volumes = Buffer::<AtomicF64>::zeroed(anchors.len(), &context.budget)?;
    let is_core = |vertex: VertexId| anchors[vertex as usize] == vertex;
    sweep_all(reader, "measuring cores", context, |block| {
        for (vertex, row) in block.rows().filter(|&(vertex, _)| is_core(vertex)) {
            let (mut degree, mut volume) = (0u32, 0.0);
            row.for_each(|neighbor, weight| {
                let times =
                    u32::from(is_core(neighbor) & (weight > 0.0)) << u32::from(neighbor == vertex);
                (degree, volume) =
                    (degree.saturating_add(times), volume + weight * f64::from(times));
            });
            degrees[vertex as usize].store(degree, Relaxed);
            volumes[vertex as usize].set(volume);
        }
    })?;
    Ok((degrees.into_plain(), volumes.into_plain()))
}
