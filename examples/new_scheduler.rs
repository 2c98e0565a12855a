//! A scheduler of one's own: passes over the active blocks that go up and down in turn.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use outcore::rank::{PageRankOptions, pagerank, pagerank_with};
use outcore::schedule::{Scheduler, Work};
use outcore::{Context, MemoryGraph, Result, Settings};

struct Elevator;

impl Scheduler for Elevator {
    fn run(&self, work: &Work<'_>) -> Result<()> {
        for going_down in [false, true].into_iter().cycle() {
            let mut blocks = work.active_blocks();
            if blocks.is_empty() {
                break;
            }
            if going_down {
                blocks.reverse();
            }
            // Each block goes to one worker, which updates its active vertices of every level.
            let next = AtomicUsize::new(0);
            work.on_workers(|_, worker| {
                while let Some(&block) = blocks.get(next.fetch_add(1, Relaxed)) {
                    worker.run(block, 0)?;
                }
                Ok(())
            })?;
        }
        Ok(())
    }
}

fn main() -> Result<()> {
    let tree = MemoryGraph::unweighted(50_000, false, (1..50_000).map(|child| (child, child / 3)))?;
    let options = PageRankOptions::default();
    let context = Context::new(Settings::default())?;
    let ours = pagerank_with(&tree, &options, &Elevator, &context)?;
    let usual = pagerank(&tree, &options, &context)?;
    let gap: f64 = ours.values().iter().zip(usual.values()).map(|(a, b)| (a - b).abs()).sum();
    assert!(gap <= ours.error_bound() + usual.error_bound());
    println!("{:?}", ours.counters());
    Ok(())
}
