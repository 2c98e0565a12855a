//! How ingest divides its budget.

use crate::graph::adjacency::MAX_BLOCK_ARCS;
use crate::runtime::MIB;
use crate::runtime::memory::budget::Reservation;
use crate::store::entry::MAX_PIECE_ARCS;
use crate::store::shard_writer::SHARD_BYTES;
use crate::{Context, Result};

/// The least that one worker needs in the step that needs most, with the files being written.
const MIN_WORKING: usize = 10 * MIB;
const MIN_WORKING_COMPRESSED: usize = 13 * MIB;
/// The open column files' pages, and the like.
const WRITER_BYTES: usize = MIB / 2;

/// Sizes that tests make tiny. The first three shape the store; the others never show in it.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// The most arcs in a block of several rows.
    pub block_arcs: usize,
    /// The most arcs in one piece of a long row.
    pub piece_arcs: usize,
    /// The size at which a shard is closed.
    pub shard_bytes: u64,
    /// The most bytes that the spool keeps in memory.
    pub spool_bytes: usize,
    /// The ids at which a dictionary is full.
    pub dictionary_ids: usize,
    /// The most edges in a run.
    pub run_edges: usize,
    /// The most arcs that are sorted at once.
    pub bucket_arcs: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            block_arcs: MAX_BLOCK_ARCS,
            piece_arcs: MAX_PIECE_ARCS,
            shard_bytes: SHARD_BYTES,
            spool_bytes: usize::MAX,
            dictionary_ids: 1 << 28,
            run_edges: 1 << 26,
            bucket_arcs: 1 << 27,
        }
    }
}

pub struct Plan {
    /// The bytes that each step shares among its workers.
    pub working: usize,
    /// The bytes that the data between steps may take before it spills.
    pub spool_bytes: usize,
    pub limits: Limits,
    _writers: Reservation,
}

impl Plan {
    pub fn new(limits: Limits, compress: bool, context: &Context) -> Result<Self> {
        let min_working = if compress { MIN_WORKING_COMPRESSED } else { MIN_WORKING };
        context.budget.require(min_working + WRITER_BYTES, "ingest")?;
        let _writers = context.budget.reserve(WRITER_BYTES)?;
        let available = context.budget.available();
        // A sixteenth is left for what grows with the input: the indices of batches and runs.
        let divisible = available - available / 16;
        // Holding data pays only if most of it fits, so a small budget goes to the workers.
        let working = (available / 2).max(8 * min_working).min(divisible);
        let spool_bytes = (divisible - working).min(limits.spool_bytes);
        Ok(Self { working, spool_bytes, limits, _writers })
    }

    /// The part of the working memory that partitioning and sorting plan their buffers for.
    pub fn buffer_bytes(&self) -> usize {
        self.working / 8 * 7
    }
}
