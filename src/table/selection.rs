//! The option `columns`: names, numbers from 1, and ranges of numbers such as `3-10`.

use std::ops::RangeInclusive;

use crate::input::columns::names;
use crate::text::message::quote;

/// The numbers that `item` spells, unless it is a name.
pub fn numbers_in(item: &str) -> Option<RangeInclusive<usize>> {
    let (first, last) = item.split_once('-').unwrap_or((item, item));
    Some(first.parse().ok()?..=last.parse().ok()?)
}

/// The columns, from 0, that one item of the option chooses among `width`.
pub fn resolve(
    item: &str,
    header: &[Vec<u8>],
    width: usize,
) -> Result<RangeInclusive<usize>, String> {
    let Some(numbers) = numbers_in(item) else {
        let column = names::resolve("`columns`", item, header)?;
        return Ok(column..=column);
    };
    let first = *numbers.start();
    let last = *numbers.end();
    if 1 <= first && first <= last && last <= width {
        return Ok(first - 1..=last - 1);
    }

    // Numbers that are no positions may be names, such as years.
    let find = |name: &str| header.iter().position(|found| found == name.as_bytes());
    let whole_name = find(item).map(|column| column..=column);
    let named_ends = find(&first.to_string()).zip(find(&last.to_string()));
    let between = named_ends.map(|(first, last)| first.min(last)..=first.max(last));
    whole_name.or(between).ok_or_else(|| {
        let item = quote(item.as_bytes());
        format!("`columns` has {item}; give names, or numbers from 1 to {width}")
    })
}

/// Ascending columns, from 0, as a value of the option.
pub fn spell(columns: &[usize]) -> String {
    let spell_run = |run: &[usize]| match run {
        [first, .., last] => format!("{}-{}", first + 1, last + 1),
        _ => (run[0] + 1).to_string(),
    };
    let runs = columns.chunk_by(|column, next| column + 1 == *next);
    runs.map(spell_run).collect::<Vec<_>>().join(",")
}
