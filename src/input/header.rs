//! Telling a header row from an edge, and finding columns by their names.

use crate::graph::ids::Id;
use crate::runtime::text::quote;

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

/// The most rows above a header.
pub const MAX_TITLES: usize = 10;

/// A row's fields, as text.
pub type Cells = Vec<Vec<u8>>;

/// Case and punctuation do not matter in a column's name.
pub fn simplified(name: &[u8]) -> Vec<u8> {
    name.iter()
        .filter(|byte| !byte.is_ascii_punctuation() && **byte != b' ')
        .map(u8::to_ascii_lowercase)
        .collect()
}

pub fn find(header: &Cells, names: &[&str]) -> Option<usize> {
    let header: Cells = header.iter().map(|name| simplified(name)).collect();
    names.iter().find_map(|name| header.iter().position(|found| found == name.as_bytes()))
}

/// The source and target columns, if the row names both.
pub fn named_ends(row: &Cells) -> Option<[usize; 2]> {
    // A name such as `from_user` counts if another has the same rest, as `to_user` has.
    let names: Cells = row.iter().map(|name| simplified(name)).collect();
    let pair = |[first, second]: [&str; 2]| {
        names.iter().enumerate().find_map(|(source, name)| {
            let (after, before) =
                (name.strip_prefix(first.as_bytes()), name.strip_suffix(first.as_bytes()));
            let twins = [
                after.map(|rest| [second.as_bytes(), rest].concat()),
                before.map(|rest| [rest, second.as_bytes()].concat()),
            ];
            Some([
                source,
                names.iter().position(|other| twins.iter().flatten().any(|twin| twin == other))?,
            ])
        })
    };
    let known = find(row, &SOURCE_NAMES).zip(find(row, &TARGET_NAMES)).map(<[usize; 2]>::from);
    known.or_else(|| {
        [["source", "target"], ["src", "dst"], ["from", "to"]].into_iter().find_map(pair)
    })
}

pub fn named_weight(header: &Cells) -> Option<usize> {
    find(header, &WEIGHT_NAMES)
}

pub fn is_never_a_weight(name: &[u8]) -> bool {
    OTHER_NAMES.iter().any(|other| simplified(name) == other.as_bytes())
}

pub fn is_number(text: &[u8]) -> bool {
    fast_float2::parse::<f64, _>(text).is_ok()
}

/// Whether a cell is a number, with a decimal point or comma.
pub fn is_decimal(cell: &[u8]) -> bool {
    is_number(cell) || matches!(super::weights::with_decimal_point(cell, b';'), Ok(Some(_)))
}

/// Whether a cell is a time from 1990 to 2040, in seconds or milliseconds.
pub fn is_unix_time(cell: &[u8]) -> bool {
    let seconds = 631_152_000..2_208_988_800;
    matches!(Id::parse(cell), Id::Number(time) if seconds.contains(&time) || seconds.contains(&(time / 1000)))
}

/// Whether a column's name is one that pandas gives its index.
pub fn is_row_index(name: &[u8]) -> bool {
    matches!(&simplified(name)[..], b"" | b"index" | b"unnamed0")
}

/// What a cell of Gephi's `Type` column says.
pub fn is_directed(cell: &[u8]) -> Option<bool> {
    let is = |word: &str| cell.eq_ignore_ascii_case(word.as_bytes());
    (is("directed") || is("undirected") || is("mutual")).then(|| is("directed"))
}

/// Whether a row is words that come up nowhere below.
pub fn is_made_of_names(first: &Cells, below: &[Cells]) -> bool {
    let is_name = |name: &Vec<u8>| {
        name.first().is_none_or(|first| !first.is_ascii_digit())
            && !is_number(name)
            && name.iter().all(|byte| {
                byte.is_ascii_alphanumeric() || !byte.is_ascii() || b"_.- :()".contains(byte)
            })
            && !below.iter().any(|row| row.contains(name))
    };
    first.len() >= 2 && !below.is_empty() && first.iter().all(is_name)
}

/// Whether a row with unknown names is a header all the same: there are only numbers under its
/// ends or under another of its names, or its ends are twins such as `gene_a` and `gene_b`.
pub fn looks_like_header(first: &Cells, below: &[Cells]) -> bool {
    let is_numeric = |column: usize| {
        below.iter().all(|row| row.get(column).is_some_and(|cell| is_decimal(cell)))
    };
    let are_twins =
        || match (simplified(&first[0]).split_last(), simplified(&first[1]).split_last()) {
            (Some((one, stem)), Some((two, other))) if stem == other && stem.len() > 1 => {
                matches!([one, two], [b'1', b'2'] | [b'a', b'b'])
                    && !below.iter().flatten().any(|cell| simplified(cell).starts_with(stem))
            }
            _ => false,
        };
    is_made_of_names(first, below)
        && ((is_numeric(0) && is_numeric(1))
            || (2..first.len()).any(is_numeric)
            || named_weight(first).is_some_and(is_numeric)
            || are_twins())
}

/// Resolves one entry of `columns`: a number from 1, or a name in the header.
pub fn column(wanted: &str, header: Option<&Cells>) -> Result<usize, String> {
    if let Ok(number) = wanted.parse::<usize>() {
        return number.checked_sub(1).ok_or_else(|| "`columns` counts from 1, not 0".to_owned());
    }
    let names = header.map_or(&[][..], Vec::as_slice);
    let exact = names.iter().position(|name| name == wanted.as_bytes());
    exact.or_else(|| names.iter().position(|name| name.eq_ignore_ascii_case(wanted.as_bytes()))).ok_or_else(|| {
        let (wanted, found) = (quote(wanted.as_bytes()), quote(&names.join(&b',')));
        format!("`columns` names {wanted}, but the header is {found}; use one of those, or a number from 1")
    })
}
