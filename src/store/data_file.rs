//! What all of a store's data files share: a name with the generation, and a header that ties the
//! file to its manifest.

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use parking_lot::Mutex;

use super::manifest::{FileRecord, Files, MANIFEST};
use crate::runtime::MIB;
use crate::runtime::error::IoContext;
use crate::runtime::os::disk::{Disk, DiskFile};
use crate::{Error, Result};

/// A magic number and a digest.
pub const HEADER_BYTES: u64 = 16;
const WRITEBACK_STEP: u64 = 16 * MIB as u64;

pub fn checksum(seed: u64, bytes: &[u8]) -> u64 {
    twox_hash::XxHash3_64::oneshot_with_seed(seed, bytes)
}

/// A file's digest: the chain of the checksums of its pages or blocks.
#[derive(Clone, Copy, Default)]
pub struct Digest(u64);

impl Digest {
    pub fn add(&mut self, part: u64) {
        self.0 = checksum(self.0, &part.to_le_bytes());
    }

    pub fn hex(self) -> String {
        format!("{:016x}", self.0)
    }
}

fn magic(name: &str) -> &'static [u8; 8] {
    if name.ends_with(".shard") { b"OCSHARD\n" } else { b"OCCOLUM\n" }
}

pub fn path_of(directory: &Path, generation: u64, name: &str) -> PathBuf {
    directory.join(format!("g{generation}.{name}"))
}

/// The generation in a file's name, if the name is one that outcore writes.
pub fn generation_of(file_name: &str) -> Option<u64> {
    let (generation, name) = file_name.strip_prefix('g')?.split_once('.')?;
    let is_ours = name.ends_with(".shard") || name.ends_with(".column") || name == "manifest";
    generation.parse().ok().filter(|_| is_ours)
}

/// Where one generation's files are being written.
pub struct Workshop {
    pub directory: PathBuf,
    pub generation: u64,
    /// A scratch store need not survive a crash.
    pub durable: bool,
    pub disk: Disk,
    pub finished: Mutex<Files>,
}

impl Workshop {
    pub fn new(directory: &Path, generation: u64, durable: bool, disk: &Disk) -> Self {
        Self {
            directory: directory.to_owned(),
            generation,
            durable,
            disk: disk.clone(),
            finished: Mutex::default(),
        }
    }

    pub fn create(&self, name: String) -> Result<DataWriter<'_>> {
        let file = self.disk.create(path_of(&self.directory, self.generation, &name))?;
        Ok(DataWriter {
            workshop: self,
            name,
            file,
            len: HEADER_BYTES,
            flushed: 0,
            digest: Digest::default(),
        })
    }

    /// The files finished so far, for reading.
    pub fn catalog(&self) -> Catalog {
        Catalog {
            directory: self.directory.clone(),
            generation: self.generation,
            files: self.finished.lock().clone(),
        }
    }
}

pub struct DataWriter<'w> {
    workshop: &'w Workshop,
    name: String,
    file: DiskFile,
    flushed: u64,
    pub len: u64,
    pub digest: Digest,
}

impl DataWriter<'_> {
    pub fn append(&mut self, bytes: &[u8]) -> Result<()> {
        self.file.write_at(bytes, self.len)?;
        self.len += bytes.len() as u64;
        let settled = self.len / WRITEBACK_STEP * WRITEBACK_STEP;
        if self.workshop.durable && settled > self.flushed {
            self.file.start_writeback(self.flushed..settled);
            self.flushed = settled;
        }
        Ok(())
    }

    pub fn finish(self) -> Result<()> {
        self.file.write_at(&[*magic(&self.name), self.digest.0.to_le_bytes()].concat(), 0)?;
        if self.workshop.durable {
            self.file.sync()?;
        }
        let record = FileRecord { bytes: self.len, digest: self.digest.hex() };
        self.workshop.finished.lock().insert(self.name, record);
        Ok(())
    }
}

/// One generation's finished files.
pub struct Catalog {
    pub directory: PathBuf,
    pub generation: u64,
    pub files: Files,
}

/// A data file whose size and header agree with the manifest.
pub struct DataFile {
    pub file: File,
    pub path: PathBuf,
    pub record: FileRecord,
}

impl Catalog {
    pub fn has(&self, name: &str) -> bool {
        self.files.contains_key(name)
    }

    pub fn open(&self, name: &str) -> Result<DataFile> {
        let unlisted =
            || Error::damaged(&self.directory.join(MANIFEST), format!("it does not list {name}"));
        let record = self.files.get(name).ok_or_else(unlisted)?.clone();
        let path = path_of(&self.directory, self.generation, name);
        let file = match File::open(&path) {
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => {
                return Err(Error::damaged(&path, "the file is missing"));
            }
            file => file.during("open", &path)?,
        };
        let bytes = file.metadata().during("read", &path)?.len();
        if bytes != record.bytes || bytes < HEADER_BYTES {
            return Err(Error::damaged(
                &path,
                format!("it has {bytes} bytes, not {}", record.bytes),
            ));
        }
        let mut header = [[0; 8]; 2];
        file.read_exact_at(header.as_flattened_mut(), 0).during("read", &path)?;
        if header[0] != *magic(name) || Digest(u64::from_le_bytes(header[1])).hex() != record.digest
        {
            return Err(Error::damaged(&path, "its header does not match the manifest"));
        }
        Ok(DataFile { file, path, record })
    }
}
