//! Telling a file's format from its first lines and its name.

use crate::graph::ids::Id;
use crate::text::fields::{is_comment_or_empty, lines, words};
use crate::text::source::Lines;

/// A format of graph files.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// One edge a line: plain lists, CSV, TSV, SNAP and KONECT. Parquet is read as one too.
    EdgeList,
    /// A vertex and its neighbours on each line.
    AdjacencyList,
    /// Matrix Market.
    MatrixMarket,
    /// METIS.
    Metis,
    /// DIMACS.
    Dimacs,
    /// Pajek.
    Pajek,
    /// GML.
    Gml,
    /// GraphML.
    GraphMl,
}

impl Format {
    /// The format with a name or a file extension, such as `csv`, `mtx` or `graphml`.
    #[doc(hidden)]
    pub fn named(name: &str) -> Option<Self> {
        Some(match &*name.to_lowercase() {
            "edgelist" | "edge-list" | "csv" | "tsv" | "snap" | "konect" | "parquet" => {
                Self::EdgeList
            }
            "adjlist" | "adj" | "adjacency" => Self::AdjacencyList,
            "mtx" | "matrix-market" | "matrixmarket" => Self::MatrixMarket,
            "metis" | "graph" => Self::Metis,
            "dimacs" | "gr" => Self::Dimacs,
            "pajek" | "paj" => Self::Pajek,
            "gml" => Self::Gml,
            "graphml" => Self::GraphMl,
            _ => return None,
        })
    }

    /// What the contents show for sure, else what the name says, else what the contents suggest.
    pub(crate) fn detect(text: &Lines<'_>) -> Self {
        let by_name =
            text.inner_name.rsplit_once('.').and_then(|(_, extension)| Self::named(extension));
        let is_metis = || looks_like_metis(&text.sample, text.is_short).then_some(Self::Metis);
        let found = || Self::marked(&text.sample).or(by_name).or_else(is_metis);
        if text.origin.is_parquet { Self::EdgeList } else { found().unwrap_or(Self::EdgeList) }
    }

    fn marked(sample: &[u8]) -> Option<Self> {
        let sample = sample.trim_ascii_start().to_ascii_lowercase();
        let has = |text: &[u8]| memchr::memmem::find(&sample, text).is_some();
        let rows = || lines(&sample).filter(|line| !is_comment_or_empty(line));
        let is_section =
            |line: &[u8]| matches!(words(line).next(), Some(b"*vertices" | b"*network"));
        let problem: Vec<_> = rows()
            .find(|line| words(line).next() != Some(b"c"))
            .into_iter()
            .flat_map(words)
            .collect();
        let is_gml_preamble =
            |line: &&[u8]| matches!(words(line).next(), Some(b"creator" | b"version" | b"comment"));
        let opening: Vec<u8> = rows()
            .skip_while(is_gml_preamble)
            .take(2)
            .flatten()
            .copied()
            .filter(|byte| !byte.is_ascii_whitespace())
            .collect();
        if sample.starts_with(b"%%matrixmarket") || sample.starts_with(b"%matrixmarket") {
            Some(Self::MatrixMarket)
        } else if sample.starts_with(b"<?xml") || (sample.starts_with(b"<") && has(b"<graphml")) {
            Some(Self::GraphMl)
        } else if rows().take(50).any(is_section) {
            Some(Self::Pajek)
        } else if opening.starts_with(b"graph[") {
            Some(Self::Gml)
        } else if let [b"p", kind, vertices, edges] = problem[..] {
            (kind.iter().all(u8::is_ascii_alphabetic)
                && kind.len() > 1
                && count(vertices).and(count(edges)).is_some())
            .then_some(Self::Dimacs)
        } else {
            None
        }
    }
}

fn count(word: &[u8]) -> Option<u64> {
    if let Id::Number(number) = Id::parse(word) { Some(number) } else { None }
}

/// Rows of numbers whose lengths vary, under a line of counts that fits them.
fn looks_like_metis(sample: &[u8], is_whole: bool) -> bool {
    let mut rows = lines(sample).filter(|line| !line.starts_with(b"%"));
    let head: Vec<_> = rows.next().into_iter().flat_map(words).collect();
    let (Some(vertices), Some(edges), 2..=4) = (
        head.first().and_then(|word| count(word)),
        head.get(1).and_then(|word| count(word)),
        head.len(),
    ) else {
        return false;
    };
    let lengths: Option<Vec<usize>> =
        rows.map(|row| words(row).try_fold(0, |len, word| count(word).map(|_| len + 1))).collect();
    let Some(lengths) = lengths else { return false };
    let filled: Vec<usize> = lengths.iter().copied().filter(|&len| len > 0).collect();
    let is_ragged = filled.iter().any(|&len| len != filled[0])
        && 2 * filled.iter().filter(|&&len| len == head.len()).count() < filled.len();
    let fits = (filled.len() as u64..=lengths.len() as u64).contains(&vertices)
        && (head.len() > 2 || filled.iter().sum::<usize>() as u64 == edges.saturating_mul(2));
    if is_whole {
        fits && (is_ragged || (head.len() == 2 && filled.iter().any(|&len| len != 2)))
    } else {
        is_ragged && vertices >= filled.len() as u64
    }
}
