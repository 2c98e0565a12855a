//! The first half of coarsening: chunks of fine rows become runs of partial coarse rows.

use std::ops::Range;

use bytemuck::Zeroable;

use super::grouping::Grouping;
use super::runs::{HEADER_WORDS, Runs, WIDE_ARC_WORDS};
use super::{MIN_BYTES, spool_leaving, working_bytes};
use crate::graph::block::Row;
use crate::graph::reader::Reader;
use crate::multilevel::network::Scale;
use crate::numeric::accumulator::Accumulator;
use crate::runtime::MIB;
use crate::runtime::memory::budget::Budget;
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::memory::spool::Spool;
use crate::runtime::os::system::prefetch;
use crate::schedule::sweep::{PerThread, sweep};
use crate::{Context, Result, VertexId};

/// The most arcs that are added up into one record, which bounds the accumulator.
const MAX_RECORD_ARCS: usize = 1 << 14;
/// A segment takes no further record once it has this many words.
const FULL_SEGMENT_WORDS: usize = 1 << 17;
/// A worker's accumulator and segment.
const WORKER_BYTES: usize = 3 * MIB / 2;
/// A chunk has room for one row for every this many arcs.
const ARCS_PER_ROW: usize = 2;
/// A chunk of this many arcs is sorted within the cache. It is larger only to keep down the runs.
const CACHED_CHUNK_ARCS: usize = 1 << 20;
const MAX_CHUNK_ARCS: usize = 1 << 28;
/// The most runs to merge, where the budget allows chunks that large.
const MAX_RUNS: usize = 256;
const MIN_BUCKET_ARCS: usize = 2 * MAX_RECORD_ARCS;
const BUCKETS_PER_THREAD: usize = 8;
const MAX_BUCKETS: usize = 128;
const PREFETCH_ARCS: usize = 32;
const PREFETCH_ROWS: usize = 4;

/// Reads the fine graph into runs. `volume` bounds the sum of all weights. `spare` bytes of the
/// budget are left for later.
pub fn collect_runs(
    reader: &Reader<'_>,
    scale: Scale,
    grouping: &Grouping,
    volume: f64,
    spare: usize,
    context: &Context,
) -> Result<Runs> {
    let layout = reader.layout();
    let arcs = layout.arc_count() as usize;
    let max_buckets = (BUCKETS_PER_THREAD * context.threads()).min(MAX_BUCKETS);
    let buckets = (arcs / MIN_BUCKET_ARCS).clamp(1, max_buckets);
    let runs = Runs::new(grouping.count, buckets, volume, &context.budget)?;

    // Share the memory among the workers' chunks.
    let working = working_bytes(context).max(MIN_BYTES - MIB);
    let workers = context.workers_within(working, 2 * WORKER_BYTES).min(buckets);
    let arc_bytes = Chunk::bytes_per_arc(layout.weighted);
    let fitting_arcs = (working / workers - WORKER_BYTES) / arc_bytes;
    let wanted_arcs = (arcs / MAX_RUNS).clamp(CACHED_CHUNK_ARCS, MAX_CHUNK_ARCS);
    let chunk_arcs = fitting_arcs.min(wanted_arcs).min(arcs + ARCS_PER_ROW);
    let _chunks = context.budget.reserve(workers * (WORKER_BYTES + chunk_arcs * arc_bytes))?;
    let spool = spool_leaving(spare, context);
    let mut chunks = PerThread::new(workers, || Chunk::new(chunk_arcs, layout.weighted))?;

    // Fill the chunks, and write a run whenever one is full. A long row is taken in pieces.
    sweep(reader, None, "coarsening", &mut chunks, context, |chunk, block| {
        for (vertex, row) in block.rows() {
            let len = row.neighbors().len();
            for start in (0..len).step_by(MAX_RECORD_ARCS) {
                let piece = row.slice(start..len.min(start + MAX_RECORD_ARCS));
                if !chunk.has_room_for(&piece) {
                    chunk.write_run(&runs, &spool)?;
                }
                chunk.add(grouping.groups[vertex as usize], &piece, &grouping.groups, scale);
            }
        }
        Ok(())
    })?;

    // Write what is left in them.
    let lend = chunks.lender();
    for outcome in context.on_workers(workers, |_| lend().write_run(&runs, &spool)) {
        outcome?;
    }
    Ok(runs)
}

/// A row of a chunk: its group above its index, so that keys sort by group.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Zeroable)]
struct RowKey(u64);

impl RowKey {
    #[inline(always)]
    fn new(group: u32, index: usize) -> Self {
        Self(u64::from(group) << 32 | index as u64)
    }

    #[inline(always)]
    fn group(self) -> usize {
        (self.0 >> 32) as usize
    }

    #[inline(always)]
    fn arcs(self, offsets: &[u32]) -> Range<usize> {
        let index = self.0 as u32 as usize;
        offsets[index] as usize..offsets[index + 1] as usize
    }
}

