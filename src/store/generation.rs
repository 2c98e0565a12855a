//! Writing the data files of one generation of a store.

use std::path::{Path, PathBuf};

use parking_lot::Mutex;

use super::checksum::Digest;
use super::data_file::{Catalog, HEADER_BYTES, Header, path_of};
use super::manifest::{FileRecord, Files};
use crate::Result;
use crate::runtime::MIB;
use crate::runtime::os::disk::{Disk, DiskFile};

/// A durable file is sent to the disk in steps of this size while it is written.
const WRITEBACK_STEP: u64 = 16 * MIB as u64;

/// Whether files have to survive a crash.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Durability {
    /// Each file is synced before the commit.
    Synced,
    /// Nothing is synced, as suits a store in scratch space.
    Unsynced,
}

/// Creates one generation's files, and lists those that are finished.
pub struct GenerationWriter {
    pub directory: PathBuf,
    pub number: u64,
    pub durability: Durability,
    pub disk: Disk,
    finished: Mutex<Files>,
}

impl GenerationWriter {
    pub fn new(directory: &Path, number: u64, durability: Durability, disk: &Disk) -> Self {
        Self {
            directory: directory.to_owned(),
            number,
            durability,
            disk: disk.clone(),
            finished: Mutex::default(),
        }
    }

    pub fn is_durable(&self) -> bool {
        self.durability == Durability::Synced
    }

    pub fn create(&self, name: String) -> Result<DataWriter<'_>> {
        let file = self.disk.create(path_of(&self.directory, self.number, &name))?;
        Ok(DataWriter {
            generation: self,
            name,
            file,
            writeback_end: 0,
            len: HEADER_BYTES,
            digest: Digest::default(),
        })
    }

    /// The files finished so far, for reading.
    pub fn catalog(&self) -> Catalog {
        Catalog {
            directory: self.directory.clone(),
            generation: self.number,
            files: self.finished.lock().clone(),
        }
    }
}

/// A data file being written. Its header comes last, once the digest is known.
pub struct DataWriter<'w> {
    generation: &'w GenerationWriter,
    name: String,
    file: DiskFile,
    /// The bytes before this have been sent to the disk.
    writeback_end: u64,
    /// The length so far, with the header.
    pub len: u64,
    /// The caller adds the checksum of each page or block.
    pub digest: Digest,
}

impl DataWriter<'_> {
    pub fn append(&mut self, bytes: &[u8]) -> Result<()> {
        self.file.write_at(bytes, self.len)?;
        self.len += bytes.len() as u64;
        let whole_steps_end = self.len / WRITEBACK_STEP * WRITEBACK_STEP;
        if self.generation.is_durable() && whole_steps_end > self.writeback_end {
            self.file.start_writeback(self.writeback_end..whole_steps_end);
            self.writeback_end = whole_steps_end;
        }
        Ok(())
    }

    pub fn finish(self) -> Result<()> {
        let header = Header::new(&self.name, self.digest);
        self.file.write_at(bytemuck::bytes_of(&header), 0)?;
        if self.generation.is_durable() {
            self.file.sync()?;
        }
        let record = FileRecord { bytes: self.len, digest: self.digest.hex() };
        self.generation.finished.lock().insert(self.name, record);
        Ok(())
    }
}
