//! The files behind the paths that the user names.

use std::path::{Path, PathBuf};

use crate::Result;
use crate::runtime::error::IoContext;

const PARQUET_EXTENSIONS: [&str; 3] = ["parquet", "pq", "parq"];
/// Folders nest no deeper, which also ends a loop of links.
const MAX_FOLDER_DEPTH: usize = 8;

fn parquet_parts(folder: &Path, depth: usize) -> Vec<PathBuf> {
    // Names that start with `_` or `.` are the writer's own bookkeeping.
    let entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
    let mut paths: Vec<PathBuf> = entries
        .filter(|entry| !entry.file_name().to_string_lossy().starts_with(['_', '.']))
        .map(|entry| entry.path())
        .collect();
    paths.sort();

    let mut parts = Vec::new();
    for path in paths {
        let extension = path.extension().unwrap_or_default();
        if path.is_dir() {
            if depth < MAX_FOLDER_DEPTH {
                parts.extend(parquet_parts(&path, depth + 1));
            }
        } else if PARQUET_EXTENSIONS.iter().any(|known| extension == *known) {
            parts.push(path);
        }
    }
    parts
}

/// Replaces each folder by its parts. A missing file fails here, before the long work.
pub fn list_files(inputs: &[&Path]) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for &path in inputs {
        if path != Path::new("-") {
            std::fs::metadata(path).during("open", path)?;
        }
        let parts = parquet_parts(path, 0);
        if parts.is_empty() {
            files.push(path.to_owned());
        } else {
            files.extend(parts);
        }
    }
    Ok(files)
}
