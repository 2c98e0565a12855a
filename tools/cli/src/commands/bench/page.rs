//! A benchmark's curves, as an HTML page.

use serde_json::{Map, Value, json};

pub fn render(setting: &Map<String, Value>, rows: &[Map<String, Value>]) -> String {
    let curves = |title: &str, note: &str, key: &str, label: &str| {
        let series = rows.chunk_by(|a, b| a["name"] == b["name"]).map(|rows| {
            let known = rows.iter().filter(|row| row[key].is_number());
            json!({"name": rows[0]["name"], "points": Vec::from_iter(known.map(|row| [&row["threads"], &row[key]]))})
        });
        let (x, y) = (
            json!({"label": "threads", "scale": "count"}),
            json!({"label": label, "scale": "linear"}),
        );
        json!({"title": title, "note": note, "x": x, "y": y, "mark": "line", "series": Vec::from_iter(series)})
    };
    let mut charts = vec![curves("Time", "The median run.", "seconds", "seconds")];
    if rows.iter().any(|row| row["scaling"].is_number()) {
        charts.push(curves(
            "Scaling",
            "Against the same method on one thread.",
            "scaling",
            "times as fast",
        ));
        charts.push(curves(
            "Speed-up",
            "Against the best method for the same job on one thread.",
            "speedup",
            "times as fast",
        ));
    }
    let cells = |row| {
        ["name", "threads", "seconds", "scaling", "speedup", "edge_visits"]
            .map(|key| Map::get(row, key))
    };
    outcore::internal::report_page(&json!({
        "title": setting["graph"],
        "subtitle": setting["processor"].as_str().unwrap_or_default(),
        "figures": [["Vertices", setting["vertices"]], ["Edges", setting["edges"]], ["Cores", setting["cores"]], ["Timed runs of each", setting["repeats"]]],
        "charts": charts,
        "table": {
            "title": "Median runs",
            "columns": [["Method", "text"], ["Threads"], ["Seconds"], ["Scaling"], ["Speed-up"], ["Edge visits"]],
            "rows": Vec::from_iter(rows.iter().map(cells)),
        },
    }))
}
