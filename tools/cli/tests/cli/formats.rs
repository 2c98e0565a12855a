//! Each format's corners, and the limits on input.

use crate::harness::{Place, gzip, number};

/// The rows of a file's export, with spaces for tabs and `|` for line ends.
#[track_caller]
fn edges(name: &str, contents: impl AsRef<[u8]>, flags: &str) -> String {
    let text = Place::with(name, contents).run(&format!("export {name} {flags}"));
    text.lines().skip(2).collect::<Vec<_>>().join("|").replace('\t', " ")
}

#[test]
fn a_spreadsheet_of_payments() {
    let text = "\u{feff}when,to,from,amount\r\n2024-01-05,Bo,\"Acme, Inc.\",12.5\r\n";
    assert_eq!(edges("pay.csv", text, "--directed --columns from,to,amount"), "Acme, Inc. Bo 12.5");
    assert!(edges("pay.csv", text, "--directed").starts_with("Acme, Inc. Bo"));
}

#[test]
fn encodings_titles_and_decimal_commas() {
    let text = "Ties, 2024\rsep=;\r".to_owned();
    let table = "Weight;Target;Source;\r1,5; Zoë ;Al;\r;;;\r";
    let wide = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>();
    let latin = |text: &str| text.chars().map(|letter| letter as u8).collect::<Vec<_>>();
    for title in text.split_inclusive('\r') {
        for contents in
            [wide(&format!("\u{feff}{title}{table}")), latin(&format!("{title}{table}"))]
        {
            assert_eq!(edges("ties.csv", contents, "--directed"), "Al Zoë 1.5", "{title}");
        }
    }
}

#[test]
fn a_stray_byte_in_utf8_is_named() {
    let text = [b"a b\n\xEB ", "Zoë\nZoë Díaz\n".as_bytes()].concat();
    Place::with("edges", text).fails("info edges", 1, &["line 2", "--encoding"]);
}

#[test]
fn an_empty_metis_line_is_a_vertex() {
    let info = Place::with("small.graph", "3 1\n3\n\n1\n").summary("info small.graph");
    assert_eq!([&info["vertices"], &info["edges"]], [3, 1]);
    assert_eq!(edges("w.graph", "2 1 111 2\n1 7 8 2 5\n1 7 8 1 5\n", ""), "1 2 5");
}

#[test]
fn a_graphml_key_has_a_default_and_entities_stay_outside() {
    let graph = r#"<graphml><key id="w" for="edge" attr.name="weight"><default>2.5</default></key>
        <graph edgedefault="undirected"><node id="a"/><node id="b"/><node id="c"/>
        <edge source="a" target="b"/><edge source="b" target="c"><data key="w">4</data></edge>
        </graph></graphml>"#;
    assert_eq!(edges("g", graph, ""), "a b 2.5|b c 4");
    let place = Place::with("secret", "7");
    let entity = r#"<?xml version="1.0"?><!DOCTYPE graphml [<!ENTITY x SYSTEM "secret">]>"#;
    place.write("g", entity.to_owned() + &graph.replace(">4<", ">&x;<"));
    place.fails("info g", 1, &["entit"]);
}

#[test]
fn gml_labels_replace_ids() {
    let graph = "graph [ node [ id 1 label \"Zürich\" ] \
                 node [ id 2 label \"M&#252;nchen\" ] edge [ source 1 target 2 ] ]";
    assert_eq!(edges("g", graph, ""), "München Zürich");
}

#[test]
fn pajek_titles_labels_and_lists() {
    let text =
        "*Network ties.v2 [draft]\n*Vertices 3\n1 \"a b\"\n2 \"c\"\n3 \"d\"\n*Arcslist\n1 2 3\n";
    assert_eq!(edges("g", text, ""), "a b c|a b d");
}

#[test]
fn both_directions_add_up() {
    let place = Place::with("edges", "a b 1\nb a 3\na b 5\n");
    assert_eq!(place.run("export edges --output-format metis"), "2 1 1\n2 9\n1 9\n");
}

#[test]
fn matrices_dimacs_and_adjacency_lists() {
    let banner = "%%MatrixMarket matrix coordinate";
    assert_eq!(edges("m", format!("{banner} real symmetric\n2 2 1\n2 1 0.5\n"), ""), "1 2 0.5");
    assert_eq!(
        edges("m", format!("{banner} pattern general\n1 2 1\n1 1\n"), "--undirected"),
        "c1 r1"
    );
    assert_eq!(edges("d", "c roads\np sp 2 1\na 2 1 7\n", ""), "2 1 7");
    assert_eq!(edges("g.adjlist", "a b c\nd\n", ""), "a b|a c");
    let edgeless = Place::with("m", format!("{banner} pattern general\n3 3 0\n"));
    assert_eq!(edgeless.summary("cluster m")["communities"], 3);
}

#[test]
fn a_contradicted_count_is_never_silent() {
    for text in
        ["%%MatrixMarket matrix coordinate pattern general\n2 2 3\n1 2\n", "p sp 2 3\na 1 2 1\n"]
    {
        let output = Place::with("g", text).command("info g").output().unwrap();
        assert!(String::from_utf8(output.stderr).unwrap().lines().next().unwrap().contains(" 3 "));
    }
}

#[test]
fn every_line_is_accounted_for() {
    let place = Place::with("edges", "# note\nfrom,to\n1,2\n\nbroken\n2,3\n3,1\n");
    place.fails("info edges", 1, &["line 5"]);
    let summary = place.summary("info edges --skip-bad-lines");
    let counts =
        ["lines", "data_lines", "header_lines", "comment_and_blank_lines", "skipped_lines"];
    assert_eq!(counts.map(|name| number(&summary[name])), [7.0, 3.0, 1.0, 2.0, 1.0]);
}

#[test]
fn awkward_ids_survive_every_format_that_names_vertices() {
    let ids = [
        "=1+1",
        "'=x",
        "\"a\tb\"",
        "\"two\nlines\"",
        "\"\"\"q\"\"\"",
        "<b>&amp;",
        "\"#1\"",
        "\" pad \"",
    ];
    let text: String = ids.iter().map(|id| format!("{id}\thub\n")).collect();
    let place = Place::with("edges.tsv", format!("source\ttarget\n{text}"));
    let expected = place.run("export edges.tsv");
    assert!(ids.iter().all(|id| expected.contains(id)), "{expected}");
    for name in ["out.tsv", "out.csv", "out.parquet", "out.graphml", "out.csv.gz"] {
        place.run(&format!("export edges.tsv -o {name}"));
        assert_eq!(place.run(&format!("export {name}")), expected, "{name}");
    }
    assert!(!place.read("out.csv").lines().any(|line| line.starts_with('=')));
}

#[test]
fn hostile_sizes_are_refused_in_little_memory() {
    let huge = "1000000000000000000";
    for (name, contents) in [
        (
            "g.mtx",
            format!("%%MatrixMarket matrix coordinate pattern general\n{huge} {huge} 1\n1 2\n")
                .into(),
        ),
        ("g.graph", format!("{huge} 1\n2\n1\n").into()),
        ("g.net", "*Vertices 4000000000\n*Edges\n1 2\n".into()),
        ("g.gml", format!("graph [ {}", "a [ ".repeat(100_000)).into()),
        ("g.gz", gzip(&"7".repeat(1 << 20)).repeat(100)),
    ] {
        Place::with(name, contents).fails(
            &format!("info {name} --memory 48M --threads 2"),
            1,
            &[name],
        );
    }
}
