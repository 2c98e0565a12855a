//! What all of a store's data files share: a name with the generation, and a header that ties the
//! file to its manifest.

use std::fs::File;
use std::io::ErrorKind;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use bytemuck::{Pod, Zeroable};

use super::checksum::{CHECKSUM_BYTES, Digest};
use super::manifest::{FileRecord, Files, MANIFEST};
use crate::runtime::error::IoContext;
use crate::{Error, Result};

pub const HEADER_BYTES: u64 = size_of::<Header>() as u64;
/// The name of a generation's manifest until it is committed.
pub const STAGED_MANIFEST: &str = "manifest";

/// The first bytes of a data file.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Header {
    magic: [u8; 8],
    digest: [u8; CHECKSUM_BYTES],
}

impl Header {
    pub fn new(name: &str, digest: Digest) -> Self {
        Self { magic: magic(name), digest: digest.to_bytes() }
    }

    fn matches(&self, name: &str, record: &FileRecord) -> bool {
        self.magic == magic(name) && Digest::from_bytes(self.digest).hex() == record.digest
    }
}

fn magic(name: &str) -> [u8; 8] {
    if name.ends_with(".shard") { *b"OCSHARD\n" } else { *b"OCCOLUM\n" }
}

/// Where the file that a manifest lists as `name` is.
pub fn path_of(directory: &Path, generation: u64, name: &str) -> PathBuf {
    directory.join(format!("g{generation}.{name}"))
}

/// The generation in a file's name, if the name is one that outcore writes.
pub fn generation_of(file_name: &str) -> Option<u64> {
    let (generation, name) = file_name.strip_prefix('g')?.split_once('.')?;
    let is_ours = name.ends_with(".shard") || name.ends_with(".column") || name == STAGED_MANIFEST;
    if is_ours { generation.parse().ok() } else { None }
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

    /// The error for a problem with the manifest.
    pub fn damaged(&self, problem: impl Into<String>) -> Error {
        Error::damaged(&self.directory.join(MANIFEST), problem)
    }

    pub fn open(&self, name: &str) -> Result<DataFile> {
        let Some(record) = self.files.get(name) else {
            return Err(self.damaged(format!("it does not list {name}")));
        };
        let path = path_of(&self.directory, self.generation, name);
        let file = match File::open(&path) {
            Err(error) if error.kind() == ErrorKind::NotFound => {
                return Err(Error::damaged(&path, "the file is missing"));
            }
            opened => opened.during("open", &path)?,
        };

        let bytes = file.metadata().during("read", &path)?.len();
        if bytes != record.bytes || bytes < HEADER_BYTES {
            let problem = format!("it has {bytes} bytes, not {}", record.bytes);
            return Err(Error::damaged(&path, problem));
        }

        let mut header = Header::zeroed();
        file.read_exact_at(bytemuck::bytes_of_mut(&mut header), 0).during("read", &path)?;
        if !header.matches(name, record) {
            return Err(Error::damaged(&path, "its header does not match the manifest"));
        }
        Ok(DataFile { file, path, record: record.clone() })
    }
}
