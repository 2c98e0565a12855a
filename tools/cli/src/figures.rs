//! Named figures, for people to read.

use outcore_jobs::Summary;
use serde_json::Value;

/// A line for each figure, with the values aligned.
pub fn aligned(Summary(figures): &Summary) -> String {
    let width = figures.keys().map(String::len).max().unwrap_or(0);
    let line = |(name, value): (&String, &Value)| {
        let value = value.as_str().map_or_else(|| value.to_string(), str::to_owned);
        format!("{:width$}  {value}\n", name.replace('_', " "))
    };
    figures.iter().map(line).collect()
}
