//! The second half of coarsening: each bucket's runs are merged into blocks of coarse rows.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;

use super::coarse_graph::{ARC_BYTES, CoarseGraph, SlabWriter};
use super::runs::{RecordHeader, Runs};
use super::{MIN_BYTES, spool_leaving, working_bytes};
use crate::graph::adjacency::{MAX_BLOCK_ARCS, MAX_BLOCK_ROWS};
use crate::graph::block::BlockBuffer;
use crate::numeric::accumulator::Accumulator;
use crate::runtime::memory::budget::Budget;
use crate::runtime::memory::spool::{BlobReader, Spool};
use crate::runtime::{KIB, MIB};
use crate::{Context, Result};

/// The bounds on the bytes that are read from a spilled segment at a time.
const MIN_WINDOW_BYTES: usize = KIB;
const MAX_WINDOW_BYTES: usize = 32 * KIB;
/// A further worker is started only if it can have windows and a slab of these sizes.
const WANTED_WINDOW_BYTES: usize = 4 * KIB;
const WANTED_SLAB_BYTES: usize = MIB;
const MIN_SLAB_BYTES: usize = 64 * KIB;
const MAX_SLAB_BYTES: usize = 2 * MIB;
/// A segment's reader and its place in the heap.
const SEGMENT_BYTES: usize = 128;
/// A block is held in its buffer, in a slab of its own if it has a hub, and in the spool's copy.
const BLOCK_COPIES: usize = 3;

/// The order of the neighbours in a coarse row.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum RowOrder {
    /// It depends on the threads and the budget.
    Any,
    Sorted,
}

/// Merges runs into the coarse graph. `spare` bytes of the budget are left for later.
pub fn merge_runs(
    runs: Runs,
    order: RowOrder,
    spare: usize,
    context: &Context,
) -> Result<CoarseGraph> {
    let plan = MergePlan::new(&runs, order, context);
    let _workers = context.budget.reserve(plan.workers * plan.worker_bytes)?;
    let spool = spool_leaving(spare, context);
    let buckets = runs.bucket_count();
    let start = || Merger::new(&runs, &plan, &spool);
    context.progress.begin("merging coarse rows", Some(buckets as u64));
    let mergers = context.run_tasks(plan.workers, buckets, start, |merger, bucket| {
        merger.merge_bucket(bucket, context)?;
        context.progress.advance(1);
        Ok(())
    })?;
    let weight = mergers.iter().map(|merger| merger.weight).sum();
    CoarseGraph::new(mergers.into_iter().map(|merger| merger.writer), weight, &context.budget)
}

/// How many threads merge, and with how much memory.
struct MergePlan {
    order: RowOrder,
    workers: usize,
    worker_bytes: usize,
    window_bytes: usize,
    slab_bytes: usize,
    max_row_arcs: usize,
    /// The arcs in a block, unless one row has more.
    block_arcs: usize,
}

impl MergePlan {
    fn new(runs: &Runs, order: RowOrder, context: &Context) -> Self {
        let groups = runs.group_count();
        let row_bounds = (0..groups).map(|group| runs.arcs_of(group));
        let max_row_arcs = row_bounds.clone().max().unwrap_or(0).min(groups);
        let arcs: usize = row_bounds.sum();
        let segments = runs.max_segments().max(1);

        // What a worker cannot do without decides how many there are.
        let sorting_bytes = if order == RowOrder::Sorted { size_of::<(u32, f64)>() } else { 0 };
        let row_bytes = Accumulator::footprint(max_row_arcs, groups)
            + (max_row_arcs + MAX_BLOCK_ARCS) * (BLOCK_COPIES * ARC_BYTES + sorting_bytes);
        let working = working_bytes(context).max(MIN_BYTES);
        let wanted = row_bytes + segments * WANTED_WINDOW_BYTES + WANTED_SLAB_BYTES;
        let workers = context.workers_within(working, wanted).min(runs.bucket_count());

        // Half of the rest is for reading, and half for writing.
        let half = (working / workers).saturating_sub(row_bytes) / 2;
        let window_bytes = (half / segments).clamp(MIN_WINDOW_BYTES, MAX_WINDOW_BYTES);
        let small_graph_bytes = size_of::<f64>() * (arcs + groups + 2);
        let slab_bytes = half.clamp(MIN_SLAB_BYTES, MAX_SLAB_BYTES).min(small_graph_bytes);
        Self {
            order,
            workers,
            worker_bytes: row_bytes + segments * (window_bytes + SEGMENT_BYTES) + slab_bytes,
            window_bytes,
            slab_bytes,
            max_row_arcs,
            block_arcs: MAX_BLOCK_ARCS.min(arcs),
        }
    }
}

