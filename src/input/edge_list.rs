//! Parsing a piece of an edge list: a fast path for lines of plain numbers, and a general one
//! that takes any line the fast path turns down.

use std::ops::Range;

use super::dialect::Dialect;
use super::sink::SHOWN_SKIPS;
use super::{header, weights};
use crate::Result;
use crate::graph::ids::Id;
use crate::graph::{MAX_WEIGHT, MIN_WEIGHT};
use crate::runtime::memory::budget::Budget;
use crate::runtime::memory::buffer::Buffer;
use crate::runtime::text::quote;
use crate::text::digits::{self, LOOKAHEAD};
use crate::text::fields::{Field, Fields, check_line, is_blank_row, is_comment_or_empty};
use crate::text::line_ends::count_lines;
use crate::text::source::LineProblem;

/// The readable bytes that must follow a piece of text.
pub const PADDING: usize = 2 * LOOKAHEAD;

/// Consecutive edges of the input.
pub struct EdgeBatch {
    pub edges: usize,
    /// The ends only declare vertices, and are no edges.
    pub declares: bool,
    /// The ends of the edges before the first that has an id which is not a number.
    pub numbers: Buffer<[u64; 2]>,
    /// The ends of the rest, each as a 16-bit length and its text.
    pub tokens: Buffer<u8>,
    /// One for each edge, or none.
    pub weights: Buffer<f64>,
}

/// The lines of a piece that gave no edge.
#[derive(Default)]
pub struct Tally {
    pub ignored: u64,
    pub headers: u64,
    pub skipped: u64,
    /// The first of those that were skipped.
    pub shown: Vec<LineProblem>,
}

impl EdgeBatch {
    pub fn new(budget: &Budget) -> Self {
        Self {
            edges: 0,
            declares: false,
            numbers: Buffer::new(budget),
            tokens: Buffer::new(budget),
            weights: Buffer::new(budget),
        }
    }

