//! What columns' names say of their roles.

use crate::text::message::quote;

const SOURCE_NAMES: [&str; 13] = [
    "source",
    "src",
    "from",
    "node1",
    "fromnodeid",
    "sourceid",
    "srcid",
    "fromid",
    "id1",
    "vertex1",
    "startid",
    "origin",
    "fromnode",
];
const TARGET_NAMES: [&str; 14] = [
    "target",
    "dst",
    "to",
    "node2",
    "tonodeid",
    "targetid",
    "dstid",
    "toid",
    "id2",
    "vertex2",
    "endid",
    "destination",
    "dest",
    "tonode",
];
const WEIGHT_NAMES: [&str; 4] = ["weight", "weights", "value", "w"];
/// Columns that often hold numbers, and never weights.
const OTHER_NAMES: [&str; 11] =
    ["time", "timestamp", "ts", "date", "datetime", "year", "when", "id", "label", "type", "key"];
/// Words that make a pair of names when the rest is the same, as in `from_user` and `to_user`.
const END_AFFIXES: [(&str, &str); 3] = [("source", "target"), ("src", "dst"), ("from", "to")];

/// Case and punctuation do not matter in a column's name.
pub fn simplified(name: &[u8]) -> Vec<u8> {
    name.iter()
        .filter(|byte| !byte.is_ascii_punctuation() && **byte != b' ')
        .map(u8::to_ascii_lowercase)
        .collect()
}

/// The column with the first of `names` that the header has.
pub fn find(header: &[Vec<u8>], names: &[&str]) -> Option<usize> {
    let header: Vec<_> = header.iter().map(|name| simplified(name)).collect();
    names.iter().find_map(|name| header.iter().position(|found| found == name.as_bytes()))
}

/// The source and target columns, if the header names both.
pub fn named_ends(header: &[Vec<u8>]) -> Option<(usize, usize)> {
    let known = find(header, &SOURCE_NAMES).zip(find(header, &TARGET_NAMES));
    let header: Vec<_> = header.iter().map(|name| simplified(name)).collect();
    known.or_else(|| {
        END_AFFIXES.iter().find_map(|(source, target)| {
            paired_names(&header, source.as_bytes(), target.as_bytes())
        })
    })
}

/// The first two columns whose names differ only in these affixes.
fn paired_names(
    header: &[Vec<u8>],
    source_affix: &[u8],
    target_affix: &[u8],
) -> Option<(usize, usize)> {
    header.iter().enumerate().find_map(|(source, name)| {
        let prefixed = name.strip_prefix(source_affix).map(|rest| [target_affix, rest].concat());
        let suffixed = name.strip_suffix(source_affix).map(|rest| [rest, target_affix].concat());
        let is_target =
            |other| prefixed.as_ref() == Some(other) || suffixed.as_ref() == Some(other);
        Some((source, header.iter().position(is_target)?))
    })
}

pub fn named_weight(header: &[Vec<u8>]) -> Option<usize> {
    find(header, &WEIGHT_NAMES)
}

pub fn is_never_a_weight(name: &[u8]) -> bool {
    OTHER_NAMES.iter().any(|other| simplified(name) == other.as_bytes())
}

/// Whether a column's name is one that pandas gives its index.
pub fn is_row_index(name: &[u8]) -> bool {
    matches!(&simplified(name)[..], b"" | b"index" | b"unnamed0")
}

/// The column that the user asked for in `parameter`: by a number from 1, or by its name.
pub fn resolve(parameter: &str, wanted: &str, header: &[Vec<u8>]) -> Result<usize, String> {
    if let Ok(number) = wanted.parse::<usize>() {
        return number.checked_sub(1).ok_or_else(|| format!("{parameter} counts from 1, not 0"));
    }
    let wanted = wanted.as_bytes();
    let exact = header.iter().position(|name| name == wanted);
    let in_any_case = header.iter().position(|name| name.eq_ignore_ascii_case(wanted));
    exact.or(in_any_case).ok_or_else(|| {
        format!(
            "{parameter} names {}, but the header is {}; use one of those, or a number from 1",
            quote(wanted),
            quote(&header.join(&b','))
        )
    })
}
