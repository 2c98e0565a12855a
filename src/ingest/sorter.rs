//! From runs to shards. Workers take buckets in order: each gathers its bucket from all runs, sorts
//! it, merges repeats and encodes its blocks. Only cutting and appending are done in turn.
//!
//! A bucket that is too large for a worker is partitioned again, so any skew is handled.

use std::ops::Range;

use super::cutter::{Cuts, Cutter};
use super::plan::Plan;
use super::radix;
use super::record::{Record, UnweightedArc, WeightedArc};
use super::repeats::{Repeats, merge_repeats};
use super::run::{Buckets, MAX_READ_BYTES, Run, RunSet};
use crate::graph::adjacency::Direction;
use crate::graph::block::BlockBuffer;
use crate::runtime::memory::budget::{Budget, Reservation};
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::memory::spool::Spool;
use crate::runtime::turnstile::{Turn, Turnstile};
use crate::runtime::{KIB, MIB, nth_chunk};
use crate::store::block_encoder::BlockEncoder;
use crate::store::degree_index::Totals;
use crate::store::entry::MAX_PIECE_ARCS;
use crate::store::generation::GenerationWriter;
use crate::store::shard_writer::ShardWriter;
use crate::store::side::Side;
use crate::{Context, Info, Result};

/// A worker sorts this many arcs at once, however small the budget.
const MIN_BUCKET_ARCS: usize = 1 << 12;
/// An encoder holds this many bytes before it waits for its turn, and more for a large bucket.
const MIN_PENDING_BYTES: usize = 256 * KIB;
const MAX_EXTRA_PENDING_BYTES: usize = 64 * MIB;
/// A bucket that is too large is split into this many for each worker's load that it holds.
const SPLIT_BUCKETS_PER_LOAD: usize = 8;
const MAX_SPLIT_BUCKETS: usize = 256;

/// How the working memory is divided among sorting workers.
pub struct SortPlan {
    workers: usize,
    /// The most arcs that a worker sorts at once.
    pub bucket_arcs: usize,
    /// The most that a worker's encoder holds before it waits for its turn.
    max_pending_bytes: usize,
    /// A block being built, and the arcs carried into and out of a bucket.
    cutting_bytes: usize,
}

impl SortPlan {
    pub fn new(info: &Info, plan: &Plan, context: &Context) -> Self {
        let record_bytes =
            if info.weighted { size_of::<WeightedArc>() } else { size_of::<UnweightedArc>() };
        let cutting_bytes = 3 * MAX_PIECE_ARCS * record_bytes;
        let encoder_bytes = BlockEncoder::footprint(MIN_PENDING_BYTES, info.compressed);
        let fixed_bytes = cutting_bytes + MAX_READ_BYTES + encoder_bytes;
        let workers = context.workers_within(plan.buffer_bytes(), 2 * fixed_bytes);

        // An arc takes two records while it is sorted, and up to one more once encoded.
        let bytes_for_arcs = (plan.buffer_bytes() / workers).saturating_sub(fixed_bytes);
        let fitting_arcs = bytes_for_arcs / (3 * record_bytes);
        let bucket_arcs = fitting_arcs.max(MIN_BUCKET_ARCS).min(plan.limits.bucket_arcs);
        let encoded_bytes = bucket_arcs * record_bytes / 4 * 3;
        let max_pending_bytes = MIN_PENDING_BYTES + encoded_bytes.min(MAX_EXTRA_PENDING_BYTES);
        Self { workers, bucket_arcs, max_pending_bytes, cutting_bytes }
    }
}

pub struct Sorter<'a> {
    generation: &'a GenerationWriter,
    info: &'a Info,
    spool: &'a Spool,
    plan: &'a Plan,
    sort_plan: SortPlan,
    context: &'a Context,
}

/// Where sorted arcs go.
struct Output<'w, R> {
    cutter: Cutter<R>,
    shards: ShardWriter<'w>,
}

struct Worker<R> {
    /// The current bucket.
    records: Buffer<R>,
    /// The radix sort's second buffer.
    spare: Buffer<R>,
    staging: Buffer<u8>,
    block: BlockBuffer,
    encoder: BlockEncoder,
    _cutting: Reservation,
}