    /// The ids in a batch's `tokens`.
    pub fn token_ids(mut tokens: &[u8]) -> impl Iterator<Item = Id<'_>> {
        std::iter::from_fn(move || {
            let (len, rest) = tokens.split_first_chunk()?;
            let (token, rest) = rest.split_at(u16::from_le_bytes(*len).into());
            tokens = rest;
            Some(Id::parse(token))
        })
    }

    pub fn bytes(&self) -> usize {
        16 * self.numbers.len() + self.tokens.len() + 8 * self.weights.len()
    }

    pub fn clear(&mut self) {
        self.edges = 0;
        self.numbers.clear();
        self.weights.clear();
        self.tokens.clear();
    }

    /// Adds an edge, making room for it.
    #[inline]
    pub fn push(&mut self, ends: [Id<'_>; 2], weight: Option<f64>) -> Result<()> {
        self.edges += 1;
        if let Some(weight) = weight {
            self.weights.extend(&[weight])?;
        }
        if let ([Id::Number(source), Id::Number(target)], true) = (ends, self.tokens.is_empty()) {
            return self.numbers.extend(&[[source, target]]);
        }
        for end in ends {
            let mut digits = itoa::Buffer::new();
            let text = match end {
                Id::Number(number) => digits.format(number).as_bytes(),
                Id::Text(text) => text,
            };
            self.tokens.extend(&(text.len() as u16).to_le_bytes())?;
            self.tokens.extend(text)?;
        }
        Ok(())
    }

    /// Empties the batch and makes room for the edges of `text`. Returns its number of lines.
    pub fn prepare(&mut self, text: &[u8], dialect: &Dialect) -> Result<u64> {
        let lines = count_lines(text);
        // The shortest edge takes four bytes. Rounding up lets the next piece reuse the room.
        let edges = (lines as usize)
            .min(text.len() / 4 + 1)
            .next_multiple_of((text.len() / 64).next_power_of_two());
        // A row of a mixed graph may give two arcs.
        let times = 1 + usize::from(dialect.kind.is_some());
        self.numbers.reuse(times * edges)?;
        self.weights.reuse(if dialect.weight.is_some() { times * edges } else { 0 })?;
        self.tokens.reuse(
            times * (text.len() + 4 * edges).next_multiple_of((text.len() / 8).next_power_of_two()),
        )?;
        self.clear();
        Ok(lines)
    }

    /// Parses a range of `padded`, which ends in a newline and has [`PADDING`] behind it.
    pub fn parse(
        &mut self,
        padded: &[u8],
        Range { start, end }: Range<usize>,
        dialect: &Dialect,
        tally: &mut Tally,
    ) -> std::result::Result<(), LineProblem> {
        let is_simple = dialect.ends == [0, 1]
            && dialect.weight.is_none_or(|column| column == 2)
            && dialect.kind.is_none()
            && !(dialect.is_two_mode || dialect.has_decimal_commas || dialect.has_attributes);
        let mut at = start;
        while at < end {
            if is_simple && self.tokens.is_empty() {
                at = match dialect.weight {
                    None => self.parse_numbers::<false>(padded, at, end, dialect),
                    Some(_) => self.parse_numbers::<true>(padded, at, end, dialect),
                };
            }
            let Some(len) = memchr::memchr(b'\n', &padded[at..end]) else { break };
            let line = &padded[at..at + len];
            if let Err(problem) =
                self.parse_line(line.strip_suffix(b"\r").unwrap_or(line), dialect, tally)
            {
                if !dialect.skips_bad_lines {
                    return Err((count_lines(&padded[..at]), problem));
                }
                tally.skipped += 1;
                if tally.skipped <= SHOWN_SKIPS {
                    tally.shown.push((count_lines(&padded[..at]), problem));
                }
            }
            at += len + 1;
        }
        Ok(())
    }

    /// Takes lines of plain numbers, and returns where the first other line starts.
    fn parse_numbers<const WEIGHTED: bool>(
        &mut self,
        text: &[u8],
        mut at: usize,
        end: usize,
        dialect: &Dialect,
    ) -> usize {
        let (first, room) = (self.edges, self.numbers.capacity());
        self.numbers.set_len(room);
        let mut count = 0;
        for slot in &mut self.numbers[first..] {
            if at >= end {
                break;
            }
            let Some((ends, weight, next)) = numeric_line::<WEIGHTED>(text, at, dialect) else {
                break;
            };
            *slot = ends;
            if WEIGHTED {
                self.weights.push(weight);
            }
            (at, count) = (next, count + 1);
        }
        self.edges += count;
        self.numbers.set_len(self.edges);
        at
    }

    fn parse_line(
        &mut self,
        line: &[u8],
        dialect: &Dialect,
        tally: &mut Tally,
    ) -> std::result::Result<(), String> {
        check_line(line)?;
        if is_comment_or_empty(line) || (!line[0].is_ascii_alphanumeric() && is_blank_row(line)) {
            tally.ignored += 1;
            return Ok(());
        } else if dialect
            .header
            .is_some_and(|header| header == twox_hash::XxHash3_64::oneshot(line))
        {
            tally.headers += 1;
            return Ok(());
        }
        let columns = [
            Some(dialect.ends[0]),
            Some(dialect.ends[1]),
            dialect.weight,
            dialect.kind.map(|(column, _)| column),
        ];
        let (mut cells, mut count) = ([Field::default(); 4], 0);
        for field in Fields::new(line, dialect.separator).take(if dialect.has_attributes {
            2
        } else {
            usize::MAX
        }) {
            let field = field?;
            (0..4)
                .filter(|&role| columns[role] == Some(count))
                .for_each(|role| cells[role] = field);
            count += 1;
        }
        check_count(count, line, dialect)?;
        let ends = [cells[0].id()?, cells[1].id()?];
        let weight = match (dialect.weight, dialect.has_attributes.then(|| weights::in_attributes(line))) {
(None, Some(Some(_))) => return Err("this edge has a weight, and the first ones have none; use `unweighted = true`, or give all a weight".into()),
(None, _) => None,
(Some(_), Some(attribute)) => Some(weights::parse(attribute.unwrap_or(b"1"))?),
(Some(_), None) => Some(read_weight(&cells[2].text(), dialect)?),
};
        let is_mutual = match (dialect.kind, header::is_directed(&cells[3].text())) {
            (Some((_, false)), Some(true)) => return Err(
                "this edge is directed, and the first ones are not; use `directed = true` or `directed = false`"
                    .into(),
            ),
            (Some((_, true)), Some(false)) => ends[0] != ends[1],
            _ => false,
        };
        let sides: [&[u8]; 2] = if dialect.is_two_mode { [b"r", b"c"] } else { [b"", b""] };
        for [source, target] in [[0, 1], [1, 0]].into_iter().take(1 + usize::from(is_mutual)) {
            weight.into_iter().for_each(|weight| self.weights.push(weight));
            self.push_ends([&ends[source], &ends[target]], sides);
        }
        Ok(())
    }

    /// Adds an edge within the room that [`EdgeBatch::prepare`] made, with a prefix for each end.
    fn push_ends(&mut self, ends: [&[u8]; 2], prefixes: [&[u8]; 2]) {
        self.edges += 1;
        if self.tokens.is_empty()
            && prefixes[0].is_empty()
            && let [Id::Number(source), Id::Number(target)] = ends.map(Id::parse)
        {
            return self.numbers.push([source, target]);
        }
        for (text, prefix) in ends.into_iter().zip(prefixes) {
            let (start, len) = (self.tokens.len(), prefix.len() + text.len());
            self.tokens.set_len(start + 2 + len);
            self.tokens[start..start + 2].copy_from_slice(&(len as u16).to_le_bytes());
            prefix.iter().for_each(|&letter| self.tokens[start + 2] = letter);
            self.tokens[start + 2 + prefix.len()..].copy_from_slice(text);
        }
    }
}

