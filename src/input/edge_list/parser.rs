//! Parsing a chunk of an edge list: a fast path for lines of plain numbers, and a general one
//! that takes any line the fast path turns down.

use std::ops::Range;

use super::dialect::{Dialect, hash_line};
use crate::Result;
use crate::graph::ids::Id;
use crate::graph::{MAX_WEIGHT, MIN_WEIGHT};
use crate::input::collector::ChunkResult;
use crate::input::edge_batch::{EdgeBatch, LENGTH_BYTES};
use crate::input::ids::field_id;
use crate::input::weights;
use crate::text::digits::{self, LOOKAHEAD};
use crate::text::fields::{Field, Fields, is_row};
use crate::text::line_ends::count_lines;
use crate::text::lines::check_line;
use crate::text::message::quote;
use crate::text::problem::LineProblem;

/// The readable bytes that must follow a chunk of text.
pub const PADDING: usize = 2 * LOOKAHEAD;
const MIN_EDGE_BYTES: usize = b"a b\n".len();

/// What a line turned out to be.
enum LineKind {
    Edge,
    Ignored,
    RepeatedHeader,
}

/// Parses lines into a batch that has room for all of them.
pub struct Parser<'a> {
    batch: &'a mut EdgeBatch,
    dialect: &'a Dialect,
}

impl<'a> Parser<'a> {
    /// Empties the batch, and makes room in it for the edges of a text of this many lines.
    pub fn new(
        batch: &'a mut EdgeBatch,
        dialect: &'a Dialect,
        text_bytes: usize,
        lines: u64,
    ) -> Result<Self> {
        // Rounding up lets the next chunk reuse the room.
        let rows = (lines as usize).min(text_bytes / MIN_EDGE_BYTES + 1);
        let rows = rows.next_multiple_of((text_bytes / 64).next_power_of_two());
        let token_bytes = text_bytes + 2 * LENGTH_BYTES * rows;
        let token_bytes = token_bytes.next_multiple_of((text_bytes / 8).next_power_of_two());
        let arcs_per_row = if dialect.roles.edge_type.is_some() { 2 } else { 1 };
        let arcs = arcs_per_row * rows;
        batch.numbers.reuse(arcs)?;
        batch.weights.reuse(if dialect.roles.weight.is_some() { arcs } else { 0 })?;
        batch.tokens.reuse(arcs_per_row * token_bytes)?;
        batch.clear();
        Ok(Self { batch, dialect })
    }

    /// Parses a range of `padded`, which ends in a newline and has [`PADDING`] behind it. The
    /// lines that give no edge are counted in `chunk`.
    pub fn parse<T>(
        &mut self,
        padded: &[u8],
        Range { start, end }: Range<usize>,
        chunk: &mut ChunkResult<T>,
    ) -> std::result::Result<(), LineProblem> {
        let dialect = self.dialect;
        let has_fast_path = has_fast_path(dialect);
        let mut at = start;
        while at < end {
            if has_fast_path && self.batch.tokens.is_empty() {
                at = match dialect.roles.weight {
                    None => parse_numbers::<false>(self.batch, padded, at..end, dialect),
                    Some(_) => parse_numbers::<true>(self.batch, padded, at..end, dialect),
                };
            }
            let Some(len) = memchr::memchr(b'\n', &padded[at..end]) else { break };
            let line = &padded[at..at + len];
            let locate = |problem| LineProblem { line: count_lines(&padded[..at]), problem };
            match self.parse_line(line.strip_suffix(b"\r").unwrap_or(line)) {
                Ok(LineKind::Edge) => {}
                Ok(LineKind::Ignored) => chunk.report.ignored += 1,
                Ok(LineKind::RepeatedHeader) => chunk.report.headers += 1,
                Err(problem) if dialect.skips_bad_lines => chunk.skip(|| locate(problem)),
                Err(problem) => return Err(locate(problem)),
            }
            at += len + 1;
        }
        Ok(())
    }

