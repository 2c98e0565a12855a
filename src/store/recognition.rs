//! Telling a store from a folder of data.

use std::fs;
use std::path::Path;

use super::data_file::generation_of;
use super::manifest::{MANIFEST, Manifest};

/// Whether a path is to be opened as a store, be it whole, damaged or half built. Other files in
/// its folder, such as results, make no difference.
pub fn is_store(path: impl AsRef<Path>) -> bool {
    let path = path.as_ref();
    let Ok(entries) = fs::read_dir(path) else { return path.is_dir() };
    let mut has_other_files = false;
    for entry in entries.flatten() {
        let name = entry.file_name();
        if generation_of(&name.to_string_lossy()).is_some() {
            return true;
        }
        has_other_files |= name != MANIFEST;
    }
    // Data sets have manifests of that name too.
    !has_other_files || (path.join(MANIFEST).is_file() && Manifest::claims_store(path))
}
