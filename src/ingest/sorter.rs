//! From runs to shards. Workers take buckets in order: each gathers its bucket from all runs, sorts
//! it, merges repeats and encodes its blocks. Only cutting and appending are done in turn.
//!
//! A bucket that is too large for a worker is partitioned again, so any skew is handled.

use std::ops::Range;

use super::cutter::{Cuts, Cutter};
use super::partition::target_bits;
use super::plan::Plan;
use super::radix::{self, Record};
use super::run::{Buckets, READ_BYTES, Run, RunSet};
use crate::graph::adjacency::Direction;
use crate::graph::block::BlockBuffer;
use crate::runtime::memory::budget::{Budget, Reservation};
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::memory::spool::Spool;
use crate::runtime::turnstile::{Turn, Turnstile};
use crate::runtime::{KIB, MIB};
use crate::store::data_file::Workshop;
use crate::store::degree_index::Totals;
use crate::store::entry::PIECE_ARCS;
use crate::store::shard_writer::{BlockEncoder, ShardWriter};
use crate::{Context, Duplicates, Info, Result};

/// How the working memory is divided among sorting workers.
pub struct SortBudget {
    workers: usize,
    /// The most arcs that a worker sorts at once.
    pub bucket_arcs: usize,
    encoder_held: usize,
    /// A block being built, and the arcs carried into and out of a bucket.
    small_buffers: usize,
}

impl SortBudget {
    pub fn new(info: &Info, plan: &Plan, context: &Context) -> Self {
        let record_bytes = if info.weighted { 16 } else { 8 };
        let small_buffers = 3 * PIECE_ARCS * record_bytes;
        let fixed = small_buffers + READ_BYTES + BlockEncoder::bytes(256 * KIB, info.compressed);
        let memory = plan.working / 8 * 7;
        let workers = context.workers_within(memory, 2 * fixed);
        // An arc takes two records while it is sorted, and up to one more once encoded.
        let bucket_arcs = ((memory / workers).saturating_sub(fixed) / (3 * record_bytes))
            .max(1 << 12)
            .min(plan.limits.bucket_arcs);
        let encoder_held = 256 * KIB + (bucket_arcs * record_bytes / 4 * 3).min(64 * MIB);
        Self { workers, bucket_arcs, encoder_held, small_buffers }
    }
}

pub struct Sorter<'a> {
    pub workshop: &'a Workshop,
    pub info: &'a Info,
    pub spool: &'a Spool,
    pub plan: &'a Plan,
    pub context: &'a Context,
}

/// Where sorted arcs go.
struct Output<'w, R> {
    cutter: Cutter<R>,
    shards: ShardWriter<'w>,
}

struct Worker<R> {
    records: Buffer<R>,
    spare: Buffer<R>,
    staging: Buffer<u8>,
    block: BlockBuffer,
    encoder: BlockEncoder,
    _small_buffers: Reservation,
}

impl<R: Record> Worker<R> {
    fn write(&mut self, cuts: &Cuts<R>, mut turn: Turn<'_, ShardWriter<'_>>) -> Result<()> {
        for index in 0..cuts.blocks.len() {
            cuts.build(index, &self.records, &mut self.block)?;
            self.encoder.add(&self.block.block(), &mut turn)?;
        }
        turn.pass(|shards| shards.append(&mut self.encoder))
    }
}

impl<'a> Sorter<'a> {
    /// Writes one direction's shards and degree index.
    pub fn write(&self, direction: Direction, runs: RunSet) -> Result<Totals> {
        let arcs: usize = (0..runs.buckets.count).map(|bucket| runs.len_of(bucket)).sum();
        self.context.progress.begin("sorting and writing arcs", Some(arcs as u64));
        if self.info.weighted {
            self.write_as::<[u64; 2]>(direction, runs)
        } else {
            self.write_as::<u64>(direction, runs)
        }
    }

    fn write_as<R: Record>(&self, direction: Direction, runs: RunSet) -> Result<Totals> {
        let (vertices, limits) = (self.info.vertices, self.plan.limits);
        let shards =
            ShardWriter::create(self.workshop, self.info.side(direction), limits.shard_bytes)?;
        let output =
            Output { cutter: Cutter::<R>::new(vertices, target_bits(vertices), limits), shards };
        let Output { mut cutter, shards } = self.drain(runs, output)?;
        let shards = Turnstile::new(shards);
        self.worker(0)?.write(&cutter.cut(&[], true), shards.turn(0))?;
        shards.into_inner().finish()
    }

    fn share(&self) -> SortBudget {
        SortBudget::new(self.info, self.plan, self.context)
    }

    fn worker<R: Record>(&self, arcs: usize) -> Result<Worker<R>> {
        let (budget, share) = (&self.context.budget, self.share());
        let held = share.encoder_held.min(256 * KIB + 2 * arcs * size_of::<R>());
        Ok(Worker {
            records: Buffer::with_capacity(arcs, budget)?,
            spare: Buffer::with_capacity(arcs, budget)?,
            staging: Buffer::with_capacity(READ_BYTES, budget)?,
            block: BlockBuffer::new(&Budget::unlimited()),
            encoder: BlockEncoder::new(held, self.info.compressed, budget)?,
            _small_buffers: budget.reserve(share.small_buffers)?,
        })
    }