    fn parse_line(&mut self, line: &[u8]) -> std::result::Result<LineKind, String> {
        let dialect = self.dialect;
        check_line(line)?;
        if !is_row(line) {
            return Ok(LineKind::Ignored);
        }
        if dialect.header_hash.is_some_and(|hash| hash == hash_line(line)) {
            return Ok(LineKind::RepeatedHeader);
        }

        let EdgeFields { source, target, weight, edge_type } = pick_fields(line, dialect)?;
        let source = field_id(source)?;
        let target = field_id(target)?;
        let weight = read_weight(line, weight, dialect)?;
        let goes_both_ways =
            dialect.roles.edge_type.is_some() && dialect.roles.goes_both_ways(&edge_type.text())?;

        self.push(&source, &target, weight);
        if goes_both_ways && source != target {
            self.push(&target, &source, weight);
        }
        Ok(LineKind::Edge)
    }

    #[inline(always)]
    fn push(&mut self, source: &[u8], target: &[u8], weight: Option<f64>) {
        self.batch.edges += 1;
        if let Some(weight) = weight {
            self.batch.weights.push(weight);
        }
        if self.dialect.is_two_mode {
            self.push_token(b"r", source);
            self.push_token(b"c", target);
        } else if self.batch.tokens.is_empty()
            && let Id::Number(source) = Id::parse(source)
            && let Id::Number(target) = Id::parse(target)
        {
            self.batch.numbers.push([source, target]);
        } else {
            self.push_token(b"", source);
            self.push_token(b"", target);
        }
    }

    #[inline(always)]
    fn push_token(&mut self, prefix: &[u8], text: &[u8]) {
        let tokens = &mut self.batch.tokens;
        let start = tokens.len();
        let len = prefix.len() + text.len();
        tokens.set_len(start + LENGTH_BYTES + len);
        let (length, id) = tokens[start..].split_at_mut(LENGTH_BYTES);
        length.copy_from_slice(&(len as u16).to_le_bytes());
        id[..prefix.len()].copy_from_slice(prefix);
        id[prefix.len()..].copy_from_slice(text);
    }
}

/// The fields of a line that have a role. Those that it lacks are empty.
#[derive(Default)]
struct EdgeFields<'l> {
    source: Field<'l>,
    target: Field<'l>,
    weight: Field<'l>,
    edge_type: Field<'l>,
}

#[inline(always)]
fn pick_fields<'l>(
    line: &'l [u8],
    dialect: &Dialect,
) -> std::result::Result<EdgeFields<'l>, String> {
    let roles = &dialect.roles;
    let mut picked = EdgeFields::default();
    let mut column = 0;
    for field in Fields::new(line, dialect.separator) {
        let field = field?;
        if column == roles.source {
            picked.source = field;
        }
        if column == roles.target {
            picked.target = field;
        }
        if Some(column) == roles.weight {
            picked.weight = field;
        }
        if Some(column) == roles.edge_type {
            picked.edge_type = field;
        }
        column += 1;
        if column == 2 && dialect.has_attributes {
            break;
        }
    }
    check_field_count(column, line, dialect)?;
    Ok(picked)
}

#[inline]
fn check_field_count(
    count: usize,
    line: &[u8],
    dialect: &Dialect,
) -> std::result::Result<(), String> {
    if count < 2 {
        return Err(format!(
            "found one field, {}; an edge needs a source and a target, so complete or remove the \
             line, or name the file's `format`",
            quote(line)
        ));
    }
    // Under a header, a row may leave out empty cells at its end.
    if let Some(exact) = dialect.exact_fields
        && (count > exact || (count < exact && dialect.header_hash.is_none()))
    {
        return Err(format!(
            "found {count} fields in {}, where the first row has {exact}; mend the line, or use \
             `unweighted = true` or `columns` to read only some",
            quote(line)
        ));
    }
    let roles = &dialect.roles;
    let weight = roles.weight.filter(|_| !dialect.has_attributes).unwrap_or(0);
    let needed = roles.source.max(roles.target).max(weight) + 1;
    if count < needed {
        return Err(format!(
            "found {count} fields in {}, but column {needed} is read; mend the line, or check \
             `columns`",
            quote(line)
        ));
    }
    Ok(())
}

