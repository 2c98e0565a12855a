//! The second half of coarsening: each bucket's runs are merged into blocks of coarse rows.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;

use super::coarse_graph::{CoarseGraph, SlabWriter};
use super::{MIN_BYTES, Runs};
use crate::graph::adjacency::{BLOCK_ARCS, BLOCK_ROWS};
use crate::graph::block::BlockBuffer;
use crate::multilevel::accumulator::{Accumulator, Sums};
use crate::runtime::memory::budget::Budget;
use crate::runtime::memory::spool::{Blob, BlobReader};
use crate::runtime::{KIB, MIB};
use crate::{Context, Result};

/// The arcs that are read from a segment at a time.
const READ_ARCS: usize = 64;
const WINDOWS: Range<usize> = KIB..32 * KIB;

struct Merger<'a> {
    runs: &'a Runs,
    window: usize,
    block_arcs: usize,
    sorted: bool,
    accumulator: Accumulator,
    block: BlockBuffer,
    order: Vec<(u32, f64)>,
    writer: SlabWriter<'a>,
    weight: f64,
}

impl Runs {
    /// Rows list their neighbours in no particular order unless `sorted`. `spare` bytes of the
    /// budget are left for later.
    pub fn merge(self, sorted: bool, spare: usize, context: &Context) -> Result<CoarseGraph> {
        let (groups, budget) = (self.lengths.len(), &context.budget);
        let longest = (self.lengths.iter().map(|len| len.load(Relaxed)).max().unwrap_or(0)
            as usize)
            .min(groups);
        let arcs: usize = self.lengths.iter().map(|len| len.load(Relaxed) as usize).sum();
        let segments =
            self.buckets.iter().map(|bucket| bucket.lock().len()).max().unwrap_or(0).max(1);
        let working = (budget.available() / 4 * 3).max(MIN_BYTES);
        let row_bytes = Accumulator::row_bytes(longest, groups)
            + (longest + BLOCK_ARCS) * if sorted { 52 } else { 36 };
        let workers = context
            .workers_within(working, row_bytes + segments * 4 * KIB + MIB)
            .min(self.buckets.len());
        let buffers = (working / workers).saturating_sub(row_bytes) / 2;
        let (window, slab_bytes) = (
            (buffers / segments).clamp(WINDOWS.start, WINDOWS.end),
            buffers.clamp(64 * KIB, 2 * MIB).min(8 * (arcs + groups + 2)),
        );
        let _workers =
            budget.reserve(workers * (row_bytes + segments * (window + 128) + slab_bytes))?;
        let spool = context.spool(budget.available().saturating_sub(spare) / 2);
        let start = || {
            let mut accumulator = Accumulator::new();
            accumulator.prepare(longest, groups)?;
            let (block, writer) =
                (BlockBuffer::new(&Budget::unlimited()), SlabWriter::new(slab_bytes, &spool));
            Ok(Merger {
                runs: &self,
                block_arcs: BLOCK_ARCS.min(arcs),
                window,
                sorted,
                accumulator,
                block,
                order: Vec::new(),
                writer,
                weight: 0.0,
            })
        };
        context.progress.begin("merging coarse rows", Some(self.buckets.len() as u64));
        let mergers = context.run_tasks(workers, self.buckets.len(), start, |merger, bucket| {
            let rows = groups.min(bucket * self.bucket_groups)
                ..groups.min((bucket + 1) * self.bucket_groups);
            let segments = std::mem::take(&mut *self.buckets[bucket].lock());
            merger.merge(rows, &segments, context)?;
            context.progress.advance(1);
            Ok(())
        })?;
        let weight = mergers.iter().map(|merger| merger.weight).sum();
        CoarseGraph::new(mergers.into_iter().map(|merger| merger.writer), weight, budget)
    }
}

fn word(bytes: &[u8], index: usize) -> u32 {
    u32::from_le_bytes(bytes.as_chunks().0[index])
}

/// The next record's group and length, and the segment that it is in.
fn next_record(
    reader: &mut BlobReader<'_>,
    segment: u32,
) -> Result<Option<Reverse<(u32, u32, u32)>>> {
    if reader.is_done() {
        return Ok(None);
    }
    let header = reader.read(8)?;
    Ok(Some(Reverse((word(header, 0), segment, word(header, 1)))))
}

#[inline(always)]
fn add_record<const WORDS: usize>(
    reader: &mut BlobReader<'_>,
    len: usize,
    sums: &mut Sums<'_>,
) -> Result<()> {
    for start in (0..len).step_by(READ_ARCS) {
        for arc in reader.read(READ_ARCS.min(len - start) * 4 * WORDS)?.chunks_exact(4 * WORDS) {
            let high = if WORDS == 3 { i64::from(word(arc, 2)) << 32 } else { 0 };
            sums.add(word(arc, 0), (high | i64::from(word(arc, 1))) as f64);
        }
    }
    Ok(())
}

impl Merger<'_> {
    fn merge(&mut self, rows: Range<usize>, segments: &[Blob], context: &Context) -> Result<()> {
        let (groups, block) = (self.runs.lengths.len(), &mut self.block);
        let mut readers: Vec<_> =
            segments.iter().map(|blob| BlobReader::new(blob, self.window)).collect();
        let mut heads = BinaryHeap::with_capacity(readers.len());
        for (reader, segment) in readers.iter_mut().zip(0..) {
            heads.extend(next_record(reader, segment)?);
        }
        let most_rows = BLOCK_ROWS.min(rows.len());
        block.start(rows.start as u32, most_rows, self.block_arcs, true)?;
        for group in rows {
            let mut sums = self
                .accumulator
                .start((self.runs.lengths[group].load(Relaxed) as usize).min(groups), groups);
            while let Some(mut head) = heads.peek_mut().filter(|head| head.0.0 as usize == group) {
                let Reverse((_, segment, len)) = *head;
                let reader = &mut readers[segment as usize];
                match self.runs.is_wide {
                    true => add_record::<3>(reader, len as usize, &mut sums)?,
                    false => add_record::<2>(reader, len as usize, &mut sums)?,
                }
                match next_record(reader, segment)? {
                    Some(next) => *head = next,
                    None => drop(PeekMut::pop(head)),
                }
            }
            let len = sums.len();
            if block.neighbors.len() + len > self.block_arcs || block.offsets.len() > BLOCK_ROWS {
                context.check_cancelled()?;
                self.writer.add(&block.block())?;
                block.start(group as u32, most_rows, len.max(self.block_arcs), true)?;
            }
            let (targets, weights, mut at) =
                (block.neighbors.append(len)?, block.weights.append(len)?, 0);
            sums.drain(|target, weight| {
                (targets[at], weights[at]) = (target, weight);
                at += 1;
            });
            self.weight += weights.iter().map(|&weight| weight as i64).sum::<i64>() as f64;
            if self.sorted {
                self.order.clear();
                self.order.reserve_exact(len);
                self.order.extend(targets.iter().copied().zip(weights.iter().copied()));
                self.order.sort_unstable_by_key(|arc| arc.0);
                self.order
                    .iter()
                    .enumerate()
                    .for_each(|(at, &arc)| (targets[at], weights[at]) = arc);
            }
            block.end_row();
        }
        self.writer.add(&block.block())
    }
}
