//! How ingest divides its budget.

use crate::graph::adjacency::BLOCK_ARCS;
use crate::runtime::MIB;
use crate::store::entry::PIECE_ARCS;
use crate::store::shard_writer::SHARD_BYTES;
use crate::{Context, Result};

/// The least that one worker needs in the hungriest phase, with the files being written.
const MIN_WORKING: usize = 10 * MIB;
const MIN_WORKING_COMPRESSED: usize = 13 * MIB;
/// The open column files' pages, and the like.
const WRITERS: usize = MIB / 2;

/// Sizes that tests make tiny. The first three shape the store; the others never show in it.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    pub block_arcs: usize,
    pub piece_arcs: usize,
    pub shard_bytes: u64,
    pub held_bytes: usize,
    pub dictionary_ids: usize,
    pub run_edges: usize,
    pub bucket_arcs: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            block_arcs: BLOCK_ARCS,
            piece_arcs: PIECE_ARCS,
            shard_bytes: SHARD_BYTES,
            held_bytes: usize::MAX,
            dictionary_ids: 1 << 28,
            run_edges: 1 << 26,
            bucket_arcs: 1 << 27,
        }
    }
}

pub struct Plan {
    /// What each phase shares among its workers.
    pub working: usize,
    /// What the data between phases may take before it spills.
    pub held: usize,
    pub limits: Limits,
    _writers: crate::runtime::memory::budget::Reservation,
}

impl Plan {
    pub fn new(limits: Limits, compress: bool, context: &Context) -> Result<Self> {
        let least = if compress { MIN_WORKING_COMPRESSED } else { MIN_WORKING };
        context.budget.require(least + WRITERS, "ingest")?;
        let _writers = context.budget.reserve(WRITERS)?;
        let available = context.budget.available();
        // Holding data pays only if most of it fits, so a small budget goes to the workers. The
        // last sixteenth is for what grows with the input: the indices of batches and runs.
        let spare = available / 16;
        let working = (available / 2).max(8 * least).min(available - spare);
        Ok(Self {
            working,
            held: (available - spare - working).min(limits.held_bytes),
            limits,
            _writers,
        })
    }
}
