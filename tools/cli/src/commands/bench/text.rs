//! A benchmark as JSON, CSV or an aligned table.

use outcore_jobs::Summary;
use outcore_jobs::requests::{Benchmark, BenchmarkRow};
use serde_json::{Map, Value};

type Row = Map<String, Value>;

pub fn json(benchmark: &Benchmark) -> String {
    let with_runs = |row: &BenchmarkRow| {
        let mut figures = Value::from(row.figures.clone());
        figures["runs"] = row.runs.iter().cloned().collect();
        figures
    };
    let mut whole = benchmark.setting.0.clone();
    whole.insert("results".to_owned(), benchmark.rows.iter().map(with_runs).collect());
    Summary(whole).to_json()
}

/// Every row carries the setting, so that files from several machines can be joined.
pub fn csv(benchmark: &Benchmark) -> String {
    let mut text = String::new();
    for row in &benchmark.rows {
        let mut row = row.figures.0.clone();
        row.extend(benchmark.setting.0.clone());
        if text.is_empty() {
            text += &csv_line(row.keys().cloned());
        }
        text += &csv_line(row.values().map(csv_cell));
    }
    text
}

fn csv_line(cells: impl Iterator<Item = String>) -> String {
    cells.collect::<Vec<_>>().join(",") + "\n"
}

/// Text is quoted, and a leading apostrophe keeps a spreadsheet from taking it for a formula.
fn csv_cell(value: &Value) -> String {
    let text = match value {
        Value::Null => return String::new(),
        Value::Bool(_) | Value::Number(_) => return value.to_string(),
        Value::String(text) => text.clone(),
        Value::Array(_) | Value::Object(_) => value.to_string(),
    };
    let guard = if text.starts_with(['=', '+', '-', '@', '\t', '\r']) { "'" } else { "" };
    format!("\"{guard}{}\"", text.replace('"', "\"\""))
}

/// A heading, and a row's cell under it if the figure applies to that row.
type Column = (&'static str, fn(&Row) -> Option<String>);

/// The columns to the right of the name.
const COLUMNS: [Column; 13] = [
    ("threads", |row| count(&row["threads"])),
    ("seconds", |row| fixed(&row["seconds"], 3)),
    ("spread", spread),
    ("scaling", |row| fixed(&row["scaling"], 2)),
    ("speed-up", |row| fixed(&row["speedup"], 2)),
    ("tasks", |row| count(&row["tasks"])),
    ("edge visits", |row| count(&row["edge_visits"])),
    ("stale", |row| count(&row["stale_tasks"])),
    ("steals", |row| count(&row["steals"])),
    ("read MiB", |row| mebibytes(&row["disk_bytes_read"])),
    ("peak MiB", |row| mebibytes(&row["peak_memory_bytes"])),
    ("error", |row| Some(format!("{:.1e}", row["error_bound"].as_f64()?))),
    ("modularity", |row| fixed(&row["modularity"], 4)),
];

/// The median runs. A column that applies to no row is left out.
pub fn table(benchmark: &Benchmark) -> String {
    let rows = || benchmark.rows.iter().map(|row| &row.figures.0);
    let mut names = vec!["name".to_owned()];
    names.extend(rows().map(|row| row["name"].as_str().unwrap_or_default().to_owned()));
    let name_width = width(&names);
    let mut lines: Vec<String> = names.iter().map(|name| format!("{name:name_width$}")).collect();

    for (heading, cell) in COLUMNS {
        if rows().all(|row| cell(row).is_none()) {
            continue;
        }
        let mut cells = vec![heading.to_owned()];
        cells.extend(rows().map(|row| cell(row).unwrap_or_default()));
        let width = width(&cells);
        for (line, cell) in lines.iter_mut().zip(cells) {
            *line += &format!("  {cell:>width$}");
        }
    }
    lines.iter().map(|line| format!("{}\n", line.trim_end())).collect()
}

fn width(cells: &[String]) -> usize {
    cells.iter().map(String::len).max().unwrap_or(0)
}

fn fixed(value: &Value, digits: usize) -> Option<String> {
    Some(format!("{:.digits$}", value.as_f64()?))
}

fn count(value: &Value) -> Option<String> {
    let count = value.as_f64()?;
    Some(if count < 1e6 { count.to_string() } else { format!("{:.1}M", count / 1e6) })
}

fn mebibytes(bytes: &Value) -> Option<String> {
    Some(format!("{:.0}", bytes.as_f64()? / f64::from(1 << 20)))
}

/// From the fastest run to the slowest, relative to the median.
fn spread(row: &Row) -> Option<String> {
    let range = row["max_seconds"].as_f64()? - row["min_seconds"].as_f64()?;
    Some(format!("{:.0}%", 100.0 * range / row["seconds"].as_f64()?))
}
