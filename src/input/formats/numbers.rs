//! The counts, vertices and weights of the formats that number their vertices from 1.
//!
//! Each function takes a line's next word, which is `None` if the line has ended.

use crate::VertexId;
use crate::input::sink::EdgeSink;
use crate::input::weights;
use crate::text::message::quote;
use crate::text::problem::ReadResult;

/// Errors call the number `what`.
#[inline(always)]
pub fn parse_whole_number(word: Option<&[u8]>, what: &str) -> ReadResult<u64> {
    word.and_then(parse_digits).ok_or_else(|| no_whole_number(word, what).into())
}

#[cold]
fn no_whole_number(word: Option<&[u8]>, what: &str) -> String {
    let Some(word) = word else { return format!("{what} is missing; complete the line") };
    format!("found {} for {what}; give a whole number, or name another `format`", quote(word))
}

#[inline]
fn parse_digits(word: &[u8]) -> Option<u64> {
    word.iter().try_fold(0u64, |value, &byte| {
        let digit = Some(byte.wrapping_sub(b'0')).filter(|&digit| digit < 10)?;
        value.checked_mul(10)?.checked_add(digit.into())
    })
}

pub fn parse_vertex_count(word: Option<&[u8]>) -> ReadResult<u64> {
    let count = parse_whole_number(word, "the number of vertices")?;
    let limit = u64::from(VertexId::MAX);
    if count > limit {
        let problem = format!("the header declares {count} vertices, and the limit is {limit}");
        return Err(problem.into());
    }
    Ok(count)
}

/// A number from 1 to `count`.
#[inline]
pub fn parse_vertex(word: Option<&[u8]>, count: u64) -> ReadResult<u64> {
    let number = parse_whole_number(word, "a vertex")?;
    if !(1..=count).contains(&number) {
        return Err(format!(
            "the vertex {number} is outside 1 to {count}; correct it or the header, or name \
             another `format`"
        )
        .into());
    }
    Ok(number)
}

/// 1 if weights are not read.
#[inline]
pub fn parse_weight(word: Option<&[u8]>, sink: &EdgeSink<'_>) -> ReadResult<f64> {
    if !sink.reads_weights() {
        return Ok(1.0);
    }
    let word = word.ok_or("a weight is missing; add it, or use `unweighted = true`")?;
    Ok(weights::parse(word)?)
}

/// A zero in a dense matrix is no edge.
pub fn is_zero(word: &[u8]) -> bool {
    fast_float2::parse::<f64, _>(word) == Ok(0.0)
}
