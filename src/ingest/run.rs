//! Runs: consecutive arcs of the input, ordered by the top bits of their keys.
//!
//! The arcs that share those bits form a *bucket*. A record keeps only the key's other bits, in as
//! few bytes as hold them, after its weight if it has one.

use std::ops::Range;

use super::record::Record;
use crate::Result;
use crate::runtime::KIB;
use crate::runtime::memory::budget::{Budget, Reservation};
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::memory::spool::{Blob, Spool};

/// The most that is read from a spilled run at a time.
pub const MAX_READ_BYTES: usize = 256 * KIB;
const WORD_BYTES: usize = size_of::<u64>();
const WEIGHT_BYTES: usize = size_of::<f64>();
/// The spare bytes after each bucket. Keys are moved as whole words, which reach past a record.
const SLACK: usize = WORD_BYTES;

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
        let span_bits = u64::BITS - span.leading_zeros();
        let bucket_number_bits = wanted.max(2).next_power_of_two().ilog2();
        let bits = span_bits.saturating_sub(bucket_number_bits);
        Self { base, bits, count: (span >> bits) as usize + 1, weighted }
    }

    pub fn record_bytes(&self) -> usize {
        let key_bytes = self.bits.div_ceil(u8::BITS).max(1) as usize;
        key_bytes + if self.weighted { WEIGHT_BYTES } else { 0 }
    }

    pub fn first_key(&self, bucket: usize) -> u64 {
        self.base + ((bucket as u64) << self.bits)
    }

    /// Where a run's `record`th record starts, if it is in `bucket`.
    fn offset(&self, bucket: usize, record: usize) -> usize {
        record * self.record_bytes() + bucket * SLACK
    }

    /// Fills `records` from the stored form of some of a bucket's, which ends with slack.
    #[inline]
    fn unpack<R: Record>(&self, bucket: usize, bytes: &[u8], records: &mut [R]) {
        let record_bytes = self.record_bytes();
        let first_key = self.first_key(bucket);
        let low_bits_mask = (1 << self.bits) - 1;
        let key_offset = if R::WEIGHTED { WEIGHT_BYTES } else { 0 };
        let word_at = |at: usize| bytemuck::pod_read_unaligned::<u64>(&bytes[at..at + WORD_BYTES]);
        for (index, record) in records.iter_mut().enumerate() {
            let start = index * record_bytes;
            let key = first_key | (word_at(start + key_offset) & low_bits_mask);
            // An unweighted record ignores the weight.
            *record = R::new(key, f64::from_bits(word_at(start)));
        }
    }
}

/// Arcs that can be listed twice: once to count them, once to place them.
pub trait Arcs {
    fn for_each(&self, visit: impl FnMut(u64, f64));
}

impl<R: Record> Arcs for [R] {
    #[inline]
    fn for_each(&self, mut visit: impl FnMut(u64, f64)) {
        for record in self {
            visit(record.key(), record.weight());
        }
    }
}

pub struct Run {
    blob: Blob,
    /// Each bucket's first record, then the number of records.
    starts: Box<[u32]>,
    _index: Reservation,
}

impl Run {
    /// What a run takes beside its blob: its index, and its place in a vector that doubles.
    fn index_footprint(buckets: usize) -> usize {
        Buffer::<u32>::footprint(buckets) + 2 * size_of::<Self>()
    }

    /// Orders arcs by bucket with a counting sort, which keeps their order within each.
    pub fn build(
        arcs: &(impl Arcs + ?Sized),
        buckets: Buckets,
        staging: &mut Buffer<u8>,
        spool: &Spool,
        budget: &Budget,
    ) -> Result<Self> {
        let Buckets { base, bits, count, weighted } = buckets;
        let bucket_of = move |key: u64| ((key - base) >> bits) as usize;
        let _index = budget.reserve(Self::index_footprint(count))?;

        // Count the arcs of each bucket.
        let mut starts = vec![0u32; count + 1].into_boxed_slice();
        arcs.for_each(|key, _| starts[bucket_of(key) + 1] += 1);
        for bucket in 0..count {
            starts[bucket + 1] += starts[bucket];
        }

        // Place them. A key's high bytes are overwritten by the next record, or land in the slack.
        let mut next_offsets: Vec<usize> =
            (0..=count).map(|bucket| buckets.offset(bucket, starts[bucket] as usize)).collect();
        let record_bytes = buckets.record_bytes();
        let blob = spool.fill(next_offsets[count], staging, |bytes| {
            let mut claim_offset = |key: u64| {
                let next = &mut next_offsets[bucket_of(key)];
                let offset = *next;
                *next += record_bytes;
                offset
            };
            if weighted {
                arcs.for_each(|key, weight| {
                    let offset = claim_offset(key);
                    let record = &mut bytes[offset..][..WEIGHT_BYTES + WORD_BYTES];
                    record.copy_from_slice(bytemuck::bytes_of(&[weight.to_bits(), key]));
                });
            } else {
                arcs.for_each(|key, _| {
                    let offset = claim_offset(key);
                    bytes[offset..][..WORD_BYTES].copy_from_slice(&key.to_le_bytes());
                });
            }
        })?;
        Ok(Self { blob, starts, _index })
    }

    /// The positions of a bucket's records.
    fn records(&self, bucket: usize) -> Range<usize> {
        self.starts[bucket] as usize..self.starts[bucket + 1] as usize
    }
}

/// Runs over the same buckets, in the input's order.
pub struct RunSet {
    pub buckets: Buckets,
    pub runs: Vec<Run>,
}

impl RunSet {
    /// The number of records in a bucket, over all runs.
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
        let record_bytes = self.buckets.record_bytes();
        let max_records_per_read = (MAX_READ_BYTES - SLACK) / record_bytes;
        for run in &self.runs {
            let mut unread = run.records(bucket);
            let skipped = skip.min(unread.len());
            unread.start += skipped;
            skip -= skipped;
            while !unread.is_empty() && !records.is_empty() {
                let count = unread.len().min(records.len()).min(max_records_per_read);
                let start = self.buckets.offset(bucket, unread.start);
                let bytes = run.blob.view(start..start + count * record_bytes + SLACK, staging)?;
                let (filled, rest) = records.split_at_mut(count);
                self.buckets.unpack(bucket, bytes, filled);
                records = rest;
                unread.start += count;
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