    fn drain<R: Record>(&self, runs: RunSet, mut output: Output<'a, R>) -> Result<Output<'a, R>> {
        // A bucket without varying bits is one arc, however often it is repeated.
        let is_too_large = |&bucket: &usize| {
            runs.buckets.bits > 0 && runs.len_of(bucket) > self.share().bucket_arcs
        };
        let mut start = 0;
        for large in (0..runs.buckets.count).filter(is_too_large) {
            output = self.sort_buckets(&runs, start..large, output)?;
            let finer = self.split::<R>(&runs, large)?;
            start = large + 1;
            runs.discard_before(start);
            output = self.drain(finer, output)?;
        }
        self.sort_buckets(&runs, start..runs.buckets.count, output)
    }

    fn split<R: Record>(&self, runs: &RunSet, bucket: usize) -> Result<RunSet> {
        let (budget, len) = (&self.context.budget, runs.len_of(bucket));
        let SortBudget { workers, bucket_arcs, .. } = self.share();
        let wanted = (8 * len / bucket_arcs).min(256);
        let buckets = Buckets::over(
            runs.buckets.first_key(bucket),
            (1 << runs.buckets.bits) - 1,
            wanted,
            R::WEIGHTED,
        );
        let finer = Turnstile::new(Vec::new());
        let init = || Ok((Buffer::<R>::new(budget), Buffer::new(budget)));
        self.context.run_tasks(
            workers,
            len.div_ceil(bucket_arcs),
            init,
            |(records, staging), task| {
                let (turn, skip) = (finer.turn(task), task * bucket_arcs);
                runs.read(bucket, skip, records.reuse(bucket_arcs.min(len - skip))?, staging)?;
                let run = Run::build(&records[..], buckets, staging, self.spool, budget)?;
                turn.pass(|finer| {
                    finer.push(run);
                    Ok(())
                })
            },
        )?;
        Ok(RunSet { buckets, runs: finer.into_inner() })
    }

    fn sort_buckets<R: Record>(
        &self,
        runs: &RunSet,
        buckets: Range<usize>,
        output: Output<'a, R>,
    ) -> Result<Output<'a, R>> {
        let buckets: Vec<(usize, usize)> = buckets
            .map(|bucket| (bucket, runs.len_of(bucket)))
            .filter(|(_, len)| *len > 0)
            .collect();
        let Some(largest) = buckets.iter().map(|(_, len)| *len).max() else { return Ok(output) };
        let SortBudget { workers, bucket_arcs, .. } = self.share();
        let (cutter, shards) = (Turnstile::new(output.cutter), Turnstile::new(output.shards));
        self.context.run_tasks(
            workers,
            buckets.len(),
            || self.worker::<R>(largest.min(bucket_arcs)),
            |worker, task| {
                let (cutting, writing, (bucket, len)) =
                    (cutter.turn(task), shards.turn(task), buckets[task]);
                if len > bucket_arcs {
                    self.merge_one_arc(runs, bucket, worker)?;
                } else {
                    runs.read(bucket, 0, worker.records.reuse(len)?, &mut worker.staging)?;
                    radix::sort(&mut worker.records, worker.spare.reuse(len)?, runs.buckets.bits);
                    let distinct = merge_repeats(&mut worker.records, self.info.duplicates);
                    worker.records.set_len(distinct);
                }
                let cuts = cutting.pass(|cutter| Ok(cutter.cut(&worker.records, false)))?;
                runs.discard_before(bucket + 1);
                self.context.progress.advance(len as u64);
                worker.write(&cuts, writing)
            },
        )?;
        Ok(Output { cutter: cutter.into_inner(), shards: shards.into_inner() })
    }

    /// Merges a bucket that holds more repeats of one arc than fit in memory.
    fn merge_one_arc<R: Record>(
        &self,
        runs: &RunSet,
        bucket: usize,
        worker: &mut Worker<R>,
    ) -> Result<()> {
        let (len, step) = (runs.len_of(bucket), worker.records.capacity());
        let mut repeats = Repeats::default();
        for skip in (0..len).step_by(step) {
            self.context.check_cancelled()?;
            runs.read(
                bucket,
                skip,
                worker.records.reuse(step.min(len - skip))?,
                &mut worker.staging,
            )?;
            worker
                .records
                .iter()
                .for_each(|record| repeats.add(record.weight(), self.info.duplicates));
        }
        worker.records.reuse(1)?[0] = R::new(runs.buckets.first_key(bucket), repeats.weight());
        Ok(())
    }
}

/// The weights of one arc's repeats. Reversed ones are summed apart, so that an undirected edge
/// gets exactly the weight that a directed store's undirected view gives it.
#[derive(Default)]
struct Repeats([Option<f64>; 2]);

impl Repeats {
    #[inline]
    fn add(&mut self, weight: f64, duplicates: Duplicates) {
        let side =
            &mut self.0[usize::from(duplicates == Duplicates::Sum && weight.is_sign_negative())];
        *side =
            Some(side.map_or(weight.abs(), |earlier| duplicates.combine(earlier, weight.abs())));
    }

    #[inline]
    fn weight(&self) -> f64 {
        self.0[0].unwrap_or(0.0) + self.0[1].unwrap_or(0.0)
    }
}

/// Leaves one record for each arc at the front of sorted `records`, and returns their number.
fn merge_repeats<R: Record>(records: &mut [R], duplicates: Duplicates) -> usize {
    let (mut kept, mut at) = (0, 0);
    while let Some(key) = records.get(at).map(|record| record.key()) {
        if R::WEIGHTED {
            let mut repeats = Repeats::default();
            while let Some(record) = records.get(at).filter(|record| record.key() == key) {
                repeats.add(record.weight(), duplicates);
                at += 1;
            }
            records[kept] = R::new(key, repeats.weight());
            kept += 1;
        } else {
            at += 1;
            records[kept] = R::new(key, 1.0);
            kept += usize::from(records.get(at).is_none_or(|next| next.key() != key));
        }
    }
    kept
}
