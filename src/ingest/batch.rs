//! Parsed edges between the phases of ingest, in memory or spilled.

use std::ops::Range;

use crate::Result;
use crate::graph::ids::Id;
use crate::input::EdgeBatch;
use crate::runtime::memory::budget::{Budget, Reservation};
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::memory::spool::{Blob, Spool, cast};

/// Consecutive edges: their weights, then their numeric ends, then their other ends.
pub struct Batch {
    pub blob: Blob,
    pub edges: usize,
    /// Its ends only declare vertices.
    pub declares: bool,
    weight_bytes: usize,
    numeric_edges: usize,
    /// Whether the numeric ends take 32 bits each, rather than 64.
    is_narrow: bool,
    /// The smallest and largest id, if all are numbers.
    pub bounds: Option<[u64; 2]>,
    _handle: Reservation,
}

/// A batch's contents. At most one of `narrow` and `wide` has any.
pub struct Edges<'a> {
    pub weights: &'a [f64],
    narrow: &'a [[u32; 2]],
    wide: &'a [[u64; 2]],
    tokens: &'a [u8],
}

impl Batch {
    pub fn keep(parsed: &mut EdgeBatch, spool: &Spool, budget: &Budget) -> Result<Self> {
        let numeric_edges = parsed.numbers.len();
        let bounds = parsed.numbers.iter().fold([u64::MAX, 0], |[low, high], &[source, target]| {
            [low.min(source.min(target)), high.max(source.max(target))]
        });
        let is_narrow = bounds[1] <= u32::MAX.into();
        let mut words: &mut [u64] = parsed.numbers.as_flattened_mut();
        if is_narrow {
            for edge in 0..numeric_edges {
                words[edge] = words[2 * edge] | words[2 * edge + 1] << 32;
            }
            words = &mut words[..numeric_edges];
        }
        let weights = bytemuck::cast_slice(&parsed.weights);
        Ok(Self {
            blob: spool.put(&[weights, bytemuck::cast_slice(words), &parsed.tokens])?,
            edges: parsed.edges,
            declares: parsed.declares,
            weight_bytes: weights.len(),
            numeric_edges,
            is_narrow,
            bounds: parsed.tokens.is_empty().then_some(bounds),
            _handle: budget.reserve(2 * size_of::<Self>())?,
        })
    }

    /// A batch whose ends are 32-bit numbers that only the caller can interpret.
    pub fn of_numbers(
        ends: &[u32],
        weights: &[f64],
        spool: &Spool,
        budget: &Budget,
    ) -> Result<Self> {
        Ok(Self {
            blob: spool.put(&[bytemuck::cast_slice(weights), bytemuck::cast_slice(ends)])?,
            declares: false,
            edges: ends.len() / 2,
            weight_bytes: size_of_val(weights),
            numeric_edges: ends.len() / 2,
            is_narrow: true,
            bounds: None,
            _handle: budget.reserve(2 * size_of::<Self>())?,
        })
    }

    /// Where the numeric ends are in the blob.
    pub fn numeric_bytes(&self) -> Range<usize> {
        self.weight_bytes
            ..self.weight_bytes + self.numeric_edges * if self.is_narrow { 8 } else { 16 }
    }

    pub fn read<'a>(&'a self, staging: &'a mut Buffer<u8>) -> Result<Edges<'a>> {
        let (bytes, numeric) = (self.blob.view(0..self.blob.len(), staging)?, self.numeric_bytes());
        let (narrow, wide) = if self.is_narrow {
            (&bytes[numeric.clone()], &[][..])
        } else {
            (&[][..], &bytes[numeric.clone()])
        };
        Ok(Edges {
            weights: cast(&bytes[..numeric.start]),
            narrow: cast(narrow),
            wide: cast(wide),
            tokens: &bytes[numeric.end..],
        })
    }

    /// The staging that reading any one of these takes.
    pub fn largest(batches: &[Self]) -> usize {
        batches.iter().map(|batch| batch.blob.len()).max().unwrap_or(0)
    }
}

impl<'a> Edges<'a> {
    /// Visits the numeric edges with their positions, first showing `hint` the ends of a later one.
    #[inline(always)]
    pub fn for_each_numeric(&self, hint: impl Fn(u64), mut visit: impl FnMut(usize, [u64; 2])) {
        #[inline(always)]
        fn walk<T: Copy + Into<u64>>(
            edges: &[[T; 2]],
            hint: &impl Fn(u64),
            visit: &mut impl FnMut(usize, [u64; 2]),
        ) {
            for (at, &[source, target]) in edges.iter().enumerate() {
                if let Some(&[source, target]) = edges.get(at + 32) {
                    hint(source.into());
                    hint(target.into());
                }
                visit(at, [source.into(), target.into()]);
            }
        }
        walk(self.narrow, &hint, &mut visit);
        walk(self.wide, &hint, &mut visit);
    }

    /// All ends: source, target, source, and so on.
    pub fn ids(&self) -> impl Iterator<Item = Id<'a>> + 'a {
        let narrow = self.narrow.as_flattened().iter().map(|&end| u64::from(end));
        narrow
            .chain(self.wide.as_flattened().iter().copied())
            .map(Id::Number)
            .chain(EdgeBatch::token_ids(self.tokens))
    }
}
