//! A stable radix sort of records by key.
//!
//! Records that do not fit in the cache are first split by their most significant digit (MSD).
//! Each part is then sorted from its least significant digit (LSD). Every pass moves the records
//! between two buffers of the same length.

use std::mem;
use std::ops::Range;

use super::record::Record;

/// Up to this many records are sorted by comparison.
const MAX_COMPARISON_SORT_LEN: usize = 256;
/// Above this size, records are first split by their top bits, so the other passes run in cache.
const MAX_CACHED_BYTES: usize = 2 << 20;
const MAX_DIGIT_BITS: u32 = 12;
const MSD_BITS: u32 = 6;

/// A counter for each value of a digit.
type Counts = [u32; 1 << MAX_DIGIT_BITS];

/// The buffer in which a sort leaves its result.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Destination {
    Records,
    Spare,
}

impl Destination {
    /// The same buffer, once the two have swapped roles.
    fn swapped(self) -> Self {
        match self {
            Self::Records => Self::Spare,
            Self::Spare => Self::Records,
        }
    }
}

/// Sorts records that differ only in their lowest `bits`. `spare` is as long as `records`.
pub fn sort<R: Record>(records: &mut [R], spare: &mut [R], bits: u32) {
    sort_into(records, spare, bits, Destination::Records);
}

fn sort_into<R: Record>(records: &mut [R], spare: &mut [R], bits: u32, destination: Destination) {
    if records.len() <= MAX_COMPARISON_SORT_LEN {
        records.sort_by_key(|record| record.key());
        deliver(records, spare, destination);
    } else if size_of_val(records) > MAX_CACHED_BYTES && bits > MSD_BITS {
        msd_sort(records, spare, bits, destination);
    } else if records.is_sorted_by_key(|record| record.key()) {
        deliver(records, spare, destination);
    } else {
        lsd_sort(records, spare, bits, destination);
    }
}

/// Puts sorted `records` where the caller wants them.
fn deliver<R: Record>(records: &[R], spare: &mut [R], destination: Destination) {
    if destination == Destination::Spare {
        spare.copy_from_slice(records);
    }
}

/// Splits the records by their top digit, and sorts each part.
fn msd_sort<R: Record>(records: &mut [R], spare: &mut [R], bits: u32, destination: Destination) {
    let lower_bits = bits - MSD_BITS;
    let top = Digit::new(lower_bits..bits);
    let mut ends = top.count(records);
    top.scatter(records, spare, &mut ends, |_| {});
    let mut start = 0;
    for &end in &ends[..1 << MSD_BITS] {
        let end = end as usize;
        sort_into(
            &mut spare[start..end],
            &mut records[start..end],
            lower_bits,
            destination.swapped(),
        );
        start = end;
    }
}

/// One counting sort for each digit, lowest first.
fn lsd_sort<'a, R: Record>(
    mut records: &'a mut [R],
    mut spare: &'a mut [R],
    bits: u32,
    mut destination: Destination,
) {
    // Digits are of even width, and have no more values than there are records.
    let passes = bits.div_ceil(MAX_DIGIT_BITS.min(records.len().ilog2()));
    let digit = |pass: u32| Digit::new(bits * pass / passes..bits * (pass + 1) / passes);
    let mut counts = digit(0).count(records);
    for pass in 1..passes {
        // Counting the next digit meanwhile saves reading the records twice.
        let current = digit(pass - 1);
        let next = digit(pass);
        let mut next_counts: Counts = [0; _];
        current.scatter(records, spare, &mut counts, |record| next_counts[next.of(record)] += 1);
        mem::swap(&mut records, &mut spare);
        destination = destination.swapped();
        counts = next_counts;
    }
    digit(passes - 1).scatter(records, spare, &mut counts, |_| {});
    deliver(spare, records, destination.swapped());
}

/// Some bits of a key.
#[derive(Clone, Copy)]
struct Digit {
    shift: u32,
    mask: usize,
}

impl Digit {
    fn new(bits: Range<u32>) -> Self {
        Self { shift: bits.start, mask: (1 << bits.len()) - 1 }
    }

    #[inline(always)]
    fn of(self, record: &impl Record) -> usize {
        // The constant mask shows the compiler that a digit is within `Counts`.
        let mask = self.mask & ((1 << MAX_DIGIT_BITS) - 1);
        (record.key() >> self.shift) as usize & mask
    }

    fn count(self, records: &[impl Record]) -> Counts {
        let mut counts = [0; _];
        for record in records {
            counts[self.of(record)] += 1;
        }
        counts
    }

    /// A counting sort, which turns each value's count into where its records end.
    #[inline(always)]
    fn scatter<R: Record>(
        self,
        from: &[R],
        to: &mut [R],
        counts: &mut Counts,
        mut visit: impl FnMut(&R),
    ) {
        let mut start = 0;
        for slot in &mut counts[..=self.mask] {
            let count = *slot;
            *slot = start;
            start += count;
        }
        for record in from {
            let slot = &mut counts[self.of(record)];
            to[*slot as usize] = *record;
            *slot += 1;
            visit(record);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ingest::record::WeightedArc;

    #[test]
    fn agrees_with_the_standard_stable_sort() {
        let mut random = fastrand::Rng::with_seed(1);
        for (len, bits) in
            [(0, 5), (200, 3), (300, 1), (5000, 63), (200_000, 4), (200_000, 20), (400_000, 37)]
        {
            // Keys are skewed to small values, and each weight is the record's first position.
            let mut records = Vec::new();
            for position in 0..len {
                let key = random.u64(..1 << bits) >> random.u32(..bits);
                records.push(WeightedArc::new(key, f64::from(position)));
            }
            let mut spare = records.clone();
            let mut expected = records.clone();
            expected.sort_by_key(|record| record.key());
            sort(&mut records, &mut spare, bits);
            assert!(records == expected, "{len} records of {bits} bits");
        }
    }
}