impl<R: Record> Worker<R> {
    /// Encodes the blocks that were cut from this worker's records, and appends them in turn.
    fn write(&mut self, cuts: &Cuts<R>, mut turn: Turn<'_, ShardWriter<'_>>) -> Result<()> {
        for index in 0..cuts.block_count() {
            cuts.build(index, &self.records, &mut self.block)?;
            self.encoder.add(&self.block.block(), &mut turn)?;
        }
        self.encoder.finish_turn(turn)
    }
}

impl<'a> Sorter<'a> {
    pub fn new(
        generation: &'a GenerationWriter,
        info: &'a Info,
        spool: &'a Spool,
        plan: &'a Plan,
        context: &'a Context,
    ) -> Self {
        Self {
            generation,
            info,
            spool,
            plan,
            sort_plan: SortPlan::new(info, plan, context),
            context,
        }
    }

    /// Writes one direction's shards and degree index.
    pub fn write(&self, direction: Direction, runs: RunSet) -> Result<Totals> {
        let arcs: usize = (0..runs.buckets.count).map(|bucket| runs.len_of(bucket)).sum();
        self.context.progress.begin("sorting and writing arcs", Some(arcs as u64));
        if self.info.weighted {
            self.write_as::<WeightedArc>(direction, runs)
        } else {
            self.write_as::<UnweightedArc>(direction, runs)
        }
    }

    fn write_as<R: Record>(&self, direction: Direction, runs: RunSet) -> Result<Totals> {
        let limits = self.plan.limits;
        let side = Side::of(self.info, direction);
        let shards = ShardWriter::create(self.generation, side, limits.shard_bytes)?;
        let cutter = Cutter::<R>::new(self.info.vertices, limits);
        let Output { cutter, shards } = self.sort_runs(runs, Output { cutter, shards })?;

        // The cutter still holds the last arcs, and any empty rows after them.
        let shards = Turnstile::new(shards);
        let last_cuts = cutter.finish();
        self.new_worker(0)?.write(&last_cuts, shards.turn(0))?;
        shards.into_inner().finish()
    }

    /// A worker for buckets of up to `arcs` arcs.
    fn new_worker<R: Record>(&self, arcs: usize) -> Result<Worker<R>> {
        let budget = &self.context.budget;
        let useful_bytes = MIN_PENDING_BYTES + 2 * Buffer::<R>::footprint(arcs);
        let max_pending_bytes = useful_bytes.min(self.sort_plan.max_pending_bytes);
        Ok(Worker {
            records: Buffer::with_capacity(arcs, budget)?,
            spare: Buffer::with_capacity(arcs, budget)?,
            staging: Buffer::with_capacity(MAX_READ_BYTES, budget)?,
            block: BlockBuffer::new(&Budget::unlimited()),
            encoder: BlockEncoder::new(max_pending_bytes, self.info.compressed, budget)?,
            _cutting: budget.reserve(self.sort_plan.cutting_bytes)?,
        })
    }

