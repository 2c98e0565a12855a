//! Files of communities, coming in and going out.

use crate::harness::{Place, TRIANGLES, gzip, number, rows};

#[test]
fn cluster_and_score_agree_on_a_graph_with_a_loop() {
    let place = Place::with("edges", format!("{TRIANGLES}a a\n"));
    assert_eq!(place.summary("cluster edges -o result --levels levels")["modularity"], 0.3671875);
    assert_eq!(place.summary("score edges result")["modularity"], 0.3671875);
    let result = place.read("result");
    let levels = place.read("levels");
    assert!(levels.starts_with("vertex\tlevel_0"));
    assert!(
        rows(&levels).iter().map(|row| row.last()).eq(rows(&result).iter().map(|row| row.last()))
    );
}

#[test]
fn other_tools_layouts_read_alike() {
    let place = Place::with("edges", TRIANGLES);
    place.write("truth", "a 0\nb 0\nc 1\nd 1\ne 1\nf 1\n");
    for contents in [
        "\u{feff}Id,modularity_class\r\nf,9\r\ne,9\r\nd,9\r\nc,9\r\nb,4\r\na,4".into(),
        "# by name\na\tleft side\nb\tleft side\n\
         c\tright\nd\tright\ne\tright\nf\tright\ngone\tright\n"
            .into(),
        "a b\nc d e f\n".into(),
        gzip(&format!("c\td\te{}\tf\n\na\tb\n", "\tgone".repeat(60_000))),
    ] {
        place.write("result", contents);
        let scores = place.summary("score edges result --truth truth");
        assert_eq!(
            ["communities", "nmi", "misplaced"].map(|name| number(&scores[name])),
            [2.0, 1.0, 0.0]
        );
    }
    place.write("pairs", "a b\ne f\n");
    let scores = place.summary("score edges pairs --layout lines");
    assert_eq!(
        ["coverage", "edge_coverage"].map(|name| number(&scores[name])),
        [4.0 / 6.0, 2.0 / 7.0]
    );
}

#[test]
fn unusable_results_and_flags_are_refused() {
    let place = Place::with("edges", TRIANGLES);
    for (contents, words) in [
        ("a 0\nb 0\nc\nd 1\n", ["line 3", "--layout"]),
        ("x 0\ny 1\n", ["no vertex", ""]),
        ("", ["no vertex", ""]),
    ] {
        place.write("result", contents);
        assert!(place.fails("score edges result", 1, &words).contains("result"));
    }
    place.write("result", "a 0\nb 0\na 1\n");
    place.fails("cluster edges --init result", 1, &["second community"]);
    for flags in ["--soft x", "-p 3", "--method leiden -k 2", "-k 2 --max-size 3", "--layout rows"]
    {
        place.fails(&format!("cluster edges {flags}"), 2, &[]);
    }
}

#[test]
fn a_warm_start_is_matched_by_id() {
    let place = Place::with("edges", format!("{TRIANGLES}A a\nA b\n"));
    place.write("result", "vertex\tcommunity\na\t7\nb\t7\nc\t7\nd\t2\ne\t2\nf\t2\ngone\t2\n");
    place.run("cluster edges --init result -o result");
    assert_eq!(
        place.read("result"),
        "vertex\tcommunity\nA\t7\na\t7\nb\t7\nc\t7\nd\t2\ne\t2\nf\t2\n"
    );
}

#[test]
fn the_largest_component_becomes_a_store() {
    let place = Place::with("edges", "1 2\nx y\nz y\n");
    let line = "components edges --directed --extract-largest core";
    assert_eq!(place.run(line), "vertex\tcommunity\n1\t1\n2\t1\nx\t0\ny\t0\nz\t0\n");
    place.fails(line, 1, &["--force"]);
    assert_eq!(place.run("export core"), "# Directed graph\n# source\ttarget\nx\ty\nz\ty\n");
}
