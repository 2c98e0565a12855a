//! Telling a file's format from its first lines and its name.

use crate::graph::ids::Id;
use crate::text::fields::{BLANKS, Fields, words};
use crate::text::line_ends::{is_comment_or_empty, split_lines};
use crate::text::lines::Lines;

/// A Pajek file's first section starts within this many rows.
const MAX_PAJEK_TITLE_ROWS: usize = 50;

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
    /// Gephi's GEXF.
    Gexf,
    /// Cytoscape's simple interaction format.
    Sif,
    /// The format of Large Graph Layout.
    Lgl,
    /// The Trivial Graph Format.
    Tgf,
}

/// The format with a name or a file extension, such as `csv`, `mtx` or `graphml`.
pub fn format_named(name: &str) -> Option<Format> {
    Some(match &*name.to_lowercase() {
        "edgelist" | "edge-list" | "csv" | "tsv" | "snap" | "konect" | "parquet" => {
            Format::EdgeList
        }
        "adjlist" | "adj" | "adjacency" => Format::AdjacencyList,
        "mtx" | "matrix-market" | "matrixmarket" => Format::MatrixMarket,
        "metis" | "graph" => Format::Metis,
        "dimacs" | "gr" => Format::Dimacs,
        "pajek" | "paj" => Format::Pajek,
        "gml" => Format::Gml,
        "graphml" => Format::GraphMl,
        "gexf" => Format::Gexf,
        "sif" => Format::Sif,
        "lgl" => Format::Lgl,
        "tgf" => Format::Tgf,
        _ => return None,
    })
}

impl Format {
    /// What the contents show for sure, else what the name says, else what the contents suggest.
    pub(crate) fn detect(text: &Lines<'_>) -> Self {
        let extension = text.inner_name.rsplit_once('.').map(|(_, extension)| extension);
        by_signature(&text.sample)
            .or_else(|| by_extension(extension?, &text.sample))
            .or_else(|| looks_like_metis(text).then_some(Self::Metis))
            .unwrap_or(Self::EdgeList)
    }
}

/// A name can promise more than a plain edge list is.
fn by_extension(extension: &str, sample: &[u8]) -> Option<Format> {
    Some(match format_named(extension)? {
        Format::MatrixMarket if !may_be_matrix(sample) => Format::EdgeList,
        Format::Sif if has_only_pairs(sample) => Format::EdgeList,
        Format::Lgl if !sample.trim_ascii_start().starts_with(b"#") => Format::EdgeList,
        format => format,
    })
}

fn has_only_pairs(sample: &[u8]) -> bool {
    let mut rows = split_lines(sample).filter(|line| !is_comment_or_empty(line));
    let is_pair = |row: &[u8]| {
        let has_tabs = row.trim_ascii().contains(&b'\t');
        Fields::new(row, if has_tabs { b'\t' } else { BLANKS }).count() == 2
    };
    rows.all(is_pair)
}

/// Whether a comment is meant as the banner, be it well formed or not.
pub(super) fn is_matrix_market_banner(line: &[u8]) -> bool {
    let mut words = line.split(|byte| b"% \t".contains(byte)).filter(|word| !word.is_empty());
    words.next().is_some_and(|word| word.eq_ignore_ascii_case(b"matrixmarket"))
}

/// Whether there is a banner, or a first row that can be the size of the rows below it.
fn may_be_matrix(sample: &[u8]) -> bool {
    let mut comments = split_lines(sample).take_while(|line| is_comment_or_empty(line));
    if comments.any(is_matrix_market_banner) {
        return true;
    }
    let mut rows = split_lines(sample).filter(|line| !is_comment_or_empty(line)).peekable();
    let Some(first) = rows.next() else { return true };
    let size: Option<Vec<u64>> = words(first).map(count).collect();
    let has_pairs = rows.peek().is_some_and(|row| words(row).count() == 2);
    let limits = match size.as_deref() {
        Some([_, _, _]) if has_pairs => return true,
        Some(&[height, width, _]) => [height, width],
        Some(&[height, width]) if height == width => [height, width],
        _ => return false,
    };
    rows.all(|row| words(row).zip(limits).all(|(word, limit)| count(word) <= Some(limit)))
}

