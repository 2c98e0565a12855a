//! A kernel of one's own: label propagation, under a built-in scheduler.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU32, Ordering::SeqCst};

use outcore::schedule::{self, Activations, Direction, Fifo, Kernel, Rows};
use outcore::{Context, MemoryGraph, Result, Settings, VertexId};

struct LabelPropagation {
    labels: Vec<AtomicU32>,
}

impl Kernel for LabelPropagation {
    fn direction(&self) -> Direction {
        Direction::Both
    }

    fn update(&self, vertex: VertexId, rows: Rows<'_>, activations: &mut Activations<'_>) {
        let label = |vertex: VertexId| self.labels[vertex as usize].load(SeqCst);
        let own = label(vertex);
        let mut votes = BTreeMap::from([(own, 0.0)]);
        rows.primary.for_each(|neighbor, weight| {
            *votes.entry(label(neighbor)).or_default() += weight;
        });

        // Only a strictly better label wins, so ties cannot go round for ever.
        let mut best = own;
        for (&candidate, &weight) in &votes {
            if weight > votes[&best] {
                best = candidate;
            }
        }

        if best != own {
            self.labels[vertex as usize].store(best, SeqCst);
            for &neighbor in rows.primary.neighbors() {
                activations.activate(neighbor);
            }
        }
    }
}

fn main() -> Result<()> {
    let triangles = [(0, 1), (1, 2), (2, 0), (3, 4), (4, 5), (5, 3)].map(|(a, b)| (a, b, 1.0));
    let bridge = (2, 3, 0.5);
    let graph = MemoryGraph::weighted(6, false, triangles.into_iter().chain([bridge]))?;
    let context = Context::new(Settings::default())?;

    let kernel = LabelPropagation { labels: (0..6).map(AtomicU32::new).collect() };
    let counters = schedule::run(&graph, &kernel, &Fifo, &context)?;
    let labels: Vec<u32> = kernel.labels.into_iter().map(AtomicU32::into_inner).collect();
    assert_eq!(labels, [1, 1, 1, 4, 4, 4]);
    println!("{labels:?} after {} updates", counters.updates);
    Ok(())
}
