//! The sizes at which a level is treated as a large graph.

use crate::graph::adjacency::Layout;

/// The sizes that switch on the large-graph path. Tests lower them to reach it on small graphs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Thresholds {
    /// From this many arcs, Leiden uses its heuristics for large levels. A smaller level costs so
    /// little that no shortcut pays.
    pub min_large_arcs: u64,
    /// From this many arcs, a level is swept on all threads. One thread finishes a smaller level
    /// before the others have woken.
    pub min_parallel_arcs: u64,
}

impl Default for Thresholds {
    fn default() -> Self {
        Self { min_large_arcs: 1 << 21, min_parallel_arcs: 1 << 16 }
    }
}

impl Thresholds {
    pub(crate) fn is_large(self, layout: &Layout) -> bool {
        layout.arc_count() >= self.min_large_arcs
    }

    pub(crate) fn is_parallel(self, layout: &Layout) -> bool {
        layout.arc_count() >= self.min_parallel_arcs
    }
}
