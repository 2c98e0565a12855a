//! A benchmark's curves, as an HTML page.

use outcore::internal::report_page;
use outcore_jobs::requests::Benchmark;
use serde_json::{Map, Value, json};

type Row = Map<String, Value>;

const TABLE_KEYS: [&str; 6] = ["name", "threads", "seconds", "scaling", "speedup", "edge_visits"];

/// A chart of one figure against the number of threads.
struct Chart {
    title: &'static str,
    note: &'static str,
    key: &'static str,
    unit: &'static str,
}

const TIME: Chart =
    Chart { title: "Time", note: "The median run.", key: "seconds", unit: "seconds" };
const SCALING: Chart = Chart {
    title: "Scaling",
    note: "Against the same method on one thread.",
    key: "scaling",
    unit: "times as fast",
};
const SPEEDUP: Chart = Chart {
    title: "Speed-up",
    note: "Against the best method for the same job on one thread.",
    key: "speedup",
    unit: "times as fast",
};

impl Chart {
    fn of(&self, rows: &[&Row]) -> Value {
        let by_method = rows.chunk_by(|a, b| a["name"] == b["name"]);
        let series: Vec<Value> = by_method.map(|rows| self.curve(rows)).collect();
        json!({
            "title": self.title,
            "note": self.note,
            "x": {"label": "threads", "scale": "count"},
            "y": {"label": self.unit, "scale": "linear"},
            "mark": "line",
            "series": series,
        })
    }

    /// The curve of one method's rows.
    fn curve(&self, rows: &[&Row]) -> Value {
        let known = rows.iter().filter(|row| row[self.key].is_number());
        let points: Vec<_> = known.map(|row| [&row["threads"], &row[self.key]]).collect();
        json!({"name": rows[0]["name"], "points": points})
    }
}

pub fn render(benchmark: &Benchmark) -> String {
    let setting = &benchmark.setting.0;
    let rows: Vec<&Row> = benchmark.rows.iter().map(|row| &row.figures.0).collect();
    let mut charts = vec![TIME.of(&rows)];
    // The ratios need a run on one thread.
    if rows.iter().any(|row| row["scaling"].is_number()) {
        charts.push(SCALING.of(&rows));
        charts.push(SPEEDUP.of(&rows));
    }
    let cells: Vec<_> = rows.iter().map(|row| TABLE_KEYS.map(|key| row.get(key))).collect();
    report_page(&json!({
        "title": setting["graph"],
        "subtitle": setting["processor"].as_str().unwrap_or_default(),
        "figures": [
            ["Vertices", setting["vertices"]],
            ["Edges", setting["edges"]],
            ["Cores", setting["cores"]],
            ["Timed runs of each", setting["repeats"]],
        ],
        "charts": charts,
        "table": {
            "title": "Median runs",
            "columns": [
                ["Method", "text"],
                ["Threads"],
                ["Seconds"],
                ["Scaling"],
                ["Speed-up"],
                ["Edge visits"],
            ],
            "rows": cells,
        },
    }))
}
