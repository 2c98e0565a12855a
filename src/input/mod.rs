//! Reading graphs from files or standard input, in any of the known formats.
//!
//! `docs/input.md` gives the rules by which a file's format and layout are recognised.

mod dialect;
mod edge_list;
mod format;
mod formats;
pub(crate) mod header;
pub(crate) mod parquet;
mod preamble;
pub(crate) mod records;
pub(crate) mod sink;
mod stream;
pub(crate) mod weights;

use std::path::{Path, PathBuf};

pub(crate) use edge_list::EdgeBatch;
pub use format::Format;
pub(crate) use stream::{Chunking, Consume, read_edges};

use crate::runtime::error::{IoContext, require};
use crate::{Context, Result};

/// How to read graph files. Start from `ReadOptions::default()` and set fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The format. Default: told by each file's contents and name.
    pub format: Option<Format>,
    /// The text's encoding, such as `windows-1252`. Default: what a byte-order mark says, else
    /// UTF-8 if the text is valid as that, else Windows-1252.
    pub encoding: Option<String>,
    /// Whether edges have a direction. Default: what the file declares, else no.
    pub directed: Option<bool>,
    /// Ignores everything but the two ends of each edge.
    pub unweighted: bool,
    /// The source, target and optional weight columns, by header name or by number from 1.
    /// Default: found from the header, else the first two or three. In GML and GraphML, the third
    /// names the attribute that holds the weight.
    pub columns: Vec<String>,
    /// Whether each file's first row names the columns. Default: judged by its contents.
    pub header: Option<bool>,
    /// Counts and passes over edges that cannot be read, instead of failing.
    pub skip_bad_lines: bool,
}

/// What the input held. A line is a header, is ignored, is skipped, or holds data.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct ReadReport {
    /// All lines.
    pub lines: u64,
    /// Titles, and lines that named columns, sections or sizes.
    pub headers: u64,
    /// Comments and blank lines.
    pub ignored: u64,
    /// Bad lines that were passed over.
    pub skipped: u64,
    /// The edges, before repeats are merged.
    pub edges: u64,
    /// The vertices that were named apart from their edges.
    pub declared_vertices: u64,
    /// Bytes of text, after decompression.
    pub bytes: u64,
    /// Whether the edges have a direction.
    pub directed: bool,
    /// Whether the edges have weights.
    pub weighted: bool,
}

impl ReadReport {
    fn add(&mut self, other: &Self) {
        self.lines += other.lines;
        self.headers += other.headers;
        self.ignored += other.ignored;
        self.skipped += other.skipped;
        self.edges += other.edges;
        self.declared_vertices += other.declared_vertices;
        self.bytes += other.bytes;
    }

    pub(crate) fn under(self, terms: sink::Terms) -> Self {
        Self {
            directed: terms.directed == Some(true),
            weighted: terms.weighted == Some(true),
            ..self
        }
    }
}

/// Parses graph files and counts their edges, without building anything. `-` is standard input.
#[doc(hidden)]
pub fn scan(
    inputs: &[impl AsRef<Path>],
    options: &ReadOptions,
    context: &Context,
) -> Result<ReadReport> {
    let inputs: Vec<&Path> = inputs.iter().map(AsRef::as_ref).collect();
    let chunking = Chunking::within(context.budget.available(), context);
    Ok(read_edges(&inputs, options, chunking, context, &|_| Ok(()))?.1)
}

/// Whether a path is a folder of Parquet parts, which is read as one input.
#[doc(hidden)]
pub fn is_parquet_folder(path: impl AsRef<Path>) -> bool {
    !parquet_parts(path.as_ref(), 0).is_empty()
}

/// Names that start with `_` or `.` are the writer's own bookkeeping.
fn parquet_parts(folder: &Path, depth: usize) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
    let mut paths: Vec<PathBuf> = entries
        .filter(|entry| !entry.file_name().to_string_lossy().starts_with(['_', '.']))
        .map(|entry| entry.path())
        .collect();
    paths.sort();
    let is_part = |path: &Path| {
        path.extension().is_some_and(|kind| kind == "parquet" || kind == "pq" || kind == "parq")
    };
    let parts = |path: PathBuf| match path.is_dir() {
        true if depth < 8 => parquet_parts(&path, depth + 1),
        false if is_part(&path) => vec![path],
        _ => Vec::new(),
    };
    paths.into_iter().flat_map(parts).collect()
}

/// Fails before the long work where that is possible.
pub(crate) fn list_files(inputs: &[&Path], options: &ReadOptions) -> Result<Vec<PathBuf>> {
    require!(!inputs.is_empty(), "no input was given");
    require!(
        matches!(options.columns.len(), 0 | 2 | 3),
        "`columns` takes SOURCE,TARGET or SOURCE,TARGET,WEIGHT"
    );
    let mut files = Vec::new();
    for &path in inputs {
        if path != Path::new("-") {
            std::fs::metadata(path).during("open", path)?;
        }
        let parts = parquet_parts(path, 0);
        files.extend(if parts.is_empty() { vec![path.to_owned()] } else { parts });
    }
    Ok(files)
}
