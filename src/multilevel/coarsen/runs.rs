//! The first half of coarsening: chunks of fine rows become runs of partial coarse rows.
//!
//! A run is a list of records in the order of their groups. A record is its group and its length,
//! then for each arc the target and the weight, in 32-bit words.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use parking_lot::Mutex;

use super::{Grouping, MIN_BYTES};
use crate::graph::block::Row;
use crate::graph::reader::Reader;
use crate::multilevel::accumulator::Accumulator;
use crate::multilevel::network::Scale;
use crate::runtime::MIB;
use crate::runtime::memory::budget::Budget;
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::memory::spool::{Blob, Spool};
use crate::runtime::os::system::prefetch;
use crate::schedule::sweep::{PerThread, sweep};
use crate::{Context, Result};

/// The most arcs that are added up into one record, which bounds the accumulator.
const RECORD_ARCS: usize = 1 << 14;
/// A run's part of a bucket is cut off after this many words.
const SEGMENT_WORDS: usize = 1 << 17;
/// A worker's accumulator and segment.
const WORKER_BYTES: usize = 3 * MIB / 2;
/// A chunk has room for one row for every this many arcs.
const ARCS_PER_ROW: usize = 2;
const CACHED_CHUNK_ARCS: usize = 1 << 20;
const MAX_BUCKETS: usize = 128;
const PREFETCH_DISTANCE: usize = 32;

pub struct Runs {
    /// For each bucket, its segments.
    pub(super) buckets: Vec<Mutex<Vec<Blob>>>,
    pub(super) bucket_groups: usize,
    /// An upper bound on the length of each coarse row.
    pub(super) lengths: Buffer<AtomicU32>,
    /// Whether a weight takes two words.
    pub(super) is_wide: bool,
}

/// Fine rows with their neighbours' groups, without the arcs inside a group.
struct Chunk {
    /// Each row's group, then its position in `ends`.
    keys: Buffer<u64>,
    ends: Buffer<u32>,
    targets: Buffer<u32>,
    /// Empty if the graph is unweighted.
    weights: Buffer<f64>,
    accumulator: Accumulator,
    segment: Buffer<u32>,
}

impl Runs {
    /// `volume` bounds the sum of all weights. `spare` bytes of the budget are left for later.
    pub fn collect(
        reader: &Reader<'_>,
        scale: Scale,
        grouping: &Grouping,
        volume: f64,
        spare: usize,
        context: &Context,
    ) -> Result<Self> {
        let (layout, budget) = (reader.layout(), &context.budget);
        let arcs = layout.arc_count() as usize;
        let buckets = (arcs / (2 * RECORD_ARCS)).clamp(1, (8 * context.threads()).min(MAX_BUCKETS));
        let runs = Self {
            buckets: (0..buckets).map(|_| Mutex::default()).collect(),
            bucket_groups: grouping.count.div_ceil(buckets).max(1),
            lengths: Buffer::zeroed(grouping.count, budget)?,
            is_wide: volume > u32::MAX.into(),
        };
        let working = (budget.available() / 4 * 3).max(MIN_BYTES - MIB);
        let workers = context.workers_within(working, 2 * WORKER_BYTES).min(buckets);
        let arc_bytes = 4 + 12 / ARCS_PER_ROW + if layout.weighted { 8 } else { 0 };
        let chunk_arcs = ((working / workers - WORKER_BYTES) / arc_bytes)
            .min((arcs / 256).clamp(CACHED_CHUNK_ARCS, 1 << 28))
            .min(arcs + ARCS_PER_ROW);
        let _chunks = budget.reserve(workers * (WORKER_BYTES + chunk_arcs * arc_bytes))?;
        let spool = context.spool(budget.available().saturating_sub(spare) / 2);
        let mut chunks = PerThread::new(workers, || Chunk::new(chunk_arcs, layout.weighted))?;
        sweep(reader, None, "coarsening", &mut chunks, context, |chunk, block| {
            for (vertex, row) in block.rows() {
                let len = row.neighbors().len();
                for start in (0..len).step_by(RECORD_ARCS) {
                    let piece = row.slice(start..len.min(start + RECORD_ARCS));
                    if chunk.targets.len() + piece.neighbors().len() > chunk_arcs
                        || chunk.keys.len() == chunk.keys.capacity()
                    {
                        chunk.flush(&runs, &spool)?;
                    }
                    chunk.add(grouping.groups[vertex as usize], &piece, &grouping.groups, scale);
                }
            }
            Ok(())
        })?;
        let lend = chunks.lender();
        context
            .on_workers(workers, |_| lend().flush(&runs, &spool))
            .into_iter()
            .collect::<Result<()>>()?;
        Ok(runs)
    }

