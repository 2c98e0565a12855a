//! What stands above a table's numbers: titles, and headers that are numbers themselves.

use std::ops::RangeInclusive;

use crate::graph::ids::Id;
use crate::input::cell::is_decimal;
use crate::input::sample::{is_number_or_missing, says_missing};
use crate::text::fields::{BLANKS, Cells, Fields};
use crate::text::separator::detect_separator;

const YEARS: RangeInclusive<u64> = 1700..=2100;
/// The most years between two columns of a time series.
const MAX_YEAR_STEP: u64 = 25;

fn split(row: &[u8], separator: u8) -> Cells {
    Fields::new(row, separator).cells().unwrap_or_default()
}

fn has_number(cells: &Cells) -> bool {
    cells.iter().any(|cell| is_decimal(cell))
}

/// Whether the first of `rows` is the table's own rather than a title: it has a number, or is
/// about as wide as the next.
pub fn starts_table(rows: &[&[u8]], separator: u8) -> bool {
    let first = split(rows[0], separator);
    let Some(next) = rows.get(1).map(|row| split(row, separator)) else { return true };
    let is_lone_number = matches!(&next[..], [cell] if is_decimal(cell));
    let heads_next = next.len() <= first.len() + 1 && (first.len() > 1 || is_lone_number);
    (heads_next || has_number(&first)) && !is_title(rows, separator)
}

/// Holds the first of `rows` against the last, which is data. A title's own spaces and commas say
/// nothing of the table's, so `separator` counts only if it splits the data too.
fn is_title(rows: &[&[u8]], separator: u8) -> bool {
    let last = rows[rows.len() - 1];
    let splits_data = |separator: &u8| {
        let cells = split(last, *separator);
        cells.len() > 1 && has_number(&cells)
    };
    let Some(separator) = [separator, detect_separator(&[last])].into_iter().find(splits_data)
    else {
        return false;
    };
    let data = split(last, separator);
    let first = split(rows[0], separator);
    // The last row could be one number with a decimal comma.
    if is_decimal(last) || first.iter().all(|cell| is_number_or_missing(cell)) {
        return false;
    }

    let is_like_data = |cells: &Cells| {
        let agrees =
            |(cell, datum): (&Vec<u8>, &Vec<u8>)| is_number_or_missing(cell) || !is_decimal(datum);
        cells.len() == data.len() && cells.iter().zip(&data).all(agrees)
    };
    let is_header = |cells: Cells| {
        let has_gap = cells.iter().skip(1).any(|cell| says_missing(cell));
        cells.len() == data.len() && !has_number(&cells) && !has_gap
    };
    let below = rows[1..].iter().map(|row| split(row, separator));
    let is_above_header =
        !is_like_data(&first) && below.take_while(|cells| !is_like_data(cells)).any(is_header);
    // Between spaces, a title has as many fields as it has words.
    if separator == BLANKS {
        return is_above_header;
    }
    // A header may lack the name of the first column, as R's does.
    let is_narrow = first.len() == 1 || first.len() + 1 < data.len();
    is_narrow && (is_above_header || !has_number(&first))
}

/// What a first row is, whose numbers could all be years.
pub enum Years {
    Header,
    /// It could as well be data.
    Doubtful,
}

fn year(cell: &[u8]) -> Option<u64> {
    match Id::parse(cell) {
        Id::Number(number) if YEARS.contains(&number) => Some(number),
        _ => None,
    }
}

/// The steps between a row's numbers, if those are years in order.
fn year_steps(row: &Cells) -> Option<Vec<u64>> {
    let numbers = row.iter().filter(|cell| is_decimal(cell));
    let years: Vec<u64> = numbers.map(|cell| year(cell)).collect::<Option<_>>()?;
    let is_ordered = years.is_sorted() || years.iter().rev().is_sorted();
    let steps: Vec<u64> = years.windows(2).map(|pair| pair[0].abs_diff(pair[1])).collect();
    let are_short = steps.iter().all(|step| (1..=MAX_YEAR_STEP).contains(step));
    (!years.is_empty() && is_ordered && are_short).then_some(steps)
}

/// Judges a first row of years by the rows below it. `None` is plain data.
pub fn judge_years(first: &Cells, body: &[Cells]) -> Option<Years> {
    let steps = year_steps(first)?;
    let similar_rows = body.iter().filter(|row| year_steps(row).is_some()).count();
    if 2 * similar_rows >= body.len() {
        return None;
    }
    let has_year_below = |row: &Cells| {
        first.iter().zip(row).any(|(above, cell)| is_decimal(above) && year(cell).is_some())
    };
    let is_regular = steps.len() > 1 && steps.iter().all(|&step| step == steps[0]);
    let stands_out = !steps.is_empty() && !body.iter().any(has_year_below);
    Some(if is_regular || stands_out { Years::Header } else { Years::Doubtful })
}
