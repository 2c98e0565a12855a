//! The memory of the sparse accumulators that sum a graph's rows.

use crate::graph::adjacency::Layout;
use crate::numeric::accumulator::Accumulator;

/// The memory of one accumulator on each thread, with `per_arc` additions for each arc of a row
/// and for its own vertex. At worst, the threads sum the longest rows all at once.
pub fn footprint(layout: &Layout, per_arc: usize, key_bound: usize, threads: usize) -> usize {
    let additions = |arcs: usize| (arcs + 1) * per_arc;
    let kept = Accumulator::kept_footprint(additions(layout.max_row_len()), key_bound);
    let beyond_kept =
        |arcs| Accumulator::footprint(additions(arcs), key_bound).saturating_sub(kept);
    threads * kept + layout.max_row_lens(threads).into_iter().map(beyond_kept).sum::<usize>()
}