/// One thread's state.
struct Merger<'a> {
    runs: &'a Runs,
    plan: &'a MergePlan,
    accumulator: Accumulator,
    block: BlockBuffer,
    /// Room to sort a row's targets with their weights.
    sorting: Vec<(u32, f64)>,
    writer: SlabWriter<'a>,
    /// The sum of the weights that it has written.
    weight: f64,
}

impl<'a> Merger<'a> {
    fn new(runs: &'a Runs, plan: &'a MergePlan, spool: &'a Spool) -> Result<Self> {
        let mut accumulator = Accumulator::new();
        accumulator.prepare(plan.max_row_arcs, runs.group_count())?;
        Ok(Self {
            runs,
            plan,
            accumulator,
            block: BlockBuffer::new(&Budget::unlimited()),
            sorting: Vec::new(),
            writer: SlabWriter::new(plan.slab_bytes, spool),
            weight: 0.0,
        })
    }

    fn merge_bucket(&mut self, bucket: usize, context: &Context) -> Result<()> {
        let runs = self.runs;
        let MergePlan { order, window_bytes, block_arcs, .. } = *self.plan;
        let groups = runs.group_count();
        let block = &mut self.block;

        // The heap holds the next record of each segment.
        let segments = runs.take_segments(bucket);
        let mut readers: Vec<_> =
            segments.iter().map(|blob| BlobReader::new(blob, window_bytes)).collect();
        let mut heap = BinaryHeap::with_capacity(readers.len());
        for (reader, segment) in readers.iter_mut().zip(0..) {
            let header = RecordHeader::read(reader, segment)?;
            heap.extend(header.map(Reverse));
        }

        let rows = runs.groups_in(bucket);
        let block_rows = MAX_BLOCK_ROWS.min(rows.len());
        block.start(rows.start as u32, block_rows, block_arcs, true)?;
        for group in rows {
            // Add up the group's records.
            let mut sums = self.accumulator.start(runs.arcs_of(group).min(groups), groups);
            while let Some(mut top) = heap.peek_mut() {
                let Reverse(header) = *top;
                if header.group as usize != group {
                    break;
                }
                let reader = &mut readers[header.segment as usize];
                runs.read_record(header, reader, &mut sums)?;
                match RecordHeader::read(reader, header.segment)? {
                    Some(next) => *top = Reverse(next),
                    None => _ = PeekMut::pop(top),
                }
            }

            // Start a new block if the row does not fit.
            let len = sums.len();
            if block.neighbors.len() + len > block_arcs || block.offsets.len() > MAX_BLOCK_ROWS {
                context.check_cancelled()?;
                self.writer.add(&block.block())?;
                block.start(group as u32, block_rows, len.max(block_arcs), true)?;
            }

            // Append the row.
            let targets = block.neighbors.append(len)?;
            let weights = block.weights.append(len)?;
            let mut at = 0;
            sums.drain(|target, weight| {
                targets[at] = target;
                weights[at] = weight;
                at += 1;
            });
            self.weight += weights.iter().map(|&weight| weight as i64).sum::<i64>() as f64;
            if order == RowOrder::Sorted {
                sort_row(targets, weights, &mut self.sorting);
            }
            block.end_row();
        }
        self.writer.add(&block.block())
    }
}

fn sort_row(targets: &mut [u32], weights: &mut [f64], arcs: &mut Vec<(u32, f64)>) {
    arcs.clear();
    arcs.reserve_exact(targets.len());
    arcs.extend(targets.iter().copied().zip(weights.iter().copied()));
    arcs.sort_unstable_by_key(|&(target, _)| target);
    for (at, &(target, weight)) in arcs.iter().enumerate() {
        targets[at] = target;
        weights[at] = weight;
    }
}