    /// Sorts all buckets into `output`, first splitting each one that is too large.
    fn sort_runs<R: Record>(
        &self,
        runs: RunSet,
        mut output: Output<'a, R>,
    ) -> Result<Output<'a, R>> {
        // A bucket without varying bits is one arc, however often it is repeated.
        let needs_splitting = |&bucket: &usize| {
            runs.buckets.bits > 0 && runs.len_of(bucket) > self.sort_plan.bucket_arcs
        };
        let mut start = 0;
        for large in (0..runs.buckets.count).filter(needs_splitting) {
            output = self.sort_buckets(&runs, start..large, output)?;
            let finer = self.split_bucket::<R>(&runs, large)?;
            start = large + 1;
            runs.discard_before(start);
            output = self.sort_runs(finer, output)?;
        }
        self.sort_buckets(&runs, start..runs.buckets.count, output)
    }

    /// Partitions one bucket's arcs again, into runs over finer buckets.
    fn split_bucket<R: Record>(&self, runs: &RunSet, bucket: usize) -> Result<RunSet> {
        let SortPlan { workers, bucket_arcs, .. } = self.sort_plan;
        let budget = &self.context.budget;
        let len = runs.len_of(bucket);
        let wanted = (SPLIT_BUCKETS_PER_LOAD * len / bucket_arcs).min(MAX_SPLIT_BUCKETS);
        let span = (1 << runs.buckets.bits) - 1;
        let buckets = Buckets::over(runs.buckets.first_key(bucket), span, wanted, R::WEIGHTED);

        let finer = Turnstile::new(Vec::new());
        let init = || Ok((Buffer::<R>::new(budget), Buffer::new(budget)));
        let tasks = len.div_ceil(bucket_arcs);
        self.context.run_tasks(workers, tasks, init, |(records, staging), task| {
            let turn = finer.turn(task);
            let part = nth_chunk(task, bucket_arcs, len);
            let records = records.reuse(part.len())?;
            runs.read(bucket, part.start, records, staging)?;
            let run = Run::build(&*records, buckets, staging, self.spool, budget)?;
            turn.pass(|finer| {
                finer.push(run);
                Ok(())
            })
        })?;
        Ok(RunSet { buckets, runs: finer.into_inner() })
    }

    /// Sorts buckets that need no splitting into `output`, one task for each.
    fn sort_buckets<R: Record>(
        &self,
        runs: &RunSet,
        buckets: Range<usize>,
        output: Output<'a, R>,
    ) -> Result<Output<'a, R>> {
        struct Bucket {
            index: usize,
            len: usize,
        }
        let SortPlan { workers, bucket_arcs, .. } = self.sort_plan;
        let buckets: Vec<Bucket> = buckets
            .map(|index| Bucket { index, len: runs.len_of(index) })
            .filter(|bucket| bucket.len > 0)
            .collect();
        let Some(max_len) = buckets.iter().map(|bucket| bucket.len).max() else {
            return Ok(output);
        };

        let cutter = Turnstile::new(output.cutter);
        let shards = Turnstile::new(output.shards);
        let init = || self.new_worker::<R>(max_len.min(bucket_arcs));
        self.context.run_tasks(workers, buckets.len(), init, |worker, task| {
            let cutting_turn = cutter.turn(task);
            let writing_turn = shards.turn(task);
            let Bucket { index, len } = buckets[task];
            if len > bucket_arcs {
                self.merge_one_arc(runs, index, worker)?;
            } else {
                self.sort_bucket(runs, index, len, worker)?;
            }
            let cuts = cutting_turn.pass(|cutter| Ok(cutter.cut(&worker.records)))?;
            // All earlier tasks have had their turn, so they have read their buckets.
            runs.discard_before(index + 1);
            self.context.progress.advance(len as u64);
            worker.write(&cuts, writing_turn)
        })?;
        Ok(Output { cutter: cutter.into_inner(), shards: shards.into_inner() })
    }

    /// Leaves the distinct arcs of a bucket of `len` records in the worker, sorted.
    fn sort_bucket<R: Record>(
        &self,
        runs: &RunSet,
        bucket: usize,
        len: usize,
        worker: &mut Worker<R>,
    ) -> Result<()> {
        let records = worker.records.reuse(len)?;
        let spare = worker.spare.reuse(len)?;
        runs.read(bucket, 0, records, &mut worker.staging)?;
        radix::sort(records, spare, runs.buckets.bits);
        let distinct = merge_repeats(records, self.info.duplicates);
        worker.records.set_len(distinct);
        Ok(())
    }

    /// As [`Sorter::sort_bucket`], for more repeats of one arc than fit in memory.
    fn merge_one_arc<R: Record>(
        &self,
        runs: &RunSet,
        bucket: usize,
        worker: &mut Worker<R>,
    ) -> Result<()> {
        let len = runs.len_of(bucket);
        let step = worker.records.capacity();
        let mut repeats = Repeats::default();
        for skip in (0..len).step_by(step) {
            self.context.check_cancelled()?;
            let records = worker.records.reuse(step.min(len - skip))?;
            runs.read(bucket, skip, records, &mut worker.staging)?;
            for record in records {
                repeats.add(record.weight(), self.info.duplicates);
            }
        }
        worker.records.clear();
        worker.records.push(R::new(runs.buckets.first_key(bucket), repeats.weight()));
        Ok(())
    }
}
