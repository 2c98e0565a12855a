//! Choosing a file's reader, and refusing by name what would be misread as an edge list.

use std::collections::HashSet;

use super::cell::is_number;
use super::format::Format;
use super::options::ReadOptions;
use crate::Result;
use crate::text::fields::words;
use crate::text::line_ends::split_lines;
use crate::text::lines::Lines;

const DOT: &str = "this is Graphviz's DOT, which is not read; convert it with Graphviz's gv2gml, \
                   and give the GML";
const UCINET_DL: &str =
    "this is UCINET's DL, which is not read; export it as Pajek or as an edge list";
const LGL: &str = "this looks like LGL, where `#` names a vertex; use `format = lgl`, or \
                   `format = edgelist` if those lines are comments";
const TGF: &str = "this looks like TGF, where vertices stand above the line `#`; use \
                   `format = tgf`, or `format = edgelist` if they are edges";

pub fn choose_format(text: &Lines<'_>, options: &ReadOptions) -> Result<Format> {
    if let Some(format) = options.format {
        return Ok(format);
    }
    let describes_columns = !options.columns.is_empty() || options.header.is_some();
    match Format::detect(text) {
        // SIF with one target a line is a table too.
        Format::Sif if describes_columns => Ok(Format::EdgeList),
        Format::EdgeList => match refusal(&text.sample) {
            Some(problem) => Err(text.origin.error(None, problem)),
            None => Ok(Format::EdgeList),
        },
        format => Ok(format),
    }
}

fn refusal(sample: &[u8]) -> Option<&'static str> {
    if opens_dot_graph(sample) {
        Some(DOT)
    } else if opens_ucinet_dl(sample) {
        Some(UCINET_DL)
    } else if looks_like_lgl(sample) {
        Some(LGL)
    } else {
        looks_like_tgf(sample).then_some(TGF)
    }
}

fn filled_lines(sample: &[u8]) -> impl Iterator<Item = &[u8]> {
    split_lines(sample).map(<[u8]>::trim_ascii).filter(|line| !line.is_empty())
}

/// `strict digraph NAME {`, of which only `graph` and the brace are needed.
fn opens_dot_graph(sample: &[u8]) -> bool {
    let text = skip_dot_comments(sample);
    let Some(brace) = memchr::memchr(b'{', text) else { return false };
    let opening = text[..brace].to_ascii_lowercase();
    let opening = opening.strip_prefix(b"strict").unwrap_or(&opening).trim_ascii();
    let opening = opening.strip_prefix(b"di").unwrap_or(opening);
    let Some(rest) = opening.strip_prefix(b"graph") else { return false };
    // NetworkX writes an edge's attributes in braces too.
    let inside = text[brace + 1..].trim_ascii_start();
    let has_attributes = inside.starts_with(b"'") || text[brace..].starts_with(b"{}");
    let is_name = match rest.trim_ascii() {
        [] | [b'"', .., b'"'] => true,
        name => name.len() < rest.len() && words(name).count() == 1,
    };
    is_name && !has_attributes
}

fn skip_dot_comments(mut text: &[u8]) -> &[u8] {
    loop {
        text = text.trim_ascii_start();
        let end: &[u8] = match text {
            [b'/', b'*', ..] => b"*/",
            [b'/', b'/', ..] | [b'#', ..] => b"\n",
            _ => return text,
        };
        let Some(at) = memchr::memmem::find(text, end) else { return &[] };
        text = &text[at + end.len()..];
    }
}

/// `DL`, and then a setting such as `n = 5`.
fn opens_ucinet_dl(sample: &[u8]) -> bool {
    let is_gap = |byte: &u8| byte.is_ascii_whitespace() || b",=".contains(byte);
    let mut tokens = sample.split(is_gap).filter(|token| !token.is_empty());
    if !tokens.next().is_some_and(|token| token.eq_ignore_ascii_case(b"dl")) {
        return false;
    }
    let setting = tokens.next().unwrap_or_default().to_ascii_lowercase();
    let is_setting = matches!(&setting[..], b"n" | b"nr" | b"nc" | b"nm" | b"format");
    let has_data = words(sample).any(|word| word.eq_ignore_ascii_case(b"data:"));
    is_setting && (has_data || sample.contains(&b'='))
}

/// Groups of neighbours, each under `# vertex`. With weights they pass for edges under comments,
/// so some group's vertex must then be a neighbour in another.
fn looks_like_lgl(sample: &[u8]) -> bool {
    let mut source: Option<&[u8]> = None;
    let mut sources = HashSet::new();
    let mut neighbors = Vec::new();
    let mut has_weights = false;
    for line in filled_lines(sample) {
        let mut words = words(line);
        match ([words.next(), words.next(), words.next()], source) {
            ([Some(b"#"), Some(name), None], _) => {
                source = Some(name);
                sources.insert(name);
            }
            ([Some(neighbor), weight, None], Some(source))
                if neighbor != source && weight.is_none_or(is_number) =>
            {
                neighbors.push(neighbor);
                has_weights |= weight.is_some();
            }
            _ => return false,
        }
    }
    let is_one_field = |word: &&[u8]| !word.iter().any(|byte| b",;|#%".contains(byte));
    let are_linked = sources.len() > 1 && neighbors.iter().any(|name| sources.contains(name));
    !neighbors.is_empty() && neighbors.iter().all(is_one_field) && (are_linked || !has_weights)
}

/// Lines that each start with another id, a line `#`, and edges between those ids.
fn looks_like_tgf(sample: &[u8]) -> bool {
    let mut lines = filled_lines(sample);
    let mut ids = HashSet::new();
    for line in lines.by_ref().take_while(|&line| line != b"#") {
        if line.starts_with(b"#") || !ids.insert(words(line).next()) {
            return false;
        }
    }
    let is_edge = |line: &[u8]| {
        let mut words = words(line);
        ids.contains(&words.next()) && ids.contains(&words.next())
    };
    lines.next().is_some_and(is_edge) && lines.all(is_edge)
}
