//! Communities as other tools write them.

use crate::harness::{Place, number};

const NUMBERED_TRIANGLES: &str = "1 2\n1 3\n2 3\n3 4\n4 5\n4 6\n5 6\n";
const TRUTH: &str = "1 0\n2 0\n3 0\n4 1\n5 1\n6 1\n";

fn place_with(name: &str, contents: &str) -> Place {
    let place = Place::with("edges", NUMBERED_TRIANGLES);
    place.write("truth", TRUTH);
    place.write(name, contents);
    place
}

/// A header, and a row for each vertex with its triangle.
fn table(header: &str, row: impl Fn(u32, u32) -> String) -> String {
    let rows: String = (1..=6).map(|vertex| row(vertex, vertex.div_ceil(3)) + "\n").collect();
    format!("{header}{rows}")
}

#[track_caller]
fn assert_is_truth(place: &Place, line: &str) {
    let scores = place.summary(line);
    let figures = ["memberships", "unknown_ids", "nmi"].map(|name| number(&scores[name]));
    assert_eq!(figures, [6.0, 0.0, 1.0], "{line}");
}

#[test]
fn partitions_of_other_tools_read_alike_with_and_without_the_graph() {
    for (name, contents) in [
        ("first.csv", table("cluster_no,record_id\n", |v, c| format!("{c},{v}"))),
        ("levels", table("vertex\tlevel_0\tlevel_1\n", |v, c| format!("{v}\t{}\t{c}", v / 2))),
        ("infomap", table("# v2\n# node_id module flow\n", |v, c| format!("{v} {c} 0.1"))),
        ("bare.clu", table("", |v, c| format!("{v} {c} 0.1"))),
        ("pajek", table("*Partition p\r\n*vertices 6\r\n", |_, c| format!(" {c}\r"))),
        ("g.graph.part.2", table("", |_, c| (c - 1).to_string())),
        ("community.dat", table("", |v, c| format!("{v}\t{c} "))),
        ("cells.csv", table(",batch,reads,leiden_1\n", |v, c| format!("{v},x,{},{c}", v * 90))),
        ("r.txt", table("\"node\" \"group\"\n", |v, c| format!("\"{v}\" {} {c}", 7 - v))),
        ("gephi.csv", table("Id,Label,louvain\n", |v, c| format!("{v},n{v},{c}"))),
    ] {
        let place = place_with(name, &contents);
        assert_is_truth(&place, &format!("score edges {name} --truth truth"));
        assert_is_truth(&place, &format!("score {name} --truth truth"));
    }
}

#[test]
fn missing_labels_are_no_community() {
    let place = place_with("found", "1,a\n2,NA\n3,NaN\n4,b\n5,<NA>\n6,None\n");
    assert_eq!(place.summary("score edges found")["memberships"], 2);
    let notes = place.command("score edges found").output().unwrap().stderr;
    assert!(String::from_utf8(notes).unwrap().contains("4 labels such as \"NA\""));
    place.write("continents", "1,EU\n2,EU\n3,EU\n4,NA\n5,NA\n6,NA\n");
    assert_is_truth(&place, "score edges continents --truth truth");
}

#[test]
fn labels_by_position_must_fit_the_graph() {
    let place = place_with("short.clu", "*Vertices 6\n1\n1\n2\n");
    place.fails("score edges short.clu", 1, &["declares 6", "3 labels"]);
    place.write("g.part", "0\n0\n1\n");
    place.fails("score edges g.part", 1, &["3 of the 6", "--layout lines"]);
    place.write("words", "a b\nb c\n");
    place.fails("score words g.part", 1, &["0 of the 3"]);
    place.write("from_zero", "0 1\n1 2\n");
    assert_eq!(place.summary("score from_zero g.part")["edge_coverage"], 0.5);
}

#[test]
fn lfr_gives_a_vertex_several_communities() {
    let place = place_with("found", "1\t1 \n2\t1 \n3\t1 2 \n4\t2 \n5\t2 \n6\t2 \n");
    let scores = place.summary("score edges found");
    assert_eq!([&scores["communities"], &scores["memberships"]], [2, 7]);
    place.write("numbered", "1\t1 2 3\n2\t4 5 6\n");
    place.fails("score edges numbered", 1, &["fewer than the vertices"]);
}

#[test]
fn a_cmty_file_of_pairs_has_lines() {
    let place = place_with("all.cmty.txt", "1\t2\n4\t5\n");
    assert_eq!(place.summary("score edges all.cmty.txt")["memberships"], 4);
    assert_eq!(place.summary("score edges all.cmty.txt --layout rows")["memberships"], 2);
}

#[test]
fn the_label_column_settles_a_table_of_metadata() {
    let row = |vertex: u32, triangle| format!("{vertex},s{},t{triangle}", vertex % 2);
    let place = place_with("cells", &table("barcode,site,tissue\n", row));
    place.fails("score edges cells", 1, &["\"site\"", "\"tissue\"", "--label-column"]);
    place.fails("score edges cells --label-column organ", 1, &["\"organ\""]);
    assert_is_truth(&place, "score edges truth --truth cells --label-column tissue");
    assert_is_truth(&place, "score cells --truth truth --label-column 3");
    place.write("bare", table("", row));
    assert_is_truth(&place, "score edges bare --truth truth --label-column 3");
    place.fails("cluster edges --label-column 3", 2, &["--init"]);
}
