//! The sizes for partitioning: how many workers, how long a run, and how many buckets.
//!
//! They decide speed and memory. None of them shows in the store.

use super::batch::Batch;
use super::plan::Plan;
use super::record::{key_of, target_bits};
use super::run::Buckets;
use super::sides::stored_directions;
use super::sorter::SortPlan;
use crate::graph::adjacency::Direction;
use crate::runtime::KIB;
use crate::{Context, Info, VertexId};

/// A worker's small allocations, such as a run's counters.
const WORKER_OVERHEAD: usize = 256 * KIB;
/// Runs that stay in memory gain nothing from being longer.
const MAX_RESIDENT_RUN_EDGES: usize = 1 << 21;
/// Runs are shortened until each worker has this many, but not below [`MIN_SHARED_RUN_EDGES`].
const RUNS_PER_WORKER: usize = 4;
const MIN_SHARED_RUN_EDGES: usize = 1 << 16;

/// A bucket this large sorts within a core's own cache.
const CACHED_BUCKET_ARCS: usize = 1 << 16;
/// More buckets than this scatter slowly, and are used only if memory demands it.
const MAX_FAST_BUCKETS: usize = 2048;
const MAX_BUCKETS: usize = 8 * MAX_FAST_BUCKETS;
/// A spilled run is read a bucket at a time, and smaller reads waste the disk.
const MIN_EFFICIENT_READ: usize = 64 * KIB;
/// What a run's index takes for each bucket, with room for the count being rounded up.
const INDEX_BYTES_PER_BUCKET: usize = 4 * size_of::<u32>();

pub struct PartitionPlan {
    pub workers: usize,
    /// The most edges in a run.
    pub run_edges: usize,
    pub buckets: Buckets,
}

impl PartitionPlan {
    /// A plan that leaves `taken_bytes` of the working memory alone.
    pub fn new(
        info: &Info,
        batches: &[Batch],
        taken_bytes: usize,
        plan: &Plan,
        context: &Context,
    ) -> Self {
        let load = Load::new(info, plan);
        let memory = plan.buffer_bytes() - taken_bytes;
        let fixed_bytes = Batch::staging_bytes(batches) + WORKER_OVERHEAD;
        let min_worker_bytes = fixed_bytes + Batch::max_edges(batches) * load.edge_bytes;
        let workers = context.workers_within(memory, min_worker_bytes);

        let bytes_for_edges = (memory / workers).saturating_sub(fixed_bytes);
        let run_edges = load.run_edges(bytes_for_edges, workers).min(plan.limits.run_edges).max(1);

        let bucket_arcs = SortPlan::new(info, plan, context).bucket_arcs;
        let wanted = load.bucket_count(run_edges, bucket_arcs, plan);
        let bits = target_bits(info.vertices);
        let max_key = key_of(info.vertices - 1, 0, bits) | ((1 << bits) - 1);
        Self { workers, run_edges, buckets: Buckets::over(0, max_key, wanted, info.weighted) }
    }
}

/// The most arcs that one edge gives in a direction.
pub fn arcs_per_edge(direction: Direction) -> usize {
    if direction == Direction::Both { 2 } else { 1 }
}

/// Upper bounds on what there is to partition.
struct Load {
    edges: usize,
    directions: usize,
    /// In the direction that has most.
    arcs_per_edge: usize,
    /// An arc's bytes in a run.
    record_bytes: usize,
    /// An edge's bytes in a worker: its ends, its weight and its records.
    edge_bytes: usize,
    /// Whether the runs will go to disk.
    spills: bool,
}

impl Load {
    fn new(info: &Info, plan: &Plan) -> Self {
        let edges = info.input_edges as usize;
        let directions = stored_directions(info);
        let arcs_per_edge = directions.iter().copied().map(arcs_per_edge).max().unwrap_or(1);
        let weight_bytes = if info.weighted { size_of::<f64>() } else { 0 };
        let key_bytes = (2 * target_bits(info.vertices)).div_ceil(u8::BITS) as usize;
        let record_bytes = key_bytes + weight_bytes;
        let edge_bytes = size_of::<[VertexId; 2]>() + weight_bytes + arcs_per_edge * record_bytes;
        let spills = edges * directions.len() * edge_bytes > plan.spool_bytes;
        Self {
            edges,
            directions: directions.len(),
            arcs_per_edge,
            record_bytes,
            edge_bytes,
            spills,
        }
    }

    /// The length of a run, for workers that each have `memory` bytes for edges.
    fn run_edges(&self, memory: usize, workers: usize) -> usize {
        let fitting = memory / self.edge_bytes / 8 * 7;
        let useful = if self.spills { usize::MAX } else { MAX_RESIDENT_RUN_EDGES };
        let balanced = self.edges.div_ceil(RUNS_PER_WORKER * workers).max(MIN_SHARED_RUN_EDGES);
        fitting.min(useful).min(balanced)
    }

    /// The number of buckets, for a sorter that holds `bucket_arcs` arcs at once.
    fn bucket_count(&self, run_edges: usize, bucket_arcs: usize, plan: &Plan) -> usize {
        let arcs = self.edges * self.arcs_per_edge;

        // For speed: buckets that sort in the cache, but few enough to scatter and read fast.
        let mut fastest = (arcs / CACHED_BUCKET_ARCS).min(MAX_FAST_BUCKETS);
        if self.spills {
            let run_bytes = run_edges * self.arcs_per_edge * self.record_bytes;
            fastest = fastest.min(run_bytes / MIN_EFFICIENT_READ);
        }

        // For memory: a mean bucket fills half a sorter, and the runs' indices stay small.
        let min_to_sort = 2 * arcs / bucket_arcs;
        let runs = self.directions * self.edges.div_ceil(run_edges).max(1);
        let max_to_index = plan.working / 16 / (runs * INDEX_BYTES_PER_BUCKET);
        fastest.max(min_to_sort).min(max_to_index).min(MAX_BUCKETS)
    }
}
