//! Charts of a bounded number of points.

use serde_json::{Value, json};

const MAX_BARS: usize = 24;

pub fn axis(label: &str, scale: &str) -> Value {
    json!({"label": label, "scale": scale})
}

/// `mark` is `dots` or `line`.
pub fn plot(
    title: &str,
    note: &str,
    [x, y]: [Value; 2],
    mark: &str,
    points: impl Iterator<Item = [f64; 2]>,
) -> Value {
    json!({"title": title, "note": note, "x": x, "y": y, "mark": mark, "series": [{"points": Vec::from_iter(points)}]})
}

/// Up to `most` positions in `0..len`, evenly spaced, with the first and the last.
pub fn spaced(len: usize, most: usize) -> impl Iterator<Item = usize> {
    let count = len.min(most);
    (0..count).map(move |at| at * (len - 1) / (count - 1).max(1))
}

/// A bar for each value where they are few, and else for ranges that grow by a factor.
pub fn histogram(
    title: &str,
    [x, y]: [&str; 2],
    values: impl Iterator<Item = u64> + Clone,
) -> Value {
    let (least, end) = (values.clone().min().unwrap_or(0), values.clone().max().unwrap_or(0) + 1);
    let mut starts = vec![least];
    while let Some(&last) = starts.last().filter(|&&last| last < end) {
        let factor = (end as f64 / last.max(1) as f64)
            .powf(((MAX_BARS + 1).saturating_sub(starts.len()).max(1) as f64).recip());
        let step =
            if end - least <= MAX_BARS as u64 { 0 } else { (last as f64 * factor).round() as u64 };
        starts.push(step.clamp(last + 1, end));
    }
    let mut counts = vec![0u64; starts.len() - 1];
    values.for_each(|value| counts[starts.partition_point(|&start| start <= value) - 1] += 1);
    let bars: Vec<_> = starts
        .windows(2)
        .zip(&counts)
        .map(|(ends, count)| json!([ends[0], count, ends[1] - 1]))
        .collect();
    let note = if starts.len() as u64 - 1 < end - least {
        "Each bar counts a wider range than the one before."
    } else {
        ""
    };
    let scale = if counts.iter().any(|&count| count > 300) { "log" } else { "count" };
    json!({"title": title, "note": note, "x": axis(x, "bars"), "y": axis(y, scale), "mark": "bars", "series": [{"points": bars}]})
}
