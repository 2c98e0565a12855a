//! The manifest: what a store holds, and the size and digest of each of its files.

use std::collections::BTreeMap;
use std::io::{ErrorKind, Read};
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::checksum::checksum;
use super::info::Info;
use crate::runtime::error::IoContext;
use crate::text::message::quote;
use crate::{Error, Result};

pub const MANIFEST: &str = "manifest.json";
const FORMAT: &str = "outcore-store";
const VERSION: u64 = 1;
/// The feature that a store with gap-coded blocks requires.
const GAP_CODING: &str = "gap-coding";
const KNOWN_FEATURES: [&str; 1] = [GAP_CODING];
const MAX_MANIFEST_BYTES: u64 = 64 << 20;

#[derive(Debug, Serialize, Deserialize)]
pub struct Manifest {
    format: String,
    version: u64,
    /// Features without which the store would be misread.
    requires: Vec<String>,
    pub generation: u64,
    pub graph: Info,
    pub files: Files,
}

/// Data files by their names without the generation.
pub type Files = BTreeMap<String, FileRecord>;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct FileRecord {
    pub bytes: u64,
    pub digest: String,
}

/// The manifest's first bytes, which hold the checksum of all the others.
fn checksum_prefix(rest: &[u8]) -> String {
    format!("{{\"checksum\": \"{:016x}\",", checksum(0, rest))
}

impl Manifest {
    pub fn new(generation: u64, graph: Info, files: Files) -> Self {
        let requires = if graph.compressed { vec![GAP_CODING.to_owned()] } else { Vec::new() };
        Self { format: FORMAT.to_owned(), version: VERSION, requires, generation, graph, files }
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let json =
            serde_json::to_string_pretty(self).expect("a manifest has only string keys") + "\n";
        // The prefix opens the object itself.
        let rest = &json.as_bytes()["{".len()..];
        [checksum_prefix(rest).as_bytes(), rest].concat()
    }

    /// Whether the directory's manifest claims to be a store's, intact or not.
    pub fn claims_store(directory: &Path) -> bool {
        read(&directory.join(MANIFEST))
            .is_ok_and(|bytes| memchr::memmem::find(&bytes, FORMAT.as_bytes()).is_some())
    }

    pub fn load(directory: &Path) -> Result<Self> {
        let path = directory.join(MANIFEST);
        let bytes = match read(&path) {
            Err(error)
                if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) =>
            {
                std::fs::metadata(directory).during("open", directory)?;
                let problem = format!(
                    "not a store, since it has no {MANIFEST}; build one with `outcore ingest`"
                );
                return Err(Error::unusable(directory, problem));
            }
            bytes => bytes.during("read", &path)?,
        };
        let malformed =
            |error| Error::damaged(&path, format!("it is not a store's manifest ({error})"));
        let json: serde_json::Value = serde_json::from_slice(&bytes).map_err(malformed)?;

        // The version comes first, since a later one may have another kind of checksum.
        if let Some(what) = unsupported_part(&json) {
            let problem = format!("written by a newer outcore ({what}); upgrade outcore");
            return Err(Error::unusable(&path, problem));
        }
        if !has_valid_checksum(&bytes) {
            return Err(Error::damaged(&path, "its checksum does not match"));
        }
        let manifest: Self = serde_json::from_value(json).map_err(malformed)?;
        let has_plain_names = manifest.files.keys().all(|name| is_plain_name(name));
        if manifest.format != FORMAT || !has_plain_names {
            return Err(Error::damaged(&path, "it is not a store's manifest"));
        }
        Ok(manifest)
    }
}

/// Describes a version or a required feature that this release cannot read, if there is one.
fn unsupported_part(json: &serde_json::Value) -> Option<String> {
    if let Some(version) = json["version"].as_u64().filter(|&version| version > VERSION) {
        return Some(format!("format version {version}, where this one reads up to {VERSION}"));
    }
    let mut features = json["requires"].as_array()?.iter().filter_map(|name| name.as_str());
    let unknown = features.find(|name| !KNOWN_FEATURES.contains(name))?;
    Some(format!("it requires {}", quote(unknown.as_bytes())))
}

fn has_valid_checksum(bytes: &[u8]) -> bool {
    let prefix_len = checksum_prefix(&[]).len();
    let Some((prefix, rest)) = bytes.split_at_checked(prefix_len) else { return false };
    prefix == checksum_prefix(rest).as_bytes()
}

/// Whether a file's name has only letters, digits, `.` and `-`, and so stays inside the store.
fn is_plain_name(name: &str) -> bool {
    name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b".-".contains(&byte))
}

fn read(path: &Path) -> std::io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    std::fs::File::open(path)?.take(MAX_MANIFEST_BYTES).read_to_end(&mut bytes)?;
    Ok(bytes)
}
