//! The memory that writing a result takes, which a job requires along with its own.

use crate::runtime::MIB;

/// What one thread holds while it writes: text, with room to grow, and the ids of its rows.
pub const WRITER_BYTES: usize = 2 * MIB;

/// What to require of the budget so that a job can run and its result can then be written, with no
/// second refusal.
pub fn and_writing(job_bytes: usize, result_bytes: usize) -> usize {
    job_bytes.max(result_bytes.saturating_add(WRITER_BYTES))
}