fn check_count(count: usize, line: &[u8], dialect: &Dialect) -> std::result::Result<(), String> {
    let weight = dialect.weight.filter(|_| !dialect.has_attributes).unwrap_or(0);
    let needed = dialect.ends[0].max(dialect.ends[1]).max(weight) + 1;
    let line = || quote(line);
    match dialect.exact_fields {
        _ if count < 2 => Err(format!(
            "found one field, {}; an edge needs a source and a target, so complete or remove the line, or name the file's `format`",
            line()
        )),
        // Under a header, a row may leave out empty cells at its end.
        Some(exact) if count > exact || (count < exact && dialect.header.is_none()) => {
            Err(format!(
                "found {count} fields in {}, where the first row has {exact}; mend the line, or use `unweighted = true` or `columns` to read only some",
                line()
            ))
        }
        _ if count < needed => Err(format!(
            "found {count} fields in {}, but column {needed} is read; mend the line, or check `columns`",
            line()
        )),
        _ => Ok(()),
    }
}

fn read_weight(text: &[u8], dialect: &Dialect) -> std::result::Result<f64, String> {
    if dialect.has_decimal_commas && text.contains(&b'.') {
        return Err(format!(
            "the weight {} has a point, where others have a decimal comma; write all alike, without grouping",
            quote(text)
        ));
    }
    weights::parse(weights::with_decimal_point(text, dialect.separator)?.as_deref().unwrap_or(text))
}

/// The ends and weight of the line at `at` and the start of the next, if it is plain numbers.
#[inline(always)]
fn numeric_line<const WEIGHTED: bool>(
    text: &[u8],
    at: usize,
    dialect: &Dialect,
) -> Option<([u64; 2], f64, usize)> {
    let line: &[u8; PADDING] = text.get(at..)?.first_chunk()?;
    let (source, len) = digits::number(line.first_chunk()?)?;
    let (&separator, rest) = line.get(len..)?.split_first()?;
    let (target, target_len) = digits::number(rest.first_chunk()?)?;
    let (mut at, mut weight) = (at + len + 1 + target_len, 1.0);
    if separator != dialect.separator {
        return None;
    }
    if WEIGHTED {
        let (value, len) = fast_float2::parse_partial(text.get(at + 1..)?).ok()?;
        if text[at] != separator || !(MIN_WEIGHT..=MAX_WEIGHT).contains(&value) {
            return None;
        }
        (at, weight) = (at + 1 + len, value);
    }
    let is_complete = dialect.exact_fields.is_none_or(|exact| exact == 2 + usize::from(WEIGHTED));
    let next = match *text.get(at..)?.first_chunk()? {
        [b'\n', _] if is_complete => at + 1,
        [b'\r', b'\n'] if is_complete => at + 2,
        [next, _] if next == separator && dialect.exact_fields.is_none() => {
            after_ignored_fields(text, at)?
        }
        _ => return None,
    };
    Some(([source, target], weight, next))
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
