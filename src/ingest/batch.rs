//! Parsed edges between the steps of ingest, in memory or spilled.

use std::ops::Range;

use crate::Result;
use crate::graph::ids::Id;
use crate::input::EdgeBatch;
use crate::runtime::memory::budget::{Budget, Reservation};
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::memory::spool::{Blob, Spool, cast};

/// How many edges ahead [`Edges::for_each_numeric`] gives its hint.
const PREFETCH_DISTANCE: usize = 32;

/// The smallest and largest of some numeric ids.
#[derive(Clone, Copy)]
pub struct Bounds {
    pub min: u64,
    pub max: u64,
}

impl Bounds {
    /// The bounds of no ids.
    pub const EMPTY: Self = Self { min: u64::MAX, max: 0 };

    #[inline]
    fn of_edge(&[source, target]: &[u64; 2]) -> Self {
        Self { min: source.min(target), max: source.max(target) }
    }

    #[inline]
    pub fn union(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }
}

/// Consecutive edges.
pub struct Batch {
    /// The weights, then the ends of the numeric edges, then the ends of the others.
    pub blob: Blob,
    pub edges: usize,
    /// Its ends only declare vertices.
    pub declares: bool,
    weight_bytes: usize,
    numeric_edges: usize,
    /// Whether the numeric ends take 32 bits each, rather than 64.
    is_narrow: bool,
    /// The smallest and largest id, if all are numbers.
    pub bounds: Option<Bounds>,
    _reservation: Reservation,
}

/// A batch's contents. At most one of `narrow` and `wide` has any.
pub struct Edges<'a> {
    pub weights: &'a [f64],
    narrow: &'a [[u32; 2]],
    wide: &'a [[u64; 2]],
    tokens: &'a [u8],
}

impl Batch {
    /// What a batch takes beside its blob: its place in a vector that grows by doubling.
    const HANDLE_BYTES: usize = 2 * size_of::<Self>();

    /// Copies parsed edges to the spool. It overwrites their numbers.
    pub fn keep(parsed: &mut EdgeBatch, spool: &Spool, budget: &Budget) -> Result<Self> {
        let numeric_edges = parsed.numbers.len();
        let bounds = parsed.numbers.iter().map(Bounds::of_edge).fold(Bounds::EMPTY, Bounds::union);
        let is_narrow = bounds.max <= u32::MAX.into();
        let mut words: &mut [u64] = parsed.numbers.as_flattened_mut();
        if is_narrow {
            // Pack each edge into one word, in place.
            for edge in 0..numeric_edges {
                let source = words[2 * edge];
                let target = words[2 * edge + 1];
                words[edge] = source | target << u32::BITS;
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
            _reservation: budget.reserve(Self::HANDLE_BYTES)?,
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
            _reservation: budget.reserve(Self::HANDLE_BYTES)?,
        })
    }

    /// Where the numeric ends are in the blob.
    pub fn numeric_bytes(&self) -> Range<usize> {
        let edge_bytes = if self.is_narrow { size_of::<[u32; 2]>() } else { size_of::<[u64; 2]>() };
        self.weight_bytes..self.weight_bytes + self.numeric_edges * edge_bytes
    }

    /// Lends the edges: in place, or through `staging` if they were spilled.
    pub fn read<'a>(&'a self, staging: &'a mut Buffer<u8>) -> Result<Edges<'a>> {
        let bytes = self.blob.view(0..self.blob.len(), staging)?;
        let numeric = self.numeric_bytes();
        let ends = &bytes[numeric.clone()];
        Ok(Edges {
            weights: cast(&bytes[..numeric.start]),
            narrow: if self.is_narrow { cast(ends) } else { &[] },
            wide: if self.is_narrow { &[] } else { cast(ends) },
            tokens: &bytes[numeric.end..],
        })
    }

    /// The staging that reading any one of these takes.
    pub fn staging_bytes(batches: &[Self]) -> usize {
        batches.iter().map(|batch| batch.blob.len()).max().unwrap_or(0)
    }

    pub fn max_edges(batches: &[Self]) -> usize {
        batches.iter().map(|batch| batch.edges).max().unwrap_or(0)
    }

    pub fn total_edges(batches: &[Self]) -> u64 {
        batches.iter().map(|batch| batch.edges as u64).sum()
    }
}

impl<'a> Edges<'a> {
    /// Calls `visit` with the position, source and target of each numeric edge. Before that, it
    /// calls `hint` with each end of a later edge, whose state it can prefetch.
    #[inline(always)]
    pub fn for_each_numeric(&self, hint: impl Fn(u64), mut visit: impl FnMut(usize, u64, u64)) {
        #[inline(always)]
        fn walk<T: Copy + Into<u64>>(
            edges: &[[T; 2]],
            hint: &impl Fn(u64),
            visit: &mut impl FnMut(usize, u64, u64),
        ) {
            for (at, &[source, target]) in edges.iter().enumerate() {
                if let Some(&[source, target]) = edges.get(at + PREFETCH_DISTANCE) {
                    hint(source.into());
                    hint(target.into());
                }
                visit(at, source.into(), target.into());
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
