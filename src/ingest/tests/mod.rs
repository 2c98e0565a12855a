//! Tests that shrink ingest's inner sizes, so that small graphs take every path.

mod damage;
mod faults;
mod round_trip;

use std::path::Path;

use super::{Draft, IngestOptions, Limits, from_files};
use crate::store::generation::Durability;
use crate::{Context, Result, Store};

/// Many blocks and shards, and hubs in pieces.
fn tiny_shards() -> Limits {
    Limits { block_arcs: 4, piece_arcs: 6, shard_bytes: 200, ..Limits::default() }
}

/// As [`tiny_shards`], through many spilled runs and dictionaries.
fn tiny_runs(size: usize) -> Limits {
    Limits {
        spool_bytes: 0,
        dictionary_ids: size,
        run_edges: size,
        bucket_arcs: size,
        ..tiny_shards()
    }
}

/// Ingests each text as a file of its own, which also makes it a batch of its own.
fn ingest_texts(
    texts: &[String],
    target: &Path,
    options: &IngestOptions,
    limits: Limits,
    context: &Context,
) -> Result<Store> {
    let directory = tempfile::tempdir().unwrap();
    let mut paths = Vec::new();
    for (index, text) in texts.iter().enumerate() {
        let path = directory.path().join(index.to_string());
        std::fs::write(&path, text).unwrap();
        paths.push(path);
    }
    let paths: Vec<&Path> = paths.iter().map(AsRef::as_ref).collect();
    let mut draft = Draft::begin(target, options.replace, context)?;
    // Syncs take most of the time, and matter only where steps are being watched.
    if context.disk.before_step.is_none() {
        draft.generation.durability = Durability::Unsynced;
    }
    Ok(from_files(&paths, draft, options, limits, context)?.store)
}

/// A small directed, weighted graph with both kinds of id, a loop and a hub, in two files.
fn sample_texts() -> Vec<String> {
    let spokes = (0..9).map(|spoke| format!("hub {spoke} 0.{spoke}5\n")).collect();
    vec![spokes, "1 2 3\n2 1 0.1\n4 4 1\nx 1 2\n".to_owned()]
}

/// The options for [`sample_texts`].
fn sample_options() -> IngestOptions {
    let mut options = IngestOptions { replace: true, ..IngestOptions::default() };
    options.read.directed = Some(true);
    options
}