fn by_signature(sample: &[u8]) -> Option<Format> {
    let sample = sample.trim_ascii_start().to_ascii_lowercase();
    let rows: Vec<&[u8]> = split_lines(&sample).filter(|line| !is_comment_or_empty(line)).collect();
    let find_tag =
        |tag: &[u8]| memchr::memmem::find(&sample, tag).filter(|_| sample.starts_with(b"<"));
    let graphml_tag = find_tag(b"<graphml");
    let is_gexf = find_tag(b"<gexf").is_some_and(|at| graphml_tag.is_none_or(|other| at < other));
    if sample.starts_with(b"%%matrixmarket") || sample.starts_with(b"%matrixmarket") {
        Some(Format::MatrixMarket)
    } else if is_gexf {
        Some(Format::Gexf)
    } else if sample.starts_with(b"<?xml") || graphml_tag.is_some() {
        Some(Format::GraphMl)
    } else if has_pajek_section(&rows) {
        Some(Format::Pajek)
    } else if opens_gml_graph(&rows) {
        Some(Format::Gml)
    } else if has_dimacs_problem_line(&rows) {
        Some(Format::Dimacs)
    } else {
        None
    }
}

fn first_word(row: &[u8]) -> &[u8] {
    words(row).next().unwrap_or_default()
}

fn has_pajek_section(rows: &[&[u8]]) -> bool {
    let mut first_rows = rows.iter().take(MAX_PAJEK_TITLE_ROWS);
    // Infomap's files need no vertices.
    let starts_with_links = rows.first().is_some_and(|row| {
        matches!(
            first_word(row),
            b"*links" | b"*bipartite" | b"*multilayer" | b"*intra" | b"*states"
        )
    });
    starts_with_links || first_rows.any(|row| matches!(first_word(row), b"*vertices" | b"*network"))
}

/// `graph [`, whose bracket may be on the next line.
fn opens_gml_graph(rows: &[&[u8]]) -> bool {
    let is_preamble = |row: &[u8]| matches!(first_word(row), b"creator" | b"version" | b"comment");
    let first_rows = rows.iter().skip_while(|row| is_preamble(row)).take(2);
    let opening: Vec<&[u8]> = first_rows.flat_map(|row| words(row)).collect();
    opening.concat().starts_with(b"graph[")
}

/// `p KIND VERTICES EDGES`, behind any comments.
fn has_dimacs_problem_line(rows: &[&[u8]]) -> bool {
    let Some(first) = rows.iter().find(|row| first_word(row) != b"c") else { return false };
    let [b"p", kind, vertices, edges] = words(first).collect::<Vec<_>>()[..] else { return false };
    let is_word = kind.len() > 1 && kind.iter().all(u8::is_ascii_alphabetic);
    is_word && count(vertices).is_some() && count(edges).is_some()
}

fn count(word: &[u8]) -> Option<u64> {
    if let Id::Number(number) = Id::parse(word) { Some(number) } else { None }
}

/// Rows of numbers whose lengths vary, under a line of counts that fits them.
fn looks_like_metis(text: &Lines<'_>) -> bool {
    // The line of counts.
    let mut rows = split_lines(&text.sample).filter(|line| !line.starts_with(b"%"));
    let header: Vec<&[u8]> = words(rows.next().unwrap_or_default()).collect();
    if !(2..=4).contains(&header.len()) {
        return false;
    }
    let Some((vertices, edges)) = count(header[0]).zip(count(header[1])) else { return false };

    // The rows' lengths.
    let mut row_count = 0;
    let mut lengths = Vec::new();
    for row in rows {
        if !words(row).all(|word| count(word).is_some()) {
            return false;
        }
        row_count += 1;
        lengths.extend(Some(words(row).count()).filter(|&len| len > 0));
    }
    let filled_rows = lengths.len() as u64;
    let as_long_as_header = lengths.iter().filter(|&&len| len == header.len()).count();
    let is_ragged =
        lengths.iter().any(|&len| len != lengths[0]) && 2 * as_long_as_header < lengths.len();
    if !text.is_short {
        return is_ragged && vertices >= filled_rows;
    }

    // A whole file must also have what its header declares.
    let has_weight_code = header.len() > 2;
    let arcs = lengths.iter().sum::<usize>() as u64;
    let fits = (filled_rows..=row_count).contains(&vertices)
        && (has_weight_code || arcs == edges.saturating_mul(2));
    let is_no_edge_list = is_ragged || (!has_weight_code && lengths.iter().any(|&len| len != 2));
    fits && is_no_edge_list
}