/// Fine rows with their neighbours' groups, without the arcs inside a group.
struct Chunk {
    keys: Buffer<RowKey>,
    /// Where each row's arcs start, and where the last one's end.
    offsets: Buffer<u32>,
    targets: Buffer<u32>,
    /// Empty if the graph is unweighted.
    weights: Buffer<f64>,
    accumulator: Accumulator,
    segment: Buffer<u32>,
}

impl Chunk {
    fn bytes_per_arc(weighted: bool) -> usize {
        let row_bytes = size_of::<RowKey>() + size_of::<u32>();
        let weight_bytes = if weighted { size_of::<f64>() } else { 0 };
        size_of::<u32>() + weight_bytes + row_bytes / ARCS_PER_ROW
    }

    fn new(arcs: usize, weighted: bool) -> Result<Self> {
        let budget = &Budget::unlimited();
        let rows = arcs / ARCS_PER_ROW;
        let mut offsets = Buffer::zeroed(rows + 1, budget)?;
        offsets.set_len(1);
        let max_segment_words =
            FULL_SEGMENT_WORDS + HEADER_WORDS + WIDE_ARC_WORDS * MAX_RECORD_ARCS;
        let max_run_words = HEADER_WORDS * arcs / ARCS_PER_ROW + WIDE_ARC_WORDS * arcs;
        Ok(Self {
            keys: Buffer::with_capacity(rows, budget)?,
            offsets,
            targets: Buffer::with_capacity(arcs, budget)?,
            weights: Buffer::zeroed(if weighted { arcs } else { 0 }, budget)?,
            accumulator: Accumulator::new(),
            segment: Buffer::with_capacity(max_segment_words.min(max_run_words), budget)?,
        })
    }

    #[inline(always)]
    fn has_room_for(&self, row: &Row<'_>) -> bool {
        self.targets.len() + row.neighbors().len() <= self.targets.capacity()
            && self.keys.len() < self.keys.capacity()
    }

    #[inline(always)]
    fn add(&mut self, group: u32, row: &Row<'_>, groups: &[u32], scale: Scale) {
        let start = self.targets.len();
        self.targets.set_len(start + row.neighbors().len());
        let targets = &mut self.targets[..];
        let weights = &mut self.weights[..];
        let mut end = start;
        let hint = |later: VertexId| prefetch(groups, later as usize);
        row.for_each_ahead(PREFETCH_ARCS, hint, |neighbor, weight| {
            // Every arc is written, and one that is not wanted is overwritten: no branch.
            let target = groups[neighbor as usize];
            targets[end] = target;
            if let Some(slot) = weights.get_mut(end) {
                *slot = scale.apply(weight);
            }
            end += usize::from((target != group) & (weight > 0.0));
        });
        self.targets.set_len(end);
        if end > start {
            self.keys.push(RowKey::new(group, self.keys.len()));
            self.offsets.push(end as u32);
        }
    }

    /// Adds up the rows by group into a run, and empties the chunk.
    fn write_run(&mut self, runs: &Runs, spool: &Spool) -> Result<()> {
        let Self { keys, offsets, targets, weights, accumulator, segment } = self;
        let groups = runs.group_count();
        accumulator.prepare(MAX_RECORD_ARCS, groups)?;
        keys.sort_unstable();
        let mut bucket = 0;
        let mut rest = &keys[..];
        while let Some(first) = rest.first() {
            let group = first.group();
            if runs.bucket_of(group) != bucket || segment.len() >= FULL_SEGMENT_WORDS {
                runs.put_segment(bucket, segment, spool)?;
                bucket = runs.bucket_of(group);
            }

            // Take as many of the group's rows as the accumulator is sure to have room for.
            let mut rows = 0;
            let mut arcs = 0;
            for key in rest.iter().take_while(|key| key.group() == group) {
                let len = key.arcs(offsets).len();
                if arcs + len > MAX_RECORD_ARCS && groups > MAX_RECORD_ARCS {
                    break;
                }
                rows += 1;
                arcs += len;
            }

            // Add them up into one record.
            let mut sums = accumulator.start(arcs, groups);
            for (index, key) in rest[..rows].iter().enumerate() {
                let later = rest.get(index + PREFETCH_ROWS).unwrap_or(key).arcs(offsets).start;
                prefetch(targets, later);
                prefetch(weights, later);
                let row_targets = &targets[key.arcs(offsets)];
                if let Some(row_weights) = weights.get(key.arcs(offsets)) {
                    for (&target, &weight) in row_targets.iter().zip(row_weights) {
                        sums.add(target, weight);
                    }
                } else {
                    for &target in row_targets {
                        sums.add(target, 1.0);
                    }
                }
            }
            runs.write_record(group, sums, segment)?;
            rest = &rest[rows..];
        }
        runs.put_segment(bucket, segment, spool)?;
        keys.clear();
        targets.clear();
        offsets.set_len(1);
        Ok(())
    }
}
