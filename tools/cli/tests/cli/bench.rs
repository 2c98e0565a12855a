use serde_json::Value;

use crate::harness::{Place, TRIANGLES, number};

#[test]
fn ratios_follow_from_the_runs() {
    let place = Place::with("edges", TRIANGLES);
    let line = "bench edges --threads 3,1 --repeats 3 --schedule auto,dd-push \
                --method leiden --json --pin";
    let report: Value = serde_json::from_str(&place.run(line)).unwrap();
    let results = report["results"].as_array().unwrap();
    let seconds: Vec<f64> = results.iter().map(|row| number(&row["seconds"])).collect();
    assert_eq!(results.len(), 6);
    assert!(report["version"].is_string());
    assert!(number(&report["cores"]) >= 1.0);
    let push = &results[3];
    let leiden = &results[5];
    let mut runs: Vec<f64> =
        push["runs"].as_array().unwrap().iter().map(|run| number(&run["seconds"])).collect();
    runs.sort_by(f64::total_cmp);
    assert_eq!(["min_seconds", "seconds", "max_seconds"].map(|key| number(&push[key])), runs[..]);
    assert_eq!(number(&push["scaling"]), seconds[2] / seconds[3]);
    assert_eq!(number(&push["speedup"]), seconds[0].min(seconds[2]) / seconds[3]);
    assert!(
        number(&push["error_bound"]) <= 1e-6
            && number(&push["edge_visits"]) > number(&push["tasks"])
    );
    assert!(leiden["speedup"] == leiden["scaling"] && number(&leiden["modularity"]) > 0.35);
}

#[test]
fn the_table_has_every_schedule_and_too_many_threads_are_noted() {
    let place = Place::with("edges", TRIANGLES);
    assert_eq!(place.run("bench edges --threads 1 --repeats 1").lines().count(), 10);
    let threads = std::thread::available_parallelism().unwrap().get() + 1;
    let output = place
        .command(&format!("bench edges --threads {threads} --method rbr -k 2"))
        .output()
        .unwrap();
    assert!(String::from_utf8(output.stderr).unwrap().contains("exceed"));
}

#[test]
fn a_file_name_stays_text_in_a_spreadsheet() {
    let place = Place::with("=1+1,\"x\"", TRIANGLES);
    place.run("bench =1+1,\"x\" --threads 1 --schedule auto -o times.csv");
    let csv = place.read("times.csv");
    assert!(csv.starts_with("name,threads,seconds,") && csv.contains(",processor,"));
    assert!(csv.contains(",\"'=1+1,\"\"x\"\"\","), "{csv}");
}