    fn put(&self, bucket: usize, segment: &mut Buffer<u32>, spool: &Spool) -> Result<()> {
        if !segment.is_empty() {
            let blob = spool.put(&[bytemuck::cast_slice(segment)])?;
            self.buckets[bucket].lock().push(blob);
            segment.clear();
        }
        Ok(())
    }
}

impl Chunk {
    fn new(arcs: usize, weighted: bool) -> Result<Self> {
        let (budget, rows) = (&Budget::unlimited(), arcs / ARCS_PER_ROW);
        let mut ends = Buffer::zeroed(rows + 1, budget)?;
        ends.set_len(1);
        Ok(Self {
            keys: Buffer::with_capacity(rows, budget)?,
            ends,
            targets: Buffer::with_capacity(arcs, budget)?,
            weights: Buffer::zeroed(if weighted { arcs } else { 0 }, budget)?,
            accumulator: Accumulator::new(),
            segment: Buffer::with_capacity(
                (SEGMENT_WORDS + 2 + 3 * RECORD_ARCS).min(4 * arcs),
                budget,
            )?,
        })
    }

    #[inline(always)]
    fn add(&mut self, group: u32, row: &Row<'_>, groups: &[u32], scale: Scale) {
        let start = self.targets.len();
        self.targets.set_len(start + row.neighbors().len());
        let (targets, weights, mut end) = (&mut self.targets[..], &mut self.weights[..], start);
        row.for_each_ahead(
            PREFETCH_DISTANCE,
            |later| prefetch(groups, later as usize),
            |neighbor, weight| {
                let target = groups[neighbor as usize];
                targets[end] = target;
                if let Some(slot) = weights.get_mut(end) {
                    *slot = scale.apply(weight);
                }
                end += usize::from((target != group) & (weight > 0.0));
            },
        );
        self.targets.set_len(end);
        if end > start {
            self.keys.push(u64::from(group) << 32 | self.keys.len() as u64);
            self.ends.push(end as u32);
        }
    }

    fn flush(&mut self, runs: &Runs, spool: &Spool) -> Result<()> {
        let Self { keys, ends, targets, weights, accumulator, segment } = self;
        let (groups, mut bucket) = (runs.lengths.len(), 0);
        let arcs_of =
            |key: u64| ends[key as u32 as usize] as usize..ends[key as u32 as usize + 1] as usize;
        accumulator.prepare(RECORD_ARCS, groups)?;
        keys.sort_unstable();
        let mut rest = &keys[..];
        while let Some(group) = rest.first().map(|key| (key >> 32) as usize) {
            if group / runs.bucket_groups != bucket || segment.len() >= SEGMENT_WORDS {
                runs.put(bucket, segment, spool)?;
                bucket = group / runs.bucket_groups;
            }
            let (mut rows, mut arcs) = (0, 0);
            for &key in rest.iter().take_while(|&key| (key >> 32) as usize == group) {
                if arcs + arcs_of(key).len() > RECORD_ARCS && groups > RECORD_ARCS {
                    break;
                }
                (rows, arcs) = (rows + 1, arcs + arcs_of(key).len());
            }
            let mut sums = accumulator.start(arcs, groups);
            for (index, &key) in rest[..rows].iter().enumerate() {
                let later = arcs_of(*rest.get(index + 4).unwrap_or(&key)).start;
                prefetch(targets, later);
                prefetch(weights, later);
                match weights.get(arcs_of(key)) {
                    Some(weights) => targets[arcs_of(key)]
                        .iter()
                        .zip(weights)
                        .for_each(|(&target, &weight)| sums.add(target, weight)),
                    None => targets[arcs_of(key)].iter().for_each(|&target| sums.add(target, 1.0)),
                }
            }
            let (len, stride) = (sums.len(), 2 + usize::from(runs.is_wide));
            let (header, record) = segment.append(2 + len * stride)?.split_at_mut(2);
            header.copy_from_slice(&[group as u32, len as u32]);
            let mut at = 0;
            sums.drain(|target, weight| {
                let weight = weight as i64;
                record[at + stride - 1] = (weight >> 32) as u32;
                (record[at], record[at + 1]) = (target, weight as u32);
                at += stride;
            });
            let _ = runs.lengths[group]
                .fetch_update(Relaxed, Relaxed, |held| Some(held.saturating_add(len as u32)));
            rest = &rest[rows..];
        }
        runs.put(bucket, segment, spool)?;
        keys.clear();
        targets.clear();
        ends.set_len(1);
        Ok(())
    }
}
