//! What a reader of graphs is told, and what it reports.

use super::format::Format;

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
    /// Default: found from the header, else the first two or three. In GML, GraphML and GEXF,
    /// the third names the attribute that holds the weight.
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
    /// All lines, and the rows of tables.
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
    /// The bytes that were read, after decompression. Of Parquet, only the columns in use count.
    pub bytes: u64,
    /// Whether the edges have a direction.
    pub directed: bool,
    /// Whether the edges have weights.
    pub weighted: bool,
}

impl ReadReport {
    pub(super) fn add(&mut self, other: &Self) {
        self.lines += other.lines;
        self.headers += other.headers;
        self.ignored += other.ignored;
        self.skipped += other.skipped;
        self.edges += other.edges;
        self.declared_vertices += other.declared_vertices;
        self.bytes += other.bytes;
    }
}
