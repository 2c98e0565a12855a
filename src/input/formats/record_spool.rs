//! Records of a few short fields each, which spill to scratch space and are read back in order.

use crate::runtime::KIB;
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::memory::spool::{Blob, Spool};
use crate::{Context, Result};

/// Records go to the spool once they fill this much.
const BLOB_BYTES: usize = 128 * KIB;
/// The records stay in memory up to the available budget divided by this.
const BUDGET_DIVISOR: usize = 16;

/// A field is written as its length, then its bytes.
type FieldLength = u16;

pub struct RecordSpool<const FIELDS: usize> {
    spool: Spool,
    blobs: Vec<Blob>,
    /// The records that are in no blob yet. During a replay, room for a blob that has spilled.
    buffer: Buffer<u8>,
}

impl<const FIELDS: usize> RecordSpool<FIELDS> {
    pub fn new(context: &Context) -> Self {
        let spool = context.spool(context.budget.available() / BUDGET_DIVISOR);
        Self { spool, blobs: Vec::new(), buffer: Buffer::new(&context.budget) }
    }

    /// No field may be longer than an id.
    pub fn push(&mut self, record: [&[u8]; FIELDS]) -> Result<()> {
        for field in record {
            self.buffer.extend(&(field.len() as FieldLength).to_le_bytes())?;
            self.buffer.extend(field)?;
        }
        if self.buffer.len() >= BLOB_BYTES {
            self.flush()?;
        }
        Ok(())
    }

    fn flush(&mut self) -> Result<()> {
        let blob = self.spool.put(&[&self.buffer])?;
        self.blobs.push(blob);
        self.buffer.clear();
        Ok(())
    }

    /// Visits all records. It can be repeated.
    pub fn replay(&mut self, mut visit: impl FnMut([&[u8]; FIELDS]) -> Result<()>) -> Result<()> {
        if !self.buffer.is_empty() {
            self.flush()?;
        }
        for blob in &self.blobs {
            let mut rest = blob.view(0..blob.len(), &mut self.buffer)?;
            while !rest.is_empty() {
                let mut record: [&[u8]; FIELDS] = [&[]; FIELDS];
                for field in &mut record {
                    (*field, rest) = split_field(rest);
                }
                visit(record)?;
            }
        }
        self.buffer.clear();
        Ok(())
    }
}

/// The first field, and what follows it.
#[inline]
fn split_field(bytes: &[u8]) -> (&[u8], &[u8]) {
    let len = FieldLength::from_le_bytes([bytes[0], bytes[1]]);
    bytes[size_of::<FieldLength>()..].split_at(len.into())
}