#[inline]
fn read_weight(
    line: &[u8],
    field: Field<'_>,
    dialect: &Dialect,
) -> std::result::Result<Option<f64>, String> {
    let is_weighted = dialect.roles.weight.is_some();
    if !dialect.has_attributes {
        let style = dialect.roles.number_style;
        return is_weighted.then(|| style.parse_weight(&field.text())).transpose();
    }
    match weights::in_attributes(line) {
        Some(weight) if is_weighted => weights::parse(weight).map(Some),
        Some(_) => Err("this edge has a weight, and the first ones have none; use \
                        `unweighted = true`, or give all a weight"
            .into()),
        None => Ok(is_weighted.then_some(1.0)),
    }
}

/// Whether lines may be `source target` or `source target weight`, in plain numbers.
fn has_fast_path(dialect: &Dialect) -> bool {
    let roles = &dialect.roles;
    matches!(roles.columns(), [Some(0), Some(1), None | Some(2), None])
        && !roles.number_style.has_decimal_commas
        && !dialect.is_two_mode
        && !dialect.has_attributes
}

/// The fast path: takes lines of plain numbers, and returns where the first other line starts.
fn parse_numbers<const WEIGHTED: bool>(
    batch: &mut EdgeBatch,
    text: &[u8],
    Range { start, end }: Range<usize>,
    dialect: &Dialect,
) -> usize {
    let room = batch.numbers.capacity();
    batch.numbers.set_len(room);
    let mut at = start;
    let mut count = 0;
    for slot in &mut batch.numbers[batch.edges..] {
        if at >= end {
            break;
        }
        let Some(line) = numeric_line::<WEIGHTED>(text, at, dialect) else { break };
        *slot = line.ends;
        if WEIGHTED {
            batch.weights.push(line.weight);
        }
        at = line.next_line;
        count += 1;
    }
    batch.edges += count;
    batch.numbers.set_len(batch.edges);
    at
}

struct NumericLine {
    ends: [u64; 2],
    weight: f64,
    next_line: usize,
}

/// The line at `start`, if it is plain numbers.
#[inline(always)]
fn numeric_line<const WEIGHTED: bool>(
    text: &[u8],
    start: usize,
    dialect: &Dialect,
) -> Option<NumericLine> {
    // The ends.
    let line: &[u8; PADDING] = text.get(start..)?.first_chunk()?;
    let (source, source_len) = digits::number(line.first_chunk()?)?;
    let (&separator, rest) = line.get(source_len..)?.split_first()?;
    let (target, target_len) = digits::number(rest.first_chunk()?)?;
    if separator != dialect.separator {
        return None;
    }
    let mut at = start + source_len + 1 + target_len;

    // The weight.
    let mut weight = 1.0;
    if WEIGHTED {
        let (value, len) = fast_float2::parse_partial(text.get(at + 1..)?).ok()?;
        if text[at] != separator || !(MIN_WEIGHT..=MAX_WEIGHT).contains(&value) {
            return None;
        }
        weight = value;
        at += 1 + len;
    }

    // The end of the line.
    let is_complete = dialect.exact_fields.is_none_or(|exact| exact == 2 + usize::from(WEIGHTED));
    let next_line = match *text.get(at..)?.first_chunk()? {
        [b'\n', _] if is_complete => at + 1,
        [b'\r', b'\n'] if is_complete => at + 2,
        [next, _] if next == separator && dialect.exact_fields.is_none() => {
            after_ignored_fields(text, at)?
        }
        _ => return None,
    };
    Some(NumericLine { ends: [source, target], weight, next_line })
}

fn after_ignored_fields(text: &[u8], at: usize) -> Option<usize> {
    // A quote may open a field that runs over several lines, which is for the general path.
    let end = at + memchr::memchr3(b'\n', b'\r', b'"', &text[at..])?;
    match text[end..] {
        [b'\n', ..] => Some(end + 1),
        [b'\r', b'\n', ..] => Some(end + 2),
        _ => None,
    }
}
