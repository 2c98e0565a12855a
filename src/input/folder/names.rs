//! What a file's name says of its place in a data set.

use std::borrow::Cow;
use std::path::Path;

use crate::text::archive::without_compression_suffix;

/// The starts of the names of markers, checksums and summaries: Hadoop's, Spark's, the desktop's
/// and our own.
const BOOKKEEPING_PREFIXES: [&str; 9] = [
    "_SUCCESS",
    "_metadata",
    "_common_metadata",
    "_committed",
    "_started",
    "._",
    ".DS_Store",
    "__MACOSX",
    ".outcore-",
];
const DOCUMENT_WORDS: [&str; 10] = [
    "readme",
    "license",
    "licence",
    "copying",
    "copyright",
    "notice",
    "changelog",
    "citation",
    "md5sums",
    "sha256sums",
];
const DOCUMENT_EXTENSIONS: [&str; 19] = [
    "md", "rst", "html", "htm", "pdf", "bib", "cff", "json", "yaml", "yml", "toml", "log", "md5",
    "sha1", "sha256", "py", "r", "sh", "sql",
];
const PARQUET_EXTENSIONS: [&str; 3] = ["parquet", "pq", "parq"];
const PARQUET_CODECS: [&str; 4] = ["gzip", "snappy", "lz4", "brotli"];

fn file_name(path: &Path) -> Cow<'_, str> {
    path.file_name().unwrap_or_default().to_string_lossy()
}

/// In lower case, and without `.gz` and the like.
fn plain_name(path: &Path) -> String {
    without_compression_suffix(&file_name(path).to_lowercase()).to_owned()
}

/// The one before any `.gz`, in lower case. It may be empty.
pub fn extension(path: &Path) -> String {
    plain_name(path).rsplit_once('.').map_or("", |(_, extension)| extension).to_owned()
}

/// Writers of data sets start the names of all but the parts with `_` or `.`. A partition's key
/// may start so too.
pub fn is_hidden(path: &Path) -> bool {
    let name = file_name(path);
    name.starts_with('.') || (name.starts_with('_') && !name.contains('='))
}

/// Whether a hidden file is known to hold no rows.
pub fn is_bookkeeping(path: &Path) -> bool {
    let name = file_name(path);
    name.ends_with(".crc") || BOOKKEEPING_PREFIXES.iter().any(|prefix| name.starts_with(prefix))
}

/// Whether a file is for people or for other programs, whatever its lines look like.
pub fn is_document(path: &Path) -> bool {
    let name = plain_name(path);
    let stem = name.split('.').next().unwrap_or_default();
    // `citation.csv` may well be a graph.
    let is_titled =
        name.contains("readme") || (DOCUMENT_WORDS.contains(&stem) && !says_delimited(path));
    (is_titled && !says_parquet(path)) || DOCUMENT_EXTENSIONS.contains(&&*extension(path))
}

/// Whether nothing in a path, from its data set's folder on, rules out a part.
pub fn may_be_part(path: &Path) -> bool {
    !path.ancestors().any(is_hidden) && !is_document(path)
}

pub fn says_delimited(path: &Path) -> bool {
    matches!(&*extension(path), "csv" | "tsv")
}

/// Some writers add the codec, as in `.parquet.gzip`.
pub fn says_parquet(path: &Path) -> bool {
    let name = plain_name(path);
    let extensions = name.split('.').skip(1).filter(|word| !PARQUET_CODECS.contains(word));
    extensions.last().is_some_and(|extension| PARQUET_EXTENSIONS.contains(&extension))
}

/// A name without its counters and hashes, which the parts from one writer share.
pub fn series(path: &Path) -> String {
    let is_hash = |word: &str| {
        word.bytes().all(|byte| byte.is_ascii_hexdigit())
            && word.bytes().any(|byte| byte.is_ascii_digit())
    };
    let name = plain_name(path);
    let words = name.split(|letter: char| !letter.is_alphanumeric()).filter(|word| !is_hash(word));
    words.flat_map(str::chars).filter(|letter| !letter.is_ascii_digit()).collect()
}

/// Whether two names differ only in counters and hashes, as `part-0.csv` and `part-1.csv` do.
pub fn are_in_series(first: &Path, second: &Path) -> bool {
    series(first) == series(second)
}
