//! Runs of partial coarse rows, between the two halves of coarsening.
//!
//! A run is a list of *records* in the order of their groups, and is stored as *segments* that each
//! lie in one bucket. A record is made of 32-bit words: its group and its length, then for each arc
//! the target and the weight. A weight takes two words, low then high, if one might not hold it.

use std::ops::Range;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use parking_lot::Mutex;

use crate::Result;
use crate::numeric::accumulator::Sums;
use crate::runtime::memory::budget::Budget;
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::memory::spool::{Blob, BlobReader, Spool};

pub const HEADER_WORDS: usize = 2;
const NARROW_ARC_WORDS: usize = 2;
pub const WIDE_ARC_WORDS: usize = 3;
const WORD_BYTES: usize = size_of::<u32>();
/// The arcs that are read from a segment at a time.
const READ_ARCS: usize = 64;

pub struct Runs {
    /// For each bucket, its segments.
    buckets: Vec<Mutex<Vec<Blob>>>,
    groups_per_bucket: usize,
    /// For each group, the arcs in all its records: a bound on the length of its coarse row.
    row_bounds: Buffer<AtomicU32>,
    has_wide_weights: bool,
}

/// The start of a record. Headers order by group, and then by segment.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct RecordHeader {
    pub group: u32,
    /// The segment that it was read from.
    pub segment: u32,
    pub arcs: u32,
}

impl RecordHeader {
    /// The header of the next record, or `None` at the end of the segment.
    pub fn read(reader: &mut BlobReader<'_>, segment: u32) -> Result<Option<Self>> {
        if reader.is_done() {
            return Ok(None);
        }
        let header = reader.read(HEADER_WORDS * WORD_BYTES)?;
        Ok(Some(Self { group: word(header, 0), segment, arcs: word(header, 1) }))
    }
}

impl Runs {
    /// Its memory, without the segments, which can spill.
    pub fn footprint(groups: usize) -> usize {
        Buffer::<AtomicU32>::footprint(groups)
    }

    /// `volume` bounds the sum of all weights.
    pub(super) fn new(groups: usize, buckets: usize, volume: f64, budget: &Budget) -> Result<Self> {
        Ok(Self {
            buckets: (0..buckets).map(|_| Mutex::default()).collect(),
            groups_per_bucket: groups.div_ceil(buckets).max(1),
            row_bounds: Buffer::zeroed(groups, budget)?,
            has_wide_weights: volume > u32::MAX.into(),
        })
    }

    #[inline(always)]
    pub(super) fn group_count(&self) -> usize {
        self.row_bounds.len()
    }

    pub(super) fn bucket_count(&self) -> usize {
        self.buckets.len()
    }

    #[inline(always)]
    pub(super) fn bucket_of(&self, group: usize) -> usize {
        group / self.groups_per_bucket
    }

    pub(super) fn groups_in(&self, bucket: usize) -> Range<usize> {
        let first_group = |bucket: usize| (bucket * self.groups_per_bucket).min(self.group_count());
        first_group(bucket)..first_group(bucket + 1)
    }

    /// The arcs in all of a group's records.
    #[inline(always)]
    pub(super) fn arcs_of(&self, group: usize) -> usize {
        self.row_bounds[group].load(Relaxed) as usize
    }

    /// The most segments in one bucket.
    pub(super) fn max_segments(&self) -> usize {
        self.buckets.iter().map(|bucket| bucket.lock().len()).max().unwrap_or(0)
    }

    /// Drains sums of weight by target into a record at the end of `segment`.
    #[inline(always)]
    pub(super) fn write_record(
        &self,
        group: usize,
        sums: Sums<'_>,
        segment: &mut Buffer<u32>,
    ) -> Result<()> {
        let arcs = sums.len();
        let arc_words = if self.has_wide_weights { WIDE_ARC_WORDS } else { NARROW_ARC_WORDS };
        let record = segment.append(HEADER_WORDS + arcs * arc_words)?;
        let (header, body) = record.split_at_mut(HEADER_WORDS);
        header.copy_from_slice(&[group as u32, arcs as u32]);
        let mut at = 0;
        sums.drain(|target, weight| {
            let weight = weight as i64;
            // The high word goes first: in a narrow arc the low word overwrites it.
            body[at + arc_words - 1] = (weight >> 32) as u32;
            body[at] = target;
            body[at + 1] = weight as u32;
            at += arc_words;
        });
        let raise = |bound: u32| Some(bound.saturating_add(arcs as u32));
        _ = self.row_bounds[group].fetch_update(Relaxed, Relaxed, raise);
        Ok(())
    }

    /// Adds the arcs that follow `header` to `sums`.
    #[inline(always)]
    pub(super) fn read_record(
        &self,
        header: RecordHeader,
        reader: &mut BlobReader<'_>,
        sums: &mut Sums<'_>,
    ) -> Result<()> {
        if self.has_wide_weights {
            read_arcs::<WIDE_ARC_WORDS>(reader, header.arcs as usize, sums)
        } else {
            read_arcs::<NARROW_ARC_WORDS>(reader, header.arcs as usize, sums)
        }
    }

    /// Moves the records of `segment` into a bucket.
    pub(super) fn put_segment(
        &self,
        bucket: usize,
        segment: &mut Buffer<u32>,
        spool: &Spool,
    ) -> Result<()> {
        if !segment.is_empty() {
            let blob = spool.put(&[bytemuck::cast_slice(segment)])?;
            self.buckets[bucket].lock().push(blob);
            segment.clear();
        }
        Ok(())
    }

    pub(super) fn take_segments(&self, bucket: usize) -> Vec<Blob> {
        std::mem::take(&mut *self.buckets[bucket].lock())
    }
}

#[inline(always)]
fn word(bytes: &[u8], index: usize) -> u32 {
    u32::from_le_bytes(bytes.as_chunks().0[index])
}

#[inline(always)]
fn read_arcs<const ARC_WORDS: usize>(
    reader: &mut BlobReader<'_>,
    arcs: usize,
    sums: &mut Sums<'_>,
) -> Result<()> {
    let arc_bytes = ARC_WORDS * WORD_BYTES;
    for start in (0..arcs).step_by(READ_ARCS) {
        let bytes = reader.read(READ_ARCS.min(arcs - start) * arc_bytes)?;
        for arc in bytes.chunks_exact(arc_bytes) {
            let low = i64::from(word(arc, 1));
            let high = if ARC_WORDS == WIDE_ARC_WORDS { i64::from(word(arc, 2)) << 32 } else { 0 };
            sums.add(word(arc, 0), (high | low) as f64);
        }
    }
    Ok(())
}
