//! Runs: batches of arcs, ordered by the top bits of their keys.
//!
//! The arcs that share those bits form a *bucket*. A record keeps only the key's other bits, in as
//! few bytes as hold them, after its weight if it has one.

use std::ops::Range;

use super::radix::Record;
use crate::Result;
use crate::runtime::KIB;
use crate::runtime::memory::budget::{Budget, Reservation};
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::memory::spool::{Blob, Spool};

/// The most that is read from a spilled run at a time.
pub const READ_BYTES: usize = 256 * KIB;
/// Keys are moved as whole words, which reach past a bucket's last record.
const SLACK: usize = 8;

/// A division of the keys from `base` into equal ranges.
#[derive(Clone, Copy, Debug)]
pub struct Buckets {
    pub base: u64,
    /// The bits that vary within a bucket.
    pub bits: u32,
    pub count: usize,
    pub weighted: bool,
}

impl Buckets {
    /// About `wanted` buckets, and at least two, for the keys `base..=base + span`.
    pub fn over(base: u64, span: u64, wanted: usize, weighted: bool) -> Self {
        let bits = (u64::BITS - span.leading_zeros())
            .saturating_sub(wanted.max(2).next_power_of_two().ilog2());
        Self { base, bits, count: (span >> bits) as usize + 1, weighted }
    }

    pub fn record_bytes(&self) -> usize {
        self.bits.div_ceil(8).max(1) as usize + if self.weighted { 8 } else { 0 }
    }

    pub fn first_key(&self, bucket: usize) -> u64 {
        self.base + ((bucket as u64) << self.bits)
    }

    fn offset(&self, bucket: usize, record: usize) -> usize {
        record * self.record_bytes() + bucket * SLACK
    }
}

/// Arcs that can be listed twice: once to count them, once to place them.
pub trait Arcs {
    fn for_each(&self, visit: impl FnMut(u64, f64));
}

impl<R: Record> Arcs for [R] {
    #[inline]
    fn for_each(&self, mut visit: impl FnMut(u64, f64)) {
        self.iter().for_each(|record| visit(record.key(), record.weight()));
    }
}

pub struct Run {
    blob: Blob,
    /// Each bucket's first record, then the number of records.
    starts: Box<[u32]>,
    _index: Reservation,
}

impl Run {
    /// Orders arcs by bucket, keeping their order within each.
    pub fn build(
        arcs: &(impl Arcs + ?Sized),
        buckets: Buckets,
        staging: &mut Buffer<u8>,
        spool: &Spool,
        budget: &Budget,
    ) -> Result<Self> {
        let Buckets { base, bits, count, weighted } = buckets;
        let _index = budget.reserve(4 * count + 2 * size_of::<Self>())?;
        let mut starts = vec![0u32; count + 1].into_boxed_slice();
        arcs.for_each(|key, _| starts[((key - base) >> bits) as usize + 1] += 1);
        (0..count).for_each(|bucket| starts[bucket + 1] += starts[bucket]);
        let mut next: Vec<usize> =
            (0..=count).map(|bucket| buckets.offset(bucket, starts[bucket] as usize)).collect();
        let width = buckets.record_bytes();
        let blob = spool.fill(next[count], staging, |bytes| {
            let mut place = |key: u64| {
                let slot = &mut next[((key - base) >> bits) as usize];
                std::mem::replace(slot, *slot + width)
            };
            if weighted {
                arcs.for_each(|key, weight| {
                    bytes[place(key)..][..16]
                        .copy_from_slice(bytemuck::bytes_of(&[weight.to_bits(), key]))
                });
            } else {
                arcs.for_each(|key, _| {
                    bytes[place(key)..][..8].copy_from_slice(&key.to_le_bytes())
                });
            }
        })?;
        Ok(Self { blob, starts, _index })
    }

    pub fn records(&self, bucket: usize) -> Range<usize> {
        self.starts[bucket] as usize..self.starts[bucket + 1] as usize
    }
}

/// Runs over the same buckets, in the input's order.
pub struct RunSet {
    pub buckets: Buckets,
    pub runs: Vec<Run>,
}

impl RunSet {
    pub fn len_of(&self, bucket: usize) -> usize {
        self.runs.iter().map(|run| run.records(bucket).len()).sum()
    }

    /// Fills `records` with a bucket's, in the input's order, leaving out the first `skip`.
    pub fn read<R: Record>(
        &self,
        bucket: usize,
        mut skip: usize,
        mut records: &mut [R],
        staging: &mut Buffer<u8>,
    ) -> Result<()> {
        let (width, first_key) = (self.buckets.record_bytes(), self.buckets.first_key(bucket));
        let mask = (1 << self.buckets.bits) - 1;
        for run in &self.runs {
            let mut piece = run.records(bucket);
            let skipped = skip.min(piece.len());
            (piece.start, skip) = (piece.start + skipped, skip - skipped);
            while !piece.is_empty() && !records.is_empty() {
                let count = piece.len().min(records.len()).min((READ_BYTES - SLACK) / width);
                let start = self.buckets.offset(bucket, piece.start);
                let bytes = run.blob.view(start..start + count * width + SLACK, staging)?;
                let word = |at: usize| bytemuck::pod_read_unaligned::<u64>(&bytes[at..at + 8]);
                let (filled, rest) = records.split_at_mut(count);
                for (index, record) in filled.iter_mut().enumerate() {
                    let (at, key_at) =
                        (index * width, index * width + if R::WEIGHTED { 8 } else { 0 });
                    *record = R::new(first_key | word(key_at) & mask, f64::from_bits(word(at)));
                }
                (records, piece.start) = (rest, piece.start + count);
            }
        }
        Ok(())
    }

    /// Gives back the scratch space of the buckets before this one.
    pub fn discard_before(&self, bucket: usize) {
        for run in &self.runs {
            run.blob.discard_before(self.buckets.offset(bucket, run.starts[bucket] as usize));
        }
    }
}
