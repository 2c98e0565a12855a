//! Charts of a bounded number of points, as the JSON that `page.js` draws.

use serde::Serialize;
use serde_json::{Value, json};

const MAX_BARS: usize = 24;
/// A histogram with a higher bar than this has a logarithmic scale.
const MAX_LINEAR_COUNT: u64 = 300;

#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Scale {
    Log,
    /// Whole numbers from 0.
    Count,
    /// From 0 to 1.
    Unit,
    /// From 0 to 1, as a percentage.
    Share,
    /// One place for each bar of a histogram.
    Bars,
}

#[derive(Serialize)]
pub struct Axis<'a> {
    pub label: &'a str,
    pub scale: Scale,
}

#[derive(Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Mark {
    Dots,
    Line,
    Bars,
}

/// A chart of one series, without its points.
pub struct Chart<'a> {
    pub title: &'a str,
    pub note: &'a str,
    pub x: Axis<'a>,
    pub y: Axis<'a>,
    pub mark: Mark,
}

impl Chart<'_> {
    /// A point is `[x, y]`, and a bar is `[first value, count, last value]`.
    pub fn with_points<P: Serialize>(self, points: impl IntoIterator<Item = P>) -> Value {
        json!({
            "title": self.title,
            "note": self.note,
            "x": self.x,
            "y": self.y,
            "mark": self.mark,
            "series": [{"points": Vec::from_iter(points)}],
        })
    }
}

/// Up to `max_count` positions in `0..len`, with the first and the last.
pub fn evenly_spaced(len: usize, max_count: usize) -> impl Iterator<Item = usize> {
    let count = len.min(max_count);
    (0..count).map(move |index| index * (len - 1) / (count - 1).max(1))
}

/// A bar for each value where they are few, and else for ranges that grow by a factor.
pub fn histogram(
    title: &str,
    value_label: &str,
    count_label: &str,
    values: impl Iterator<Item = u64> + Clone,
) -> Value {
    let min = values.clone().min().unwrap_or(0);
    let end = values.clone().max().unwrap_or(0) + 1;
    let bounds = bar_bounds(min, end);
    let mut counts = vec![0u64; bounds.len() - 1];
    for value in values {
        let bar = bounds.partition_point(|&bound| bound <= value) - 1;
        counts[bar] += 1;
    }

    let has_wide_bars = (counts.len() as u64) < end - min;
    let has_high_bars = counts.iter().any(|&count| count > MAX_LINEAR_COUNT);
    let chart = Chart {
        title,
        note: if has_wide_bars { "Each bar counts a wider range than the one before." } else { "" },
        x: Axis { label: value_label, scale: Scale::Bars },
        y: Axis {
            label: count_label,
            scale: if has_high_bars { Scale::Log } else { Scale::Count },
        },
        mark: Mark::Bars,
    };
    let bars = bounds.windows(2).zip(counts).map(|(ends, count)| [ends[0], count, ends[1] - 1]);
    chart.with_points(bars)
}

/// Where each bar of the values `min..end` starts, and then `end`.
fn bar_bounds(min: u64, end: u64) -> Vec<u64> {
    if end - min <= MAX_BARS as u64 {
        return (min..=end).collect();
    }
    let mut bounds = vec![min];
    let mut last = min;
    while last < end {
        // Worked out afresh for each bar, since whole numbers make the first ones too wide.
        let bars_left = (MAX_BARS + 1).saturating_sub(bounds.len()).max(1);
        let factor = (end as f64 / last.max(1) as f64).powf((bars_left as f64).recip());
        let next = (last as f64 * factor).round() as u64;
        last = next.clamp(last + 1, end);
        bounds.push(last);
    }
    bounds
}
